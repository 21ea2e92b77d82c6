use proptest::prelude::*;

use super::*;
use crate::base::colour::Rgba;
use crate::carriage::dvb::pixel::compress;
use crate::carriage::dvb::segment::PageState::{AcquisitionPoint, ModeChange, NormalCase};
use crate::carriage::dvb::segment::Segment::{Clut, Disparity, End, Object, Region};
use crate::carriage::dvb::segment::*;
use crate::carriage::dvb::testing::*;

const CLEAR: [u8; 4] = [0; 4];
const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const WHITE: [u8; 4] = [255; 4];

fn millis(count: u64) -> Pts {
    Pts::new(90 * count)
}

/// A display of 16 by 2 with one 4-bit region at x = 4, in the default CLUT.
fn line(state: PageState, pixels: &[u8]) -> Vec<Segment> {
    let region = region(0, pixels.len() as u16, 2, Depth::Four);
    vec![display(16, 2), page(state, &[(0, 4, 0)]), Region(region), Object(object(0, Depth::Four, &[pixels])), End]
}

fn decoded(segments: &[Segment]) -> Decoder {
    let mut decoder = Decoder::default();
    decoder.feed(millis(0), &pes_data(segments)).unwrap();
    decoder
}

fn with_disparity(pixels: &[u8], dss: DisparitySignalling) -> Decoder {
    let mut segments = line(ModeChange, pixels);
    segments.insert(3, Disparity(dss));
    decoded(&segments)
}

/// The pixels of a row that are not clear, with their columns.
fn ink(decoder: &Decoder, time: u64, view: View, row: usize) -> Vec<(usize, [u8; 4])> {
    let picture = decoder.draw(millis(time), view, Motion::Interpolated);
    let row = picture.pixels.chunks(picture.width).nth(row).unwrap();
    row.iter().copied().enumerate().filter(|&(_, pixel)| pixel != CLEAR).collect()
}

fn entries(decoder: &Decoder) -> &[u8] {
    &decoder.instances().back().unwrap().regions[0].pixels
}

#[test]
fn a_page_shows_from_its_pts_to_its_time_out_and_an_empty_bottom_field_repeats_the_top() {
    let mut decoder = Decoder::default();
    decoder.feed(millis(1000), &pes_data(&line(ModeChange, &[1, 0, 2]))).unwrap();
    for row in 0..2 {
        assert_eq!(ink(&decoder, 1000, View::Flat, row), [(4, RED), (6, GREEN)]);
    }
    let shown = [999, 10_999, 11_000].map(|time| decoder.page_at(millis(time)).is_some());
    assert_eq!(shown, [false, true, false]);
}

#[test]
fn regions_are_placed_in_the_window() {
    let mut segments = line(ModeChange, &[1]);
    let window = Some(Window { x: 5, y: 6, width: 10, height: 2 });
    segments[0] = Segment::Display(DisplayDefinition { version: Version::new(0), width: 16, height: 8, window });
    assert_eq!(ink(&decoded(&segments), 0, View::Flat, 6), [(9, RED)]);
}

#[test]
fn a_decoder_that_joins_mid_epoch_waits_for_an_acquisition_point_and_then_fills_unasked() {
    let mut decoder = decoded(&line(NormalCase, &[1, 1]));
    assert!(decoder.instances().is_empty());
    let mut segments = line(AcquisitionPoint, &[1]);
    let fill_codes = FillCodes { four: 7, ..FillCodes::default() };
    segments[2] = Region(RegionComposition { fill_codes, ..region(0, 2, 2, Depth::Four) });
    decoder.feed(millis(100), &pes_data(&segments)).unwrap();
    assert_eq!(entries(&decoder), [1, 7, 1, 7]);
}

#[test]
fn updates_accumulate_and_leave_holes_and_earlier_instances_alone() {
    let mut decoder = decoded(&line(ModeChange, &[2, 2, 2, 2]));
    let update = ObjectData { non_modifying_colour: true, ..object(0, Depth::Four, &[&[7, 1, 7][..], &[3]]) };
    decoder.feed(millis(100), &pes_data(&[Object(update), End])).unwrap();
    assert_eq!(entries(&decoder), [7, 2, 7, 2, 3, 2, 2, 2]);
    assert_eq!(*decoder.page_at(millis(99)).unwrap().regions[0].pixels, [2; 8]);
    decoder.forget_before(millis(100));
    assert_eq!(decoder.instances().len(), 1);
}

