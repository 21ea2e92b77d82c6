//! subplane authors DVB bitmap subtitles, 2D or 3D, and multiplexes them into a continuous transport stream.
//!
//! Its interfaces are the command line and the REST API. The modules are private so that they can change.

mod base;
mod carriage;
mod channel;
mod cli;
mod formats;
#[cfg(test)]
mod fuzz;
mod inspect;
mod io;
mod playout;
mod server;
mod stereo;
mod subtitle;
mod transport;

#[doc(hidden)]
pub use cli::run;
