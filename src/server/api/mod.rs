//! The HTTP interface: parse, call the service, present. Each route is declared once, for axum and for OpenAPI.

mod channels;
mod contract;
mod download;
mod editing;
mod extract;
mod forward;
mod guard;
mod idempotency;
mod inspection;
mod jobs;
mod live;
mod nodes;
mod observe;
mod page;
mod peer;
mod playout;
mod preview;
mod problem;
mod server;
mod session;
mod side_streams;
mod signalling;
mod stream_permit;
mod tracks;
mod upload;
mod watch;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::middleware::{from_fn_with_state, map_response};
pub use server::Server;
use tokio::sync::Semaphore;
use tokio::sync::watch::Receiver;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::service::Service;

const CONTRACT_PATH: &str = "/api/openapi.json";

#[derive(Debug)]
pub struct Settings {
    /// The accepted `Host` names, besides IP addresses and `localhost`.
    pub hosts: Vec<String>,
    pub tls: bool,
    pub upload_bytes: u64,
    pub connections: u32,
}

#[derive(Clone)]
struct Api {
    service: Arc<Service>,
    settings: Arc<Settings>,
    /// Limits endless responses to half of the connections, so that commands still get through.
    stream_permits: Arc<Semaphore>,
    stopping: Receiver<bool>,
}

/// The routes that need a token when tokens are on.
fn guarded() -> OpenApiRouter<Api> {
    let parts = [
        tracks::routes,
        editing::routes,
        jobs::routes,
        channels::routes,
        playout::routes,
        side_streams::routes,
        live::routes,
        signalling::routes,
        inspection::routes,
        preview::routes,
        nodes::routes,
    ];
    parts.into_iter().fold(watch::routes(), |all, part| all.merge(part()))
}

fn open() -> OpenApiRouter<Api> {
    session::routes().merge(watch::probes())
}

fn contract() -> utoipa::openapi::OpenApi {
    let mut document =
        OpenApiRouter::with_openapi(contract::Base::openapi()).merge(guarded()).merge(open()).into_openapi();
    contract::complete(&mut document);
    document
}

pub fn router(service: Arc<Service>, settings: Settings, stopping: Receiver<bool>) -> Router {
    let stream_permits = Arc::new(Semaphore::new(settings.connections as usize / 2));
    let api = Api { service, settings: Arc::new(settings), stream_permits, stopping };
    let viewer = Config::from(CONTRACT_PATH).validator_url("none");
    Router::from(guarded())
        .route_layer(from_fn_with_state(api.clone(), idempotency::once))
        .route_layer(from_fn_with_state(api.clone(), forward::to_holder))
        .route_layer(from_fn_with_state(api.clone(), guard::authorise))
        .merge(open())
        .merge(SwaggerUi::new("/api/docs").url(CONTRACT_PATH, contract()).config(viewer))
        .merge(page::routes())
        // Each route bounds its own body, as it reads it.
        .layer(DefaultBodyLimit::disable())
        .layer(map_response(problem::normalise))
        .layer(from_fn_with_state(api.clone(), guard::check_source))
        .layer(from_fn_with_state(api.clone(), observe::observe))
        .with_state(api)
}
