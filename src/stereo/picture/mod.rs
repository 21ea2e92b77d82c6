//! Pictures for stereo measurement and VEI: reading and writing video, scaling and block matching.

mod matcher;
mod plane;
mod scale;
mod video;
mod y4m;

pub use matcher::{CELL, Matcher, Square};
pub use plane::{Area, Frame, Plane, Window};
pub use scale::{Scaler, halve};
pub use video::{FrameSource, Stamps, Video, read_line, unreadable};
pub use y4m::{FRAME_LINE, Format, SIGNATURE, write_frame, write_header};
