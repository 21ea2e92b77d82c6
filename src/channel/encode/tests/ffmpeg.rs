//! What a decoder that we did not write makes of our streams.

use std::process::Command;

use serde_json::json;

use super::*;
use crate::carriage::settings::Subtitles;
use crate::subtitle::cue::{Anchor, Placement, Vertical};
use crate::subtitle::render::Renderer;

fn output(program: &str, arguments: &str, stream: &[u8]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.ts"), stream).unwrap();
    let output = Command::new(program).current_dir(&folder).args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// The bitmaps that the renderer makes of these cues, on the whole canvas.
fn rendered(service: &Subtitles, cues: &[(usize, &Cue)]) -> Vec<[u8; 4]> {
    let format = service.format(None);
    let page =
        Renderer::new(&Fonts::default(), format.canvas, &service.style, format.budget()).render(cues).unwrap().page;
    let width = usize::from(format.canvas.width);
    let mut picture = vec![[0; 4]; width * usize::from(format.canvas.height)];
    for strip in &page.strips {
        for (y, row) in (usize::from(strip.y)..).zip(strip.bitmap.rows()) {
            for (x, &pixel) in (usize::from(strip.x)..).zip(row) {
                picture[y * width + x] = strip.bitmap.palette[usize::from(pixel)].0;
            }
        }
    }
    picture
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_draws_our_bitmaps_with_exact_alpha() {
    let top = Placement::Safe(Anchor { vertical: Vertical::Top, ..Anchor::default() });
    let shades = image(400, 100, |x, y| [(x / 2) as u8, (2 * y) as u8, 128, (55 + x / 2) as u8]);
    let cues = [
        text(0, 2000, TWO_LINES),
        text(2000, 10_000, "مرحبا بالعالم\nΓειά σου, κόσμε"),
        Cue { placement: top, ..cue(8000, 10_000, Content::Image(shades)) },
    ];
    let services = [
        json!({"profile": "3d"}),
        json!({"profile": "sd", "style": {"box_colour": "#000000c0"}}),
        json!({"coding": {"bits": 8}}),
        json!({"coding": {"bits": 2}, "display": {"size": [1280, 720]}}),
    ];
    for service in services {
        let config = channel(json!({}), service.clone());
        let (stream, _) = run(&config, &cues, None, None).unwrap();
        let canvas = config.subtitles[0].format(None).canvas;
        let size = format!("{}x{}", canvas.width, canvas.height);
        // The second time is after a refresh, which FFmpeg draws from nothing.
        for (seconds, shown) in [(1, &[1][..]), (7, &[2]), (9, &[2, 3])] {
            let filter = format!(
                "color=black@0:s={size}:r=1000:d=0.001,format=rgba,setpts={}/TB[b];[b][0:s:0]overlay=format=rgb",
                10 + seconds
            );
            let arguments = format!(
                "-v error -copyts -compute_clut 0 -canvas_size {size} -i in.ts -filter_complex {filter} -frames:v 1 -fps_mode passthrough -f rawvideo -pix_fmt rgba -"
            );
            let theirs = output("ffmpeg", &arguments, &stream);
            let ours = rendered(&config.subtitles[0], &shown.iter().map(|&n| (n, &cues[n - 1])).collect::<Vec<_>>());
            assert_eq!(theirs.len(), 4 * ours.len());
            for (n, (theirs, ours)) in theirs.chunks(4).zip(ours).enumerate() {
                let is_close = ours[3] == 0 || (0..3).all(|channel| theirs[channel].abs_diff(ours[channel]) <= 2);
                assert!(
                    theirs[3] == ours[3] && is_close,
                    "{service} at {seconds} s, pixel {n}: {theirs:?}, not {ours:?}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_shows_and_clears_each_cue_at_its_time() {
    let (stream, _) =
        generated(json!({}), &[text(0, 1520, TWO_LINES), text(2000, 3000, "b"), text(3000, 4480, "c")], None);
    let events = output(
        "ffprobe",
        "-v error -select_streams s -show_entries subtitle=pts_time,num_rects -of csv=p=0 in.ts",
        &stream,
    );
    let events = String::from_utf8(events).unwrap();
    let events: Vec<&str> = events.lines().skip_while(|event| event.ends_with(",0")).collect();
    assert_eq!(events, ["10.000000,2", "11.520000,0", "12.000000,1", "13.000000,1", "14.480000,0"]);
}
