//! Decides when the next display set starts to leave, and gives it its PTS: the first frame that it can meet.

use super::delivery::UnstampedPes;
use super::service::{Due, Job, Screen};
use super::{LEAST_APART, SubtitleQueue};
use crate::base::time::{StreamTime, Ticks};
use crate::carriage::dvb::encoder::CostedSegment;
use crate::carriage::dvb::segment::Segment;
use crate::transport::Pid;
use crate::transport::mux::{Conditions, DeliveryFault, Event, LONGEST_LEAD, Outcome, PacketRate, Page};

/// How often a waiting queue checks whether conditions have changed.
const RECONSIDER: Ticks = Ticks::from_millis(500);
/// A live or joined page has no frame to meet. It counts as late if a fault delays it for longer than this.
const LONGEST_WAIT: Ticks = Ticks::from_secs(2);

/// The display sets of one PTS, with the screen that each of their services would have after them.
struct TrialSets {
    pes: UnstampedPes,
    screens: Vec<Screen>,
}

impl SubtitleQueue {
    /// Starts to send the next display sets if their time has come. This is where a page gets its PTS.
    pub(super) fn begin(&mut self, pid: Pid, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        let mut batch: Vec<(usize, Due)> =
            self.services.iter().map(|service| service.next(conditions)).enumerate().collect();
        let due = batch.iter().map(|(_, due)| due.at).min().unwrap_or(now);
        batch.retain(|(_, next)| next.at < due + LEAST_APART / 2);
        let release = self.release(&batch, conditions);
        self.deadline = due;
        self.ready_at = release.clamp(now.plus_cycles(1), now + RECONSIDER);
        if release > now {
            return;
        }

        let (at, cheapened, trial) = self.attainable(&batch, due, now, conditions);
        let shows = |(_, due): &(usize, Due)| due.job == Job::Show;
        if !batch.iter().any(shows) && self.is_in_the_way(&batch, at, conditions) {
            return batch.iter().for_each(|&(index, _)| self.services[index].screen.skip_repeats(at + LONGEST_LEAD));
        }
        let unhindered = trial.pes.presentable(self.buffers, now, PacketRate::default());
        let fault = if conditions.pace.is_crowded && unhindered < at {
            DeliveryFault::NoCapacity
        } else {
            DeliveryFault::DecoderModel
        };
        let (pts, programme_time) = (conditions.clock.pts(at), conditions.clock.programme_time(at));
        for (&(index, due), screen) in batch.iter().zip(trial.screens) {
            let service = &mut self.services[index];
            if due.job != Job::Show {
                service.screen = screen;
                continue;
            }
            let late = match (conditions.fault_for(due.at), due.is_flexible) {
                (last_fault, true) => {
                    last_fault.filter(|_| at > due.at + LONGEST_WAIT).or(conditions.delay_for(due.at))
                }
                (last_fault, false) => (at > due.at + LEAST_APART / 2).then(|| last_fault.unwrap_or(fault)),
            };
            let outcome = Outcome::Shown { at, programme_time, pts, cheapened, late, bytes: trial.pes.bytes() };
            service.send_first(screen, at, outcome, events);
        }
        (self.last_presentation, self.deadline) = (at, at);
        self.delivery = Some(trial.pes.stamp(pid, pts, at));
    }

