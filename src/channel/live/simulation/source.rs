//! An encoder and the network after it. Each packet of its video says which it is and what picture it belongs to.

use std::collections::VecDeque;

use super::random::Random;
use crate::base::time::{Pcr, Pts, Ticks};
use crate::transport::{ElementaryStream, Packet, Pat, PesHeader, Pid, Pmt, Section, section_packets, stream_type};

/// From a picture's PCR to its PTS. It is not a whole number of frames.
const VIDEO_DELAY: i64 = 45_123;
const OTHER_PROGRAMME: (u16, Pid, Pid) = (2, Pid::masked(0x1100), Pid::masked(0x300));
const MARK: usize = 170;

/// What a packet of the video says of itself.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    /// 0 for the main input, 1 for the backup.
    pub input: usize,
    pub serial: u32,
    /// Counted in display order from the start of the simulation.
    pub picture: i64,
}

impl Mark {
    pub fn of(packet: &Packet) -> Option<Self> {
        let [b'S', b'I', b'M', input, a, b, c, d, e, f, g, h, ..] = packet.0[MARK..] else { return None };
        let (serial, picture) = (u32::from_be_bytes([a, b, c, d]), i32::from_be_bytes([e, f, g, h]).into());
        Some(Self { input: input.into(), serial, picture })
    }

    fn write(self, packet: &mut Packet) {
        packet.0[MARK..MARK + 4].copy_from_slice(&[b'S', b'I', b'M', self.input as u8]);
        packet.0[MARK + 4..MARK + 8].copy_from_slice(&self.serial.to_be_bytes());
        packet.0[MARK + 8..MARK + 12].copy_from_slice(&(self.picture as i32).to_be_bytes());
    }
}

/// What a source is like.
#[derive(Clone, Copy, Debug)]
pub struct Kit {
    /// Ticks from one picture to the next.
    pub period: i64,
    pub is_hd: bool,
    pub has_b_pictures: bool,
    pub pictures_a_pcr: i64,
    pub is_constant: bool,
    pub has_nulls: bool,
    /// A second programme comes first, with a clock of its own.
    pub has_other: bool,
}

pub struct Encoder {
    pub kit: Kit,
    /// The PCR of picture zero.
    pub clock: Pts,
    pub program: u16,
    pub video: Pid,
    pub pmt_pid: Pid,
    /// Further streams in the PMT, each with a packet for every picture.
    pub extra: Vec<Pid>,
    pub is_other_running: bool,
    /// For the next picture alone.
    pub flags_discontinuity: bool,
    pub pcr_error: i64,
    pub stray: Option<Pid>,
    /// For each PID, its continuity counter.
    counters: Vec<u8>,
    version: u8,
    tables: Vec<Packet>,
    mark: Mark,
    random: Random,
}

impl Encoder {
    pub fn new(kit: Kit, input: usize, clock: Pts, random: Random) -> Self {
        let mut encoder = Self {
            kit,
            clock,
            program: 1,
            video: Pid::masked(0x100),
            pmt_pid: Pid::masked(0x1000),
            extra: Vec::new(),
            is_other_running: kit.has_other,
            flags_discontinuity: false,
            pcr_error: 0,
            stray: None,
            counters: vec![0; Pid::COUNT],
            version: 0,
            tables: Vec::new(),
            mark: Mark { input, serial: 0, picture: 0 },
            random,
        };
        encoder.change_tables();
        encoder
    }

    /// After a change of its programme's number or PIDs.
    pub fn change_tables(&mut self) {
        let (other, other_pmt, other_video) = OTHER_PROGRAMME;
        let pmt = |program_number, pcr_pid, extra: &[Pid]| {
            let stream = |stream_type, pid| ElementaryStream { stream_type, pid, descriptors: Vec::new() };
            let streams = [stream(stream_type::MPEG2_VIDEO, pcr_pid)]
                .into_iter()
                .chain(extra.iter().map(|&pid| stream(0xC5, pid)));
            Pmt { program_number, pcr_pid, descriptors: Vec::new(), streams: streams.collect() }.to_section()
        };
        let mut programs = vec![(self.program, self.pmt_pid)];
        let mut sections = vec![(self.pmt_pid, pmt(self.program, self.video, &self.extra))];
        if self.kit.has_other {
            programs.insert(0, (other, other_pmt));
            sections.push((other_pmt, pmt(other, other_video, &[])));
        }
        // After the PMTs, so that a channel that starts meets those before it knows what they are.
        sections.push((Pid::PAT, Pat { transport_stream_id: 9, programs }.to_section()));
        self.version = (self.version + 1) % 32;
        let packets = |(pid, section)| {
            section_packets(pid, &Section { version: self.version, ..section }.to_bytes()).collect::<Vec<_>>()
        };
        self.tables = sections.into_iter().flat_map(packets).collect();
    }

    pub fn pts_of(&self, picture: i64) -> Pts {
        self.clock + Ticks(picture * self.kit.period + VIDEO_DELAY)
    }

