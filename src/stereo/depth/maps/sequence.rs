//! Maps as numbered PNG files, of 8 or 16 bits.

use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::base::diagnostic::{Error, Result};
use crate::stereo::picture::Plane;

const LARGEST_SIDE: u32 = 8192;
const LARGEST_FILE: u64 = 256 << 20;

enum Home {
    Folder(PathBuf),
    Zip(Box<ZipArchive<BufReader<File>>>),
}

pub struct Sequence {
    name: String,
    home: Home,
    files: Vec<String>,
    next: usize,
    pub size: (usize, usize),
    pub bits: u32,
}

impl Sequence {
    /// `None` if the path is something else, such as a video.
    pub fn open(path: &Path, name: &str) -> Result<Option<Self>> {
        let Some((home, mut files)) = list(path)? else { return Ok(None) };
        files.sort_by_cached_key(|file| numbered(file).map(|(stem, number)| (stem.to_owned(), number)));
        check_numbers(&files)?;
        let mut sequence = Self { name: name.to_owned(), home, files, next: 0, size: (0, 0), bits: 0 };
        let mut first = Plane::default();
        sequence.bits = sequence.decode(&mut first)?;
        sequence.size = (first.width(), first.height());
        Ok(Some(sequence))
    }

    pub fn count(&self) -> usize {
        self.files.len()
    }

    pub fn read(&mut self, samples: &mut Plane<u16>) -> Result<bool> {
        if self.next == self.files.len() {
            return Ok(false);
        }
        let bits = self.decode(samples).map_err(|error| error.at(&self.name))?;
        if ((samples.width(), samples.height()), bits) != (self.size, self.bits) {
            let error = Error::input("its size or bit depth is not that of the first map", "export the maps again");
            return Err(error.at(&self.files[self.next]).at(&self.name));
        }
        self.next += 1;
        Ok(true)
    }

    /// Gives the bit depth of the next file.
    fn decode(&mut self, samples: &mut Plane<u16>) -> Result<u32> {
        let (file, mut bytes) = (&self.files[self.next], Vec::new());
        let mut take = |reader: &mut dyn Read| reader.take(LARGEST_FILE).read_to_end(&mut bytes);
        match &mut self.home {
            Home::Folder(folder) => File::open(folder.join(file)).and_then(|mut file| take(&mut file)),
            Home::Zip(zip) => zip.by_name(file).map_err(Into::into).and_then(|mut entry| take(&mut entry)),
        }
        .map_err(|cause| Error::reading(Path::new(file), &cause))?;
        decode(&bytes, samples).map_err(|error| error.at(file))
    }
}

fn list(path: &Path) -> Result<Option<(Home, Vec<String>)>> {
    let unreadable = |cause: &dyn std::fmt::Display| Error::input(format!("cannot read it: {cause}"), "check the path");
    let in_folder = |folder: &Path, wanted: &dyn Fn(&str) -> bool| {
        let entries = Path::new(".").join(folder).read_dir().map_err(|cause| unreadable(&cause))?;
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        Ok(Some((Home::Folder(folder.to_owned()), names.filter(|name| wanted(name)).collect())))
    };
    let (folder, name) = (path.parent().unwrap_or(path), path.file_name().unwrap_or_default().to_string_lossy());
    if path.is_dir() {
        return in_folder(path, &is_map);
    }
    if !path.is_file() {
        let Some((before, after)) = pattern(&name).filter(|_| !path.exists()) else { return Ok(None) };
        let number = |name: &str| name.strip_prefix(before)?.strip_suffix(after)?.parse::<u64>().ok();
        return in_folder(folder, &|name| number(name).is_some());
    }
    let (mut file, mut start) = (File::open(path).map_err(|cause| unreadable(&cause))?, [0; 4]);
    match file.read_exact(&mut start).map(|()| &start) {
        Ok(b"\x89PNG") => Ok(Some((Home::Folder(folder.to_owned()), vec![name.into_owned()]))),
        Ok(b"PK\x03\x04") => {
            let zip = ZipArchive::new(BufReader::new(file)).map_err(|cause| unreadable(&cause))?;
            let files = zip.file_names().flatten().filter(|name| is_map(name)).map(String::from).collect();
            Ok(Some((Home::Zip(Box::new(zip)), files)))
        }
        _ => Ok(None),
    }
}

/// Hidden files, such as those that macOS adds, are not maps.
fn is_map(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".png") && !name.rsplit('/').take(1).any(|file| file.starts_with('.'))
}

/// What stands before and after `%d` or `%04d`.
fn pattern(name: &str) -> Option<(&str, &str)> {
    let (before, rest) = name.split_once('%')?;
    Some((before, rest.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix('d')?))
}

/// The last number in a name, and what stands before it.
fn numbered(name: &str) -> Option<(&str, u64)> {
    let through_number = name.trim_end_matches(|c: char| !c.is_ascii_digit());
    let stem = through_number.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem, through_number[stem.len()..].parse().ok()?))
}

/// A missing or a foreign file would put every later map on the wrong frame.
fn check_numbers(files: &[String]) -> Result<()> {
    let follows = |pair: &[String]| {
        numbered(&pair[0]).zip(numbered(&pair[1])).is_some_and(|(a, b)| a.0 == b.0 && b.1.checked_sub(1) == Some(a.1))
    };
    match files.windows(2).find(|pair| !follows(pair)) {
        _ if files.is_empty() => {
            Err(Error::input("there are no PNG files", "give a folder, a zip or a name such as depth_%04d.png"))
        }
        Some(pair) => Err(Error::input(
            format!("{:?} is not the frame after {:?}", pair[1], pair[0]),
            "give one sequence without gaps, or choose it with a name such as depth_%04d.png",
        )),
        None => Ok(()),
    }
}

fn decode(bytes: &[u8], samples: &mut Plane<u16>) -> Result<u32> {
    let damaged = |cause| Error::input(format!("it is not a sound PNG file: {cause}"), "export it again");
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (width, height) = reader.info().size();
    if width.max(height) > LARGEST_SIDE {
        return Err(Error::input(
            format!("it is {width}x{height}, and the limit is {LARGEST_SIDE} a side"),
            "scale it down",
        ));
    }
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut pixels).map_err(damaged)?;
    let (size, channels) = (frame.bit_depth as usize / 8, frame.color_type.samples());
    samples.reshape(width as usize, height as usize);
    for (sample, pixel) in samples.samples_mut().iter_mut().zip(pixels.chunks_exact(size * channels)) {
        if channels >= 3 && pixel[..2 * size] != pixel[size..3 * size] {
            return Err(Error::input("it is in colour, and a map is grey", "export the depth channel itself"));
        }
        *sample = pixel[..size].iter().fold(0, |sample, &byte| sample << 8 | u16::from(byte));
    }
    Ok(8 * size as u32)
}