#[test]
fn a_clut_outlasts_an_acquisition_point_but_not_a_mode_change() {
    let mut segments = line(ModeChange, &[1, 2]);
    segments.insert(3, Clut(clut(Depth::Four, &[Rgba::TRANSPARENT, Rgba::WHITE])));
    let mut decoder = decoded(&segments);
    decoder.feed(millis(100), &pes_data(&line(AcquisitionPoint, &[1, 2]))).unwrap();
    decoder.feed(millis(200), &pes_data(&line(ModeChange, &[1, 2]))).unwrap();
    assert_eq!(ink(&decoder, 100, View::Flat, 0), [(4, WHITE), (5, GREEN)]);
    assert_eq!(ink(&decoder, 200, View::Flat, 0), [(4, RED), (5, GREEN)]);
}

#[test]
fn the_ancillary_page_is_drawn_while_other_pages_and_unknown_segments_are_skipped() {
    let segments = line(ModeChange, &[1]);
    let private = [0x0F, 0x81, 0, 1, 0, 2, 0x0F, 0xFF];
    let other = written(3, &line(ModeChange, &[7]));
    let data = [&written(1, &segments[..3])[..], &private, &other, &written(2, &segments[3..])].concat();
    let mut decoder = Decoder::new(1, 2);
    decoder.feed(millis(0), &data_field(&data)).unwrap();
    assert_eq!(entries(&decoder), [1, 1]);
}

#[test]
fn a_receiver_with_fewer_colours_reduces_them_or_hides_the_region() {
    let shown = |compatibility, largest_clut| {
        let fill_codes = FillCodes { eight: 9, four: 5, two: 1 };
        let region = RegionComposition { compatibility, fill_codes, ..region(0, 4, 1, Depth::Eight) };
        let object = object(0, Depth::Eight, &[[0x0F, 0x80, 0xA5]]);
        let mut decoder = Decoder::default().with_largest_clut(largest_clut);
        decoder.feed(millis(0), &pes_data(&[page(ModeChange, &[(0, 0, 0)]), Region(region), Object(object)])).unwrap();
        decoder.instances()[0].regions.first().map(|region| region.pixels.to_vec())
    };
    assert_eq!(shown(Depth::Two, Depth::Eight), Some(vec![0x0F, 0x80, 0xA5, 9]));
    assert_eq!(shown(Depth::Two, Depth::Four), Some(vec![0x0, 0x8, 0xA, 5]));
    assert_eq!(shown(Depth::Two, Depth::Two), Some(vec![0b00, 0b10, 0b11, 1]));
    assert_eq!(shown(Depth::Four, Depth::Two), None);
}

#[test]
fn a_progressive_object_is_drawn_line_by_line() {
    let mut segments = line(ModeChange, &[0, 0]);
    let coding = ObjectCoding::Progressive { width: 2, height: 2, zlib: compress([&[1, 2][..], &[3, 4]]) };
    segments[3] = Object(ObjectData { coding, ..object(0, Depth::Four, &[[0]]) });
    assert_eq!(entries(&decoded(&segments)), [1, 2, 3, 4]);
}

#[test]
fn a_negative_shift_moves_the_left_view_right_in_every_packing() {
    let decoder = with_disparity(&[7, 7], disparity(-2, &[]));
    assert_eq!(ink(&decoder, 0, View::Flat, 0), [(4, WHITE), (5, WHITE)]);
    assert_eq!(ink(&decoder, 0, View::Left, 0), [(6, WHITE), (7, WHITE)]);
    assert_eq!(ink(&decoder, 0, View::Right, 0), [(2, WHITE), (3, WHITE)]);
    assert_eq!(ink(&decoder, 0, View::Sbs, 0), [(3, WHITE), (8 + 1, WHITE)]);
    assert_eq!(ink(&decoder, 0, View::Tab, 0), ink(&decoder, 0, View::Left, 0));
    assert_eq!(ink(&decoder, 0, View::Tab, 1), ink(&decoder, 0, View::Right, 0));
    let anaglyph = ink(&decoder, 0, View::Anaglyph, 0);
    assert_eq!([0, 2, 6].map(|x| anaglyph[x].1), [[96, 96, 96, 255], [96, 255, 255, 255], [255, 96, 96, 255]]);
}

