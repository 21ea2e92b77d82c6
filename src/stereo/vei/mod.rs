//! Video Enhancement Information, ATSC A/104 part 5 annexes A to C. `docs/vei.md` gives our readings of it.

mod bars;
mod decoder;
mod encoder;
mod enlarge;
mod map;
mod reconstruct;
mod syntax;
mod track;
mod views;

pub use bars::Bars;
pub use decoder::Decoder;
pub use encoder::{Encoder, Preset, Report, Settings};
pub use syntax::{Damage, FrameType, Header, Parser, restamp};
pub use track::{Entry, Storage, Track, recognises};
