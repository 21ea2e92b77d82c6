//! PCR_accuracy_error: how far PCRs lie from the straight line of a constant rate.

use super::findings::{Findings, Place, elapsed};
use super::rule::Rule;
use crate::base::time::{Pcr, StreamTime};
use crate::transport::Pid;

/// PCRs that one line is fitted to: a second or two, in which a real clock does not drift.
const WINDOW: usize = 50;
const LIMIT_NS: f64 = 500.0;

#[derive(Debug)]
pub struct PcrAccuracy {
    pid: Pid,
    /// Packet numbers and times.
    window: Vec<(u64, StreamTime)>,
    time_base: u32,
    is_declared_constant: bool,
    /// The stream's count of null packets at the window's start, and whether it has risen since.
    null_packets: (u64, bool),
    /// `None` if the rate was never constant.
    pub worst_ns: Option<f64>,
}

impl PcrAccuracy {
    pub fn new(pid: Pid, is_declared_constant: bool) -> Self {
        Self { pid, is_declared_constant, window: Vec::new(), time_base: 0, null_packets: (0, false), worst_ns: None }
    }

    pub fn add(&mut self, index: u64, time: StreamTime, time_base: u32, null_packets: u64, findings: &mut Findings) {
        if self.window.len() == WINDOW || time_base != self.time_base {
            self.check_window(findings);
        }
        let at_start = if self.window.is_empty() { null_packets } else { self.null_packets.0 };
        self.null_packets = (at_start, null_packets > at_start);
        self.time_base = time_base;
        self.window.push((index, time));
    }

    pub fn check_window(&mut self, findings: &mut Findings) {
        let window = std::mem::take(&mut self.window);
        if window.len() < 4 {
            return;
        }
        let (cycles_a_packet, errors) = fit(&window);
        // The rate is taken as constant if there are null packets and every PCR is within a quarter packet of the line.
        let looks_constant = self.null_packets.1 && errors.iter().all(|error| error.abs() < cycles_a_packet / 4.0);
        if !looks_constant && !self.is_declared_constant {
            return;
        }
        let worst = window.iter().zip(errors).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let Some((&(packet, time), error)) = worst else { return };
        let error = error.abs() * 1e9 / Pcr::HZ as f64;
        self.worst_ns = Some(self.worst_ns.unwrap_or(0.0).max(error));
        if error > LIMIT_NS {
            let place = Place { pid: Some(self.pid), packet: Some(packet), time: Some(elapsed(time)) };
            findings.add(
                Rule::PcrAccuracyError,
                place,
                format_args!("a PCR is {error:.0} ns out; the limit is 500 ns"),
            );
        }
    }
}

/// The slope of the least-squares line, and each point's distance from it.
fn fit(window: &[(u64, StreamTime)]) -> (f64, Vec<f64>) {
    let (first, start) = window[0];
    let points = || window.iter().map(|&(index, time)| ((index - first) as f64, time.cycles_since(start) as f64));
    let count = window.len() as f64;
    let (mean_x, mean_y) = points().fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x / count, sum.1 + y / count));
    let centred = || points().map(|(x, y)| (x - mean_x, y - mean_y));
    let slope = centred().map(|(x, y)| x * y).sum::<f64>() / centred().map(|(x, _)| x * x).sum::<f64>();
    (slope, centred().map(|(x, y)| y - slope * x).collect())
}
