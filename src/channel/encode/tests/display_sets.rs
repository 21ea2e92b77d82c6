use serde_json::json;

use super::*;
use crate::carriage::dvb::decoder::{Decoder, Motion, View};
use crate::carriage::dvb::segment::{DataField, ObjectCoding, Segment, SegmentType};
use crate::transport::mux::testing::{changes, clean, decode, pes};

fn segments(stream: &[u8]) -> Vec<(u16, SegmentType, Vec<u8>)> {
    let of = |(_, data): &(Pts, Vec<u8>)| {
        DataField::new(data)
            .map(Result::unwrap)
            .map(|s| (s.page_id, s.kind.unwrap(), s.body.to_vec()))
            .collect::<Vec<_>>()
    };
    pes(stream, 512).iter().flat_map(of).collect()
}

fn first(stream: &[u8], kind: SegmentType) -> Option<Vec<u8>> {
    segments(stream).into_iter().find(|segment| segment.1 == kind).map(|segment| segment.2)
}

#[test]
fn a_film_is_one_epoch_of_four_regions_and_each_cue_is_drawn_out_of_sight() {
    let cues: Vec<Cue> = (0..6).map(|n| text(n * 2000, n * 2000 + 2000, &format!("{n} {TWO_LINES} {n}"))).collect();
    let (stream, summary) = generated(json!({}), &cues, None);
    assert_eq!(codes(&summary), []);
    let report = clean(&stream);
    let sets: Vec<_> = report.subtitles[0].display_sets.iter().filter(|set| !set.regions.is_empty()).collect();
    assert_eq!(sets.iter().map(|set| set.pts).collect::<Vec<_>>(), [0, 2, 4, 6, 8, 10].map(|s| pts(s * 1000).get()));
    for (n, set) in sets.iter().enumerate() {
        assert_eq!(set.page_state, Some(if n == 0 { "mode_change" } else { "acquisition_point" }));
        assert_eq!(set.segments, "DDS PCS RCS RCS RCS RCS CDS CDS CDS CDS ODS ODS EDS");
        assert_eq!(set.regions.iter().map(|region| region.id).collect::<Vec<_>>(), [[0, 1], [2, 3]][n % 2]);
    }
    assert_eq!(changes(&stream, 512).last(), Some(&(pts(12_000), false)));
}

#[test]
fn times_fall_on_frames() {
    let config = channel(json!({"fps": "29.97"}), json!({}));
    let (stream, _) = run(&config, &[text(1000, 2520, "x")], None, None).unwrap();
    assert_eq!(changes(&stream, 512), [(Pts::new(900_000 + 30 * 3003), true), (Pts::new(900_000 + 76 * 3003), false)]);
}

#[test]
fn a_receiver_that_tunes_in_has_a_long_cue_within_five_seconds() {
    let (stream, _) = generated(json!({}), &[text(0, 30_000, TWO_LINES)], None);
    let whole = decode(&stream, 512, Decoder::default()).draw(pts(100), View::Flat, Motion::Held);
    for joined in [1000, 9000, 22_000] {
        let mut decoder = Decoder::default();
        for (stamp, data) in pes(&stream, 512).iter().filter(|(stamp, _)| stamp.since(pts(joined)) > Ticks::ZERO) {
            decoder.feed(*stamp, data).unwrap();
        }
        assert!(decoder.draw(pts(joined + 5000), View::Flat, Motion::Held) == whole, "from {joined} ms");
    }
}

#[test]
fn a_cue_that_cannot_be_on_time_is_made_cheaper_then_late_and_is_reported() {
    let cues: Vec<Cue> = (0..6).map(|n| text(n * 200, n * 200 + 200, &format!("{n} {TWO_LINES} {n}"))).collect();
    let (stream, summary) = generated(json!({}), &cues, None);
    clean(&stream);
    assert_eq!(changes(&stream, 512).iter().filter(|(_, shows)| *shows).count(), 6);
    assert!(codes(&summary).contains(&("late", Some(6))), "{:?}", codes(&summary));

    let outcome = |start: i64| {
        let cues = [cues[0].clone(), text(200, start, "a\nb"), text(start, 3000, TWO_LINES)];
        let (stream, summary) = generated(json!({}), &cues, None);
        clean(&stream);
        let code = codes(&summary).first().map_or(String::new(), |(code, _)| code.to_string());
        assert_eq!(changes(&stream, 512)[2] == (pts(start), true), code != "late");
        code
    };
    let mut outcomes: Vec<String> = (600..1500).step_by(40).map(outcome).collect();
    outcomes.dedup();
    assert_eq!(outcomes, ["late", "cheapened", ""]);
}

