use super::*;
use crate::base::time::FrameRate;
use crate::base::wire::hex;
use crate::carriage::grid::Repertoire;
use crate::subtitle::cue::{Content, Cue, Text};

/// Each caption as its frames, then `row,column text` for each line, counted from 1 and 0.
fn decoded(channel: Channel, pairs: impl IntoIterator<Item = (i64, Pair)>) -> Vec<String> {
    let mut decoder = Decoder::new(channel);
    let mut captions: Vec<_> =
        pairs.into_iter().filter_map(|(frame, pair)| decoder.feed(FrameRate::NTSC.time_of(frame), pair)).collect();
    captions.extend(decoder.showing());
    let line = |line: &Line| {
        format!("{},{} {}", line.row + 1, line.column, String::from_iter(line.cells.iter().map(|cell| cell.character)))
    };
    let frame = |time| FrameRate::NTSC.nearest_frame(time).to_string();
    let listed = |Caption { start, end, lines }| {
        format!(
            "{}-{} {}",
            frame(start),
            end.map(frame).unwrap_or_default(),
            lines.iter().map(line).collect::<Vec<_>>().join("|")
        )
    };
    captions.into_iter().map(listed).collect()
}

fn from(first: i64, words: &str) -> Vec<(i64, Pair)> {
    (first..).zip(hex(words).as_chunks().0.iter().copied()).collect()
}

fn lines(text: &str) -> Vec<Line> {
    let text = Text::plain(text);
    block(&Cue::new(Ticks::ZERO, None, Content::Text(text.clone())), &text).lines
}

fn encoded(channel: Channel, captions: &[(std::ops::Range<i64>, Vec<Line>)]) -> Vec<(i64, Pair)> {
    let (mut encoder, mut pairs) = (Encoder::new(channel), Vec::new());
    captions.iter().for_each(|(frames, lines)| _ = encoder.show(frames.clone(), lines, &mut pairs));
    encoder.finish(&mut pairs);
    assert!(pairs.is_sorted_by(|(one, _), (next, _)| one < next), "two pairs share a frame");
    pairs
}

const HI: &str = "9420 9420 94AE 94AE 9470 9470 C8E9 9137 9137 942F 942F";

#[test]
fn a_pop_on_caption_is_loaded_just_before_its_frame_with_each_code_twice() {
    let at_left = lines("Hi♪").into_iter().map(|line| Line { column: 0, ..line }).collect();
    let expected = [from(91, HI), from(150, "942C 942C")].concat();
    assert_eq!(encoded(Channel::Cc1, &[(100..150, at_left)]), expected);
    assert_eq!(decoded(Channel::Cc1, expected), ["100-150 15,0 Hi♪"]);
}

#[test]
fn the_address_codes_name_each_row() {
    let codes = [
        "1140", "1160", "1240", "1260", "1540", "1560", "1640", "1660", "1740", "1760", "1040", "1340", "1360", "1440",
        "1460",
    ];
    for (code, row) in codes.into_iter().zip(1..) {
        assert_eq!(decoded(Channel::Cc1, from(0, &format!("{code} 4100 142F"))), [format!("2- {row},0 A")]);
    }
    assert_eq!(decoded(Channel::Cc1, from(0, "147E 1723 4100 142F")), ["3- 15,31 A"]);
}

#[test]
fn an_extended_character_replaces_its_stand_in() {
    assert_eq!(decoded(Channel::Cc1, from(0, "1470 7300 1334 1334 2A5C 4100 1220 142F")), ["7- 15,0 ßáéÁ"]);
    let all: String = ('\u{21}'..='\u{2600}').chain(['♪']).filter(|&character| Characters.has(character)).collect();
    assert_eq!(all.chars().count(), 95 + 15 + 63);
    for character in all.chars() {
        let pairs = encoded(Channel::Cc1, &[(50..60, lines(&format!("{character}{character}")))]);
        assert_eq!(decoded(Channel::Cc1, pairs), [format!("50-60 15,15 {character}{character}")]);
    }
}

#[test]
fn each_channel_takes_only_its_own_text() {
    let both = from(0, "1420 1470 4100 1C20 1C70 4200 142F 1C2F 142A 5858 1420 142C");
    assert_eq!(decoded(Channel::Cc1, both.clone()), ["6-11 15,0 A"]);
    assert_eq!(decoded(Channel::Cc2, both), ["7- 15,0 B"]);
    let with_data_service = from(0, "1520 1470 4100 0103 5858 0F1D 1520 4200 152F");
    assert_eq!(decoded(Channel::Cc3, with_data_service), ["8- 15,0 AB"]);
    let fourth = encoded(Channel::Cc4, &[(50..60, lines("AB"))]);
    assert_eq!(fourth[0].1, [0x9D, 0x20]);
    assert_eq!([Channel::Cc3, Channel::Cc4].map(|channel| decoded(channel, fourth.clone()).len()), [0, 1]);
}

#[test]
fn roll_up_keeps_its_rows_and_is_one_caption_until_the_text_pauses() {
    let line = |first, text| from(first, &format!("1425 1425 142D 142D 1470 1470 {text}"));
    let pairs = [line(0, "4141 4141"), line(100, "4242"), from(150, "4343"), line(200, "4444"), from(300, "1340")];
    let captions = [
        "6-102 15,0 AAAA",
        "102-150 14,0 AAAA|15,0 BB",
        "150-202 14,0 AAAA|15,0 BBCC",
        "202-300 14,0 BBCC|15,0 DD",
        "300- 11,0 BBCC|12,0 DD",
    ];
    assert_eq!(decoded(Channel::Cc1, pairs.concat()), captions);
}

#[test]
fn paint_on_text_is_corrected_and_replaced_in_place() {
    let pairs = from(0, "1429 1470 4142 4358 1421 4400 1470 5A00 1424");
    assert_eq!(decoded(Channel::Cc1, pairs), ["2-7 15,0 ABCD", "7-8 15,0 ZBCD", "8- 15,0 Z"]);
}

#[test]
fn a_code_that_comes_again_later_is_not_a_copy() {
    let pairs = [from(0, "1470 4100 142F"), from(50, "142F"), from(90, "142F 142F")];
    assert_eq!(decoded(Channel::Cc1, pairs.concat()), ["2-50 15,0 A", "90- 15,0 A"]);
}

#[test]
fn every_gap_between_captions_is_kept_while_the_next_one_loads() {
    for gap in 0..40 {
        let captions = [(100..200, lines("One")), (200 + gap..300, lines("Sécond ♪ caption\nÜber two rows"))];
        let second = format!("{}-300 14,8 Sécond ♪ caption|15,9 Über two rows", 200 + gap);
        assert_eq!(decoded(Channel::Cc1, encoded(Channel::Cc1, &captions)), ["100-200 15,14 One", &second]);
    }
}

#[test]
fn a_caption_without_time_to_load_is_late_and_never_dropped() {
    let captions = [(0..5, lines("ABCD")), (12..100, lines("EFGH"))];
    assert_eq!(decoded(Channel::Cc1, encoded(Channel::Cc1, &captions)), ["10-22 15,14 ABCD", "22-100 15,14 EFGH"]);
}
