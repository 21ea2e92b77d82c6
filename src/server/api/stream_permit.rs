//! Limits and ends the responses that never end by themselves: the event stream, a channel's output, a WebSocket.

use std::time::Duration;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use tokio::sync::OwnedSemaphorePermit;

use super::{Api, guard};
use crate::server::service::{Reason, Refusal, Result};

/// A permit to keep one endless response open.
pub struct StreamPermit {
    api: Api,
    token: Option<String>,
    _permit: OwnedSemaphorePermit,
}

impl FromRequestParts<Api> for StreamPermit {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Result<Self> {
        let busy = |_| Refusal::new(Reason::Busy, "too many streams are open", "close one, or raise --max-connections");
        let permit = api.stream_permits.clone().try_acquire_owned().map_err(busy)?;
        Ok(Self { api: api.clone(), token: guard::token(&parts.headers), _permit: permit })
    }
}

impl StreamPermit {
    /// Returns when the service stops or the token is revoked.
    pub async fn ended(mut self) {
        while self.api.service.access.identify(self.token.as_deref()).is_ok() {
            let stopped = self.api.stopping.wait_for(|stopping| *stopping);
            if tokio::time::timeout(Duration::from_secs(1), stopped).await.is_ok() {
                return;
            }
        }
    }
}
