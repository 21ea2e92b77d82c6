//! What a DVB (TS 101 547) or ATSC (A/104-5) service must announce, and when.
//!
//! The [`Signaller`] is told the time and does no I/O. It collects the source's tables, builds amended tables from
//! them, repeats those in a carousel, and marks the pictures. A picture's mark is its frame packing arrangement: an SEI
//! message in H.264, user data in MPEG-2.

mod atsc;
mod builder;
mod dvb;
mod faults;
mod programme;
mod settings;
mod signaller;
mod source;
mod status;
mod timeline;
mod transition;
mod transmit;
mod video;

pub use faults::Fault;
pub use settings::{
    Atsc, DisparityRange, Event, Eye, Form, Hybrid, MobileFormat, Modulation, Settings, Standard, Switch, View,
};
pub use signaller::Signaller;
pub use status::Status;
pub use transition::StereoModeSchedule;

pub use self::programme::Programme;

#[cfg(test)]
mod tests;
