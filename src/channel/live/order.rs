//! What the packet thread is told to do.

use super::endpoints::Changes;
use super::mux_order::MuxOrder;
use crate::channel::config;
use crate::io::net::Tap;
use crate::transport::mux::Assignments;

/// The packet thread ends when there can be no more of these.
pub enum Order {
    Mux(MuxOrder),
    Configure(Box<config::Channel>, Assignments, Changes),
    Tap(Tap),
}
