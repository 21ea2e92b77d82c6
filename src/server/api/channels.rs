//! Routes that list, read, write and delete channel documents.

use axum::Extension;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Api;
use super::extract::{IfMatch, Json, etag};
use crate::channel::config;
use crate::server::service::channels::NamedChannel;
use crate::server::service::{Caller, Expected, Listing, Paging, Result};

pub fn routes() -> OpenApiRouter<Api> {
    OpenApiRouter::new().routes(routes!(list_channels)).routes(routes!(get_channel, put_channel, delete_channel))
}

/// List the channels by name
#[utoipa::path(get, path = "/api/v1/channels", tag = "channels", params(Paging),
    responses((status = 200, description = "A page of channels", body = Listing<NamedChannel>)))]
async fn list_channels(State(api): State<Api>, Query(paging): Query<Paging>) -> Result<impl IntoResponse> {
    api.service.channels.list(&paging).await.map(axum::Json)
}

/// Read a channel's document, with its passphrases hidden
#[utoipa::path(get, path = "/api/v1/channels/{channel}", tag = "channels", params(("channel" = String, Path)),
    responses((status = 200, description = "The document", body = config::Channel)))]
async fn get_channel(State(api): State<Api>, Path(channel): Path<String>) -> Result<impl IntoResponse> {
    let channel = api.service.channels.get(&channel).await?;
    Ok((etag(&channel.version), axum::Json(channel.document)))
}

/// Create or change a channel, which runs from then on
///
/// Creating one, or changing its input, outputs or Newfor ports, takes an administrator.
/// With `If-None-Match: *` a channel that exists is left alone.
#[utoipa::path(put, path = "/api/v1/channels/{channel}", tag = "channels",
    params(("channel" = String, Path, pattern = "^[A-Za-z0-9._-]{1,64}$", example = "one"), IfMatch),
    request_body = config::Channel,
    responses(
        (status = 200, description = "Changed", body = config::Channel),
        (status = 201, description = "Created", body = config::Channel)))]
async fn put_channel(
    State(api): State<Api>,
    Extension(caller): Extension<Caller>,
    Path(channel): Path<String>,
    expected: Expected,
    Json(document): Json<config::Channel>,
) -> Result<impl IntoResponse> {
    let (channel, is_new) = api.service.channels.put(&caller, &channel, document, &expected).await?;
    Ok((
        if is_new { StatusCode::CREATED } else { StatusCode::OK },
        etag(&channel.version),
        axum::Json(channel.document),
    ))
}

/// Clear a channel's subtitles, end its stream and delete it
///
/// This takes an administrator. Its as-run log stays.
#[utoipa::path(delete, path = "/api/v1/channels/{channel}", tag = "channels",
    params(("channel" = String, Path), IfMatch), responses((status = 204, description = "Deleted")))]
async fn delete_channel(
    State(api): State<Api>,
    Extension(caller): Extension<Caller>,
    Path(channel): Path<String>,
    expected: Expected,
) -> Result<StatusCode> {
    api.service.channels.delete(&caller, &channel, &expected).await.map(|()| StatusCode::NO_CONTENT)
}
