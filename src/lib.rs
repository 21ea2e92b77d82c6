//! subplane authors DVB bitmap subtitles, 2D or 3D, and multiplexes them into a continuous transport stream.
//!
//! Its interfaces are the command line and the REST API. The modules are private so that they can change.

mod api;
mod author;
mod carriage;
mod channel;
mod cli;
mod config;
mod cue;
mod depth;
mod diagnostic;
mod dvbsub;
mod encode;
mod export;
#[cfg(test)]
mod fuzz;
mod import;
mod inspect;
mod language;
mod mux;
mod net;
mod page;
mod picture;
mod playout;
mod preview;
mod priority;
mod quality;
mod render;
mod service;
mod signalling;
mod store;
mod time;
mod ts;
mod vei;
mod wire;

#[doc(hidden)]
pub use cli::run;
