use std::sync::Arc;

use super::fit::tests::shown;
use super::*;
use crate::base::colour::Rgba;
use crate::stereo::depth::grid::{GridWriter, Scene, Shape};
use crate::stereo::depth::{ReadOptions, read};
use crate::subtitle::cue::Curve;
use crate::subtitle::page::{Bitmap, Shift};

/// Stripes of ink in the columns of each cue.
fn strip(x: u16, y: u16, parts: &[(Range<u16>, usize)]) -> Strip {
    let width = parts.last().unwrap().0.end;
    let row: Vec<u8> = (0..width).map(|x| u8::from(x % 2 == 0 && parts.iter().any(|(c, _)| c.contains(&x)))).collect();
    let bitmap = Bitmap { width, height: 60, pixels: row.repeat(60), palette: vec![Rgba::default(); 2], zlib: None };
    let parts = parts.iter().map(|(columns, cue)| Part { columns: columns.clone(), cue: *cue, span: None }).collect();
    Strip { x, y, bitmap: Arc::new(bitmap), parts }
}

fn cue(seconds: i64, shift: Option<f32>) -> Cue {
    let cue = Cue::new(Ticks::ZERO, Some(Ticks::from_secs(seconds)), Content::Text(Text::plain("words")));
    Cue { depth: shift.map(Curve::constant), ..cue }
}

fn planned(page: &mut Page, cues: &[Cue], seconds: Range<i64>, track: Option<&Track>) -> (DisparityPlan, Vec<String>) {
    let context = Context { track, settings: &Settings::default(), canvas: Canvas::HD, rate: FrameRate::FPS_25 };
    let cues: Vec<_> = (1..).zip(cues).collect();
    let (plan, warnings) = plan(page, &cues, Ticks::from_secs(seconds.start), Ticks::from_secs(seconds.end), &context);
    (plan, warnings.into_iter().map(|warning| warning.code).collect())
}

/// A grid of cells 120 x 540, a sample a frame. `scene` gives the depth of a cell of the lower row.
fn measured(frames: usize, cut: usize, scene: impl Fn(usize, usize) -> i8) -> Track {
    let mut writer = GridWriter::new(Shape { columns: 16, rows: 2, rate: FrameRate::FPS_25 });
    for frame in 0..frames {
        let cells = [-100; 16].into_iter().chain((0..16).map(|column| scene(frame, column))).collect();
        writer.push(Scene { frames: 1, starts_shot: frame == cut, farthest: 20, cells });
    }
    read("film.depth", &writer.finish(), &ReadOptions::default()).unwrap().0
}

/// What a holding receiver shows of a cue over columns 610 to 1190, frame by frame.
fn over(track: &Track, cue: Cue, seconds: Range<i64>) -> (Vec<f32>, Vec<String>) {
    let mut page = Page { strips: vec![strip(610, 900, &[(0..580, 1)])] };
    let (plan, warnings) = planned(&mut page, &[cue], seconds.clone(), Some(track));
    let frames = 0..25 * (seconds.end - seconds.start) as usize;
    (frames.map(|frame| shown(&plan.strips[0][0].shift, frame, 1)[0]).collect(), warnings)
}

#[test]
fn two_speakers_on_a_line_are_moved_apart_until_they_cannot_collide() {
    let mut page = Page { strips: vec![strip(600, 900, &[(0..300, 1), (310..700, 2)])] };
    let (plan, warnings) = planned(&mut page, &[cue(2, Some(-30.0)), cue(2, Some(-4.5))], 0..2, None);
    let expected = [(0..300, -480), (328..718, -72)].map(|(columns, s)| Subregion { columns, shift: Shift::Still(s) });
    assert_eq!((&plan.strips[0][..], warnings.len()), (&expected[..], 0));
    let Strip { x, bitmap, .. } = &page.strips[0];
    assert_eq!((*x, bitmap.width, bitmap.pixels[310], bitmap.pixels[328]), (591, 718, 0, 1));
}

#[test]
fn a_fifth_depth_joins_the_neighbour_that_is_closest() {
    let parts: Vec<_> = (0..5).map(|n| (n * 200..n * 200 + 100, usize::from(n) + 1)).collect();
    let cues = [-2.0, -20.0, -23.0, -40.0, -10.0].map(|shift| cue(2, Some(shift)));
    let (plan, warnings) = planned(&mut Page { strips: vec![strip(400, 900, &parts)] }, &cues, 0..2, None);
    let shifts: Vec<_> = plan.strips[0].iter().map(|subregion| shown(&subregion.shift, 0, 1)[0]).collect();
    assert_eq!((shifts, warnings), (vec![-2.0, -23.0, -40.0, -10.0], vec!["depth_shared".to_owned()]));
}

