//! Bytes worked out from the syntax tables, and what a parser that we did not write makes of ours.

use dvb_subtitle::SegmentDef;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::base::time::Ticks;
use crate::base::wire::hex;
use crate::carriage::dvb::pixel::compress;
use crate::carriage::dvb::testing::{self, seeded, written};

const THIRD: Version = Version::new(3);

/// `bytes` are the whole segment, on page 0x0102.
fn assert_laid_out(segment: Segment, bytes: &str) {
    let bytes = hex(bytes);
    assert_eq!(written(0x0102, std::slice::from_ref(&segment)), bytes);
    assert_eq!(Segment::parse(segment.kind(), &bytes[HEADER_BYTES..]), Ok(segment));
}

#[test]
fn the_dds_is_laid_out_as_in_table_8() {
    let display = DisplayDefinition { version: THIRD, width: 1920, height: 1080, window: None };
    assert_laid_out(Segment::Display(display), "0F 14 0102 0005  37 077F 0437");
    // Annex B.3 c): columns 600 to 1319, lines 504 to 1079.
    let window = Some(Window { x: 600, y: 504, width: 720, height: 576 });
    let bytes = "0F 14 0102 000D  3F 077F 0437  0258 0527 01F8 0437";
    assert_laid_out(Segment::Display(DisplayDefinition { window, ..display }), bytes);
}

#[test]
fn the_pcs_is_laid_out_as_in_table_9() {
    let regions = vec![RegionPlacement { id: 1, x: 192, y: 900 }];
    let page = PageComposition { time_out_s: 10, version: THIRD, state: PageState::ModeChange, regions };
    assert_laid_out(Segment::Page(page), "0F 10 0102 0008  0A 3B  01 FF 00C0 0384");
}

#[test]
fn the_rcs_is_laid_out_as_in_table_11() {
    let glyph = ObjectKind::Character { foreground: 7, background: 8 };
    let region = RegionComposition {
        id: 5,
        version: THIRD,
        fill: true,
        width: 1536,
        height: 64,
        compatibility: Depth::Four,
        depth: Depth::Eight,
        clut_id: 6,
        fill_codes: FillCodes { eight: 0xA5, four: 9, two: 2 },
        objects: vec![
            ObjectPlacement::bitmap(0x0203, 0x123, 0x012),
            ObjectPlacement { id: 4, kind: glyph, in_rom: true, x: 1, y: 2 },
        ],
    };
    // 4F is 010 011 11: compatibility, depth, reserved.
    let bytes = "0F 11 0102 0018  05 3F 0600 0040 4F 06 A5 9B  0203 0123 F012  0004 5001 F002 07 08";
    assert_laid_out(Segment::Region(region), bytes);
}

#[test]
fn the_cds_is_laid_out_as_in_table_16() {
    let entry = |id, depth: Depth, full_range, [y, cr, cb, t]: [u8; 4]| ClutEntry {
        id,
        cluts: depth.into(),
        full_range,
        colour: Ycrcbt { y, cr, cb, t },
    };
    let entries = vec![
        entry(1, Depth::Two, true, [81, 240, 90, 3]),
        entry(2, Depth::Four, false, [0b1110_1100, 0b1001_0000, 0b0110_0000, 0b0100_0000]),
        entry(255, Depth::Eight, true, [0; 4]),
    ];
    // EE 59 is 111011 1001 0110 01.
    let bytes = "0F 12 0102 0012  06 3F  01 9F 51 F0 5A 03  02 5E EE 59  FF 3F 00 00 00 00";
    assert_laid_out(Segment::Clut(ClutDefinition { id: 6, version: THIRD, entries }), bytes);
}

#[test]
fn the_ods_is_laid_out_as_in_tables_17_19_and_27() {
    let object = |non_modifying_colour, coding| {
        Segment::Object(ObjectData { id: 9, version: THIRD, non_modifying_colour, coding })
    };
    let fields = |top: &str, bottom: &str| ObjectCoding::Fields { top: hex(top), bottom: hex(bottom) };
    let stuffed = "0F 13 0102 0010  0009 31 0004 0004  111200F0 113400F0 00";
    assert_laid_out(object(false, fields("111200F0", "113400F0")), stuffed);
    assert_laid_out(object(true, fields("1040F0", "")), "0F 13 0102 000A  0009 33 0003 0000  1040F0");
    assert_laid_out(object(false, ObjectCoding::Characters(vec![0x41])), "0F 13 0102 0006  0009 35 01 0041");
    let progressive = ObjectCoding::Progressive { width: 258, height: 2, zlib: vec![0x78, 0x9C] };
    assert_laid_out(object(false, progressive), "0F 13 0102 000B  0009 39 0102 0002 0002 789C");
}

