//! What every other folder builds on: the kinds of time, bit fields, colours, text and errors.

pub mod diagnostic;
pub mod language;
pub mod time;
pub mod wire;
