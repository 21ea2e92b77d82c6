//! Middleware that checks a request's `Host` and `Origin`, and authenticates its caller.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, header};
use axum::middleware::Next;
use axum::response::Response;
use base64::prelude::{BASE64_STANDARD, Engine};

use super::extract::text;
use super::{Api, preview};
use crate::server::service::{Reason, Refusal, Result, Role};

pub const SESSION_COOKIE: &str = "subplane_token";

/// Keeps the pages of other sites from using a visitor's browser to reach this service.
pub async fn check_source(State(api): State<Api>, request: Request, next: Next) -> Result<Response> {
    let any_name = api.settings.hosts.is_empty() && api.service.access.requires_token();
    check_host(request.headers(), &api.settings.hosts, any_name)?;
    check_origin(request.headers(), &api.settings.hosts)?;
    let mut response = next.run(request).await;
    for (name, value) in [
        ("x-content-type-options", "nosniff"),
        ("x-frame-options", "DENY"),
        ("cross-origin-resource-policy", "same-origin"),
        ("cache-control", "no-cache"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    Ok(response)
}

/// Refuses unknown host names: one that resolves to this service would make another site's pages same-origin (DNS
/// rebinding). An IP address cannot do that.
fn check_host(headers: &HeaderMap, allowed: &[String], any_name: bool) -> Result<()> {
    let Some(value) = headers.get(header::HOST) else { return Ok(()) };
    let authority = Authority::try_from(value.as_bytes()).ok();
    let name = authority.as_ref().map_or("", Authority::host);
    let is_address = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
    if any_name || is_address || name.eq_ignore_ascii_case("localhost") || is_among(name, allowed) {
        return Ok(());
    }
    let problem = format!("this service does not answer to the name {name:?}");
    Err(Refusal::new(Reason::Forbidden, problem, "use its address, or start it with --allow-host"))
}

fn check_origin(headers: &HeaderMap, allowed: &[String]) -> Result<()> {
    let Some(value) = headers.get(header::ORIGIN) else { return Ok(()) };
    let origin = value.to_str().ok().and_then(|origin| origin.split_once("://")).map(|(_, authority)| authority);
    let is_same_origin = |origin: &str| {
        text(headers, header::HOST).is_some_and(|host| host.eq_ignore_ascii_case(origin)) || is_among(origin, allowed)
    };
    if origin.is_some_and(is_same_origin) {
        return Ok(());
    }
    Err(Refusal::new(Reason::Forbidden, "the request comes from a page of another site", "use this service's own page"))
}

fn is_among(name: &str, allowed: &[String]) -> bool {
    allowed.iter().any(|allowed| allowed.eq_ignore_ascii_case(name))
}

/// Reading needs the viewer role, and anything else the operator role. Adds the `Caller` to the request's extensions.
pub async fn authorise(State(api): State<Api>, mut request: Request, next: Next) -> Result<Response> {
    let caller = api.service.access.identify(token(request.headers()).as_deref())?;
    if !preview::only_reads(&request) {
        caller.require(Role::Operator, "change anything")?;
    }
    tracing::Span::current().record("caller", caller.name.as_deref());
    request.extensions_mut().insert(caller);
    Ok(next.run(request).await)
}

/// The request's token: a bearer token, the password of basic authentication (for players), or the session cookie.
pub fn token(headers: &HeaderMap) -> Option<String> {
    let Some(authorization) = text(headers, header::AUTHORIZATION) else {
        let mut cookies = text(headers, header::COOKIE)?.split(';').filter_map(|cookie| cookie.trim().split_once('='));
        return cookies.find(|(name, _)| *name == SESSION_COOKIE).map(|(_, token)| token.to_owned());
    };
    let (scheme, credentials) = authorization.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("basic") {
        let pair = String::from_utf8(BASE64_STANDARD.decode(credentials.trim()).ok()?).ok()?;
        return pair.split_once(':').map(|(_, password)| password.to_owned());
    }
    scheme.eq_ignore_ascii_case("bearer").then(|| credentials.trim().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn headers(pairs: &[(&'static str, &'static str)]) -> HeaderMap {
        pairs.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect()
    }

    #[test]
    fn only_addresses_localhost_and_allowed_names_are_hosts() {
        let passes = |host| check_host(&headers(&[("host", host)]), &["subs.test".to_owned()], false).is_ok();
        assert!(["127.0.0.1:8080", "[::1]:80", "LocalHost", "subs.test:8443"].into_iter().all(passes));
        assert!(!["other.test", "127.0.0.1.other.test", "localhost.other.test:8080", ""].into_iter().any(passes));
    }

    #[test]
    fn an_origin_must_be_ours_down_to_the_port() {
        let passes = |origin| {
            check_origin(&headers(&[("host", "localhost:8080"), ("origin", origin)]), &["subs.test".to_owned()]).is_ok()
        };
        assert!(["http://localhost:8080", "https://subs.test"].into_iter().all(passes));
        assert!(
            !["http://localhost:3000", "null", "https://subs.test:444", "http://other.test"].into_iter().any(passes)
        );
    }
}
