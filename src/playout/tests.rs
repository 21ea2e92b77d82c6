use std::time::Instant;

use serde_json::json;

use super::live_input::LiveMode;
use super::*;
use crate::playout::{Command, Item, LiveCue, Moment, Outcome, When};
use crate::subtitle::cue::{Cue, Text};
use crate::transport::mux::{Event, Packets};

/// A playout and its mux, on a clock that starts at zero, as do the PTS.
struct Rig {
    playout: Playout,
    mux: Mux,
    playlist: Playlist,
    library: Library,
    live: Live,
    now: Now,
    /// The tags of the pages that have cues.
    inked: Vec<u64>,
    /// The PTS of each page in milliseconds, and whether it has cues.
    pages: Vec<(i64, bool)>,
    /// When each live page was taken from the subtitler, in milliseconds.
    asked: Vec<i64>,
}

fn ms(millis: i64) -> Ticks {
    Ticks::from_millis(millis)
}

impl Rig {
    fn new(profile: &str) -> Self {
        let config = json!({"mux_rate": 1_000_000, "subtitles": [{"name": "a", "profile": profile}]});
        let config: crate::channel::config::Channel = serde_json::from_value(config).unwrap();
        let mut mux = Mux::generate((&config).into(), StreamTime(0), Pts::new(0));
        mux.events();
        Self {
            playout: Playout::new(&config.subtitles[0], &Arc::default()),
            mux,
            playlist: Playlist::default(),
            library: Library::default(),
            live: Live::default(),
            now: Now { stream: StreamTime(0), utc: Timestamp::from_second(1_800_000_000).unwrap() },
            inked: Vec::new(),
            pages: Vec::new(),
            asked: Vec::new(),
        }
    }

    /// Cue `n` reads as the track's name and `n`.
    fn item(&mut self, name: &str, times: &[(i64, i64)]) -> Item {
        let cue =
            |(n, &(start, end))| Cue::new(ms(start), Some(ms(end)), Content::Text(Text::plain(format!("{name}{n}"))));
        let track = Arc::new(Track::new((1..).zip(times).map(cue).collect()));
        self.library.tracks.insert(name.into(), track.clone());
        Item::new(name, &track)
    }

    fn at(&self, millis: i64) -> When {
        When::At(self.now.utc_of(StreamTime(0) + ms(millis)))
    }

    fn command(&mut self, command: Command) {
        let running = self.playout.running().map(|(run, start)| (run, self.now.stream - start));
        let pts = Some(Pts::new(0) + (self.now.stream - StreamTime(0)));
        self.playlist.apply(command, Moment { pts, running, ..Moment::at(self.now.utc) }).unwrap();
        self.playout.set_playlist(
            &Arc::new(self.playlist.clone()),
            &Arc::new(self.library.clone()),
            self.now,
            self.now,
        );
    }

    fn say(&mut self, mode: LiveMode, text: &str) {
        let cue = LiveCue { text: Some(text.into()), mode, duration: Some(ms(3000)), ..LiveCue::default() };
        self.live.submit(&cue, None, Instant::now());
    }

    fn run_until(&mut self, millis: i64) {
        while self.now.stream < StreamTime(0) + ms(millis) {
            let time = self.now.stream;
            self.playout.attach(self.mux.attachment("a").as_ref(), self.now);
            if let Some(change) = self.playout.is_ready_for_live(time).then(|| self.live.take_change()).flatten() {
                self.asked.push((time - StreamTime(0)).as_millis());
                self.playout.set_live(change, self.now);
            }
            while self.playout.advance(self.now) <= time {}
            for edit in self.playout.edits.drain(..) {
                if let Edit::Show(showing) = &edit {
                    self.inked.extend((!showing.page.is_blank()).then_some(showing.tag));
                }
                edit.apply(&mut self.mux, "a");
            }
            self.mux.idle(time + ms(30), &mut Packets::default());
            for event in self.mux.events() {
                self.playout.follow(&event, self.now);
                let Event::Page(report) = event else { continue };
                if let crate::transport::mux::Outcome::Shown { at, .. } = report.outcome {
                    self.pages.push(((at - StreamTime(0)).as_millis(), self.inked.contains(&report.tag)));
                }
            }
            self.now = Now { stream: time + ms(20), utc: self.now.utc_of(time + ms(20)) };
        }
    }

    /// The as-run log: text, outcome, and PTS in milliseconds.
    fn log(&self) -> Vec<(&str, Outcome, i64)> {
        let entries = self.playout.log.entries.iter().filter(|logged| logged.replaces.is_none()).map(|it| &it.entry);
        entries.map(|e| (e.text.as_str(), e.outcome, e.pts.map_or(-1, |pts| pts as i64 / 90))).collect()
    }

    /// The milliseconds on screen in the last word on the cue of this text.
    fn duration(&self, text: &str) -> i64 {
        self.playout.log.entries.iter().rfind(|logged| logged.entry.text == text).unwrap().entry.duration.as_millis()
    }

    fn on_air(&self) -> Vec<String> {
        self.playout.log.on_air().into_iter().map(|entry| entry.text).collect()
    }
}

