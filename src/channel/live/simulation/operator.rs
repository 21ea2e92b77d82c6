//! Gives one subtitle service commands, and notes what they should do in terms of pictures alone.
//!
//! Each cue is a bar whose height tells its track and whose width its number. None is played twice.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::random::Random;
use super::rig::{Rig, utc};
use super::source::Encoder;
use crate::base::time::Ticks;
use crate::carriage::dvb::decoder::Picture;
use crate::playout::{Command, Item, Library, LiveCue, When};
use crate::subtitle::cue::{Content, Cue, Image, Track};

pub const TRACKS: usize = 3;
/// The track number of live subtitles.
pub const LIVE: usize = TRACKS;
const CUES: usize = 240;

/// A track's number and a cue's, both from 0.
pub type CueId = (usize, usize);

pub fn bar_size((track, number): CueId) -> [usize; 2] {
    [60 + 2 * number, 8 + 2 * track]
}

pub fn bar_of_size([width, height]: [usize; 2]) -> Option<CueId> {
    let id = (height.checked_sub(8)? / 2, width.checked_sub(60)? / 2);
    (bar_size(id) == [width, height] && id.0 <= LIVE).then_some(id)
}

/// PNG files, speckled so that they take a receiver some time.
static BARS: LazyLock<Vec<Vec<Vec<u8>>>> = LazyLock::new(|| {
    let bar = |id| {
        let ([width, height], mut random) = (bar_size(id), Random(1));
        let pixels =
            (0..width * height).map(|_| random.pick(&[[255; 4], [255, 255, 0, 255], [0, 0, 0, 255]])).collect();
        Picture { width, height, pixels }.to_png()
    };
    (0..=LIVE).map(|track| (0..CUES).map(|number| bar((track, number))).collect()).collect()
});

#[derive(Clone, Debug)]
pub struct Order {
    pub service: usize,
    /// When it takes effect, in milliseconds.
    pub time: i64,
    pub effect: Effect,
}

/// Times are in pictures.
#[derive(Clone, Debug)]
pub enum Effect {
    /// These stretches of tracks play back to back, from this picture or else from the one that is then on the screen.
    Play {
        from: Option<i64>,
        parts: Vec<(usize, Range<i64>)>,
    },
    Pause,
    Resume,
    Stop,
    Nudge(i64),
    /// It may keep cues off the screen for so many milliseconds: a live subtitle, a clear or an edit.
    Interfere(i64),
}

impl Order {
    pub fn is_by_time_of_day(&self) -> bool {
        matches!(self.effect, Effect::Play { from: None, .. })
    }

    pub fn shift_origin(&mut self, by: i64) {
        if let Effect::Play { parts, .. } = &mut self.effect {
            parts.iter_mut().for_each(|(_, part)| part.start += by);
        }
    }
}

pub struct Operator {
    pub name: String,
    /// The first picture of each cue of each track, and the first after it.
    pub tracks: Vec<Vec<Range<i64>>>,
    service: usize,
    period: i64,
    whole: Library,
    /// With one track cut short, until the edit that is due then.
    edit: Option<i64>,
    /// For each track, a picture that nothing has reached yet, and the tracks that are moving on with when they began.
    unplayed: [i64; TRACKS],
    playing: Vec<(usize, i64)>,
    is_paused: bool,
    nudged: i64,
    live_cues: usize,
    next: i64,
    random: Random,
}

impl Operator {
    pub fn new(service: usize, name: &str, period: i64, mut random: Random) -> Self {
        let mut track = || {
            let mut end = 0;
            let cue = |_| {
                let start = end + random.pick(&[0, 300, 700, 1500]) * 90 / period;
                end = start + random.within(1200..3000) * 90 / period;
                start..end
            };
            (0..CUES).map(cue).collect::<Vec<_>>()
        };
        let tracks: Vec<_> = (0..TRACKS).map(|_| track()).collect();
        let whole = Library {
            tracks: (0..TRACKS).map(|n| (n.to_string(), made(n, &tracks[n], period))).collect(),
            ..Library::default()
        };
        let (edit, unplayed, playing, is_paused, nudged, live_cues) = Default::default();
        Self {
            name: name.into(),
            tracks,
            service,
            period,
            whole,
            edit,
            unplayed,
            playing,
            is_paused,
            nudged,
            live_cues,
            next: 3000,
            random,
        }
    }

