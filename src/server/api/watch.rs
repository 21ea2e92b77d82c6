//! Routes for monitoring: status, the output stream, events, the as-run log, metrics and health probes.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::{Uri, header};
use axum::response::{IntoResponse, Sse, sse};
use futures_util::{Stream, StreamExt, stream};
use serde::Deserialize;
use tokio::sync::broadcast;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::contract::File;
use super::stream_permit::StreamPermit;
use super::{Api, download, extract};
use crate::channel::live::Status;
use crate::playout::AsRun;
use crate::server::service::as_run::Period;
use crate::server::service::cluster::{Cluster, Relayed};
use crate::server::service::{Event, Listing, Paging, Result};

pub fn routes() -> OpenApiRouter<Api> {
    let routes = [
        routes!(get_status),
        routes!(get_stream),
        routes!(get_events),
        routes!(list_as_run),
        routes!(export_as_run),
        routes!(get_metrics),
    ];
    routes.into_iter().fold(OpenApiRouter::new(), OpenApiRouter::routes)
}

pub fn probes() -> OpenApiRouter<Api> {
    OpenApiRouter::new().routes(routes!(check_alive)).routes(routes!(check_ready))
}

/// Read a channel's state, rates, counters, alarms and what is on air
#[utoipa::path(get, path = "/api/v1/channels/{channel}/status", tag = "watching", params(("channel" = String, Path)),
    responses((status = 200, description = "The status", body = Status)))]
async fn get_status(State(api): State<Api>, Path(channel): Path<String>) -> Result<axum::Json<Status>> {
    api.service.channels.supervisor.status(&channel).map(axum::Json)
}

/// Receive a channel's output
///
/// It ends for a client that falls five seconds behind.
#[utoipa::path(get, path = "/api/v1/channels/{channel}/stream.ts", tag = "watching", params(("channel" = String, Path)),
    responses((status = 200, description = "An endless transport stream", body = inline(File), content_type = "video/mp2t")))]
async fn get_stream(
    State(api): State<Api>,
    Path(channel): Path<String>,
    permit: StreamPermit,
) -> Result<impl IntoResponse> {
    let mut tap = api.service.channels.supervisor.tap(&channel)?;
    let chunks = stream::poll_fn(move |context| tap.poll_recv(context)).take_until(permit.ended());
    Ok(([(header::CONTENT_TYPE, "video/mp2t")], Body::from_stream(chunks.map(Ok::<_, Infallible>))))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct EventFilter {
    /// Only the events of this channel.
    channel: Option<String>,
}

/// Receive server-sent events
///
/// The data of each is one `Event`. The stream ends for a client that falls behind; read the state again on connecting.
#[utoipa::path(get, path = "/api/v1/events", tag = "watching", params(EventFilter),
    responses((status = 200, description = "An endless stream", body = Event, content_type = "text/event-stream")))]
async fn get_events(
    State(api): State<Api>,
    Query(filter): Query<EventFilter>,
    permit: StreamPermit,
) -> impl IntoResponse {
    let happenings = received(api.service.events.subscribe()).map(|event| Some(Arc::new(Relayed::from(&*event?))));
    let elsewhere = stream::iter(api.service.cluster.as_ref().map(Cluster::subscribe)).flat_map(received);
    let mut each_second = tokio::time::interval(Duration::from_secs(1));
    each_second.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Skip);
    let statuses = stream::poll_fn(move |context| each_second.poll_tick(context).map(Some)).flat_map(move |_| {
        stream::iter(api.service.channels.supervisor.status_events().map(|event| Some(Arc::new(Relayed::from(&event)))))
    });
    let events = stream::select(statuses, stream::select(happenings, elsewhere))
        .scan((), |(), event| std::future::ready(event))
        .filter(move |event| std::future::ready(filter.channel.is_none() || filter.channel == event.channel))
        .map(|event| Ok::<_, Infallible>(sse::Event::default().data(&event.json)));
    // Send a first event at once, so that the client knows that it is connected.
    let greeting = stream::iter([Ok(sse::Event::default().retry(Duration::from_secs(1)))]);
    Sse::new(greeting.chain(events).take_until(permit.ended())).keep_alive(sse::KeepAlive::new())
}

/// The receiver as a stream, which yields `None` where events were missed.
fn received<T: Clone + Send>(events: broadcast::Receiver<T>) -> impl Stream<Item = Option<T>> {
    stream::unfold(events, |mut events| async move { Some((events.recv().await.ok(), events)) })
}

/// Read what aired, and what was late or skipped
///
/// The log of a deleted channel can still be read.
#[utoipa::path(get, path = "/api/v1/channels/{channel}/as-run", tag = "watching",
    params(("channel" = String, Path), Period, Paging),
    responses((status = 200, description = "A page of the log", body = Listing<AsRun>)))]
async fn list_as_run(State(api): State<Api>, Path(channel): Path<String>, uri: Uri) -> Result<impl IntoResponse> {
    let (paging, period): (Paging, Period) = extract::split_query(&uri, &["after", "limit"])?;
    api.service.as_run.list(&channel, &period, &paging).await.map(axum::Json)
}

/// Download the as-run log as CSV that is safe to open in a spreadsheet
#[utoipa::path(get, path = "/api/v1/channels/{channel}/as-run.csv", tag = "watching",
    params(("channel" = String, Path), Period),
    responses((status = 200, description = "The log", body = String, content_type = "text/csv")))]
async fn export_as_run(
    State(api): State<Api>,
    Path(channel): Path<String>,
    Query(period): Query<Period>,
) -> Result<impl IntoResponse> {
    let lines = api.service.as_run.csv(&channel, &period).await?;
    Ok((download::headers(&format!("{channel}-as-run.csv"), "text/csv; charset=utf-8"), Body::from_stream(lines)))
}

/// Read the Prometheus metrics
#[utoipa::path(get, path = "/metrics", tag = "watching",
    responses((status = 200, description = "The metrics", body = String, content_type = "application/openmetrics-text")))]
async fn get_metrics(State(api): State<Api>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], api.service.metrics_text())
}

/// Say whether the process answers
///
/// It stays healthy without its database, because a restart would stop the streams.
#[utoipa::path(get, path = "/healthz", tag = "watching", security(()),
    responses((status = 200, description = "It does", body = String)))]
async fn check_alive() -> &'static str {
    "ok\n"
}

/// Say whether commands can be stored and every channel is doing what is stored
#[utoipa::path(get, path = "/readyz", tag = "watching", security(()),
    responses((status = 200, description = "They can, and it is", body = String)))]
async fn check_ready(State(api): State<Api>) -> Result<&'static str> {
    api.service.check_ready().await.map(|()| "ok\n")
}
