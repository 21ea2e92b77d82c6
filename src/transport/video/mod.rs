//! Reads the format of coded video, and reads and writes its frame packing, without decoding pictures.

mod arrangement;
mod first_picture;
mod format;
mod frame_compatible;
mod h264;
mod hevc;
mod mpeg2;
mod picture;
mod rbsp;
mod scanner;

pub use arrangement::{Arrangement, Packing};
pub use first_picture::FirstPictures;
pub use format::{Codec, VideoFormat};
pub use frame_compatible::dvb_3d_fault;
pub use scanner::PictureScanner;

pub use self::picture::Picture;
