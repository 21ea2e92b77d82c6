//! Whatever the cues, the settings and the source, the stream keeps to the standard.

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::carriage::dvb::testing::seeded;
use crate::subtitle::cue::{Anchor, Placement};
use crate::transport::mux::testing::{Feed, clean};

fn any_cue() -> impl Strategy<Value = Cue> {
    let words = "[A-Za-zgÅ ]{1,45}(\n[a-z ]{1,40}){0,2}".prop_map(|words| Content::Text(Text::plain(words)));
    let picture = (1..900usize, 1..200usize, 1..40usize).prop_map(|(width, height, grain)| {
        Content::Image(image(width, height, |x, y| [(x / grain * 40) as u8, (y / grain * 90) as u8, 0, 255]))
    });
    let point = (0.0..1.0f32, 0.0..1.0f32).prop_map(|(x, y)| Placement::Point { x, y, anchor: Anchor::default() });
    let placement = prop_oneof![3 => Just(Placement::default()), 1 => point];
    (0..14_000i64, 1..7000i64, prop_oneof![4 => words, 1 => picture], placement)
        .prop_map(|(start, length, content, placement)| Cue { placement, ..cue(start, start + length, content) })
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 40, ..seeded(48) })]

    #[test]
    fn any_track_gives_a_clean_stream(
        mut cues in prop::collection::vec(any_cue(), 1..7),
        service in prop::sample::select(vec![
            json!({"profile": "sd"}),
            json!({"profile": "hd", "coding": {"bits": 8}}),
            json!({"profile": "3d"}),
            json!({"profile": "3d", "twin_2d": true, "display": {"size": [1280, 720]}}),
            json!({"profile": "uhd", "coding": {"progressive": true, "colour_system": "hlg", "ten_bit_colour": true}}),
        ]),
        mux_rate in prop::option::of(700_000..3_000_000u32),
        fps in prop::sample::select(vec!["23.976", "25", "29.97", "50", "59.94"]),
        source in prop::option::of(4..14usize),
        shifts in prop::array::uniform4(-100..40i32),
    ) {
        cues.sort_by_key(|cue| cue.start);
        let [a, b, c, d] = shifts;
        let depth = depth_csv(&format!("0,{a}\n5,{b}\n5,{c}\n22,{d}"));
        let source = source.map(|packets| Feed::new(packets, 0).seconds(26));
        let config = channel(json!({"mux_rate": mux_rate.map(|rate| rate + 700_000), "fps": fps}), service);
        match run(&config, &cues, Some(&depth), source.as_deref()) {
            Ok((stream, _)) => _ = clean(&stream),
            Err(error) => prop_assert!(error.to_string().contains("pixel buffer"), "{error}"),
        }
    }
}
