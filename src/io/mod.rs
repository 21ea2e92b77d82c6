//! Access to the operating system: sockets, files, `ffmpeg` and thread priorities.

pub mod auxiliary;
pub mod depth_input;
pub mod fonts;
pub mod maps;
pub mod net;
pub mod priority;
pub mod subtitle_file;
pub mod vei_file;
pub mod video;