#[test]
fn a_fraction_of_a_pixel_is_shared_between_two_columns() {
    let decoder = with_disparity(&[1], disparity(0, &[(0, 0, -12)]));
    assert_eq!(ink(&decoder, 0, View::Left, 0), [(4, [255, 0, 0, 64]), (5, [255, 0, 0, 191])]);
    assert_eq!(ink(&decoder, 0, View::Right, 0), [(3, [255, 0, 0, 191]), (4, [255, 0, 0, 64])]);
}

#[test]
fn the_nearer_subregion_covers_the_farther_whichever_comes_first() {
    let near_first = with_disparity(&[1, 2], disparity(-1, &[(4, 1, -16), (5, 1, 0)]));
    assert_eq!(ink(&near_first, 0, View::Left, 0), [(5, RED)]);
    let near_last = with_disparity(&[1, 2], disparity(-1, &[(4, 1, 0), (5, 1, -16)]));
    assert_eq!(ink(&near_last, 0, View::Right, 0), [(4, GREEN)]);
}

#[test]
fn updates_are_interpolated_or_held_and_outlast_a_page_update() {
    let dss = DisparitySignalling { page_sequence: sequence(&[(0, 0), (10, -4)]), ..disparity(99, &[]) };
    let mut decoder = with_disparity(&[1], dss);
    decoder.feed(millis(50), &pes_data(&line(NormalCase, &[2]))).unwrap();
    decoder.feed(millis(2000), &pes_data(&line(AcquisitionPoint, &[2]))).unwrap();
    let shifts = |motion| {
        [0, 100, 400, 1999, 2000]
            .map(|time| decoder.page_at(millis(time)).unwrap().regions[0].subregions[0].shift.at(millis(time), motion))
    };
    assert_eq!(shifts(Motion::Interpolated), [0.0, -1.0, -4.0, -4.0, 0.0]);
    assert_eq!(shifts(Motion::Held), [0.0, 0.0, -4.0, -4.0, 0.0]);
}

#[test]
fn a_packet_that_is_cut_short_is_reported_and_its_whole_segments_are_used() {
    let data = pes_data(&line(ModeChange, &[1]));
    let mut decoder = Decoder::default();
    assert_eq!(decoder.feed(millis(0), &data[..data.len() - 4]), Err(ParseError::Short("a segment").into()));
    assert_eq!(entries(&decoder), [1, 1]);
}

#[test]
fn a_region_of_absurd_size_gets_no_memory() {
    let decoder = decoded(&[page(ModeChange, &[(0, 0, 0)]), Region(region(0, 65_535, 65_535, Depth::Eight))]);
    assert!(decoder.instances()[0].regions.is_empty());
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn after_any_damage_the_next_acquisition_point_is_right(hits in prop::collection::vec(any::<(usize, u8)>(), 1..4)) {
        let mut segments = line(ModeChange, &[1, 1, 1, 1, 1, 0, 0, 0, 2]);
        segments.insert(3, Disparity(disparity(-1, &[(4, 4, -20), (8, 5, 7)])));
        let mut data = pes_data(&segments);
        // The display's size stays, only to keep the pictures small.
        let length = data.len() - 13;
        hits.into_iter().for_each(|(at, byte)| data[13 + at % length] = byte);
        let mut decoder = Decoder::new(PAGE_ID, PAGE_ID);
        _ = decoder.feed(millis(0), &data);
        decoder.draw(millis(0), View::Sbs, Motion::Interpolated);
        decoder.feed(millis(100), &pes_data(&line(AcquisitionPoint, &[1, 2]))).unwrap();
        prop_assert_eq!(ink(&decoder, 100, View::Left, 0), [(4, RED), (5, GREEN)]);
    }
}
