//! What a report says, and what the inspector makes of damaged input.

use proptest::prelude::*;
use serde_json::{json, to_value};

use super::inspect;
use super::rig::*;
use super::subtitles::{Set, empty, first, moving};
use crate::base::time::Ticks;
use crate::base::wire::hex;
use crate::carriage::dvb::decoder::View;
use crate::carriage::dvb::segment::{Depth, PageState, Segment};
use crate::carriage::dvb::testing::{display, page, seeded};
use crate::inspect::{Extract, Gallery, Inspector, Options, Report, html, text};
use crate::transport::Section;
use crate::transport::mux::testing::clean;
use crate::transport::table::SDT_PID;

fn in_motion() -> Rig {
    first(|set| set.disparity = Some(moving(&[(0, -2), (25, -8)])))
}

/// The report, the page of it, and the time and duration of each picture in milliseconds.
fn with_pictures(stream: &[u8], piece: usize) -> (Report, String, Vec<[i64; 2]>) {
    let (mut gallery, mut times) = (Gallery::new(View::Flat), Vec::new());
    let mut inspector =
        Inspector::new(Options { pictures: Some(Depth::Eight), ..Options::default() }).with_sink(|found| {
            if let Extract::Page(page) = found {
                gallery.add(page);
                times.push([page.time, page.duration].map(Ticks::as_millis));
            }
            Ok(())
        });
    stream.chunks(piece).for_each(|piece| inspector.push(piece).unwrap());
    let report = inspector.finish().unwrap();
    let page = html("<name>", &report, &gallery);
    (report, page, times)
}

#[test]
fn the_report_has_rates_times_and_each_display_set() {
    let report = to_value(clean(&Vec::from(in_motion()))).unwrap();
    assert_eq!((&report["duration"], &report["bit_rate"]), (&json!(3.0), &json!(1_504_000)));
    let pat = json!({"pid": 0, "content": "PAT", "packets": 30, "scrambled_packets": 0, "bit_rate": 15_035});
    assert_eq!(report["pids"][0], pat);
    let (service, shift) =
        (&report["subtitles"][0], json!([{"after": 0.0, "shift": -2.0}, {"after": 1.0, "shift": -8.0}]));
    assert_eq!((&service["peak_bytes"]["pixel"], &service["features"]), (&json!(2000), &json!(["4_bit", "dss"])));
    let set = &service["display_sets"][0];
    assert_eq!((&set["time"], &set["segments"]), (&json!(1.5), &json!("DDS PCS RCS DSS CDS ODS EDS")));
    assert_eq!(set["regions"][0]["subregions"], json!([{"x": 100, "width": 200, "shift": shift}]));
    // Its second packet comes at 111 ms and leaves the transport buffer in 3.76 ms; 4,000 bits are drawn in 2 ms.
    assert!((set["slack"].as_f64().unwrap() - 1.383_24).abs() < 2e-5, "{}", set["slack"]);
}

#[test]
fn a_finding_has_its_clause_pid_time_and_packet() {
    let report = inspect(&Vec::from(first(|set| set.regions[0].objects[0].y = 2)));
    let expected = "fault object_bounds (EN 300 743 7.2.3), PID 259\n  \
        00:00:01.500, packet 103: object 0, 50x20 at 0,2, leaves region 0 of 200x20\n1 fault, 0 warnings\n";
    assert!(text(&report, false).ends_with(expected), "{}", text(&report, false));
}

#[test]
fn a_repeated_page_is_one_picture_that_lasts_until_it_is_cleared_or_times_out() {
    let again = Set::new(|set| set.page = page(PageState::AcquisitionPoint, &[(0, 100, 900)])).segments();
    let repeated = first(|_| {}).send(1600, 2000, &again);
    assert_eq!(with_pictures(&Vec::from(repeated.clone()), 9999).2, [[1500, 10_500]]);
    let cleared = repeated.send(2100, 2500, &[display(1920, 1080), page(PageState::ModeChange, &[]), Segment::End]);
    assert_eq!(with_pictures(&Vec::from(cleared), 9999).2, [[1500, 1000]]);
}

#[test]
fn the_report_does_not_depend_on_how_the_bytes_are_cut() {
    let stream = Vec::from(in_motion());
    let whole = with_pictures(&stream, stream.len()).1;
    assert!([7, 1316].iter().all(|&piece| with_pictures(&stream, piece).1 == whole));
}

#[test]
fn a_name_in_the_stream_stays_text_in_the_page_and_the_terminal() {
    // The service is called <b>, ESC.
    let sdt = Section::new(0x42, 9, hex("0001 FF  0001 FC 800A  4808 01 00 05 15 3C623E 1B"));
    let (report, page, _) = with_pictures(&Vec::from(empty().repeat(500, SDT_PID, &sdt)), 9999);
    assert!(page.contains("<td>&lt;b&gt;") && !page.contains("<b>") && !page.contains("<name>"), "{page}");
    assert!(text(&report, true).contains("\"<b>") && !text(&report, true).contains('\x1B'));
}

#[test]
fn a_lost_packet_is_reported_once_and_what_depended_on_it_is_not_judged() {
    let again = Set::new(|set| set.page = page(PageState::AcquisitionPoint, &[(0, 100, 900)])).segments();
    let mut stream = Vec::from(in_motion().send(1600, 2500, &again));
    stream[188 * 111 + 1..][..2].copy_from_slice(&[0x1F, 0xFF]);
    let (report, _, pictures) = with_pictures(&stream, 9999);
    let rules: Vec<_> = report.findings.iter().map(|found| (found.rule.to_string(), found.count)).collect();
    assert_eq!(rules, [("subtitle_pes".into(), 1), ("continuity_count_error".into(), 1)]);
    assert_eq!(pictures, [[2500, 10_000]]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_damage_still_gives_a_report(hits in prop::collection::vec((0..5usize, 1..188usize, any::<u8>()), 1..8)) {
        let mut stream = Vec::from(in_motion());
        for (packet, byte, value) in hits {
            stream[188 * [20, 101, 102, 103, 111][packet] + byte] = value;
        }
        let (report, page, _) = with_pictures(&stream, 1 << 16);
        prop_assert_eq!(report.packets, 3001);
        prop_assert!(page.ends_with("</html>\n") && !page.contains("NaN"));
    }
}
