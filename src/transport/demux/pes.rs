//! Reads the PES packets of one PID, in pieces as they arrive or reassembled, ISO/IEC 13818-1 §2.4.3.6.

use super::{ContinuityFollower, Order};
use crate::transport::{Packet, PesHeader};

/// The part of a PES packet that one transport packet carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PesPiece<'a> {
    /// Data was lost before this piece.
    pub after_loss: bool,
    /// A PES packet starts here.
    pub starts: bool,
    /// The PES header that ends in this piece. A header may span packets, though it rarely does.
    pub header: Option<PesHeader>,
    /// The bytes at the start of the PES packet are not a valid header.
    pub is_malformed: bool,
    /// Bytes of the elementary stream.
    pub data: &'a [u8],
}

#[derive(Clone, Debug, Default)]
pub struct PesReader {
    continuity: ContinuityFollower,
    /// The bytes so far of a PES header that spans packets.
    header: Vec<u8>,
    was_scrambled: bool,
}

impl PesReader {
    /// `None` for a packet that adds nothing: it has no payload, or is a duplicate, scrambled or marked as faulty.
    #[inline]
    pub fn read<'a>(&mut self, packet: &'a Packet) -> Option<PesPiece<'a>> {
        let (order, data, starts) = (self.continuity.follow(packet).order, packet.payload(), packet.unit_start());
        if !packet.has_payload() || order == Order::Duplicate || packet.transport_error() {
            return None;
        }
        if packet.scrambled() {
            self.was_scrambled = true;
            return None;
        }
        let after_loss = std::mem::take(&mut self.was_scrambled) || order == Order::AfterLoss;
        let starts = starts && !data.is_empty();
        let piece = PesPiece { after_loss, starts, header: None, is_malformed: false, data };
        if starts || after_loss {
            self.header.clear();
        }
        Some(if starts || !self.header.is_empty() { self.read_header(piece) } else { piece })
    }

    fn read_header<'a>(&mut self, piece: PesPiece<'a>) -> PesPiece<'a> {
        let before = self.header.len();
        self.header.extend_from_slice(piece.data);
        let piece = match PesHeader::parse(&self.header) {
            Some((header, size)) if size <= self.header.len() => {
                PesPiece { header: Some(header), data: &piece.data[size - before..], ..piece }
            }
            // Nine bytes are enough to parse any valid header's size.
            None if self.header.len() >= 9 => PesPiece { is_malformed: true, ..piece },
            _ => return PesPiece { data: &[], ..piece },
        };
        self.header.clear();
        piece
    }
}

/// A reassembled PES packet. `Mark` is the caller's tag for each of its transport packets, such as the arrival time.
#[derive(Clone, Debug, Default)]
pub struct Pes<Mark = ()> {
    /// From the start code on.
    pub bytes: Vec<u8>,
    /// A transport packet was lost, so `bytes` stops there.
    pub is_broken: bool,
    pub first: Mark,
    /// For each transport packet, the length of `bytes` after it, and its mark.
    marks: Vec<(usize, Mark)>,
}

impl<Mark> Pes<Mark> {
    /// The size limit: a little over what PES_packet_length can state. Use [`PesReader`] for video, which exceeds it.
    pub const MOST_BYTES: usize = 66_000;

    /// A PES packet that was not carried in transport packets.
    pub fn bare(bytes: &[u8], first: Mark) -> Self {
        let mut pes = Self { bytes: Vec::new(), is_broken: false, first, marks: Vec::new() };
        pes.extend(bytes);
        pes
    }

    /// The header, and the data after it.
    pub fn parse(&self) -> Option<(PesHeader, &[u8])> {
        let (header, size) = PesHeader::parse(&self.bytes)?;
        Some((header, self.bytes.get(size..)?))
    }

    /// The total size according to PES_packet_length. `None` if that is 0 (unbounded).
    pub fn stated_size(&self) -> Option<usize> {
        let &[0, 0, 1, _, high, low] = self.bytes.first_chunk()? else { return None };
        Some(usize::from(u16::from_be_bytes([high, low]))).filter(|&length| length > 0).map(|length| length + 6)
    }

    /// The mark of the transport packet that completed `bytes[..end]`.
    pub fn mark_at(&self, end: usize) -> Option<&Mark> {
        self.marks.get(self.marks.partition_point(|&(length, _)| length < end)).map(|(_, mark)| mark)
    }

    fn extend(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        self.bytes.truncate(self.stated_size().unwrap_or(usize::MAX));
    }
}

