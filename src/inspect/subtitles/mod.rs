//! Checks a PID of DVB subtitles against EN 300 743: its transport buffer and PES packets, then each service in it.

mod advice;
mod disparity;
mod layout;
mod pages;
mod report;
mod segments;
mod service;

use std::collections::BTreeMap;

pub use pages::ShownPage;
pub use report::{DisplaySetReport, SubtitleReport};
use service::{ReceivedPes, Service};

use super::Context;
use super::clock::Timing;
use super::findings::{Findings, Place, Reporter, elapsed};
use super::pes::{Arrival, PADDING_STREAM, Pes};
use super::rule::Rule;
use super::series::Series;
use crate::base::time::{FrameRate, Pts, StreamTime, Ticks};
use crate::carriage::dvb::model::DecoderModel;
use crate::carriage::dvb::segment::{DataField, RawSegment, SegmentType};
use crate::transport::descriptor::{KnownDescriptor, Subtitling, SubtitlingEntry};
use crate::transport::{
    ElementaryStream, PACKET_SIZE, PRIVATE_STREAM_1, Packet, PesAssembler, PesHeader, Pid, TransportBuffer, stream_type,
};

/// As many services as one subtitling_descriptor can list.
const MOST_SERVICES: usize = 31;

pub struct SubtitleStream {
    pid: Option<Pid>,
    /// Of the programme's video.
    pub frame_rate: Option<FrameRate>,
    /// The stream_type in the PMT, once a PMT lists this PID.
    stream_type: Option<u8>,
    /// By composition_page_id.
    services: BTreeMap<u16, Service>,
    model: DecoderModel,
    buffer: TransportBuffer,
    assembler: PesAssembler<Arrival>,
    first_place: Option<Place>,
    /// The last PTS and its time base, and the time from the first PTS to it.
    previous: Option<(Pts, Option<u32>, Ticks)>,
    fullness: Series,
    bits: Series,
}

impl SubtitleStream {
    pub fn new(pid: Option<Pid>) -> Self {
        Self {
            pid,
            frame_rate: None,
            stream_type: None,
            services: BTreeMap::new(),
            model: DecoderModel::LEGACY,
            buffer: DecoderModel::LEGACY.transport_buffer(),
            assembler: PesAssembler::default(),
            first_place: None,
            previous: None,
            fullness: Series::of_highs(),
            bits: Series::of_sums(),
        }
    }

    pub fn announce(&mut self, stream: &ElementaryStream) {
        self.stream_type = Some(stream.stream_type);
        for entry in Subtitling::all_in(&stream.descriptors).flat_map(|descriptor| descriptor.0) {
            if level(&entry) >= 4 {
                self.expect_dds();
            }
            if let Some(service) = self.service(entry.composition_page_id, entry.ancillary_page_id) {
                service.announce(entry);
            }
        }
    }

    pub fn take(
        &mut self,
        packet: &Packet,
        after_loss: bool,
        place: Place,
        timing: Option<Timing>,
        context: &mut Context,
    ) {
        if PesHeader::starting_in(packet).is_some_and(|(_, data)| data.get(3) == Some(&SegmentType::Dds.code())) {
            self.expect_dds();
        }
        let available = self.buffer_packet(timing, &mut context.findings.at(place));
        if after_loss {
            self.services.values_mut().for_each(Service::note_loss);
        }
        for pes in self.assembler.push(packet, Arrival { place, timing, available }) {
            self.take_pes(&pes, context);
        }
    }

    pub fn take_pes(&mut self, pes: &Pes, context: &mut Context) {
        let header = pes.parse();
        if header.is_some_and(|(header, _)| header.stream_id == PADDING_STREAM) {
            return;
        }
        let (pts, mut place) = (header.and_then(|(header, _)| header.pts), pes.first.place);
        let time = pts.map(|pts| self.follow_pts(pts, pes, &mut context.findings));
        place.time = place.time.or(time);
        self.first_place.get_or_insert(place);
        let reporter = &mut context.findings.at(place);
        let is_whole = check_header(pes, reporter);
        let (Some(pts), Some(time), Some((_, data))) = (pts, time, header) else { return };
        let data_start = pes.bytes.len() - data.len();
        let mut segments = Vec::new();
        for segment in DataField::new(data) {
            match segment {
                Ok(segment) => segments.push(segment),
                Err(error) => reporter.add_if(is_whole, Rule::SubtitlePes, error),
            }
        }
        self.discover(&segments, reporter);
        let (model, frame_rate) = (self.model, self.frame_rate);
        let received = ReceivedPes { pes, data_start, segments: &segments, pts, time, place, model, frame_rate };
        for service in self.services.values_mut() {
            service.take(&received, context);
            if !is_whole {
                service.note_loss();
            }
        }
    }

    /// Checks that a PMT announces this PID correctly. Call it only for a stream that has a PMT.
    pub fn check_announced(&self, findings: &mut Findings) {
        let reporter = &mut findings.at(Place { pid: self.pid, ..self.first_place.unwrap_or_default() });
        match self.stream_type {
            None => reporter.add(Rule::SubtitleSignalling, "no PMT has a subtitling_descriptor for these subtitles"),
            Some(stream_type::PRIVATE_PES) => {}
            Some(other) => {
                reporter.add(Rule::SubtitleSignalling, format_args!("stream_type is {other:#04x}, not 0x06"))
            }
        }
    }

