//! Reads and writes subplane's compact form of an authored or measured track. `docs/depth.md` gives the layout.

use super::{MAX_BYTES, json, stored};
use crate::base::diagnostic::{Error, Result};
use crate::base::wire::{ParseError, Reader};
use crate::stereo::depth::Track;
use crate::stereo::depth::authored::Authored;
use crate::stereo::depth::grid::{Grid, deflate, inflate};
use crate::stereo::depth::stored_header::{AUTHORED, MEASURED, SIGNATURE, VERSION, header};

pub fn write_authored(authored: &Authored) -> Vec<u8> {
    let mut w = header(AUTHORED);
    w.bytes(&deflate(&json::write(authored)));
    w.finish()
}

pub fn read(bytes: &[u8]) -> Result<Track> {
    let damaged = |cause| Error::input(format!("the depth track is damaged: {cause}"), "copy or measure it again");
    let mut r = Reader::new(&bytes[SIGNATURE.len()..]);
    let version = r.u8("version").map_err(damaged)?;
    if version != VERSION {
        return Err(Error::input(format!("the depth track is of version {version}"), "use a newer subplane"));
    }
    match r.u8("kind").map_err(damaged)? {
        AUTHORED => {
            let document = inflate(r.rest(), MAX_BYTES).ok_or(ParseError::Short("the keyframes")).map_err(damaged)?;
            json::read(&String::from_utf8_lossy(&document)).map(Track::Authored)
        }
        MEASURED => Grid::parse(&mut r).map(Track::Measured).map_err(damaged),
        kind => Err(damaged(ParseError::value("kind", kind))),
    }
}

impl Track {
    /// The stored form, which [`read`](super::read) takes back.
    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Authored(authored) => stored::write_authored(authored),
            Self::Measured(grid) => grid.to_bytes(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::{FrameRate, Ticks};
    use crate::stereo::depth::grid::{GridWriter, Scene, Shape};

    fn measured() -> Vec<u8> {
        let mut writer = GridWriter::new(Shape { columns: 2, rows: 1, rate: FrameRate::FPS_25 });
        (0..60).for_each(|n| writer.push(Scene { frames: 5, starts_shot: n == 30, farthest: 9, cells: vec![-n, 3] }));
        writer.finish()
    }

    #[test]
    fn a_measured_track_gives_back_any_of_its_samples() {
        let bytes = measured();
        assert_eq!(bytes[..20], *b"\x89SPD\r\n\x1A\n\x01\x01\x02\x01\0\0\0\x19\0\0\0\x01");
        let track = read(&bytes).unwrap();
        assert_eq!((track.duration(), track.to_bytes()), (Ticks::from_secs(12), bytes));
        let Track::Measured(grid) = track else { panic!("it was measured") };
        let mut seen = Vec::new();
        grid.visit(124..131, |sample, cells| seen.push((sample.frames.clone(), cells[0])));
        assert_eq!(seen, [(120..125, -24), (125..130, -25), (130..135, -26)]);
    }

    #[test]
    fn a_track_cut_short_anywhere_is_refused() {
        let authored = write_authored(&json::read(r#"[{"time": 1, "shift": -2.5, "cue": 3, "text": "a"}]"#).unwrap());
        for bytes in [measured(), authored] {
            assert_eq!(read(&bytes).unwrap().to_bytes(), bytes);
            assert!((SIGNATURE.len()..bytes.len()).all(|length| read(&bytes[..length]).is_err()));
        }
    }
}
