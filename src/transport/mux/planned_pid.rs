//! A PID that the settings ask for, before it has its number.

use super::output_pid::{OutputPid, Purpose};
use super::pes_queue::PesQueue;
use super::{Assignments, Event, PesStream, PidQueue, Raster, SubtitlePid};
use crate::base::time::StreamTime;
use crate::transport::{ElementaryStream, Pid, stream_type};

pub(super) struct PlannedPid {
    pub purpose: Purpose,
    pub program: u16,
    /// The number that the settings give it.
    pub pid: Option<Pid>,
    content: Content,
}

enum Content {
    Subtitles(SubtitlePid, Option<Raster>),
    SideStream(PesStream),
}

impl PlannedPid {
    pub fn subtitles(subtitles: &SubtitlePid, program: u16, video: Option<Raster>) -> Self {
        let name = subtitles.services[0].clone();
        let purpose = if subtitles.is_twin { Purpose::Twin(name) } else { Purpose::Subtitles(name) };
        Self { purpose, program, pid: subtitles.pid, content: Content::Subtitles(subtitles.clone(), video) }
    }

    pub fn side_stream(stream: &PesStream, program: u16) -> Self {
        let purpose = Purpose::SideStream(stream.name.clone());
        Self { purpose, program, pid: stream.pid, content: Content::SideStream(stream.clone()) }
    }

    /// The PID that was stored for it.
    pub fn assigned_pid(&self, assignments: &Assignments) -> Option<Pid> {
        match &self.purpose {
            Purpose::Subtitles(name) => assignments.services.get(name)?.pid,
            Purpose::Twin(name) => assignments.services.get(name)?.twin_pid,
            Purpose::SideStream(name) => assignments.streams.get(name).copied(),
        }
    }

    pub fn assign_pid(&self, pid: Pid, assignments: &mut Assignments) {
        match self.purpose.clone() {
            Purpose::Subtitles(name) => assignments.services.entry(name).or_default().pid = Some(pid),
            Purpose::Twin(name) => assignments.services.entry(name).or_default().twin_pid = Some(pid),
            Purpose::SideStream(name) => _ = assignments.streams.insert(name, pid),
        }
    }

    pub fn pmt_entry(&self, pid: Pid) -> ElementaryStream {
        let (stream_type, descriptors) = match &self.content {
            Content::Subtitles(subtitles, video) => (stream_type::PRIVATE_PES, subtitles.setup.descriptors(*video)),
            Content::SideStream(stream) => (stream.stream_type, stream.descriptors.clone()),
        };
        ElementaryStream { stream_type, pid, descriptors }
    }

    pub fn new_queue(&self, now: StreamTime, events: &mut Vec<Event>) -> Box<dyn PidQueue> {
        match &self.content {
            Content::Subtitles(subtitles, video) => {
                events.extend(ready(subtitles));
                subtitles.setup.new_queue(*video, now)
            }
            Content::SideStream(stream) => Box::new(PesQueue::new(stream.clone())),
        }
    }

    /// Applies its settings to the existing PID that has the same purpose.
    pub fn update(self, output: &mut OutputPid, now: StreamTime, events: &mut Vec<Event>) {
        match self.content {
            Content::Subtitles(subtitles, video) => {
                if subtitles.setup.update_queue(&mut output.queue, video, now) {
                    events.extend(ready(&subtitles));
                    output.measure_afresh();
                }
            }
            Content::SideStream(stream) => _ = output.side_stream_mut().map(|queue| queue.stream = stream),
        }
    }
}

fn ready(subtitles: &SubtitlePid) -> impl Iterator<Item = Event> {
    subtitles.services.iter().map(|name| Event::Ready { service: name.clone() })
}
