//! The same text, saved in other ways.

use serde_json::json;

use super::*;
use crate::formats::import::Format;

fn srt(text: &[u8]) -> Vec<u8> {
    [b"1\r\n00:00:01,000 --> 00:00:02,000\r\n", text, b"\r\n"].concat()
}

#[test]
fn every_text_format_survives_every_unicode_form_and_line_end() {
    let files = [
        (Format::Srt, "1\n00:00:01,000 --> 00:00:02,000\nÇa va ♪\n𝄞\n".to_owned()),
        (Format::Webvtt, "WEBVTT\n\n00:01.000 --> 00:02.000\nÇa va ♪\n𝄞\n".to_owned()),
        (Format::Ass, "[Script Info]\n\n[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,,,0,0,0,,Ça va ♪\\N𝄞\n".to_owned()),
        (Format::Json, "[\n{\"start\": 1, \"end\": 2, \"text\": \"Ça va ♪\\n𝄞\"}]\n".to_owned()),
        (
            Format::Ttml,
            r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned()
                + &ttml::document("", "", "<div>\n<p begin='1s' end='2s'>Ça va ♪<br/>\n𝄞</p></div>"),
        ),
    ];
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        |text| text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    for (format, clean) in files {
        for (mark, end) in
            ["", "\u{FEFF}", "\n"].into_iter().flat_map(|mark| ["\n", "\r\n", "\r", "\r\r\n"].map(|end| (mark, end)))
        {
            for form in forms {
                let file = read(form(&format!("{mark}{clean}").replace('\n', end)));
                assert_eq!((file.format, file.listed(), file.codes()), (format, vec!["1-2 Ça va ♪|𝄞".into()], vec![]));
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_guessed_and_the_guess_is_shown() {
    for (encoding, text) in [
        (encoding_rs::WINDOWS_1252, "Où est passé le garçon ? Déjà parti, c’est sûr."),
        (encoding_rs::MACINTOSH, "Où est passé le garçon ? Déjà parti, c’est sûr."),
        (encoding_rs::WINDOWS_1250, "Zażółć gęślą jaźń, proszę pana."),
        (encoding_rs::WINDOWS_1251, "Паром уходит в полночь."),
        (encoding_rs::WINDOWS_1253, "Το πλοίο φεύγει τα μεσάνυχτα."),
        (encoding_rs::WINDOWS_1256, "تغادر العبارة عند منتصف الليل."),
        (encoding_rs::SHIFT_JIS, "フェリーは真夜中に出発します。"),
    ] {
        let file = read(srt(&encoding.encode(text).0));
        assert_eq!((file.listed(), file.encoding.as_deref()), (vec![format!("1-2 {text}")], Some(encoding.name())));
        file.assert_warns(&format!("was read as {}, which gives {text:?}", encoding.name()));
    }
    assert_eq!(read(srt(b"Die F\x84hre f\x81r K\x94ln ist gro\xE1.")).listed(), ["1-2 Die Fähre für Köln ist groß."]);
}

#[test]
fn the_language_helps_the_guess_and_an_encoding_ends_it() {
    let file = srt(b"P\xF8\xEDli\x9A");
    let text = |settings| read_with(&file, &options(settings)).listed().remove(0);
    assert_eq!([json!({"language": "ces"}), json!({"language": "da-DK"})].map(text), ["1-2 Příliš", "1-2 Pøíliš"]);
    assert_eq!(
        ["cp1250", "Latin1", "cp850"].map(|name| text(json!({"encoding": name}))),
        ["1-2 Příliš", "1-2 Pøíliš", "1-2 P°ÝliÜ"]
    );
    let refusal = crate::formats::import::read("a.srt", &file, &options(json!({"encoding": "utf-8"}))).unwrap_err();
    assert!(refusal.to_string().starts_with("a.srt, line 3: the text is not valid UTF-8"), "{refusal}");
}

#[test]
fn a_file_that_was_edited_in_two_encodings_is_read_line_by_line() {
    let text = srt(&["Déjà vu\r\n".as_bytes(), b"au caf\xE9 du march\xE9"].concat());
    for mark in ["", "\u{FEFF}"] {
        assert_eq!(read([mark.as_bytes(), &text].concat()).listed(), ["1-2 Déjà vu|au café du marché"]);
    }
    let one_letter = srt(&["Déjà passé au ".as_bytes(), b"caf\xE9"].concat());
    assert_eq!(read_with(&one_letter, &options(json!({"language": "fra"}))).listed(), ["1-2 Déjà passé au café"]);
}

#[test]
fn earlier_damage_is_pointed_out_and_accents_are_composed() {
    read(srt("cafÃ©".as_bytes())).assert_warns("line 3 has characters that look damaged");
    let file = read(srt("NÃO, cafe\u{301}".as_bytes()));
    assert_eq!((file.listed(), file.codes()), (vec!["1-2 NÃO, café".into()], vec![]));
}

#[test]
fn what_is_no_subtitle_file_is_refused() {
    assert_refused("\r\n", "it is empty");
    for other in ["Dear editor,\nplease find attached", "<html><p>A</p></html>", "time,shift\n0,-4\n", "\0\u{1}\u{2}"] {
        assert_refused(other, "no subtitles in a known format");
    }
}
