//! Transport streams in and out: UDP, multicast, RTP, SRT and files.
//!
//! [`Receiver::poll`] and [`Sender::send`] never block. What could (SRT, a disk, opening again after a fault)
//! runs on a thread of its own behind a bounded queue.

mod datagram;
mod fault;
mod file;
mod opening;
mod receiver;
mod rtp;
mod sender;
mod settings;
mod srt;
mod tap;
mod udp;
mod url;

pub use datagram::Datagram;
pub use receiver::Receiver;
pub use sender::Sender;
pub use settings::{Input, Output};
pub use tap::{Tap, Taps};
