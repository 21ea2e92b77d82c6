use serde_json::json;

use super::*;

fn file(lines: &[&str]) -> String {
    format!("Scenarist_SCC V1.0\n\n{}\n", lines.join("\n\n"))
}

const HI: &str = "9420 9420 94ae 94ae 9476 9476 97a2 97a2 c8e9 9137 9137 942f 942f";

#[test]
fn a_word_goes_out_as_many_frames_after_its_timecode_as_words_are_before_it() {
    let drop_frame = read(file(&[&format!("00:10:00;00\t{HI}"), "00:10:02;00\t942c 942c"]));
    // Frames 17,982 + 11 and 17,982 + 60.
    assert_eq!((drop_frame.listed(), drop_frame.codes()), (vec!["600.366-602.001 Hi♪".into()], vec![]));
    let non_drop = read(file(&[&format!("00:10:00:00 {}", HI.to_uppercase()), "00:10:02:00 942C"]));
    assert_eq!(non_drop.listed(), ["600.967-602.602 Hi♪"]);
    assert_eq!([drop_frame, non_drop].map(|file| file.track.origin.drop_frame), [true, false]);
}

#[test]
fn a_file_is_read_however_it_was_saved() {
    let (start, end) = HI.split_at(20);
    let wrapped = format!("Episode 1\nscenarist_scc v1.0\n00:00:01.00  {start}\n{end}\n  00:00:03,00\t942c");
    assert_eq!(read(wrapped).listed(), ["1.368-3.003 Hi♪"]);
    let shuffled = read(format!("00:00:03;00\t942c\n00:00:01;00\t{HI}\n"));
    assert_eq!((shuffled.listed(), shuffled.codes()), (vec!["1.368-3.003 Hi♪".into()], vec!["time_ambiguous"]));
    let midnight = file(&[&format!("23:59:59;00\t{HI}"), "00:00:01;00\t942c"]);
    assert_eq!(
        read_with(midnight, &options(json!({"start_of_programme": "23:59:58;00"}))).listed(),
        ["1.368-3.003 Hi♪"]
    );
}

#[test]
fn rows_columns_and_styles_are_kept() {
    let captions = [HI, "94ae 9140 c1c1 942f", "94ae 1552 c1c1 c1c1 1572 c2c2 942f", "94ae 9152 c1c1 94f4 c2c2 942f"];
    let lines: Vec<_> = (1..).zip(captions).map(|(second, words)| format!("00:00:0{second};00\t{words}")).collect();
    let places = ["safe 2", "safe 7", "area 20,31.3,70,58.7 7", "area 20,10,5,80 8", "area 30,10,5,80 2"];
    assert_eq!(read(file(&[&lines.join("\n")])).places(), places);
    let styled = read(file(&["00:00:01;00\t94ea c1c1 2080 91ae c2c2 91a7 1024 4343 942f"]));
    assert_eq!(styled.listed(), ["1.268- AA BB CC"]);
    assert_eq!(
        ["AA", "BB", "CC"].map(|words| styled.colours(words)),
        ["#ffff00 on -", "#ffff00 on -", "#00ffff on #0000ff"]
    );
    assert!(styled.span("BB").style.italic && styled.span("CC").style.underline && !styled.span("CC").style.italic);
}

#[test]
fn the_channel_is_chosen_and_another_is_reported() {
    let both = file(&["00:00:01;00\t9420 9470 c1c1 942f 1c20 1c70 c2c2 1c2f"]);
    assert_eq!((read(&both).listed(), read(&both).codes()), (vec!["1.101- AA".into()], vec!["channel_assumed"]));
    assert_eq!(read_with(&both, &options(json!({"caption": "CC2"}))).listed(), ["1.235- BB"]);
    let error = crate::formats::import::read("file", both.as_bytes(), &options(json!({"caption": "CC3"}))).unwrap_err();
    assert!(error.to_string().contains("only in CC1 and CC2"), "{error}");
}

#[test]
fn a_bad_line_is_refused_with_its_place() {
    assert_refused(file(&["00:00:01;00\t9420 94zz"]), "line 3: \"94zz\" is not a word");
    assert_refused(file(&["00:00:01\t9420"]), "line 3: \"00:00:01\" is not a timecode");
    assert_refused(file(&["00:00:01;45\t9420"]), "line 3: 00:00:01;45 counts 45 frames");
    read(file(&[&format!("00:00:01;00\t94fe {}942f", "c1c1 ".repeat(5))])).assert_warns("past column 32");
}
