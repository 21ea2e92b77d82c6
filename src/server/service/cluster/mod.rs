//! Several nodes on one PostgreSQL database, which alone does the coordinating: leases say who may send, and
//! notifications carry events from node to node.

mod leases;
mod nodes;
mod plan;
mod relay;

use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use nodes::Node;
use plan::ClusterState;
pub use relay::{Message, Relayed};
use tokio::sync::{Mutex, Notify, broadcast, mpsc, watch};
use tokio::time::{sleep, timeout};

use super::channels::ChannelAssignments;
use super::{Result, Service, check_name};
use crate::base::diagnostic::Error;
use crate::server::store::{self, NodeRow, Store};

/// How long after a node's last renewal its channels may be taken over.
const LEASE: Duration = Duration::from_millis(2600);
const STEP_EVERY: Duration = Duration::from_millis(300);

/// How the other nodes know this one.
#[derive(Clone, Debug, PartialEq)]
pub struct Membership {
    pub name: String,
    /// Host and port.
    pub address: String,
    /// In base64, if it serves TLS.
    pub certificate: Option<String>,
}

pub struct Cluster {
    /// Has its own connection pool, so that uploads cannot hold up lease renewals.
    store: Store,
    me: NodeRow,
    assignments: Arc<ChannelAssignments>,
    copy_cache: Mutex<leases::CopyCache>,
    /// The cluster's state as last read, and when that read began.
    cluster_state: watch::Sender<(Instant, Arc<ClusterState>)>,
    step_now: Notify,
    outbox: mpsc::Sender<Message>,
    to_send: Mutex<mpsc::Receiver<Message>>,
    relayed: broadcast::Sender<Arc<Relayed>>,
}

/// Where a channel runs.
#[derive(Clone, Debug, PartialEq)]
pub enum Location {
    Node(Membership),
    /// No node has it now.
    Vacant,
    /// There is no such channel.
    Unknown,
}

impl Cluster {
    /// Returns with this node's share of the channels in `assignments`.
    pub(super) async fn join(
        store: &Store,
        membership: Membership,
        data: &Path,
        assignments: Arc<ChannelAssignments>,
    ) -> Result<Self> {
        let Membership { name, address, certificate } = membership;
        check_name("node", &name)?;
        let me = NodeRow { name, identity: identity(data)?, address, certificate, ..NodeRow::default() };
        let (store, began) = (store.with_separate_pool().await?, Instant::now());
        while !store.announce_node(&me, LEASE).await? {
            if began.elapsed() > 2 * LEASE {
                return Err(
                    Error::input(format!("another node is called {}", me.name), "give a name with --node").into()
                );
            }
            sleep(STEP_EVERY).await;
        }
        let (outbox, to_send) = mpsc::channel(4096);
        let cluster = Self {
            store,
            me,
            assignments,
            copy_cache: Mutex::default(),
            cluster_state: watch::Sender::new((began, Arc::default())),
            step_now: Notify::new(),
            outbox,
            to_send: to_send.into(),
            relayed: broadcast::Sender::new(4096),
        };
        cluster.step().await?;
        Ok(cluster)
    }

    pub(super) async fn run(&self, service: &Service) -> Infallible {
        tokio::select! {
            never = self.keep_leases() => never,
            never = self.send_to_peers(service) => never,
            never = self.receive_from_peers(service) => never,
        }
    }

    async fn keep_leases(&self) -> Infallible {
        let mut was_failing = false;
        loop {
            let _ = timeout(STEP_EVERY, self.step_now.notified()).await;
            let outcome = timeout(2 * LEASE, self.step()).await;
            let failure =
                outcome.map_or(Some("the database does not answer".into()), |step| step.err().map(|e| e.to_string()));
            if let Some(error) = failure.as_ref().filter(|_| !was_failing) {
                tracing::error!(error, "the leases cannot be renewed; channels that are not pinned fall silent");
            }
            was_failing = failure.is_some();
        }
    }

    /// Releases the leases, so that other nodes take over at once. Call it after the channels have stopped.
    pub(super) async fn leave(&self) -> Result<()> {
        self.assignments.revoke_all();
        self.store.leave(&self.me).await?;
        self.send(vec![Message::Look]).await
    }

    pub fn name(&self) -> &str {
        &self.me.name
    }

    /// Where a channel runs, according to the state that was last read.
    pub fn locate(&self, channel: &str) -> Location {
        let cluster_state = self.cluster_state.borrow().1.clone();
        match cluster_state.holder(channel).cloned() {
            Some(NodeRow { name, address, certificate, .. }) => {
                Location::Node(Membership { name, address, certificate })
            }
            None if cluster_state.copies.iter().any(|channel_copy| channel_copy.channel == channel) => Location::Vacant,
            None => Location::Unknown,
        }
    }

    /// Reads the cluster's state again. False if the database has not answered within a second.
    pub async fn refresh(&self) -> bool {
        let (asked, mut cluster_state) = (Instant::now(), self.cluster_state.subscribe());
        self.step_now.notify_one();
        timeout(Duration::from_secs(1), cluster_state.wait_for(|(read, _)| *read >= asked)).await.is_ok()
    }

    /// Makes every node read the store now.
    fn wake_all_nodes(&self) {
        self.step_now.notify_one();
        self.share(Message::Look);
    }
}

/// The node's identity, kept in the data folder, whose lock proves that no earlier process with this identity is alive.
/// A restarted node therefore gets its leases back at once.
fn identity(data: &Path) -> Result<String, Error> {
    let path = data.join("subplane.node");
    let mut id = std::fs::read_to_string(&path).unwrap_or_default();
    if id.is_empty() {
        id = store::new_id();
        std::fs::write(&path, &id).map_err(|cause| Error::writing(&path, &cause))?;
    }
    // The host name tells apart clones of a machine image, which have the same folder.
    Ok(format!("{id} {}", host_name()))
}

pub fn host_name() -> String {
    let name =
        ["/proc/sys/kernel/hostname", "/etc/hostname"].iter().find_map(|path| std::fs::read_to_string(path).ok());
    name.map_or_else(|| "localhost".to_owned(), |name| name.trim().to_owned())
}
