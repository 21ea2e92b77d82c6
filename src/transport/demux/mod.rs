//! Demultiplexes a transport stream: continuity, PCR, PES, sections and PSI. Every reader of a stream uses these types,
//! so all agree on duplicates, loss, flagged discontinuities and current_next_indicator.

mod continuity;
mod pcr;
mod pes;
mod psi;
mod sections;

pub use continuity::{ContinuityFollower, CounterError, Order};
pub use pcr::{PcrFollower, PcrSample, PcrStep};
pub use pes::{Pes, PesAssembler, PesPiece, PesReader};
pub use psi::PsiFollower;
pub use sections::SectionAssembler;
