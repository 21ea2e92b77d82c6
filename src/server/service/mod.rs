//! The logic of the running service, between the API and the store.
//!
//! The store holds the desired state: tracks, channels with their playlists, and jobs. Requests change the store, and
//! this process makes its channels and jobs follow: at once for its own changes, within a second for any others.

pub mod access;
pub mod as_run;
mod cache;
pub mod channels;
pub mod cluster;
mod events;
mod files;
mod health;
mod inspection;
mod job_status;
mod jobs;
mod keys;
pub mod library;
pub mod limits;
mod metrics;
mod paging;
mod preview;
mod refusal;
mod stored;
mod workers;

use std::convert::Infallible;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub use access::{Caller, Role};
use channels::{ChannelAssignments, Channels, Supervisor};
use cluster::Cluster;
pub use events::{Event, Events};
use futures_util::future::OptionFuture;
pub use jobs::JobRequest;
pub use keys::{Answer, Key};
pub use library::Library;
pub use paging::{Listing, Paging};
pub use preview::PreviewRequest;
pub use refusal::{Expected, Reason, Refusal, Result};
use tokio::time::{sleep, timeout};

pub use self::job_status::Job;
use super::store::{self, Store};
use crate::base::diagnostic::Error;

const FOLLOW_EVERY: Duration = Duration::from_millis(500);
const TIDY_EVERY: Duration = Duration::from_secs(60);
/// How long a blob that no track refers to is kept, in case it is an upload in progress.
const ORPHAN_BLOB_LIFE: Duration = Duration::from_secs(600);
/// How long shutdown waits for the last writes, such as the end of the as-run log.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub struct Settings {
    /// This process's own folder.
    pub data: PathBuf,
    pub media: PathBuf,
    /// How long the as-run log and ended jobs are kept.
    pub keep: Duration,
    /// Whether other machines can reach the service, in which case tokens are required.
    pub is_exposed: bool,
    /// Used only with PostgreSQL.
    pub membership: cluster::Membership,
}

pub struct Service {
    pub access: access::Access,
    pub as_run: as_run::AsRunLog,
    pub channels: Channels,
    pub cluster: Option<Cluster>,
    pub events: Events,
    pub jobs: jobs::Jobs,
    pub keys: keys::Keys,
    pub library: Arc<Library>,
    pub metrics: metrics::Metrics,
    health: health::Health,
    store: Store,
    keep: Duration,
    _lock: File,
}

impl Service {
    /// Returns with the stored channels on air.
    pub async fn start(store: Store, settings: Settings) -> Result<Arc<Self>> {
        let lock = lock(&settings.data)?;
        let access = access::Access::new(settings.is_exposed);
        access.refresh(&store).await?;
        if settings.is_exposed && !access.is_closed() {
            let remedy = "make one first with `subplane token create NAME --role administrator`";
            return Err(Error::input("a service that other machines can reach needs tokens", remedy).into());
        }
        let media = std::fs::create_dir_all(&settings.media).and_then(|()| settings.media.canonicalize());
        let media = media.map_err(|cause| Error::writing(&settings.media, &cause))?;
        let (events, files) =
            (Events::new(), files::Files::new(settings.data.join("subplane-scratch"), store.clone())?);
        let library = Arc::new(Library::open(files, store.clone(), events.clone()).await?);
        let as_run = as_run::AsRunLog::new(store.clone(), events.clone());
        let assignments = Arc::new(ChannelAssignments::new(store.is_shared()));
        let joining =
            store.is_shared().then(|| Cluster::join(&store, settings.membership, &settings.data, assignments.clone()));
        let cluster = OptionFuture::from(joining).await.transpose()?;
        let supervisor = Supervisor::new(assignments, library.clone(), as_run.recorder.clone(), media.clone());
        let channels = Channels::new(store.clone(), library.clone(), events.clone(), supervisor, media);
        tokio::spawn(log_events(events.clone()));
        channels.converge(&store.channel_revisions().await?).await?;
        let (jobs, keys) = (jobs::Jobs::new(store.clone(), library.clone(), events.clone()), keys::Keys(store.clone()));
        let (metrics, health, keep) = (metrics::Metrics::default(), health::Health::default(), settings.keep);
        Ok(Arc::new(Self {
            access,
            as_run,
            channels,
            cluster,
            events,
            jobs,
            keys,
            library,
            metrics,
            health,
            store,
            keep,
            _lock: lock,
        }))
    }

