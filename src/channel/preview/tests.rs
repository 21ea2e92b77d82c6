use std::sync::LazyLock;

use super::*;
use crate::carriage::settings::{Profile, Subtitles};
use crate::subtitle::cue::{Content, Curve, Keyframe, Text};

static FONTS: LazyLock<Fonts> = LazyLock::new(Fonts::default);

fn cue(start: i64, end: i64, text: &str) -> Cue {
    Cue::new(Ticks::from_secs(start), Some(Ticks::from_secs(end)), Content::Text(Text::plain(text)))
}

fn key(seconds: i64, shift: f32) -> Keyframe {
    Keyframe { time: Ticks::from_secs(seconds), shift }
}

fn excerpt(cues: Vec<Cue>, from: i64, to: i64, depth: Option<&std::sync::Arc<depth::Track>>) -> Result<Excerpt<'_>> {
    let service = Subtitles { profile: Some(Profile::ThreeD), ..Subtitles::named("a") };
    Excerpt::new(cues, Ticks::from_secs(from)..Ticks::from_secs(to), service, None, depth, &FONTS)
}

#[test]
fn only_the_pages_of_the_excerpt_are_given_even_after_the_pts_has_wrapped() {
    let late = 30 * 3600;
    let cues = vec![cue(1, 2, "Long ago"), cue(late - 1, late + 2, "Two\nlines"), cue(late + 20, late + 22, "Later")];
    let preview = excerpt(cues, late, late + 10, None).unwrap().preview().unwrap();
    let [page] = &preview.pages[..] else { panic!("{} pages", preview.pages.len()) };
    assert_eq!((page.start, page.end), (Ticks::from_secs(late - 1), Ticks::from_secs(late + 2)));
    assert_eq!((preview.display, &preview.warnings[..]), ([1920, 1080], &[][..]));

    let pixels: usize = page.regions.iter().map(|region| usize::from(region.width) * usize::from(region.height)).sum();
    assert_eq!(page.cost.pixel_bytes, pixels / 2);
    // 400 kbit/s is 50 bytes a millisecond.
    assert!(page.cost.coded_bytes > 1000 && (page.cost.transfer.as_millis() - page.cost.coded_bytes as i64 / 50) <= 1);
    assert!(page.cost.slack.unwrap() >= Ticks::ZERO);
    assert_eq!(page.regions[0].subregions[0].updates[0], key(late - 1, -8.0));
}

#[test]
fn a_cue_without_an_end_is_joined_however_long_ago_it_began() {
    let cues = vec![Cue { end: None, ..cue(0, 0, "Always") }];
    let preview = excerpt(cues, 9_000_000, 9_000_010, None).unwrap().preview().unwrap();
    assert!(preview.pages[0].start < Ticks::from_secs(9_000_000), "{:?}", preview.pages[0].start);
    assert!(preview.pages.last().unwrap().end >= Ticks::from_secs(9_000_010));
}

#[test]
fn the_plan_has_the_authored_curve_and_the_updates_that_follow_it() {
    let depth = Some(Curve::try_from(vec![key(0, -4.0), key(2, -24.0)]).unwrap());
    let cues = vec![cue(1, 2, "Long ago"), Cue { depth, ..cue(100, 104, "Closer") }];
    let plan = excerpt(cues, 100, 110, None).unwrap().depth_plan(None).unwrap();
    let [course] = &plan.courses[..] else { panic!("{:?}", plan.courses) };
    let corners: Vec<_> = course.planned.iter().map(|key| (key.time.as_millis(), key.shift.round())).collect();
    assert_eq!((course.cue, &corners[..]), (2, &[(100_000, -4.0), (102_000, -24.0), (103_960, -24.0)][..]));

    let updates: Vec<_> = plan.sent.iter().flat_map(|sequence| &sequence.updates).collect();
    assert!(updates.len() >= 10, "a receiver that holds each update needs one every two pixels: {updates:?}");
    let planned = Curve::try_from(course.planned.clone()).unwrap();
    assert!(updates.iter().all(|update| (update.shift - planned.at(update.time)).abs() <= 1.0), "{updates:?}");
    assert_eq!(plan.sent.last().unwrap().until, Ticks::from_secs(104));
}

#[test]
fn a_depth_track_finds_its_cue_by_the_number_in_the_whole_list() {
    let depth = depth::read("depth", br#"[{"cue": 2, "shift": -30}]"#, &Default::default()).unwrap().0.into();
    let preview = excerpt(vec![cue(1, 2, "One"), cue(50, 52, "Two")], 50, 51, Some(&depth)).unwrap().preview().unwrap();
    assert_eq!(preview.pages[0].regions[0].subregions[0].updates[0].shift, -30.0);
}

#[test]
fn a_request_past_a_limit_is_refused_by_its_field() {
    let place = |cues, from, to| excerpt(cues, from, to, None).err().unwrap().place().unwrap().to_owned();
    assert_eq!([place(vec![], -1, 1), place(vec![], 5, 5), place(vec![], 0, 121)], ["from", "to", "to"]);
    assert_eq!(place(vec![cue(1, 2, "Crowd"); MOST_CUES + 1], 0, 10), "cues");
}
