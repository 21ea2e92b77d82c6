//! Routes for the editor's previews. They change nothing, and use POST only because the requests are large.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, Request, State};
use axum::http::header;
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::contract::File;
use super::{Api, extract};
use crate::base::time::Ticks;
use crate::carriage::dvb::decoder::View;
use crate::channel::preview::{DepthPlan, Preview};
use crate::server::service::{PreviewRequest, Result, limits};
use crate::subtitle::render::Style;

/// Enough for two minutes of image cues.
const REQUEST_BYTES: u64 = 32 * limits::MIB;

pub fn routes() -> OpenApiRouter<Api> {
    let routes = [
        routes!(preview_pages),
        routes!(preview_picture),
        routes!(preview_depth),
        routes!(get_frame),
        routes!(list_styles),
    ];
    routes.into_iter().fold(OpenApiRouter::new(), OpenApiRouter::routes)
}

/// Whether a request leaves everything as it is.
pub fn only_reads(request: &Request) -> bool {
    request.method().is_safe() || request.uri().path().starts_with("/api/v1/preview/")
}

async fn read(body: Body) -> Result<PreviewRequest> {
    extract::parse(&extract::whole(body, REQUEST_BYTES).await?)
}

/// Encode some cues and decode them again, into pages with their regions and their cost
#[utoipa::path(post, path = "/api/v1/preview/pages", tag = "preview", request_body = PreviewRequest,
    responses((status = 200, description = "What a receiver shows", body = Preview)))]
async fn preview_pages(State(api): State<Api>, body: Body) -> Result<Json<Preview>> {
    api.service.preview(read(body).await?, |excerpt, _| excerpt.preview()).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Viewing {
    #[param(inline)]
    view: Option<View>,
}

/// Draw the whole display at the time `from`
#[utoipa::path(post, path = "/api/v1/preview/picture", tag = "preview", params(Viewing), request_body = PreviewRequest,
    responses((status = 200, description = "The picture", body = inline(File), content_type = "image/png")))]
async fn preview_picture(
    State(api): State<Api>,
    Query(Viewing { view }): Query<Viewing>,
    body: Body,
) -> Result<impl IntoResponse> {
    let png =
        api.service.preview(read(body).await?, move |excerpt, _| excerpt.picture(view.unwrap_or_default())).await?;
    Ok(([(header::CONTENT_TYPE, "image/png")], png))
}

/// Plan the depth of some cues, and compare it with the scene and with what is sent
#[utoipa::path(post, path = "/api/v1/preview/depth", tag = "preview", request_body = PreviewRequest,
    responses((status = 200, description = "The plan", body = DepthPlan)))]
async fn preview_depth(State(api): State<Api>, body: Body) -> Result<Json<DepthPlan>> {
    api.service.preview(read(body).await?, |excerpt, scene| excerpt.depth_plan(scene)).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Instant {
    /// Seconds from the start of the file.
    #[param(value_type = f64)]
    time: Ticks,
}

/// Read one frame of a video track, as JPEG or PNG
#[utoipa::path(get, path = "/api/v1/tracks/{id}/frame", tag = "preview", params(("id" = String, Path), Instant),
    responses((status = 200, description = "The frame", body = inline(File), content_type = "image/*")))]
async fn get_frame(
    State(api): State<Api>,
    Path(id): Path<String>,
    Query(Instant { time }): Query<Instant>,
) -> Result<impl IntoResponse> {
    let still = api.service.frame(&id, time).await?;
    // A video track never changes.
    Ok(([(header::CONTENT_TYPE, still.media_type), (header::CACHE_CONTROL, "private, max-age=3600")], still.file))
}

#[derive(Serialize, ToSchema)]
struct StylePreset {
    name: &'static str,
    style: Style,
}

/// List the built-in style presets, the default first
#[utoipa::path(get, path = "/api/v1/styles", tag = "preview",
    responses((status = 200, description = "The presets", body = Vec<StylePreset>)))]
async fn list_styles() -> Result<Json<Vec<StylePreset>>> {
    let preset = |name| Ok(StylePreset { name, style: Style::preset(name)? });
    Style::PRESETS.into_iter().map(preset).collect::<Result<_>>().map(Json)
}
