//! Routes that read, save and export the contents of subtitle and depth tracks.

use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::header;
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::extract::{self, IfMatch, etag};
use super::{Api, download};
use crate::base::diagnostic::Warning;
use crate::base::time::FrameRate;
use crate::formats::export;
use crate::formats::import::CueView;
use crate::server::service::library::{Details, Entry, no_keyframes};
use crate::server::service::{Expected, Refusal, Result, limits};
use crate::stereo::depth;
use crate::subtitle::cue;

pub fn routes() -> OpenApiRouter<Api> {
    let subtitles =
        [routes!(list_cues), routes!(get_document, put_document), routes!(export_track), routes!(list_export_warnings)];
    let depth = [routes!(get_keyframes, put_keyframes), routes!(get_samples)];
    subtitles.into_iter().chain(depth).fold(OpenApiRouter::new(), OpenApiRouter::routes)
}

/// Writes the JSON on a worker, because a track may be large.
async fn present<T: Serialize>(
    api: &Api,
    entry: &Entry,
    view: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<axum::response::Response> {
    let json = api.service.library.workers.run(move || serde_json::to_vec(&view()?).map_err(Refusal::internal)).await?;
    Ok((etag(entry.version()), [(header::CONTENT_TYPE, "application/json")], json).into_response())
}

/// Read the cues as `subplane cues --json` prints them
#[utoipa::path(get, path = "/api/v1/tracks/{id}/cues", tag = "editing", params(("id" = String, Path)),
    responses((status = 200, description = "The cues", body = Vec<CueView>)))]
async fn list_cues(State(api): State<Api>, Path(id): Path<String>) -> Result<impl IntoResponse> {
    let entry = api.service.library.find(&id).await?;
    let track = api.service.library.subtitles(&entry).await?;
    present(&api, &entry, move || Ok(track.cues.iter().map(CueView::of).collect::<Vec<_>>())).await
}

/// Read a subtitle track whole, with its images, for editing
#[utoipa::path(get, path = "/api/v1/tracks/{id}/document", tag = "editing", params(("id" = String, Path)),
    responses((status = 200, description = "The track", body = cue::Track)))]
async fn get_document(State(api): State<Api>, Path(id): Path<String>) -> Result<impl IntoResponse> {
    let entry = api.service.library.find(&id).await?;
    let track = api.service.library.subtitles(&entry).await?;
    present(&api, &entry, move || Ok(track)).await
}

/// Save an edited subtitle track
///
/// `If-Match` is required. The cues are put in the order of their start, and channels that play the track follow.
#[utoipa::path(put, path = "/api/v1/tracks/{id}/document", tag = "editing", params(("id" = String, Path), IfMatch),
    request_body = cue::Track, responses((status = 200, description = "Saved", body = Details)))]
async fn put_document(
    State(api): State<Api>,
    Path(id): Path<String>,
    expected: Expected,
    body: Body,
) -> Result<impl IntoResponse> {
    let _admitted = api.service.library.admit_upload()?;
    let json = extract::whole(body, limits::PARSED_BYTES).await?;
    let entry = api.service.library.save_cues(&id, &expected, move || extract::parse(&json)).await?;
    Ok((etag(entry.version()), axum::Json(entry.details)))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Export {
    #[param(inline)]
    format: export::Format,
    /// For STL, EBU-TT-D and SCC: the time at which the programme starts. By default, that of the uploaded file.
    #[param(example = "10:00:00:00")]
    start: Option<String>,
    /// For STL: the frame rate of the timecodes. By default, that of the uploaded file, or 25.
    #[param(inline)]
    fps: Option<FrameRate>,
}

impl Export {
    async fn run(self, api: &Api, entry: &Entry) -> Result<export::Exported> {
        let (Self { format, start, fps }, track) = (self, api.service.library.subtitles(entry).await?);
        api.service
            .library
            .workers
            .run(move || Ok(export::write(&track, format, &export::Options { start, fps })?))
            .await
    }
}

/// Download a subtitle track, with its edits, as a subtitle file
#[utoipa::path(get, path = "/api/v1/tracks/{id}/export", tag = "editing", params(("id" = String, Path), Export),
    responses((status = 200, description = "The file", body = inline(super::contract::File), content_type = "application/octet-stream")))]
async fn export_track(
    State(api): State<Api>,
    Path(id): Path<String>,
    Query(export): Query<Export>,
) -> Result<impl IntoResponse> {
    let entry = api.service.library.find(&id).await?;
    let name = format!("{}.{}", entry.stem(), export.format.extension());
    Ok((download::headers(&name, "application/octet-stream"), export.run(&api, &entry).await?.bytes))
}

/// Read what the same export would lose or change
#[utoipa::path(get, path = "/api/v1/tracks/{id}/export/warnings", tag = "editing", params(("id" = String, Path), Export),
    responses((status = 200, description = "As `subplane convert` prints them", body = Vec<Warning>)))]
async fn list_export_warnings(
    State(api): State<Api>,
    Path(id): Path<String>,
    Query(export): Query<Export>,
) -> Result<axum::Json<Vec<Warning>>> {
    let entry = api.service.library.find(&id).await?;
    Ok(axum::Json(export.run(&api, &entry).await?.warnings))
}

/// Read the keyframes of an authored depth track
#[utoipa::path(get, path = "/api/v1/tracks/{id}/keyframes", tag = "editing", params(("id" = String, Path)),
    responses((status = 200, description = "The keyframes", body = depth::Keyframes)))]
async fn get_keyframes(State(api): State<Api>, Path(id): Path<String>) -> Result<impl IntoResponse> {
    let entry = api.service.library.find(&id).await?;
    let track = api.service.library.depth(&entry).await?;
    present(&api, &entry, move || track.keyframes().ok_or_else(no_keyframes)).await
}

/// Save edited keyframes
///
/// `If-Match` is required. Channels that play the track follow.
#[utoipa::path(put, path = "/api/v1/tracks/{id}/keyframes", tag = "editing", params(("id" = String, Path), IfMatch),
    request_body = depth::Keyframes, responses((status = 200, description = "Saved", body = Details)))]
async fn put_keyframes(
    State(api): State<Api>,
    Path(id): Path<String>,
    expected: Expected,
    body: Body,
) -> Result<impl IntoResponse> {
    let _admitted = api.service.library.admit_upload()?;
    let json = extract::whole(body, limits::PARSED_BYTES).await?;
    let entry = api.service.library.save_keyframes(&id, &expected, json).await?;
    Ok((etag(entry.version()), axum::Json(entry.details)))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Sampling {
    /// The number of equal periods that the track is cut into.
    #[param(value_type = Option<u16>, minimum = 1, maximum = 65535, default = 1000)]
    count: Option<std::num::NonZeroU16>,
}

/// Read the nearest and farthest depth over time, for a plot
#[utoipa::path(get, path = "/api/v1/tracks/{id}/samples", tag = "editing", params(("id" = String, Path), Sampling),
    responses((status = 200, description = "The periods in which a depth is known", body = Vec<depth::Sample>)))]
async fn get_samples(
    State(api): State<Api>,
    Path(id): Path<String>,
    Query(sampling): Query<Sampling>,
) -> Result<impl IntoResponse> {
    let entry = api.service.library.find(&id).await?;
    let track = api.service.library.depth(&entry).await?;
    present(&api, &entry, move || Ok(track.samples(sampling.count.map_or(1000, |count| count.get().into())))).await
}
