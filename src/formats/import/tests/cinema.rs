use super::*;

fn smpte(start: &str, subtitles: &str) -> String {
    format!(
        r#"<SubtitleReel xmlns="http://www.smpte-ra.org/schemas/428-7/2014/DCST"><Language>fr</Language>
        <EditRate>24 1</EditRate><TimeCodeRate>24</TimeCodeRate>{start}
        <SubtitleList><Font Size="40" Color="FFFFFF00" Effect="border">{subtitles}</Font></SubtitleList></SubtitleReel>"#
    )
}

#[test]
fn smpte_lines_become_one_cue_from_the_start_of_the_reel() {
    let subtitle = r#"<Subtitle TimeIn="01:00:01:12" TimeOut="01:00:03:00">
        <Text Valign="bottom" Vposition="10">two <Font Italic="yes">three</Font></Text>
        <Text Valign="bottom" Vposition="17">one</Text><Text Valign="top" Vposition="12" Halign="left" Hposition="10">sign</Text></Subtitle>"#;
    for start in ["<StartTime>01:00:00:00</StartTime>", ""] {
        let file = read(smpte(start, subtitle));
        assert_eq!(file.listed(), ["1.5-3 sign", "1.5-3 one|two three"]);
        assert_eq!(file.places(), ["point 10,13.2 1", "point 50,91.2 2"]);
        assert_eq!((file.colours("one"), file.span("three").style.italic), ("#ffff00 on -".into(), true));
        assert_near(file.span("one").style.size, 40.0 / 792.0);
    }
}

#[test]
fn depth_is_half_the_distance_between_the_views() {
    let subtitles = r#"<Subtitle TimeIn="00:00:01:00" TimeOut="00:00:02:00"><Text Zposition="-1.25">A</Text></Subtitle>
        <Subtitle TimeIn="00:00:03:00" TimeOut="00:00:06:00"><LoadVariableZ ID="z">-1:24 0.5 -2:12</LoadVariableZ>
        <Text Zposition="9" VariableZ="z">B</Text></Subtitle>
        <Subtitle TimeIn="00:00:07:00" TimeOut="00:00:08:00"><Text>C</Text></Subtitle>"#;
    let file = read(smpte("", subtitles));
    assert_eq!((file.shifts(0, [0]), file.shifts(2, [0])), ([-12.0], [0.0]));
    assert_eq!(file.shifts(1, [0, 999, 1000, 1041, 1042, 2900]), [-9.6, -9.6, 4.8, 4.8, -19.2, -19.2]);
    assert_refused(
        smpte("", &subtitles.replace(r#"ID="z""#, r#"ID="y""#)),
        "VariableZ names \"z\", which is not there",
    );
}

#[test]
fn interop_counts_ticks_of_four_milliseconds_and_names_images() {
    let reel = r#"<DCSubtitle Version="1.0"><Subtitle TimeIn="00:00:01:125" TimeOut="00:00:02.750" FadeUpTime="20">
        <Text VAlign="bottom" VPosition="8" ZPosition="1">A</Text></Subtitle>
        <Subtitle TimeIn="00:00:03:000" TimeOut="00:00:04:249"><Image VAlign="top" VPosition="80">a.png</Image></Subtitle></DCSubtitle>"#;
    let file = read(zip(&[("reel.xml", reel.as_bytes()), ("a.png", &png(30, 10))]));
    assert_eq!(file.listed(), ["1.5-2.75 A", "3-4.996 [30x10]"]);
    assert_eq!((file.shifts(0, [0]), file.places()[1].as_str()), ([9.6], "point 50,80 8"));
    file.assert_warns("fading");
}

#[test]
fn a_smpte_image_is_found_by_its_uuid() {
    let reel =
        smpte("", r#"<Subtitle TimeIn="00:00:01:00" TimeOut="00:00:02:00"><Image>urn:uuid:12-ab</Image></Subtitle>"#);
    assert_eq!(read(zip(&[("reel.xml", reel.as_bytes()), ("12-ab.png", &png(30, 10))])).listed(), ["1-2 [30x10]"]);
}
