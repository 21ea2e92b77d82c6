//! Sends the datagrams of one output over UDP, RTP or SRT, or to a file.

use std::sync::Arc;
use std::thread::{JoinHandle, sleep};
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::mpsc;

use super::fault::{Fault, RETRY};
use super::fec::{Direction, FecEncoder};
use super::retrying_socket::RetryingSocket;
use super::rtp::HeaderWriter;
use super::settings::latency_or;
use super::tap::{Chunker, QUEUED_CHUNKS};
use super::udp::UdpOut;
use super::url::Url;
use super::{Datagram, Output, file, srt};
use crate::base::diagnostic::Result;

pub struct Sender {
    transport: Transport,
    counts: SenderCounts,
}

enum Transport {
    Udp { paths: Vec<Path>, header_writer: Option<HeaderWriter>, fec: Option<Box<FecOutput>> },
    Thread { queue: mpsc::Sender<Bytes>, chunker: Option<Chunker>, fault: Fault, thread: Option<JoinHandle<()>> },
}

struct FecOutput {
    encoder: FecEncoder,
    ports: Vec<(Direction, Path)>,
}

struct Path {
    socket: RetryingSocket<UdpOut>,
    /// The last send error, and when to reopen the socket if sending keeps failing.
    failure: Option<(std::io::Error, Instant)>,
}

/// Totals since the output was opened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SenderCounts {
    pub datagrams: u64,
    /// Datagrams that a socket or a full queue refused.
    pub dropped: u64,
}

impl Sender {
    /// Fails only for wrong settings. What cannot be opened yet shows as a [`Self::fault`] and is tried again.
    pub fn open(output: &Output) -> Result<Self> {
        output.validate()?;
        let fault = Fault::default();
        let transport = match Url::parse(&output.url)? {
            Url::Udp { rtp, .. } => {
                let open = |port_step| {
                    let second = output.second_path.iter().map(|path| (&path.url, &path.interface));
                    let both = [(&output.url, &output.interface)].into_iter().chain(second);
                    both.filter_map(move |(url, interface)| Path::open(url, port_step, interface.clone(), output))
                };
                let fec = output.fec.map(|matrix| {
                    let ports = matrix.directions().flat_map(|it| open(it.port_step()).map(move |path| (it, path)));
                    Box::new(FecOutput { encoder: FecEncoder::new(matrix), ports: ports.collect() })
                });
                Transport::Udp { paths: open(0).collect(), header_writer: rtp.then(HeaderWriter::new), fec }
            }
            Url::Srt { address, listener } => {
                let (passphrase, stream_id) = (output.passphrase.clone(), output.stream_id.clone());
                let latency = latency_or(output.latency, 120);
                let peer = srt::Peer { address, listener, passphrase, stream_id, latency, lost: Arc::default() };
                let (queue, receiver) = mpsc::channel(4096);
                fault.set("not connected yet");
                let thread = fault.spawn("srt out", move |fault| srt::run(&peer, srt::Flow::Out(receiver), &fault));
                Transport::Thread { queue, chunker: None, fault, thread }
            }
            Url::File(path) => {
                let (queue, receiver) = mpsc::channel(QUEUED_CHUNKS);
                let thread = fault.spawn("file out", move |fault| file::record(&path, receiver, &fault));
                Transport::Thread { queue, chunker: Some(Chunker::default()), fault, thread }
            }
        };
        Ok(Self { transport, counts: SenderCounts::default() })
    }

    #[inline]
    pub fn send(&mut self, datagram: Datagram) {
        self.counts.datagrams += 1;
        match &mut self.transport {
            Transport::Udp { paths, header_writer, fec } => {
                let header = header_writer.as_mut().map(|header_writer| header_writer.header(datagram.time));
                let bytes = header.as_ref().map_or(&[][..], |header| header);
                let sent = paths.iter_mut().fold(false, |sent, path| path.send(bytes, datagram.bytes()) | sent);
                self.counts.dropped += u64::from(!sent);
                if let Some((FecOutput { encoder, ports }, header)) = fec.as_deref_mut().zip(header) {
                    encoder.push(&header, datagram.bytes(), |direction, headers, payload| {
                        let ports = ports.iter_mut().filter(|(port, _)| *port == direction);
                        ports.for_each(|(_, path)| _ = path.send(headers, payload));
                    });
                }
            }
            Transport::Thread { queue, chunker, .. } => {
                let bytes = match chunker {
                    Some(chunker) => chunker.push(datagram),
                    None => Some(Bytes::copy_from_slice(datagram.bytes())),
                };
                if let Some(Err(refused)) = bytes.map(|bytes| queue.try_send(bytes)) {
                    self.counts.dropped += (refused.into_inner().len() / datagram.bytes().len()) as u64;
                }
            }
        }
    }

    pub fn counts(&self) -> SenderCounts {
        self.counts
    }

    /// Why the stream is not getting out, on one path or on all.
    pub fn fault(&self) -> Option<String> {
        match &self.transport {
            Transport::Udp { paths, fec, .. } => {
                paths.iter().chain(fec.iter().flat_map(|fec| &fec.ports).map(|(_, path)| path)).find_map(Path::fault)
            }
            Transport::Thread { queue, fault, .. } => {
                fault.get().or_else(|| (queue.capacity() == 0).then(|| "it is too slow for the stream".into()))
            }
        }
    }

