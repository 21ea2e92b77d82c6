//! Routes for the nodes that share a PostgreSQL database. Changes need the administrator role.

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Api;
use crate::server::service::cluster::{Cluster, Node};
use crate::server::service::{Caller, Reason, Refusal, Result, Role};

pub fn routes() -> OpenApiRouter<Api> {
    let routes = [routes!(list_nodes), routes!(forget_node), routes!(drain_node, undrain_node), routes!(rebalance)];
    routes.into_iter().fold(OpenApiRouter::new(), OpenApiRouter::routes)
}

fn cluster<'a>(api: &'a Api, caller: &Caller) -> Result<&'a Cluster> {
    caller.require(Role::Administrator, "change the nodes")?;
    let alone =
        || Refusal::new(Reason::Conflict, "this service has no nodes", "start it with --database postgres://...");
    api.service.cluster.as_ref().ok_or_else(alone)
}

/// List the nodes and their channels; a service on SQLite has none
#[utoipa::path(get, path = "/api/v1/nodes", tag = "nodes",
    responses((status = 200, description = "The nodes", body = Vec<Node>)))]
async fn list_nodes(State(api): State<Api>) -> Result<Json<Vec<Node>>> {
    let Some(cluster) = &api.service.cluster else { return Ok(Json(Vec::new())) };
    cluster.nodes().await.map(Json)
}

/// Move a node's channels to the others, and give it no more
#[utoipa::path(post, path = "/api/v1/nodes/{node}/drain", tag = "nodes", params(("node" = String, Path)),
    responses((status = 202, description = "Its channels are moving")))]
async fn drain_node(State(api): State<Api>, caller: Extension<Caller>, node: Path<String>) -> Result<StatusCode> {
    cluster(&api, &caller)?.set_drained(&node, true).await.map(|()| StatusCode::ACCEPTED)
}

/// Let a drained node take channels again
#[utoipa::path(delete, path = "/api/v1/nodes/{node}/drain", tag = "nodes", params(("node" = String, Path)),
    responses((status = 204, description = "It may")))]
async fn undrain_node(State(api): State<Api>, caller: Extension<Caller>, node: Path<String>) -> Result<StatusCode> {
    cluster(&api, &caller)?.set_drained(&node, false).await.map(|()| StatusCode::NO_CONTENT)
}

/// Forget a dead node, which frees the channels that were pinned to it
///
/// Make sure that it is off: a node that has only lost the database goes on sending those.
#[utoipa::path(delete, path = "/api/v1/nodes/{node}", tag = "nodes", params(("node" = String, Path)),
    responses((status = 204, description = "Forgotten")))]
async fn forget_node(State(api): State<Api>, caller: Extension<Caller>, node: Path<String>) -> Result<StatusCode> {
    cluster(&api, &caller)?.forget(&node).await.map(|()| StatusCode::NO_CONTENT)
}

/// Even out the channels over the nodes; each that moves is interrupted for a moment
#[utoipa::path(post, path = "/api/v1/rebalance", tag = "nodes", responses((status = 202, description = "They are moving")))]
async fn rebalance(State(api): State<Api>, caller: Extension<Caller>) -> Result<StatusCode> {
    cluster(&api, &caller)?.rebalance().await.map(|()| StatusCode::ACCEPTED)
}
