use serde_json::{Value, json};

use super::receiver::Receiver;
use super::{srt, warnings};
use crate::support::{Scratch, refusal, run, stdout};

/// Seconds and shifts.
type Keyframes = Vec<(f64, f64)>;

fn csv(keyframes: &Keyframes) -> String {
    keyframes.iter().fold("time,shift\n".to_owned(), |text, (time, shift)| text + &format!("{time},{shift}\n"))
}

fn value_at(keyframes: &Keyframes, time: f64) -> f64 {
    let next = keyframes.partition_point(|(at, _)| *at <= time + 1e-6);
    let (from, shift) = keyframes[next - 1];
    keyframes.get(next).map_or(shift, |(to, next)| shift + (next - shift) * (time - from) / (to - from))
}

/// A slow drift, a swing of `speed` pixels a second, cuts on and between frames, and a wave under a long cue.
fn demanding(speed: f64) -> Keyframes {
    let mut keyframes = vec![(0.0, -3.3), (4.0, -9.6)];
    keyframes.extend((1..=12).map(|n| (4.0 + f64::from(n) / 2.0, -9.6 - f64::from(n % 2) * speed / 2.0)));
    keyframes.extend([(11.0, -9.6), (11.0, 14.25), (11.21, 14.25), (11.21, -40.0), (13.5, -38.0), (13.5, 2.0)]);
    keyframes.extend((28..=240).map(|n| (f64::from(n) / 2.0, -10.0 + 12.0 * (f64::from(n) / 9.0).cos())));
    keyframes
}

const CUES: [(f64, f64, &str); 4] = [
    (1.0, 6.0, "One line"),
    (6.0, 10.5, "Straight after it,\ntwo lines"),
    (10.5, 16.0, "Across three cuts"),
    (17.0, 119.0, "For longer than is planned at once"),
];

fn follows_an_authored_track(decode: fn(&Scratch, &str) -> Vec<Receiver>) {
    let scratch = Scratch::new();
    scratch.write("film.srt", srt(&CUES));
    // Above 30 Hz an update lasts two frames, so a receiver that holds it can follow less.
    for (fps, rate, speed) in [("25", 25.0, 150.0), ("23.976", 24.0 / 1.001, 60.0), ("59.94", 60.0 / 1.001, 40.0)] {
        let keyframes = demanding(speed);
        scratch.write("depth.csv", csv(&keyframes));
        assert_eq!(
            warnings(
                &mut scratch.subplane(&format!("encode film.srt --lang eng --depth depth.csv --fps {fps} -o out.ts"))
            ),
            ""
        );
        let receiver = decode(&scratch, "out.ts").remove(0);
        let cuts: Vec<f64> = keyframes.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[0].0).collect();
        let frames = CUES.iter().flat_map(|(start, end, _)| (start * rate).round() as u32..(end * rate).round() as u32);
        let is_clear = |time: &f64| rate == 25.0 || cuts.iter().all(|cut| (cut - time).abs() > 0.05);
        for time in frames.map(|frame| f64::from(frame) / rate).filter(is_clear) {
            let (wanted, shown) = (value_at(&keyframes, time), receiver.at(time));
            assert!(
                shown.as_flattened().iter().all(|s| (s - wanted).abs() <= 1.0),
                "{fps}, {time}: {shown:?} for {wanted}"
            );
        }
    }
}

#[test]
fn the_shift_is_within_a_pixel_of_the_track_at_every_frame() {
    follows_an_authored_track(Receiver::inspected);
}

#[test]
#[ignore = "needs the reference checker"]
fn the_reference_checker_reads_the_same_shifts_and_finds_no_fault() {
    follows_an_authored_track(Receiver::checked);
}

fn encoded(subtitles: &str, depth: impl AsRef<[u8]>, flags: &str) -> (Scratch, String) {
    let scratch = Scratch::new();
    scratch.write("film.txt", subtitles);
    scratch.write("depth", depth);
    let warnings = warnings(&mut scratch.subplane(&format!("encode film.txt --lang eng -o out.ts {flags}")));
    (scratch, warnings)
}

