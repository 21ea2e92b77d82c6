//! Previews for the editor: unsaved cues as a receiver would show them, and frames of a video.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use utoipa::ToSchema;

use super::library::Kind;
use super::stored::to_json;
use super::{Reason, Refusal, Result, Service};
use crate::base::diagnostic;
use crate::base::time::{FrameRate, Ticks};
use crate::carriage::settings::{Profile, Subtitles};
use crate::channel::preview::Excerpt;
use crate::io::video::{self, Still};
use crate::stereo::depth;
use crate::subtitle::cue::Cue;

/// How long a track or file stays cached after a preview, since an editor sends many requests in a row.
const CACHE_TIME: Duration = Duration::from_secs(120);

/// Some cues, and how they would be played.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PreviewRequest {
    /// As in a track's document, in the order of their start. Those far from `from` and `to` may be left out.
    cues: Vec<Cue>,
    /// The start of the time that is of interest.
    from: Ticks,
    /// Its end, at most 120 seconds later. Unset, a tenth of a second later.
    to: Option<Ticks>,
    /// A subtitle service of a channel document. Unset, the 3d profile in the default style.
    service: Option<Subtitles>,
    /// The frames that times fall on. 25 by default.
    fps: Option<FrameRate>,
    /// The id of a depth track to follow.
    depth: Option<String>,
    /// Authored depth to follow, instead of a stored track.
    keyframes: Option<depth::Keyframes>,
    /// The id of a depth track that was measured, for a depth plan to compare with. Unset, it is `depth`.
    scene: Option<String>,
}

impl Service {
    /// `render` runs on a worker, and is also given the request's `scene` track.
    pub async fn preview<T: Send + 'static>(
        &self,
        request: PreviewRequest,
        render: impl FnOnce(&Excerpt, Option<&depth::Track>) -> diagnostic::Result<T> + Send + 'static,
    ) -> Result<T> {
        let PreviewRequest { cues, from, to, service, fps, depth, keyframes, scene } = request;
        if depth.is_some() && keyframes.is_some() {
            return Err(Refusal::invalid("keyframes", "`depth` is given too", "give one of the two"));
        }
        let (depth, scene) = (self.depth_named("depth", depth).await?, self.depth_named("scene", scene).await?);
        let service =
            service.unwrap_or_else(|| Subtitles { profile: Some(Profile::ThreeD), ..Subtitles::named("preview") });
        let fonts = self.library.fonts();
        let work = move || {
            let read = |keyframes| depth::read("keyframes", to_json(&keyframes).as_bytes(), &Default::default());
            let authored = keyframes.map(read).transpose()?.map(|(track, _)| Arc::new(track));
            let times = from..to.unwrap_or(from + Ticks::from_millis(100));
            let excerpt = Excerpt::new(cues, times, service, fps, depth.as_ref().or(authored.as_ref()), &fonts)?;
            render(&excerpt, scene.as_deref())
        };
        self.library.workers.run(move || work().map_err(Refusal::in_field)).await
    }

    async fn depth_named(&self, field: &str, id: Option<String>) -> Result<Option<Arc<depth::Track>>> {
        let Some(id) = id else { return Ok(None) };
        let entry = self.library.find_for(field, &id, Kind::Depth).await?;
        Ok(Some(keep_cached(self.library.depth(&entry).await?)))
    }

    pub async fn frame(&self, id: &str, time: Ticks) -> Result<Still> {
        let entry = self.library.find(id).await?;
        entry.require(Kind::Video)?;
        if time < Ticks::ZERO {
            return Err(Refusal::invalid("time", "it is before the video's start", "give 0 or more"));
        }
        let file = keep_cached(self.library.local_copy(&entry).await?);
        let still = self.library.workers.run(move || Ok(video::still(&file, entry.name(), time)?)).await?;
        let ended = || Refusal::new(Reason::NotFound, format!("the video has ended by {time}"), "give an earlier time");
        still.ok_or_else(ended)
    }
}

/// Holds a reference for [`CACHE_TIME`], which keeps the value in the library's cache of weak references.
fn keep_cached<T: Send + Sync + 'static>(loaded: Arc<T>) -> Arc<T> {
    let held = loaded.clone();
    tokio::spawn(async move {
        tokio::time::sleep(CACHE_TIME).await;
        drop(held);
    });
    loaded
}
