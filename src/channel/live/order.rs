//! Commands to the packet thread.

use super::endpoints::Changes;
use super::mux_order::MuxOrder;
use crate::channel::config;
use crate::io::net::Tap;
use crate::transport::mux::Assignments;

/// The packet thread ends when every sender of orders has been dropped.
pub enum Order {
    Mux(MuxOrder),
    Configure(Box<config::Channel>, Assignments, Changes),
    Tap(Tap),
}
