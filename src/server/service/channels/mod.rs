//! Manages channels. An edit or a command is stored first, and the supervisor then applies it to the running channel.

mod assignments;
mod destinations;
mod document;
mod playout;
mod requests;
mod side_streams;
mod signalling;
mod supervisor;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

pub use document::NamedChannel;
use jiff::Timestamp;
pub use playout::PlaylistView;
pub use requests::{ItemRequest, Nudge, Order, PlayRequest, PlaylistRequest, Seek, Start};
use serde::{Deserialize, Serialize};
pub use signalling::{Schedule, ScheduleEdit, SwitchRequest, Switches};
pub use supervisor::Supervisor;
use tokio::sync::{Mutex, OwnedMutexGuard};

pub use self::assignments::ChannelAssignments;
pub use self::side_streams::SideStreamOrder;
use super::cache::Cache;
use super::stored::{from_json, to_json};
use super::{Event, Events, Library, Refusal, Result};
use crate::base::time::Ticks;
use crate::channel::config;
use crate::channel::live::{Checkpoint, SideStream};
use crate::playout::{Moment, Playlist};
use crate::server::store::{self, ChannelRow, Saved, Store, TrackUse};
use crate::transport::signalling::Switch;

pub struct Channels {
    pub supervisor: Supervisor,
    store: Store,
    library: Arc<Library>,
    events: Events,
    media: PathBuf,
    edit_locks: Cache<Mutex<()>>,
    destinations: Mutex<destinations::Destinations>,
}

/// A channel's desired state: its document and playlists, as stored.
#[derive(Clone, Debug)]
struct DesiredState {
    name: String,
    version: String,
    /// `None` until it is first saved.
    revision: Option<String>,
    document: config::Channel,
    playout: Playout,
}

/// This is stored: a field keeps its name and meaning.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Playout {
    subtitles: BTreeMap<String, Playlist>,
    /// Between 2D and 3D, as commanded.
    switches: Vec<Switch>,
    streams: BTreeMap<SideStream, Playlist>,
    checkpoint: Checkpoint,
}

impl DesiredState {
    fn of(row: ChannelRow) -> Result<Self> {
        let (document, playout) = (from_json(row.document)?, from_json(row.playout)?);
        Ok(Self { name: row.name, version: row.version, revision: Some(row.revision), document, playout })
    }

    /// The tracks that must not be deleted: a font while a style names it, and any other until its item has aired.
    fn uses(&self, library: &Library) -> Vec<TrackUse> {
        let fonts = self.document.subtitles.iter().flat_map(|service| library.fonts_called(&service.style.font));
        let mut uses: BTreeMap<_, _> = fonts.map(|font| (font, i64::MAX)).collect();
        for playlist in self.playout.subtitles.values().chain(self.playout.streams.values()) {
            let delay = playlist.delay().max(Ticks::ZERO).as_millis();
            let aired = Timestamp::now() - jiff::SignedDuration::from_millis(delay);
            for entry in playlist.entries(Moment::at(aired)) {
                let end = entry.ends.map_or(i64::MAX, |end| end.as_millisecond() + delay);
                for track in [Some(entry.track), entry.depth].into_iter().flatten() {
                    uses.entry(track).and_modify(|until| *until = end.max(*until)).or_insert(end);
                }
            }
        }
        uses.into_iter().map(|(track, until)| TrackUse { track, until }).collect()
    }
}

impl Channels {
    pub(super) fn new(
        store: Store,
        library: Arc<Library>,
        events: Events,
        supervisor: Supervisor,
        media: PathBuf,
    ) -> Self {
        Self { supervisor, store, library, events, media, edit_locks: Cache::default(), destinations: Mutex::default() }
    }

    async fn read(&self, name: &str) -> Result<Option<DesiredState>> {
        self.store.channel(name).await?.map(DesiredState::of).transpose()
    }

    async fn find(&self, name: &str) -> Result<DesiredState> {
        self.read(name).await?.ok_or_else(|| Refusal::not_found("channel", name))
    }

    /// Changes a channel's desired state, and returns once that is both stored and applied. `change` is called again if
    /// another process wrote first.
    async fn edit(
        &self,
        name: &str,
        change: impl Fn(Option<DesiredState>) -> Result<DesiredState>,
    ) -> Result<DesiredState> {
        let guard = self.edit_lock(name).await?;
        let desired = loop {
            let mut before = self.read(name).await?;
            before.iter_mut().for_each(|before| _ = self.take_checkpoint(before));
            if let Some(saved) = self.save(change(before)?).await? {
                break saved;
            }
        };
        self.supervisor.apply(name, Some(&desired)).await;
        drop(guard);
        self.events.publish(Event::Channel { channel: name.to_owned() });
        Ok(desired)
    }

