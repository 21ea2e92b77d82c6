//! Starts, reconfigures and stops the channels that run in this process. Status, live subtitles and the output stream
//! are served from here, without the database.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};

use bytes::Bytes;
use futures_util::future::{OptionFuture, join_all};
use jiff::Timestamp;
use tokio::sync::mpsc;

use super::assignments::{ChannelAssignment, ChannelAssignments};
use super::{DesiredState, document, no_such_service, side_streams};
use crate::base::diagnostic::Error;
use crate::channel::live::{self, Channel, Checkpoint, SideStream, Status};
use crate::playout::{self, LiveCue, Moment, Playlist};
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
    /// The last revision that was applied in full.
    revision: Option<String>,
    /// The checkpoint stored in that revision.
    checkpoint: Checkpoint,
    /// Why a later revision could not be applied.
    fault: Option<Error>,
}

impl Slot {
    /// Whether the running channel, if any, was started under this assignment.
    fn runs_under(&self, assignment: &ChannelAssignment) -> bool {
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

    /// The channels that differ from these revisions, or should no longer run in this process.
    pub(super) fn outdated(&self, revisions: &[(String, String)]) -> Vec<String> {
        let slots = self.slots();
        let is_assigned =
            |name: &str, slot: &Slot| self.assignments.get(name).is_some_and(|assignment| slot.runs_under(&assignment));
        let is_current = |(name, revision): &&(String, String)| match slots.get(name) {
            Some(slot) => slot.revision.as_ref() == Some(revision) && is_assigned(name, slot),
            None => self.assignments.get(name).is_none(),
        };
        let changed = revisions.iter().filter(|entry| !is_current(entry)).map(|(name, _)| name);
        let gone = slots.keys().filter(|name| !revisions.iter().any(|(wanted, _)| wanted == *name));
        changed.chain(gone).cloned().collect()
    }

    /// The caller holds the channel's edit lock. After a failure the channel stays outdated, and so is tried again.
    pub(super) async fn apply(&self, name: &str, desired: Option<&DesiredState>) {
        let wanted = desired.zip(self.assignments.get(name));
        let stays = |slot: &Slot| wanted.as_ref().is_some_and(|(_, assignment)| slot.runs_under(assignment));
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

    async fn bring_up(&self, desired: &DesiredState, assignment: ChannelAssignment) -> Result<()> {
        let settings =
            if assignment.is_second_copy { desired.settings().as_second_copy() } else { Some(desired.settings()) };
        // If the document no longer has a second copy, this assignment is about to be revoked.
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
        let started = workers::in_foreground(move || {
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
            channel.set_side_stream_playlist(
                side,
                playlist.clone(),
                side_streams::load(&self.library, side, playlist).await?,
            );
        }
        Ok(())
    }

    /// Records as-run entries only from the reporting copy, and only while it may send, so that a cue is logged once.
    fn observer(&self, name: &str, assignment: &ChannelAssignment) -> live::Observer {
        let (record, name) = (self.recorder.observer(name), name.to_owned());
        let (assignments, permit) = (self.assignments.clone(), assignment.permit.clone());
        Arc::new(move |event| {
            if !matches!(event, live::Event::AsRun { .. }) || (permit.is_valid() && assignments.reports_for(&name)) {
                record(event);
            }
        })
    }

    /// The channel's checkpoint, if it differs from the stored one and this is the reporting copy, running `revision`.
    pub(super) fn new_checkpoint(&self, name: &str, revision: Option<&str>) -> Option<Checkpoint> {
        let (channel, stored) = {
            let slots = self.slots();
            let slot = slots.get(name).filter(|slot| slot.revision.as_deref() == revision)?;
            (slot.running.clone()?, slot.checkpoint.clone())
        };
        Some(channel.checkpoint())
            .filter(|now| !now.is_like(&stored) && channel.permit.is_valid() && self.assignments.reports_for(name))
    }

    pub(super) fn note_empty_item(&self, channel: &str, service: &str, why: String) {
        self.running(channel).into_iter().for_each(|channel| channel.note_empty_item(service, why.clone()));
    }

    pub(super) fn note_shared_outputs(&self, mut by_channel: HashMap<&str, Vec<(String, String)>>) {
        for (name, channel) in self.all() {
            channel.set_shared_outputs(by_channel.remove(name.as_str()).unwrap_or_default());
        }
    }

    pub(super) fn share_fonts(&self) {
        self.all().iter().for_each(|(_, channel)| channel.set_fonts(self.library.fonts()));
    }

    pub(super) async fn load(&self, playlist: &Playlist) -> Result<playout::Library> {
        let mut loaded = playout::Library::default();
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

    pub(super) fn side_stream_moment(&self, channel: &str, side: SideStream) -> Moment {
        self.running(channel).map_or_else(|_| Moment::at(Timestamp::now()), |channel| channel.side_stream_moment(side))
    }

    pub fn status(&self, name: &str) -> Result<Status> {
        Ok(self.running(name)?.status())
    }

    /// The status of each running channel, sorted by name.
    pub fn statuses(&self) -> Vec<(String, Status)> {
        self.all().into_iter().map(|(name, channel)| (name, channel.status())).collect()
    }

    /// A status event for each channel whose reporting copy runs here.
    pub fn status_events(&self) -> impl Iterator<Item = Event> + use<> {
        let mut statuses = self.statuses();
        statuses.retain(|(name, _)| self.assignments.reports_for(name));
        statuses.into_iter().map(|(channel, status)| Event::Status { channel, status: Box::new(status) })
    }

    /// Whether this process may send the channel, and has started it or failed to.
    pub fn runs(&self, name: &str) -> bool {
        let assignment = self.assignments.get(name).filter(|assignment| assignment.permit.is_valid());
        assignment.is_some_and(|assignment| self.slots().get(name).is_some_and(|slot| slot.runs_under(&assignment)))
    }

    fn all(&self) -> Vec<(String, Arc<Channel>)> {
        self.slots().iter().filter_map(|(name, slot)| Some((name.clone(), slot.running.clone()?))).collect()
    }

    /// The channels whose stored state could not be applied, and why.
    pub fn faults(&self) -> Vec<(String, Error)> {
        self.slots().iter().filter_map(|(name, slot)| Some((name.clone(), slot.fault.clone()?))).collect()
    }

    pub fn check_service(&self, channel: &str, service: &str) -> Result<()> {
        let is_there = self.status(channel)?.subtitles.iter().any(|subtitles| subtitles.name == service);
        if is_there { Ok(()) } else { Err(no_such_service(service)) }
    }

    /// Shows a live cue, or clears the screen if `cue` is `None`.
    pub fn put_on_screen(&self, channel: &str, service: &str, cue: Option<&LiveCue>) -> Result<()> {
        let Some(cue) = cue else {
            return self.running(channel)?.clear(service).then_some(()).ok_or_else(|| no_such_service(service));
        };
        self.running(channel)?.live(service, cue).map_err(|refusal| match refusal {
            playout::Refusal::Unknown => no_such_service(service),
            playout::Refusal::Busy => {
                Refusal::new(Reason::Busy, "live subtitles are coming too fast", "send at most 50 a second")
            }
            playout::Refusal::Invalid(error) => Refusal::in_field(error),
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
