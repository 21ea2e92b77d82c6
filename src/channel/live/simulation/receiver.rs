//! What a receiver makes of the output: which cue it shows over which picture. It knows nothing of the channel.

use super::operator::{CueId, bar_of_size};
use super::scenario::LANGUAGES;
use super::source::Mark;
use crate::base::time::{Pcr, Pts};
use crate::carriage::dvb::decoder::{Decoder, PageInstance};
use crate::transport::{Packet, Pes, PesAssembler, PesHeader, Pid, PsiFollower};

/// A cue's time on the screen, in milliseconds as all times here.
#[derive(Clone, Copy, Debug)]
pub struct Showing {
    pub cue: CueId,
    /// The picture that it appeared over. It has a fraction if it was between two.
    pub picture: f64,
    pub on: i64,
    pub off: i64,
    /// Its last packet came after its PTS.
    pub was_late: bool,
}

/// A change of what the PMT says of a service: its PID and subtitling_type, if it is there.
#[derive(Clone, Copy, Debug)]
pub struct Announcement {
    pub time: i64,
    pub entry: Option<(Pid, u8)>,
}

#[derive(Default)]
pub struct Service {
    pub showings: Vec<Showing>,
    /// Every set with a cue that was presented, repeats too.
    pub sets: Vec<(CueId, Pts)>,
    pub announcements: Vec<Announcement>,
    /// When a set was not whole, and when its packets came faster than the transport buffer drains.
    pub damaged: Vec<i64>,
    pub overflows: Vec<i64>,
    assembler: PesAssembler,
    decoder: Decoder,
    /// What the clock and the pictures were when the set that is arriving began.
    began: Option<Reading>,
    waiting: Vec<Waiting>,
    /// When the last set was presented, and when its page times out.
    presented: i64,
    times_out: i64,
    /// The places in the output of its packets since the last PCR, and what its transport buffer holds.
    arrivals: Vec<usize>,
    buffered: f64,
}

struct Waiting {
    cue: Option<CueId>,
    pts: Pts,
    picture: f64,
    arrived: i64,
    /// When it is shown, if the clock that was to say has gone.
    due: Option<i64>,
    time_out: i64,
}

#[derive(Clone, Copy, PartialEq)]
struct Reading {
    /// The PTS that picture zero would have.
    origin: Pts,
    /// Counts the discontinuities.
    time_base: usize,
}

pub struct Receiver {
    pub services: Vec<Service>,
    /// Now and then, the time and the picture that was on the screen.
    pub positions: Vec<(i64, f64)>,
    /// When time bases began.
    pub discontinuities: Vec<i64>,
    period: i64,
    psi: PsiFollower,
    video: Option<Pid>,
    reading: Option<Reading>,
    latest_picture: i64,
    /// The same, but for pictures that have come after a gap and before the next PCR.
    latest_clocked: i64,
    /// A time base has begun, and no picture has said where it is.
    awaits_picture: bool,
    /// The last PCR that was believed in this time base, its time, and its place in the output.
    clock: Option<(Pcr, i64, usize)>,
    /// The last picture that a set of an earlier time base can still be shown over, and what was on the screen when.
    ended: (f64, (i64, f64)),
}

impl Receiver {
    pub fn watch(output: &[(i64, Packet)], services: usize, period: i64) -> Self {
        let (positions, psi, video, reading, clock) = Default::default();
        let services = (0..services).map(|_| Service::default()).collect();
        let mut receiver = Self {
            services,
            positions,
            discontinuities: Vec::new(),
            period,
            psi,
            video,
            reading,
            latest_picture: 0,
            latest_clocked: 0,
            awaits_picture: false,
            clock,
            ended: Default::default(),
        };
        let packets = output.iter().enumerate().filter(|(_, (_, packet))| packet.pid() != Pid::NULL);
        packets.for_each(|(place, (time, packet))| receiver.take(place, *time, packet));
        receiver
    }

    /// The picture that was on the screen then.
    pub fn position(&self, time: i64) -> f64 {
        let (then, picture) =
            self.positions[self.positions.partition_point(|&(then, _)| then <= time).saturating_sub(1)];
        picture + ((time - then) * 90) as f64 / self.period as f64
    }

    fn take(&mut self, place: usize, time: i64, packet: &Packet) {
        if Some(packet.pid()) == self.video {
            self.take_video(place, time, packet);
        } else if packet.pid() == Pid::PAT || packet.pid().get() >= 0x1000 {
            if self.psi.push(packet, |_| {}) {
                self.read_tables(time);
            }
        } else if let Some(n) = self.services.iter().position(|service| service.pid() == Some(packet.pid())) {
            self.take_subtitles(n, place, time, packet);
        }
    }

