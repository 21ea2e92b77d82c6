//! The HTTP client for requests to another node. Over TLS, that node must present the certificate that it registered in
//! the database.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::response::Response;
use base64::prelude::{BASE64_STANDARD, Engine};
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use tokio_rustls::rustls::crypto::{self, WebPkiSupportedAlgorithms};
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, SignatureScheme};

use super::server;
use crate::server::service::cluster::Membership;
use crate::server::service::{Reason, Refusal, Result};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(1);

trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Socket for T {}

pub struct Peer(SendRequest<Body>);

impl Peer {
    pub async fn connect(node: &Membership) -> Option<Self> {
        let socket = tokio::time::timeout(CONNECT_TIMEOUT, open(node)).await.ok()??;
        let (sender, connection) = handshake(TokioIo::new(socket)).await.ok()?;
        tokio::spawn(connection.with_upgrades());
        Some(Self(sender))
    }

    /// Sends the request. After a WebSocket upgrade, bytes are relayed in both directions.
    pub async fn exchange(mut self, mut request: Request) -> Result<Response> {
        let client = hyper::upgrade::on(&mut request);
        let mut response = self.0.send_request(request).await.map_err(|cause| {
            Refusal::new(
                Reason::Unavailable,
                format!("the channel's node failed: {cause}"),
                "read the state, and try again",
            )
        })?;
        if response.status() == StatusCode::SWITCHING_PROTOCOLS {
            let node = hyper::upgrade::on(&mut response);
            tokio::spawn(async move {
                if let (Ok(client), Ok(node)) = (client.await, node.await) {
                    let _ = tokio::io::copy_bidirectional(&mut TokioIo::new(client), &mut TokioIo::new(node)).await;
                }
            });
        }
        Ok(response.map(Body::new))
    }
}

async fn open(node: &Membership) -> Option<Box<dyn Socket>> {
    let socket = TcpStream::connect(&node.address).await.ok()?;
    socket.set_nodelay(true).ok()?;
    let _ = socket2::SockRef::from(&socket).set_tcp_keepalive(&socket2::TcpKeepalive::new().with_time(CONNECT_TIMEOUT));
    let Some(certificate) = &node.certificate else { return Some(Box::new(socket)) };
    let provider = server::cryptography();
    let pinned = Pinned(BASE64_STANDARD.decode(certificate).ok()?, provider.signature_verification_algorithms);
    let config = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions().ok()?;
    let config = config.dangerous().with_custom_certificate_verifier(Arc::new(pinned)).with_no_client_auth();
    let name = ServerName::from(socket.peer_addr().ok()?.ip());
    Some(Box::new(TlsConnector::from(Arc::new(config)).connect(name, socket).await.ok()?))
}

#[derive(Debug)]
struct Pinned(Vec<u8>, WebPkiSupportedAlgorithms);

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        (**shown == *self.0).then(ServerCertVerified::assertion).ok_or_else(|| CertificateError::UnknownIssuer.into())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signed, &self.1)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signed, &self.1)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.1.supported_schemes()
    }
}
