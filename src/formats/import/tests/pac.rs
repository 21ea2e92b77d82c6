use serde_json::json;

use super::*;

/// From that second after 10:00:00:00 for 1 s and 5 frames.
fn record(second: u16, row: u8, lines: &[u8]) -> Vec<u8> {
    let fields = [1000, 100 * second, 1000, 100 * second + 105, lines.len() as u16 + 1].map(u16::to_le_bytes);
    [&[0, second as u8, 0, 0x60], fields.as_flattened(), &[row], lines].concat()
}

fn file(records: &[Vec<u8>]) -> Vec<u8> {
    let title = b"\0\0\0\x60\0\0\0\0\0\0\x08\0\x09\0\x0A\xFE\x01\x03Title";
    [&[1][..], &[0; 19], title, &records.concat(), b"\xFF\0\0\0\0\0\0\0\0\0\0\0\x11\0dummy end of file"].concat()
}

fn words(line: &[u8], settings: serde_json::Value) -> String {
    read_with(file(&[record(1, 11, &[b"\xFE\x02\x03", line].concat())]), &options(settings)).track.cues[0].plain_text()
}

#[test]
fn records_give_times_rows_alignment_and_italics() {
    let records = [
        record(1, 10, b"\xFE\x02\x03One<two>three,\xFE\x02\x03<four"),
        record(3, 0, b"\x80\x80\x80\xFE\x05\x03Top"),
        record(5, 7, b"\xFE\x00\x03Right\xFE\x01\x03Left"),
    ];
    let read = read(file(&records));
    assert_eq!(read.listed(), ["1-2.2 One two three,|four", "3-4.2 Top", "5-6.2 Right|Left"]);
    assert_eq!(read.places(), ["safe 2", "safe 7", "area 10,10,80,60 3"]);
    assert_eq!(
        ["One", "two", "three", "four", "Top"].map(|word| read.span(word).style.italic),
        [false, true, false, true, true]
    );
    assert_eq!(read.text(2).paragraphs[1].align, Some(crate::subtitle::cue::Align::Left));
    assert_eq!(read.codes(), ["timecode_assumed", "timecode_assumed", "encoding_guessed"]);
    let settings = json!({"fps": 24, "start_of_programme": "09:59:59:00", "encoding": "latin"});
    let told = read_with(file(&records[1..2]), &options(settings));
    assert_eq!((told.listed(), told.codes()), (vec!["4-5.208 Top".into()], vec![]));
}

#[test]
fn each_code_page_is_read() {
    let latin = b"\xE2et\xE2e \xE5uber \xE7Skoda \x9C\xE2od\xE2z \\]|} #5 \x9E \x81 \xA8\xAD \xE7a\xC0\xC1\xD4";
    assert_eq!(words(latin, json!({})), "été über Škoda Łódź ÆØæø £5 € ß ¿¡ ă[]©");
    assert_eq!(
        words(b"Ghbdtn^ vbh$ \xE0b\xE5t \x81,.;z}\x9F \xBE\xC9\xDF&", json!({"language": "rus"})),
        "Привет, мир? йё ЮбюжяЪџ Tez."
    );
    assert_eq!(words(b"Jakgl\xE2eqa Yyr \x8C\xC5", json!({"encoding": "greek"})), "Καλημέρα Ωως Az");
    assert_eq!(words(b"\xB9\xAC\xA5\xAD 21", json!({"language": "he"})), "שלום 12");
    assert_eq!(words(b"\x8C\x9E\x98 \xE0\x81\x9F?", json!({"language": "ara"})), "سلام أي؟");
    assert_eq!(words(b"\xE4\xB7\xC2", json!({"encoding": "thai"})), "ไทย");
    assert_eq!(words(b"\x1FW16.\xD6\xD0\0A\xB0\xFE", json!({"language": "zho"})), "中A剥");
    assert_refused(file(&[record(1, 11, b"\xFE\x02\x03\x1FW16.\xD6\xD0")]), "subtitle 1: the text is Chinese");
}

#[test]
fn fpc_is_utf_8_with_its_own_full_stop() {
    let line = [b"\x80\x80\x80\xFE\x02\x03\x1F\xEF\xBB\xBF", "Да ♪".as_bytes(), b"\xFF."].concat();
    let read = read(file(&[record(1, 11, &line)]));
    assert_eq!((read.listed(), read.encoding.as_deref()), (vec!["1-2.2 Да ♪.".into()], Some("UTF-8")));
}

#[test]
fn damage_is_refused_with_its_place_and_a_short_file_says_so() {
    let mut whole = file(&[record(1, 11, b"\xFE\x02\x03A"), record(3, 11, b"\xFE\x02\x03B")]);
    let cut = read(&whole[..70]);
    assert_eq!((cut.listed(), cut.codes()[0]), (vec!["1-2.2 A".into()], "file_cut_short"));
    whole[65] = 0x11;
    assert_refused(whole, "byte 62: the PAC file is damaged");
}
