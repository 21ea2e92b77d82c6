use serde_json::json;

use super::*;
use crate::base::wire::hex;

fn element(id: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    [&hex(id)[..], &(1 << 56 | body.as_ref().len() as u64).to_be_bytes(), body.as_ref()].concat()
}

fn track(number: u8, codec: &str, more: &[Vec<u8>]) -> Vec<u8> {
    element("AE", [element("D7", [number]), element("83", [0x11]), element("86", codec), more.concat()].concat())
}

/// Times are milliseconds from its cluster's, which is 1 s.
fn block(track: u8, time: i16, duration: u16, data: impl AsRef<[u8]>, more: &[u8]) -> Vec<u8> {
    let block = element("A1", [&[0x80 | track][..], &time.to_be_bytes(), &[0], data.as_ref()].concat());
    element("A0", [block, element("9B", duration.to_be_bytes()), more.to_vec()].concat())
}

fn file(tracks: &[Vec<u8>], blocks: &[Vec<u8>]) -> Vec<u8> {
    let cluster =
        element("1F43B675", [element("E7", [3, 0xE8]), element("A3", b"\x89\0\0\0video"), blocks.concat()].concat());
    let segment = [element("1549A966", []), element("1654AE6B", tracks.concat()), cluster];
    [element("1A45DFA3", []), element("18538067", segment.concat())].concat()
}

fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn encoding(fields: Vec<u8>) -> Vec<u8> {
    element("6D80", element("6240", fields))
}

#[test]
fn a_track_is_chosen_by_number_or_language_and_several_are_listed() {
    let language = |code| element("22B59C", code);
    let tracks = [
        track(2, "S_TEXT/UTF8", &[]),
        track(3, "S_TEXT/UTF8", &[language("ger"), element("55AA", [1]), element("536E", "Signs")]),
        track(4, "S_TEXT/UTF8", &[language("ger")]),
        track(5, "S_DVBSUB", &[language("fre")]),
    ];
    let file = file(
        &tracks,
        &[
            block(2, -500, 1500, "<i>One</i>\r\ntwo\0junk", &[]),
            block(3, 0, 1000, "Aus", &[]),
            block(4, 0, 1000, "Eins", &[]),
        ],
    );
    let list = "track 2 (eng, text), track 3 (ger, text, \"Signs\", forced), track 4 (ger, text), track 5 (fre, S_DVBSUB, cannot be read)";
    assert_refused(&file, list);
    let chosen = |choice| read_with(&file, &options(choice));
    assert_eq!(chosen(json!({"track": 2})).listed(), ["0.5-2 One|two"]);
    assert_eq!(chosen(json!({"track": 4})).track.language.as_deref(), Some("ger"));
    assert_eq!(chosen(json!({"language": "de"})).listed(), ["1-2 Eins"]);
    assert_eq!(chosen(json!({"language": "deu", "forced_only": true})).listed(), ["1-2 Aus"]);
    for (choice, words) in
        [(json!({"language": "ita"}), "no subtitle track in \"ita\""), (json!({"track": 5}), "not supported")]
    {
        let error = crate::formats::import::read("file", &file, &options(choice)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn ass_and_webvtt_keep_the_styles_of_their_headers() {
    let script = "[Script Info]\n[V4+ Styles]\nFormat: Name, PrimaryColour\nStyle: Red,&H000000FF\n[Events]\nFormat: Start, End, Text\n";
    let ass = read(file(
        &[track(1, "S_TEXT/ASS", &[element("63A2", script)])],
        &[block(1, 5, 1000, "1,0,Red,,0,0,0,,A, b\\Nc", &[])],
    ));
    assert_eq!((ass.listed(), ass.colours("A")), (vec!["1.005-2.005 A, b|c".into()], "#ff0000 on -".into()));
    let sheet = element("63A2", "WEBVTT\n\nSTYLE\n::cue(#first) { color: yellow }");
    let addition = element("75A1", element("A6", element("A5", "line:0\nfirst\n")));
    let vtt = read(file(&[track(1, "S_TEXT/WEBVTT", &[sheet])], &[block(1, 0, 1000, "A --> B\n\nC", &addition)]));
    assert_eq!((vtt.listed(), vtt.colours("A")), (vec!["1-2 A --> B|C".into()], "#ffff00 on -".into()));
    let webm = read(file(&[track(1, "D_WEBVTT/SUBTITLES", &[])], &[block(1, 0, 1000, "id\nline:0\nA", &[])]));
    assert_eq!((webm.listed(), webm.places()), (vec!["1-2 A".into()], vtt.places()));
}

#[test]
fn compressed_blocks_are_unpacked_within_the_limit() {
    let deflated = [element("63A2", vobsub::SETTINGS), encoding(element("5034", []))];
    let pictures = read(file(&[track(1, "S_VOBSUB", &deflated)], &[block(1, 0, 9, zlib(&vobsub::unit()), &[])]));
    assert_eq!(pictures.listed(), ["1-2.001 [300x2]"]);
    assert_eq!(vobsub::runs(&pictures), vobsub::RUNS);
    let stripped = encoding(element("5034", [element("4254", [3]), element("4255", "Th")].concat()));
    assert_eq!(
        read(file(&[track(1, "S_TEXT/UTF8", &[stripped])], &[block(1, 0, 1000, "at", &[])])).listed(),
        ["1-2 That"]
    );
    let bombs = vec![block(1, 0, 1000, zlib(&vec![b' '; 1 << 20]), &[]); 65];
    assert_refused(file(&[track(1, "S_TEXT/UTF8", &deflated[1..])], &bombs), "64 MiB");
    assert_refused(file(&[track(1, "S_TEXT/UTF8", &[encoding(element("5033", [1]))])], &[]), "without encryption");
}

#[test]
fn a_live_recording_has_no_sizes_and_a_block_without_a_duration_lasts_until_the_next() {
    let cluster = |time: u8, text: &str| {
        [hex("1F43B675 FF"), element("E7", [time]), element("A3", [b"\x81\0\0\0", text.as_bytes()].concat())].concat()
    };
    let tenths = element("1549A966", element("2AD7B1", 100_000_000u32.to_be_bytes()));
    let tracks = element("1654AE6B", track(1, "S_TEXT/UTF8", &[]));
    let live = read(
        [element("1A45DFA3", []), hex("18538067 FF"), tenths, tracks, cluster(10, "A"), cluster(25, "B")].concat(),
    );
    assert_eq!((live.listed(), live.codes()), (vec!["1-2.5 A".into(), "2.5-7.5 B".into()], vec!["end_assumed"]));
}

#[test]
fn a_short_file_says_so_and_a_damaged_one_is_refused_with_its_place() {
    let second = block(1, 2000, 1000, "B", &[]);
    let mut whole = file(&[track(1, "S_TEXT/UTF8", &[])], &[block(1, 0, 1000, "A", &[]), second.clone()]);
    let cut = read(&whole[..whole.len() - 3]);
    assert_eq!((cut.listed(), cut.codes()), (vec!["1-2 A".into()], vec!["file_cut_short"]));
    let at = whole.len() - second.len();
    whole[at] = 0;
    assert_refused(whole, &format!("byte {at}: the file is damaged"));
    assert_refused(file(&[], &[]), "no subtitle track");
}
