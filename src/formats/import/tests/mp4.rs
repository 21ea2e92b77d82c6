use super::*;
use crate::base::wire::hex;

fn atom(kind: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    [&(8 + body.as_ref().len() as u32).to_be_bytes(), kind.as_bytes(), body.as_ref()].concat()
}

/// A box of 32-bit numbers, the first of them its version and flags.
fn numbers(kind: &str, numbers: &[u32]) -> Vec<u8> {
    atom(kind, numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<_>>())
}

/// In French, and counted in milliseconds.
fn track(id: u32, handler: &str, entry: (&str, &[u8]), tables: &[Vec<u8>], more: &[u8]) -> Vec<u8> {
    let entry = atom(entry.0, [&[0, 0, 0, 0, 0, 0, 0, 1], entry.1].concat());
    let tables = atom("stbl", [atom("stsd", [hex("00000000 00000001"), entry].concat()), tables.concat()].concat());
    let handler = atom("hdlr", [&[0; 8], handler.as_bytes()].concat());
    let media = [numbers("mdhd", &[0, 0, 0, 1000, 0, 0x1A41 << 16]), handler, atom("minf", tables)];
    let header = numbers("tkhd", &[&[0, 0, 0, id][..], &[0; 15], &[720 << 16, 576 << 16]].concat());
    atom("trak", [header, more.to_vec(), atom("mdia", media.concat())].concat())
}

/// The data starts at byte 16.
fn file(data: &[u8], tracks: &[Vec<u8>]) -> Vec<u8> {
    let movie = atom("moov", [numbers("mvhd", &[0, 0, 0, 600]), tracks.concat()].concat());
    [atom("ftyp", []), atom("mdat", data), movie].concat()
}

/// Samples of a second each from `time`, after three bytes of another track, with no base offset stated.
fn fragment(time: u32, samples: &[Vec<u8>]) -> Vec<u8> {
    let header = |offset| {
        let other = [numbers("tfhd", &[0x10, 9, 1]), numbers("trun", &[1, 3, offset])];
        let run: Vec<u32> =
            [0x200, samples.len() as u32].into_iter().chain(samples.iter().map(|sample| sample.len() as u32)).collect();
        let ours = [numbers("tfhd", &[0x08, 1, 1000]), numbers("tfdt", &[1 << 24, 0, time]), numbers("trun", &run)];
        atom("moof", [atom("traf", other.concat()), atom("traf", ours.concat())].concat())
    };
    [header(header(0).len() as u32 + 8), atom("mdat", [b"xyz".to_vec(), samples.concat()].concat())].concat()
}

const TIMED_TEXT: &str = "00000000 01 FF 00000000 0000000000000000 0000 0000 0001 00 12 FFFFFFFF";

#[test]
fn timed_text_follows_the_tables_and_the_edit_list_and_is_not_chapter_names() {
    let styled = [b"\0\x07", "Été x".as_bytes(), &atom("styl", hex("0001 0004 0005 0001 02 12 FFFF00FF"))].concat();
    let data = [&b"\0\x01A\0\0"[..], b"gap", &styled, b"\0\x04\xFE\xFF\0B"].concat();
    let tables = [
        numbers("stts", &[0, 2, 1, 500, 3, 1000]),
        numbers("stsc", &[0, 1, 1, 2, 1]),
        atom("stz2", [hex("00000000 00000008 00000004"), vec![3, 2, styled.len() as u8, 6]].concat()),
        numbers("co64", &[0, 2, 0, 16, 0, 24]),
    ];
    // Two seconds of nothing, then the track from 0.75 s.
    let edits = atom("edts", numbers("elst", &[0, 2, 1200, u32::MAX, 1 << 16, 6000, 750, 1 << 16]));
    let entry = hex(TIMED_TEXT);
    let tracks = [
        track(1, "vide", ("avc1", &[]), &[], &atom("tref", numbers("chap", &[2]))),
        track(2, "text", ("tx3g", &entry), &[], &[]),
        track(3, "sbtl", ("tx3g", &entry), &tables, &edits),
    ];
    let read = read(file(&data, &tracks));
    assert_eq!((read.listed(), read.codes()), (vec!["2.75-3.75 Été x".into(), "3.75-4.75 B".into()], vec![]));
    assert_eq!((read.colours("Été"), read.colours("x")), ("- on -".into(), "#ffff00 on -".into()));
    assert!(read.span("x").style.italic && read.track.language.as_deref() == Some("fra"));
}

