//! Parses PES headers and packetises PES packets, ISO/IEC 13818-1 §2.4.3.6.
//!
//! The mpeg2ts crate does the writing. Parsing is done here, because its reader rejects PIDs not yet announced and some
//! stream types.

use mpeg2ts::es::StreamId;
use mpeg2ts::time::Timestamp;
use mpeg2ts::ts::payload::{Bytes, Pes};
use mpeg2ts::ts::{
    ContinuityCounter, TransportScramblingControl, TsHeader, TsPacket, TsPacketWriter, TsPayload, WriteTsPacket,
};

use super::{PACKET_SIZE, Packet, Pid};
use crate::base::time::Pts;

pub const PRIVATE_STREAM_1: u8 = 0xBD;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PesHeader {
    pub stream_id: u8,
    /// PES_packet_length; 0 means unbounded.
    pub length: u16,
    pub aligned: bool,
    pub pts: Option<Pts>,
    pub dts: Option<Pts>,
}

impl PesHeader {
    /// An aligned private_stream_1 packet that states its length: at most 65,527 bytes of data.
    pub fn private(pts: Pts, data_length: usize) -> Self {
        debug_assert!(data_length <= 65_527);
        Self { stream_id: PRIVATE_STREAM_1, length: (data_length + 8) as u16, aligned: true, pts: Some(pts), dts: None }
    }

    /// The header at the start of `bytes`, and its size, which may pass the end of `bytes`.
    pub fn parse(bytes: &[u8]) -> Option<(Self, usize)> {
        let &[0, 0, 1, stream_id, high, low, ref rest @ ..] = bytes else { return None };
        let bare = Self { stream_id, length: u16::from_be_bytes([high, low]), aligned: false, pts: None, dts: None };
        if matches!(stream_id, 0xBC | 0xBE | 0xBF | 0xF0..=0xF2 | 0xF8 | 0xFF) {
            return Some((bare, 6));
        }
        let &[flags @ 0x80..=0xBF, present, size, ref fields @ ..] = rest else { return None };
        let stamp = |at: usize| {
            let [a, b, c, d, e] = fields.get(at..)?.first_chunk()?.map(u64::from);
            Some(Pts::new((a >> 1 & 7) << 30 | b << 22 | (c >> 1) << 15 | d << 7 | e >> 1))
        };
        let pts = (present & 0x80 != 0).then(|| stamp(0)).flatten();
        let dts = (present & 0xC0 == 0xC0).then(|| stamp(5)).flatten();
        Some((Self { aligned: flags & 4 != 0, pts, dts, ..bare }, 9 + usize::from(size)))
    }

    /// The header of a PES packet that starts in `packet`, and the data that follows it there.
    pub fn starting_in(packet: &Packet) -> Option<(Self, &[u8])> {
        if !packet.unit_start() || packet.scrambled() || packet.transport_error() {
            return None;
        }
        let (header, size) = Self::parse(packet.payload())?;
        Some((header, packet.payload().get(size..).unwrap_or_default()))
    }

    /// The size of the header in bytes when written.
    pub fn size(&self) -> usize {
        9 + 5 * (usize::from(self.pts.is_some()) + usize::from(self.pts.and(self.dts).is_some()))
    }

    /// The packets that carry this header and `data`. The sender sets their continuity counters.
    pub fn packets(self, pid: Pid, data: &[u8]) -> impl Iterator<Item = Packet> {
        let bytes = |chunk| Bytes::new(chunk).expect("a chunk is no longer than a payload");
        let stamp = |pts: Pts| Timestamp::new(pts.get()).expect("a Pts has 33 bits");
        let header = mpeg2ts::pes::PesHeader {
            stream_id: StreamId::new(self.stream_id),
            priority: false,
            data_alignment_indicator: self.aligned,
            copyright: false,
            original_or_copy: false,
            pts: self.pts.map(stamp),
            dts: self.pts.and(self.dts).map(stamp),
            escr: None,
        };
        let (first, rest) = data.split_at(data.len().min(184 - self.size()));
        std::iter::once(TsPayload::PesStart(Pes { header, pes_packet_len: self.length, data: bytes(first) }))
            .chain(rest.chunks(184).map(move |chunk| TsPayload::PesContinuation(bytes(chunk))))
            .map(move |payload| write(pid, payload))
    }
}

fn write(pid: Pid, payload: TsPayload) -> Packet {
    let header = TsHeader {
        transport_error_indicator: false,
        transport_priority: false,
        pid: mpeg2ts::ts::Pid::new(pid.get()).expect("a Pid has 13 bits"),
        transport_scrambling_control: TransportScramblingControl::NotScrambled,
        continuity_counter: ContinuityCounter::new(),
    };
    let mut bytes = [0; PACKET_SIZE];
    TsPacketWriter::new(&mut bytes[..])
        .write_ts_packet(&TsPacket { header, adaptation_field: None, payload: Some(payload) })
        .expect("the payload fits its packet");
    Packet(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_private_pes_is_laid_out_as_in_table_2_21_and_stuffed_at_its_end() {
        let (header, data) = (PesHeader::private(Pts::new(0x1_2345_6789), 172), [0xAB; 172]);
        let packets: Vec<_> = header.packets(Pid::masked(0x200), &data).collect();
        let start = [0x47, 0x42, 0, 0x10, 0, 0, 1, 0xBD, 0, 180, 0x84, 0x80, 5, 0x29, 0x8D, 0x15, 0xCF, 0x13, 0xAB];
        assert_eq!(packets[0].0[..19], start);
        assert_eq!(packets[1].0[..7], [0x47, 0x02, 0, 0x30, 181, 0, 0xFF]);
        assert_eq!(packets[1].payload(), [0xAB; 2]);
        assert_eq!(PesHeader::starting_in(&packets[0]), Some((header, &data[..170])));
    }
}
