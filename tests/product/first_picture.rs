//! Cues, depth, VEI and stills all count from one first picture, however the recording starts.

use std::fs;

use serde_json::Value;

use crate::reading::{access_units, packets, pages, pid};
use crate::server::Server;
use crate::support::{Scratch, refusal, run, srt, stdout, y4m};

/// Six seconds in GOPs of two, in which the luma of each picture is 16 more than its number.
const COUNTING: &str = "-f lavfi -i color=s=128x96:r=25:d=6,geq=lum=16+N:cb=128:cr=128";
const H264: &str = "-c:v libx264 -qp 1 -g 50 -sc_threshold 0 -bf 0";

fn ffmpeg(scratch: &Scratch, arguments: &str) {
    run(&mut scratch.command("ffmpeg", &format!("-v error -y {arguments}")));
}

fn said(scratch: &Scratch, arguments: &str) -> String {
    String::from_utf8(run(&mut scratch.subplane(arguments)).stderr).unwrap()
}

/// Writes the stream from this picture on, and gives that picture's PTS.
fn cut(scratch: &Scratch, from: &str, picture: usize, to: &str) -> u64 {
    let stream = fs::read(scratch.path(from)).unwrap();
    let mut starts = (0..).zip(packets(&stream)).filter(|(_, packet)| pid(packet) == 256 && packet[1] & 0x40 != 0);
    scratch.write(to, &stream[starts.nth(picture).unwrap().0 * 188..]);
    access_units(&stream, 256)[picture].0
}

/// The first luma sample of each frame of 128 x 96.
fn lumas(clip: &[u8]) -> Vec<u8> {
    let frames = &clip[clip.iter().position(|&byte| byte == b'\n').unwrap() + 1..];
    frames.chunks(6 + 128 * 96 * 3 / 2).map(|frame| frame[6]).collect()
}

fn range(scratch: &Scratch, maps: &str) -> Value {
    run(&mut scratch.subplane(&format!("depth measure {maps} -o a.depth")));
    serde_json::from_str(&stdout(&mut scratch.subplane("depth range a.depth --json"))).unwrap()
}

