//! Assigns subtitle services to PIDs, and builds their PMT descriptors and queues.

use std::any::Any;
use std::sync::Arc;

use super::queue::{Layout, SubtitleQueue};
use crate::base::time::StreamTime;
use crate::carriage::settings::Subtitles;
use crate::transport::Descriptor;
use crate::transport::descriptor::{KnownDescriptor, Subtitling, SubtitlingEntry};
use crate::transport::mux::{PidQueue, PidSetup, Raster, SubtitlePid};

/// The services of one PID, in the order of their composition pages.
#[derive(Debug)]
struct Group {
    services: Vec<Subtitles>,
    is_twin: bool,
}

/// The PIDs for these services. Each PID is followed by those of its services' 2D twins.
pub fn of(services: &[Subtitles]) -> Vec<SubtitlePid> {
    let mut pids = Vec::new();
    for first in services.iter().filter(|service| service.share_pid_with.is_none()) {
        let sharing = services.iter().filter(|other| other.share_pid_with.as_ref() == Some(&first.name));
        let group: Vec<Subtitles> = std::iter::once(first).chain(sharing).cloned().collect();
        let twins: Vec<_> =
            group.iter().filter(|it| it.twin_2d).map(|it| (vec![it.twin()], it.twin_pid, true)).collect();
        for (services, pid, is_twin) in std::iter::once((group, first.pid, false)).chain(twins) {
            pids.push(SubtitlePid {
                services: services.iter().map(|service| service.name.clone()).collect(),
                is_twin,
                raster_of: first.name.clone(),
                pid,
                program: first.program,
                setup: Arc::new(Group { services, is_twin }),
            });
        }
    }
    pids
}

impl Group {
    fn layout(&self, video: Option<Raster>) -> Layout {
        Layout {
            services: self.services.iter().map(|service| (service.name.clone(), service.format(video))).collect(),
            has_ancillary_page: self.services.iter().filter(|service| service.logo.is_some()).count() > 1,
            is_twin: self.is_twin,
        }
    }
}

impl PidSetup for Group {
    fn descriptors(&self, video: Option<Raster>) -> Vec<Descriptor> {
        let layout = self.layout(video);
        let entry = |(index, service): (usize, &Subtitles)| SubtitlingEntry {
            language: service.language,
            subtitling_type: service.announced_type(video),
            composition_page_id: Layout::composition_page(index),
            ancillary_page_id: layout.ancillary_page(index),
        };
        vec![Subtitling(self.services.iter().enumerate().map(entry).collect()).to_descriptor()]
    }

    fn new_queue(&self, video: Option<Raster>, now: StreamTime) -> Box<dyn PidQueue> {
        Box::new(SubtitleQueue::new(self.layout(video), now))
    }

    fn update_queue(&self, queue: &mut Box<dyn PidQueue>, video: Option<Raster>, now: StreamTime) -> bool {
        let layout = self.layout(video);
        match (&mut **queue as &mut dyn Any).downcast_mut::<SubtitleQueue>() {
            Some(queue) if queue.layout == layout => return false,
            Some(queue) => queue.change_layout(layout, now),
            None => *queue = self.new_queue(video, now),
        }
        true
    }
}
