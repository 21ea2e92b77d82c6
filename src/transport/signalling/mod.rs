//! What a DVB (TS 101 547) or ATSC (A/104-5) service must announce, and when.
//!
//! The [`Signaller`] is told the time and does no I/O. It keeps the source's own tables, drafts ours from them,
//! repeats the drafts, and marks the pictures.

mod atsc;
mod draft;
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
