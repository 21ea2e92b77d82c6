//! SRT callers and listeners. Each has its own thread and runtime, so that a fault in the library stays there.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::{SinkExt, Stream, StreamExt};
use srt_tokio::access::ServerRejectReason;
use srt_tokio::options::{ByteCount, KeySize, SocketOptions};
use srt_tokio::{SocketStatistics, SrtIncoming, SrtListener, SrtSocket};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::fault::{Fault, RETRY};
use super::settings::Passphrase;
use super::udp::{BUFFER_BYTES, any_local};
use super::url::Address;

/// An idle peer sends a keep-alive every second, so one that is silent for this long is gone.
const PEER_TIMEOUT: Duration = Duration::from_secs(3);
/// Seven packets with the headers of SRT, UDP and IPv4, as the library counts a datagram's bytes.
const FULL_DATAGRAM: u64 = 7 * 188 + 44;
const PASSPHRASES: &str = "check that both ends have the same passphrase";

pub struct Peer {
    pub address: Address,
    pub listener: bool,
    pub passphrase: Option<Passphrase>,
    pub stream_id: Option<String>,
    pub latency: Duration,
    /// Counts the peer's datagrams that did not arrive in time.
    pub lost: Arc<AtomicU64>,
}

/// The direction of the stream, with its queue. The owner closes the other end of the queue to stop the thread.
pub enum Flow {
    In(mpsc::Sender<Bytes>),
    Out(mpsc::Receiver<Bytes>),
}

/// Keeps a connection up, with one peer at a time. Each connection gets a new runtime, so that no task of the previous
/// one survives.
pub fn run(peer: &Peer, mut flow: Flow, fault: &Fault) {
    while !flow.is_closed() {
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            runtime.block_on(serve(peer, &mut flow, fault))
        }));
        match attempt {
            Ok(Ok(())) if flow.is_closed() => return,
            Ok(Ok(())) => fault.set("the connection was lost"),
            Ok(Err(cause)) if cause.kind() == ErrorKind::TimedOut => {
                fault.set("no connection: the peer does not answer")
            }
            Ok(Err(cause)) => fault.set(format!("no connection: {cause}")),
            Err(_) => fault.set(format!("no connection: the handshake failed; {PASSPHRASES}")),
        }
        std::thread::sleep(RETRY);
    }
}

/// Makes or accepts one connection, and carries the stream until it ends.
async fn serve(peer: &Peer, flow: &mut Flow, fault: &Fault) -> io::Result<()> {
    let address = peer.address.resolve()?;
    let mut listening = None;
    if peer.listener {
        listening = Some(SrtListener::builder().set(|options| peer.configure(options)).bind(address).await?);
        if !fault.get().is_some_and(|fault| fault.ends_with(PASSPHRASES)) {
            fault.set("no caller has connected");
        }
    }
    let connect = async {
        match &mut listening {
            Some((listener, incoming)) => accept(listener, incoming, fault).await,
            None => peer.call(address).await,
        }
    };
    let mut socket = tokio::select! {
        socket = connect => socket?,
        () = flow.discard_until_closed() => return Ok(()),
    };
    fault.clear();
    let statistics = socket.statistics().clone();
    tokio::select! {
        () = flow.carry(&mut socket) => {}
        () = until_silent(statistics, peer) => return Ok(()),
        Some(()) = async { reject_callers(&mut listening.as_mut()?.1).await } => {}
    }
    let _ = timeout(peer.latency + RETRY, socket.close_and_finish()).await;
    Ok(())
}

async fn accept(listener: &SrtListener, incoming: &mut SrtIncoming, fault: &Fault) -> io::Result<SrtSocket> {
    let refused = format!("a caller was refused; {PASSPHRASES}");
    // The library stops listening when a caller encrypts and we do not.
    while let Some(request) = incoming.incoming().next().await {
        // The library panics unless the listener's key size matches the caller's.
        let mut keys = listener.settings().key_settings.clone();
        keys.iter_mut().for_each(|keys| keys.key_size = request.key_size());
        match timeout(PEER_TIMEOUT, request.accept(keys)).await {
            Ok(Ok(socket)) => return Ok(socket),
            _ => fault.set(&refused),
        }
    }
    Err(io::Error::other(refused))
}