#[derive(Clone, Debug, Default)]
pub struct PesAssembler<Mark = ()> {
    reader: PesReader,
    pending: Option<Pes<Mark>>,
}

impl<Mark: Copy> PesAssembler<Mark> {
    /// Gives the PES packets that end with this packet: at their stated length, or at the next one's start.
    pub fn push(&mut self, packet: &Packet, mark: Mark) -> impl Iterator<Item = Pes<Mark>> + use<Mark> {
        let mut ended = None;
        if let Some(piece) = self.reader.read(packet) {
            self.pending.iter_mut().for_each(|pes| pes.is_broken |= piece.after_loss);
            if piece.starts {
                ended = self.pending.replace(Pes::bare(&[], mark));
            }
            let can_grow = |pes: &&mut Pes<Mark>| !pes.is_broken && pes.bytes.len() < Pes::<Mark>::MOST_BYTES;
            if let Some(pes) = self.pending.as_mut().filter(can_grow).filter(|_| !packet.payload().is_empty()) {
                pes.extend(packet.payload());
                pes.marks.push((pes.bytes.len(), mark));
            }
        }
        ended.into_iter().chain(self.pending.take_if(|pes| pes.stated_size() == Some(pes.bytes.len())))
    }

    /// At the end of the stream: the PES packet that is cut short, or whose length is left open.
    pub fn finish(&mut self) -> Option<Pes<Mark>> {
        self.pending.take()
    }
}

impl PesAssembler {
    /// Every PES packet in these packets of one PID.
    pub fn all<'a>(packets: impl IntoIterator<Item = &'a Packet>) -> Vec<Pes> {
        let mut assembler = Self::default();
        let mut all: Vec<_> = packets.into_iter().flat_map(|packet| assembler.push(packet, ())).collect();
        all.extend(assembler.finish());
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::Pts;
    use crate::transport::Pid;

    /// private_stream_1, 12 bytes long, aligned, with a PTS of 1 and four bytes of data.
    const PES: [u8; 18] = [0, 0, 1, 0xBD, 0, 12, 0x84, 0x80, 5, 0x21, 0, 1, 0, 3, 1, 2, 3, 4];

    /// [`PES`] in payloads of `size` bytes, with counters from `first` on.
    fn packets(size: usize, first: u8) -> Vec<Packet> {
        let packet = |(chunk, counter): (&[u8], u8)| {
            let mut packet = Packet::stuffed(Pid::masked(0x100), counter == first, 0);
            packet.0[3..6].copy_from_slice(&[0x30 | counter & 15, 183 - chunk.len() as u8, 0]);
            packet.0[188 - chunk.len()..].copy_from_slice(chunk);
            packet
        };
        PES.chunks(size).zip(first..).map(packet).collect()
    }

    #[test]
    fn a_header_is_read_wherever_the_packets_cut_it_and_duplicates_add_nothing() {
        for size in 1..=PES.len() {
            let packets: Vec<_> = packets(size, 14).into_iter().flat_map(|packet| [packet; 2]).collect();
            let mut reader = PesReader::default();
            let pieces: Vec<_> = packets.iter().filter_map(|packet| reader.read(packet)).collect();
            let headers: Vec<_> = pieces.iter().filter_map(|piece| piece.header).collect();
            assert_eq!(headers, [PesHeader::private(Pts::new(1), 4)], "{size}");
            assert_eq!(pieces.iter().flat_map(|piece| piece.data).copied().collect::<Vec<_>>(), [1, 2, 3, 4]);
            let whole: Vec<_> = PesAssembler::all(&packets).into_iter().map(|pes| pes.bytes).collect();
            assert_eq!(whole, [PES]);
        }
    }

    #[test]
    fn a_lost_faulty_or_scrambled_packet_breaks_its_pes_packet_and_not_the_next() {
        let damages: [fn(&mut Vec<Packet>); 3] =
            [|all| _ = all.remove(1), |all| all[1].0[1] |= 0x80, |all| all[1].0[3] |= 0x80];
        for damage in damages {
            let mut packets = [packets(6, 0), packets(6, 3)].concat();
            damage(&mut packets);
            let found: Vec<_> = PesAssembler::all(&packets).iter().map(|p| (p.is_broken, p.bytes.len())).collect();
            assert_eq!(found, [(true, 6), (false, 18)]);
        }
    }

    #[test]
    fn a_start_without_a_start_code_is_malformed() {
        let mut packet = packets(18, 0)[0];
        packet.0[172] = 2;
        assert!(PesReader::default().read(&packet).is_some_and(|piece| piece.is_malformed && piece.header.is_none()));
    }
}
