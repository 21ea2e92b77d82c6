//! What can go wrong with a source, a network or a host, and how each is brought about.

use std::ops::Range;

use super::scenario::Scenario;
use crate::base::time::Ticks;
use crate::transport::Pid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Loss,
    Duplicates,
    /// The network holds everything back, and then delivers it in a burst.
    Stall,
    /// With a backup, that takes over.
    Outage,
    /// The encoder stops, and goes on from where it was.
    Pause,
    Fast,
    /// The encoder falls behind, and then catches up in a burst.
    Slow,
    WildPcr,
    Jump,
    /// An outage, after which the clock is another, and perhaps the programme's number and PIDs too.
    SourceRestart,
    NewStream,
    /// The source's PMT names the PID that we have.
    PidTaken,
    StrayPacket,
    OtherProgrammeStops,
    NullsRunOut,
    /// The source turns to a varying rate without null packets, for good.
    StuffingEnds,
    DelayChange,
    HostStall,
    /// By a crash or an orderly stop. A service may be removed meanwhile.
    Restart,
}

use Kind::*;

impl Kind {
    pub const ALL: &[Self] = &[
        Loss,
        Duplicates,
        Stall,
        Outage,
        Pause,
        Fast,
        Slow,
        WildPcr,
        Jump,
        SourceRestart,
        NewStream,
        PidTaken,
        StrayPacket,
        OtherProgrammeStops,
        NullsRunOut,
        StuffingEnds,
        DelayChange,
        HostStall,
        Restart,
    ];

    /// Whether no cue may suffer from it at all.
    pub fn is_harmless(self) -> bool {
        matches!(self, WildPcr | NewStream | StrayPacket | OtherProgrammeStops)
    }

    /// Whether the picture on the screen at a given time can be foreseen all through it.
    pub fn keeps_time(self) -> bool {
        self.is_harmless() || matches!(self, Duplicates | NullsRunOut | StuffingEnds | PidTaken)
    }

    /// Whether it can leave too few free packets for the subtitles.
    pub fn takes_capacity(self) -> bool {
        matches!(self, NullsRunOut | StuffingEnds | Loss)
    }

    fn milliseconds(self) -> Range<i64> {
        match self {
            Loss | Duplicates | Pause => 200..8000,
            Stall | HostStall => 100..4000,
            Outage | NullsRunOut => 100..20_000,
            Fast | Slow => 3000..25_000,
            SourceRestart => 500..6000,
            Restart => 3000..8000,
            _ => 0..1,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Disturbance {
    pub kind: Kind,
    /// In milliseconds, and by the pictures that were being encoded.
    pub times: Range<i64>,
    pub pictures: Range<i64>,
    /// Nobody can know how many pictures went by in it, because the time stamps after it are unrelated.
    pub loses_count: bool,
    /// How far it has moved the encoder's time stamps.
    pub jump: Ticks,
}

impl Scenario {
    /// `None` if it cannot happen to this channel.
    pub(super) fn begin(&mut self, kind: Kind, now: i64) -> Option<Disturbance> {
        let (random, kit) = (&mut self.random, self.encoders[0].kit);
        let end = now + random.within(kind.milliseconds());
        let network = &mut self.networks[0];
        let clock_before = self.encoders[0].clock;
        let our_pid = Pid::masked(0x200);
        match kind {
            Loss => network.loss = random.within(2..41),
            Duplicates => network.duplicates = random.within(2..41),
            Stall => network.held_until = end,
            Outage => network.loss = 100,
            Pause => self.speed = 0.0,
            Fast => self.speed = 1.2,
            Slow => self.speed = 0.9,
            WildPcr => {
                self.encoders[0].pcr_error = random.pick(&[-1, 1]) * random.pick(&[27_000, 63_000, 450_000, 1 << 30])
            }
            Jump => {
                let is_flagged = random.percent(50);
                let least = if is_flagged { 20_000 } else { 200_000 };
                let jump = Ticks(random.pick(&[-1, 1]) * (least + random.pick(&[0, 1234, 500_000, 4_000_000_000])));
                for encoder in &mut self.encoders {
                    (encoder.clock, encoder.flags_discontinuity) = (encoder.clock + jump, is_flagged);
                }
            }
            SourceRestart => {
                let jump = Ticks(random.within(1 << 24..1 << 32));
                let is_renumbered = self.rig.config.program.is_none() && random.percent(50);
                self.networks.iter_mut().for_each(|network| network.loss = 100);
                for encoder in &mut self.encoders {
                    encoder.clock = encoder.clock + jump;
                    if is_renumbered {
                        (encoder.program, encoder.video) =
                            (encoder.program ^ 6, Pid::masked(encoder.video.get() ^ 0x20));
                        encoder.pmt_pid = Pid::masked(encoder.pmt_pid.get() ^ 0x10);
                        encoder.change_tables();
                    }
                }
            }
            NewStream | PidTaken => {
                let pid = if kind == PidTaken { our_pid } else { Pid::masked(0x600) };
                for encoder in &mut self.encoders {
                    match encoder.extra.iter().position(|&extra| extra == pid) {
                        Some(place) => _ = encoder.extra.remove(place),
                        None => encoder.extra.push(pid),
                    }
                    encoder.change_tables();
                }
            }
            StrayPacket if !self.encoders[0].extra.contains(&our_pid) => self.encoders[0].stray = Some(our_pid),
            OtherProgrammeStops if kit.has_other => self.encoders.iter_mut().for_each(|it| it.is_other_running ^= true),
            NullsRunOut if kit.has_nulls => self.set_rate(kit.is_constant, false),
            StuffingEnds if kit.has_nulls => self.set_rate(false, false),
            StrayPacket | OtherProgrammeStops | NullsRunOut | StuffingEnds => return None,
            DelayChange => {
                let delay = Ticks::from_millis(random.pick(&[200, 300, 700, 1500]));
                self.rig.config.input.as_mut().unwrap().delay = Some(delay);
                self.rig.reconfigure();
            }
            HostStall => self.is_host_stalled = true,
            Restart if random.percent(50) => self.rig.crash(),
            Restart => self.rig.begin_to_stop(),
        }
        if kind == Restart && self.rig.config.subtitles.len() > self.operators.len() {
            self.rig.config.subtitles.remove(0);
        }
        let may_switch = matches!(kind, Loss | Stall | Outage | Pause | Slow | HostStall | DelayChange | Restart);
        let loses_count = kind == SourceRestart || (may_switch && self.has_unrelated_backup);
        let jump = self.encoders[0].clock.since(clock_before);
        Some(Disturbance { kind, times: now..end, pictures: self.picture..self.picture, loses_count, jump })
    }

    pub(super) fn end(&mut self, kind: Kind, times: Range<i64>) {
        self.networks.iter_mut().for_each(|network| (network.loss, network.duplicates) = (0, 0));
        (self.speed, self.is_host_stalled) = (1.0, false);
        match kind {
            NullsRunOut => self.set_rate(self.encoders[0].kit.is_constant, true),
            Slow => self.encoded += ((times.end - times.start) * 9) as f64,
            SourceRestart if let Some(first) = self.first_pts => {
                let jump = first.since(self.encoders[0].pts_of(self.picture));
                self.encoders.iter_mut().for_each(|encoder| encoder.clock = encoder.clock + jump);
            }
            Restart => self.rig.start(times.end),
            _ => {}
        }
    }

    fn set_rate(&mut self, is_constant: bool, has_nulls: bool) {
        self.encoders
            .iter_mut()
            .for_each(|encoder| (encoder.kit.is_constant, encoder.kit.has_nulls) = (is_constant, has_nulls));
    }
}
