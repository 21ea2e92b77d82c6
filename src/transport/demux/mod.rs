//! Reads the layers of a transport stream. Whatever follows a stream does it through these, so all agree on
//! duplicates, loss, flagged discontinuities and tables that are not yet in force.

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
