//! Routes that upload, list, download and delete the library's tracks.

use axum::body::Body;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::contract::File;
use super::extract::{self, etag};
use super::{Api, download, problem, upload};
use crate::formats::import;
use crate::server::service::library::{Details, Kind, Summary, Upload};
use crate::server::service::{Expected, Listing, Paging, Result};

pub fn routes() -> OpenApiRouter<Api> {
    OpenApiRouter::new()
        .routes(routes!(upload_track, list_tracks))
        .routes(routes!(get_track, delete_track))
        .routes(routes!(get_original))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Naming {
    /// The name of the file, for people. A form's file name is the default.
    #[param(example = "film.srt")]
    name: Option<String>,
    /// Needed only where the content leaves doubt: `subtitles` for a subtitle track of a Matroska or MP4 file,
    /// `video` for a PNG still, or `aux_video`.
    #[param(inline)]
    kind: Option<Kind>,
}

/// Upload subtitles, depth, VEI, auxiliary video, a font or a video
///
/// The body is the file itself, or a multipart form with one file. Its kind is recognised by its content.
#[utoipa::path(post, path = "/api/v1/tracks", tag = "tracks",
    params(Naming, ("options" = Option<import::Options>, Query, style = Form, explode, nullable = false)),
    request_body(content = inline(File), content_type = "application/octet-stream"),
    responses((status = 201, description = "The new track", body = Details)))]
async fn upload_track(State(api): State<Api>, request: Request) -> Result<impl IntoResponse> {
    let (naming, options): (Naming, _) = extract::split_query(request.uri(), &["name", "kind"])?;
    let _admitted = api.service.library.admit_upload()?;
    let (file, form_name) = upload::receive(&api, request).await?;
    let upload = Upload::new(naming.name.or(form_name), naming.kind, options)?;
    let entry = api.service.library.add(file, upload).await?;
    if entry.kind() == Kind::Font {
        api.service.channels.reserve_font(&entry.details.summary.id).await?;
    }
    let location = [(header::LOCATION, format!("/api/v1/tracks/{}", entry.details.summary.id))];
    Ok((StatusCode::CREATED, location, etag(entry.version()), axum::Json(entry.details)))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Filter {
    /// Only tracks of this kind.
    #[param(inline)]
    kind: Option<Kind>,
}

/// List the tracks, newest first
#[utoipa::path(get, path = "/api/v1/tracks", tag = "tracks", params(Filter, Paging),
    responses((status = 200, description = "A page of tracks", body = Listing<Summary>)))]
async fn list_tracks(State(api): State<Api>, uri: Uri) -> Result<axum::Json<Listing<Summary>>> {
    let (filter, paging): (Filter, _) = extract::split_query(&uri, &["kind"])?;
    api.service.library.list(filter.kind, &paging).await.map(axum::Json)
}

/// Describe a track, with its warnings
#[utoipa::path(get, path = "/api/v1/tracks/{id}", tag = "tracks", params(("id" = String, Path)),
    responses((status = 200, description = "The track", body = Details)))]
async fn get_track(State(api): State<Api>, Path(id): Path<String>) -> Result<impl IntoResponse> {
    let entry = api.service.library.find(&id).await?;
    Ok((etag(entry.version()), axum::Json(entry.details)))
}

/// Delete a track that no playlist or job uses
#[utoipa::path(delete, path = "/api/v1/tracks/{id}", tag = "tracks", params(("id" = String, Path), extract::IfMatch),
    responses((status = 204, description = "Deleted")))]
async fn delete_track(State(api): State<Api>, Path(id): Path<String>, expected: Expected) -> Result<StatusCode> {
    api.service.library.delete(&id, &expected).await.map(|()| StatusCode::NO_CONTENT)
}

/// Download the file as it was uploaded, or a range of it
#[utoipa::path(get, path = "/api/v1/tracks/{id}/original", tag = "tracks",
    params(("id" = String, Path), ("Range" = Option<String>, Header, nullable = false, example = "bytes=0-1023")),
    responses(
        (status = 200, description = "The file", body = inline(File), content_type = "*/*"),
        (status = 206, description = "The range", body = inline(File), content_type = "*/*")))]
async fn get_original(State(api): State<Api>, Path(id): Path<String>, headers: HeaderMap) -> Result<Response> {
    let entry = api.service.library.find(&id).await?;
    let size = entry.details.summary.size;
    let asked = extract::text(&headers, header::RANGE).and_then(|range| download::range(range, size));
    if asked.as_ref().is_some_and(|range| range.is_empty()) {
        let detail = format!("the file has only {size} bytes; ask for a range inside it");
        let problem = problem::Problem::new(StatusCode::RANGE_NOT_SATISFIABLE, detail);
        return Ok(([(header::CONTENT_RANGE, format!("bytes */{size}"))], problem).into_response());
    }
    let range = asked.clone().unwrap_or(0..size);
    let status = if asked.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK };
    let part = asked.map(|range| [(header::CONTENT_RANGE, format!("bytes {}-{}/{size}", range.start, range.end - 1))]);
    let length = range.end - range.start;
    let extent = [(header::ACCEPT_RANGES, "bytes".to_owned()), (header::CONTENT_LENGTH, length.to_string())];
    let body = Body::from_stream(api.service.library.original(&entry, range.start, length));
    Ok((status, download::headers(entry.name(), entry.media_type()), extent, part, body).into_response())
}
