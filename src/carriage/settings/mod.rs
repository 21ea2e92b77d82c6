//! The settings of one subtitle service, as the channel document has them.

mod display;
mod format;
mod logo;
mod newfor;
mod profile;
mod service;

pub use display::{Display, Window};
pub use logo::Logo;
pub use newfor::Newfor;
pub use service::{Subtitles, services_alike};

pub use self::profile::Profile;