    fn read_tables(&mut self, time: i64) {
        // The other programme of a multiplex is number 2.
        let Some(pmt) = self.psi.pmts.values().map(|pmt| &pmt.content).find(|pmt| pmt.program_number != 2) else {
            return;
        };
        let is_other_programme = self.video.replace(pmt.pcr_pid).is_some_and(|video| video != pmt.pcr_pid);
        for (service, language) in self.services.iter_mut().zip(LANGUAGES) {
            let entry = pmt.streams.iter().find_map(|stream| {
                let descriptor =
                    stream.descriptors.iter().find(|it| it.tag == 0x59 && it.body.starts_with(language.as_bytes()))?;
                Some((stream.pid, descriptor.body[3]))
            });
            if service.announcements.last().map_or(entry.is_some(), |last| last.entry != entry || is_other_programme) {
                service.announcements.push(Announcement { time, entry });
                (service.assembler, service.decoder, service.began) = Default::default();
                service.waiting.clear();
                service.blank(time);
            }
        }
        if is_other_programme {
            self.begin_time_base(time);
            self.awaits_picture = true;
        }
    }

    fn take_video(&mut self, place: usize, time: i64, packet: &Packet) {
        if packet.discontinuity() {
            self.begin_time_base(time);
            self.awaits_picture = true;
        }
        if let Some(((header, _), mark)) = PesHeader::starting_in(packet).zip(Mark::of(packet)) {
            let origin = header.pts.unwrap() + crate::base::time::Ticks(-mark.picture * self.period);
            if self.reading.is_none_or(|reading| reading.origin != origin) {
                if !self.awaits_picture {
                    self.begin_time_base(time);
                }
                self.reading = Some(Reading { origin, time_base: self.discontinuities.len() });
                self.latest_picture = mark.picture;
                let waiting =
                    self.services.iter_mut().flat_map(|service| &mut service.waiting).filter(|set| set.due.is_none());
                waiting.for_each(|set| set.picture = set.pts.since(origin).0 as f64 / self.period as f64);
            }
            self.awaits_picture = false;
            self.latest_picture = self.latest_picture.max(mark.picture);
            if mark.picture <= self.latest_clocked + 36_000 / self.period {
                self.latest_clocked = self.latest_picture;
            }
        }
        // The first PCR of a time base comes before the picture that tells where it is.
        let Some((pcr, reading)) = packet.pcr().zip(self.reading).filter(|_| !self.awaits_picture) else { return };
        let picture = pcr.base().since(reading.origin).0 as f64 / self.period as f64;
        let step = self.clock.map(|(last, then, _)| (pcr.since(last), time - then));
        let lead = (self.latest_picture as f64 - picture) * self.period as f64 / 90_000.0;
        let is_believed = match step {
            Some((cycles, millis)) if (-40..200 + millis).contains(&(cycles / 27_000)) => true,
            // After a gap or a jump, one that suits the pictures.
            _ => step.is_none_or(|(_, millis)| millis > 200) && (0.1..0.9).contains(&lead),
        };
        if !is_believed {
            return;
        }
        let last = self.clock.replace((pcr, time, place)).map_or(place, |(_, _, last)| last);
        let interval = step.map(|(cycles, _)| cycles as f64 / Pcr::HZ as f64).filter(|it| (0.001..0.11).contains(it));
        if step.is_some_and(|(_, millis)| millis > 200) {
            // Through the gap the clock has run on by itself.
            let position = (time, self.position(time));
            self.services.iter_mut().for_each(|service| service.present(position, self.period));
        }
        self.positions.push((time, picture));
        self.latest_clocked = self.latest_picture;
        for service in &mut self.services {
            service.drain_buffer(last..place, interval, time);
            service.present((time, picture), self.period);
        }
    }

    /// Sets that wait for a picture that will not now come are never shown.
    fn begin_time_base(&mut self, time: i64) {
        self.discontinuities.push(time);
        if self.clock.take().is_some() {
            let position = self.position(time);
            // A PCR may have waited for the rest of its datagram, so the clock may be further on than it seems.
            self.ended =
                ((position + 7200.0 / self.period as f64).max(self.latest_clocked as f64 + 0.5), (time, position));
        }
        let (last, position) = self.ended;
        for service in &mut self.services {
            service.waiting.retain(|set| set.due.is_some() || set.picture < last);
            service
                .waiting
                .iter_mut()
                .for_each(|set| _ = set.due.get_or_insert(time_of(set.picture, position, self.period)));
        }
        self.reading.iter_mut().for_each(|reading| reading.time_base = self.discontinuities.len());
    }

