//! Reads a depth track in any of its file formats, which are told apart by content.

mod csv;
mod json;
mod ofs;
pub(super) mod stored;

pub use self::json::Keyframes;
use super::{Track, stored_header};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::text;
use crate::base::time::FrameRate;

/// The largest file accepted. The measured track of a two-hour film is a few tens of megabytes.
pub const MAX_BYTES: usize = 512 << 20;
const MAX_KEYFRAMES: usize = 2_000_000;

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The rate at which the timecodes and frame numbers of a CSV file count.
    pub rate: Option<FrameRate>,
    /// The encoding of a text file, if it is not to be guessed.
    pub encoding: Option<String>,
}

/// Whether the bytes look like a depth track, valid or not.
pub fn recognises(bytes: &[u8]) -> bool {
    let is_text = |head: String| json::recognises(&head) || csv::recognises(&head);
    bytes.starts_with(stored_header::SIGNATURE) || bytes.starts_with(ofs::SIGNATURE) || is_text(text::head(bytes))
}

/// `name` is what errors call the file.
pub fn read(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<(Track, Vec<Warning>)> {
    read_unnamed(bytes, options).map_err(|error| error.at(name))
}

fn read_unnamed(bytes: &[u8], options: &ReadOptions) -> Result<(Track, Vec<Warning>)> {
    if bytes.len() > MAX_BYTES {
        return Err(Error::input(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20), "split it"));
    }
    if bytes.starts_with(stored_header::SIGNATURE) {
        return Ok((stored::read(bytes)?, Vec::new()));
    }
    if bytes.starts_with(ofs::SIGNATURE) {
        return ofs::read(bytes).map(|(authored, warnings)| (Track::Authored(authored), warnings));
    }
    if text::head(bytes).contains('\0') {
        let remedy = "give CSV, JSON or .ofs, or make a track from video or maps with `subplane depth measure`";
        return Err(Error::input("it is not a depth track", remedy));
    }
    let text::Decoded { text, mut warnings, .. } = text::decode(bytes, options.encoding.as_deref(), None)?;
    let authored =
        if json::starts(&text) { json::read(&text)? } else { csv::read(&text, options.rate, &mut warnings)? };
    Ok((Track::Authored(authored), warnings))
}

fn check_count(keyframes: usize) -> Result<()> {
    if keyframes > MAX_KEYFRAMES {
        return Err(Error::input(format!("it has more than the limit of {MAX_KEYFRAMES} keyframes"), "split it"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depth_is_told_from_subtitles() {
        for depth in ["time,shift\n0,x", "Film\n\nTC;Shift (px)\n", "0\t-3\n1\t-4\n", r#"[{"time": 0, "shift" : 1}]"#] {
            assert!(recognises(depth.as_bytes()), "{depth}");
        }
        let srt = "1\n00:00:01,000 --> 00:00:02,000\nTime, shift\n";
        let cues = r#"{"cues": [{"start": 1, "depth": [{"time": 0, "shift": 1}]}]}"#;
        for other in [srt, cues, "start,end,file,shift\n1,2,a.png,-3\n", "1,2,a.png\n", "WEBVTT\n", ""] {
            assert!(!recognises(other.as_bytes()), "{other}");
        }
    }
}