#[test]
fn both_views_stay_on_the_canvas() {
    let strips = vec![strip(4, 0, &[(0..300, 1)]), strip(1620, 100, &[(0..300, 1)]), strip(0, 200, &[(0..1900, 1)])];
    let mut page = Page { strips };
    let (plan, warnings) = planned(&mut page, &[cue(2, Some(-30.0))], 0..2, None);
    assert_eq!(page.strips.iter().map(|strip| strip.x).collect::<Vec<_>>(), [30, 1590, 10]);
    assert_eq!((&plan.strips[2][0].shift, warnings), (&Shift::Still(-160), vec!["depth_too_wide".to_owned()]));
}

#[test]
fn a_picture_as_wide_as_the_canvas_loses_blank_margins_and_keeps_its_depth() {
    let mut page = Page { strips: vec![strip(0, 900, &[(500..1400, 1), (1920..1920, 1)])] };
    let (plan, warnings) = planned(&mut page, &[cue(2, Some(-30.0))], 0..2, None);
    assert_eq!((page.strips[0].x, page.strips[0].bitmap.width, warnings.len()), (30, 1860, 0));
    assert_eq!(plan.strips[0], [Subregion { columns: 0..1860, shift: Shift::Still(-480) }]);
}

#[test]
fn a_shift_beyond_127_is_held_there_and_reported() {
    let mut page = Page { strips: vec![strip(600, 900, &[(0..300, 1)])] };
    let (plan, warnings) = planned(&mut page, &[cue(2, Some(-200.0))], 0..2, None);
    assert_eq!((&plan.strips[0][0].shift, warnings), (&Shift::Still(-127 * 16), vec!["depth_beyond_limit".to_owned()]));
}

#[test]
fn it_comes_forward_ahead_of_an_object_and_no_faster_than_the_limit() {
    let track = measured(150, 0, |frame, column| if frame >= 75 && column == 7 { -30 } else { 5 });
    let (shifts, warnings) = over(&track, cue(6, None), 0..6);
    assert!(warnings.is_empty() && (3.0..=4.0).contains(&shifts[0]), "{shifts:?}");
    assert!(shifts[75..].iter().all(|shift| (-32.0..=-31.0).contains(shift)), "{shifts:?}");
    assert!(shifts.windows(11).all(|run| (run[10] - run[0]).abs() <= 16.0 + 2.0), "{shifts:?}");
}

#[test]
fn it_follows_an_approach_from_its_first_frame_and_skips_a_short_retreat() {
    let (shifts, _) = over(&measured(50, 0, |frame, _| -(frame as i8)), cue(2, None), 0..2);
    assert!((0..50).all(|frame| (1.0..=2.0).contains(&(-shifts[frame] - frame as f32))), "{shifts:?}");
    let gap = measured(75, 0, |frame, _| if (30..45).contains(&frame) { 5 } else { -30 });
    assert_eq!(over(&gap, cue(3, None), 0..3).0, [-31.0; 75]);
}

#[test]
fn it_cuts_with_the_shot() {
    let (shifts, _) = over(&measured(100, 50, |frame, _| if frame >= 50 { -30 } else { 5 }), cue(4, None), 0..4);
    assert_eq!((shifts[49], shifts[50]), (4.0, -31.0));
}

#[test]
fn it_holds_still_over_a_scene_that_trembles() {
    let (shifts, _) = over(&measured(100, 0, |frame, _| -10 - (frame / 4 % 4) as i8), cue(4, None), 0..4);
    assert_eq!(shifts, [-14.0; 100]);
}

#[test]
fn a_near_object_beside_it_counts_once_it_would_slide_over_it() {
    // The object ends 10 pixels to the left, so in the left view it reaches a subtitle that is 10 farther.
    let (shifts, _) = over(&measured(50, 0, |_, column| if column == 4 { -40 } else { 5 }), cue(2, None), 0..2);
    assert_eq!(shifts[0], -31.0);
}

#[test]
fn a_scene_nearer_than_the_comfort_range_is_reported() {
    let (shifts, warnings) = over(&measured(50, 0, |_, _| -90), cue(2, None), 0..2);
    assert_eq!((shifts[0], warnings), (Settings::default().nearest, vec!["depth_behind_scene".to_owned()]));
}

#[test]
fn the_pages_of_one_cue_join() {
    let track = measured(150, 0, |frame, _| if frame >= 80 { -30 } else { 5 });
    let [(first, _), (second, _)] = [0..3, 3..6].map(|seconds| over(&track, cue(6, None), seconds));
    assert!((first[74] - second[0]).abs() <= 3.0 && second[0] < -20.0, "{first:?} {second:?}");
}