    /// When a batch should start to leave: in time for itself and for all that waits behind it.
    fn release(&self, batch: &[(usize, Due)], conditions: &Conditions) -> StreamTime {
        let start = |at: StreamTime, lead: Ticks| at.min(conditions.end) - lead.min(LONGEST_LEAD);
        let mut behind = Vec::new();
        for (index, service) in self.services.iter().enumerate() {
            let in_batch = batch.iter().any(|&(member, due)| member == index && due.job == Job::Show);
            let queue = service.queue.iter().skip(in_batch.into()).take(32);
            behind.extend(
                queue.map(|scheduled| (scheduled.frame(&conditions.clock), service.lead(&scheduled.page, conditions))),
            );
        }
        behind.sort_by_key(|&(at, _)| at);
        let pushed = behind
            .iter()
            .rev()
            .fold(StreamTime::NEVER, |next, &(at, lead)| start(at, lead.comfortable).min(next - lead.busy));

        let together = batch.iter().fold(Ticks::ZERO, |sum, (_, due)| sum + due.lead.busy);
        let (mut wanted, mut allowed) = (pushed - together, StreamTime::LONG_AGO);
        for &(index, due) in batch {
            let others = together - due.lead.busy;
            let is_repeat = due.is_flexible && due.job != Job::Show;
            let own = if is_repeat { due.at - due.lead.least } else { start(due.at, due.lead.comfortable + others) };
            wanted = wanted.min(own);
            allowed = allowed.max(if is_repeat { own } else { start(due.at, LONGEST_LEAD) });
            let service = &self.services[index];
            if let Some(scheduled) = service.queue.front().filter(|_| due.job == Job::Show) {
                let ready = service.screen.encoder.readiness(&scheduled.page, scheduled.incremental);
                let preferred = (ready.preferred + conditions.pace.advance).min(start(due.at, due.lead.least + others));
                allowed = allowed.max(ready.required + conditions.pace.advance).max(preferred);
            }
        }
        wanted.max(allowed)
    }

    /// The first frame from `due` on that the batch can meet, and whether it needs fewer colours for that. Reducing the
    /// colours is tried before a later frame.
    fn attainable(
        &self,
        batch: &[(usize, Due)],
        due: StreamTime,
        now: StreamTime,
        conditions: &Conditions,
    ) -> (StreamTime, bool, TrialSets) {
        let clock = &conditions.clock;
        let has_pixels = |index: usize| self.services[index].queue.front().is_some_and(|first| !first.page.is_blank());
        let may_cheapen =
            batch.iter().any(|&(index, due)| due.job == Job::Show && !due.is_flexible && has_pixels(index));
        let mut at = due.max(clock.next_frame((self.last_presentation + LEAST_APART).max(now)));
        let mut cheaply = false;
        loop {
            let trial = self.trial(batch, at, cheaply, conditions);
            let presentable = trial.pes.presentable(self.buffers, now, conditions.pace);
            if presentable <= at {
                return (at, cheaply, trial);
            } else if may_cheapen && !cheaply {
                cheaply = true;
            } else {
                at = clock.next_frame(presentable + Ticks(1));
            }
        }
    }

    /// Whether a refresh or a disparity update at `at` would make a page late, or come after the end of the stream.
    fn is_in_the_way(&self, batch: &[(usize, Due)], at: StreamTime, conditions: &Conditions) -> bool {
        let mut shows = batch.iter().filter_map(|&(index, _)| self.services[index].next_show(conditions));
        at > conditions.end || shows.any(|show| show.at < at + LEAST_APART)
    }

    fn trial(&self, batch: &[(usize, Due)], at: StreamTime, cheaply: bool, conditions: &Conditions) -> TrialSets {
        let mut trial = TrialSets { pes: UnstampedPes::default(), screens: Vec::new() };
        let zeros = self.layout.services.iter().any(|(_, format)| format.coding.zeroes_reserved_bits());
        let end = CostedSegment { segment: Segment::End, pixel_bits: 0 };
        let mut shared: Vec<CostedSegment> = Vec::new();
        for (index, service) in self.services.iter().enumerate() {
            let set = match batch.iter().find(|(member, _)| *member == index) {
                Some((_, due)) => {
                    let (set, screen) = service.trial(due.job, at, cheaply && due.job == Job::Show, conditions);
                    trial.screens.push(screen);
                    set
                }
                // Every service sees the ancillary page's EDS (§7.2.6), so this is a display set of each.
                None if self.layout.has_ancillary_page => service.screen.encoder.display_definition(),
                None => continue,
            };
            let own_end = (!self.layout.has_ancillary_page).then_some(&end);
            set.segments.iter().chain(own_end).for_each(|segment| trial.pes.add(service.page_id, segment, zeros));
            let new: Vec<CostedSegment> = set.shared.into_iter().filter(|object| !shared.contains(object)).collect();
            shared.extend(new);
        }
        if self.layout.has_ancillary_page {
            shared
                .iter()
                .chain([&end])
                .for_each(|segment| trial.pes.add(self.layout.ancillary_page(0), segment, zeros));
        }
        trial
    }
}
