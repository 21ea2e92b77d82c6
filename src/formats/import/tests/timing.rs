use serde_json::json;

use super::*;

const FILM: &str = "00:00:01,000 --> 00:00:03,000\nA\n\n00:16:41,000 --> 00:16:42,001\nB\n";

#[test]
fn an_offset_moves_cues_and_cuts_them_at_zero() {
    let moved = |offset: f64| read_with(FILM, &options(json!({"offset": offset})));
    assert_eq!(moved(0.5).listed(), ["1.5-3.5 A", "1001.5-1002.501 B"]);
    assert_eq!(moved(-2.0).listed(), ["0-1 A", "999-1000.001 B"]);
    assert_eq!((moved(-3.0).listed().len(), moved(-3.0).codes()), (1, vec!["before_zero"]));
}

#[test]
fn a_rate_conversion_keeps_each_cue_on_its_frame() {
    let file = read_with(FILM, &options(json!({"from_fps": 23.976, "to_fps": 25, "offset": 1})));
    // Frames 24,000 and 24,024.
    assert_eq!(file.listed()[1], "961-961.96 B");
}

#[test]
fn depth_moves_with_its_cue() {
    let cue = r#"[{"start": 2, "end": 6, "text": "A", "depth": [{"time": 0, "shift": 0}, {"time": 4, "shift": -8}]}]"#;
    let file = read_with(cue, &options(json!({"from_fps": 25, "to_fps": 50, "offset": -2})));
    assert_eq!((file.listed(), file.shifts(0, [0, 1000])), (vec!["0-1 A".into()], [-4.0, -8.0]));
}

#[test]
fn timecodes_count_at_the_rate_that_is_given() {
    for (times, settings, listed) in [
        ("01:00:00:00 --> 01:00:01:00", json!({"fps": 23.976}), "3603.6-3604.601 A"),
        ("01:00:00;00 --> 01:00:01;00", json!({}), "3599.996-3600.997 A"),
        ("01:00:00:00 --> 01:00:01:00", json!({"fps": 29.97, "drop_frame": true}), "3599.996-3600.997 A"),
        ("10:00:01:05 --> 10:00:02:00", json!({"fps": 25, "start_of_programme": "10:00:00:00"}), "1.2-2 A"),
    ] {
        assert_eq!(read_with(format!("{times}\nA"), &options(settings)).listed(), [listed]);
    }
}
