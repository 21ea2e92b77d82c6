//! Runs each request to its end, and logs and counts it.

use std::time::Instant;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tracing::Instrument;

use super::{Api, preview};
use crate::server::service::{Reason, Refusal};

pub async fn observe(State(api): State<Api>, request: Request, next: Next) -> Response {
    if request.uri().path_and_query().is_some_and(|target| target.as_str().contains("%00")) {
        return Refusal::new(Reason::Malformed, "the URL holds a NUL character", "leave it out").into_response();
    }
    let (started, is_reading) = (Instant::now(), preview::only_reads(&request));
    let span = tracing::info_span!(
        "request",
        method = %request.method(),
        path = request.uri().path(),
        caller = tracing::field::Empty
    );
    // A separate task finishes the command even if the client disconnects, and turns a panic into an error.
    let outcome = tokio::spawn(next.run(request).instrument(span.clone())).await;
    let _entered = span.enter();
    let response = outcome.unwrap_or_else(|_| Refusal::internal("the request's handler panicked").into_response());
    let (status, millis) = (response.status().as_u16(), started.elapsed().as_millis() as u64);
    api.service.metrics.count_request(status);
    if is_reading && status < 400 {
        tracing::debug!(status, millis, "answered");
    } else {
        tracing::info!(status, millis, "answered");
    }
    response
}
