//! Recordings that have been joined end to end, so that their time stamps start again.

use crate::support::{Scratch, run, srt, stdout};

#[test]
#[ignore = "needs ffmpeg"]
fn cues_count_the_pictures_of_parts_that_all_start_with_the_same_time_stamp() {
    let folder = Scratch::new();
    let make = "-v error -f lavfi -i color=s=720x576:r=25:d=6 -c:v mpeg2video part.ts";
    run(&mut folder.command("ffmpeg", make));
    folder.write("joined.ts", std::fs::read(folder.path("part.ts")).unwrap().repeat(3));
    folder.write("cues.srt", srt(&[(2.0, 3.0, "One"), (9.0, 10.0, "Two"), (16.0, 17.0, "Three")]));
    run(&mut folder.subplane("encode cues.srt --lang eng --into joined.ts -o out.ts"));

    let packets = |stream: &str| -> Vec<(i64, i64)> {
        let probe = format!("-v error -select_streams {stream} -show_entries packet=pts,size -of csv=p=0 out.ts");
        let read = |line: &str| {
            let mut fields = line.split(',').map(str::parse);
            fields.next()?.ok().zip(fields.next()?.ok())
        };
        stdout(&mut folder.command("ffprobe", &probe)).lines().filter_map(read).collect()
    };
    let first = packets("v")[0].0;
    // A set with text is larger than one that only repeats an empty page.
    let with_text = packets("s").into_iter().filter(|&(_, size)| size > 500);
    assert_eq!(Vec::from_iter(with_text.map(|(pts, _)| (pts - first) / 3600)), [50, 75, 100]);
}
