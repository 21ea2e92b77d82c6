//! Receives the packets of one input over UDP, RTP or SRT, or from a file.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::mpsc;

use super::fault::Fault;
use super::fec::Direction;
use super::retrying_socket::RetryingSocket;
use super::rtp_input::RtpInput;
use super::settings::latency_or;
use super::udp::UdpIn;
use super::url::Url;
use super::{Input, file, srt};
use crate::base::diagnostic::Result;
use crate::transport::{Framer, Packet};

/// The most that one poll takes from a socket or queue, so that a flood cannot hold up the caller.
const BURST: usize = 256;
/// A path is reported silent, and a report of non-TS data is cleared, after this long.
const SILENCE: Duration = Duration::from_secs(2);
/// A silent multicast group is joined again at this interval.
const REJOIN: Duration = Duration::from_secs(3);

pub struct Receiver {
    transport: Transport,
    framer: Framer,
    /// When bytes that were not transport packets last arrived. Cleared by the next packet.
    garbled: Option<Instant>,
}

enum Transport {
    Udp { paths: Vec<Path>, fec_ports: Vec<Path>, rtp: Box<RtpInput>, buffer: Vec<u8> },
    Srt { queue: mpsc::Receiver<Bytes>, fault: Fault, lost: Arc<AtomicU64> },
    File { queue: mpsc::Receiver<Vec<Packet>>, fault: Fault },
}

struct Path {
    socket: RetryingSocket<UdpIn>,
    last_received: Instant,
    joined: Instant,
}

/// Totals since the input was opened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReceiverCounts {
    pub packets: u64,
    /// RTP or SRT datagrams that did not come in time.
    pub lost_datagrams: u64,
    pub repaired_datagrams: u64,
    pub sync_errors: u64,
}

impl Receiver {
    /// Fails only for wrong settings. What cannot be opened yet shows as a [`Self::fault`] and is tried again.
    /// The input's backup is not opened.
    pub fn open(input: &Input) -> Result<Self> {
        input.validate()?;
        let (fault, lost) = (Fault::default(), Arc::<AtomicU64>::default());
        let transport = match Url::parse(&input.url)? {
            Url::Udp { .. } => {
                let open = |port_step| {
                    let second = input.second_path.iter().map(|path| (&path.url, &path.interface, None));
                    let both = [(&input.url, &input.interface, input.source)].into_iter().chain(second);
                    both.filter_map(move |(url, interface, source)| Path::open(url, port_step, interface, source))
                };
                // The sender's matrix decides whether rows come.
                let directions = [Direction::Column, Direction::Row].into_iter().filter(|_| input.fec.is_some());
                let fec_ports = directions.flat_map(|direction| open(direction.port_step())).collect();
                let max_wait = latency_or(input.latency, if input.fec.is_some() { 800 } else { 50 });
                let rtp = Box::new(RtpInput::new(max_wait, input.fec.is_some()));
                Transport::Udp { paths: open(0).collect(), fec_ports, rtp, buffer: vec![0; 1 << 16] }
            }
            Url::Srt { address, listener } => {
                let (passphrase, stream_id) = (input.passphrase.clone(), input.stream_id.clone());
                let latency = latency_or(input.latency, 120);
                let peer = srt::Peer { address, listener, passphrase, stream_id, latency, lost: lost.clone() };
                let (sender, queue) = mpsc::channel(4096);
                fault.spawn("srt in", move |fault| srt::run(&peer, srt::Flow::In(sender), &fault));
                Transport::Srt { queue, fault, lost }
            }
            Url::File(path) => {
                let (looping, (sender, queue)) = (input.looping, mpsc::channel(64));
                fault.spawn("file in", move |fault| file::play(&path, looping, sender, &fault));
                Transport::File { queue, fault }
            }
        };
        Ok(Self { transport, framer: Framer::default(), garbled: None })
    }

