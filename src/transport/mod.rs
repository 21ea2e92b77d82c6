//! The MPEG-2 transport stream: packets, tables, descriptors, demultiplexing, signalling and multiplexing.

mod buffer;
pub mod calendar;
mod demux;
mod description;
pub mod descriptor;
mod framing;
mod language;
pub mod mux;
mod packet;
mod pes;
mod psi;
mod section;
pub mod signalling;
pub mod table;
pub mod text;
pub mod video;

pub use buffer::TransportBuffer;
pub use demux::{
    ContinuityFollower, CounterError, Order, PcrFollower, PcrSample, PcrStep, Pes, PesAssembler, PesPiece, PesReader,
    PsiFollower, SectionAssembler,
};
pub use description::{Describe, Description};
pub use framing::{Framer, FramingCounts};
pub use language::Language;
pub use packet::{PACKET_SIZE, Packet, Pid, SYNC_BYTE};
pub use pes::{PRIVATE_STREAM_1, PesHeader};
pub use psi::{Descriptor, ElementaryStream, Pat, Pmt, stream_type};
pub use section::{Section, crc32, section_packets};
