//! The channels that run in this process. What only concerns the air (status, live subtitles, the stream) is
//! answered here, without the database.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};

use bytes::Bytes;
use futures_util::future::{OptionFuture, join_all};
use jiff::Timestamp;
use tokio::sync::mpsc;

use super::assignments::{ChannelAssignment, ChannelAssignments};
use super::{Desired, document, no_such_service, side_streams};
use crate::base::diagnostic::Error;
use crate::channel::live::{self, Channel, Checkpoint, SideStream, Status};
use crate::playout::{LiveCue, Moment, Playlist};
use crate::server::service::as_run::Recorder;
use crate::server::service::library::Kind;
use crate::server::service::{Event, Library, Reason, Refusal, Result, workers};

pub struct Supervisor {
    pub(in crate::server::service) assignments: Arc<ChannelAssignments>,
    library: Arc<Library>,
    recorder: Recorder,
    media: PathBuf,
    slots: Mutex<BTreeMap<String, Slot>>,
}

#[derive(Default)]
struct Slot {
    running: Option<Arc<Channel>>,
    /// The revision that is wholly in force.
    revision: Option<String>,
    /// What that revision has stored.
    checkpoint: Checkpoint,
    /// Why a later one is not.
    fault: Option<Error>,
}

impl Slot {
    /// Whether what runs here, if anything, was started for this seat.
    fn is_in(&self, assignment: &ChannelAssignment) -> bool {
        self.running.as_ref().is_none_or(|channel| channel.permit.is(&assignment.permit))
    }
}

impl Supervisor {
    pub(in crate::server::service) fn new(
        assignments: Arc<ChannelAssignments>,
        library: Arc<Library>,
        recorder: Recorder,
        media: PathBuf,
    ) -> Self {
        Self { assignments, library, recorder, media, slots: Mutex::default() }
    }

