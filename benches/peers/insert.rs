//! Subtitles into a 300 MB programme, and its inspection, beside FFmpeg copying the same programme.

use crate::measure::{Cost, SUBPLANE, Target, command, cost, interleaved, median_costs, subtitle_file};

const CLIP: &str = "-f lavfi -i testsrc2=1280x720:25,noise=alls=30:allf=t -f lavfi -i sine -t 2 -c:v libx264 \
    -preset ultrafast -g 25 -b:v 15M -maxrate 15M -bufsize 3M -c:a mp2 clip.ts";

pub fn run() -> Vec<Target> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let ffmpeg = |arguments: &str| command(folder, "ffmpeg", &format!("-y -nostdin {arguments}"));
    cost(&mut ffmpeg(CLIP));
    subtitle_file(&folder.join("film.srt"), 39);

    let mut targets = Vec::new();
    for (kind, rate) in [("with null packets", "-muxrate 20M"), ("without them", "")] {
        cost(&mut ffmpeg(&format!("-stream_loop -1 -i clip.ts -map 0 -c copy {rate} -fs 300M in.ts")));
        let insert = command(folder, SUBPLANE, "encode film.srt --into in.ts -o ours.ts");
        let mut commands = [insert, ffmpeg(&format!("-i in.ts -map 0 -c copy {rate} theirs.ts"))];
        let mut peak_megabytes = 0.0_f64;
        // FFmpeg empties an old output first. We keep it until the new one is on the disk.
        for (output, is_new) in [("over an old file", false), ("to a new file", true)] {
            let [ours, theirs] = median_costs(7, |n| {
                if is_new {
                    std::fs::remove_file(folder.join(["ours.ts", "theirs.ts"][n])).unwrap();
                }
                cost(&mut commands[n])
            });
            let show = |cost: Cost| format!("{:.2} s of CPU in {:.2} s", cost.cpu_seconds, cost.wall_seconds);
            println!("{kind}, {output}: subplane {}, FFmpeg {}", show(ours), show(theirs));
            let ratio = ours.cpu_seconds / theirs.cpu_seconds;
            targets.push(Target::at_most(format!("CPU time to FFmpeg's, {kind}, {output}"), ratio, 0.5));
            peak_megabytes = peak_megabytes.max(ours.peak_megabytes);
        }
        targets.push(Target::at_most(format!("MB of memory, {kind}"), peak_megabytes, 64.0));
    }
    subtitle_file(&folder.join("film.srt"), 390);
    cost(&mut ffmpeg("-stream_loop -1 -i clip.ts -map 0 -c copy -muxrate 20M -fs 3000M in.ts"));
    let long = cost(&mut command(folder, SUBPLANE, "encode film.srt --into in.ts -o ours.ts"));
    println!("ten times as long: {:.2} s of CPU", long.cpu_seconds);
    targets.push(Target::at_most("MB of memory, ten times as long", long.peak_megabytes, 64.0));
    targets
}

/// `inspect` on such a programme with subtitles, and on one a tenth as long.
pub fn inspect() -> Vec<Target> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let ffmpeg = |arguments: &str| command(folder, "ffmpeg", &format!("-y -nostdin {arguments}"));
    cost(&mut ffmpeg(CLIP));
    for (name, size, cues) in [("long", "300M", 39), ("short", "30M", 3)] {
        subtitle_file(&folder.join("film.srt"), cues);
        cost(&mut ffmpeg(&format!("-stream_loop -1 -i clip.ts -map 0 -c copy -muxrate 20M -fs {size} in.ts")));
        cost(&mut command(folder, SUBPLANE, &format!("encode film.srt --into in.ts -o {name}.ts")));
    }
    let inspect = |name: &str| command(folder, SUBPLANE, &format!("inspect {name}.ts"));
    let copy = ffmpeg("-i long.ts -map 0 -c copy -f null -");
    let [long, short, theirs] = interleaved(7, [inspect("long"), inspect("short"), copy]);
    println!(
        "subplane: {:.2} s of CPU, {:.0} MB; FFmpeg: {:.2} s",
        long.cpu_seconds, long.peak_megabytes, theirs.cpu_seconds
    );
    vec![
        Target::at_most("CPU time to FFmpeg's", long.cpu_seconds / theirs.cpu_seconds, 1.0),
        Target::at_most("memory at ten times the length", long.peak_megabytes / short.peak_megabytes, 1.2),
    ]
}
