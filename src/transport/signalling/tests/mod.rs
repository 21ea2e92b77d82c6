//! The signaller on a simulated clock.

mod amending;
mod day;
mod pictures;
mod refusals;

use std::collections::BTreeMap;

use serde_json::Value;

use super::*;
use crate::base::time::{FrameRate, Pts, StreamTime, Ticks};
use crate::base::wire::hex;
use crate::transport::table::{Table, describe_section};
use crate::transport::video::{Codec, Picture, PictureScanner};
use crate::transport::{ElementaryStream, Packet, PesHeader, Pid, Pmt, Section, SectionAssembler, section_packets};

const VIDEO: Pid = Pid::masked(0x31);
/// Milliseconds: between free slots, and from sending a picture to showing it.
const STEP: i64 = 20;
const DELAY: i64 = 600;

fn time(millis: i64) -> StreamTime {
    StreamTime(0) + Ticks::from_millis(millis)
}

/// The PTS wraps ten seconds in.
fn pts(millis: i64) -> Pts {
    Pts::new(0) + Ticks::from_millis(millis - 10_000)
}

fn settings(document: Value) -> Settings {
    let settings: Settings = serde_json::from_value(document).unwrap();
    settings.validate().unwrap();
    settings
}

/// The PID, table_id, extension and section_number of a section.
type Place = (u16, u8, u16, u8);

#[derive(Default)]
struct Heard {
    last: i64,
    longest_gap: i64,
    count: usize,
    /// Each different content, and when it first came.
    editions: Vec<(i64, Vec<u8>)>,
}

/// A multiplexer that has two free slots at every step, and a receiver. Times are milliseconds.
struct Rig {
    signaller: Signaller,
    programme: Programme,
    now: i64,
    /// Milliseconds between pictures, and between IDR pictures. `None` sends no video.
    pictures_every: Option<(i64, i64)>,
    counters: BTreeMap<Pid, u8>,
    assemblers: BTreeMap<Pid, SectionAssembler>,
    scanner: PictureScanner,
    heard: BTreeMap<Place, Heard>,
    pmts: Vec<(i64, Pmt)>,
    /// When each is shown.
    pictures: Vec<(i64, Picture)>,
}

impl Rig {
    /// Programme 2 of stream 1, from a live source.
    fn live(settings: &Settings) -> Self {
        let stream_type = if settings.standard == Standard::Dvb { 0x1B } else { 0x02 };
        let streams = vec![ElementaryStream { stream_type, pid: VIDEO, descriptors: Vec::new() }];
        let programme = Programme {
            transport_stream_id: 1,
            pmt_pid: Pid::masked(0x30),
            pmt: Pmt { program_number: 2, pcr_pid: VIDEO, descriptors: Vec::new(), streams },
            added: Vec::new(),
            format: None,
            rate: FrameRate::FPS_25,
            spare_pids: [0x1D00, 0x1D01, 0x1D02, 0x1D03].map(Pid::masked).into(),
        };
        let (counters, assemblers, heard, pmts, pictures) = Default::default();
        let (signaller, scanner) = (Signaller::new(settings), PictureScanner::new(Codec::of(stream_type).unwrap()));
        Self {
            signaller,
            programme,
            now: 0,
            pictures_every: None,
            counters,
            assemblers,
            scanner,
            heard,
            pmts,
            pictures,
        }
    }

    /// The same from a file that has no tables.
    fn bare(settings: &Settings) -> Self {
        let mut rig = Self::live(settings);
        rig.signaller.survey(std::iter::empty(), None, time(0));
        rig
    }

    fn counted(&mut self, mut packet: Packet, direction: u16) -> Packet {
        let counter = self.counters.entry(Pid::masked(packet.pid().get() ^ direction)).or_default();
        *counter = counter.wrapping_add(1);
        packet.set_counter(*counter);
        packet
    }

