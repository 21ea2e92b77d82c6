//! Decodes a PNG file for rendering. An indexed PNG keeps its palette.

use png::{BitDepth, ColorType, Transformations};

use super::indexed::Indexed;
use super::source::DecodedImage;
use crate::base::colour::Rgba;
use crate::base::diagnostic::Result;
use crate::subtitle::page::Bitmap;
use crate::subtitle::png::{Reader, open, pixels, samples, visible};
use crate::subtitle::render::geometry::Rect;
use crate::subtitle::render::raster::Raster;

pub fn decode(file: &[u8]) -> Result<DecodedImage> {
    let reader = open(file, Transformations::IDENTITY)?;
    match palette(reader.info()) {
        Some(palette) => decode_indexed(reader, &palette).map(DecodedImage::Indexed),
        None => {
            let rect = Rect::new(0, 0, reader.info().width as i32, reader.info().height as i32);
            Ok(DecodedImage::Full(Raster { rect, pixels: pixels(file)? }))
        }
    }
}

/// The palette with its alpha values, if the PNG is indexed.
fn palette(info: &png::Info) -> Option<Vec<Rgba>> {
    let colours = info.palette.as_deref().filter(|_| info.color_type == ColorType::Indexed)?.as_chunks().0;
    let alphas = info.trns.as_deref().unwrap_or_default().iter().copied().chain(std::iter::repeat(255));
    Some(colours.iter().zip(alphas).map(|(&[red, green, blue], alpha)| Rgba([red, green, blue, alpha])).collect())
}

fn decode_indexed(reader: Reader, colours: &[Rgba]) -> Result<Indexed> {
    let (samples, info) = samples(reader)?;
    let pixels = match info.bit_depth {
        BitDepth::One => unpack::<8>(&samples, &info),
        BitDepth::Two => unpack::<4>(&samples, &info),
        BitDepth::Four => unpack::<2>(&samples, &info),
        _ => samples,
    };
    let palette = Box::new(std::array::from_fn(|n| colours.get(n).map_or(Rgba::BLACK, |colour| visible(colour.0))));
    Ok(Indexed { rect: Rect::new(0, 0, info.width as i32, info.height as i32), pixels, palette })
}

/// Unpacks `N` pixels per byte to one byte per pixel.
fn unpack<const N: usize>(samples: &[u8], info: &png::OutputInfo) -> Vec<u8> {
    let (width, bits) = (info.width as usize, 8 / N);
    let mut pixels = Vec::with_capacity(N * samples.len());
    for (y, row) in samples.chunks(info.line_size).enumerate() {
        let split = |&byte: &u8| std::array::from_fn::<u8, N, _>(|n| byte << (n * bits) >> (8 - bits));
        pixels.extend(row.iter().flat_map(split));
        pixels.truncate((y + 1) * width);
    }
    pixels
}

/// The file's own indices, palette and compressed data, if it is of the kind that EN 300 743 annex E describes.
pub fn reusable(file: &[u8]) -> Option<Bitmap> {
    let reader = open(file, Transformations::IDENTITY).ok()?;
    let info = reader.info();
    let suits = info.bit_depth == BitDepth::Eight && !info.interlaced && !info.is_animated();
    let palette = palette(info).filter(|_| suits)?;
    let (pixels, info) = samples(reader).ok()?;
    let complete = pixels.iter().all(|index| usize::from(*index) < palette.len());
    let (width, height) = (info.width as u16, info.height as u16);
    complete.then(|| Bitmap { width, height, pixels, palette, zlib: Some(idat(file)) })
}

/// The data of all IDAT chunks. After the signature, each chunk is a length, a type, data and a CRC.
fn idat(file: &[u8]) -> Vec<u8> {
    let (mut data, mut rest) = (Vec::new(), file.get(8..).unwrap_or_default());
    while let Some((length, chunk)) = rest.split_first_chunk() {
        let Some((chunk, after)) = chunk.split_at_checked((u32::from_be_bytes(*length) as usize).saturating_add(8))
        else {
            break;
        };
        data.extend(chunk[..chunk.len() - 4].strip_prefix(b"IDAT").unwrap_or_default());
        rest = after;
    }
    data
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::process::Command;

    use super::*;

    #[test]
    #[ignore = "needs ../shared and ffmpeg"]
    fn the_reference_images_of_pngsuite_match_their_checksums_and_ffmpeg() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/png/pngsuite");
        let list = std::fs::read_to_string(folder.join("crc32.txt")).unwrap();
        let sums: Vec<(&str, &str)> = list.lines().filter_map(|line| line.split_once(": ")).collect();
        assert!(sums.len() > 100);
        for (name, expected) in sums {
            let file = std::fs::read(folder.join(name)).unwrap();
            let mut sum = flate2::Crc::new();
            sum.update(&samples(open(&file, Transformations::IDENTITY).unwrap()).unwrap().0);
            assert_eq!(sum.sum().to_string(), expected, "{name}");
            let raster = decode(&file).unwrap().into_raster();
            assert_eq!(
                crate::subtitle::png::probe(&file),
                Ok([raster.rect.width() as u32, raster.rect.height() as u32]),
                "{name}"
            );

            // The checksum leaves out the palette and transparency. These two groups have every kind of both.
            if name.starts_with("bas") || name.starts_with('t') {
                let mut ffmpeg = Command::new("ffmpeg");
                ffmpeg.arg("-i").arg(folder.join(name)).args(["-f", "rawvideo", "-pix_fmt", "rgba", "-"]);
                let theirs = ffmpeg.output().unwrap().stdout;
                assert_eq!(theirs.len(), raster.pixels.len() * 4, "{name}");
                for (theirs, ours) in theirs.as_chunks::<4>().0.iter().zip(&raster.pixels) {
                    let channels = if ours.alpha() == 0 { 3..4 } else { 0..4 };
                    let near = channels.into_iter().all(|i| theirs[i].abs_diff(ours.0[i]) <= 2);
                    assert!(near, "{name}: {ours} is not {theirs:?}");
                }
            }
        }
    }
}