    /// Closes the output, and waits for its queue to drain until `deadline` at most.
    pub fn close(mut self, deadline: Instant) {
        let Transport::Thread { thread, .. } = &mut self.transport else { return };
        let thread = thread.take();
        drop(self);
        while thread.as_ref().is_some_and(|thread| !thread.is_finished()) && Instant::now() < deadline {
            sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        if let Transport::Thread { queue, chunker: Some(chunker), .. } = &mut self.transport {
            let _ = queue.try_send(chunker.take());
        }
    }
}

impl Path {
    /// `port_step` is added to the URL's port.
    fn open(url: &str, port_step: u16, interface: Option<String>, &Output { ttl, dscp, .. }: &Output) -> Option<Self> {
        let Ok(Url::Udp { address, .. }) = Url::parse(url) else { return None };
        let address = address.plus(port_step)?;
        let socket = RetryingSocket::new(move || UdpOut::open(&address, interface.as_deref(), ttl, dscp));
        Some(Self { socket, failure: None })
    }

    #[inline]
    fn send(&mut self, header: &[u8], payload: &[u8]) -> bool {
        let Some(socket) = self.socket.get() else { return false };
        self.failure = socket.send(header, payload).err().map(|cause| {
            let now = Instant::now();
            let retry = self.failure.as_ref().map(|(_, retry)| *retry);
            if retry.is_some_and(|retry| retry <= now) {
                self.socket.reopen();
            }
            (cause, retry.filter(|&retry| retry > now).unwrap_or(now + 4 * RETRY))
        });
        self.failure.is_none()
    }

    fn fault(&self) -> Option<String> {
        self.socket.fault().or_else(|| self.failure.as_ref().map(|(cause, _)| format!("cannot send: {cause}")))
    }
}

#[cfg(test)]
mod tests {
    use std::net::UdpSocket;

    use serde_json::{Value, from_value, json};

    use super::*;
    use crate::base::time::{Pcr, StreamTime};
    use crate::io::net::Receiver;
    use crate::transport::{Packet, Pid};

    fn free_port() -> u16 {
        UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
    }

    /// Sends a datagram each millisecond until 100 packets have arrived, which must follow one another.
    fn assert_carries(output: Value, input: Value) {
        let mut receiver = Receiver::open(&from_value(input).unwrap()).unwrap();
        let mut sender = Sender::open(&from_value(output).unwrap()).unwrap();
        let (mut arrived, began) = (Vec::new(), Instant::now());
        for cycles in (0..).step_by(27_000) {
            let packet = |n| Packet::pcr_only(Pid::masked(256), 0, Pcr::new(7 * cycles + 27_000 * n as i64)).0;
            sender.send(Datagram { packets: &std::array::from_fn(packet), time: StreamTime(cycles) });
            receiver.poll(Instant::now(), &mut arrived);
            if arrived.len() >= 100 {
                break;
            }
            assert!(began.elapsed().as_secs() < 30, "{:?} {:?}", sender.fault(), receiver.fault(began));
            sleep(Duration::from_millis(1));
        }
        assert!(arrived.windows(2).all(|pair| pair[1].pcr().unwrap().since(pair[0].pcr().unwrap()) == 27_000));
    }

    #[test]
    fn rtp_on_two_paths_arrives_once() {
        let [first, second] = [(); 2].map(|()| format!("rtp://127.0.0.1:{}", free_port()));
        assert_carries(
            json!({"url": first, "second_path": {"url": second}}),
            json!({"url": first, "second_path": {"url": second}, "latency": 5}),
        );
    }

    #[test]
    fn srt_is_carried_encrypted_whichever_end_listens() {
        for (output, input) in [("caller", "listener"), ("listener", "caller")] {
            let port = free_port();
            let end = |mode| json!({"url": format!("srt://127.0.0.1:{port}?mode={mode}"), "passphrase": "0123456789"});
            assert_carries(end(output), end(input));
        }
    }

    #[test]
    fn the_middle_of_a_packet_is_not_taken_for_an_rtp_header() {
        let address = format!("127.0.0.1:{}", free_port());
        let mut receiver = Receiver::open(&format!("udp://{address}").as_str().into()).unwrap();
        let mut packets = [Packet::NULL; 14];
        packets[6].0[176..178].copy_from_slice(&[0x80, 33]);
        let (bytes, socket) = (packets.map(|packet| packet.0).concat(), UdpSocket::bind("127.0.0.1:0").unwrap());
        for datagram in <[&[u8]; 2]>::from(bytes.split_at(7 * 188 - 12)) {
            socket.send_to(datagram, &address).unwrap();
        }
        let (mut arrived, began) = (Vec::new(), Instant::now());
        while arrived.len() < packets.len() && began.elapsed().as_secs() < 30 {
            receiver.poll(Instant::now(), &mut arrived);
        }
        assert_eq!(arrived, packets);
    }

    #[test]
    fn a_busy_port_is_a_fault_until_it_is_free() {
        let squatter = UdpSocket::bind("127.0.0.1:0").unwrap();
        let receiver = Receiver::open(&format!("udp://{}", squatter.local_addr().unwrap()).as_str().into()).unwrap();
        assert!(receiver.fault(Instant::now()).unwrap().contains("in use"));
        drop(squatter);
        let began = Instant::now();
        while receiver.fault(began).is_some() {
            assert!(began.elapsed().as_secs() < 30);
            sleep(Duration::from_millis(20));
        }
    }
}
