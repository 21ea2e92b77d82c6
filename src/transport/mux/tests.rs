//! The mux as a live channel drives it.

use super::testing::{Feed, VIDEO, VIDEO_DELAY, changes, clean, decode, packets, pes};
use super::*;
use crate::base::time::{Pts, StreamTime, Ticks};
use crate::carriage::dvb::decoder::{Decoder, Motion, View};
use crate::carriage::{self, Author};
use crate::channel::config::{self, Channel};
use crate::subtitle::cue::{Anchor, Content, Cue, Horizontal, Placement, Text};
use crate::subtitle::render::Fonts;
use crate::transport::{Packet, PesHeader, Pid};

struct Rig {
    config: Channel,
    mux: Mux,
    timestamper: PcrTimestamper,
    out: Packets,
}

impl Rig {
    fn new(config: &str, generates: bool) -> Self {
        let config: Channel = config::from_json(config.as_bytes()).unwrap();
        let config = Channel { input: (!generates).then(Default::default), ..config };
        let mux = Mux::live((&config).into(), Assignments::default(), StreamTime(0));
        Self { config, mux, timestamper: PcrTimestamper::default(), out: Packets::default() }
    }

    fn input(&mut self, packets: &[Packet]) {
        self.timestamper.push(packets);
        while let Some(mut span) = self.timestamper.pop() {
            self.mux.process(&mut span, &mut self.out);
        }
    }

    fn idle(&mut self, millis: i64) {
        self.mux.idle(self.mux.now() + Ticks::from_millis(millis), &mut self.out);
    }

    fn author(&self) -> Box<dyn Author> {
        let attachment = self.mux.attachment("a").unwrap();
        carriage::author(&self.config.subtitles[0], &attachment.format, attachment.clock.rate, &Fonts::default())
    }

    fn showing(&self, author: &mut Box<dyn Author>, text: &str, at: StreamTime) -> ScheduledPage {
        let placement = Placement::Safe(Anchor { horizontal: Horizontal::Left, ..Anchor::default() });
        let cue = Cue { placement, ..Cue::new(Ticks::ZERO, None, Content::Text(Text::plain(text))) };
        ScheduledPage {
            at: self.mux.clock().unwrap().programme_time(at),
            page: author.compose(&[(1, &cue)], Ticks::ZERO, Ticks::from_secs(9), None).unwrap().page,
            ..ScheduledPage::default()
        }
    }

    fn outcomes(&mut self) -> Vec<Outcome> {
        self.mux
            .events()
            .filter_map(|event| if let Event::Page(report) = event { Some(report.outcome) } else { None })
            .collect()
    }
}

