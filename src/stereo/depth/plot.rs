//! Plots a depth track as SVG: time across, and nearer towards the top.

use std::fmt::Write;

use super::{Sample, Track};
use crate::base::time::Ticks;

const LEFT: f32 = 70.0;
const TOP: f32 = 40.0;
const WIDTH: f32 = 1000.0;
const HEIGHT: f32 = 320.0;

const STEPS_OF_TIME: [i64; 14] = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 36_000, 3_600_000];

pub fn svg(track: &Track) -> String {
    let samples = track.samples(WIDTH as usize);
    let seconds = track.duration().as_secs_f64().max(1.0);
    let (near, far) = track.range().map_or((0.0, 0.0), |range| (range.nearest.min(0.0), range.farthest.max(0.0)));
    let step = [2, 5, 10, 20].into_iter().find(|&step| (far - near) / step as f32 <= 8.0).unwrap_or(50);
    let (top, bottom) = ((near as i32 - 1).div_euclid(step) * step, (far as i32 / step + 1) * step);
    let x = |time: Ticks| LEFT + WIDTH * (time.as_secs_f64() / seconds) as f32;
    let y = |shift: f32| TOP + HEIGHT * (shift - top as f32) / (bottom - top) as f32;

    let what = if track.is_measured() { "The scene, from its nearest to its farthest" } else { "The subtitles" };
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="1110" height="400" font-family="sans-serif" font-size="13">
<rect width="1110" height="400" fill="#fff"/>
<text x="{LEFT}" y="24">{what}: shift in pixels for each view at 1920 wide. Higher is nearer; 0 is the screen.</text>
"##
    );
    for shift in (top..=bottom).step_by(step as usize) {
        let (y, colour) = (y(shift as f32), if shift == 0 { "#555" } else { "#ddd" });
        _ = writeln!(svg, r#"<path d="M{LEFT} {y:.1}h{WIDTH}" stroke="{colour}"/>"#);
        _ = writeln!(svg, r#"<text x="{}" y="{:.1}" text-anchor="end">{shift}</text>"#, LEFT - 8.0, y + 4.0);
    }
    let step = STEPS_OF_TIME.into_iter().find(|&step| seconds / step as f64 <= 10.0).unwrap_or(36_000_000);
    for time in (0..=seconds as i64).step_by(step as usize).map(Ticks::from_secs) {
        let (x, label) = (x(time), time.to_string().replace(".000", ""));
        _ = writeln!(svg, r##"<path d="M{x:.1} {TOP}v{HEIGHT}" stroke="#ddd"/>"##);
        _ = writeln!(svg, r#"<text x="{x:.1}" y="{}" text-anchor="middle">{label}</text>"#, TOP + HEIGHT + 22.0);
    }
    let bar = |Sample { time, range }: &Sample| {
        format!("M{:.1} {:.1}V{:.1}", x(*time), y(range.nearest) - 1.0, y(range.farthest) + 1.0)
    };
    let bars: String = samples.iter().map(bar).collect();
    svg + &format!("<path d=\"{bars}\" stroke=\"#2f6fb7\" stroke-width=\"2\" fill=\"none\"/>\n</svg>\n")
}