    /// Whether a time base may begin here: no picture from now on is displayed before an earlier one.
    pub fn can_splice(&self, number: i64) -> bool {
        (!self.kit.has_b_pictures || number % 3 == 0) && number % self.kit.pictures_a_pcr == 0
    }

    /// The packets of the picture that has this number in decoding order.
    pub fn encode(&mut self, number: i64, out: &mut Vec<Packet>) {
        let kit = self.kit;
        self.mark.picture = if kit.has_b_pictures { number + [2, -1, -1][number as usize % 3] } else { number };
        let has_pcr = number % kit.pictures_a_pcr == 0;
        if self.is_other_running && has_pcr {
            // Its clock is 40 ppm fast.
            let cycles = number * kit.period * 300;
            out.push(Packet::pcr_only(OTHER_PROGRAMME.2, 0, Pcr::new(77_777_777_777 + cycles + cycles / 25_000)));
        }
        if has_pcr {
            let pcr = Pcr::from(self.clock + Ticks(number * kit.period + std::mem::take(&mut self.pcr_error)));
            out.push(Packet::pcr_only(self.video, self.counters[self.video.index()], pcr));
            if std::mem::take(&mut self.flags_discontinuity) {
                out.last_mut().unwrap().mark_discontinuity();
            }
        }
        self.add(self.picture_header(number), out);
        if number * kit.period % 7200 < kit.period {
            (0..self.tables.len()).for_each(|n| self.add(self.tables[n], out));
        }
        (0..self.extra.len()).for_each(|n| self.add(Packet::stuffed(self.extra[n], false, 0), out));
        out.extend(self.stray.take().map(|pid| Packet::stuffed(pid, false, 7)));
        let full = (kit.period / 200) as usize + 4;
        let length = match (kit.is_constant, kit.has_nulls) {
            (true, _) => full,
            (false, true) => full + self.random.within(0..8) as usize,
            (false, false) => out.len() + self.random.within(0..8) as usize,
        };
        while out.len() < length {
            match kit.has_nulls && !out.len().is_multiple_of(8) {
                true => out.push(Packet::NULL),
                false => self.add(Packet::stuffed(self.video, false, 0), out),
            }
        }
    }

    /// A PES header, and an MPEG-2 sequence header with its extension (ISO/IEC 13818-2 §6.2.2).
    fn picture_header(&self, number: i64) -> Packet {
        let size: u32 = if self.kit.is_hd { 1920 << 12 | 1080 } else { 720 << 12 | 576 };
        let rate_code =
            [(3600, 3), (3003, 4), (1800, 6)].into_iter().find(|&(period, _)| period == self.kit.period).unwrap().1;
        let mut data = [0xFF; 165];
        data[..30]
            .copy_from_slice(b"\0\0\x01\xB3....\xFF\xFF\xE0\x18\0\0\x01\xB5\x14\x82\0\x01\0\0\0\0\x01\0\0\x0F\xFF\xF8");
        data[4..8].copy_from_slice(&(size << 8 | 0x30 | rate_code).to_be_bytes());
        let (pts, dts) = (self.pts_of(self.mark.picture), self.pts_of(number - i64::from(self.kit.has_b_pictures)));
        let header = PesHeader { stream_id: 0xE0, length: 0, aligned: true, pts: Some(pts), dts: Some(dts) };
        header.packets(self.video, &data).next().unwrap()
    }

    fn add(&mut self, mut packet: Packet, out: &mut Vec<Packet>) {
        let counter = &mut self.counters[packet.pid().index()];
        *counter = (*counter + 1) & 15;
        packet.set_counter(*counter);
        if packet.pid() == self.video {
            self.mark.serial += 1;
            self.mark.write(&mut packet);
        }
        out.push(packet);
    }
}

/// The way from an encoder to the channel. Times are in milliseconds.
pub struct Network {
    pub latency: i64,
    pub jitter: i64,
    /// In per cent.
    pub loss: i64,
    pub duplicates: i64,
    /// Nothing arrives before this.
    pub held_until: i64,
    on_the_way: VecDeque<(i64, Vec<Packet>)>,
    random: Random,
}

impl Network {
    pub fn new(latency: i64, jitter: i64, random: Random) -> Self {
        Self { latency, jitter, loss: 0, duplicates: 0, held_until: 0, on_the_way: VecDeque::new(), random }
    }

    pub fn send(&mut self, packets: &[Packet], now: i64) {
        let arrival = now + self.latency + self.random.within(0..self.jitter + 1);
        let mut sent = Vec::with_capacity(packets.len());
        for datagram in packets.chunks(7) {
            let copies =
                if self.random.percent(self.loss) { 0 } else { 1 + usize::from(self.random.percent(self.duplicates)) };
            (0..copies).for_each(|_| sent.extend_from_slice(datagram));
        }
        if !sent.is_empty() {
            self.on_the_way.push_back((arrival, sent));
        }
    }

    /// All that has arrived, as one read of a socket gives it.
    pub fn receive(&mut self, now: i64, out: &mut Vec<Packet>) {
        while let Some((_, packets)) = self.on_the_way.pop_front_if(|(arrival, _)| now >= self.held_until.max(*arrival))
        {
            out.extend(packets);
        }
    }
}
