use serde_json::json;

use super::*;
use crate::base::wire::hex;

/// 300 x 2 pixels at 100, 400, with runs of every length of code. It shows after 0 and hides after 88 x 1024 ticks.
pub fn unit() -> Vec<u8> {
    let (even, odd) = ("5 12 043 0101 0000", "F 0001 0");
    let first = "0000 0026 01 03 3210 04 8FF0 05 06418F 190191 06 0004 000B FF";
    let unit = hex(&format!("002C 000E {even} {odd} {first} 0058 0026 02 FF"));
    assert_eq!(unit.len(), 0x2C);
    unit
}

pub const SETTINGS: &str = "size: 720x576\npalette: 000000, ffffff, ff0000, 00ff00, 000000, 000000, 000000, 000000, \
    000000, 000000, 000000, 000000, 000000, 000000, 000000, 000000\n";

/// A pack for each half of the unit. Its time stamp is 2 s.
fn packs(stream: u8) -> Vec<u8> {
    let pack = |header: &str, part: &[u8]| {
        let body = [&hex(header)[..], &[0x20 + stream], part].concat();
        [&hex("000001BA 440004000401 0189C3 F8 000001BD")[..], &(body.len() as u16).to_be_bytes(), &body, &[0xFF; 5]]
            .concat()
    };
    [pack("8180 05 21000B7E41", &unit()[..20]), pack("8100 00", &unit()[20..])].concat()
}

/// The colours of the first cue's pixels, as runs.
pub fn runs(file: &Imported) -> Vec<String> {
    let Content::Image(image) = &file.track.cues[0].content else { panic!("it is text") };
    let pixels = crate::subtitle::png::pixels(&image.pixels.png()).unwrap();
    let shown = |run: &[crate::base::colour::Rgba]| {
        format!("{} {}", run.len(), if run[0].alpha() == 0 { "-".into() } else { run[0].to_string() })
    };
    pixels.chunk_by(|a, b| a == b).map(shown).collect()
}

pub const RUNS: [&str; 7] =
    ["1 #ffffff", "4 #ff0000", "16 #00ff0088", "64 #ffffff", "215 -", "3 #00ff0088", "297 #ffffff"];

fn pair(index: &str) -> Vec<u8> {
    let index = format!("# VobSub index file, v7 (do not modify this line!)\n{SETTINGS}{index}");
    zip(&[("disc/Film.idx", index.as_bytes()), ("disc/Film.SUB", &[packs(0), packs(1)].concat())])
}

#[test]
fn the_index_gives_times_colours_and_the_picture_size() {
    let read = read(pair("id: de, index: 0\ndelay: -00:00:00:500\ntimestamp: 00:01:02:050, filepos: 000000000\n"));
    assert_eq!((read.listed(), read.codes()), (vec!["61.55-62.551 [300x2]".into()], vec![]));
    assert_eq!(runs(&read), RUNS);
    assert_eq!((read.places(), read.track.language), (vec!["area 13.9,69.4,41.7,0.3 2".into()], Some("de".into())));
}

#[test]
fn one_of_several_languages_is_chosen() {
    let second = format!("id: fr, index: 1\ntimestamp: 00:00:05:000, filepos: {:09x}\n", packs(0).len());
    let file = pair(&format!("id: de, index: 0\ntimestamp: 00:00:01:000, filepos: 0\nid: it, index: 2\n{second}"));
    assert_refused(&file, "2 subtitle tracks. There are: track 0 (de, VobSub), track 1 (fr, VobSub)");
    for choice in [json!({"language": "fre"}), json!({"track": 1})] {
        assert_eq!(read_with(&file, &options(choice)).listed(), ["5-6.001 [300x2]"]);
    }
}

#[test]
fn a_stream_alone_has_its_own_times_and_guessed_colours() {
    let alone = read(packs(0));
    assert_eq!((alone.listed(), alone.codes()), (vec!["2-3.001 [300x2]".into()], vec!["index_missing"]));
    assert_eq!(runs(&alone)[..3], ["1 #000000", "4 #7f7f7f", "16 #ffffff88"]);
    read([packs(0), packs(0)[..60].to_vec()].concat()).assert_warns("cut short");
}

#[test]
fn a_missing_or_wrong_half_is_refused_with_its_place() {
    assert_refused("timestamp: 00:00:01:000, filepos: 0", "the .sub file with its pictures is missing");
    assert_refused(
        pair("timestamp: 00:00:01:000, filepos: 900"),
        "line 4 of the .idx: the .sub file has no whole picture",
    );
    assert_refused(pair("timestamp: soon, filepos: 0"), "line 4 of the .idx: the entry cannot be read");
}
