//! Routes for live subtitles, sent one to a request or over a WebSocket.

use axum::Extension;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde_json::json;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::playout::ServicePath;
use super::stream_permit::StreamPermit;
use super::{Api, extract, problem};
use crate::playout::LiveCue;
use crate::server::service::{Caller, Result, Role, limits};

pub fn routes() -> OpenApiRouter<Api> {
    OpenApiRouter::new().routes(routes!(send_live, open_live_socket)).routes(routes!(clear))
}

/// Put a live subtitle on air, over the playlist
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/live", tag = "live", params(ServicePath),
    request_body = LiveCue, responses((status = 202, description = "It airs as soon as a decoder can show it")))]
async fn send_live(
    State(api): State<Api>,
    Path(path): Path<ServicePath>,
    body: axum::body::Body,
) -> Result<StatusCode> {
    submit(&api, &path, &extract::whole(body, limits::LIVE_BYTES).await?).map(|()| StatusCode::ACCEPTED)
}

fn submit(api: &Api, path: &ServicePath, json: &[u8]) -> Result<()> {
    api.service.put_on_screen(&path.channel, &path.name, Some(extract::parse::<LiveCue>(json)?))
}

/// Take what is on the screen off it; the playlist goes on with its next cue
#[utoipa::path(post, path = "/api/v1/channels/{channel}/subtitles/{name}/clear", tag = "live", params(ServicePath),
    responses((status = 202, description = "The screen is being cleared")))]
async fn clear(State(api): State<Api>, Path(path): Path<ServicePath>) -> Result<StatusCode> {
    api.service.put_on_screen(&path.channel, &path.name, None).map(|()| StatusCode::ACCEPTED)
}

/// Open a WebSocket for live subtitles
///
/// Each message is a `LiveCue`. Each is answered, in order, with `{"status": 202}` or a `Problem`.
/// This takes an operator.
#[utoipa::path(get, path = "/api/v1/channels/{channel}/subtitles/{name}/live", tag = "live", params(ServicePath),
    responses((status = 101, description = "The WebSocket is open")))]
async fn open_live_socket(
    State(api): State<Api>,
    Extension(caller): Extension<Caller>,
    Path(path): Path<ServicePath>,
    permit: StreamPermit,
    upgrade: WebSocketUpgrade,
) -> Result<Response> {
    caller.require(Role::Operator, "send live subtitles")?;
    api.service.channels.supervisor.check_service(&path.channel, &path.name)?;
    let upgrade = upgrade.max_message_size(limits::LIVE_BYTES as usize).max_frame_size(limits::LIVE_BYTES as usize);
    Ok(upgrade.on_upgrade(async move |mut socket| {
        tokio::select! {
            () = serve_socket(&api, &path, &mut socket) => {}
            () = permit.ended() => {}
        }
        let _ = tokio::time::timeout(limits::CLIENT_TIMEOUT, socket.send(Message::Close(None))).await;
    }))
}

async fn serve_socket(api: &Api, path: &ServicePath, socket: &mut WebSocket) {
    while let Some(Ok(message)) = socket.recv().await {
        if !matches!(message, Message::Text(_) | Message::Binary(_)) {
            continue;
        }
        let answer = match submit(api, path, &message.into_data()) {
            Ok(()) => json!({"status": StatusCode::ACCEPTED.as_u16()}),
            Err(refusal) => json!(problem::Problem::from(refusal)),
        };
        if socket.send(Message::text(answer.to_string())).await.is_err() {
            return;
        }
    }
}
