//! The service that playout automation and the web page talk to: the API, the logic behind it, and the database.

pub mod api;
pub mod service;
pub mod store;
