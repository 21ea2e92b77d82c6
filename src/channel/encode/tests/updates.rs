//! Pages that build on each other, and the preset for old receivers.

use serde_json::json;

use super::*;
use crate::carriage::dvb::decoder::{Decoder, Motion, Picture, View};
use crate::carriage::dvb::pixel::read_fields;
use crate::carriage::dvb::segment::{DataField, Depth, ObjectCoding, Segment, SegmentType};
use crate::subtitle::cue::{Anchor, Horizontal, Placement, Vertical};
use crate::transport::mux::testing::{clean, decode, pes};

fn picture(stream: &[u8], millis: i64) -> Picture {
    decode(stream, 512, Decoder::default()).draw(pts(millis), View::Flat, Motion::Held)
}

/// The size of each segment of one kind that is presented at this time.
fn sizes(stream: &[u8], millis: i64, kind: SegmentType) -> Vec<usize> {
    let fields = pes(stream, 512);
    let segments = fields.iter().filter(|(at, _)| *at == pts(millis)).flat_map(|(_, data)| DataField::new(data));
    segments.map(Result::unwrap).filter(|it| it.kind == Some(kind)).map(|it| it.body.len()).collect()
}

/// Each text lasts `each` ms. Returns the stream, and of the display set that shows each text its bytes and whether
/// it is a page update.
fn running(texts: &[String], each: i64, horizontal: Horizontal) -> (Vec<u8>, Vec<(usize, bool)>) {
    let placement = Placement::Safe(Anchor { horizontal, ..Anchor::default() });
    let timed = (0..).zip(texts).map(|(n, words)| Cue { placement, ..text(n * each, (n + 1) * each, words) });
    let cues: Vec<Cue> = timed.collect();
    let (stream, summary) = generated(json!({}), &cues, None);
    assert_eq!(codes(&summary), []);
    for cue in cues.iter().step_by(3) {
        let at = cue.start.as_millis();
        assert!(
            picture(&stream, at) == picture(&generated(json!({}), std::slice::from_ref(cue), None).0, at),
            "{at} ms"
        );
    }
    let sets = clean(&stream).subtitles.remove(0).display_sets;
    let whole: Vec<_> = sets.iter().filter(|set| set.page_state != Some("normal_case")).collect();
    assert!(whole.windows(2).all(|pair| pair[1].time - pair[0].time <= Ticks::from_secs(6)));
    let showing = |cue: &Cue| sets.iter().find(|set| set.pts == pts(cue.start.as_millis()).get()).unwrap();
    (stream, cues.iter().map(showing).map(|set| (set.bytes, set.page_state == Some("normal_case"))).collect())
}

#[test]
fn a_file_that_adds_a_word_at_a_time_sends_only_the_word() {
    let ends = TWO_LINES.match_indices([' ', '\n']).map(|(at, _)| at).chain([TWO_LINES.len()]);
    let texts: Vec<String> = ends.map(|end| TWO_LINES[..end].to_owned()).collect();
    let (_, sets) = running(&texts, 240, Horizontal::Left);
    assert!(sets[1..].iter().all(|&(bytes, is_update)| is_update && bytes < 2500), "{sets:?}");
}

#[test]
fn a_file_that_rolls_up_sends_only_the_new_line_and_can_still_be_joined() {
    let line = |n: usize| format!("Line {n} of the evening news");
    let texts: Vec<String> = (0..10).map(|n| format!("{}\n{}", line(n), line(n + 1))).collect();
    let (stream, sets) = running(&texts, 1000, Horizontal::Centre);
    let updates: Vec<usize> = (0..10).filter(|&n| sets[n].1).collect();
    assert_eq!(updates, [1, 2, 3, 5, 6, 7, 9], "the page is whole every four seconds");
    // The old line only moves, so an update has one region and just the pixels of the new line on its own.
    for n in updates {
        let (alone, at) = (generated(json!({}), &[text(0, 1000, &line(n + 1))], None).0, 1000 * n as i64);
        assert_eq!(sizes(&stream, at, SegmentType::Ods), sizes(&alone, 0, SegmentType::Ods), "{at} ms");
        assert_eq!(sizes(&stream, at, SegmentType::Rcs).len(), 1, "{at} ms");
        assert!(sizes(&stream, at, SegmentType::Cds).len() <= 1, "{at} ms");
    }
}

#[test]
fn a_cue_at_the_top_overlaps_one_at_the_bottom_and_neither_moves() {
    let placement = Placement::Safe(Anchor { vertical: Vertical::Top, ..Anchor::default() });
    let cues = [text(0, 4000, TWO_LINES), Cue { placement, ..text(2000, 6000, "A sign") }];
    let (stream, summary) = generated(json!({}), &cues, None);
    clean(&stream);
    assert_eq!(codes(&summary), []);
    let ([bottom, both, top], half) = ([1000, 3000, 5000].map(|at| picture(&stream, at).pixels), 1920 * 540);
    assert!(both[..half] == top[..half] && both[half..] == bottom[half..] && top != both && bottom != both);
}

#[test]
fn old_receivers_get_sd_with_zeros_in_reserved_bits_and_lines_of_one_length() {
    let (stream, _) = generated(json!({"coding": {"old_receivers": true}}), &[text(0, 1000, TWO_LINES)], None);
    let service = clean(&stream).subtitles.remove(0);
    assert_eq!((service.subtitling_type, service.has_dds, service.features), (Some(0x10), false, vec!["4_bit"]));
    let (_, data) = pes(&stream, 512).into_iter().find(|(stamp, _)| *stamp == pts(0)).unwrap();
    let mut objects = 0;
    for raw in DataField::new(&data).map(|raw| raw.unwrap()) {
        match Segment::parse(raw.kind.unwrap(), raw.body).unwrap() {
            Segment::Page(_) => assert_eq!([raw.body[1] & 3, raw.body[3]], [0, 0]),
            Segment::Object(object) => {
                let ObjectCoding::Fields { top, bottom } = object.coding else { panic!("{object:?}") };
                let mut widths = std::collections::BTreeMap::new();
                read_fields(&top, &bottom, Depth::Four, |run| _ = widths.insert(run.row, run.x + run.length)).unwrap();
                assert!(widths.len() % 2 == 0 && widths.values().all(|width| *width == widths[&0]));
                objects += 1;
            }
            _ => {}
        }
    }
    assert_eq!(objects, 2);
}

#[test]
fn each_coding_option_reaches_the_stream() {
    let cases = [
        (json!({"bits": 2, "short_clut": true}), ["2_bit", "short_clut"]),
        (json!({"progressive": true}), ["8_bit", "progressive"]),
        (json!({"colour_system": "bt709"}), ["8_bit", "acs_bt709"]),
        (json!({"colour_system": "bt2020"}), ["8_bit", "acs_bt2020"]),
        (json!({"colour_system": "pq", "ten_bit_colour": true}), ["8_bit", "acs_pq"]),
        (json!({"colour_system": "hlg"}), ["8_bit", "acs_hlg"]),
    ];
    for (coding, features) in cases {
        let (stream, _) = generated(json!({"profile": "uhd", "coding": coding}), &[text(0, 1000, TWO_LINES)], None);
        assert_eq!(clean(&stream).subtitles[0].features, features);
    }
}