#[test]
fn a_long_cue_is_a_chain_of_short_sequences_that_join() {
    let (scratch, _) = encoded(&srt(&[(0.0, 12.0, "Coming closer")]), "time,shift\n0,60\n12,-120\n", "--depth depth");
    let sets = Receiver::inspected(&scratch, "out.ts").remove(0).sets;
    let chain: Vec<_> = sets.iter().filter(|set| !set.subregions.is_empty()).collect();
    assert!(chain.iter().filter(|set| set.segments == "DDS DSS EDS").count() >= 6, "{chain:?}");
    for pair in chain.windows(2) {
        let (before, after) = (&pair[0].subregions[0].0, &pair[1].subregions[0].0);
        assert!(before.len() <= 16 && after[0].0 == 0 && pair[1].ticks - pair[0].ticks >= 18_000, "{pair:?}");
        assert_eq!(before.last(), Some(&(pair[1].ticks - pair[0].ticks, after[0].1)));
    }
}

#[test]
fn two_speakers_on_a_line_have_their_own_depths_and_the_page_has_the_nearer() {
    let depth = "time,shift,cue,text\n0,-4.75,1,\n0,6,1,- Yes.\n4,-22,1,- Yes.\n";
    let (scratch, warnings) = encoded(&srt(&[(0.0, 4.0, "- Ready? - Yes.")]), depth, "--depth depth");
    assert_eq!(warnings, "");
    let receiver = Receiver::inspected(&scratch, "out.ts").remove(0);
    for time in (0..100).map(|frame| f64::from(frame) / 25.0) {
        let [page, first, second] = receiver.at(time)[..] else { panic!("{:?}", receiver.at(time)) };
        for kind in 0..2 {
            assert!((first[kind] + 4.75).abs() <= 1.0 && (second[kind] - (6.0 - 7.0 * time)).abs() <= 1.0, "{time}");
            let nearest = first[kind].min(second[kind]);
            assert!((nearest - 2.0..=nearest + 1e-6).contains(&page[kind]), "{time}: {:?}", receiver.at(time));
        }
    }
}

#[test]
fn each_format_of_authored_depth_gives_its_shift() {
    let plain = srt(&[(0.0, 2.0, "Text")]);
    let ofs = [b"\x89OFS\r\n\x1A\n0100", &[0; 16][..], &[0x30, 1, 0, 0], &[0; 8], &[50], &[12; 50]].concat();
    let ttml = r#"<tt xmlns="http://www.w3.org/ns/ttml" xmlns:tts="http://www.w3.org/ns/ttml#styling"><head><layout>
        <region xml:id="r" tts:origin="10% 80%" tts:extent="80% 15%" tts:disparity="-1.25%"/></layout></head>
        <body><div><p region="r" begin="0s" end="2s">Text</p></div></body></tt>"#;
    let cinema = r#"<SubtitleReel xmlns="http://www.smpte-ra.org/schemas/428-7/2014/DCST"><EditRate>25 1</EditRate>
        <TimeCodeRate>25</TimeCodeRate><StartTime>00:00:00:00</StartTime><SubtitleList>
        <Subtitle TimeIn="00:00:00:00" TimeOut="00:00:02:00"><Text Valign="bottom" Vposition="10" Zposition="-1.25">Text</Text>
        </Subtitle></SubtitleList></SubtitleReel>"#;
    let json = json!({"width": 960, "keyframes": [{"cue": 1, "shift": -6}]}).to_string();
    let cases: [(&str, &[u8], &str, f64); 6] = [
        (&plain, &ofs, "--depth depth", -12.0),
        (&plain, json.as_bytes(), "--depth depth", -12.0),
        (ttml, b"", "", -12.0),
        (cinema, b"", "", -12.0),
        (&plain, b"time,shift\n0,-0.75\n", "--depth depth", -0.75),
        (&plain, b"", "--shift -4.5", -4.5),
    ];
    for (subtitles, depth, flags, shift) in cases {
        let (scratch, _) = encoded(subtitles, depth, flags);
        let shown = Receiver::inspected(&scratch, "out.ts")[0].at(1.0);
        assert!(shown[0] == [shift.floor(); 2] && shown[1..].iter().all(|s| *s == [shift; 2]), "{subtitles} {flags}");
    }
}

