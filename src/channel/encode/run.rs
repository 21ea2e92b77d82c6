//! The steps that generating and inserting share: queue pages and side streams in the mux, and drain its output.

use std::sync::Arc;

use super::service::FileService;
use super::side_stream::SideStreamFeed;
use super::{Job, Sink, Summary};
use crate::base::diagnostic::{Result, Warning};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::mux::{Event, Mux, Packets, Problem};
use crate::transport::signalling::Fault;

/// Output goes to the sink in chunks small enough to stay in the CPU cache.
const PIECE_PACKETS: usize = 2560;
/// How far ahead side streams are queued: more than the longest input span.
const AHEAD: Ticks = Ticks::from_secs(3);

pub(super) struct FileRun<'a, 's> {
    pub mux: Mux,
    pub out: Packets,
    services: Vec<FileService<'a>>,
    streams: Vec<SideStreamFeed<'a>>,
    zero: StreamTime,
    start: StreamTime,
    sink: Sink<'s>,
    bytes: u64,
    next_check: StreamTime,
    pub warnings: Vec<Warning>,
}

impl<'a, 's> FileRun<'a, 's> {
    /// `zero` returns the programme time of cue time zero. Cues before `from` are left out.
    pub fn new(job: Job<'a>, mut mux: Mux, zero: fn(&Mux, u16) -> Ticks, from: Ticks, sink: Sink<'s>) -> Result<Self> {
        let streams = job.streams.iter().map(|&track| SideStreamFeed::new(track, job.config, &mux));
        let streams: Vec<SideStreamFeed> = streams.collect::<Result<_>>()?;
        mux.carry(streams.iter().map(|side| side.stream.clone()).collect());
        if let Some(error) =
            mux.events().find_map(|event| if let Event::Problem(_, error) = event { Some(error) } else { None })
        {
            return Err(error);
        }
        let depth = job.tracks.iter().find_map(|tracks| tracks.depth?.range());
        mux.set_depth_range(depth.map(|range| range.disparity_hints().into()));
        let fonts = Arc::new(job.fonts.clone());
        let service =
            |(settings, tracks)| FileService::new(settings, tracks, &fonts, &mux, |program| zero(&mux, program), from);
        Ok(Self {
            services: job.config.subtitles.iter().zip(job.tracks).map(service).collect::<Result<_>>()?,
            streams,
            zero: mux.program().map_or(mux.now(), |program| StreamTime(0) + zero(&mux, program)),
            start: mux.now(),
            mux,
            out: Packets::default(),
            sink,
            bytes: 0,
            next_check: StreamTime::LONG_AGO,
            warnings: Vec::new(),
        })
    }

    /// Queues the pages and access units that are due. Call it before each step of the mux.
    pub fn supply(&mut self) -> Result<()> {
        let now = self.mux.now();
        self.services.iter_mut().try_for_each(|service| service.supply(&mut self.mux))?;
        self.streams.iter_mut().try_for_each(|side| side.supply(self.zero, now + AHEAD, &mut self.mux))
    }

    pub fn is_exhausted(&self) -> bool {
        self.services.iter().all(FileService::is_exhausted)
    }

    /// Handles the mux's events and output. Call it after each step of the mux.
    pub fn collect(&mut self, done: Option<f64>) -> Result<()> {
        let events: Vec<Event> = self.mux.events().collect();
        events.into_iter().try_for_each(|event| self.note(event))?;
        if self.mux.now() >= self.next_check {
            self.check_signalling()?;
        }
        if self.out.packets.len() >= PIECE_PACKETS { self.flush(done) } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<Summary> {
        self.mux.finish(&mut self.out);
        let pages: Vec<Event> = self.mux.events().filter(|event| event.service().is_some()).collect();
        pages.into_iter().try_for_each(|event| self.note(event))?;
        self.check_signalling()?;
        self.flush(Some(1.0))?;
        let services = self.services.into_iter().map(|service| service.finish(self.mux.now())).collect();
        let streams = self.streams.into_iter().map(|side| side.finish(self.zero, &self.mux, &mut self.warnings));
        let streams = streams.collect();
        Ok(Summary {
            duration: self.mux.now() - self.start,
            bytes: self.bytes,
            services,
            streams,
            warnings: self.warnings,
        })
    }

    fn note(&mut self, event: Event) -> Result<()> {
        match event {
            // Neither is fatal: a PAT or PMT change can remove the programme for a moment, and a page that lacks
            // capacity has a report of its own.
            Event::Problem(Problem::NoProgramme | Problem::Starved, _) => Ok(()),
            Event::Problem(_, error) => Err(error.at(format!("at {}", self.mux.now() - self.zero))),
            _ => {
                let service = self.services.iter_mut().find(|service| Some(service.name) == event.service());
                service.map_or(Ok(()), |service| service.follow(&event, &self.mux))
            }
        }
    }

    /// Hybrid 3D views that no receiver could combine are an error. Any other fault is a warning, given once.
    fn check_signalling(&mut self) -> Result<()> {
        let now = self.mux.now();
        self.next_check = now + Ticks::from_secs(1);
        for (fault, error) in self.mux.signaller().iter().flat_map(|signaller| signaller.faults(now)) {
            if fault == Fault::HybridViews {
                return Err(error);
            }
            if self.warnings.iter().all(|warning| warning.code != fault.code()) {
                self.warnings.push(Warning::new(fault.code(), error));
            }
        }
        Ok(())
    }

    fn flush(&mut self, done: Option<f64>) -> Result<()> {
        self.bytes += self.out.bytes().len() as u64;
        (self.sink)(self.out.bytes(), done)?;
        self.out.clear();
        Ok(())
    }
}
