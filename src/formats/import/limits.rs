//! The limits on the files that are read, well above real use.

use crate::base::diagnostic::{Error, Result};

/// The limit for one file, and for all the images of a track together.
pub const MAX_FILE_BYTES: usize = 256 << 20;
/// The limit for one cue's source text, with its tags and drawings.
const MAX_MARKUP_BYTES: usize = 1 << 20;
const MAX_LINES: usize = 2_000_000;
pub const MAX_JSON_OBJECTS: usize = 2_000_000;
/// The limit for all the images of a file together: 10,000 whole HD frames.
pub const MAX_PIXELS: u64 = 10_000 * 1920 * 1080;
pub const MAX_ZIP_ENTRIES: usize = 50_000;
pub const MAX_XML_DEPTH: usize = 64;
pub const MAX_XML_NODES: u32 = 2_000_000;
pub const MAX_XML_ATTRIBUTES: usize = 500;
pub fn check_lines(text: &str) -> Result<()> {
    if text.bytes().filter(|&byte| byte == b'\n').count() <= MAX_LINES {
        return Ok(());
    }
    Err(Error::input(format!("it has more than the limit of {MAX_LINES} lines"), "split it into several tracks"))
}

/// Call this before parsing markup, since a style for each letter takes far more memory than its tags.
pub fn check_markup(bytes: usize) -> Result<()> {
    if bytes <= MAX_MARKUP_BYTES {
        return Ok(());
    }
    let problem = format!("the cue has more than the limit of {} MiB of text and tags", MAX_MARKUP_BYTES >> 20);
    Err(Error::input(problem, "split it into several cues"))
}
