//! Plays a file as a live input, or records an output to a file, each on its own thread.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::mpsc;

use super::fault::{Fault, RETRY};
use crate::base::time::Ticks;
use crate::transport::mux::PcrTimestamper;
use crate::transport::{Framer, PACKET_SIZE, Packet, Pid};

/// A player that is running late sends its batch at the first PCR after this many packets.
const BATCH: usize = 1024;

/// Packets due within this time are sent at once, which saves a wake-up.
const EARLY: Duration = Duration::from_millis(25);
/// The least input delay that absorbs the bursts caused by [`EARLY`].
pub const LEAST_DELAY: Ticks = Ticks::from_millis(100);

/// Sends the file in real time, by its PCRs.
pub fn play(path: &Path, looping: bool, out: mpsc::Sender<Vec<Packet>>, fault: &Fault) {
    let mut player = Player::new();
    while !out.is_closed() {
        match player.play_once(path, &out, fault) {
            Ok(()) if looping => {}
            Ok(()) => {
                player.timestamper.flush();
                player.send_due(&out, fault);
                let _ = out.blocking_send(player.waiting);
                return fault.set("the file has ended");
            }
            Err(cause) => {
                fault.set(format!("cannot play it: {cause}"));
                sleep(4 * RETRY);
                player = Player::new();
            }
        }
    }
}

struct Player {
    splicer: LoopSplicer,
    timestamper: PcrTimestamper,
    /// Packets that are due but not yet sent to the receiver.
    waiting: Vec<Packet>,
    /// The wall-clock instant of the timestamper's time zero, set when the first span is timed.
    began: Option<Instant>,
}

impl Player {
    fn new() -> Self {
        Self { splicer: LoopSplicer::new(), timestamper: PcrTimestamper::default(), waiting: Vec::new(), began: None }
    }

    fn play_once(&mut self, path: &Path, out: &mpsc::Sender<Vec<Packet>>, fault: &Fault) -> io::Result<()> {
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let (mut file, mut framer) = (File::open(path)?, Framer::default());
        // Small enough to stay in the processor's cache from one read to the next.
        let (mut block, mut packets) = (vec![0; 64 * PACKET_SIZE], Vec::new());
        while !out.is_closed() {
            let length = file.read(&mut block)?;
            match length {
                0 => framer.finish(&mut packets),
                _ => framer.push(&block[..length], &mut packets),
            }
            packets.iter_mut().for_each(|packet| self.splicer.restamp(packet));
            self.timestamper.push(&packets);
            packets.clear();
            self.send_due(out, fault);
            if self.timestamper.untimed() > 0 || (length == 0 && self.began.is_none()) {
                return Err(io::Error::other("it is not a transport stream with a running PCR"));
            }
            if length == 0 {
                self.splicer.start_again();
                break;
            }
        }
        Ok(())
    }

    /// Sends each span between two PCRs when its first PCR is due: the receiver cannot time the span's packets until
    /// the next PCR anyway.
    fn send_due(&mut self, out: &mpsc::Sender<Vec<Packet>>, fault: &Fault) {
        while let Some(span) = self.timestamper.pop() {
            fault.clear();
            let due = *self.began.get_or_insert_with(Instant::now) + Duration::from_micros(span.start.0 as u64 / 27);
            let is_early = due > Instant::now() + EARLY;
            if is_early || self.waiting.len() > BATCH {
                let next = Vec::with_capacity(self.waiting.len() + 128);
                let _ = out.blocking_send(std::mem::replace(&mut self.waiting, next));
            }
            if is_early {
                sleep(due.saturating_duration_since(Instant::now()));
            }
            self.waiting.extend_from_slice(&span.packets);
            self.timestamper.recycle(span);
        }
    }
}

/// Splices a looped file's start to its end: continuity counters run on, and the first PCR of each PID gets the
/// discontinuity_indicator.
struct LoopSplicer(Vec<PidSplice>);

#[derive(Clone, Copy, Default)]
struct PidSplice {
    last: Option<u8>,
    /// Added to the file's continuity counters in this pass. Unknown until the PID's first packet.
    shift: Option<u8>,
    clock_jumps: bool,
}

