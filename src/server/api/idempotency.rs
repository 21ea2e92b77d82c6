//! `Idempotency-Key`: a request that is repeated gets the first answer again, and has no second effect.

use std::sync::Arc;

use axum::Extension;
use axum::body::{Body, BodyDataStream, to_bytes};
use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use futures_util::{StreamExt, TryStreamExt, stream};
use sha2::{Digest, Sha256};
use tokio::sync::Mutex;

use super::{Api, extract};
use crate::server::service::{Answer, Caller, Key, Reason, Refusal, Result};

pub const KEY: &str = "Idempotency-Key";
const KEPT_HEADERS: [HeaderName; 3] = [header::CONTENT_TYPE, header::ETAG, header::LOCATION];

pub async fn once(
    State(api): State<Api>,
    Extension(caller): Extension<Caller>,
    request: Request,
    next: Next,
) -> Result<Response> {
    let Some(key) = request.headers().get(KEY).filter(|_| !request.method().is_safe()) else {
        return Ok(next.run(request).await);
    };
    let key = key.to_str().ok().filter(|key| (1..=255).contains(&key.len())).map(str::to_owned).ok_or_else(|| {
        Refusal::new(Reason::Malformed, format!("the {KEY} is not 1 to 255 ASCII characters"), "use a UUID")
    })?;
    let key = Key::new(&caller, &key);
    let (request, fingerprint) = Fingerprint::tap(request, api.settings.upload_bytes);
    if let Some(answer) = api.service.keys.claim(&key).await? {
        return replay(answer, &fingerprint.finish().await?);
    }
    let response = next.run(request).await;
    if !response.status().is_success() {
        // After a server error the effect is unknown, so the key stays taken.
        if response.status().is_client_error() {
            api.service.keys.release(&key).await;
        }
        return Ok(response);
    }
    let (parts, body) = response.into_parts();
    let body = to_bytes(body, usize::MAX).await.map_err(Refusal::internal)?;
    let kept = |name: HeaderName| Some((name.to_string(), extract::text(&parts.headers, name)?.to_owned()));
    let answer = Answer {
        request: fingerprint.finish().await.unwrap_or_default(),
        status: parts.status.as_u16(),
        headers: KEPT_HEADERS.into_iter().filter_map(kept).collect(),
        body: String::from_utf8_lossy(&body).into_owned(),
    };
    api.service.keys.answer(&key, &answer).await;
    Ok(Response::from_parts(parts, body.into()))
}

fn replay(answer: Answer, fingerprint: &str) -> Result<Response> {
    if answer.request != fingerprint {
        let problem = format!("this {KEY} was used for another request");
        return Err(Refusal::new(Reason::Invalid, problem, "give each command its own key"));
    }
    let mut response = Response::new(Body::from(answer.body));
    *response.status_mut() = StatusCode::from_u16(answer.status).map_err(Refusal::internal)?;
    let header = |(name, value): (String, String)| Some((name.parse::<HeaderName>().ok()?, value.parse().ok()?));
    response.headers_mut().extend(answer.headers.into_iter().filter_map(header));
    response.headers_mut().insert("idempotent-replayed", HeaderValue::from_static("true"));
    Ok(response)
}

/// A hash of a request, taken while the handler reads the body.
#[derive(Clone)]
struct Fingerprint {
    state: Arc<Mutex<(stream::Fuse<BodyDataStream>, Sha256)>>,
    /// A multipart body is not hashed, because the client picks a new boundary each time that it sends one.
    is_form: bool,
    limit: u64,
}

impl Fingerprint {
    fn tap(request: Request, limit: u64) -> (Request, Self) {
        let (parts, body) = request.into_parts();
        let hash = Sha256::new_with_prefix(format!("{} {}\n", parts.method, parts.uri));
        let state = Arc::new(Mutex::new((body.into_data_stream().fuse(), hash)));
        let fingerprint = Self { state, is_form: extract::is_form(&parts.headers), limit };
        (Request::from_parts(parts, fingerprint.clone().rest_of_body()), fingerprint)
    }

    fn rest_of_body(self) -> Body {
        Body::from_stream(stream::unfold(self, |this| async move {
            let mut state = this.state.lock().await;
            let chunk = state.0.next().await?;
            if let (Ok(bytes), false) = (&chunk, this.is_form) {
                state.1.update(bytes);
            }
            drop(state);
            Some((chunk, this))
        }))
    }

    async fn finish(self) -> Result<String> {
        extract::chunks(self.clone().rest_of_body(), self.limit).try_for_each(async |_| Ok(())).await?;
        Ok(format!("{:x}", self.state.lock().await.1.clone().finalize()))
    }
}
