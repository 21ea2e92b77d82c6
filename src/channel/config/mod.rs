//! The channel document: one schema for the command line, the API and the page.

mod channel;
mod display;
mod document;
mod format;
mod logo;
mod newfor;
mod second_copy;
mod subtitles;

pub use channel::{Channel, Mode};
pub use display::{Display, Window};
pub use document::{from_json, from_json_or_toml, parse_bit_rate};
pub use format::Raster;
pub use logo::Logo;
pub use newfor::Newfor;
pub use subtitles::{Profile, Subtitles, services_alike};

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
