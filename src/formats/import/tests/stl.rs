use serde_json::json;

use super::*;

/// Teletext, Latin, English, starting at 10:00:00:00, with `fields` written over that at their offsets.
fn file(fields: &[(usize, &[u8])], blocks: &[Vec<u8>]) -> Vec<u8> {
    let mut header = vec![b' '; 1024];
    for (offset, value) in [(0, b"850STL25.0110009".as_slice()), (251, b"4023110000000")].iter().chain(fields) {
        header[*offset..][..value.len()].copy_from_slice(value);
    }
    [header, blocks.concat()].concat()
}

/// Centred on row 22, from that second after 10:00:00:00 for 1 s and 5 frames.
fn block(second: u8, text: &[u8]) -> Vec<u8> {
    let mut block = [&[0, second, 0, 0xFF, 0, 10, 0, second, 0, 10, 0, second + 1, 5, 22, 2, 0], text].concat();
    block.resize(128, 0x8F);
    block
}

const EXTENSION: usize = 3;
const CUMULATIVE: usize = 4;
const ROW: usize = 13;
const JUSTIFICATION: usize = 14;
const COMMENT: usize = 15;

fn with(mut block: Vec<u8>, fields: &[(usize, u8)]) -> Vec<u8> {
    fields.iter().for_each(|&(offset, value)| block[offset] = value);
    block
}

#[test]
fn each_character_table_is_read() {
    for (table, bytes, text) in [
        (
            b"00",
            b"\xC2et\xC2e \xC8uber \xCFSkoda \xCBca \xE8\xC2od\xC2z \xA45 \xD5".as_slice(),
            "été über Škoda ça Łódź $5 ♪",
        ),
        (b"01", b"\xB4\xD0", "Да"),
        (b"02", b"\xE6\xD9\xE5", "نعم"),
        (b"03", b"\xCD\xE1\xE9", "Ναι"),
        (b"04", b"\xEB\xEF", "כן"),
    ] {
        assert_eq!(read(file(&[(12, table)], &[block(1, bytes)])).listed(), [format!("1-2.2 {text}")]);
    }
    let latin_2 = read_with(file(&[], &[block(1, b"\xA3\xF3d\xBC")]), &options(json!({"encoding": "iso-8859-2"})));
    assert_eq!(latin_2.listed(), ["1-2.2 Łódź"]);
}

#[test]
fn the_header_gives_the_language_and_a_title_in_its_code_page() {
    for (page, title) in [(b"437", "¥ä"), (b"850", "Øä"), (b"860", "Ùã"), (b"863", "ÙÂ"), (b"865", "Øä")] {
        let read = read(file(&[(0, page), (14, b"0F"), (16, b"\x9D\x84"), (48, b"Two")], &[block(1, b"A")]));
        assert_eq!((read.track.origin.title, read.track.language), (Some(format!("{title}: Two")), Some("fr".into())));
    }
}

#[test]
fn teletext_codes_give_colour_boxes_and_height_until_the_row_ends() {
    let text = b"\x0D\x04\x1D\x03\x0B\x0Bone\x06two\x0A\x0A\x8A\x8A\x0D\x0B\x0Bthree\x0A\x0A";
    let file = read(file(&[], &[block(1, text), block(3, b"\x0B\x0Bsmall \x80four\x81")]));
    assert_eq!(file.listed(), ["1-2.2 one two|three", "3-4.2 small four"]);
    assert_eq!(
        ["one", "two", "three"].map(|w| file.colours(w)),
        ["#ffff00 on #0000ff", "#00ffff on #0000ff", "- on #000000"]
    );
    assert_eq!(["three", "small"].map(|words| file.span(words).style.scale), [None, Some(0.75)]);
    assert!(file.span("four").style.italic);
}

#[test]
fn rows_and_justification_place_the_subtitle() {
    let blocks = [(22, 2), (1, 1), (22, 3), (16, 2), (5, 2)];
    let blocks = (1..).zip(blocks).map(|(n, (row, code))| with(block(n, b"A"), &[(ROW, row), (JUSTIFICATION, code)]));
    let places = ["safe 2", "safe 7", "safe 3", "area 10,10,80,55.7 2", "area 10,23.9,80,66.1 8"];
    assert_eq!(read(file(&[], &blocks.collect::<Vec<_>>())).places(), places);
}

