//! The kinds of time, which never mix. `docs/architecture.md` shows how one becomes another.

mod frame_rate;
mod stream;
mod ticks;
mod timecode;
pub mod utc;

pub use frame_rate::FrameRate;
pub use stream::{Pcr, Pts, StreamTime};
pub use ticks::Ticks;
pub use timecode::{Timecode, parse_time};
