//! Accepts HTTP connections, plain or TLS, with a connection limit and timeouts.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use base64::prelude::{BASE64_STANDARD, Engine};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};

use crate::base::diagnostic::{Error, Result};
use crate::server::service::limits::CLIENT_TIMEOUT;

/// How long requests in progress may take during shutdown.
const GRACE: Duration = Duration::from_secs(2);

pub struct Server {
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    /// The leaf certificate, in base64.
    pub certificate: Option<String>,
    connections: u32,
}

impl Server {
    /// `tls` is the PEM files of the certificate chain and of its key.
    pub async fn bind(address: SocketAddr, tls: Option<(&Path, &Path)>, connections: u32) -> Result<Self> {
        let (tls, certificate) = tls.map(|(chain, key)| acceptor(chain, key)).transpose()?.unzip();
        let listener = TcpListener::bind(address).await.map_err(|cause| {
            Error::system(format!("cannot listen on {address}: {cause}"), "choose another address with --listen")
        })?;
        Ok(Self { listener, tls, certificate, connections })
    }

    pub fn address(&self) -> SocketAddr {
        self.listener.local_addr().expect("a bound socket has an address")
    }

    pub fn url(&self) -> String {
        format!("{}://{}", if self.tls.is_some() { "https" } else { "http" }, self.address())
    }

    /// Serves until `stopping` turns true. Clients beyond the limit wait in the kernel's queue.
    pub async fn run(self, router: Router, mut stopping: watch::Receiver<bool>) {
        let permits = Arc::new(Semaphore::new(self.connections as usize));
        loop {
            let next = async { (permits.clone().acquire_owned().await, self.listener.accept().await) };
            let (permit, accepted) = tokio::select! {
                next = next => next,
                _ = stopping.wait_for(|stopping| *stopping) => break,
            };
            match accepted {
                Ok((socket, _)) => {
                    let connection = connect(socket, self.tls.clone(), router.clone(), stopping.clone());
                    tokio::spawn(async move { (connection.await, permit) });
                }
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
        drop(self.listener);
        let _ = tokio::time::timeout(GRACE, permits.acquire_many(self.connections)).await;
    }
}

async fn connect(socket: TcpStream, tls: Option<TlsAcceptor>, router: Router, stopping: watch::Receiver<bool>) {
    let _ = socket.set_nodelay(true);
    let options = socket2::SockRef::from(&socket);
    let _ = options.set_tcp_keepalive(&socket2::TcpKeepalive::new().with_time(CLIENT_TIMEOUT));
    // Drops a client that has stopped reading.
    #[cfg(target_os = "linux")]
    let _ = options.set_tcp_user_timeout(Some(CLIENT_TIMEOUT * 2));
    match tls {
        None => serve_http(socket, router, stopping).await,
        Some(tls) => {
            if let Ok(Ok(socket)) = tokio::time::timeout(CLIENT_TIMEOUT, tls.accept(socket)).await {
                serve_http(socket, router, stopping).await;
            }
        }
    }
}

async fn serve_http(
    socket: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    router: Router,
    mut stopping: watch::Receiver<bool>,
) {
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(CLIENT_TIMEOUT).max_buf_size(1 << 17);
    let connection = http.serve_connection(TokioIo::new(socket), TowerToHyperService::new(router)).with_upgrades();
    let mut connection = std::pin::pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => return,
        _ = stopping.wait_for(|stopping| *stopping) => {}
    }
    connection.as_mut().graceful_shutdown();
    let _ = connection.await;
}

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, but it is what sqlx links already")]
pub fn cryptography() -> Arc<crypto::CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

fn acceptor(chain: &Path, key: &Path) -> Result<(TlsAcceptor, String)> {
    let unusable = |path: &Path, cause: &dyn std::fmt::Display| {
        Error::input(format!("cannot use it for TLS: {cause}"), "give a certificate chain and its key as PEM files")
            .at(path.display())
    };
    let certificates = CertificateDer::pem_file_iter(chain).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let certificates = certificates.map_err(|cause| unusable(chain, &cause))?;
    let private_key = PrivateKeyDer::from_pem_file(key).map_err(|cause| unusable(key, &cause))?;
    let own = certificates.first().map(|certificate| BASE64_STANDARD.encode(certificate)).unwrap_or_default();
    let config = ServerConfig::builder_with_provider(cryptography())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(certificates, private_key));
    Ok((TlsAcceptor::from(Arc::new(config.map_err(|cause| unusable(chain, &cause))?)), own))
}
