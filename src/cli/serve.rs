//! `subplane serve`: sets up logging and signals, and runs the service and its HTTP server.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;
use tracing::Level;

use super::log::{Log, LogForm};
use super::output_file::print;
use super::store_args::{StoreArgs, block_on};
use crate::base::diagnostic::{Error, Result};
use crate::io::priority::Priority;
use crate::server::api;
use crate::server::service::{self, Service, cluster, limits};

/// Run the service: channels on air, the REST API and the web page
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  subplane serve
  subplane token create me --role administrator --data /var/lib/subplane
  subplane serve --data /var/lib/subplane --listen 0.0.0.0:8443 --tls-cert chain.pem --tls-key key.pem")]
pub struct Args {
    #[command(flatten)]
    pub store: StoreArgs,
    /// The address and port for HTTP. Any but loopback needs a token (see `subplane token`)
    #[arg(long, value_name = "ADDRESS", env = "SUBPLANE_LISTEN", default_value = "127.0.0.1:8080")]
    pub listen: SocketAddr,
    /// The folder that channels' file: inputs and outputs stay inside [default: DATA/media]
    #[arg(long, value_name = "DIR", env = "SUBPLANE_MEDIA")]
    pub media: Option<PathBuf>,
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, value_name = "FILE", env = "SUBPLANE_TLS_CERT", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE", env = "SUBPLANE_TLS_KEY", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    /// A host name by which clients reach the service, such as a proxy's. Needs a token; may be repeated
    #[arg(long, value_name = "NAME", env = "SUBPLANE_ALLOW_HOST", value_delimiter = ',')]
    pub allow_host: Vec<String>,
    /// With PostgreSQL, this node's name [default: HOST-PORT]
    #[arg(long, value_name = "NAME", env = "SUBPLANE_NODE")]
    pub node: Option<String>,
    /// With PostgreSQL, where the other nodes reach this one [default: --listen, or HOST:PORT]
    #[arg(long, value_name = "HOST:PORT", env = "SUBPLANE_ADVERTISE")]
    pub advertise: Option<String>,
    /// The largest upload, in MiB
    #[arg(long, value_name = "MIB", env = "SUBPLANE_MAX_UPLOAD", default_value_t = 4096)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub max_upload: u32,
    /// The most HTTP connections at once. Half of them may be streams or WebSockets
    #[arg(long, value_name = "N", env = "SUBPLANE_MAX_CONNECTIONS", default_value_t = 512)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=100_000))]
    pub max_connections: u32,
    /// How long the as-run log and ended jobs are kept
    #[arg(long, value_name = "DAYS", env = "SUBPLANE_KEEP_DAYS", default_value_t = 90)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    pub keep_days: u16,
    /// The form of the log, on standard error
    #[arg(long, value_name = "FORM", env = "SUBPLANE_LOG", default_value = "text")]
    pub log: LogForm,
    /// error, warn, info or debug
    #[arg(long, value_name = "LEVEL", env = "SUBPLANE_LOG_LEVEL", default_value = "info")]
    pub log_level: Level,
}

pub fn run(args: Args) -> Result<()> {
    serve(args, async |_, _| Ok(()))
}

/// Runs the service until SIGTERM or Ctrl-C. `prepare` gets the service and its URL before any request is served.
pub fn serve(args: Args, prepare: impl AsyncFnOnce(&Arc<Service>, &str) -> Result<()>) -> Result<()> {
    let _log = Log::start(args.log, args.log_level);
    allow_more_open_files();
    Priority::Requests.take();
    block_on(async {
        let stopping = watch_for_signals()?;
        let tls = args.tls_cert.as_deref().zip(args.tls_key.as_deref());
        let server = api::Server::bind(args.listen, tls, args.max_connections).await?;
        args.store.make_folder()?;
        let service = Service::start(args.store.open_or_create().await?, args.service_settings(&server)).await?;
        if args.is_exposed() && tls.is_none() {
            tracing::warn!("tokens cross the network in the clear unless a proxy adds TLS; see --tls-cert");
        }
        let outcome = async {
            print(format!("Listening on {}\n", server.url()))?;
            prepare(&service, &server.url()).await?;
            let router = api::router(Arc::clone(&service), args.api_settings(), stopping.clone());
            tokio::select! {
                () = server.run(router, stopping) => Ok(()),
                never = service.run() => match never {},
            }
        };
        let outcome = outcome.await;
        service.stop().await;
        outcome
    })
}

impl Args {
    fn is_exposed(&self) -> bool {
        !self.listen.ip().to_canonical().is_loopback() || !self.allow_host.is_empty()
    }

    fn service_settings(&self, server: &api::Server) -> service::Settings {
        let (bound, host) = (server.address(), cluster::host_name());
        let own = if bound.ip().is_unspecified() { format!("{host}:{}", bound.port()) } else { bound.to_string() };
        service::Settings {
            membership: cluster::Membership {
                name: self.node.clone().unwrap_or_else(|| format!("{host:.58}-{}", bound.port())),
                address: self.advertise.clone().unwrap_or(own),
                certificate: server.certificate.clone(),
            },
            data: self.store.folder().to_owned(),
            media: self.media.clone().unwrap_or_else(|| self.store.folder().join("media")),
            keep: Duration::from_secs(u64::from(self.keep_days) * 86_400),
            is_exposed: self.is_exposed(),
        }
    }

    fn api_settings(&self) -> api::Settings {
        api::Settings {
            hosts: self.allow_host.clone(),
            tls: self.tls_cert.is_some(),
            upload_bytes: u64::from(self.max_upload) * limits::MIB,
            connections: self.max_connections,
        }
    }
}

/// The usual soft limit of 1,024 is less than our connections and channels may need.
fn allow_more_open_files() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let limit = getrlimit(Resource::Nofile);
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
}

fn watch_for_signals() -> Result<watch::Receiver<bool>> {
    let listen = |kind| signal(kind).map_err(|cause| Error::system(cause, "raise the limit on open files"));
    let (mut terminate, mut interrupt) = (listen(SignalKind::terminate())?, listen(SignalKind::interrupt())?);
    let (stop, stopping) = watch::channel(false);
    tokio::spawn(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        tracing::info!("stopping");
        stop.send_replace(true);
    });
    Ok(stopping)
}
