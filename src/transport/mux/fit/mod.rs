//! The three ways to fit added packets into a programme: replace null packets, insert, or re-time to a constant rate.

mod added;
mod constant;
mod nulls;

pub(super) use added::Adder;
pub(super) use constant::Retimer;
pub(super) use nulls::NullFiller;

use super::Span;
use crate::base::time::StreamTime;
use crate::transport::Packet;

/// A span of the programme after routing, and before packets are added.
#[derive(Debug)]
pub(super) struct Routed<'a> {
    pub span: &'a Span,
    /// The indices, in order, of packets that were taken out. Null packets stand in their places.
    pub freed: &'a [usize],
    /// Packets by which the programme has grown, in order, each with the index of the packet that it follows.
    pub extra: &'a [(usize, Packet)],
}

impl<'a> Routed<'a> {
    pub fn unchanged(span: &'a Span) -> Self {
        Self { span, freed: &[], extra: &[] }
    }

    /// Calls `visit` with each packet that is still there, and its time.
    #[inline]
    fn for_each(&self, mut visit: impl FnMut(&Packet, StreamTime)) {
        let (mut freed, mut extra) = (self.freed.iter().peekable(), self.extra.iter().peekable());
        for (index, (packet, time)) in self.span.timed().enumerate() {
            if freed.next_if_eq(&&index).is_none() {
                visit(packet, time);
            }
            while let Some((_, packet)) = extra.next_if(|(after, _)| *after == index) {
                visit(packet, time);
            }
        }
    }
}