#[test]
fn the_dss_is_laid_out_as_in_tables_29_and_30() {
    // The examples of §7.2.7: -0.75 is [-1, 4/16] and -4.5 is [-5, 8/16].
    let still = DisparitySignalling { version: THIRD, ..testing::disparity(-5, &[(100, 200, -12), (400, 50, -72)]) };
    assert_laid_out(Segment::Disparity(still), "0F 15 0102 0010  37 FB  00 7D  0064 00C8 FF 4F  0190 0032 FB 8F");

    let mut moving = testing::disparity(2, &[(0, 0, 32)]);
    moving.page_sequence = testing::sequence(&[(0, 2), (25, -3)]);
    moving.regions[0].subregions[0].sequence = testing::sequence(&[(0, 2)]);
    let bytes = "0F 15 0102 0016  0F 02  08 000E10 02 0002 19FD  00 FC 02 0F  06 000E10 01 0002";
    assert_laid_out(Segment::Disparity(moving), bytes);
}

#[test]
fn the_acs_is_laid_out_as_in_tables_31_to_34() {
    let clut = |depth, system, [luma, cb, cr, t]: [u16; 4]| {
        let entries = vec![AlternativeEntry { luma, cb, cr, t }];
        Segment::AlternativeClut(AlternativeClut { id: 6, version: THIRD, depth, system, entries })
    };
    let eight = clut(OutputDepth::Eight, ColourSystem::Bt2020, [114, 96, 185, 7]);
    assert_laid_out(eight, "0F 16 0102 0008  06 30 00 01  72 60 B9 07");
    // 1011010001 1000000000 0111111111 0000000011
    let ten = clut(OutputDepth::Ten, ColourSystem::Hlg, [721, 512, 511, 3]);
    assert_laid_out(ten, "0F 16 0102 0009  06 30 02 03  B4 60 07 FC 03");
}

#[test]
fn the_data_field_and_the_eds_are_laid_out_as_in_tables_3_and_28() {
    let field = testing::pes_data(&[Segment::End]);
    assert_eq!(field, hex("20 00  0F 80 0001 0000  FF"));
    let end = RawSegment { kind: Some(SegmentType::Eds), page_id: 1, body: &[], end: 8 };
    assert_eq!(DataField::new(&field).collect::<Vec<_>>(), [Ok(end)]);
    assert_eq!(DataField::new(&hex("10 00 FF")).next(), Some(Err(ParseError::value("data_identifier", 0x10u8))));
}

#[test]
fn a_reserved_value_is_refused_by_the_name_of_its_field() {
    let cases = [
        (SegmentType::Dds, "07 1000 0437", "display_width cannot be 4096"),
        (SegmentType::Pcs, "0A 0F", "page_state cannot be 3"),
        (SegmentType::Rcs, "00 07 0001 0001 53 00 00 03", "region_depth cannot be 4"),
        (SegmentType::Dss, "0F 00 06 000E10 02 0000", "division_period_count cannot be 2"),
        (SegmentType::Acs, "00 00 00 04", "dynamic_range_and_colour_gamut cannot be 4"),
        (SegmentType::Ods, "0000 0D", "object_coding_method cannot be 3"),
    ];
    for (kind, body, message) in cases {
        assert_eq!(Segment::parse(kind, &hex(body)).unwrap_err().to_string(), message);
    }
}

fn version() -> impl Strategy<Value = Version> {
    (0..16u8).prop_map(Version::new)
}

fn any_display() -> impl Strategy<Value = DisplayDefinition> {
    let window = (0..2048u16, 0..2048u16, 1..=2048u16, 1..=2048u16);
    let window = prop::option::of(window.prop_map(|(x, y, width, height)| Window { x, y, width, height }));
    (version(), 1..=4096u16, 1..=4096u16, window).prop_map(|(version, width, height, window)| DisplayDefinition {
        version,
        width,
        height,
        window,
    })
}

fn any_page() -> impl Strategy<Value = PageComposition> {
    let states = vec![PageState::NormalCase, PageState::AcquisitionPoint, PageState::ModeChange];
    let regions = vec(any::<(u8, u16, u16)>().prop_map(|(id, x, y)| RegionPlacement { id, x, y }), 0..5);
    (any::<u8>(), version(), select(states), regions)
        .prop_map(|(time_out_s, version, state, regions)| PageComposition { time_out_s, version, state, regions })
}

