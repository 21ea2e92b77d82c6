//! Delays packets, so that each is checked once the next PCR is known, and the first ones once the first PMT is.

use std::collections::VecDeque;

use super::Context;
use super::clock::Clocks;
use super::demux::Demux;
use super::findings::{Place, elapsed};
use super::report::Report;
use crate::transport::Packet;
use crate::transport::video::FirstPictures;

/// The delay in packets: 100 ms, the longest wait for a PCR, at 120 Mbit/s.
const LOOK_AHEAD: u64 = 8192;

#[derive(Default)]
pub struct Multiplex {
    waiting: VecDeque<Vec<Packet>>,
    received: u64,
    checked: u64,
    clocks: Clocks,
    demux: Demux,
    first_pictures: FirstPictures,
}

impl Multiplex {
    pub fn push(&mut self, packets: Vec<Packet>, context: &mut Context) {
        for (index, packet) in (self.received..).zip(&packets) {
            self.first_pictures.push(packet);
            self.clocks.look_ahead(index, packet, context.options.constant_rate, &mut context.findings);
        }
        self.received += packets.len() as u64;
        if !packets.is_empty() {
            self.waiting.push_back(packets);
        }
        self.check_all_but(LOOK_AHEAD, context);
    }

    /// The place of the newest packet.
    pub fn latest_place(&self) -> Place {
        Place { pid: None, packet: self.received.checked_sub(1), time: self.clocks.latest().map(elapsed) }
    }

    pub fn finish(mut self, context: &mut Context) -> Report {
        self.check_all_but(0, context);
        let end = self.latest_place();
        Report {
            packets: self.received,
            duration: end.time,
            first_pictures: self.first_pictures,
            ..self.demux.finish(end, self.clocks, context)
        }
    }

    fn check_all_but(&mut self, kept: u64, context: &mut Context) {
        while self.waiting.front().is_some_and(|batch| self.checked + batch.len() as u64 + kept <= self.received) {
            if self.checked == 0 {
                self.demux.preview(self.waiting.iter().flatten());
            }
            self.clocks.advance_to(self.checked);
            for packet in &self.waiting.pop_front().unwrap_or_default() {
                self.demux.take(self.checked, packet, &mut self.clocks, context);
                self.checked += 1;
            }
        }
    }
}
