use super::Command::*;
use super::*;
use crate::subtitle::cue::{Content, Cue, Text, Track};

fn secs(seconds: i64) -> Ticks {
    Ticks::from_secs(seconds)
}

fn time(seconds: i64) -> Timestamp {
    Timestamp::from_second(1_800_000_000 + seconds).unwrap()
}

fn item(name: &str, seconds: i64) -> Item {
    let cue = Cue::new(Ticks::ZERO, Some(secs(seconds)), Content::Text(Text::plain(name)));
    Item::new(name, &Track::new(vec![cue]))
}

/// After each command, given at its second, the playlist is stored and read back.
fn after(commands: impl IntoIterator<Item = (i64, Command)>) -> Playlist {
    commands.into_iter().fold(Playlist::default(), |mut playlist, (at, command)| {
        playlist.apply(command, Moment::at(time(at))).unwrap();
        serde_json::from_str(&serde_json::to_string(&playlist).unwrap()).unwrap()
    })
}

/// The track and its position at each of these seconds, as `film 12`.
fn on_air<const N: usize>(playlist: &Playlist, seconds: [i64; N]) -> [String; N] {
    seconds.map(|at| {
        let now = utc::ticks(time(at));
        let pass = playlist.pass_at(now, |_, anchor| utc::ticks(anchor.utc)).filter(|pass| pass.start <= now);
        pass.map_or("-".into(), |pass| format!("{} {}", pass.item.track, (now - pass.origin).as_secs_f64()))
    })
}

#[test]
fn appended_items_play_back_to_back_and_finished_ones_free_their_tracks() {
    let short = Item { offset: secs(5), duration: Some(secs(10)), ..item("b", 60) };
    let playlist = after([(0, Append(item("a", 30))), (1, Append(short)), (35, Append(item("c", 10)))]);
    assert_eq!(on_air(&playlist, [35, 39, 40, 50]), ["b 10", "b 14", "c 0", "-"]);
    assert_eq!(Vec::from_iter(playlist.tracks()), ["b", "c"]);
}

#[test]
fn a_start_cuts_off_what_plays_then_and_leaves_what_is_scheduled_later() {
    let playlist = after([
        (0, Play(item("late", 50), When::At(time(100)))),
        (0, Play(item("first", 500), When::Now)),
        (10, Play(item("news", 20), When::At(time(30)))),
    ]);
    assert_eq!(on_air(&playlist, [29, 30, 60, 101, 150]), ["first 29", "news 0", "-", "late 1", "-"]);
}

#[test]
fn a_start_in_the_past_joins_and_takes_over() {
    let playlist = after([(0, Play(item("a", 500), When::Now)), (10, Play(item("b", 500), When::At(time(-60))))]);
    assert_eq!(on_air(&playlist, [10]), ["b 70"]);
}

#[test]
fn a_break_holds_the_film_and_what_follows_it() {
    let commands = [
        (0, Replace(vec![item("film", 100), item("next", 10)], When::Now)),
        (5, Pause(When::At(time(40)))),
        (6, Play(item("advert", 10), When::At(time(45)))),
        (7, Resume(When::At(time(60)))),
    ];
    assert_eq!(on_air(&after(commands[..2].to_vec()), [39, 40, 999]), ["film 39", "-", "-"]);
    assert_eq!(on_air(&after(commands), [39, 42, 46, 60, 121]), ["film 39", "-", "advert 1", "film 40", "next 1"]);
}

#[test]
fn a_prepared_item_waits_for_its_pts() {
    let mut playlist = after([(0, Prepare(item("film", 100))), (1, Seek(secs(20)))]);
    assert_eq!(on_air(&playlist, [5]), ["-"]);
    let start = Resume(When::Pts(Pts::new(90_000)));
    assert!(playlist.apply(start.clone(), Moment::at(time(5))).is_err());
    let before_the_wrap = Moment { pts: Some(Pts::new(Pts::WRAP - 180_000)), ..Moment::at(time(5)) };
    playlist.apply(start, before_the_wrap).unwrap();
    assert_eq!(on_air(&playlist, [7, 8]), ["-", "film 20"]);
}

#[test]
fn seek_nudge_remove_and_stop() {
    let commands = [
        (0, Replace(vec![item("a", 100), item("b", 10)], When::Now)),
        (10, Seek(secs(80))),
        (11, Nudge(secs(2))),
        (20, Remove(1)),
        (25, Stop),
    ];
    assert_eq!(on_air(&after(commands[..2].to_vec()), [10, 31]), ["a 80", "b 1"]);
    assert_eq!(on_air(&after(commands[..3].to_vec()), [15]), ["a 83"]);
    assert_eq!(on_air(&after(commands[..4].to_vec()), [23]), ["b 1"]);
    assert_eq!(after(commands).entries(Moment::at(time(25))), []);
}

#[test]
fn a_loop_runs_for_years_and_finishes_its_round_for_what_is_appended() {
    let start = (0, Play(Item { looping: true, offset: secs(-5), ..item("loop", 30) }, When::Now));
    assert_eq!(on_air(&after([start.clone()]), [0, 34, 35, 90_000_007]), ["loop -5", "loop 29", "loop 0", "loop 2"]);
    assert_eq!(on_air(&after([start, (70, Append(item("b", 9)))]), [94, 95]), ["loop 29", "b 0"]);
}

#[test]
fn a_pause_is_where_the_stream_is_even_after_the_host_clock_has_stepped() {
    let mut playlist = after([(0, Play(item("film", 100), When::Now))]);
    let run = playlist.anchors().next().unwrap().0;
    playlist.apply(Pause(When::Now), Moment { running: Some((run, secs(12))), ..Moment::at(time(3600)) }).unwrap();
    let entries = playlist.entries(Moment::at(time(3600)));
    assert_eq!(Vec::from_iter(entries.iter().map(|e| (e.state, e.position))), [(EntryState::Held, secs(12))]);
}

#[test]
fn a_refused_command_changes_nothing() {
    let before = after([(0, Play(item("film", 100), When::Now))]);
    for command in [
        Seek(secs(100)),
        Resume(When::Now),
        Pause(When::At(time(100))),
        Remove(9),
        Nudge(secs(601)),
        Play(item("b", 5), When::At(Timestamp::MAX)),
        Replace(vec![item("b", 5), Item { offset: secs(5), ..item("c", 5) }], When::Now),
        Replace(vec![item("b", 5); 1001], When::Now),
    ] {
        let mut playlist = before.clone();
        assert!(playlist.apply(command.clone(), Moment::at(time(1))).is_err(), "{command:?}");
        assert_eq!(playlist, before);
    }
}
