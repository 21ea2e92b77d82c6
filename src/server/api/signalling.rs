//! Routes for a channel's schedule of events, and for its switches between 2D and 3D.

use axum::extract::{Path, State};
use axum::response::IntoResponse;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Api;
use super::extract::{IfMatch, Json, etag};
use crate::server::service::channels::{Schedule, ScheduleEdit, SwitchRequest, Switches};
use crate::server::service::{Expected, Refusal, Result};
use crate::transport::signalling::Event;

pub fn routes() -> OpenApiRouter<Api> {
    OpenApiRouter::new()
        .routes(routes!(get_schedule, replace_schedule, add_event))
        .routes(routes!(remove_event))
        .routes(routes!(get_switches, command_switch, cancel_switches))
}

fn present((version, schedule): (String, Schedule)) -> impl IntoResponse {
    (etag(&version), axum::Json(schedule))
}

/// Read the events that drive the EIT and the 2D/3D state
///
/// They are `signalling.events` of the channel's document, whose `ETag` they share.
#[utoipa::path(get, path = "/api/v1/channels/{channel}/schedule", tag = "signalling",
    params(("channel" = String, Path, example = "one")),
    responses((status = 200, description = "The schedule", body = Schedule)))]
async fn get_schedule(State(api): State<Api>, Path(channel): Path<String>) -> Result<impl IntoResponse> {
    api.service.channels.schedule(&channel).await.map(present)
}

/// Replace the schedule
#[utoipa::path(put, path = "/api/v1/channels/{channel}/schedule", tag = "signalling",
    params(("channel" = String, Path, example = "one"), IfMatch), request_body = Schedule,
    responses((status = 200, description = "The schedule", body = Schedule)))]
async fn replace_schedule(
    State(api): State<Api>,
    Path(channel): Path<String>,
    expected: Expected,
    Json(schedule): Json<Schedule>,
) -> Result<impl IntoResponse> {
    api.service.channels.edit_schedule(&channel, ScheduleEdit::Replace(schedule.events), &expected).await.map(present)
}

/// Add an event, in place of any that starts at the same time
///
/// Events that ended more than a day ago are dropped.
#[utoipa::path(post, path = "/api/v1/channels/{channel}/schedule", tag = "signalling",
    params(("channel" = String, Path, example = "one"), IfMatch), request_body = Event,
    responses((status = 200, description = "The schedule", body = Schedule)))]
async fn add_event(
    State(api): State<Api>,
    Path(channel): Path<String>,
    expected: Expected,
    Json(event): Json<Event>,
) -> Result<impl IntoResponse> {
    api.service.channels.edit_schedule(&channel, ScheduleEdit::Add(event), &expected).await.map(present)
}

/// Remove the event that starts at this time
#[utoipa::path(delete, path = "/api/v1/channels/{channel}/schedule/{start}", tag = "signalling",
    params(("channel" = String, Path, example = "one"), ("start" = String, Path, format = DateTime), IfMatch),
    responses((status = 200, description = "The schedule", body = Schedule)))]
async fn remove_event(
    State(api): State<Api>,
    Path((channel, start)): Path<(String, String)>,
    expected: Expected,
) -> Result<impl IntoResponse> {
    let not_a_time = |_| Refusal::invalid("start", format!("{start:?} is not a time"), "use the event's `start`");
    let edit = ScheduleEdit::Remove(start.parse().map_err(not_a_time)?);
    api.service.channels.edit_schedule(&channel, edit, &expected).await.map(present)
}

/// Read which view is wanted, and the switches that were commanded
///
/// The view that is on air is in the channel's status.
#[utoipa::path(get, path = "/api/v1/channels/{channel}/switches", tag = "signalling",
    params(("channel" = String, Path, example = "one")),
    responses((status = 200, description = "The switches", body = Switches)))]
async fn get_switches(State(api): State<Api>, Path(channel): Path<String>) -> Result<impl IntoResponse> {
    api.service.channels.switches(&channel).await.map(axum::Json)
}

/// Switch to 2D or 3D, now or later
///
/// It holds until the next switch, or until an event starts or ends. DVB switches at the next IDR picture.
#[utoipa::path(post, path = "/api/v1/channels/{channel}/switches", tag = "signalling",
    params(("channel" = String, Path, example = "one")), request_body = SwitchRequest,
    responses((status = 200, description = "The switches", body = Switches)))]
async fn command_switch(
    State(api): State<Api>,
    Path(channel): Path<String>,
    Json(request): Json<SwitchRequest>,
) -> Result<impl IntoResponse> {
    api.service.channels.switch(&channel, request).await.map(axum::Json)
}

/// Cancel every commanded switch, and go back to the schedule
#[utoipa::path(delete, path = "/api/v1/channels/{channel}/switches", tag = "signalling",
    params(("channel" = String, Path, example = "one")),
    responses((status = 200, description = "The switches", body = Switches)))]
async fn cancel_switches(State(api): State<Api>, Path(channel): Path<String>) -> Result<impl IntoResponse> {
    api.service.channels.cancel_switches(&channel).await.map(axum::Json)
}