    fn feed(&mut self, packets: impl Iterator<Item = Packet>) -> Vec<Packet> {
        let mut out = Vec::new();
        for packet in packets {
            let packet = self.counted(packet, 0x800);
            assert!(self.signaller.claims(packet.pid()));
            self.signaller.take(&packet, time(self.now), pts(self.now), &mut out);
        }
        out
    }

    fn source_sends(&mut self, pid: u16, section: &Section) {
        assert_eq!(self.feed(section_packets(Pid::masked(pid), &section.to_bytes())), []);
    }

    fn run_until(&mut self, end: i64) {
        while self.now < end {
            self.announce();
            if let Some((_, idr_period)) = self.pictures_every.filter(|(period, _)| self.now % period == 0) {
                self.send_picture((self.now + DELAY) % idr_period == 0 || self.now == 0);
            }
            self.signaller.advance(time(self.now));
            self.announce();
            self.offer_slot();
            self.offer_slot();
            self.now += STEP;
        }
    }

    fn announce(&mut self) {
        if self.pmts.is_empty() || self.signaller.pmt_is_stale() {
            let pmt = self.signaller.announce(self.programme.clone(), time(self.now));
            self.pmts.push((self.now, pmt));
            self.pmts.dedup_by(|later, earlier| later.1 == earlier.1);
        }
    }

    fn send_picture(&mut self, idr: bool) {
        const SPS: &[u8] =
            b"\0\0\0\x01\x67\x64\0\x28\xac\xd9\x40\x5a\x04\x4f\xde\x1c\x20\0\0\x03\0\x20\0\0\x06\x43\xe2\xc5\xb2\xc0";
        let data = match (self.signaller.standard(), idr) {
            (Standard::Dvb, true) => &[SPS, b"\0\0\x01\x65\x88\xAA"].concat()[..],
            (Standard::Dvb, false) => b"\0\0\0\x01\x41\x9A\xAA",
            (Standard::Atsc, _) => b"\0\0\x01\0\0\x0F\xFF\xF8\0\0\x01\x01\xAA",
        };
        let shown = self.now + DELAY;
        let header = PesHeader { stream_id: 0xE0, length: 0, aligned: true, pts: Some(pts(shown)), dts: None };
        for packet in self.feed(header.packets(VIDEO, data)) {
            let (_, data) = PesHeader::starting_in(&packet).unwrap();
            self.scanner.scan(data, |picture| self.pictures.push((shown, picture)));
        }
    }

    fn offer_slot(&mut self) {
        let Some(packet) = self.signaller.next_packet(time(self.now)) else { return };
        let packet = self.counted(packet, 0);
        self.assemblers.entry(packet.pid()).or_default().push(&packet, |bytes| {
            let (extension, number) =
                if bytes[1] & 0x80 == 0 { (0, 0) } else { (u16::from_be_bytes([bytes[3], bytes[4]]), bytes[6]) };
            let heard = self.heard.entry((packet.pid().get(), bytes[0], extension, number)).or_default();
            heard.longest_gap = heard.longest_gap.max(self.now - heard.last);
            (heard.last, heard.count) = (self.now, heard.count + 1);
            if heard.editions.last().is_none_or(|(_, last)| last != bytes) {
                heard.editions.push((self.now, bytes.to_vec()));
            }
        });
    }

    /// What a receiver held at that time.
    fn bytes_at(&self, place: Place, millis: i64) -> &[u8] {
        let editions = &self
            .heard
            .get(&place)
            .unwrap_or_else(|| panic!("{place:X?} is not among {:X?}", self.heard.keys()))
            .editions;
        &editions[editions.partition_point(|&(since, _)| since <= millis) - 1].1
    }

    fn latest<T: Table>(&self, place: Place) -> (u8, T) {
        let section = Section::parse(self.bytes_at(place, self.now)).unwrap();
        (section.version, T::parse(&section).unwrap())
    }

    fn words(&self, place: Place) -> String {
        describe_section(self.bytes_at(place, self.now)).unwrap().to_string()
    }
}