impl LoopSplicer {
    fn new() -> Self {
        Self(vec![PidSplice::default(); Pid::COUNT])
    }

    fn start_again(&mut self) {
        self.0.iter_mut().for_each(|pid| *pid = PidSplice { last: pid.last, shift: None, clock_jumps: true });
    }

    fn restamp(&mut self, packet: &mut Packet) {
        if packet.pid() == Pid::NULL {
            return;
        }
        let pid = &mut self.0[packet.pid().index()];
        let expected = pid.last.map_or(packet.counter(), |last| last + u8::from(packet.has_payload()));
        let shift = *pid.shift.get_or_insert(expected.wrapping_sub(packet.counter()));
        packet.set_counter(packet.counter().wrapping_add(shift));
        pid.last = Some(packet.counter());
        if packet.pcr().is_some() && std::mem::take(&mut pid.clock_jumps) {
            packet.mark_discontinuity();
        }
    }
}

/// Appends to the file, so that a restart keeps the earlier recording. Chunks that cannot be written are dropped.
pub fn record(path: &Path, mut chunks: mpsc::Receiver<Bytes>, fault: &Fault) {
    let mut open = None;
    while let Some(chunk) = chunks.blocking_recv() {
        let file = open.take().map_or_else(|| open_at_packet_boundary(path), Ok);
        match file.and_then(|mut file| file.write_all(&chunk).map(|()| file)) {
            Ok(file) => {
                open = Some(file);
                fault.clear();
            }
            Err(cause) => fault.set(format!("cannot write it: {cause}")),
        }
    }
}

/// Opens the file for appending, and pads a last packet that a full disk or a crash cut short.
fn open_at_packet_boundary(path: &Path) -> io::Result<File> {
    let mut file = File::options().create(true).append(true).open(path)?;
    let written = (file.metadata()?.len() % PACKET_SIZE as u64) as usize;
    if written > 0 {
        file.write_all(&Packet::NULL.0[written..])?;
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::Pcr;

    #[test]
    fn every_packet_is_handed_over_once_and_no_pcr_long_before_its_time() {
        let pid = Pid::masked(0x100);
        // Spans of 10 ms: several to a block of the file, and then some that are longer than a batch.
        let span = |n: i64| {
            let others = (0..if n < 12 { 16 } else { 1104 }).map(|k| Packet::stuffed(pid, false, (k % 16) as u8));
            [Packet::pcr_only(pid, 15, Pcr::new(n * 270_000))].into_iter().chain(others)
        };
        let (packets, folder) = (Vec::from_iter((0..16).flat_map(span)), tempfile::tempdir().unwrap());
        let path = folder.path().join("in.ts");
        std::fs::write(&path, Vec::from_iter(packets.iter().flat_map(|packet| packet.0))).unwrap();
        let ((out, mut batches), began, mut played) = (mpsc::channel(1), Instant::now(), Vec::new());
        std::thread::spawn(move || play(&path, false, out, &Fault::default()));
        while let Some(batch) = batches.blocking_recv() {
            let latest = batch.iter().filter_map(Packet::pcr).next_back().unwrap().since(Pcr::new(0));
            assert!(Duration::from_micros(latest as u64 / 27) <= began.elapsed() + EARLY);
            played.extend(batch);
        }
        assert!(played == packets);
    }

    #[test]
    fn a_loop_keeps_its_counters_running_and_announces_the_jump_of_its_clock() {
        let pid = Pid::masked(0x100);
        let file =
            [Packet::pcr_only(pid, 4, Pcr::new(0)), Packet::stuffed(pid, true, 5), Packet::stuffed(pid, true, 6)];
        let (mut splicer, mut seen) = (LoopSplicer::new(), Vec::new());
        for _ in 0..2 {
            for mut packet in file {
                splicer.restamp(&mut packet);
                seen.push((packet.counter(), packet.discontinuity()));
            }
            splicer.start_again();
        }
        assert_eq!(seen, [(4, false), (5, false), (6, false), (6, true), (7, false), (8, false)]);
    }
}
