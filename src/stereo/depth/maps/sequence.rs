//! Reads maps from numbered PNG files of 8 or 16 bits.

use std::io::Cursor;

use crate::base::diagnostic::{Error, Result};
use crate::stereo::picture::Plane;

const LARGEST_SIDE: u32 = 8192;

/// Gives the bytes of the file of this name.
pub type ReadFile = Box<dyn FnMut(&str) -> Result<Vec<u8>> + Send>;

pub struct Sequence {
    name: String,
    read_file: ReadFile,
    files: Vec<String>,
    next: usize,
    pub size: (usize, usize),
    pub bits: u32,
}

impl Sequence {
    pub fn new(name: &str, mut files: Vec<String>, read_file: ReadFile) -> Result<Self> {
        files.sort_by_cached_key(|file| numbered(file).map(|(stem, number)| (stem.to_owned(), number)));
        check_numbers(&files)?;
        let mut sequence = Self { name: name.to_owned(), read_file, files, next: 0, size: (0, 0), bits: 0 };
        let mut first = Plane::default();
        sequence.bits = sequence.decode(&mut first)?;
        sequence.size = (first.width(), first.height());
        Ok(sequence)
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

    /// Decodes the next file, and gives its bit depth.
    fn decode(&mut self, samples: &mut Plane<u16>) -> Result<u32> {
        let file = &self.files[self.next];
        decode(&(self.read_file)(file)?, samples).map_err(|error| error.at(file))
    }
}

/// The last number in a name, and what stands before it.
fn numbered(name: &str) -> Option<(&str, u64)> {
    let through_number = name.trim_end_matches(|c: char| !c.is_ascii_digit());
    let stem = through_number.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem, through_number[stem.len()..].parse().ok()?))
}

/// Requires consecutive numbers: a missing or unrelated file would put every later map on the wrong frame.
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
