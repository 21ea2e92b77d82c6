//! The track library. Each track has its original upload and the form of it that is played.

mod edit;
mod fonts;
mod recognise;
mod summary;

use std::path::Path;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
pub use edit::no_keyframes;
use futures_util::Stream;
use jiff::Timestamp;
pub use recognise::Upload;
pub use summary::{Details, Kind, Summary};
use tempfile::TempPath;
use tokio::sync::{Semaphore, SemaphorePermit};

use super::cache::Cache;
use super::files::Files;
use super::stored::{from_json, timestamp, to_json, to_word};
use super::workers::{Workers, in_foreground};
use super::{Event, Events, Expected, Listing, Paging, Reason, Refusal, Result, limits};
use crate::base::diagnostic::{Error, Warning};
use crate::io::{auxiliary, vei_file};
use crate::server::store::{self, Deleted, Store, TrackRow};
use crate::stereo::{depth, vei};
use crate::subtitle::cue;

pub struct Library {
    pub files: Files,
    pub workers: Workers,
    store: Store,
    events: Events,
    uploads: Semaphore,
    fonts: Mutex<fonts::LoadedFonts>,
    loading_fonts: tokio::sync::Mutex<()>,
    subtitles: Cache<cue::Track>,
    depths: Cache<depth::Track>,
    veis: Cache<vei::Track>,
    aux_videos: Cache<auxiliary::Track>,
}

/// One version of a track.
#[derive(Clone, Debug)]
pub struct Entry {
    pub details: Details,
    row: TrackRow,
}

impl Entry {
    fn of(row: TrackRow) -> Result<Self> {
        Ok(Self { details: from_json(&row.details)?, row })
    }

    pub fn version(&self) -> &str {
        &self.row.version
    }

    pub fn name(&self) -> &str {
        &self.details.summary.name
    }

    /// The name without its extension, and short enough to take another.
    pub fn stem(&self) -> String {
        self.name().rsplit_once('.').map_or(self.name(), |(stem, _)| stem).chars().take(200).collect()
    }

    pub fn kind(&self) -> Kind {
        self.details.summary.kind
    }

    pub fn media_type(&self) -> &'static str {
        recognise::media_type(&self.details.summary.facts.format)
    }

    pub(super) fn row(&self) -> &TrackRow {
        &self.row
    }

    pub fn require(&self, kind: Kind) -> Result<()> {
        if self.kind() == kind {
            return Ok(());
        }
        let problem = format!("track {} ({}) is of the kind {}", self.row.id, self.name(), self.row.kind);
        Err(Refusal::new(Reason::Invalid, problem, format!("name one of the kind {}", to_word(&kind))))
    }
}

impl Library {
    pub(super) async fn open(files: Files, store: Store, events: Events) -> Result<Self> {
        let (fonts, loading_fonts, subtitles, depths, veis, aux_videos) = Default::default();
        let (workers, uploads) = (Workers::new(), Semaphore::new(limits::UPLOADS));
        let library =
            Self { files, workers, store, events, uploads, fonts, loading_fonts, subtitles, depths, veis, aux_videos };
        library.refresh_fonts().await?;
        Ok(library)
    }