    /// Appends packets that have arrived, and returns whether more may be waiting. Call it every few milliseconds.
    pub fn poll(&mut self, now: Instant, packets: &mut Vec<Packet>) -> bool {
        let (framer, mut has_more) = (&mut self.framer, false);
        let before = framer.counts;
        match &mut self.transport {
            Transport::Udp { paths, fec_ports, rtp, buffer } => {
                for (n, path) in paths.iter_mut().enumerate() {
                    has_more |= path.drain(now, buffer, |datagram| rtp.push(n, datagram, now, framer, packets));
                }
                for port in fec_ports {
                    has_more |=
                        port.drain(now, buffer, |datagram| rtp.fec.iter_mut().for_each(|fec| fec.push_fec(datagram)));
                }
                rtp.repair(now, &mut |bytes| framer.push(bytes, packets));
                // Give up on a gap only when the sockets are drained: the other path's copy may still be queued.
                if !has_more {
                    rtp.reorder.release(now, &mut |bytes| framer.push(bytes, packets));
                }
            }
            Transport::File { queue, .. } => {
                for mut batch in std::iter::from_fn(|| queue.try_recv().ok()).take(BURST) {
                    framer.counts.packets += batch.len() as u64;
                    if packets.is_empty() { *packets = batch } else { packets.append(&mut batch) }
                }
                has_more = !queue.is_empty();
            }
            Transport::Srt { queue, .. } => {
                std::iter::from_fn(|| queue.try_recv().ok()).take(BURST).for_each(|bytes| framer.push(&bytes, packets));
                has_more = !queue.is_empty();
            }
        }
        if framer.counts.packets > before.packets {
            self.garbled = None;
        } else if framer.counts.skipped_bytes > before.skipped_bytes {
            self.garbled = Some(now);
        }
        has_more
    }

    pub fn counts(&self) -> ReceiverCounts {
        let framing = self.framer.counts;
        let (lost_datagrams, repaired_datagrams) = match &self.transport {
            Transport::Udp { rtp, .. } => (rtp.reorder.lost, rtp.fec.as_ref().map_or(0, |fec| fec.repaired)),
            Transport::Srt { lost, .. } => (lost.load(Ordering::Relaxed), 0),
            Transport::File { .. } => (0, 0),
        };
        let sync_errors = framing.sync_byte_errors + framing.sync_losses;
        ReceiverCounts { packets: framing.packets, lost_datagrams, repaired_datagrams, sync_errors }
    }

    /// The interface on which its first path has joined a multicast group.
    pub fn interface(&self) -> Option<String> {
        let Transport::Udp { paths, .. } = &self.transport else { return None };
        paths.first()?.socket.current()?.interface.clone()
    }

    /// Why the stream is not arriving, on one path or on all, if that is known.
    pub fn fault(&self, now: Instant) -> Option<String> {
        let fault = match &self.transport {
            Transport::Udp { paths, fec_ports, rtp, .. } => {
                let has_second_sender =
                    rtp.senders.iter().any(|it| it.ignored.is_some_and(|last| now < last + SILENCE));
                (paths.iter().chain(fec_ports).find_map(|path| path.socket.fault()))
                    .or_else(|| silent_path(paths))
                    .or_else(|| missing_fec(paths, fec_ports))
                    .or_else(|| has_second_sender.then(|| "a second RTP sender is being ignored".into()))
            }
            Transport::Srt { fault, .. } | Transport::File { fault, .. } => fault.get(),
        };
        let is_garbled = self.garbled.is_some_and(|garbled| now < garbled + SILENCE);
        fault.or_else(|| is_garbled.then(|| "what arrives is not a transport stream".into()))
    }
}

fn silent_path(paths: &[Path]) -> Option<String> {
    let newest = paths.iter().map(|path| path.last_received).max()?;
    let (_, which) = paths.iter().zip(["first", "second"]).find(|(path, _)| path.last_received + SILENCE < newest)?;
    Some(format!("nothing arrives on its {which} path"))
}

fn missing_fec(paths: &[Path], fec_ports: &[Path]) -> Option<String> {
    let [media, fec] = [paths, fec_ports].map(|paths| paths.iter().map(|path| path.last_received).max());
    (fec? + 2 * SILENCE < media?).then(|| "no FEC arrives with it".into())
}

impl Path {
    /// `port_step` is added to the URL's port.
    fn open(url: &str, port_step: u16, interface: &Option<String>, source: Option<IpAddr>) -> Option<Self> {
        let Ok(Url::Udp { address, source: in_url, .. }) = Url::parse(url) else { return None };
        let (address, interface) = (address.plus(port_step)?, interface.clone());
        let socket = RetryingSocket::new(move || UdpIn::open(&address, interface.as_deref(), source.or(in_url)));
        Some(Self { socket, last_received: Instant::now(), joined: Instant::now() })
    }

    /// Passes up to [`BURST`] datagrams to `take`, and returns whether more may be waiting.
    fn drain(&mut self, now: Instant, buffer: &mut [u8], mut take: impl FnMut(&[u8])) -> bool {
        let Some(socket) = self.socket.get() else { return false };
        for _ in 0..BURST {
            let Some(datagram) = socket.receive(buffer) else {
                if socket.is_multicast && now > self.last_received.max(self.joined) + REJOIN {
                    self.joined = now;
                    self.socket.reopen();
                }
                return false;
            };
            if !datagram.is_empty() {
                self.last_received = now;
                take(datagram);
            }
        }
        true
    }
}