fn any_region() -> impl Strategy<Value = RegionComposition> {
    let kinds = vec![ObjectKind::Bitmap, ObjectKind::String { foreground: 200, background: 1 }];
    let object = (any::<(u16, bool)>(), select(kinds), 0..4096u16, 0..4096u16)
        .prop_map(|((id, in_rom), kind, x, y)| ObjectPlacement { id, kind, in_rom, x, y });
    let fill_codes = (any::<u8>(), 0..16u8, 0..4u8).prop_map(|(eight, four, two)| FillCodes { eight, four, two });
    let depths = prop::array::uniform2(select(Depth::ALL.to_vec()));
    (any::<(u8, bool, u16, u16, u8)>(), version(), depths, fill_codes, vec(object, 0..4)).prop_map(
        |((id, fill, width, height, clut_id), version, [compatibility, depth], fill_codes, objects)| {
            RegionComposition { id, version, fill, width, height, compatibility, depth, clut_id, fill_codes, objects }
        },
    )
}

fn any_clut() -> impl Strategy<Value = ClutDefinition> {
    let entry = (any::<(u8, bool, [u8; 4])>(), 0..8u8).prop_map(|((id, full_range, [y, cr, cb, t]), flags)| {
        let colour = Ycrcbt { y, cr, cb, t };
        ClutEntry {
            id,
            cluts: DepthFlags(flags),
            full_range,
            colour: if full_range { colour } else { colour.shortened() },
        }
    });
    (any::<u8>(), version(), vec(entry, 0..20)).prop_map(|(id, version, entries)| ClutDefinition {
        id,
        version,
        entries,
    })
}

fn any_object() -> impl Strategy<Value = ObjectData> {
    let coding = prop_oneof![
        any::<(Vec<u8>, Vec<u8>)>().prop_map(|(top, bottom)| ObjectCoding::Fields { top, bottom }),
        any::<Vec<u16>>().prop_map(ObjectCoding::Characters),
        any::<(u16, u16, Vec<u8>)>().prop_map(|(width, height, zlib)| ObjectCoding::Progressive {
            width,
            height,
            zlib
        }),
    ];
    (any::<(u16, bool)>(), version(), coding).prop_map(|((id, non_modifying_colour), version, coding)| ObjectData {
        id,
        version,
        non_modifying_colour,
        coding,
    })
}

fn any_disparity() -> impl Strategy<Value = DisparitySignalling> {
    let sequence = || {
        let update = any::<(u8, i8)>().prop_map(|(interval_count, shift)| ShiftUpdate { interval_count, shift });
        (0..1i64 << 24, vec(update, 1..20))
            .prop_map(|(ticks, updates)| UpdateSequence { interval: Ticks(ticks), updates })
    };
    let parts = vec((0..4096u16, 0..4096u16, -2048..2048i16, sequence()), 1..=4);
    let region = (any::<(u8, bool)>(), parts).prop_map(|((id, moves), parts)| {
        let is_split = parts.len() > 1;
        let subregions = parts.into_iter().map(|(x, width, shift_sixteenths, sequence)| SubregionDisparity {
            extent: is_split.then_some(Extent { x, width }),
            shift_sixteenths,
            sequence: moves.then_some(sequence),
        });
        RegionDisparity { id, subregions: subregions.collect() }
    });
    (version(), any::<i8>(), prop::option::of(sequence()), vec(region, 0..4)).prop_map(
        |(version, page_shift, page_sequence, regions)| DisparitySignalling {
            version,
            page_shift,
            page_sequence,
            regions,
        },
    )
}

fn any_alternative_clut() -> impl Strategy<Value = AlternativeClut> {
    let systems = vec![ColourSystem::Bt709, ColourSystem::Bt2020, ColourSystem::Pq, ColourSystem::Hlg];
    let depths = vec![OutputDepth::Eight, OutputDepth::Ten];
    (any::<u8>(), version(), select(depths), select(systems), vec(any::<[u16; 4]>(), 0..=256)).prop_map(
        |(id, version, depth, system, values)| {
            let entries = values.into_iter().map(|values| values.map(|value| value >> (16 - depth.bits())));
            let entries = entries.map(|[luma, cb, cr, t]| AlternativeEntry { luma, cb, cr, t }).collect();
            AlternativeClut { id, version, depth, system, entries }
        },
    )
}

fn theirs<'a, T: SegmentDef<'a>>(bytes: &'a [u8]) -> T {
    T::parse(bytes).unwrap()
}

