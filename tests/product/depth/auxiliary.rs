use super::receiver::Receiver;
use super::warnings;
use crate::reading::{access_units, contains};
use crate::support::{Scratch, refusal, run, srt, stdout, y4m};

/// A programme, and maps with B pictures and other time stamps, each 3 s long with its video on PID 256.
fn programme_and_maps(rate: &str) -> Scratch {
    let scratch = Scratch::new();
    let clips = [
        format!("testsrc2=s=320x180:r={rate} -c:v mpeg2video -muxrate 3M programme.ts"),
        format!(
            "testsrc=s=160x90:r={rate} -c:v libx264 -preset veryfast -g 25 -pix_fmt yuv420p -output_ts_offset 95442 maps.ts"
        ),
    ];
    for clip in clips {
        run(&mut scratch.command("ffmpeg", &format!("-v error -t 3 -f lavfi -i {clip}")));
    }
    scratch.write("film.srt", srt(&[(1.0, 2.5, "Text")]));
    scratch
}

#[test]
#[ignore = "needs ffmpeg"]
fn coded_maps_are_carried_unchanged_on_the_time_stamps_of_the_primary_video() {
    for rate in ["25", "24000/1001"] {
        let scratch = programme_and_maps(rate);
        let encode = "encode film.srt --lang eng --into programme.ts --aux-video maps.ts --aux-video-pid 600 -o out.ts";
        assert!(warnings(&mut scratch.subplane(encode)).contains("taken as depth with nkfar and nknear 128"));
        let [out, maps] = ["out.ts", "maps.ts"].map(|name| std::fs::read(scratch.path(name)).unwrap());
        assert!(contains(&out, &[0x1E, 0xE2, 0x58, 0xF0, 10, 0x2F, 8, 0x1B, 0, 5, 0x3F, 0, 0, 0x80, 0x80]));

        let (carried, given) = (access_units(&out, 600), access_units(&maps, 256));
        assert!(carried.iter().map(|(_, data)| data).eq(given.iter().map(|(_, data)| data)));
        let mut times: Vec<u64> = carried.iter().map(|(pts, _)| *pts).collect();
        assert!(!times.is_sorted());
        times.sort_unstable();
        let primary: Vec<u64> = access_units(&out, 256).iter().map(|(pts, _)| *pts).collect();
        // At 23.976 Hz a frame is not a whole number of ticks.
        let slack = u64::from(rate != "25");
        assert!(
            times.len() == primary.len() && times.iter().zip(&primary).all(|(a, b)| a.abs_diff(*b) <= slack),
            "{times:?} {primary:?}"
        );

        let report = stdout(&mut scratch.subplane("inspect out.ts"));
        assert!(report.contains("reaches 8 screen widths behind"), "{report}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn maps_that_cannot_go_with_the_programme_are_refused() {
    let scratch = programme_and_maps("25");
    let maps = std::fs::read(scratch.path("maps.ts")).unwrap();
    let lost = (10..).find(|n| maps[188 * n + 1..][..2] == [1, 0]).unwrap();
    scratch.write("lossy.ts", [&maps[..188 * lost], &maps[188 * (lost + 1)..]].concat());
    scratch.write("twice.ts", maps.repeat(2));
    scratch.write("film.y4m", y4m(64, 36, "F24:1 Cmono", [vec![9; 64 * 36]]));
    let cases = [
        ("lossy.ts", "packets of the video are missing"),
        ("twice.ts", "twice.ts, byte"),
        ("film.y4m", "film.y4m: it has 24 frames a second and the programme has 25"),
        ("film.srt", "film.srt: ffmpeg cannot decode it"),
        ("programme.ts --map depth --position-offset-h 8", "position_offset_h: the map has a sample for every column"),
        ("maps.ts --map parallax --parallax-zero 512", "512 is beyond the samples of this map, which have 8 bits"),
    ];
    for (maps, expected) in cases {
        let message = refusal(
            &mut scratch.subplane(&format!("encode film.srt --into programme.ts -o out.ts --aux-video {maps}")),
        );
        assert!(message.contains(expected) && !scratch.path("out.ts").exists(), "{message}");
    }
}

/// Two seconds of 16-bit parallax, with odd sides: the screen plane, and then a shift of -30 over the lower half.
pub fn raw_maps() -> Vec<u8> {
    let frame = |n: usize| (0..95 * 53).flat_map(move |at| if n >= 25 && at >= 95 * 26 { [0, 64] } else { [0, 128] });
    y4m(95, 53, "F25:1 Cmono16", (0..50).map(|n| frame(n).collect()))
}

#[test]
#[ignore = "needs ffmpeg"]
fn raw_maps_are_coded_and_read_back_by_their_descriptor() {
    let scratch = Scratch::new();
    scratch.write("maps.y4m", raw_maps());
    scratch.write("film.srt", srt(&[(0.0, 2.0, "Text")]));
    assert_eq!(warnings(&mut scratch.subplane("depth aux-video maps.y4m --map parallax -o maps.ts")), "");
    let encode = "encode film.srt --lang eng --aux-video maps.ts --depth maps.ts --depth-margin 0 -o out.ts";
    assert_eq!(warnings(&mut scratch.subplane(encode)), "");
    let out = std::fs::read(scratch.path("out.ts")).unwrap();
    assert!(contains(&out, &[0x2F, 0x0E, 0x1B, 1, 0x0B, 0x3F, 0, 0, 0, 0x80, 1, 0, 1, 0x2C, 0, 0x64]));
    let receiver = Receiver::inspected(&scratch, "out.ts").remove(0);
    let [before, after] = [0.96, 1.0].map(|time| receiver.at(time)[1][0]);
    assert!((-1.0..=0.0).contains(&before) && (-31.0..=-30.0).contains(&after), "{before} {after}");

    run(&mut scratch
        .subplane("encode film.srt --aux-video maps.y4m --map both --nkfar 16 --aux-video-pid 600 -o both.ts"));
    let both = std::fs::read(scratch.path("both.ts")).unwrap();
    assert!(contains(&both, &[0x2F, 0x15, 0x1B, 0, 5, 0x3F, 0, 0, 0x10, 0x80, 1, 0x0B, 0x3F, 0, 0, 0, 0x80]));
    let units = access_units(&both, 600);
    assert_eq!((units.len(), units[0].0), (50, 900_000));
}
