//! DVB subtitles, ETSI EN 300 743 V1.6.1. Clause and table numbers in this module are that standard's.

pub mod colour;
pub mod decoder;
pub mod encoder;
pub mod model;
pub mod pixel;
pub mod segment;
#[cfg(test)]
pub mod testing;
