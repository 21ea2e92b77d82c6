use std::path::PathBuf;

use super::receiver::Receiver;
use super::scene::{Area, Frame, HEIGHT, Score, WIDTH, noise, texture};
use super::{srt, warnings, write_png, y4m};
use crate::support::{Scratch, reference, refusal, run, stdout};

/// Writes a list of one image for each area, a block that is shown for `seconds`, and gives their names.
fn blocks(scratch: &Scratch, areas: &[Area], seconds: usize) -> String {
    let list = |(n, (columns, rows)): (usize, &Area)| {
        let size = [columns.len(), rows.len()];
        write_png(scratch, &format!("{n}.png"), size, png::BitDepth::Eight, &vec![200; size[0] * size[1]]);
        let list = format!("start,end,file,x,y\n0,{seconds},{n}.png,{},{}\n", columns.start, rows.start);
        scratch.write(&format!("{n}.csv"), list);
        format!("{n}.csv ")
    };
    areas.iter().enumerate().map(list).collect()
}

/// One and two lines at the bottom, and one at the top.
fn usual_areas() -> [Area; 3] {
    [(660..1260, 910..970), (430..1490, 840..970), (560..1360, 110..170)]
}

/// Films `frames` at 25 Hz, encodes over the film, and compares each frame with its truth.
fn score(frames: usize, options: &str, scene: impl Fn(i32) -> Frame) -> Score {
    score_against(frames, options, scene, |_| {})
}

/// `adjust` is given what one subtitle needs in each frame.
fn score_against(frames: usize, options: &str, scene: impl Fn(i32) -> Frame, adjust: impl Fn(&mut [f64])) -> Score {
    let (scratch, areas) = (Scratch::new(), usual_areas());
    let film = (0..frames).map(|n| scene(n as i32).side_by_side(n as u32));
    scratch.write("film.y4m", y4m(2 * WIDTH, HEIGHT, "F25:1 Cmono", film));
    let files = blocks(&scratch, &areas, frames / 25);
    assert_eq!(
        warnings(
            &mut scratch.subplane(&format!("encode {files} --lang eng,fra,deu {options} --stereo film.y4m -o out.ts"))
        ),
        ""
    );
    let (receivers, mut score) = (Receiver::inspected(&scratch, "out.ts"), Score::default());
    let frames: Vec<Frame> = (0..frames as i32).map(scene).collect();
    for (receiver, area) in receivers.iter().zip(&areas) {
        let mut needs: Vec<f64> = frames.iter().map(|frame| frame.need(area)).collect();
        adjust(&mut needs);
        for ((frame, need), n) in frames.iter().zip(needs).zip(0..) {
            score.add(frame, area, need, receiver.at(f64::from(n) / 25.0)[1]);
        }
    }
    score
}

#[test]
fn subtitles_stay_in_front_of_things_that_approach_and_cross_and_cut_with_the_shot() {
    let (room, street) = (Frame::wall(10, texture(1)), Frame::wall(-6, texture(5)));
    let scene = |n: i32| match n {
        ..40 => room.clone().with_oval([450, 430], [70 + n, 120], 6 - n * 3 / 4, texture(9)),
        _ => street.clone().with_oval([60 + 22 * (n - 40), 300], [50, 300], -14, texture(13)),
    };
    score(75, "", scene).assert_met("composed");
}

/// `aloe` has the truth of its left view and `art` that of its right. Each is slid to lie on both sides of the screen.
fn photographs(scratch: &Scratch) -> [Frame; 2] {
    [("aloe", "jpg", 0, 1.0, 70), ("art", "png", 1, 3.0, 110)].map(|(name, ending, truth_of, unit, offset)| {
        let files = [format!("left.{ending}"), format!("right.{ending}"), "disparity.png".to_owned()];
        let files = files.map(|file| reference(&format!("corpus/stereo/{name}/{file}")));
        Frame::photographed(scratch, files.each_ref().map(PathBuf::as_path), truth_of, unit, offset)
    })
}

#[test]
#[ignore = "needs ffmpeg and the reference corpus"]
fn subtitles_stay_in_front_of_the_reference_photographs_wherever_they_stand() {
    let scratch = Scratch::new();
    let row = |y: usize| {
        [(660..1260, y..y + 60), (430..1490, y - 70..y + 60), (200..700, y..y + 60), (1200..1700, y..y + 60)]
    };
    let areas: Vec<Area> = [130, 250, 370, 490, 610, 730, 850, 950].into_iter().flat_map(row).collect();
    let files = blocks(&scratch, &areas, 1);
    for (name, frame) in ["aloe", "art"].into_iter().zip(photographs(&scratch)) {
        scratch.write("still.y4m", y4m(2 * WIDTH, HEIGHT, "F1:1 Cmono", [frame.side_by_side(0)]));
        run(&mut scratch
            .subplane(&format!("encode {files} --stereo still.y4m --comfort-range -127,127 --fps 25 -o out.ts")));
        let mut score = Score::default();
        for (receiver, area) in Receiver::inspected(&scratch, "out.ts").iter().zip(&areas) {
            score.add(&frame, area, frame.need(area), receiver.at(0.0)[1]);
        }
        score.assert_met(name);
    }
}

