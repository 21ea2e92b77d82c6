//! Any node answers for any channel, by passing the request to the node that runs it.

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
const PATIENCE: Duration = Duration::from_secs(5);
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
            // Its document can be changed though no node runs it, as can its playlists after a wait.
            Location::Vacant if is_fresh && rest.is_empty() => break,
            _ => {}
        }
        if began.elapsed() > PATIENCE {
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

/// A node that is frozen takes connections, and never answers.
async fn until_lost(cluster: &Cluster, channel: &str, name: &str) {
    while matches!(cluster.locate(channel), Location::Node(node) if node.name == name) {
        sleep(RETRY).await;
    }
    // One that has given the channel up, as the request may have asked, is about to answer.
    sleep(PATIENCE).await;
}

fn unanswered(channel: &str) -> Refusal {
    Refusal::new(Reason::Unavailable, format!("no node answers for the channel {channel:?}"), "see /api/v1/nodes")
}