#[test]
fn the_2d_twin_has_the_same_pages_on_its_own_pid_and_no_dss() {
    let cues = srt(&[(0.0, 3.0, "First"), (4.0, 6.0, "Second")]);
    let (scratch, _) = encoded(&cues, "time,shift\n0,10\n6,-50\n", "--depth depth --twin-2d");
    let report: Value =
        serde_json::from_str(&stdout(&mut scratch.subplane("inspect out.ts --json --png pages"))).unwrap();
    let announced = [0, 1].map(|n| ["pid", "subtitling_type"].map(|field| report["subtitles"][n][field].clone()));
    assert_eq!(json!(announced), json!([[512, 0x15], [513, 0x14]]));
    let twin = Receiver::inspected(&scratch, "out.ts").remove(1);
    assert!(
        twin.sets.iter().all(|set| !set.segments.contains("DSS") && set.segments.contains("PCS")),
        "{:?}",
        twin.sets
    );

    let list = std::fs::read_to_string(scratch.path("pages/pages.csv")).unwrap();
    let pictures = |pid: &str| {
        let files = list.lines().filter(|line| line.starts_with(pid)).map(|line| line.split(',').next().unwrap());
        let mut pictures: Vec<_> = files.map(|file| std::fs::read(scratch.path("pages").join(file)).unwrap()).collect();
        pictures.dedup();
        pictures
    };
    assert!(pictures("pid512").len() == 2 && pictures("pid512") == pictures("pid513"), "{list}");
}

#[test]
fn a_track_that_does_not_fit_is_reported() {
    let cues = srt(&[(0.0, 4.0, "Text")]);
    assert!(
        encoded(&cues, "time,shift\n0,0\n2,-5\n", "--depth depth")
            .1
            .contains("the depth track ends early, at 00:00:02")
    );
    let film = json!({"frame_rate": 24, "keyframes": [{"time": 0, "shift": 0}]}).to_string();
    let (scratch, warnings) = encoded(&cues, film, "--depth depth");
    assert!(warnings.contains("made at 24 frames a second and the service runs at 25"), "{warnings}");
    scratch.write("far.csv", "time,shift\n0,0\n4,-130\n");
    let message = refusal(&mut scratch.subplane("encode film.txt --depth far.csv -o far.ts"));
    assert!(
        message.contains("far.csv, line 3: a shift of -130 is beyond the ±127") && !scratch.path("far.ts").exists()
    );
}

#[test]
fn a_track_is_plotted_and_gives_its_range() {
    let scratch = Scratch::new();
    scratch.write("depth.csv", "time,shift\n0,-15\n9,10\n");
    let range: Value = serde_json::from_str(&stdout(&mut scratch.subplane("depth range depth.csv --json"))).unwrap();
    assert_eq!([&range["video_min_disparity_hint"], &range["video_max_disparity_hint"]], [-180, 120]);
    run(&mut scratch.subplane("depth plot depth.csv -o depth.svg"));
    let svg = std::fs::read_to_string(scratch.path("depth.svg")).unwrap();
    let picture = roxmltree::Document::parse(&svg).unwrap();
    let line = picture.descendants().filter_map(|node| node.attribute("d")).next_back().unwrap();
    let heights: Vec<f64> =
        line.split('V').skip(1).map(|bar| bar.split('M').next().unwrap().parse().unwrap()).collect();
    assert!(heights.len() > 900 && heights.is_sorted() && heights[0] + 200.0 < heights[900], "{heights:?}");
}
