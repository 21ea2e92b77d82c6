//! Program association and program map tables, ISO/IEC 13818-1 §2.4.4.3 and §2.4.4.8.
//!
//! The mpeg2ts crate is not used: it rejects some stream types, and tables longer than one packet.

use super::{Pid, Section};
use crate::base::wire::{ParseError, Reader, Writer};

/// Any descriptor, kept byte for byte.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Descriptor {
    pub tag: u8,
    /// At most 255 bytes.
    pub body: Vec<u8>,
}

impl Descriptor {
    pub fn write(&self, w: &mut Writer) {
        w.u8(self.tag).counted(8, |w| _ = w.bytes(&self.body));
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self { tag: r.u8("descriptor_tag")?, body: r.counted(8, "descriptor_length")?.rest().to_vec() })
    }

    /// A length of `bits` bits, then the descriptors.
    pub fn write_loop(descriptors: &[Self], bits: u32, w: &mut Writer) {
        w.counted(bits, |w| descriptors.iter().for_each(|descriptor| descriptor.write(w)));
    }

    pub fn parse_loop(bits: u32, field: &'static str, r: &mut Reader) -> Result<Vec<Self>, ParseError> {
        r.counted(bits, field)?.until_end(Self::parse)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pat {
    pub transport_stream_id: u16,
    /// Program number and PMT PID. Number 0 names the NIT's PID.
    pub programs: Vec<(u16, Pid)>,
}

impl Pat {
    pub const TABLE_ID: u8 = 0x00;

    pub fn to_section(&self) -> Section {
        let mut w = Writer::new();
        for (number, pid) in &self.programs {
            w.u16(*number).reserved(3).bits(13, pid.get());
        }
        Section::new(Self::TABLE_ID, self.transport_stream_id, w.finish())
    }

    pub fn parse(section: &Section) -> Result<Self, ParseError> {
        let program = |r: &mut Reader| Ok((r.u16("program_number")?, Pid::masked(r.u16("program_map_PID")?)));
        Ok(Self { transport_stream_id: section.extension, programs: Reader::new(&section.body).until_end(program)? })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pmt {
    pub program_number: u16,
    /// [`Pid::NULL`] when the programme declares no clock.
    pub pcr_pid: Pid,
    pub descriptors: Vec<Descriptor>,
    pub streams: Vec<ElementaryStream>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ElementaryStream {
    pub stream_type: u8,
    pub pid: Pid,
    pub descriptors: Vec<Descriptor>,
}

impl Pmt {
    pub const TABLE_ID: u8 = 0x02;
    pub const MAX_SECTION_LENGTH: usize = 1021;

    pub fn to_section(&self) -> Section {
        let mut w = Writer::new();
        w.reserved(3).bits(13, self.pcr_pid.get()).reserved(4);
        Descriptor::write_loop(&self.descriptors, 12, &mut w);
        for stream in &self.streams {
            w.u8(stream.stream_type).reserved(3).bits(13, stream.pid.get()).reserved(4);
            Descriptor::write_loop(&stream.descriptors, 12, &mut w);
        }
        Section::new(Self::TABLE_ID, self.program_number, w.finish())
    }

    pub fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut Reader::new(&section.body);
        let pcr_pid = Pid::masked(r.u16("PCR_PID")?);
        r.reserved(4)?;
        let descriptors = Descriptor::parse_loop(12, "program_info_length", r)?;
        let streams = r.until_end(|r| {
            let (stream_type, pid) = (r.u8("stream_type")?, Pid::masked(r.u16("elementary_PID")?));
            r.reserved(4)?;
            Ok(ElementaryStream { stream_type, pid, descriptors: Descriptor::parse_loop(12, "ES_info_length", r)? })
        })?;
        Ok(Self { program_number: section.extension, pcr_pid, descriptors, streams })
    }

    /// The main video stream.
    pub fn video(&self) -> Option<&ElementaryStream> {
        use stream_type::{H264, HEVC, MPEG1_VIDEO, MPEG2_VIDEO};
        self.streams.iter().find(|stream| [MPEG1_VIDEO, MPEG2_VIDEO, H264, HEVC].contains(&stream.stream_type))
    }

    /// Whether the PMT uses `pid` for its PCR, for a stream, or for ECMs in a CA_descriptor (§2.6.16).
    pub fn names(&self, pid: Pid) -> bool {
        const CA_DESCRIPTOR: u8 = 0x09;
        let mut descriptors = self.descriptors.iter().chain(self.streams.iter().flat_map(|stream| &stream.descriptors));
        let has_ecms = |found: &Descriptor| {
            matches!(found.body[..], [_, _, high, low, ..]
                if found.tag == CA_DESCRIPTOR && Pid::masked(u16::from_be_bytes([high, low])) == pid)
        };
        self.pcr_pid == pid || self.streams.iter().any(|stream| stream.pid == pid) || descriptors.any(has_ecms)
    }
}

/// Table 2-34, and ATSC A/104-5 §4.4 for VEI.
pub mod stream_type {
    pub const MPEG1_VIDEO: u8 = 0x01;
    pub const MPEG2_VIDEO: u8 = 0x02;
    pub const PRIVATE_PES: u8 = 0x06;
    pub const H264: u8 = 0x1B;
    pub const AUXILIARY_VIDEO: u8 = 0x1E;
    pub const HEVC: u8 = 0x24;
    pub const VEI: u8 = 0x92;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pat_is_laid_out_as_in_table_2_30() {
        let pat = Pat { transport_stream_id: 1, programs: vec![(0, Pid::masked(0x10)), (1, Pid::masked(0x100))] };
        let bytes = [0, 0xB0, 0x11, 0, 1, 0xC1, 0, 0, 0, 0, 0xE0, 0x10, 0, 1, 0xE1, 0, 0x9E, 0xA6, 0x64, 0x96];
        assert_eq!(pat.to_section().to_bytes(), bytes);
        assert_eq!(Pat::parse(&Section::parse(&bytes).unwrap()), Ok(pat));
    }

    #[test]
    fn the_pmt_is_laid_out_as_in_table_2_33() {
        let descriptors = vec![Descriptor { tag: 0x52, body: vec![9] }];
        let video = ElementaryStream { stream_type: stream_type::H264, pid: Pid::masked(0x101), descriptors };
        let pmt = Pmt { program_number: 1, pcr_pid: video.pid, descriptors: vec![], streams: vec![video] };
        let section = pmt.to_section();
        assert_eq!(section.body, [0xE1, 0x01, 0xF0, 0, 0x1B, 0xE1, 0x01, 0xF0, 3, 0x52, 1, 9]);
        assert_eq!(Pmt::parse(&section), Ok(pmt));
    }

    #[test]
    fn a_pmt_names_the_pid_of_its_ecms() {
        let ecms = |tag, low| vec![Descriptor { tag, body: vec![0x0B, 0x00, 0xE2, low] }];
        let streams = vec![ElementaryStream { stream_type: 2, pid: Pid::masked(256), descriptors: ecms(0x09, 1) }];
        let descriptors = [ecms(0x09, 0), ecms(0x05, 2)].concat();
        let pmt = Pmt { program_number: 1, pcr_pid: Pid::masked(256), descriptors, streams };
        assert_eq!([256, 512, 513, 514].map(|pid| pmt.names(Pid::masked(pid))), [true, true, true, false]);
    }
}
