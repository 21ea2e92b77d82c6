//! Transport streams in and out: UDP, multicast, RTP, SRT and files.
//!
//! [`Receiver::poll`] and [`Sender::send`] never block. Work that could block (SRT, disk I/O, reopening a socket) runs
//! on its own thread behind a bounded queue.

mod datagram;
mod destination;
mod fault;
mod fec;
mod file;
mod receiver;
mod retrying_socket;
mod rtp;
mod rtp_input;
mod sender;
mod settings;
mod srt;
mod tap;
mod udp;
mod url;

pub use datagram::Datagram;
pub use destination::Destination;
pub use receiver::Receiver;
pub use sender::Sender;
pub use settings::{Input, Output};
pub use tap::{Tap, Taps};