use Outcome::{Aired, Joined, Skipped};

#[test]
fn items_start_on_their_frames_and_an_append_disturbs_nothing() {
    let mut rig = Rig::new("hd");
    let (a, b) = (rig.item("a", &[(0, 1000), (2000, 4000)]), rig.item("b", &[(0, 1000)]));
    rig.command(Command::Play(a, When::Pts(Pts::new(180_000))));
    rig.run_until(4500);
    rig.command(Command::Append(b));
    rig.run_until(8000);
    assert_eq!(rig.log(), [("a1", Aired, 2000), ("a2", Aired, 4000), ("b1", Aired, 6000)]);
    assert_eq!(rig.pages, [(2000, true), (3000, false), (4000, true), (6000, true), (7000, false)]);
}

#[test]
fn a_long_film_is_rendered_only_just_ahead_of_air() {
    let mut rig = Rig::new("hd");
    let film = rig.item("a", &Vec::from_iter((1..2000).map(|n| (n * 3000, n * 3000 + 2000))));
    rig.command(Command::Play(film, When::Now));
    rig.run_until(100);
    assert_eq!(rig.inked.len(), 4, "those of the next 13 seconds");
}

#[test]
fn a_loop_goes_round_and_a_step_of_utc_moves_only_what_has_not_begun() {
    let mut rig = Rig::new("sd");
    let (a, b) = (rig.item("a", &[(2000, 3000)]), rig.item("b", &[(0, 1000)]));
    rig.command(Command::Play(Item { looping: true, ..a }, When::Now));
    rig.command(Command::Play(b, rig.at(3_610_000)));
    rig.run_until(4000);
    rig.now.utc = rig.now.utc_of(rig.now.stream + ms(3_600_000));
    rig.run_until(15_000);
    assert_eq!(rig.log(), [("a1", Aired, 2000), ("a1", Aired, 5000), ("a1", Aired, 8000), ("b1", Aired, 10_000)]);
}

#[test]
fn a_start_in_the_middle_of_a_cue_shows_it_and_a_pause_takes_it_down_until_the_resume() {
    let mut rig = Rig::new("hd");
    let a = rig.item("a", &[(0, 15_000), (16_000, 17_000)]);
    rig.command(Command::Play(a, rig.at(-10_000)));
    rig.run_until(3000);
    assert_eq!(rig.on_air(), ["a1"]);
    rig.command(Command::Pause(When::Now));
    rig.run_until(3200);
    assert!(rig.on_air().is_empty());
    rig.command(Command::Resume(rig.at(20_000)));
    rig.run_until(25_000);
    assert!(
        matches!(rig.log()[..], [("a1", Joined, ..600), ("a1", Joined, 20_000), ("a2", Aired, 23_000)]),
        "{:?}",
        rig.log()
    );
}

#[test]
fn a_nudge_moves_the_cues_to_come_and_a_clear_lasts_until_the_next() {
    let mut rig = Rig::new("hd");
    let a = rig.item("a", &[(2000, 6000), (6000, 7000), (9000, 10_000)]);
    rig.command(Command::Play(a, When::Now));
    rig.run_until(3000);
    rig.playout.clear(rig.now.stream);
    rig.run_until(3200);
    assert!(rig.on_air().is_empty());
    rig.run_until(7500);
    rig.command(Command::Nudge(ms(400)));
    rig.run_until(11_000);
    assert_eq!(rig.log(), [("a1", Aired, 2000), ("a2", Aired, 6000), ("a3", Aired, 9400)]);
}

#[test]
fn live_overrides_the_playlist_for_its_whole_duration_and_hands_back() {
    let mut rig = Rig::new("hd");
    let a = rig.item("a", &[(3000, 4000), (4500, 9000)]);
    rig.command(Command::Play(a, When::Now));
    rig.run_until(2000);
    rig.say(LiveMode::Block, "news");
    rig.run_until(10_000);
    let log = rig.log();
    assert!(
        matches!(log[..], [("news", Aired, 2000..2600), ("a1", Skipped, _), ("a2", Joined, 5000..6200)]),
        "{log:?}"
    );
    assert!(rig.pages.contains(&(log[0].2 + 3000, false)) && rig.pages.ends_with(&[(9000, false)]), "{:?}", rig.pages);
}

/// Says a word every `gap` ms for half a minute. Returns the ms from each but the first to the screen, sorted.
fn word_latencies(profile: &str, mode: LiveMode, text: &str, gap: usize) -> Vec<i64> {
    let mut rig = Rig::new(profile);
    let words = text.split(' ').cycle().zip((1000..31_000).step_by(gap));
    let mut latencies = Vec::new();
    for (word, time) in words {
        rig.run_until(time);
        rig.say(mode, word);
        latencies.push(time);
    }
    rig.run_until(32_000);
    let log = rig.log();
    let shown = |said: &i64| {
        // The first entry that was asked for then or later has the word.
        let later = log.iter().zip(&rig.asked).find(|(_, asked)| *asked >= said);
        later.map_or(i64::MAX, |((_, _, at), _)| at - said)
    };
    let mut latencies: Vec<i64> = latencies[1..].iter().map(shown).collect();
    println!("{profile} {mode:?}: {latencies:?}");
    latencies.sort_unstable();
    latencies
}