    /// `is_steady` says that the programme's clock will hold for some seconds, so that a time means one picture.
    pub fn act(&mut self, rig: &mut Rig, encoder: &Encoder, picture: i64, is_steady: bool, now: i64) -> Option<Order> {
        let order = |time, effect| Some(Order { service: self.service, time, effect });
        if self.edit.take_if(|due| *due <= now).is_some() {
            rig.edit_tracks(&self.name, &self.whole, now);
            return order(now, Effect::Interfere(0));
        }
        if now < self.next || self.edit.is_some() || !rig.is_running() {
            return None;
        }
        let (service, is_idle) = (self.service, self.playing.is_empty() || self.is_paused);
        let (time, effect) = match self.random.within(0..if is_steady { 20 } else { 400 }) {
            0 | 1 if !is_idle => (now, self.say(rig, now)),
            2 if !is_idle => {
                rig.clear(&self.name);
                (now, Effect::Interfere(0))
            }
            _ if !is_steady => return None,
            3..6 if !is_idle => {
                let by = self.random.within(-600..600) * 90 / self.period - self.nudged;
                self.nudged += by;
                self.command(rig, Command::Nudge(Ticks(by * self.period)), now);
                (now, Effect::Nudge(by))
            }
            6..9 if !is_idle => {
                self.is_paused = self.command(rig, Command::Pause(When::Now), now);
                (now, if self.is_paused { Effect::Pause } else { Effect::Interfere(0) })
            }
            _ if std::mem::take(&mut self.is_paused) => {
                self.command(rig, Command::Resume(When::Now), now);
                (now, Effect::Resume)
            }
            9..11 if !is_idle => {
                self.command(rig, Command::Stop, now);
                self.leave_tracks(picture);
                self.nudged = 0;
                (now, Effect::Stop)
            }
            _ => self.play(rig, encoder, picture, now),
        };
        self.next = time
            + if self.playing.is_empty() || self.is_paused {
                self.random.within(3000..12_000)
            } else {
                self.random.within(7000..80_000)
            };
        Some(Order { service, time, effect })
    }

    fn command(&self, rig: &mut Rig, command: Command, now: i64) -> bool {
        rig.command(&self.name, command, &self.whole, now)
    }

    fn say(&mut self, rig: &mut Rig, now: i64) -> Effect {
        let (png, millis) = (BASE64_STANDARD.encode(&BARS[LIVE][self.live_cues]), self.random.within(1000..6000));
        self.live_cues += 1;
        rig.live(
            &self.name,
            &LiveCue { png: Some(png), duration: Some(Ticks::from_millis(millis)), ..LiveCue::default() },
            now,
        );
        Effect::Interfere(millis)
    }

    fn leave_tracks(&mut self, picture: i64) {
        for (track, since) in self.playing.drain(..) {
            self.unplayed[track] += picture - since + 25 * 90_000 / self.period;
        }
    }

    fn play(&mut self, rig: &mut Rig, encoder: &Encoder, picture: i64, now: i64) -> (i64, Effect) {
        self.leave_tracks(picture);
        let mut order: Vec<usize> = (0..TRACKS).collect();
        order.sort_by_key(|&track| self.unplayed[track]);
        let (second, notice) = (90_000 / self.period, self.random.within(2000..4000));
        let (mut parts, mut items, mut library) = (Vec::new(), Vec::new(), self.whole.clone());
        let count = self.random.pick(&[1, 1, 2]);
        for (n, &track) in order[..count].iter().enumerate() {
            let (from, end) = (self.unplayed[track], self.tracks[track][CUES - 1].end);
            let length = (n + 1 < count).then(|| self.random.within(5..30) * second);
            if count == 1 && self.random.percent(30) {
                let kept = self.tracks[track].partition_point(|cue| cue.start < from + 25 * second);
                library.tracks.insert(track.to_string(), made(track, &self.tracks[track][..kept], self.period));
                self.edit = Some(now + 9000);
            }
            let item = Item::new(track.to_string(), &library.tracks[&track.to_string()]);
            items.push(Item {
                offset: Ticks(from * self.period),
                duration: length.map(|length| Ticks(length * self.period)),
                ..item
            });
            parts.push((track, from..length.map_or(end, |length| from + length)));
            self.playing.push((track, picture));
        }
        let (time, from, when) = match self.random.within(0..3) {
            0 => (now, None, When::Now),
            1 => (now + notice, None, When::At(utc(now + notice))),
            _ => (now, Some(picture + second), When::Pts(encoder.pts_of(picture + second))),
        };
        let is_accepted = rig.command(&self.name, Command::Replace(items, when), &library, now);
        (time, if is_accepted { Effect::Play { from, parts } } else { Effect::Interfere(0) })
    }
}

fn made(track: usize, cues: &[Range<i64>], period: i64) -> Arc<Track> {
    let cue = |(cue, png): (&Range<i64>, &Vec<u8>)| {
        let image = Image { pixels: png.clone().into(), canvas: None };
        Cue::new(Ticks(cue.start * period), Some(Ticks(cue.end * period)), Content::Image(image))
    };
    Arc::new(Track::new(cues.iter().zip(&BARS[track]).map(cue).collect()))
}
