//! A separate type for each kind of time, so that they cannot be mixed. `docs/architecture.md` shows the conversions.

mod frame_rate;
mod stream;
mod ticks;
mod timecode;
pub mod utc;

pub use frame_rate::FrameRate;
pub use stream::{Pcr, Pts, StreamTime};
pub use ticks::Ticks;
pub use timecode::{Timecode, parse_time};