    /// Returns a permit to hold from the first byte of an upload or edit until it is stored.
    pub fn admit_upload(&self) -> Result<SemaphorePermit<'_>> {
        let busy = |_| Refusal::new(Reason::Busy, "too many uploads are in progress", "try again in a moment");
        self.uploads.try_acquire().map_err(busy)
    }

    pub async fn add(&self, file: TempPath, upload: Upload) -> Result<Entry> {
        let entry = self.prepare(file, upload, Vec::new()).await?;
        if entry.kind() == Kind::Font {
            self.check_font_quota(entry.details.summary.size)?;
        }
        self.store.add_track(&entry.row).await?;
        if entry.kind() == Kind::Font {
            // Load the font now, so that the next upload is checked against it. The periodic refresh retries a failure.
            let _ = self.refresh_fonts().await;
        }
        self.announce(&entry.row.id);
        Ok(entry)
    }

    /// Reads and stores a file, but does not list it yet.
    pub(super) async fn prepare(&self, file: TempPath, upload: Upload, mut warnings: Vec<Warning>) -> Result<Entry> {
        let (name, fonts) = (upload.name.clone(), self.fonts());
        let (found, file) = self.workers.run(move || Ok((recognise::read(&file, &upload, &fonts)?, file))).await?;
        let original = self.files.store(&file).await?;
        let content = match found.content {
            Some(bytes) => self.store.put_blob(bytes.as_slice()).await?,
            None => original.clone(),
        };
        warnings.extend(found.warnings);
        let (id, kind, facts) = (store::new_id(), found.kind, found.facts);
        let (size, created) = (size_of(&file)?, now());
        let summary = Summary { id: id.clone(), kind, name, size, facts, warning_count: 0, created, edited: None };
        let details = Details::new(summary, warnings);
        let (kind, version) = (to_word(&kind), store::new_id());
        Ok(Entry { row: TrackRow { id, kind, version, details: to_json(&details), original, content }, details })
    }

    pub(super) fn announce(&self, id: &str) {
        self.events.publish(Event::Track { track: id.to_owned() });
    }

    pub async fn find(&self, id: &str) -> Result<Entry> {
        let row = if id.bytes().all(|byte| byte.is_ascii_hexdigit()) { self.store.track(id).await? } else { None };
        Entry::of(row.ok_or_else(|| Refusal::not_found("track", id))?)
    }

    /// Finds the track that a request's `field` names. An error names that field.
    pub async fn find_for(&self, field: &str, id: &str, kind: Kind) -> Result<Entry> {
        let found = self.find(id).await.and_then(|entry| entry.require(kind).map(|()| entry));
        found.map_err(|refusal| match refusal.reason {
            Reason::NotFound | Reason::Invalid => Refusal::in_field(refusal.error.at(field)),
            _ => refusal,
        })
    }

    pub async fn list(&self, kind: Option<Kind>, paging: &Paging) -> Result<Listing<Summary>> {
        let window = paging.window()?;
        let rows = self.store.tracks(kind.as_ref().map(to_word).as_deref(), window).await?;
        Listing::of(rows, window, |row| row.id.clone(), |row| Ok(Entry::of(row)?.details.summary))
    }

    pub async fn delete(&self, id: &str, expected: &Expected) -> Result<()> {
        let entry = self.find(id).await?;
        expected.check("track", Some(entry.version()))?;
        match self.store.delete_track(id, entry.version()).await? {
            Deleted::Yes => {
                let _ = self.refresh_fonts().await;
                self.announce(id);
            }
            Deleted::NotFound => return Err(Refusal::stale("track")),
            Deleted::InUse(users) => {
                let problem = format!("the track is in use by {}", users.join(", "));
                return Err(Refusal::new(Reason::Conflict, problem, "stop or remove it there first"));
            }
        }
        Ok(())
    }

    pub fn original(&self, entry: &Entry, start: u64, length: u64) -> impl Stream<Item = Result<Bytes>> + use<> {
        self.files.stream(&entry.row.original, start, length)
    }

    pub async fn local_copy(&self, entry: &Entry) -> Result<Arc<TempPath>> {
        self.files.local_copy(&entry.row.content).await
    }

    // Tracks for playout are parsed at once, so that they do not queue behind uploads for a worker.

    pub async fn subtitles(&self, entry: &Entry) -> Result<Arc<cue::Track>> {
        entry.require(Kind::Subtitles)?;
        let load = async {
            let json = self.files.read(&entry.row.content).await?;
            in_foreground(move || Ok(from_json(json)?)).await
        };
        self.subtitles.get(&entry.row.content, load).await
    }

    pub async fn depth(&self, entry: &Entry) -> Result<Arc<depth::Track>> {
        entry.require(Kind::Depth)?;
        let load = async {
            let (name, bytes) = (entry.name().to_owned(), self.files.read(&entry.row.content).await?);
            in_foreground(move || Ok(depth::read(&name, &bytes, &depth::ReadOptions::default())?.0)).await
        };
        self.depths.get(&entry.row.content, load).await
    }

    pub async fn vei(&self, entry: &Entry) -> Result<Arc<vei::Track>> {
        entry.require(Kind::Vei)?;
        let load = async {
            let (name, file) = (entry.name().to_owned(), self.local_copy(entry).await?);
            in_foreground(move || Ok(vei_file::open_as(&file, &name)?)).await
        };
        self.veis.get(&entry.row.content, load).await
    }

    pub async fn aux_video(&self, entry: &Entry) -> Result<Arc<auxiliary::Track>> {
        entry.require(Kind::AuxVideo)?;
        let load = async {
            let (name, file) = (entry.name().to_owned(), self.local_copy(entry).await?);
            in_foreground(move || Ok(auxiliary::Track::open(&file, &name)?)).await
        };
        self.aux_videos.get(&entry.row.content, load).await
    }
}

fn size_of(path: &Path) -> Result<u64> {
    Ok(path.metadata().map_err(|cause| Error::writing(path, &cause))?.len())
}

fn now() -> Timestamp {
    timestamp(store::now())
}
