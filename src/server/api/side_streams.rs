//! Routes for a side stream's playout commands. Each answers with the resulting playlist.

use axum::extract::{Path, State};
use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Api;
use super::extract::{IfMatch, Json};
use super::playout::present;
use crate::channel::live::SideStream;
use crate::server::service::channels::{ItemRequest, PlayRequest, PlaylistView, SideStreamOrder};
use crate::server::service::{Expected, Result};

pub fn routes() -> OpenApiRouter<Api> {
    let routes = [
        routes!(play_stream),
        routes!(stop_stream),
        routes!(get_stream_playlist, append_stream_item),
        routes!(remove_stream_item),
    ];
    routes.into_iter().fold(OpenApiRouter::new(), OpenApiRouter::routes)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct StreamPath {
    #[param(example = "one")]
    channel: String,
    /// It plays tracks of the kind that has its name.
    #[param(inline)]
    stream: SideStream,
}

impl StreamPath {
    async fn order(self, api: &Api, order: SideStreamOrder, expected: &Expected) -> Result<Response> {
        api.service.channels.side_stream_command(&self.channel, self.stream, order, expected).await.map(present)
    }
}

/// Play a side stream's track now, at a time or at a PTS
///
/// It cuts off what is playing then. A start that is less than a second away, or past, joins at the next
/// frame at which a receiver can start.
#[utoipa::path(post, path = "/api/v1/channels/{channel}/streams/{stream}/play", tag = "side streams",
    params(StreamPath, IfMatch), request_body = PlayRequest,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn play_stream(
    State(api): State<Api>,
    Path(path): Path<StreamPath>,
    expected: Expected,
    Json(request): Json<PlayRequest>,
) -> Result<Response> {
    path.order(&api, SideStreamOrder::Play(request), &expected).await
}

/// Empty a side stream's playlist, which takes its PID off the air
#[utoipa::path(post, path = "/api/v1/channels/{channel}/streams/{stream}/stop", tag = "side streams",
    params(StreamPath, IfMatch), responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn stop_stream(State(api): State<Api>, Path(path): Path<StreamPath>, expected: Expected) -> Result<Response> {
    path.order(&api, SideStreamOrder::Stop, &expected).await
}

/// Read a side stream's playlist
#[utoipa::path(get, path = "/api/v1/channels/{channel}/streams/{stream}/playlist", tag = "side streams",
    params(StreamPath), responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn get_stream_playlist(State(api): State<Api>, Path(path): Path<StreamPath>) -> Result<Response> {
    api.service.channels.side_stream_playlist(&path.channel, path.stream).await.map(present)
}

/// Add an item after a side stream's last one
#[utoipa::path(post, path = "/api/v1/channels/{channel}/streams/{stream}/playlist", tag = "side streams",
    params(StreamPath, IfMatch), request_body = ItemRequest,
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn append_stream_item(
    State(api): State<Api>,
    Path(path): Path<StreamPath>,
    expected: Expected,
    Json(request): Json<ItemRequest>,
) -> Result<Response> {
    path.order(&api, SideStreamOrder::Append(request), &expected).await
}

/// Remove an item from a side stream's playlist
#[utoipa::path(delete, path = "/api/v1/channels/{channel}/streams/{stream}/playlist/{item}", tag = "side streams",
    params(StreamPath, ("item" = u64, Path), IfMatch),
    responses((status = 200, description = "The playlist", body = PlaylistView)))]
async fn remove_stream_item(
    State(api): State<Api>,
    Path((channel, stream, item)): Path<(String, SideStream, u64)>,
    expected: Expected,
) -> Result<Response> {
    StreamPath { channel, stream }.order(&api, SideStreamOrder::Remove(item), &expected).await
}