#[test]
#[ignore = "needs ffmpeg and the reference corpus"]
fn subtitles_stay_in_front_of_things_that_move_over_the_reference_photographs() {
    let [aloe, art] = photographs(&Scratch::new());
    let cut_out = |from: &Frame, x: i32, y: i32| from.0[0].luma[(270 + y) as usize * WIDTH + (480 + x) as usize];
    let scene = |n: i32| match n {
        ..25 => aloe.clone().with_oval([400 + 6 * n, 440], [90, 100], -30 - n, |x, y| cut_out(&art, x, y)),
        _ => art.clone().with_oval([500, 80 + 14 * (n - 25)], [120, 90], -52, |x, y| cut_out(&aloe, x, y)),
    };
    let approach = |n: i32| aloe.clone().with_oval([440 + 2 * n, 450], [90, 100], -30 - n, |x, y| cut_out(&art, x, y));
    score(25, "", approach).assert_met("approaching, over a photograph");
    score(50, "--depth-speed 1000", scene).assert_met("sudden, at any speed");
    // At the default 40 pixels a second, a subtitle needs to set out before a jump within a shot, and returns after it.
    let within_reach = |needs: &mut [f64]| {
        for shot in needs.chunks_mut(25) {
            let reach = |n: usize| (0..25).map(|m| shot[m] + 1.6 * n.abs_diff(m) as f64).fold(f64::MAX, f64::min);
            let reachable: [f64; 25] = std::array::from_fn(reach);
            shot.copy_from_slice(&reachable);
        }
    };
    score_against(50, "", scene, within_reach).assert_met("sudden, at the default speed");
}

fn range(scratch: &Scratch, measure: &str) -> String {
    run(&mut scratch.subplane(&format!("depth measure {measure} -o film.depth")));
    stdout(&mut scratch.subplane("depth range film.depth")).lines().nth(1).unwrap().to_owned()
}

#[test]
fn every_way_of_giving_two_views_measures_the_same() {
    let (scratch, frame) =
        (Scratch::new(), Frame::wall(8, texture(1)).with_oval([480, 400], [150, 100], -20, texture(5)));
    let [left, right] = frame.pictures(0);
    scratch.write("sbs.y4m", y4m(2 * WIDTH, HEIGHT, "F25:1 Cmono", [frame.side_by_side(0)]));
    scratch.write("tab.y4m", y4m(WIDTH, 2 * HEIGHT, "F25:1 Cmono", [[&left[..], &right].concat()]));
    scratch.write("left.y4m", y4m(WIDTH, HEIGHT, "F25:1 Cmono", [left]));
    scratch.write("right.y4m", y4m(WIDTH, HEIGHT, "F25:1 Cmono", [right]));
    let ways =
        ["sbs.y4m", "tab.y4m", "tab.y4m --packing tab", "left.y4m right.y4m", "right.y4m left.y4m --right-first"];
    for way in ways {
        assert_eq!(range(&scratch, way), "shift for each view at 1920 wide: nearest -20, farthest 8", "{way}");
    }
    let grain = (0..WIDTH * HEIGHT).map(|at| noise(at as i32, 0, 7)).collect();
    scratch.write("flat.y4m", y4m(WIDTH, HEIGHT, "F25:1 Cmono", [grain]));
    assert!(warnings(&mut scratch.subplane("depth measure flat.y4m -o wrong.depth")).contains("the video is stereo"));

    // The stored track serves a cue wherever it is put later, as the video itself would.
    scratch.write("film.srt", srt(&[(0.0, 0.04, "Low")]));
    scratch.write("top.srt", srt(&[(0.0, 0.04, "{\\an8}High")]));
    run(&mut scratch.subplane("encode film.srt top.srt --depth film.depth --depth-margin 3 -o stored.ts"));
    run(&mut scratch
        .subplane("encode film.srt top.srt --stereo left.y4m --stereo-right right.y4m --depth-margin 3 -o out.ts"));
    assert!(std::fs::read(scratch.path("stored.ts")).unwrap() == std::fs::read(scratch.path("out.ts")).unwrap());
    let shifts: Vec<_> =
        Receiver::inspected(&scratch, "out.ts").iter().map(|receiver| receiver.at(0.0)[1][0]).collect();
    assert_eq!(shifts, [-23.0, 5.0]);
    let message = warnings(
        &mut scratch.subplane("encode film.srt --lang eng --depth film.depth --comfort-range -10,10 -o out.ts"),
    );
    assert!(message.contains("cue 1: the scene comes as near as -20 and so lies in front of it"), "{message}");
    assert!(
        refusal(&mut scratch.subplane("encode film.srt --stereo none.y4m -o out.ts"))
            .contains("none.y4m: cannot read it")
    );
}
