//! The channel document: one schema for the command line, the API and the page.

mod channel;
mod document;
mod second_copy;

pub use channel::Channel;
pub use document::{from_json, from_json_or_toml, parse_bit_rate};
