//! Tests of the built program, as its users drive it. They share one binary to keep linking short.
//!
//! A test that needs an outside program or the reference corpus is `#[ignore]`d with that reason; `tests/run` runs it.

mod cluster;
mod depth;
mod encode;
mod first_picture;
mod formats;
mod insertion;
mod inspect;
mod joined;
mod layout;
mod live;
mod nodes;
mod pinned;
mod reading;
mod server;
mod service;
mod signalling;
mod support;
mod vei;