/// Rejects further callers while one is connected.
async fn reject_callers(incoming: &mut SrtIncoming) -> Option<()> {
    loop {
        let _ = incoming.incoming().next().await?.reject(ServerRejectReason::Overload.into()).await;
    }
}

/// Counts lost datagrams, and returns when the peer falls silent. The library alone takes over a minute to notice.
async fn until_silent(mut statistics: impl Stream<Item = SocketStatistics> + Unpin, peer: &Peer) {
    let (mut last_received, mut packets, mut counted, mut first_data) = (Instant::now(), 0, 0, None);
    while last_received.elapsed() < PEER_TIMEOUT {
        // The statistics end with the connection. Leave time for its last packets to be delivered.
        let Ok(Some(latest)) = timeout(PEER_TIMEOUT, statistics.next()).await else {
            return tokio::time::sleep(RETRY).await;
        };
        // The library also counts a late retransmission as dropped, though its datagram was already delivered or
        // counted. Only those add to `rx_dropped_bytes`, so subtract them.
        let dropped = latest.rx_dropped_data.saturating_sub(latest.rx_dropped_bytes.div_ceil(FULL_DATAGRAM));
        // Drops before the first delivery are not losses: the stream just starts a little later.
        first_data = first_data.or((latest.rx_data > 0).then(Instant::now));
        if first_data.is_some_and(|first| first.elapsed() > peer.latency + 2 * RETRY) {
            peer.lost.fetch_add(dropped.saturating_sub(counted), Ordering::Relaxed);
        }
        counted = counted.max(dropped);
        if latest.rx_all_packets != packets {
            (last_received, packets) = (Instant::now(), latest.rx_all_packets);
        }
    }
}

impl Peer {
    async fn call(&self, address: SocketAddr) -> io::Result<SrtSocket> {
        let builder = SrtSocket::builder().set(|options| self.configure(options)).local(any_local(address));
        builder.call(address, self.stream_id.as_deref()).await
    }

    fn configure(&self, options: &mut SocketOptions) {
        (options.sender.peer_latency, options.receiver.latency) = (self.latency, self.latency);
        options.session.statistics_interval = RETRY;
        // The library's default holds 35 datagrams, too few to send a lost one again.
        options.sender.buffer_size = options.receiver.buffer_size;
        options.connect.udp_recv_buffer_size = ByteCount(BUFFER_BYTES as u64);
        options.connect.udp_send_buffer_size = ByteCount(BUFFER_BYTES as u64);
        if let Some(passphrase) = &self.passphrase {
            options.encryption.key_size = KeySize::AES128;
            options.encryption.passphrase = Some(passphrase.reveal().into());
        }
    }
}

impl Flow {
    fn is_closed(&mut self) -> bool {
        match self {
            Self::In(channel) => channel.is_closed(),
            Self::Out(channel) => {
                while channel.try_recv().is_ok() {}
                channel.is_closed()
            }
        }
    }

    /// Discards output while there is no connection, so that a later peer is not sent stale packets.
    async fn discard_until_closed(&mut self) {
        match self {
            Self::In(channel) => channel.closed().await,
            Self::Out(channel) => while channel.recv().await.is_some() {},
        }
    }

    /// Moves data between the socket and the queue until either closes.
    async fn carry(&mut self, socket: &mut SrtSocket) {
        match self {
            Self::In(channel) => {
                while let Some(Ok((_, bytes))) =
                    tokio::select! { next = socket.next() => next, () = channel.closed() => None }
                    && channel.send(bytes).await.is_ok()
                {}
            }
            Self::Out(channel) => {
                while let Some(bytes) = channel.recv().await
                    && socket.feed((Instant::now(), bytes)).await.is_ok()
                {}
            }
        }
    }
}