fn our_sequence(sequence: Option<dvb_subtitle::DisparityShiftUpdateSequence>) -> Option<UpdateSequence> {
    let sequence = sequence?;
    let updates = sequence
        .intervals
        .iter()
        .map(|found| ShiftUpdate { interval_count: found.interval_count, shift: found.disparity_shift_integer });
    Some(UpdateSequence { interval: Ticks(sequence.interval_duration.into()), updates: updates.collect() })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_segment_survives_the_wire_with_either_reserved_bits(
        segments in vec(prop_oneof![
            any_display().prop_map(Segment::Display),
            any_page().prop_map(Segment::Page),
            any_region().prop_map(Segment::Region),
            any_disparity().prop_map(Segment::Disparity),
            any_clut().prop_map(Segment::Clut),
            any_alternative_clut().prop_map(Segment::AlternativeClut),
            any_object().prop_map(Segment::Object),
            Just(Segment::End),
        ], 0..10),
        zeros: bool,
    ) {
        let mut w = Writer::with_reserved_zeros(zeros);
        segments.iter().for_each(|segment| segment.write(7, &mut w));
        let field = data_field(&w.finish());
        let parsed = DataField::new(&field).map(|raw| raw.and_then(|raw| Segment::parse(raw.kind.unwrap(), raw.body)));
        prop_assert_eq!(parsed.collect::<Result<Vec<_>, _>>(), Ok(segments));
    }

    #[test]
    fn the_dvb_subtitle_crate_reads_our_dss(ours in any_disparity()) {
        let read: dvb_subtitle::DisparitySignallingSegment = theirs(&written(1, &[Segment::Disparity(ours.clone())]));
        let subregion = |sub: dvb_subtitle::Subregion| SubregionDisparity {
            extent: sub.subregion_horizontal_position.zip(sub.subregion_width).map(|(x, width)| Extent { x, width }),
            shift_sixteenths: 16 * i16::from(sub.subregion_disparity_shift_integer)
                + i16::from(sub.subregion_disparity_shift_fractional),
            sequence: our_sequence(sub.update_sequence),
        };
        let regions = read.regions.into_iter().map(|region| RegionDisparity {
            id: region.region_id,
            subregions: region.subregions.into_iter().map(subregion).collect(),
        });
        let read = DisparitySignalling {
            version: Version::new(read.dss_version_number),
            page_shift: read.page_default_disparity_shift,
            page_sequence: our_sequence(read.page_update_sequence),
            regions: regions.collect(),
        };
        prop_assert_eq!(read, ours);
    }

    #[test]
    fn the_dvb_subtitle_crate_reads_our_acs(ours in any_alternative_clut()) {
        let read: dvb_subtitle::AlternativeClutSegment = theirs(&written(1, &[Segment::AlternativeClut(ours.clone())]));
        let parameters = read.clut_parameters;
        prop_assert_eq!(
            (read.clut_id, Version::new(read.clut_version_number), parameters.output_bit_depth),
            (ours.id, ours.version, ours.depth as u8)
        );
        prop_assert_eq!(parameters.dynamic_range_and_colour_gamut, ours.system as u8);
        let entries = read.entries.iter().map(|entry| AlternativeEntry {
            luma: entry.luma_value,
            cb: entry.chroma1_value,
            cr: entry.chroma2_value,
            t: entry.t_value,
        });
        prop_assert_eq!(entries.collect::<Vec<_>>(), ours.entries);
    }

    #[test]
    fn the_dvb_subtitle_crate_reads_our_progressive_objects(line in vec(any::<u8>(), 1..300), height in 1..9u16) {
        let zlib = compress(vec![&line[..]; height.into()]);
        let coding = ObjectCoding::Progressive { width: line.len() as u16, height, zlib };
        let object = ObjectData { id: 700, version: THIRD, non_modifying_colour: false, coding };
        let bytes = written(1, &[Segment::Object(object)]);
        let read: dvb_subtitle::ObjectDataSegment = theirs(&bytes);
        let dvb_subtitle::ObjectDataPayload::ProgressivePixels(block) = read.payload else { panic!("{read:?}") };
        prop_assert_eq!((read.object_id, block.bitmap_width.into(), block.bitmap_height), (700, line.len(), height));
        let mut filtered = Vec::new();
        std::io::copy(&mut flate2::read::ZlibDecoder::new(block.compressed_data), &mut filtered).unwrap();
        prop_assert_eq!(filtered, [&[0], &line[..]].concat().repeat(height.into()));
    }
}
