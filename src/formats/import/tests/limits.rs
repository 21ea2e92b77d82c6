//! The limits that small files can reach. Those of size are tried on the program, under a cap on its memory.

use super::images::bdn;
use super::*;

#[test]
fn entities_are_not_expanded() {
    let body = ttml::document("", "", "<div><p>&a;</p></div>");
    for entity in [r#""text""#, r#"SYSTEM "neighbour.txt""#] {
        assert_refused(format!("<!DOCTYPE tt [<!ENTITY a {entity}>]>{body}"), "entities, which are not expanded");
    }
    assert_eq!(read(format!("<!DOCTYPE tt>{}", body.replace("&a;", "&#65;&amp;"))).listed(), ["0- A&"]);
}

#[test]
fn xml_may_be_64_levels_deep() {
    let nested = |levels: usize| {
        let (open, close) = ("<div>".repeat(levels - 3), "</div>".repeat(levels - 3));
        ttml::document("", "", &format!("{open}<p>A</p>{close}"))
    };
    assert_eq!(read(nested(64)).listed(), ["0- A"]);
    assert_refused(nested(65), "64 levels");
    assert_refused(nested(100_000), "64 levels");
}

#[test]
fn a_loop_of_styles_ends() {
    let head = r#"<styling><style xml:id="a" style="b"/><style xml:id="b" style="a" tts:color="red"/></styling>"#;
    assert_eq!(read(ttml::document("", head, r#"<div><p style="a">A</p></div>"#)).colours("A"), "#ff0000 on -");
}

#[test]
fn a_path_cannot_leave_its_folder() {
    let root = tempfile::tempdir().unwrap();
    let (folder, outside) = (root.path().join("film"), root.path().join("outside.png"));
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(&outside, png(4, 4)).unwrap();
    std::os::unix::fs::symlink(&outside, folder.join("link.png")).unwrap();
    for name in ["../outside.png", "..\\outside.png", outside.to_str().unwrap(), "C:\\outside.png", "link.png"] {
        std::fs::write(folder.join("film.xml"), bdn(name)).unwrap();
        let refusal = crate::io::subtitle_file::read_path(&folder, &Options::default()).unwrap_err();
        assert!(refusal.to_string().contains("leaves its folder"), "{refusal}");
    }
    assert_refused(zip(&[("film.xml", bdn("a.png").as_bytes()), ("../a.png", &png(4, 4))]), "leaves its folder");
}

#[test]
fn an_image_may_have_4096_pixels_a_side() {
    assert_eq!(read(png(4096, 2)).listed(), ["0- [4096x2]"]);
    assert_refused(png(2, 4097), "the limit is 1 to 4096 pixels a side");
}

#[test]
fn a_cue_may_have_16_kib_of_text() {
    let cue = |text: String| format!("00:00:01,000 --> 00:00:02,000\n{text}");
    assert_eq!(read(cue("a".repeat(16_383))).track.cues.len(), 1);
    assert_refused(cue("a".repeat(16_385)), "line 1: the cue has more than the limit of 16 KiB");
    assert_refused(cue("<i>a</i>b".repeat(120_000)), "line 1: the cue has more than the limit of 1 MiB");
}

#[test]
fn a_zip_holds_one_document() {
    let srt = b"00:00:01,000 --> 00:00:02,000\nA".as_slice();
    assert_eq!(read(zip(&[("film.srt", srt), ("readme.txt", b"Hello")])).listed(), ["1-2 A"]);
    assert_refused(zip(&[("a.srt", srt), ("b.srt", srt)]), "several subtitle documents (a.srt, b.srt)");
    assert_refused(&zip(&[("a.srt", srt)])[..60], "the zip cannot be read");
}