#[test]
fn a_webvtt_cue_that_samples_cut_is_one_cue() {
    let long = atom("vttc", [atom("sttg", "line:0"), atom("payl", "Long")].concat());
    let both = [long.clone(), atom("vttc", atom("payl", "Short"))].concat();
    let start = file(&[], &[track(1, "text", ("wvtt", &atom("vttC", "WEBVTT")), &[], &[])]);
    let whole = [start, fragment(0, &[atom("vtte", []), long.clone(), both]), fragment(3000, &[long])].concat();
    assert_eq!((read(&whole).listed(), read(&whole).codes()), (vec!["1-4 Long".into(), "2-3 Short".into()], vec![]));
    let cut = read(&whole[..whole.len() - 1]);
    assert_eq!((cut.listed()[0].as_str(), cut.codes()), ("1-3 Long", vec!["file_cut_short"]));
}

#[test]
fn a_ttml_document_shows_only_during_its_sample() {
    let document = |body: &str| {
        format!(r#"<tt xmlns="http://www.w3.org/ns/ttml"><body><div>{body}</div></body></tt>"#).into_bytes()
    };
    let long = r#"<p begin="10.5s" end="11.5s">Long</p>"#;
    let samples = [document(long), document(long), document("<p>Untimed</p>")];
    let whole = [file(&[], &[track(1, "subt", ("stpp", &[]), &[], &[])]), fragment(10_000, &samples)].concat();
    assert_eq!(read(whole).listed(), ["10.5-11.5 Long", "12-13 Untimed"]);
}

#[test]
fn vobsub_has_its_palette_in_the_decoder_configuration() {
    let palette = format!("00108080 00EB8080 00108080 00108080 {}", "00108080".repeat(12));
    let entry =
        atom("esds", hex(&format!("00000000 0357 000100 044F E0 38 000000 00000000 00000000 0540 {palette} 060102")));
    let tables = [
        numbers("stts", &[0, 1, 1, 5000]),
        numbers("stsc", &[0, 1, 1, 1, 1]),
        numbers("stsz", &[0, 0x2C, 1]),
        numbers("stco", &[0, 1, 16]),
    ];
    let read = read(file(&vobsub::unit(), &[track(1, "subp", ("mp4s", &entry), &tables, &[])]));
    assert_eq!((read.listed(), read.codes()), (vec!["0-1.001 [300x2]".into()], vec![]));
    assert_eq!(vobsub::runs(&read)[..2], ["1 #ffffff", "4 #000000"]);
}

#[test]
fn counts_and_sizes_past_the_limits_are_refused_before_they_are_read() {
    let entry = hex(TIMED_TEXT);
    let tables = |size, count| {
        let tables = [
            numbers("stts", &[0, 1, count, 1]),
            numbers("stsc", &[0, 1, 1, 1, 1]),
            numbers("stsz", &[0, size, count]),
            numbers("stco", &[0, 1, 16]),
        ];
        file(&[], &[track(1, "text", ("tx3g", &entry), &tables, &[])])
    };
    assert_refused(tables(1, u32::MAX), "limit of 1000000 samples");
    assert_refused(tables(1, 2), "a sample is in no chunk");
    let endless = atom("moof", atom("traf", [numbers("tfhd", &[0, 1]), numbers("trun", &[0, u32::MAX])].concat()));
    assert_refused([tables(1, 1), endless].concat(), "limit of 1000000 samples");
    assert_refused(atom("ftyp", []), "no whole list of tracks");
}