    fn slots(&self) -> MutexGuard<'_, BTreeMap<String, Slot>> {
        self.slots.lock().expect("no holder panics")
    }

    /// The channels that differ from these revisions, or should not be here.
    pub(super) fn outdated(&self, revisions: &[(String, String)]) -> Vec<String> {
        let slots = self.slots();
        let is_assigned =
            |name: &str, slot: &Slot| self.assignments.get(name).is_some_and(|assignment| slot.is_in(&assignment));
        let is_current = |(name, revision): &&(String, String)| match slots.get(name) {
            Some(slot) => slot.revision.as_ref() == Some(revision) && is_assigned(name, slot),
            None => self.assignments.get(name).is_none(),
        };
        let changed = revisions.iter().filter(|entry| !is_current(entry)).map(|(name, _)| name);
        let gone = slots.keys().filter(|name| !revisions.iter().any(|(wanted, _)| wanted == *name));
        changed.chain(gone).cloned().collect()
    }

    /// The caller has the channel's turn. After a failure the channel stays outdated, and so is tried again.
    pub(super) async fn apply(&self, name: &str, desired: Option<&Desired>) {
        let wanted = desired.zip(self.assignments.get(name));
        let stays = |slot: &Slot| wanted.as_ref().is_some_and(|(_, assignment)| slot.is_in(assignment));
        if !self.slots().get(name).is_some_and(stays) {
            let running = self.slots().remove(name).and_then(|slot| slot.running);
            OptionFuture::from(running.map(stop)).await;
        }
        let Some((desired, assignment)) = wanted else { return };
        match self.bring_up(desired, assignment).await {
            Ok(()) => {
                let mut slots = self.slots();
                let slot = slots.entry(name.to_owned()).or_default();
                (slot.revision, slot.fault) = (desired.revision.clone(), None);
                slot.checkpoint.clone_from(&desired.playout.checkpoint);
            }
            Err(refusal) => self.record_fault(name, refusal.error),
        }
    }

    pub(super) fn record_fault(&self, name: &str, error: Error) {
        let earlier = self.slots().entry(name.to_owned()).or_default().fault.replace(error.clone());
        if earlier.as_ref() != Some(&error) {
            tracing::error!(channel = name, %error, "the channel does not match its settings");
        }
    }

    async fn bring_up(&self, desired: &Desired, assignment: ChannelAssignment) -> Result<()> {
        let settings =
            if assignment.is_second_copy { desired.settings().as_second_copy() } else { Some(desired.settings()) };
        // A second copy that the document no longer has is about to lose its seat.
        let Some(settings) = settings else { return Ok(()) };
        let settings = document::confined(&settings, &self.media)?;
        let (name, before) = (desired.name.clone(), self.running(&desired.name).ok());
        let (fonts, observer) = (self.library.fonts(), self.observer(&name, &assignment));
        let checkpoint = desired.playout.checkpoint.clone();
        let entries = match before {
            None if !checkpoint.subtitles.is_empty() => self.recorder.latest(&name).await?,
            _ => Vec::new(),
        };
        // Not on a worker, whose low priority the channel's threads would inherit.
        let started = workers::for_air(move || {
            Ok(match before {
                Some(channel) => channel.reconfigure(&settings, &checkpoint).map(|()| channel),
                None => Channel::start(&name, &settings, (checkpoint, entries), fonts, observer, assignment.permit)
                    .map(Arc::new),
            }?)
        });
        let channel = started.await?;
        channel.set_fonts(self.library.fonts());
        self.slots().entry(desired.name.clone()).or_default().running = Some(channel.clone());
        for (service, playlist) in &desired.playout.subtitles {
            channel.set_playlist(service, playlist.clone(), self.load(playlist).await?);
        }
        for (&side, playlist) in &desired.playout.streams {
            channel.set_side_playlist(side, playlist.clone(), side_streams::load(&self.library, side, playlist).await?);
        }
        Ok(())
    }

    /// A cue is logged once, and only if it was sent.
    fn observer(&self, name: &str, assignment: &ChannelAssignment) -> live::Observer {
        let (record, name) = (self.recorder.observer(name), name.to_owned());
        let (assignments, permit) = (self.assignments.clone(), assignment.permit.clone());
        Arc::new(move |event| {
            if !matches!(event, live::Event::AsRun { .. }) || (permit.is_valid() && assignments.speaks_for(&name)) {
                record(event);
            }
        })
    }

    /// That of a channel that this process speaks for, if it runs as stored and the store should be told.
    pub(super) fn new_checkpoint(&self, name: &str, revision: Option<&str>) -> Option<Checkpoint> {
        let (channel, stored) = {
            let slots = self.slots();
            let slot = slots.get(name).filter(|slot| slot.revision.as_deref() == revision)?;
            (slot.running.clone()?, slot.checkpoint.clone())
        };
        Some(channel.checkpoint())
            .filter(|now| !now.is_like(&stored) && channel.permit.is_valid() && self.assignments.speaks_for(name))
    }

    pub(super) fn note_empty_item(&self, channel: &str, service: &str, why: String) {
        self.running(channel).into_iter().for_each(|channel| channel.note_empty_item(service, why.clone()));
    }

    pub(super) fn share_fonts(&self) {
        self.all().iter().for_each(|(_, channel)| channel.set_fonts(self.library.fonts()));
    }

    pub(super) async fn load(&self, playlist: &Playlist) -> Result<crate::playout::Library> {
        let mut loaded = crate::playout::Library::default();
        for id in playlist.tracks().collect::<BTreeSet<_>>() {
            let entry = match self.library.find(id).await {
                // Only the track of a finished item can have been deleted.
                Err(refusal) if refusal.reason == Reason::NotFound => continue,
                found => found?,
            };
            if entry.kind() == Kind::Depth {
                loaded.depths.insert(id.to_owned(), self.library.depth(&entry).await?);
            } else {
                loaded.tracks.insert(id.to_owned(), self.library.subtitles(&entry).await?);
            }
        }
        Ok(loaded)
    }

    /// Clears the subtitles of every channel and ends it.
    pub(in crate::server::service) async fn stop_all(&self) {
        let slots = std::mem::take(&mut *self.slots());
        join_all(slots.into_values().filter_map(|slot| slot.running).map(stop)).await;
    }

    fn running(&self, name: &str) -> Result<Arc<Channel>> {
        match self.slots().get(name) {
            Some(Slot { running: Some(channel), .. }) => Ok(channel.clone()),
            Some(Slot { fault: Some(error), .. }) => {
                Err(Refusal { reason: Reason::Unavailable, ..error.clone().into() })
            }
            _ => Err(Refusal::not_found("channel", name)),
        }
    }

    pub(super) fn moment(&self, channel: &str, service: &str) -> Moment {
        self.running(channel).map_or_else(|_| Moment::at(Timestamp::now()), |channel| channel.moment(service))
    }

    pub(super) fn side_moment(&self, channel: &str, side: SideStream) -> Moment {
        self.running(channel).map_or_else(|_| Moment::at(Timestamp::now()), |channel| channel.side_moment(side))
    }

    pub fn status(&self, name: &str) -> Result<Status> {
        Ok(self.running(name)?.status())
    }

    /// In the order of their names.
    pub fn statuses(&self) -> Vec<(String, Status)> {
        self.all().into_iter().map(|(name, channel)| (name, channel.status())).collect()
    }

    /// Of the channels that this process speaks for.
    pub fn status_events(&self) -> impl Iterator<Item = Event> + use<> {
        let mut statuses = self.statuses();
        statuses.retain(|(name, _)| self.assignments.speaks_for(name));
        statuses.into_iter().map(|(channel, status)| Event::Status { channel, status: Box::new(status) })
    }

    /// Whether this process may send the channel, and has started it or failed to.
    pub fn runs(&self, name: &str) -> bool {
        let assignment = self.assignments.get(name).filter(|assignment| assignment.permit.is_valid());
        assignment.is_some_and(|assignment| self.slots().get(name).is_some_and(|slot| slot.is_in(&assignment)))
    }

    fn all(&self) -> Vec<(String, Arc<Channel>)> {
        self.slots().iter().filter_map(|(name, slot)| Some((name.clone(), slot.running.clone()?))).collect()
    }

    /// The channels that are not doing what is stored, and why.
    pub fn faults(&self) -> Vec<(String, Error)> {
        self.slots().iter().filter_map(|(name, slot)| Some((name.clone(), slot.fault.clone()?))).collect()
    }

    pub fn check_service(&self, channel: &str, service: &str) -> Result<()> {
        let is_there = self.status(channel)?.subtitles.iter().any(|subtitles| subtitles.name == service);
        if is_there { Ok(()) } else { Err(no_such_service(service)) }
    }

    /// Without a cue it clears the screen.
    pub fn put_on_screen(&self, channel: &str, service: &str, cue: Option<&LiveCue>) -> Result<()> {
        let Some(cue) = cue else {
            return self.running(channel)?.clear(service).then_some(()).ok_or_else(|| no_such_service(service));
        };
        self.running(channel)?.live(service, cue).map_err(|refusal| match refusal {
            crate::playout::Refusal::Unknown => no_such_service(service),
            crate::playout::Refusal::Busy => {
                Refusal::new(Reason::Busy, "live subtitles are coming too fast", "send at most 50 a second")
            }
            crate::playout::Refusal::Invalid(error) => Refusal::in_field(error),
        })
    }

    pub fn tap(&self, name: &str) -> Result<mpsc::Receiver<Bytes>> {
        let busy = || Refusal::new(Reason::Busy, "the channel has too many viewers", "use one of its outputs");
        self.running(name)?.tap().ok_or_else(busy)
    }
}

async fn stop(channel: Arc<Channel>) {
    let _ = tokio::task::spawn_blocking(move || channel.stop()).await;
}
