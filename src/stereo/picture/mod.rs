//! Pictures for stereo measurement and VEI: reading and writing video, scaling and block matching.

mod ffmpeg;
mod matcher;
mod plane;
mod programme;
mod scale;
mod still;
mod video;
mod y4m;

pub use matcher::{CELL, Matcher, Square};
pub use plane::{Area, Frame, Plane, Window};
pub use programme::Head;
pub use scale::{Scaler, halve};
pub use still::{Still, still};
pub use video::{Reading, Video};
pub use y4m::{Format, write_frame, write_header};
