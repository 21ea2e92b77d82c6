//! Routes that inspect the transport stream of an upload, a track or a channel.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Path, Query, Request, State};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::contract::File;
use super::{Api, upload};
use crate::inspect::Report;
use crate::server::service::Result;

pub fn routes() -> OpenApiRouter<Api> {
    OpenApiRouter::new().routes(routes!(inspect_upload)).routes(routes!(inspect_track)).routes(routes!(inspect_channel))
}

/// Inspect a transport stream without keeping it
#[utoipa::path(post, path = "/api/v1/inspect", tag = "inspection",
    request_body(content = inline(File), content_type = "application/octet-stream"),
    responses((status = 200, description = "The report", body = Report)))]
async fn inspect_upload(State(api): State<Api>, request: Request) -> Result<Json<Report>> {
    let _admitted = api.service.library.admit_upload()?;
    let (file, _) = upload::receive(&api, request).await?;
    api.service.inspect_file(Arc::new(file)).await.map(Json)
}

/// Inspect a track that is a transport stream
#[utoipa::path(get, path = "/api/v1/tracks/{id}/inspect", tag = "inspection", params(("id" = String, Path)),
    responses((status = 200, description = "The report", body = Report)))]
async fn inspect_track(State(api): State<Api>, Path(id): Path<String>) -> Result<Json<Report>> {
    api.service.inspect_track(&id).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Listening {
    /// How long to listen.
    #[param(minimum = 1, maximum = 60, default = 5)]
    seconds: Option<u8>,
}

/// Listen to a channel's output for some seconds, and inspect it
#[utoipa::path(get, path = "/api/v1/channels/{channel}/inspect", tag = "inspection",
    params(("channel" = String, Path), Listening), responses((status = 200, description = "The report", body = Report)))]
async fn inspect_channel(
    State(api): State<Api>,
    Path(channel): Path<String>,
    Query(listening): Query<Listening>,
) -> Result<Json<Report>> {
    api.service.inspect_channel(&channel, listening.seconds.unwrap_or(5)).await.map(Json)
}
