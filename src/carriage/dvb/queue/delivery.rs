//! Sends the PES packets of one PTS as fast as a receiver's buffers allow (EN 300 743 clause 5).

use std::collections::VecDeque;

use crate::base::time::{Pts, StreamTime, Ticks};
use crate::base::wire::Writer;
use crate::carriage::dvb::encoder::CostedSegment;
use crate::carriage::dvb::model::{CodedBuffer, DecoderModel};
use crate::carriage::dvb::segment::{MAX_SEGMENT_BYTES, SegmentType, data_field};
use crate::transport::mux::PacketRate;
use crate::transport::{Packet, PesHeader, Pid, TransportBuffer};

/// How long before its PTS a disparity signalling segment must arrive (annex D, item 17).
pub(super) const DSS_LEAD: Ticks = Ticks::from_millis(300);
/// The PES header and the two bytes that open its data.
const BEFORE_SEGMENTS: usize = 16;
/// Left free in the transport buffer, for jitter in downstream equipment.
const HEADROOM_BYTES: usize = 48;

/// A receiver's buffers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Buffers {
    model: DecoderModel,
    transport: TransportBuffer,
    coded: CodedBuffer,
}

/// One segment: the packets that carry it, and its cost to the receiver.
#[derive(Clone, Copy, Debug)]
struct Load {
    first_packet: usize,
    last_packet: usize,
    bytes: usize,
    pixel_bits: usize,
    is_dss: bool,
}

/// Written segments that have no PTS yet.
#[derive(Debug, Default)]
pub(super) struct UnstampedPes {
    /// The segments of each PES packet.
    fields: Vec<Vec<u8>>,
    loads: Vec<Load>,
    packets_before_last_field: usize,
}

/// The next packet and segment of a delivery.
#[derive(Clone, Copy, Debug)]
struct Progress {
    packet: usize,
    load: usize,
    /// The earliest PTS that what has been sent allows.
    presentable: StreamTime,
}

#[derive(Debug)]
pub(super) struct Delivery {
    pub at: StreamTime,
    packets: VecDeque<Packet>,
    loads: Vec<Load>,
    progress: Progress,
}

impl Buffers {
    pub fn new(model: DecoderModel) -> Self {
        Self { model, transport: model.transport_buffer(), coded: CodedBuffer::new(model) }
    }

    /// Starts with empty buffers if the model has changed.
    pub fn follow(&mut self, model: DecoderModel) {
        if model != self.model {
            *self = Self::new(model);
        }
    }

    fn next_entry(&self, loads: &[Load], progress: &Progress) -> StreamTime {
        let arriving = loads[progress.load..].iter().take_while(|load| load.first_packet <= progress.packet);
        let transport = self.transport.next_entry().plus_cycles(self.transport.cycles(HEADROOM_BYTES));
        transport.max(self.coded.accepts_at(arriving.map(|load| load.bytes).sum()))
    }

    fn enter(&mut self, now: StreamTime, loads: &[Load], progress: &mut Progress) {
        let arrived = self.transport.enter(now);
        let packet = progress.packet;
        for load in loads[progress.load..].iter().take_while(|load| load.last_packet == packet) {
            let drawn = self.coded.enter(arrived, load.bytes, load.pixel_bits);
            let usable = if load.is_dss { drawn.max(arrived + DSS_LEAD) } else { drawn };
            progress.presentable = progress.presentable.max(usable);
            progress.load += 1;
        }
        progress.packet += 1;
    }
}

impl Progress {
    const START: Self = Self { packet: 0, load: 0, presentable: StreamTime::LONG_AGO };
}

impl UnstampedPes {
    /// A segment is never split between PES packets (§5.1.2).
    pub fn add(&mut self, page_id: u16, costed: &CostedSegment, reserved_zeros: bool) {
        let mut w = Writer::with_reserved_zeros(reserved_zeros);
        costed.segment.write(page_id, &mut w);
        let bytes = w.finish();
        if self.fields.last().is_none_or(|field| field.len() + bytes.len() > MAX_SEGMENT_BYTES) {
            self.packets_before_last_field = self.packets();
            self.fields.push(Vec::new());
        }
        let last = self.fields.len() - 1;
        let field = &mut self.fields[last];
        let packet_of = |offset: usize| self.packets_before_last_field + (BEFORE_SEGMENTS + offset) / 184;
        self.loads.push(Load {
            first_packet: packet_of(field.len()),
            last_packet: packet_of(field.len() + bytes.len() - 1),
            bytes: bytes.len(),
            pixel_bits: costed.pixel_bits,
            is_dss: costed.segment.kind() == SegmentType::Dss,
        });
        field.extend_from_slice(&bytes);
    }

    pub fn bytes(&self) -> usize {
        self.fields.iter().map(|field| BEFORE_SEGMENTS + field.len() + 1).sum()
    }

    fn packets(&self) -> usize {
        self.fields.iter().map(|field| (BEFORE_SEGMENTS + field.len() + 1).div_ceil(184)).sum()
    }

    /// The earliest PTS that it can meet if it starts to leave `now`.
    pub fn presentable(&self, mut buffers: Buffers, mut now: StreamTime, pace: PacketRate) -> StreamTime {
        let mut progress = Progress::START;
        for _ in 0..self.packets() {
            now = now.max(buffers.next_entry(&self.loads, &progress));
            buffers.enter(now, &self.loads, &mut progress);
            now = now.plus_cycles(pace.gap);
        }
        // Even an exact place is only that of the nearest packet.
        let delay = if now < pace.exact_until { Ticks(2 * pace.gap / 300) } else { pace.delay };
        progress.presentable.max(now) + delay
    }

    pub fn stamp(self, pid: Pid, pts: Pts, at: StreamTime) -> Delivery {
        let mut packets = VecDeque::with_capacity(self.packets());
        for data in self.fields.iter().map(|segments| data_field(segments)) {
            packets.extend(PesHeader::private(pts, data.len()).packets(pid, &data));
        }
        Delivery { at, packets, loads: self.loads, progress: Progress::START }
    }
}

impl Delivery {
    pub fn next_entry(&self, buffers: &Buffers) -> StreamTime {
        buffers.next_entry(&self.loads, &self.progress)
    }

    pub fn send(&mut self, now: StreamTime, buffers: &mut Buffers) -> Option<Packet> {
        buffers.enter(now, &self.loads, &mut self.progress);
        self.packets.pop_front()
    }

    pub fn has_begun(&self) -> bool {
        self.progress.packet > 0
    }

    pub fn is_done(&self) -> bool {
        self.packets.is_empty()
    }

    /// When a receiver can show what has been sent.
    pub fn presentable(&self) -> StreamTime {
        self.progress.presentable
    }
}