#[test]
fn words_and_rolling_lines_send_only_what_changed() {
    let mut rig = Rig::new(r#"{"mux_rate": 2000000, "subtitles": [{"name": "a"}]}"#, true);
    let mut author = rig.author();
    let texts =
        ["Good", "Good evening", "Good evening and", "Good evening and\nwelcome", "welcome\nto", "welcome\nto you"];
    let mut shown = Vec::new();
    for (n, text) in texts.into_iter().enumerate() {
        let asked = rig.mux.now();
        rig.mux.show("a", &ScheduledPage { asap: true, incremental: true, ..rig.showing(&mut author, text, asked) });
        rig.idle(600);
        let [Outcome::Shown { at, bytes, late: None, .. }] = rig.outcomes()[..] else { panic!("{text}") };
        if [1, 2, 5].contains(&n) {
            assert!(
                at - asked <= Ticks::from_millis(120) && bytes < 2700,
                "{text}: {bytes} bytes after {}",
                at - asked
            );
        }
        shown.push((text, Pts::new(0) + (at - StreamTime(0))));
    }
    clean(rig.out.bytes());
    let decoder = decode(rig.out.bytes(), 512, Decoder::default());
    for (text, pts) in shown {
        let mut alone = Rig::new(r#"{"subtitles": [{"name": "a"}]}"#, true);
        alone.mux.show("a", &alone.showing(&mut author, text, StreamTime(0) + Ticks::from_secs(2)));
        alone.idle(2000);
        let whole =
            decode(alone.out.bytes(), 512, Decoder::default()).draw(Pts::new(180_000), View::Flat, Motion::Held);
        assert!(decoder.draw(pts, View::Flat, Motion::Held) == whole, "{text}");
    }
}

#[test]
fn a_page_can_be_withdrawn_until_shortly_before_its_time() {
    let mut rig = Rig::new(r#"{"mux_rate": 2000000, "subtitles": [{"name": "a"}]}"#, true);
    let at = StreamTime(0) + Ticks::from_secs(5);
    rig.mux.show("a", &rig.showing(&mut rig.author(), "Never mind", at));
    rig.idle(4400);
    rig.mux.withdraw("a", at - StreamTime(0));
    rig.idle(5000);
    assert_eq!(changes(rig.out.bytes(), 512), []);
    assert!(pes(rig.out.bytes(), 512).len() >= 2, "the empty page is repeated");
}

#[test]
fn adding_a_language_leaves_the_first_undisturbed() {
    let mut rig = Rig::new(r#"{"subtitles": [{"name": "a"}]}"#, false);
    let mut feed = Feed::new(60, 20);
    rig.input(&feed.seconds(5));
    rig.mux.show("a", &rig.showing(&mut rig.author(), "Still here", rig.mux.now() + Ticks::from_secs(2)));
    rig.input(&feed.seconds(1));
    rig.mux.events().for_each(drop);
    rig.config.subtitles.insert(0, crate::carriage::settings::Subtitles::named("b"));
    rig.mux.reconfigure((&rig.config).into(), &Assignments::default());
    assert_eq!(rig.mux.events().collect::<Vec<_>>(), [Event::Ready { service: "b".into() }]);
    rig.input(&feed.seconds(4));
    clean(rig.out.bytes());
    assert_eq!((changes(rig.out.bytes(), 512).len(), rig.mux.attachment("b").unwrap().pid.get()), (1, 513));
}

#[test]
fn a_new_format_on_air_lets_the_last_set_finish_and_steps_the_versions() {
    let mut rig = Rig::new(r#"{"mux_rate": 2000000, "subtitles": [{"name": "a"}]}"#, true);
    let first = StreamTime(0) + Ticks::from_secs(3);
    rig.mux.show("a", &rig.showing(&mut rig.author(), "A long line that is half way out\nand another", first));
    rig.idle(2500);
    let has_begun = rig.mux.events().any(|event| matches!(event, Event::Stamped { .. }));
    assert!(has_begun && rig.mux.has_work());
    rig.config.subtitles[0].display.size = Some([1280, 720]);
    rig.mux.reconfigure((&rig.config).into(), &Assignments::default());
    assert_eq!(rig.mux.events().collect::<Vec<_>>(), [Event::Ready { service: "a".into() }]);
    rig.mux.show("a", &ScheduledPage { asap: true, ..rig.showing(&mut rig.author(), "i", rig.mux.now()) });
    rig.idle(2000);
    clean(rig.out.bytes());
    // After the two bytes that open the data come a DDS of 11 bytes and the PCS.
    let versions = |(_, data): &(Pts, Vec<u8>)| (data[8] >> 4, u16::from_be_bytes([data[9], data[10]]), data[20] >> 4);
    let sets: Vec<_> = pes(rig.out.bytes(), 512).iter().map(versions).collect();
    assert_eq!(sets, [(0, 1919, 1), (0, 1919, 2), (1, 1279, 3)]);
}

#[test]
fn until_its_input_first_comes_a_channel_sends_only_null_packets() {
    for signalling in ["null", r#"{"standard": "dvb"}"#, r#"{"standard": "atsc"}"#] {
        let mut rig = Rig::new(&format!(r#"{{"subtitles": [{{"name": "a"}}], "signalling": {signalling}}}"#), false);
        rig.idle(2000);
        let waiting = packets(rig.out.bytes());
        // 1 Mbit/s.
        assert!((1329..1350).contains(&waiting.len()), "{}", waiting.len());
        assert!(waiting.iter().all(|packet| packet.pid() == Pid::NULL), "{signalling}");
    }
}

#[test]
fn when_the_input_stops_tables_clock_and_subtitles_go_on_at_its_rate() {
    let mut rig = Rig::new(r#"{"subtitles": [{"name": "a"}]}"#, false);
    let mut feed = Feed::new(60, 20);
    rig.input(&feed.seconds(5));
    let before = rig.out.packets.len();
    rig.mux.show("a", &rig.showing(&mut rig.author(), "Please stand by", rig.mux.now() + Ticks::from_secs(1)));
    rig.idle(2000);
    assert!((3000..3050).contains(&(rig.out.packets.len() - before)));
    clean(rig.out.bytes());
    assert_eq!(changes(rig.out.bytes(), 512).len(), 1);

    rig.out.clear();
    rig.timestamper = PcrTimestamper::default();
    rig.input(&feed.seconds(2));
    let resumed = packets(rig.out.bytes());
    assert!(resumed.iter().find(|packet| packet.pcr().is_some()).unwrap().discontinuity());
    assert_eq!(changes(rig.out.bytes(), 512).len(), 1, "the page is sent again on the new time base");
}

#[test]
fn for_48_hours_every_page_lands_on_its_video_frame() {
    let mut rig = Rig::new(r#"{"subtitles": [{"name": "a", "profile": "sd"}]}"#, false);
    let mut feed = Feed::new(0, 0);
    let first_frame = feed.clock + VIDEO_DELAY;
    rig.input(&feed.seconds(5));
    let (zero, page) = (rig.mux.first_frame(7).unwrap(), rig.showing(&mut rig.author(), "i", StreamTime(0)));
    for minute in 1..=48 * 60 {
        let time = Ticks::from_secs(60 * minute);
        rig.mux.show("a", &ScheduledPage { at: zero + time, ..page.clone() });
        rig.mux.show("a", &ScheduledPage { at: zero + time + Ticks::from_secs(1), ..ScheduledPage::default() });
        rig.out.clear();
        // One frame in twenty is enough to carry the clock.
        for _ in 0..75 {
            rig.input(&feed.frame());
            feed.clock = feed.clock + Ticks(19 * 3600);
        }
        let is_ours = |packet: &&Packet| ![Pid::PAT, VIDEO].contains(&packet.pid());
        let output = packets(rig.out.bytes());
        let mut stamps = output.iter().filter(is_ours).filter_map(|packet| PesHeader::starting_in(packet)?.0.pts);
        assert!(stamps.any(|pts| pts == first_frame + time), "minute {minute}");
        assert!(
            rig.outcomes().iter().all(|outcome| matches!(outcome, Outcome::Shown { late: None, .. }))
                && !rig.mux.has_work()
        );
    }
}