    /// `is_cut`: the input ends inside a PES packet that was not given.
    pub fn finish(mut self, is_cut: bool, context: &mut Context) -> Vec<SubtitleReport> {
        let is_cut = is_cut || self.assembler.finish().is_some();
        let finish = |service: Service| {
            let mut report = service.finish(self.model, self.frame_rate, is_cut, context);
            report.plots.transport = self.fullness.clone();
            report.plots.bit_rate = self.bits.per_second();
            report.peak_bytes.transport = self.fullness.values.iter().flatten().map(|&bytes| bytes as usize).max();
            report
        };
        let reports: Vec<_> = self.services.into_values().map(finish).collect();
        let reporter = &mut context.findings.at(self.first_place.unwrap_or_default());
        let used = || reports.iter().filter(|report| report.display_set_count > 0);
        let is_mixed = used().any(|report| report.has_dds) && used().any(|report| !report.has_dds);
        reporter.add_if(is_mixed, Rule::DisplayDefinition, "services with and without a DDS share the PID");
        let is_shared = used().count() > 1 && used().any(|report| report.shift_range.is_some());
        reporter.add_if(is_shared, Rule::SharedPid, "3D subtitles share their PID with another service");
        reports
    }

    /// Switches to the decoder model of receivers that support a DDS, since only they can show the stream.
    fn expect_dds(&mut self) {
        if self.model != DecoderModel::WITH_DDS {
            (self.model, self.buffer) = (DecoderModel::WITH_DDS, DecoderModel::WITH_DDS.transport_buffer());
        }
    }

    /// Returns when the packet has left the transport buffer.
    fn buffer_packet(&mut self, timing: Option<Timing>, reporter: &mut Reporter) -> Option<StreamTime> {
        let Some(timing) = timing.filter(|timing| timing.is_measured) else {
            self.buffer = self.model.transport_buffer();
            return None;
        };
        // The buffer drains while the packet arrives, so it is fullest at the packet's end.
        let leaves = self.buffer.enter(timing.start).max(timing.end);
        let (held, size) = (self.buffer.fullness(timing.end), self.model.transport_bytes);
        let message = format_args!("the transport buffer would hold {held} bytes of {size}");
        reporter.add_if(held > size, Rule::TransportBuffer, message);
        self.fullness.record(timing.elapsed(), held as f32);
        self.bits.record(timing.elapsed(), (8 * PACKET_SIZE) as f32);
        Some(leaves)
    }

    /// Returns when `pts` is due: by the clock, or else counted from the first PTS.
    fn follow_pts(&mut self, pts: Pts, pes: &Pes, findings: &mut Findings) -> Ticks {
        let time_base = pes.first.timing.map(|timing| timing.time_base);
        let (previous, previous_base, since_first) = self.previous.unwrap_or((pts, time_base, Ticks::ZERO));
        let step = pts.since(previous);
        let since_first = since_first + step.max(Ticks::ZERO);
        self.previous = Some((pts, time_base, since_first));
        if step < Ticks::ZERO && time_base == previous_base {
            let place = Place { time: pes.first.place.time.or(Some(since_first)), ..pes.first.place };
            findings.add(Rule::PtsOrder, place, format_args!("the PTS goes back by {} ms", -step.as_millis()));
        }
        pes.first.timing.map_or(since_first, |timing| elapsed(timing.due(pts)))
    }

    /// Adds a service for each page that no descriptor names.
    fn discover(&mut self, segments: &[RawSegment], reporter: &mut Reporter) {
        if segments.iter().any(|segment| segment.kind == Some(SegmentType::Dds)) {
            self.expect_dds();
        }
        for (index, segment) in segments.iter().enumerate().filter(|(_, found)| found.kind == Some(SegmentType::Pcs)) {
            let page_id = segment.page_id;
            if self.services.values().all(|service| !service.pages.contains(&page_id)) {
                // The EDS is on the ancillary page, where there is one (§7.2.6).
                let end = segments[index..].iter().find(|segment| segment.kind == Some(SegmentType::Eds));
                self.service(page_id, end.map_or(page_id, |end| end.page_id));
                let message = format_args!("the subtitling_descriptor does not list page {page_id}");
                reporter.add_if(self.stream_type.is_some(), Rule::SubtitleSignalling, message);
            }
        }
    }

    fn service(&mut self, page_id: u16, ancillary_page_id: u16) -> Option<&mut Service> {
        let is_within_limit = self.services.len() < MOST_SERVICES || self.services.contains_key(&page_id);
        let new = || Service::new(self.pid, [page_id, ancillary_page_id]);
        is_within_limit.then(|| self.services.entry(page_id).or_insert_with(new))
    }
}

/// The column of table 5: up to 3 for SDTV, 4 for HDTV, 5 for 3DTV, 6 for UHDTV.
fn level(entry: &SubtitlingEntry) -> u8 {
    entry.subtitling_type & 15
}

/// Checks the PES header against table 2. Returns whether the packet is whole.
fn check_header(pes: &Pes, reporter: &mut Reporter) -> bool {
    let is_proper = pes.parse().is_some_and(|(header, _)| {
        header.stream_id == PRIVATE_STREAM_1 && header.length > 0 && header.aligned && header.pts.is_some()
    });
    let message = "a PES packet needs stream_id 0xBD, its length, data_alignment_indicator and a PTS";
    reporter.add_if(!is_proper, Rule::SubtitlePes, message);
    let (size, stated) = (pes.bytes.len(), pes.stated_size().unwrap_or(0));
    reporter.add_if(size < stated, Rule::SubtitlePes, format_args!("a PES packet has {size} of its {stated} bytes"));
    size >= stated && !pes.is_broken
}
