//! Carries the video PID through a [`PictureScanner`], and packs what comes out into packets again.
//!
//! Each packet keeps its adaptation field, so PCRs and random access flags stay where they were. Inserted frame packing
//! bytes push the payload into later packets, until the stuffing at the end of the PES packet absorbs them.

use crate::base::time::{Pts, StreamTime, Ticks};
use crate::transport::video::{Arrangement, Codec, Picture, PictureScanner, VideoFormat};
use crate::transport::{PACKET_SIZE, Packet, PesHeader, Pid};

const PAYLOAD_SIZE: usize = PACKET_SIZE - 4;
/// How long buffered payload may wait for the next packet of its PID.
const LONGEST_HOLD: Ticks = Ticks::from_millis(20);

/// The changes to make to each video PES packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PesEdits {
    /// Replace the frame packing SEI or user data.
    pub mark: bool,
    /// Give MPEG-2 video the PES header of A/53 Part 3: a length of 0, and data_alignment_indicator if aligned.
    pub atsc_header: bool,
}

#[derive(Clone, Debug)]
pub struct VideoPid {
    pub pid: Pid,
    pub codec: Codec,
    scanner: PictureScanner,
    /// Whether the current PES packet is being rewritten.
    marking: bool,
    header_left: usize,
    pts: Option<Pts>,
    pending: Vec<u8>,
    last_in: Option<(Packet, StreamTime)>,
    /// The continuity counter of the last packet sent.
    counter: u8,
}

impl VideoPid {
    pub fn new(pid: Pid, codec: Codec) -> Self {
        let scanner = PictureScanner::new(codec);
        Self {
            pid,
            codec,
            scanner,
            marking: false,
            header_left: 0,
            pts: None,
            pending: Vec::new(),
            last_in: None,
            counter: 0,
        }
    }

    pub fn format(&self) -> Option<VideoFormat> {
        self.scanner.format()
    }

    /// Calls `mark` with each picture and the latest PTS. Its result is written into the video only if `edits.mark`.
    pub fn push(
        &mut self,
        packet: &Packet,
        now: StreamTime,
        edits: PesEdits,
        out: &mut Vec<Packet>,
        mut mark: impl FnMut(Picture, Option<Pts>) -> Option<Arrangement>,
    ) {
        let mut packet = *packet;
        if !self.follow_counter(&packet, now, out) {
            return;
        }
        let unreadable = packet.scrambled() || packet.transport_error();
        if packet.has_payload() && (packet.unit_start() || unreadable) {
            self.finish(out);
            self.start_pes(&mut packet, edits);
        }
        let (header, data) = packet.payload().split_at(self.header_left.min(packet.payload().len()));
        self.header_left -= header.len();
        let pts = self.pts;
        if self.marking && packet.has_payload() {
            self.pending.extend_from_slice(header);
            self.scanner.rewrite(data, &mut self.pending, |picture| mark(picture, pts));
            return self.repack(&packet, out);
        }
        if !unreadable {
            self.scanner.scan(data, |picture| _ = mark(picture, pts));
        }
        self.send(packet, out);
    }

    /// Sends bytes that have waited too long for the next packet.
    pub fn release(&mut self, now: StreamTime, out: &mut Vec<Packet>) {
        if self.last_in.as_ref().is_some_and(|&(_, time)| now - time > LONGEST_HOLD) {
            self.drain(0, out);
        }
    }

    /// Sends everything that is held.
    pub fn finish(&mut self, out: &mut Vec<Packet>) {
        self.scanner.flush(&mut self.pending);
        if !self.marking {
            self.pending.clear();
        }
        self.drain(0, out);
    }