#[test]
fn every_cue_of_a_flood_is_shown_or_reported() {
    let cues: Vec<Cue> = (0..150).map(|n| text(n * 40, n * 40 + 40, &format!("{n} {TWO_LINES} {n}"))).collect();
    let (stream, summary) = generated(json!({}), &cues, None);
    clean(&stream);
    let shown = changes(&stream, 512).iter().filter(|(_, shows)| *shows).count();
    assert_eq!(shown, summary.services[0].cues);
    assert_eq!(shown + codes(&summary).iter().filter(|(code, _)| *code == "not_shown").count(), 150);
}

#[test]
fn the_display_definitions_of_annex_b_are_written_with_the_types_of_table_5() {
    let window = |x, y, width, height| json!({"x": x, "y": y, "width": width, "height": height});
    let cases: [(Value, u8, &[u8]); 10] = [
        (json!({"profile": "sd"}), 0x10, &[]),
        (json!({"profile": "sd", "display": {"aspect": [4, 3]}, "hard_of_hearing": true}), 0x21, &[]),
        (json!({"profile": "sd", "display": {"aspect": [16, 9]}}), 0x12, &[]),
        (json!({"profile": "hd", "display": {"size": [720, 576]}}), 0x14, &[7, 0x02, 0xCF, 0x02, 0x3F]),
        (json!({"profile": "hd", "hard_of_hearing": true}), 0x24, &[7, 0x07, 0x7F, 0x04, 0x37]),
        (json!({"profile": "3d", "display": {"size": [1280, 720]}}), 0x15, &[7, 0x04, 0xFF, 0x02, 0xCF]),
        (json!({"profile": "uhd"}), 0x16, &[7, 0x07, 0x7F, 0x04, 0x37]),
        (
            json!({"profile": "hd", "subtitling_type": 0x16, "coding": {"reserved_zeros": true}}),
            0x16,
            &[0, 0x07, 0x7F, 0x04, 0x37],
        ),
        (
            json!({"display": {"window": window(600, 504, 720, 576)}}),
            0x14,
            &[0x0F, 0x07, 0x7F, 0x04, 0x37, 0x02, 0x58, 0x05, 0x27, 0x01, 0xF8, 0x04, 0x37],
        ),
        (
            json!({"profile": "uhd", "display": {"size": [3840, 2160], "window": window(960, 1080, 1920, 1080)}}),
            0x16,
            &[0x0F, 0x0E, 0xFF, 0x08, 0x6F, 0x03, 0xC0, 0x0B, 0x3F, 0x04, 0x38, 0x08, 0x6F],
        ),
    ];
    for (service, subtitling_type, dds) in cases {
        let (stream, _) = generated(service.clone(), &[text(0, 1000, TWO_LINES)], None);
        assert_eq!(clean(&stream).subtitles[0].subtitling_type, Some(subtitling_type), "{service}");
        assert_eq!(first(&stream, SegmentType::Dds).unwrap_or_default(), dds, "{service}");
    }
}

#[test]
fn each_way_of_coding_pixels_gives_the_same_picture() {
    let stripes = image(300, 90, |x, y| [[0; 4], [255; 4], [255, 0, 0, 255]][(x / 7 + y / 5) % 3]);
    let picture = |coding: Value| {
        let service = json!({"profile": "uhd", "coding": coding});
        let (stream, _) = generated(service, &[cue(0, 1000, Content::Image(stripes.clone()))], None);
        clean(&stream);
        (decode(&stream, 512, Decoder::default()).draw(pts(500), View::Flat, Motion::Held), segments(&stream))
    };
    let (expected, plain) = picture(json!({}));
    assert!(expected.pixels.iter().any(|pixel| pixel[3] == 255));
    let codings = [
        json!({"bits": 2}),
        json!({"bits": 8}),
        json!({"map_tables": true}),
        json!({"bits": 8, "map_tables": true}),
        json!({"progressive": true}),
        json!({"colour_system": "pq", "ten_bit_colour": true}),
        json!({"old_receivers": true}),
    ];
    for coding in codings {
        let (found, segments) = picture(coding.clone());
        assert!(found == expected && segments != plain, "{coding}");
    }
}