    fn take_subtitles(&mut self, n: usize, place: usize, time: i64, packet: &Packet) {
        let service = &mut self.services[n];
        service.arrivals.push(place);
        let began =
            if packet.unit_start() { std::mem::replace(&mut service.began, self.reading) } else { service.began };
        let ended: Vec<Pes> = service.assembler.push(packet, ()).collect();
        for pes in ended {
            let Some((header, data)) = pes.parse().filter(|_| pes.stated_size() == Some(pes.bytes.len())) else {
                service.damaged.push(time);
                continue;
            };
            let pts = header.pts.unwrap();
            if service.decoder.feed(pts, data).is_err() {
                service.damaged.push(time);
            }
            let page = service.decoder.instances().back().filter(|page| page.pts == pts).cloned();
            service.decoder.forget_before(pts);
            let began = if packet.unit_start() { service.began } else { began };
            let Some((page, began)) = page.zip(began) else { continue };
            let current = self.reading.filter(|reading| reading.time_base == began.time_base);
            let picture = pts.since(current.unwrap_or(began).origin).0 as f64 / self.period as f64;
            let due = current.is_none().then(|| time_of(picture, self.ended.1, self.period));
            if due.is_none() || picture < self.ended.0 {
                let (cue, time_out) = (cue_on(&page), page.time_out.as_millis());
                service.waiting.push(Waiting { cue, pts, picture, arrived: time, due, time_out });
            }
        }
    }
}

/// When a picture is on the screen, given when another was.
fn time_of(picture: f64, (time, other): (i64, f64), period: i64) -> i64 {
    time + ((picture - other) * period as f64 / 90.0) as i64
}

impl Service {
    /// When a receiver follows a new PMT, and what it keeps then, is its own affair.
    pub fn is_retuning(&self, times: std::ops::Range<i64>) -> bool {
        self.announcements.iter().any(|it| times.start < it.time + 300 && it.time - 300 < times.end)
    }

    fn pid(&self) -> Option<Pid> {
        Some(self.announcements.last()?.entry?.0)
    }

    fn present(&mut self, position: (i64, f64), period: i64) {
        let due = |set: &Waiting| set.due.unwrap_or_else(|| time_of(set.picture, position, period));
        // Display sets leave the coded data buffer in the order of their arrival.
        let count = self.waiting.iter().rposition(|set| due(set) <= position.0).map_or(0, |last| last + 1);
        for set in self.waiting.drain(..count).filter(|set| due(set) <= position.0 + 100).collect::<Vec<_>>() {
            let (on, was_late) = (due(&set).max(set.arrived).max(self.presented), due(&set) + 60 < set.arrived);
            self.presented = on;
            if self.times_out < on {
                self.blank(self.times_out);
            }
            self.times_out = on + set.time_out;
            self.sets.extend(set.cue.map(|cue| (cue, set.pts)));
            if self.showings.last().is_none_or(|last| last.off != i64::MAX || Some(last.cue) != set.cue) {
                self.blank(on);
                let picture = set.picture;
                self.showings.extend(set.cue.map(|cue| Showing { cue, picture, on, off: i64::MAX, was_late }));
            }
        }
    }

    fn blank(&mut self, time: i64) {
        self.showings.last_mut().into_iter().for_each(|last| last.off = last.off.min(time.max(last.on)));
    }

    /// EN 300 743 §5.0, with the packets between two PCRs evenly spaced over `interval` seconds.
    fn drain_buffer(&mut self, places: std::ops::Range<usize>, interval: Option<f64>, time: i64) {
        let is_sd = self.announcements.last().and_then(|last| last.entry).is_none_or(|(_, kind)| kind & 15 < 4);
        let (size, rate) = if is_sd { (512.0, 24_000.0) } else { (1024.0, 50_000.0) };
        let Some(a_packet) = interval.map(|seconds| rate * seconds / places.len().max(1) as f64) else {
            self.arrivals.clear();
            return self.buffered = 0.0;
        };
        let mut last = places.start;
        for place in self.arrivals.drain(..).filter(|place| places.contains(place)) {
            self.buffered = (self.buffered - a_packet * (place - last) as f64).max(0.0) + 188.0;
            self.overflows.extend((self.buffered - a_packet.min(188.0) > size).then_some(time));
            last = place;
        }
        self.buffered = (self.buffered - a_packet * (places.end - last) as f64).max(0.0);
    }
}

fn cue_on(page: &PageInstance) -> Option<CueId> {
    let (mut width, mut height) = (0, 0);
    for region in &page.regions {
        let clear = region.palette.iter().position(|colour| colour.alpha() == 0).unwrap_or_default() as u8;
        for row in
            region.pixels.chunks(region.width.into()).filter(|row| row.iter().fold(0, |any, n| any | n ^ clear) != 0)
        {
            width = if height == 0 {
                row.iter().filter(|&&n| region.palette[usize::from(n)].alpha() > 0).count()
            } else {
                width
            };
            height += 1;
        }
    }
    (height > 0).then(|| bar_of_size([width, height]).unwrap_or((usize::MAX, width * 1000 + height)))
}
