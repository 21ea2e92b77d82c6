//! Forwards a request for a channel to the node that runs it, so that any node can answer for any channel.

use std::time::{Duration, Instant};

use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use tokio::time::sleep;

use super::Api;
use super::peer::Peer;
use crate::server::service::cluster::{Cluster, Location};
use crate::server::service::{Reason, Refusal, Result};

/// Marks a request that is not to be passed on again.
const FORWARDED: &str = "x-subplane-forwarded";
/// Long enough for another node to take over.
const TAKEOVER_TIMEOUT: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(50);

pub async fn to_holder(State(api): State<Api>, mut request: Request, next: Next) -> Result<Response> {
    let path = request.uri().path().strip_prefix("/api/v1/channels/").unwrap_or_default().to_owned();
    let (channel, rest) = path.split_once('/').unwrap_or((&path, ""));
    let is_stored = rest.starts_with("as-run") || (rest.is_empty() && request.method() == Method::GET);
    let Some(cluster) = api.service.cluster.as_ref().filter(|_| !channel.is_empty() && !is_stored) else {
        return Ok(next.run(request).await);
    };
    let (may_forward, began) = (!request.headers().contains_key(FORWARDED), Instant::now());
    let mut is_fresh = false;
    while !api.service.channels.supervisor.runs(channel) {
        match cluster.locate(channel) {
            Location::Node(node) if may_forward && node.name != cluster.name() => {
                if let Some(peer) = Peer::connect(&node).await {
                    request.headers_mut().insert(FORWARDED, HeaderValue::from_static("1"));
                    return tokio::select! {
                        response = peer.exchange(request) => response,
                        () = until_lost(cluster, channel, &node.name) => Err(unanswered(channel)),
                    };
                }
            }
            Location::Unknown if is_fresh => break,
            // The document of a channel that no node runs can be changed at once. Its playlists wait for a takeover.
            Location::Vacant if is_fresh && rest.is_empty() => break,
            _ => {}
        }
        if began.elapsed() > TAKEOVER_TIMEOUT {
            let response = next.run(request).await;
            return if response.status() == StatusCode::NOT_FOUND { Err(unanswered(channel)) } else { Ok(response) };
        }
        if is_fresh {
            sleep(RETRY).await;
        }
        is_fresh = cluster.refresh().await;
    }
    Ok(next.run(request).await)
}

/// Returns some time after the node loses the channel. This ends the wait for a frozen node, which accepts connections
/// but never answers.
async fn until_lost(cluster: &Cluster, channel: &str, name: &str) {
    while matches!(cluster.locate(channel), Location::Node(node) if node.name == name) {
        sleep(RETRY).await;
    }
    // A node that released the channel, perhaps because of this request, is still about to answer.
    sleep(TAKEOVER_TIMEOUT).await;
}

fn unanswered(channel: &str) -> Refusal {
    Refusal::new(Reason::Unavailable, format!("no node answers for the channel {channel:?}"), "see /api/v1/nodes")
}
