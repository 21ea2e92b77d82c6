//! Routes for a subtitle service's playout commands. Each answers with the resulting playlist.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Api;
use super::extract::{IfMatch, Json, etag};
use crate::server::service::channels::{
    ItemRequest, Nudge, Order, PlayRequest, PlaylistRequest, PlaylistView, Seek, Start,
};
use crate::server::service::{Expected, Result};

pub fn routes() -> OpenApiRouter<Api> {
    let transport = [
        routes!(play),
        routes!(prepare),
        routes!(pause),
        routes!(resume),
        routes!(seek),
        routes!(nudge),
        routes!(stop),
    ];
    let playlist = [routes!(get_playlist, replace_playlist, append_item), routes!(remove_item)];
    transport.into_iter().chain(playlist).fold(OpenApiRouter::new(), OpenApiRouter::routes)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct ServicePath {
    #[param(example = "one")]
    pub channel: String,
    /// The name of one of the channel's subtitle services.
    #[param(example = "english")]
    pub name: String,
}

/// The subtitle service that a request is for.
struct AddressedService {
    api: Api,
    path: ServicePath,
    expected: Expected,
}

impl FromRequestParts<Api> for AddressedService {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Result<Self, Response> {
        let (Path(path), expected) = <(_, _)>::from_request_parts(parts, api).await?;
        Ok(Self { api: api.clone(), path, expected })
    }
}

impl AddressedService {
    async fn order(self, order: Order) -> Result<Response> {
        self.api.service.channels.command(&self.path.channel, &self.path.name, order, &self.expected).await.map(present)
    }
}

pub(super) fn present(playlist: PlaylistView) -> Response {
    (etag(&playlist.version), axum::Json(playlist)).into_response()
}

/// Play a track now, at a time or at a PTS
///
/// It cuts off what is playing then. What is scheduled for later stays.
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/play", tag = "playout",
    params(ServicePath, IfMatch), request_body = PlayRequest,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn play(service: AddressedService, Json(request): Json<PlayRequest>) -> Result<Response> {
    service.order(Order::Play(request)).await
}

/// Load a track and hold it, for `resume` to start
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/prepare", tag = "playout",
    params(ServicePath, IfMatch), request_body = ItemRequest,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn prepare(service: AddressedService, Json(request): Json<ItemRequest>) -> Result<Response> {
    service.order(Order::Prepare(request)).await
}

/// Clear the screen and hold the playing item, with those that follow it
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/pause", tag = "playout",
    params(ServicePath, IfMatch), request_body = Option<Start>,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn pause(service: AddressedService, Json(request): Json<Start>) -> Result<Response> {
    service.order(Order::Pause(request)).await
}

/// Start what was paused or prepared
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/resume", tag = "playout",
    params(ServicePath, IfMatch), request_body = Option<Start>,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn resume(service: AddressedService, Json(request): Json<Start>) -> Result<Response> {
    service.order(Order::Resume(request)).await
}

/// Move the playing item, or else the held one, to a time in its track
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/seek", tag = "playout",
    params(ServicePath, IfMatch), request_body = Seek,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn seek(service: AddressedService, Json(request): Json<Seek>) -> Result<Response> {
    service.order(Order::Seek(request)).await
}

/// Add to the delay of the subtitles
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/nudge", tag = "playout",
    params(ServicePath, IfMatch), request_body = Nudge,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn nudge(service: AddressedService, Json(request): Json<Nudge>) -> Result<Response> {
    service.order(Order::Nudge(request)).await
}

/// Empty the playlist and take the delay back to zero
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/stop", tag = "playout",
    params(ServicePath, IfMatch),
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn stop(service: AddressedService) -> Result<Response> {
    service.order(Order::Stop).await
}

/// Read the playlist
#[utoipa::path(get, path = "/api/v1/channels/{channel}/subtitles/{name}/playlist", tag = "playout",
    params(ServicePath),
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn get_playlist(service: AddressedService) -> Result<Response> {
    service.api.service.channels.playlist(&service.path.channel, &service.path.name).await.map(present)
}

/// Replace all that would play from a time on with items that play back to back
#[utoipa::path(put, path = "/api/v1/channels/{channel}/subtitles/{name}/playlist", tag = "playout",
    params(ServicePath, IfMatch), request_body = PlaylistRequest,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn replace_playlist(service: AddressedService, Json(request): Json<PlaylistRequest>) -> Result<Response> {
    service.order(Order::Replace(request)).await
}

/// Add an item after the last one
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/playlist", tag = "playout",
    params(ServicePath, IfMatch), request_body = ItemRequest,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn append_item(service: AddressedService, Json(request): Json<ItemRequest>) -> Result<Response> {
    service.order(Order::Append(request)).await
}

/// Remove an item; if it is playing, the next follows at once
#[utoipa::path(delete, path = "/api/v1/channels/{channel}/subtitles/{name}/playlist/{item}", tag = "playout",
    params(ServicePath, ("item" = u64, Path), IfMatch),
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn remove_item(service: AddressedService, Path((_, _, item)): Path<(String, String, u64)>) -> Result<Response> {
    service.order(Order::Remove(item)).await
}
