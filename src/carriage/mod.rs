//! The ways that subtitles travel as coded characters. Nothing here knows a file format.

pub mod author;
pub mod cea;
pub mod dvb;
pub mod grid;
