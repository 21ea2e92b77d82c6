//! Reads a stream over HTTP.

use std::fmt::Display;
use std::time::Duration;

use axum::body::Body;
use futures_util::StreamExt;
use hyper::header::{AUTHORIZATION, HOST};
use hyper::{StatusCode, Uri};
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout_at};

use crate::base::diagnostic::{Error, Result};

pub struct Request {
    /// Host and port.
    address: String,
    request: hyper::Request<Body>,
}

/// Strips the userinfo, query and fragment from `rest`, the part of a URL after `://`.
pub fn public_part(rest: &str) -> &str {
    let rest = rest.split(['?', '#']).next().unwrap_or(rest);
    let authority = rest.split('/').next().unwrap_or(rest);
    &rest[authority.rfind('@').map_or(0, |at| at + 1)..]
}

impl Request {
    pub fn new(url: &str, token: Option<&str>) -> Result<Self> {
        let wrong = || Error::input("it is not a URL that can be asked for", "write it as http://HOST:PORT/PATH");
        let uri: Uri = url.parse().map_err(|_| wrong())?;
        let authority = uri.authority().filter(|authority| !authority.as_str().contains('@')).ok_or_else(wrong)?;
        let path = uri.path_and_query().map_or("/", |path| path.as_str());
        let mut request = hyper::Request::get(path).header(HOST, authority.as_str());
        if let Some(token) = token {
            request = request.header(AUTHORIZATION, format!("Bearer {token}"));
        }
        let request =
            request.body(Body::empty()).map_err(|_| Error::input("the token is not text", "check --token"))?;
        Ok(Self { address: format!("{}:{}", authority.host(), authority.port_u16().unwrap_or(80)), request })
    }

    /// Passes the response body to `take` until it ends or `duration` has passed.
    pub fn fetch(self, duration: Duration, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        runtime.map_err(|cause| Error::system(cause, "check the limits on open files"))?.block_on(async {
            let deadline = Instant::now() + duration;
            let body = timeout_at(deadline, self.send()).await.map_err(|_| unreachable("it does not answer"))??;
            let mut chunks = body.into_data_stream();
            // A read error just ends the stream: the data received so far is still worth a report.
            while let Ok(Some(Ok(bytes))) = timeout_at(deadline, chunks.next()).await
                && Instant::now() < deadline
            {
                take(&bytes)?;
            }
            Ok(())
        })
    }

    async fn send(self) -> Result<Body> {
        let socket = TcpStream::connect(&self.address).await.map_err(unreachable)?;
        let (mut sender, connection) =
            hyper::client::conn::http1::handshake(TokioIo::new(socket)).await.map_err(unreachable)?;
        tokio::spawn(connection);
        let response = sender.send_request(self.request).await.map_err(unreachable)?;
        let remedy = match response.status() {
            status if status.is_success() => return Ok(Body::new(response.into_body())),
            status if status.is_redirection() => "give the URL that it leads to",
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => "give a token with --token",
            _ => "check the URL",
        };
        Err(Error::input(format!("the server answers {}", response.status()), remedy))
    }
}

fn unreachable(cause: impl Display) -> Error {
    Error::input(format!("cannot reach the server: {cause}"), "check the address and that the server is running")
}
