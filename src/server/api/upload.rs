//! Writes an uploaded file, sent as a raw body or a multipart form, to a scratch file.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use axum::body::Body;
use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequest, Multipart, Request};
use futures_util::{StreamExt, TryStreamExt};
use tempfile::TempPath;

use super::{Api, extract};
use crate::server::service::{Reason, Refusal, Result, limits};

/// The most that the multipart parser may buffer without yielding data. It would buffer all of a body that has no
/// boundary.
const UNPARSED_BYTES: u64 = 4 * limits::MIB;

/// Returns the scratch file, and the file name if the form has one.
pub async fn receive(api: &Api, request: Request) -> Result<(TempPath, Option<String>)> {
    let files = &api.service.library.files;
    let (parts, body) = request.into_parts();
    let chunks = extract::chunks(body, api.settings.upload_bytes);
    if !extract::is_form(&parts.headers) {
        return Ok((files.receive(chunks).await?, None));
    }
    let unparsed = Arc::new(AtomicU64::new(0));
    let count = unparsed.clone();
    // The multipart parser fails if the whole form arrives between its first two polls, so wait for the first chunk.
    let mut chunks = Box::pin(chunks.peekable());
    chunks.as_mut().peek().await;
    let chunks = chunks.then(move |chunk| {
        let held = chunk.as_ref().map_or(0, |bytes| count.fetch_add(bytes.len() as u64, Ordering::Relaxed));
        async move {
            // Yield, because the parser reads all that is ready before it parses any.
            if held > 0 {
                tokio::task::yield_now().await;
            }
            if held > UNPARSED_BYTES { Err(malformed("the form's boundary is missing")) } else { chunk }
        }
    });
    let request = Request::from_parts(parts, Body::from_stream(chunks));
    let mut form = Multipart::from_request(request, &()).await.map_err(|cause| malformed(cause.body_text()))?;
    let field = form.next_field().await.map_err(broken)?.ok_or_else(|| malformed("the form is empty"))?;
    let name = field.file_name().map(str::to_owned);
    let file = files.receive(field.map_err(broken).inspect(|_| unparsed.store(0, Ordering::Relaxed))).await?;
    match form.next_field().await.map_err(broken)? {
        Some(_) => Err(malformed("the form has more than one field")),
        None => Ok((file, name)),
    }
}

/// Recovers the `Refusal` that caused a multipart error, if there is one.
fn broken(error: MultipartError) -> Refusal {
    let mut causes = std::iter::successors(Some(&error as &dyn std::error::Error), |cause| cause.source());
    causes.find_map(|cause| cause.downcast_ref().cloned()).unwrap_or_else(|| malformed(error.body_text()))
}

fn malformed(problem: impl std::fmt::Display) -> Refusal {
    Refusal::new(Reason::Malformed, problem, "send a form with one file, or the file alone as the body")
}