    /// `None` if another process wrote first.
    async fn save(&self, desired: DesiredState) -> Result<Option<DesiredState>> {
        let (document, playout) = (to_json(&desired.document), to_json(&desired.playout));
        let (name, version, revision) = (desired.name.clone(), desired.version.clone(), store::new_id());
        let row = ChannelRow { name, version, revision, document, playout };
        match self.store.save_channel(&row, desired.revision.as_deref(), &desired.uses(&self.library)).await? {
            Saved::Yes => Ok(Some(DesiredState { revision: Some(row.revision), ..desired })),
            Saved::Overtaken => Ok(None),
            Saved::TrackMissing(track) => Err(Refusal::not_found("track", &track)),
        }
    }

    /// Copies the running channel's checkpoint into `desired`, if it has changed. Returns whether it has.
    fn take_checkpoint(&self, desired: &mut DesiredState) -> bool {
        let checkpoint = self.supervisor.new_checkpoint(&desired.name, desired.revision.as_deref());
        checkpoint.map(|checkpoint| desired.playout.checkpoint = checkpoint).is_some()
    }

    /// Stores the running channel's checkpoint and the new lengths of edited tracks, and applies the result. If saving
    /// fails, `stored` is applied instead.
    async fn bring_up_to_date(&self, stored: DesiredState) {
        let (mut desired, name) = (stored.clone(), &stored.name);
        let has_checkpoint = self.take_checkpoint(&mut desired);
        // `loaded` keeps the tracks cached until the channel has them, so that they are not read twice.
        let (mut has_lengths, mut loaded) = (false, Vec::new());
        for (service, playlist) in
            desired.playout.subtitles.iter_mut().filter(|_| self.supervisor.assignments.reports_for(name))
        {
            let library = self.supervisor.load(playlist).await.unwrap_or_default();
            let moment = self.supervisor.moment(name, service);
            has_lengths |= playlist.follow_tracks(|id| library.tracks.get(id).map(|track| &**track), moment);
            loaded.push(library);
        }
        let saved = if has_checkpoint || has_lengths { self.save(desired).await.ok().flatten() } else { None };
        self.supervisor.apply(name, Some(saved.as_ref().unwrap_or(&stored))).await;
        if has_lengths && saved.is_some() {
            self.events.publish(Event::Channel { channel: name.clone() });
        }
    }

    /// Makes every channel match the store, which has these `revisions`. While the store is down, channels keep
    /// running.
    pub(super) async fn converge(&self, revisions: &[(String, String)]) -> Result<()> {
        self.supervisor.share_fonts();
        let converge_one = async |name: String| -> Result<()> {
            let _edit_lock = self.edit_lock(&name).await?;
            match self.store.channel(&name).await?.map(DesiredState::of).transpose() {
                Ok(Some(desired)) => self.bring_up_to_date(desired).await,
                Ok(None) => self.supervisor.apply(&name, None).await,
                Err(refusal) => self.supervisor.record_fault(&name, refusal.error),
            }
            Ok(())
        };
        let has_new_checkpoint =
            |(name, revision): &&(String, String)| self.supervisor.new_checkpoint(name, Some(revision)).is_some();
        let with_new_checkpoint = revisions.iter().filter(has_new_checkpoint).map(|(name, _)| name.clone());
        let names: BTreeSet<String> =
            self.supervisor.outdated(revisions).into_iter().chain(with_new_checkpoint).collect();
        let outcomes = futures_util::future::join_all(names.into_iter().map(converge_one));
        let converged: Result<()> = outcomes.await.into_iter().collect();
        converged.and(self.check_destinations(revisions).await)
    }

    /// Keeps a new font from being deleted while the style of an existing channel names it.
    pub async fn reserve_font(&self, id: &str) -> Result<()> {
        for (name, _) in self.store.channel_revisions().await? {
            let stored = self.read(&name).await.ok().flatten();
            if stored.is_some_and(|stored| stored.uses(&self.library).iter().any(|used| used.track == id)) {
                self.edit(&name, |stored| stored.ok_or_else(|| Refusal::not_found("channel", &name))).await?;
            }
        }
        Ok(())
    }

    /// Serialises the changes to one channel, so that they are applied in the order in which they were stored.
    async fn edit_lock(&self, name: &str) -> Result<OwnedMutexGuard<()>> {
        Ok(self.edit_locks.get(name, async { Ok(Mutex::new(())) }).await?.lock_owned().await)
    }
}

fn no_such_service(name: &str) -> Refusal {
    let problem = format!("the channel has no subtitle service {name:?}");
    Refusal::new(super::Reason::NotFound, problem, "use a name from its `subtitles`")
}