#[test]
#[ignore = "needs ffmpeg"]
fn cues_and_the_list_of_pages_count_from_a_picture_that_comes_before_the_first_pmt() {
    let scratch = Scratch::new();
    ffmpeg(&scratch, &format!("{COUNTING} {H264} -muxrate 2M -pat_period 0.5 whole.ts"));
    let first = cut(&scratch, "whole.ts", 14, "in.ts");
    scratch.write("a.srt", srt(&[(3.0, 4.0, "Text")]));
    let shown = |arguments: &str| {
        run(&mut scratch.subplane(&format!("encode {arguments} --into in.ts --pid 600 -o out.ts")));
        pages(&fs::read(scratch.path("out.ts")).unwrap(), 600).into_iter().find(|&(_, shows)| shows).unwrap().0
    };
    assert_eq!(shown("a.srt"), first + 270_000);
    scratch.subplane("inspect out.ts --png before").output().unwrap();
    assert_eq!(shown("before/pages.csv"), first + 270_000);
    scratch.subplane("inspect out.ts --png after").output().unwrap();
    let list = |folder: &str| fs::read_to_string(scratch.path(folder).join("pages.csv")).unwrap();
    assert!(list("before").contains(",3.000,4.000,720,576,") && list("before") == list("after"), "{}", list("after"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn depth_counts_the_pictures_that_cannot_be_decoded() {
    let scratch = Scratch::new();
    ffmpeg(&scratch, &format!("{COUNTING} {H264} whole.ts"));
    cut(&scratch, "whole.ts", 12, "in.ts");
    assert_eq!(said(&scratch, "depth measure in.ts --map parallax -o a.depth"), "");
    assert_eq!(range(&scratch, "in.ts --map parallax")["duration"], 5.52);
    run(&mut scratch.subplane("depth aux-video in.ts --map parallax -o auxiliary.ts"));
    assert_eq!(range(&scratch, "in.ts --map parallax")["nearest"], range(&scratch, "auxiliary.ts")["nearest"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn vei_pairs_pictures_by_their_time_stamps() {
    let scratch = Scratch::new();
    ffmpeg(&scratch, &format!("{COUNTING} -c:v mpeg2video -q:v 1 -g 50 -sc_threshold 1000000000 whole.ts"));
    ffmpeg(
        &scratch,
        &format!("{COUNTING} -vf framestep=2,scale=32:24:flags=neighbor {H264} -g 10 -output_ts_offset 0.04 half.ts"),
    );
    ffmpeg(&scratch, &format!("{COUNTING} -vf trim=start_frame=20,setpts=PTS-STARTPTS original.y4m"));
    // The main view starts at picture 11 and can be decoded from 50. The mobile one has the even pictures from 20.
    let first = cut(&scratch, "whole.ts", 11, "main.ts");
    cut(&scratch, "half.ts", 10, "mobile.ts");
    let views = "--main main.ts --mobile mobile.ts";
    let report = stdout(&mut scratch.subplane(&format!("vei encode {views} --original original.y4m -o a.vei --json")));
    assert!(serde_json::from_str::<Value>(&report).unwrap()["psnr_enlarged"].as_f64() > Some(60.0), "{report}");
    let decoded = lumas(&run(&mut scratch.subplane(&format!("vei decode {views} a.vei -o -"))).stdout);
    assert_eq!(decoded[4..], (20..150).step_by(2).map(|picture| 16 + picture).collect::<Vec<u8>>());
    // Its first frame goes with picture 12.
    let vei = fs::read(scratch.path("a.vei")).unwrap();
    assert_eq!(vei[4..8], 3600u32.to_be_bytes());
    scratch.write("a.srt", srt(&[(3.0, 4.0, "Text")]));
    run(&mut scratch.subplane("encode a.srt --into main.ts --vei a.vei --vei-pid 600 --channel-type-3d 4 -o out.ts"));
    let carried = access_units(&fs::read(scratch.path("out.ts")).unwrap(), 600);
    assert!(carried.iter().all(|(pts, _)| (pts - first) % 7200 == 3600) && carried.len() > 50);
}

#[test]
#[ignore = "needs ffmpeg"]
fn clips_without_time_stamps_may_start_where_the_main_view_can_be_decoded() {
    let scratch = Scratch::new();
    ffmpeg(&scratch, &format!("{COUNTING} {H264} whole.ts"));
    cut(&scratch, "whole.ts", 40, "main.ts");
    for start in [40, 50] {
        ffmpeg(&scratch, &format!("{COUNTING} -vf trim=start_frame={start},setpts=PTS-STARTPTS other.y4m"));
        run(&mut scratch.subplane("vei encode --main main.ts --mobile other.y4m --original other.y4m -o a.vei"));
        let decoded = run(&mut scratch.subplane("vei decode --main main.ts --mobile other.y4m a.vei -o -")).stdout;
        assert_eq!(lumas(&decoded)[10..], (66..166).collect::<Vec<u8>>(), "{start}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_still_counts_from_the_first_picture_and_not_from_the_sound() {
    let (scratch, server) = (Scratch::new(), Server::start());
    let late = format!("-f lavfi -i sine=d=7 -itsoffset 0.8 {COUNTING} -map 1 -map 0 -fps_mode passthrough {H264}");
    ffmpeg(&scratch, &format!("{late} late.ts"));
    ffmpeg(&scratch, &format!("{late} -c:a mp2 late.mkv"));
    ffmpeg(&scratch, &format!("{COUNTING} {H264} -g 250 -output_ts_offset 95440 long-gop-and-wrap.ts"));
    cut(&scratch, "late.ts", 10, "mid-gop.ts");
    for (name, first) in [("late.ts", 0), ("late.mkv", 0), ("long-gop-and-wrap.ts", 0), ("mid-gop.ts", 10)] {
        let id = server.upload(name, fs::read(scratch.path(name)).unwrap());
        for (time, frame) in [(2.0, 50), (5.01, 125)] {
            scratch.write("still.jpg", &server.get(&format!("tracks/{id}/frame?time={time}")).body);
            ffmpeg(&scratch, "-i still.jpg -pix_fmt yuv420p still.y4m");
            assert_eq!(lumas(&fs::read(scratch.path("still.y4m")).unwrap()), [16 + first + frame], "{name} at {time}");
        }
        server.get(&format!("tracks/{id}/frame?time=8")).refused(404);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn maps_are_read_from_the_programme_that_is_named_and_keep_their_range_and_rate() {
    let scratch = Scratch::new();
    let grey = |level| format!("-f lavfi -i color=s=64x48:d=1,geq=lum={level}:cb=128:cr=128");
    let programmes = "-map 0 -map 1 -program program_num=5:st=0 -program program_num=6:st=1";
    ffmpeg(&scratch, &format!("{} {} {programmes} {H264} two.ts", grey(96), grey(64)));
    let nearest = |maps: &str| range(&scratch, &format!("{maps} --map parallax"))["nearest"].as_f64().unwrap();
    assert_eq!(["two.ts", "two.ts --program 5", "two.ts --program 6"].map(nearest), [-15.0, -15.0, -30.0]);
    assert!(refusal(&mut scratch.subplane("depth measure two.ts --program 7 -o a.depth")).contains("one of 5, 6"));

    scratch.write("grey.rgb", [32; 64 * 48 * 3 * 12]);
    for format in ["bgr0", "gbrp16le"] {
        let source = "-f rawvideo -pix_fmt rgb24 -s 64x48 -r 60000/1001 -i grey.rgb";
        ffmpeg(&scratch, &format!("{source} -c:v ffv1 -pix_fmt {format} rgb.mkv"));
        assert_eq!(nearest("rgb.mkv"), -45.0, "{format}");
    }
    assert_eq!(range(&scratch, "rgb.mkv --map parallax")["frame_rate"], "60000/1001");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_video_that_is_cut_off_is_reported() {
    let (scratch, server) = (Scratch::new(), crate::server::Server::start());
    for name in ["a.mkv", "a.mp4", "a.ts"] {
        ffmpeg(&scratch, &format!("{COUNTING} {H264} -movflags faststart {name}"));
        let measure = format!("depth measure {name} --map parallax -o a.depth");
        assert_eq!(said(&scratch, &measure), "");
        let whole = fs::read(scratch.path(name)).unwrap();
        let warnings = |file: &[u8]| server.send("POST", "tracks", file).ok()["warnings"].to_string();
        assert_eq!(warnings(&whole), "[]");
        assert_eq!(warnings(&whole[..whole.len() * 2 / 3]).contains("pictures end sooner"), name != "a.ts", "{name}");
        scratch.write(name, &whole[..(whole.len() * 4 / 5) | 1]);
        assert!(said(&scratch, &measure).contains("is cut off or damaged"), "{name}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_mobile_views_bars_are_read_given_or_said_to_be_assumed() {
    let scratch = Scratch::new();
    let ramp =
        |width: usize, height: usize| (0..width * height).map(|at| (16 + at / width * 200 / height) as u8).collect();
    scratch.write("main.y4m", y4m(640, 360, "F25:1 Cmono", vec![ramp(640, 360); 2]));
    scratch.write("mobile.y4m", y4m(416, 240, "F25:1 Cmono XCOLORRANGE=LIMITED", vec![ramp(416, 240); 2]));
    ffmpeg(&scratch, &format!("-i mobile.y4m {H264} -pix_fmt yuvj420p -vf scale=in_range=pc:out_range=pc plain.h264"));
    // An SEI message with the active format "as the coded frame".
    let afd = b"\0\0\0\x01\x06\x04\x09\xB5\x00\x31DTG1\x41\xF8\x80";
    scratch.write("afd.h264", [&afd[..], &fs::read(scratch.path("plain.h264")).unwrap()].concat());
    let encode = |mobile: &str| {
        let command = format!("vei encode --main main.y4m --original main.y4m -o a.vei --json --mobile {mobile}");
        let output = run(&mut scratch.subplane(&command));
        let psnr = serde_json::from_slice::<Value>(&output.stdout).unwrap()["psnr_enlarged"].as_f64().unwrap();
        (psnr > 48.0, String::from_utf8(output.stderr).unwrap())
    };
    scratch.write("tall.y4m", y4m(320, 240, "F25:1 Cmono", vec![ramp(320, 240); 2]));
    assert!(encode("tall.y4m").1.contains("none are assumed"));
    let (is_right, warning) = encode("plain.h264");
    assert!(!is_right && warning.contains("2 lines at the top and 4 at the bottom are assumed"), "{warning}");
    assert_eq!(
        ["afd.h264", "mobile.y4m --mobile-bars 0,0"].map(encode),
        [(true, String::new()), (true, String::new())]
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn interlaced_maps_are_coded_top_field_first_unless_they_say_otherwise() {
    let scratch = Scratch::new();
    for (tag, top_field_first) in [("", "1"), ("It", "1"), ("Ib", "0")] {
        scratch.write("maps.y4m", y4m(64, 66, &format!("F25:1 Cmono {tag}"), vec![vec![128; 64 * 66]; 3]));
        run(&mut scratch.subplane("depth aux-video maps.y4m --map depth --map-scan interlaced -o maps.ts"));
        let stream = fs::read(scratch.path("maps.ts")).unwrap();
        scratch
            .write("maps.h264", access_units(&stream, 512).into_iter().flat_map(|(_, unit)| unit).collect::<Vec<_>>());
        let probe = "-v error -show_entries frame=interlaced_frame,top_field_first -of csv=p=0 maps.h264";
        let fields = stdout(&mut scratch.command("ffprobe", probe));
        assert!(fields.starts_with(&format!("1,{top_field_first}")), "{tag}: {fields}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn scrambled_video_is_said_to_have_no_first_picture() {
    let scratch = Scratch::new();
    ffmpeg(&scratch, &format!("{COUNTING} {H264} clear.ts"));
    let mut stream = fs::read(scratch.path("clear.ts")).unwrap();
    stream.as_chunks_mut().0.iter_mut().filter(|packet| pid(packet) == 256).for_each(|packet| packet[3] |= 0x80);
    scratch.write("scrambled.ts", stream);
    scratch.write("a.srt", srt(&[(3.0, 4.0, "Text")]));
    assert_eq!(said(&scratch, "encode a.srt --lang eng --into clear.ts -o out.ts"), "");
    let warning = said(&scratch, "encode a.srt --lang eng --into scrambled.ts -o out.ts");
    assert!(warning.contains("since it is scrambled, so cue time zero is the first PCR"), "{warning}");
}
