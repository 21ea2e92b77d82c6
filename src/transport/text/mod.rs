//! Text as tables and descriptors carry it. It is kept as its bytes, so rewriting a table cannot change it.

mod atsc;
mod dvb;

pub use atsc::MultipleString;
pub use dvb::DvbText;
