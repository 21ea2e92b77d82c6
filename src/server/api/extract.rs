//! Extractors for a request's body, query and headers, with errors that name the field.

use axum::body::Body;
use axum::extract::{FromRequest, FromRequestParts, Query, Request};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, Uri, header};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use serde::de::DeserializeOwned;
use serde_json::error::Category;
use utoipa::IntoParams;

use crate::base::document::plain_words;
use crate::server::service::{Expected, Reason, Refusal, Result, limits};

/// A JSON body, whatever its `Content-Type`. An empty one counts as `{}`.
pub struct Json<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Json<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        parse(&whole(request.into_body(), limits::DOCUMENT_BYTES).await?).map(Self)
    }
}

pub fn parse<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    let mut reader = serde_json::Deserializer::from_slice(if json.trim_ascii().is_empty() { b"{}" } else { json });
    let malformed = |cause: &serde_json::Error| Refusal::new(Reason::Malformed, cause, "send JSON in UTF-8");
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|failure| {
        let (path, cause) = (failure.path().to_string(), failure.inner());
        let message = plain_words(&cause.to_string());
        let problem = message.rsplit_once(" at line ").map_or(message.as_str(), |(problem, _)| problem);
        let remedy = "see the schema at /api/docs";
        match cause.classify() {
            Category::Data if path == "." => Refusal::new(Reason::Invalid, problem, remedy),
            Category::Data => Refusal::invalid(path, problem, remedy),
            _ => malformed(cause),
        }
    })?;
    reader.end().map_err(|cause| malformed(&cause))?;
    Ok(value)
}

pub async fn whole(body: Body, limit: u64) -> Result<Vec<u8>> {
    chunks(body, limit).map_ok(Vec::from).try_concat().await
}

/// Fails when the client sends more than `limit` bytes, or stalls.
pub fn chunks(body: Body, limit: u64) -> impl Stream<Item = Result<Bytes>> + Send {
    let declared = axum::body::HttpBody::size_hint(&body).lower();
    let refusal = stream::iter((declared > limit).then(|| Err(too_large(limit))));
    let broken =
        |cause: String| Refusal::new(Reason::Malformed, format!("the body broke off: {cause}"), "send it again");
    refusal.chain(stream::try_unfold((body.into_data_stream(), 0), move |(mut source, count)| async move {
        let next = tokio::time::timeout(limits::CLIENT_TIMEOUT, source.next()).await;
        let Some(chunk) = next.map_err(|_| broken("nothing came for too long".to_owned()))? else { return Ok(None) };
        let chunk = chunk.map_err(|cause| broken(cause.to_string()))?;
        let count = count + chunk.len() as u64;
        if count > limit { Err(too_large(limit)) } else { Ok(Some((chunk, (source, count)))) }
    }))
}

fn too_large(limit: u64) -> Refusal {
    let problem = format!("the body is larger than the limit of {} MiB", limit / limits::MIB);
    Refusal::new(Reason::TooLarge, problem, "send less")
}

/// Parses the query parameters in `names` as `A`, and all the others as `B`.
pub fn split_query<A: DeserializeOwned, B: DeserializeOwned>(uri: &Uri, names: &[&str]) -> Result<(A, B)> {
    let is_named = |pair: &&str| pair.split('=').next().is_some_and(|name| names.contains(&name));
    let (named, others): (Vec<&str>, Vec<&str>) = uri.query().unwrap_or_default().split('&').partition(is_named);
    Ok((query(&named)?, query(&others)?))
}

fn query<T: DeserializeOwned>(pairs: &[&str]) -> Result<T> {
    let malformed = |cause: String| Refusal::new(Reason::Malformed, cause, "see /api/docs");
    let uri = Uri::try_from(format!("/?{}", pairs.join("&"))).map_err(|cause| malformed(cause.to_string()))?;
    Query::try_from_uri(&uri).map(|query| query.0).map_err(|cause| malformed(cause.body_text()))
}

/// Declares the header that [`Expected`] reads.
#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub struct IfMatch {
    /// The `ETag` that was read. If the thing has changed since, the answer is 412.
    #[param(rename = "If-Match", nullable = false)]
    _tags: Option<String>,
}

/// What `If-Match` and `If-None-Match` ask of an edit, RFC 9110 §13.1.
impl<S: Sync> FromRequestParts<S> for Expected {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        // A compressing proxy marks an ETag as weak, but the tag still names one version.
        let version = |tag: &str| tag.trim().trim_start_matches("W/").trim_matches('"').to_owned();
        Ok(match parts.headers.get(header::IF_MATCH).map(|tags| tags.to_str().unwrap_or_default()) {
            Some("*") => Self::AnyVersion,
            Some(tags) => Self::OneOf(tags.split(',').map(version).collect()),
            None if text(&parts.headers, header::IF_NONE_MATCH) == Some("*") => Self::Absent,
            None => Self::Unstated,
        })
    }
}

pub fn etag(version: &str) -> [(HeaderName, String); 1] {
    [(header::ETAG, format!("\"{version}\""))]
}

pub fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

pub fn is_form(headers: &HeaderMap) -> bool {
    text(headers, header::CONTENT_TYPE)
        .is_some_and(|found| found.to_ascii_lowercase().starts_with("multipart/form-data"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::subtitle::cue::Track;

    #[test]
    fn a_fault_in_a_document_is_named_by_its_path() {
        let refusal = parse::<Track>(br#"{"cues": [{"start": 1, "stop": 2}]}"#).unwrap_err();
        assert_eq!((refusal.reason, refusal.field.as_deref()), (Reason::Invalid, Some("cues[0].stop")));
        for malformed in [r#"{"cues": ["#, r#"{"cues": []} {}"#] {
            assert_eq!(parse::<Track>(malformed.as_bytes()).unwrap_err().reason, Reason::Malformed);
        }
        assert!(parse::<Track>("\u{feff}{\"cues\": []}\r\n".as_bytes()).is_ok());
    }
}
