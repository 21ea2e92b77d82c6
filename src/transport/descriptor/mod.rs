//! The descriptors that we understand, each with its writer beside its parser.

mod auxiliary_video;
mod avc_video;
pub mod avsi;
mod component;
mod depth_range;
mod describe;
mod event;
mod hybrid;
mod linkage;
mod local_time;
mod service;
mod stereoscopic;
mod subtitling;
mod systems;
mod virtual_channel;

pub use auxiliary_video::AuxiliaryVideo;
pub use avc_video::AvcVideo;
pub use component::{Component, StreamIdentifier};
pub use depth_range::{DepthRange, VideoDepthRange};
pub use event::{Content, ShortEvent};
pub use hybrid::{HybridStereoscopic, MobileView};
pub use linkage::{EventLink, Linkage};
pub use local_time::{LocalTimeOffset, LocalTimeOffsets};
pub use service::{NetworkName, Service, ServiceList};
pub use stereoscopic::{Mpeg2StereoscopicFormat, StereoscopicProgram, StereoscopicVideo};
pub use subtitling::{Subtitling, SubtitlingEntry};
pub use systems::{DataStreamAlignment, Languages, Registration};
pub use virtual_channel::{ComponentList, ParameterizedService, ServiceLocation};

use super::Descriptor;
use crate::base::wire::{ParseError, Reader, Writer};

pub trait KnownDescriptor: Sized {
    const TAG: u8;

    fn write(&self, w: &mut Writer);
    fn parse(r: &mut Reader) -> Result<Self, ParseError>;

    fn to_descriptor(&self) -> Descriptor {
        let mut w = Writer::new();
        self.write(&mut w);
        Descriptor { tag: Self::TAG, body: w.finish() }
    }

    /// The well-formed descriptors of this type in a descriptor loop.
    fn all_in(descriptors: &[Descriptor]) -> impl Iterator<Item = Self> {
        descriptors.iter().filter(|d| d.tag == Self::TAG).filter_map(|d| Self::parse(&mut Reader::new(&d.body)).ok())
    }

    fn first_in(descriptors: &[Descriptor]) -> Option<Self> {
        Self::all_in(descriptors).next()
    }
}
