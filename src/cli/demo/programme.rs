//! Loops one second of video as a live transport stream over UDP, the input of the demo's channel.

use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::time::{Duration, Instant};

use crate::base::time::{Pts, Ticks};
use crate::transport::{ElementaryStream, PACKET_SIZE, Packet, Pat, PesHeader, Pid, Pmt, section_packets, stream_type};

const PMT: Pid = Pid::masked(0x100);
const VIDEO: Pid = Pid::masked(0x101);
const FRAME: Ticks = Ticks::from_millis(40);
const DELIMITER: [u8; 5] = [0, 0, 0, 1, 9];

/// Sends to a free port of loopback until the process ends, and returns its URL.
pub fn start(h264: Vec<u8>) -> io::Result<String> {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
    let port = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
    std::thread::Builder::new().name("demo".to_owned()).spawn(move || {
        let (started, mut programme) = (Instant::now(), Programme::new(&h264));
        for (tick, packets) in (0..).zip(std::iter::repeat_with(|| programme.next_loop()).flatten()) {
            std::thread::sleep((Duration::from_millis(20) * tick).saturating_sub(started.elapsed()));
            for datagram in packets.chunks(7) {
                // Sending may fail until the channel has opened its input.
                _ = socket.send_to(&datagram.iter().flat_map(|packet| packet.0).collect::<Vec<u8>>(), port);
            }
        }
    })?;
    Ok(format!("udp://{port}"))
}

struct Programme<'a> {
    frames: Vec<&'a [u8]>,
    now: Pts,
    counters: Vec<u8>,
}

impl<'a> Programme<'a> {
    fn new(h264: &'a [u8]) -> Self {
        let starts = (0..h264.len()).filter(|&at| h264[at..].starts_with(&DELIMITER));
        let edges: Vec<usize> = starts.chain([h264.len()]).collect();
        let frames = edges.windows(2).map(|edges| &h264[edges[0]..edges[1]]).collect();
        Self { frames, now: Pts::new(900_000), counters: vec![0; Pid::COUNT] }
    }

    /// One loop of the video, as a batch of packets per half frame. Each PTS is one loop ahead of the PCR.
    fn next_loop(&mut self) -> Vec<Vec<Packet>> {
        let count = self.frames.len();
        let mut video = Vec::new();
        for (n, frame) in self.frames.iter().enumerate() {
            let pts = Some(self.now + FRAME * (count + n) as i64);
            video.extend(PesHeader { stream_id: 0xE0, length: 0, aligned: true, pts, dts: None }.packets(VIDEO, frame));
        }
        // The key frame is most of the data, but gets only half the loop: PTSs may be at most 700 ms apart.
        let key = self.frames.first().map_or(0, |frame| frame.len() / PACKET_SIZE);
        let edge = |tick: usize| (key * tick.min(count) + (video.len() - key) * tick.saturating_sub(count)) / count;
        (0..2 * count).map(|tick| self.half_frame(tick % 5 == 0, &video[edge(tick)..edge(tick + 1)])).collect()
    }

    fn half_frame(&mut self, with_tables: bool, video: &[Packet]) -> Vec<Packet> {
        let mut packets = vec![Packet::pcr_only(VIDEO, self.counters[VIDEO.index()], self.now.into())];
        if with_tables {
            let streams =
                vec![ElementaryStream { stream_type: stream_type::H264, pid: VIDEO, descriptors: Vec::new() }];
            let pmt = Pmt { program_number: 1, pcr_pid: VIDEO, descriptors: Vec::new(), streams };
            let pat = Pat { transport_stream_id: 1, programs: vec![(1, PMT)] };
            packets.extend(section_packets(Pid::PAT, &pat.to_section().to_bytes()));
            packets.extend(section_packets(PMT, &pmt.to_section().to_bytes()));
        }
        packets.extend_from_slice(video);
        for packet in &mut packets[1..] {
            let counter = &mut self.counters[packet.pid().index()];
            *counter = (*counter + 1) % 16;
            packet.set_counter(*counter);
        }
        self.now = self.now + FRAME / 2;
        packets
    }
}
