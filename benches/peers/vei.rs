//! VEI: its quality beside an exhaustive search, its speed beside x264, and what inter-type frames save.

use std::path::Path;

use serde_json::Value;

use crate::measure::{SUBPLANE, Target, command, cost, interleaved, reference};
use crate::support::stdout;

const BITS_PER_PIXEL: f64 = 0.01;
const FRAMES: usize = 120;
const ENCODE: &str = "vei encode --main main.y4m --mobile mobile.y4m --original original.y4m -o film.vei --json";

/// Each scene's pictures and their number, with the PSNR of its enlarged mobile view and that which an exhaustive
/// search reaches at this rate.
const SCENES: [(&str, &str, usize, f64, f64); 5] = [
    ("curule", ".png", 1, 29.55, 32.86),
    ("octagon", ".png", 1, 27.73, 31.55),
    ("aloe", ".jpg", 1, 25.27, 29.62),
    ("art", ".png", 1, 25.36, 27.27),
    ("kitti-road", "/%06d.png", 8, 24.51, 29.44),
];

pub fn run() -> Vec<Target> {
    let scratch = tempfile::tempdir().unwrap();
    [quality(scratch.path()), speed(scratch.path()), inter_saving(scratch.path())].into_iter().flatten().collect()
}

fn quality(folder: &Path) -> Vec<Target> {
    let mut targets = Vec::new();
    for (scene, ending, frames, enlarged, baseline) in SCENES {
        let pixels = clips(folder, scene, ending, frames, |_| "crop=iw-mod(iw\\,8):ih-mod(ih\\,8):0:0".to_owned());
        let bitrate = (BITS_PER_PIXEL * 30.0 * pixels) as u32;
        let reports = ["fast", "medium", "best"]
            .map(|preset| report(folder, &format!("--bitrate {bitrate} --intra-period 1 --preset {preset}")));
        let ours = reports[0]["psnr_enlarged"].as_f64().unwrap();
        assert!((ours - enlarged).abs() < 0.02, "{scene} enlarges to {ours:.2} dB, so it is not the baseline's input");
        let [fast, medium, best] = reports.map(|report| report["psnr_enhanced"].as_f64().unwrap());
        println!("{scene}: exhaustive {baseline:.2} dB, fast {fast:.2}, medium {medium:.2}, best {best:.2}");
        targets.push(Target::at_least(format!("{scene}, medium, dB over exhaustive"), medium - baseline, -0.25));
        targets.push(Target::at_least(format!("{scene}, best, dB over exhaustive"), best - baseline, 0.0));
    }
    targets
}

fn speed(folder: &Path) -> Vec<Target> {
    let pan = |eye: usize| format!("scale=2304:1296,crop=1920:1080:3*n:n,noise=alls=3:allf=t:all_seed={eye}");
    clips(folder, "curule", ".png", FRAMES, pan);
    let encode = |threads: usize| command(folder, SUBPLANE, &format!("{ENCODE} --bitrate 622k --threads {threads}"));
    let x264 =
        command(folder, "ffmpeg", "-threads 1 -i original.y4m -c:v libx264 -preset ultrafast -threads 1 -f null -");
    let [one, two, x264] = interleaved(5, [encode(1), encode(2), x264]);
    let [one_fps, two_fps, x264_fps] = [one, two, x264].map(|cost| FRAMES as f64 / cost.wall_seconds);
    println!("frames a second: {one_fps:.0} on one core, {two_fps:.0} on two; x264 ultrafast {x264_fps:.0}");
    println!("to x264: {:.2}", one_fps / x264_fps);
    for name in ["main", "mobile", "original"] {
        cost(&mut command(folder, "ffmpeg", &format!("-y -i {name}.y4m -frames:v {} short.y4m", FRAMES / 10)));
        std::fs::rename(folder.join("short.y4m"), folder.join(format!("{name}.y4m"))).unwrap();
    }
    let short = cost(&mut encode(1));
    println!("peak memory: {:.0} MB", one.peak_megabytes);
    vec![
        Target::at_least("1080p frames a second on one core", one_fps, 60.0),
        Target::at_least("two cores to one", two_fps / one_fps, 1.7),
        Target::at_most("memory for ten times the frames, as a ratio", one.peak_megabytes / short.peak_megabytes, 1.1),
    ]
}

/// The camera is still, and a tenth of the picture moves across it.
fn inter_saving(folder: &Path) -> Vec<Target> {
    clips(folder, "octagon", ".png", 60, |eye| {
        let thing =
            format!("[thing]crop=480:440:700:300,hflip[thing];[scene][thing]overlay={}+8*n:400", 400 - 90 * eye);
        format!("split[scene][thing];{thing},noise=alls=3:allf=t:all_seed={eye}")
    });
    let intra = psnr(folder, "--bitrate 622k --intra-period 1");
    let (mut too_few, mut enough) = (0.0, 1.0);
    for _ in 0..6 {
        let share = f64::midpoint(too_few, enough);
        let bound =
            if psnr(folder, &format!("--bitrate {:.0}", 622e3 * share)) >= intra { &mut enough } else { &mut too_few };
        *bound = share;
    }
    vec![Target::at_least("per cent of bits that inter-type frames save", 100.0 * (1.0 - enough), 25.0)]
}

fn psnr(folder: &Path, options: &str) -> f64 {
    report(folder, options)["psnr_enhanced"].as_f64().unwrap()
}

fn report(folder: &Path, options: &str) -> Value {
    serde_json::from_str(&stdout(&mut command(folder, SUBPLANE, &format!("{ENCODE} {options}")))).unwrap()
}

/// Writes the original, and the main and mobile views as a receiver decodes them. Gives the pixels of a frame.
fn clips(folder: &Path, scene: &str, ending: &str, frames: usize, filter: impl Fn(usize) -> String) -> f64 {
    for (n, (eye, name)) in [("left", "left"), ("right", "original")].into_iter().enumerate() {
        let picture = reference(&format!("corpus/stereo/{scene}")).join(format!("{eye}{ending}"));
        let repeat = if ending.contains('%') { "" } else { "loop=-1:1," };
        let filters = format!("scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,{repeat}{}", filter(n));
        let rest = format!("-frames:v {frames} -vf {filters} -pix_fmt yuv420p {name}.y4m");
        cost(command(folder, "ffmpeg", "-y -framerate 30 -i").arg(picture).args(rest.split(' ')));
    }
    let shrink = "scale=2*round(iw*208/1920):2*round(ih*208/1920):flags=lanczos";
    for step in [
        "-i left.y4m -c:v mpeg2video -q:v 3 main.m2v",
        "-i main.m2v -fps_mode passthrough main.y4m",
        &format!("-i original.y4m -vf {shrink} -c:v libx264 -profile:v baseline -crf 26 mobile.mp4"),
        "-i mobile.mp4 mobile.y4m",
    ] {
        cost(&mut command(folder, "ffmpeg", &format!("-y {step}")));
    }
    let size =
        stdout(&mut command(folder, "ffprobe", "-v error -show_entries stream=width,height -of csv=p=0 main.y4m"));
    size.trim().split(',').map(|side| side.parse::<f64>().unwrap()).product()
}