    /// A gap in the source's counters stays a gap, so that receivers still see the loss. False for a duplicate packet.
    fn follow_counter(&mut self, packet: &Packet, now: StreamTime, out: &mut Vec<Packet>) -> bool {
        let step = u8::from(packet.has_payload());
        let Some((last, _)) = self.last_in.replace((*packet, now)) else {
            self.counter = packet.counter().wrapping_sub(step);
            return true;
        };
        let lost = packet.counter().wrapping_sub(last.counter()).wrapping_sub(step) & 15;
        if self.marking && packet.is_duplicate_of(&last) {
            return false;
        }
        if lost > 0 {
            self.finish(out);
            self.counter = self.counter.wrapping_add(lost);
        }
        true
    }

    fn start_pes(&mut self, packet: &mut Packet, edits: PesEdits) {
        let header = PesHeader::starting_in(packet).and(PesHeader::parse(packet.payload()));
        self.marking = edits.mark && header.is_some();
        self.header_left = header.map_or(0, |(_, size)| size);
        let Some((header, size @ 9..)) = header else { return };
        self.pts = header.pts.or(self.pts);
        let atsc_header = edits.atsc_header && self.codec == Codec::Mpeg2;
        let start = PACKET_SIZE - packet.payload().len();
        let pes = &mut packet.0[start..];
        if self.marking || atsc_header {
            // Video may leave PES_packet_length open, ISO/IEC 13818-1 §2.4.3.7.
            pes[4..6].fill(0);
        }
        if atsc_header && matches!(pes.get(size..), Some([0, 0, 1, 0x00 | 0xB3 | 0xB8, ..])) {
            pes[6] |= 0x04;
        }
    }

    fn repack(&mut self, source: &Packet, out: &mut Vec<Packet>) {
        let field = without_stuffing(source.adaptation_field());
        let capacity = PAYLOAD_SIZE - if field.is_empty() { 0 } else { 1 + field.len() };
        if source.unit_start() || !field.is_empty() {
            self.pack(source.0[1], field, capacity, out);
        }
        // Stuffing most likely ends the PES packet, so nothing should wait for more.
        self.drain(if source.payload().len() < capacity { 0 } else { PAYLOAD_SIZE - 1 }, out);
    }

    /// Sends packets until at most `keep` bytes are left.
    fn drain(&mut self, keep: usize, out: &mut Vec<Packet>) {
        while self.pending.len() > keep {
            let flags = self.last_in.as_ref().map_or(0, |(last, _)| last.0[1] & 0x20);
            self.pack(flags, &[], PAYLOAD_SIZE, out);
        }
    }

    /// `flags` holds payload_unit_start_indicator and transport_priority.
    fn pack(&mut self, flags: u8, field: &[u8], capacity: usize, out: &mut Vec<Packet>) {
        let size = capacity.min(self.pending.len());
        let mut packet = Packet::stuffed(self.pid, false, 0);
        packet.0[1] |= flags & 0x60;
        if size < PAYLOAD_SIZE {
            packet.0[3] = if size == 0 { 0x20 } else { 0x30 };
            packet.0[4..6].copy_from_slice(&[(PAYLOAD_SIZE - 1 - size) as u8, 0]);
            packet.0[5..5 + field.len()].copy_from_slice(field);
        }
        packet.0[PACKET_SIZE - size..].copy_from_slice(&self.pending[..size]);
        self.pending.drain(..size);
        self.send(packet, out);
    }

    fn send(&mut self, mut packet: Packet, out: &mut Vec<Packet>) {
        self.counter = self.counter.wrapping_add(packet.has_payload().into());
        packet.set_counter(self.counter);
        out.push(packet);
    }
}

/// The adaptation field without its stuffing, ISO/IEC 13818-1 table 2-6. Empty if it is only stuffing.
fn without_stuffing(field: &[u8]) -> &[u8] {
    let Some(&flags @ 1..) = field.first() else { return &[] };
    let mut size = 1;
    for (flag, fixed_size) in [(0x10, Some(6)), (0x08, Some(6)), (0x04, Some(1)), (0x02, None), (0x01, None)] {
        if flags & flag != 0 {
            size += fixed_size.unwrap_or_else(|| 1 + field.get(size).map_or(0, |&length| usize::from(length)));
        }
    }
    &field[..size.min(field.len())]
}
