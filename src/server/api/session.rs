//! Routes for signing in with a cookie, since a browser cannot add a header to an event stream, a WebSocket or a video.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::guard::{self, SESSION_COOKIE};
use super::{Api, extract};
use crate::server::service::{Caller, Result};

/// These routes check the token themselves, because the viewer role may use them all.
pub fn routes() -> OpenApiRouter<Api> {
    OpenApiRouter::new().routes(routes!(get_session, sign_in, sign_out))
}

/// Say who the caller is
#[utoipa::path(get, path = "/api/v1/session", tag = "access", responses((status = 200, description = "The caller", body = Caller)))]
async fn get_session(State(api): State<Api>, headers: HeaderMap) -> Result<axum::Json<Caller>> {
    api.service.access.identify(guard::token(&headers).as_deref()).map(axum::Json)
}

/// Keep the request's token in a cookie that scripts cannot read
#[utoipa::path(post, path = "/api/v1/session", tag = "access", responses((status = 200, description = "The caller", body = Caller)))]
async fn sign_in(State(api): State<Api>, headers: HeaderMap) -> Result<impl IntoResponse> {
    let token = guard::token(&headers);
    let caller = api.service.access.identify(token.as_deref())?;
    let token = token.filter(|_| caller.name.is_some()).unwrap_or_default();
    Ok(([(header::SET_COOKIE, cookie(&api, &headers, &token))], axum::Json(caller)))
}

/// Remove the cookie
#[utoipa::path(delete, path = "/api/v1/session", tag = "access", responses((status = 204, description = "Signed out")))]
async fn sign_out(State(api): State<Api>, headers: HeaderMap) -> impl IntoResponse {
    (StatusCode::NO_CONTENT, [(header::SET_COOKIE, cookie(&api, &headers, ""))])
}

fn cookie(api: &Api, headers: &HeaderMap, token: &str) -> String {
    let behind_tls_proxy = extract::text(headers, header::ORIGIN).is_some_and(|o| o.starts_with("https:"));
    let secure = if api.settings.tls || behind_tls_proxy { "; Secure" } else { "" };
    let expiry = if token.is_empty() { "; Max-Age=0" } else { "" };
    format!("{SESSION_COOKIE}={token}; Path=/api; HttpOnly; SameSite=Strict{secure}{expiry}")
}
