//! Trims and quantises indexed images, the usual kind in subtitles, without expanding them to RGBA.

use crate::base::colour::Rgba;
use crate::subtitle::cue::Painted;
use crate::subtitle::page::Bitmap;
use crate::subtitle::png::visible;
use crate::subtitle::render::geometry::Rect;
use crate::subtitle::render::palette::{self, Nearest};
use crate::subtitle::render::raster::Raster;

/// Pixels are tested this many at a time, for a fast path when they are all equal.
const CHUNK: usize = 16;

pub struct Indexed {
    pub rect: Rect,
    pub pixels: Vec<u8>,
    /// Every clear entry is [`Rgba::TRANSPARENT`].
    pub palette: Box<[Rgba; 256]>,
}

impl Indexed {
    pub fn of_runs(Painted { runs, palette }: &Painted) -> Self {
        let [width, height] = runs.size().map(|side| side as i32);
        let palette = Box::new(palette.map(|colour| visible(colour.0)));
        Self { rect: Rect::new(0, 0, width, height), pixels: runs.indices(), palette }
    }

    pub fn to_raster(&self) -> Raster {
        Raster { rect: self.rect, pixels: self.pixels.iter().map(|&pixel| self.palette[usize::from(pixel)]).collect() }
    }

    /// As [`Raster::inked_rows`].
    pub fn inked_rows(&self) -> impl Iterator<Item = Rect> {
        let is_ink = |pixel: &u8| self.palette[usize::from(*pixel)].alpha() > 0;
        self.rect.rows_of(self.rect).zip(self.rect.top..).filter_map(move |(row, y)| {
            let row = &self.pixels[row];
            let is_blank = |chunk: &&[u8; CHUNK]| is_flat(chunk) && !is_ink(&chunk[0]);
            let start = CHUNK * row.as_chunks().0.iter().take_while(is_blank).count();
            let first = start + row[start..].iter().position(is_ink)?;
            let end = row.len() - CHUNK * row.as_rchunks().1.iter().rev().take_while(is_blank).count();
            let last = row[..end].iter().rposition(is_ink)?;
            Some(Rect::new(self.rect.left + first as i32, y, (last + 1 - first) as i32, 1))
        })
    }

    /// As [`quantise::bitmap`](crate::subtitle::render::quantise::bitmap).
    pub fn bitmap(&self, part: Rect, colours: usize) -> Bitmap {
        let inside = part.intersection(self.rect);
        let rows = || self.rect.rows_of(inside).map(|row| &self.pixels[row]);
        let (palette, entries) = self.reduce(&count(rows()), colours);
        let mut pixels = vec![0; part.area()];
        for (row, target) in rows().zip(part.rows_of(inside)) {
            let ((chunks, rest), (targets, target_rest)) = (row.as_chunks(), pixels[target].as_chunks_mut());
            for (chunk, target) in chunks.iter().zip(targets) {
                if is_flat(chunk) {
                    *target = [entries[usize::from(chunk[0])]; CHUNK];
                } else {
                    look_up(&entries, chunk, target);
                }
            }
            look_up(&entries, rest, target_rest);
        }
        Bitmap { width: part.width() as u16, height: part.height() as u16, pixels, palette, zlib: None }
    }

    /// Builds a palette of at most `colours` entries from a histogram of indices, and a map from old index to new.
    fn reduce(&self, counts: &[u32; 256], colours: usize) -> (Vec<Rgba>, [u8; 256]) {
        let used = (0..256).filter(|&n| counts[n] > 0 && self.palette[n].alpha() > 0);
        let mut used: Vec<u64> = used.map(|n| u64::from(palette::rank(self.palette[n])) << 8 | n as u64).collect();
        used.sort_unstable();
        let index = |key: &u64| (key & 0xFF) as usize;
        let alike = || used.chunk_by(|a, b| a >> 8 == b >> 8).map(|same| (self.palette[index(&same[0])], same));
        let mut entries = [0; 256];
        let mut assign = |same: &[u64], entry: u8| same.iter().for_each(|key| entries[index(key)] = entry);
        let palette = if alike().count() < colours {
            alike().zip(1..=u8::MAX).for_each(|((_, same), entry)| assign(same, entry));
            std::iter::once(Rgba::TRANSPARENT).chain(alike().map(|(colour, _)| colour)).collect()
        } else {
            let histogram = alike().map(|(colour, same)| (colour, same.iter().map(|key| counts[index(key)]).sum()));
            let palette = palette::choose(histogram, colours);
            let nearest = Nearest::new(&palette);
            alike().for_each(|(colour, same)| assign(same, nearest.to(colour)));
            palette
        };
        (palette, entries)
    }
}

#[inline]
fn is_flat(chunk: &[u8; CHUNK]) -> bool {
    *chunk == [chunk[0]; CHUNK]
}

#[inline(always)]
fn look_up(entries: &[u8; 256], pixels: &[u8], out: &mut [u8]) {
    out.iter_mut().zip(pixels).for_each(|(out, &pixel)| *out = entries[usize::from(pixel)]);
}

/// How many pixels have each index.
fn count<'a>(rows: impl Iterator<Item = &'a [u8]>) -> [u32; 256] {
    // Four histograms, because adjacent pixels are often equal and increments of one counter would stall each other.
    let mut counts = [[0; 256]; 4];
    for (chunks, rest) in rows.map(<[u8]>::as_chunks) {
        for (chunk, n) in chunks.iter().zip(0..) {
            if is_flat(chunk) {
                counts[n % 4][usize::from(chunk[0])] += CHUNK as u32;
            } else {
                (0..CHUNK).for_each(|n| counts[n % 4][usize::from(chunk[n])] += 1);
            }
        }
        rest.iter().for_each(|&pixel| counts[0][usize::from(pixel)] += 1);
    }
    std::array::from_fn(|index| counts.iter().map(|table| table[index]).sum())
}