#[test]
fn extensions_are_joined_and_comments_and_user_data_do_not_air() {
    let blocks = [
        with(block(1, b"caf\xC2"), &[(EXTENSION, 0)]),
        with(block(1, b"data"), &[(EXTENSION, 0xFE)]),
        block(1, b"e noir"),
        with(block(3, b"a remark"), &[(COMMENT, 1)]),
    ];
    assert_eq!(read(file(&[], &blocks)).listed(), ["1-2.2 café noir"]);
}

#[test]
fn a_cumulative_set_builds_up_on_its_own_rows() {
    let part = |second, status, row, text| with(block(second, text), &[(CUMULATIVE, status), (ROW, row), (11, 6)]);
    let file = read(file(&[], &[part(1, 1, 20, b"\x0DOne"), part(3, 3, 22, b"\x0DTwo")]));
    assert_eq!(file.listed(), ["1-6.2 One", "3-6.2 Two"]);
    assert_eq!(file.places(), ["area 10,10,80,73 2", "area 10,10,80,80 2"]);
}

#[test]
fn the_start_of_programme_is_stated_assumed_or_overridden() {
    let blocks = [with(block(0, b"Subtitle zero"), &[(5, 0), (9, 0)]), block(5, b"A")];
    let stated = read(file(&[], &blocks));
    assert_eq!((stated.listed(), stated.codes()), (vec!["5-6.2 A".into()], vec!["before_zero"]));
    let assumed = read(file(&[(256, b"        ")], &blocks[1..]));
    assert_eq!((assumed.listed(), assumed.codes()), (vec!["5-6.2 A".into()], vec!["timecode_assumed"]));
    let overridden = read_with(file(&[], &blocks[1..]), &options(json!({"start_of_programme": "09:59:50:00"})));
    assert_eq!(overridden.listed(), ["15-16.2 A"]);
    assert_eq!(read(file(&[(256, b"00000000")], &blocks[1..])).codes(), ["late_first_cue"]);
}

#[test]
fn the_disk_format_code_gives_the_frame_rate() {
    let at_ten_minutes = [with(block(0, b"A"), &[(6, 10), (10, 10)])];
    for (code, start) in [(b"25", "600-"), (b"24", "600-"), (b"23", "600.6-"), (b"30", "599.999-")] {
        let listed = read(file(&[(6, code)], &at_ten_minutes)).listed();
        assert!(listed[0].starts_with(start), "{listed:?}");
    }
    let non_drop = read_with(file(&[(6, b"30")], &at_ten_minutes), &options(json!({"drop_frame": false})));
    assert!(non_drop.listed()[0].starts_with("600.6-"));
}

#[test]
fn a_file_that_is_cut_short_says_so() {
    let whole = file(&[], &[block(1, b"A"), block(3, b"B")]);
    let cut = read(&whole[..whole.len() - 50]);
    assert_eq!((cut.listed(), cut.codes()), (vec!["1-2.2 A".into()], vec!["file_cut_short"]));
    assert_refused(&whole[..500], "ends inside its header");
}

#[test]
fn frame_25_and_midnight_are_counted_on() {
    let late = with(block(1, b"A"), &[(5, 23), (6, 59), (7, 58), (8, 25), (9, 0), (11, 1)]);
    let early = with(block(3, b"B"), &[(5, 0), (9, 0)]);
    let read = read(file(&[(256, b"23595000")], &[late, early]));
    assert_eq!(read.listed(), ["9-11.2 A", "13-14.2 B"]);
    assert_eq!(read.codes(), ["time_overflow", "midnight"]);
}

#[test]
fn the_header_of_a_later_part_is_not_a_subtitle() {
    let second = file(&[(256, b"10000300")], &[block(3, b"B"), block(5, b"C")]);
    let joined = read([file(&[], &[block(1, b"A"), block(3, b"B")]), second].concat());
    assert_eq!(joined.listed(), ["1-2.2 A", "3-4.2 B", "5-6.2 C"]);
    assert_eq!(joined.codes(), ["cues_repeated"]);
}