#[test]
fn added_words_are_presented_within_200_ms_or_400_in_3d() {
    let english = "The last ferry leaves at nine, and we shall wait for the tide under a dark lighthouse.";
    let arabic = "تغادر العبارة الأخيرة في التاسعة وسوف ننتظر المد قرب المنارة المظلمة";
    let mut missed = Vec::new();
    for (profile, mode, text, limit) in [
        ("hd", LiveMode::RollUp, english, 200),
        ("hd", LiveMode::Words, english, 200),
        ("hd", LiveMode::RollUp, arabic, 200),
        ("sd", LiveMode::RollUp, english, 200),
        ("3d", LiveMode::RollUp, english, 400),
    ] {
        // 176 words a minute.
        let worst = *word_latencies(profile, mode, text, 340).last().unwrap();
        missed.extend((worst > limit).then_some((profile, mode, text, worst)));
    }
    assert_eq!(missed, []);
}

#[test]
fn a_new_style_shows_the_cue_again_without_logging_it_twice() {
    let mut rig = Rig::new("hd");
    let a = rig.item("a", &[(2000, 6000)]);
    rig.command(Command::Play(a, When::Now));
    rig.run_until(3000);
    let settings = Subtitles { hard_of_hearing: true, ..rig.playout.settings.clone() };
    rig.playout.configure(&settings, &Arc::default());
    rig.run_until(7000);
    assert_eq!(rig.log(), [("a1", Aired, 2000)]);
    assert!(matches!(rig.pages[..], [(2000, true), (3000..3600, true), (6000, false)]), "{:?}", rig.pages);
}

#[test]
fn the_log_has_the_time_that_each_cue_was_really_on_the_screen() {
    let mut rig = Rig::new("sd");
    rig.run_until(1000);
    rig.live.submit(
        &LiveCue { text: Some("news".into()), duration: Some(ms(30_000)), ..LiveCue::default() },
        None,
        Instant::now(),
    );
    rig.run_until(3000);
    assert_eq!(rig.duration("news"), 30_000);
    rig.live.replace(None, true);
    rig.run_until(4000);
    let [(shown, true), (cleared, false)] = rig.pages[..] else { panic!("{:?}", rig.pages) };
    assert!((1500..2200).contains(&(cleared - shown)));
    assert_eq!((rig.log().len(), rig.duration("news")), (1, cleared - shown));
}

#[test]
fn a_cue_that_a_live_subtitle_interrupts_has_one_entry() {
    let mut rig = Rig::new("sd");
    let a = rig.item("a", &[(2000, 12_000)]);
    rig.command(Command::Play(a, When::Now));
    rig.run_until(4000);
    rig.say(LiveMode::Block, "news");
    rig.run_until(13_000);
    let [(2000, true), (hidden, true), .., (back, true), (12_000, false)] = rig.pages[..] else {
        panic!("{:?}", rig.pages)
    };
    assert_eq!(rig.log(), [("a1", Aired, 2000), ("news", Aired, hidden)]);
    assert_eq!(rig.duration("a1"), 10_000 - (back - hidden));
}

#[test]
fn an_item_without_a_duration_plays_the_cues_that_an_edit_adds_and_holds_up_the_next() {
    let mut rig = Rig::new("sd");
    let items = vec![rig.item("a", &[(2000, 3000)]), rig.item("b", &[(0, 5000)]), rig.item("c", &[(0, 1000)])];
    rig.command(Command::Replace(items, When::Now));
    rig.run_until(4000);
    // The first has finished, so its new length must not move the others.
    rig.item("a", &[(2000, 30_000)]);
    rig.item("b", &[(0, 5000), (6000, 7000)]);
    let (library, moment) = (rig.library.clone(), Moment::at(rig.now.utc));
    assert!(rig.playlist.follow_tracks(|id| library.tracks.get(id).map(|track| &**track), moment));
    rig.command(Command::Nudge(Ticks::ZERO));
    rig.run_until(12_000);
    assert_eq!(rig.log(), [("a1", Aired, 2000), ("b1", Aired, 3000), ("b2", Aired, 9000), ("c1", Aired, 10_000)]);
}

#[test]
fn an_item_outside_its_track_says_so_while_it_plays() {
    for (offset, first_cue, said) in
        [(60_000, 0, "last cue ends at 00:00:01.000"), (0, 36_000_000, "first cue is at 10:00")]
    {
        let mut rig = Rig::new("sd");
        let item =
            Item { offset: ms(offset), duration: Some(ms(2000)), ..rig.item("a", &[(first_cue, first_cue + 1000)]) };
        rig.command(Command::Play(item, When::Now));
        rig.run_until(1000);
        assert!(rig.playout.why_empty().is_some_and(|why| why.contains(said)), "{:?}", rig.playout.why_empty());
        rig.run_until(2500);
        assert_eq!(rig.playout.why_empty(), None);
    }
}