    /// Follows the store, runs jobs and tidies up, until it is dropped.
    pub async fn run(&self) -> Infallible {
        tokio::select! {
            never = self.follow_store() => never,
            Some(never) = OptionFuture::from(self.cluster.as_ref().map(|cluster| cluster.run(self))) => never,
            never = self.jobs.run() => never,
            never = self.keep_tidy() => never,
        }
    }

    async fn follow_store(&self) -> Infallible {
        loop {
            let _ = timeout(FOLLOW_EVERY, self.channels.supervisor.assignments.changed.notified()).await;
            let (followed, log) = tokio::join!(self.match_store(), self.as_run.flush());
            self.health.note_store(followed.and(log));
        }
    }

    async fn match_store(&self) -> Result<()> {
        let overview = self.store.overview(&stored::to_word(&library::Kind::Font)).await?;
        if overview.has_free_job {
            self.jobs.wake();
        }
        let tokens = self.access.follow(&self.store, &overview.token_hashes).await;
        let fonts = self.library.follow_fonts(&overview.track_ids).await;
        tokens.and(fonts).and(self.channels.converge(&overview.revisions).await)
    }

    async fn keep_tidy(&self) -> Infallible {
        loop {
            if let Err(error) = self.tidy().await {
                tracing::warn!(%error, "old records were not removed");
            }
            sleep(TIDY_EVERY).await;
        }
    }

    async fn tidy(&self) -> Result<(), Error> {
        let ago = |age: Duration| store::now() - age.as_millis() as i64;
        self.store.prune_as_run(ago(self.keep)).await?;
        self.store.prune_jobs(ago(self.keep)).await?;
        self.store.prune_keys(ago(limits::IDEMPOTENCY_KEY_LIFE)).await?;
        self.store.sweep_blobs(ago(ORPHAN_BLOB_LIFE)).await
    }

    /// Clears the subtitles and ends the streams. What is stored stays, for the next start.
    pub async fn stop(&self) {
        self.channels.supervisor.stop_all().await;
        let last_writes = async {
            if let Some(cluster) = &self.cluster {
                self.health.note_store(cluster.leave().await);
            }
            self.health.note_store(self.as_run.flush().await);
            self.store.close().await;
        };
        let _ = timeout(SHUTDOWN_TIMEOUT, last_writes).await;
    }
}

async fn log_events(events: Events) {
    let mut events = events.subscribe();
    loop {
        match events.recv().await {
            Ok(event) => as_run::log(&event),
            Err(cause) => tracing::warn!(%cause, "the log missed some events"),
        }
    }
}

/// Locks the data folder, because two processes that shared it would send every stream twice.
fn lock(data: &Path) -> Result<File, Error> {
    let path = data.join("subplane.lock");
    let file = File::create(&path).map_err(|cause| Error::writing(&path, &cause))?;
    let busy = |_| Error::input("another subplane is using it", "stop that one, or name another folder with --data");
    file.try_lock().map_err(busy).map_err(|error| error.at(data.display()))?;
    Ok(file)
}

/// Restricts names, because they appear unescaped in routes, logs and metrics.
fn check_name(what: &str, name: &str) -> Result<()> {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
    if name.len() <= 64 && name.bytes().all(allowed) && name.bytes().any(|byte| byte != b'.') {
        return Ok(());
    }
    let remedy = "use 1 to 64 letters, digits, dots, dashes and underscores";
    Err(Refusal::new(Reason::Invalid, format!("{name:?} cannot be the name of a {what}"), remedy))
}
