//! The bit stream, A/104-5 annex B.4.

mod codes;
mod header;
mod partition;
mod payload;

pub use codes::{RecordMode, signed_bits};
pub use header::{FrameType, Header, Levels, START_CODE, restamp};
pub use partition::{Mode, Partition, Unit, Vector, scan};
pub use payload::{Damage, Parser, write_frame};