#[test]
fn the_data_of_an_indexed_png_is_reused_as_in_annex_e() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 64, 20);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(vec![255, 0, 0, 0, 0, 255]);
    encoder.write_header().unwrap().write_image_data(&[0, 1, 1, 0].repeat(320)).unwrap();
    let image = Image { pixels: file.clone().into(), canvas: None };
    let service = json!({"profile": "uhd", "coding": {"progressive": true}});
    let (stream, _) = generated(service, &[cue(0, 1000, Content::Image(image))], None);
    clean(&stream);
    let Ok(Segment::Object(object)) = Segment::parse(SegmentType::Ods, &first(&stream, SegmentType::Ods).unwrap())
    else {
        panic!()
    };
    let ObjectCoding::Progressive { width: 64, height: 20, zlib } = object.coding else { panic!("{object:?}") };
    let idat = file.windows(4).position(|name| name == b"IDAT").unwrap();
    assert_eq!(zlib, file[idat + 4..file.len() - 16]);
}

#[test]
fn a_noisy_picture_is_split_into_objects_and_pes_packets_that_the_model_can_take() {
    let noise = |x: usize, y: usize| [(((x * 31 + y * 17) ^ (x * y)) % 15 * 17) as u8, 90, 0, 255];
    for (profile, width, height) in [("hd", 1200, 380), ("sd", 500, 220)] {
        let cues = [cue(0, 9000, Content::Image(image(width, height, noise)))];
        let (stream, summary) = generated(json!({"profile": profile}), &cues, None);
        clean(&stream);
        assert_eq!((changes(&stream, 512)[0], codes(&summary)), ((pts(0), true), vec![]), "{profile}");
        assert_eq!(pes(&stream, 512).iter().filter(|(stamp, _)| *stamp == pts(0)).count() > 1, profile == "hd");
    }
}

#[test]
fn fast_depth_is_chained_in_sequences_that_join_and_the_twin_has_none() {
    let depth = depth_csv("0,0\n3,-60\n6,0\n9,-60\n12,0");
    let (stream, _) = generated(json!({"profile": "3d", "twin_2d": true}), &[text(0, 12_000, TWO_LINES)], Some(&depth));
    let report = clean(&stream);
    let sets: Vec<_> = report.subtitles[0].display_sets.iter().filter(|set| set.page_shift.is_some()).collect();
    assert!(sets.iter().filter(|set| set.segments == "DDS DSS EDS").count() > 3);
    assert!(sets.iter().filter(|set| set.page_state == Some("acquisition_point")).count() >= 2);
    for pair in sets.windows(2) {
        let [last, next] =
            [pair[0].page_shift.as_ref().unwrap().last().unwrap(), &pair[1].page_shift.as_ref().unwrap()[0]];
        assert_eq!((pair[0].time + last.after, last.shift), (pair[1].time, next.shift));
    }
    let twin = &report.subtitles[1];
    assert_eq!((twin.subtitling_type, twin.shift_range), (Some(0x14), None));
    assert_eq!(changes(&stream, 513), [(pts(0), true), (pts(12_000), false)]);
}

#[test]
fn languages_on_one_pid_share_their_logo_through_the_ancillary_page() {
    let logo = json!({"image": image(120, 80, |x, _| [x as u8 / 16 * 30, 0, 200, 255])});
    let services = json!([{"logo": logo}, {"language": "fra", "share_pid_with": "s0", "logo": logo, "style": {"colour": "#ffff00"}}]);
    let (stream, _) =
        run(&channel(json!({"subtitles": services}), json!({})), &[text(2000, 4000, "Oui")], None, None).unwrap();
    let report = clean(&stream);
    let pages: Vec<_> =
        report.subtitles.iter().map(|service| (service.composition_page_id, service.ancillary_page_id)).collect();
    assert_eq!(pages, [(1, 3), (2, 3)]);
    let of_page_3 = |kind| segments(&stream).iter().filter(|segment| (segment.0, segment.1) == (3, kind)).count();
    assert!((1..=of_page_3(SegmentType::Eds)).contains(&of_page_3(SegmentType::Ods)));
    for page in [1, 2] {
        let decoder = decode(&stream, 512, Decoder::new(page, 3));
        assert_eq!([1000, 3000, 4100].map(|ms| decoder.page_at(pts(ms)).unwrap().regions.len()), [1, 2, 1]);
        assert!(
            decoder.page_at(pts(3000)).unwrap().regions[0].pixels.iter().filter(|&&pixel| pixel != 0).count()
                == 120 * 80
        );
    }
}
