//! EN 300 743. Each case spoils one thing in a sound display set.

use super::rig::*;
use super::{Case, Rule, breaks, stereo};
use crate::base::colour::Rgba;
use crate::base::time::Ticks;
use crate::base::wire::hex;
use crate::carriage::dvb::pixel::compress;
use crate::carriage::dvb::segment::PageState::{AcquisitionPoint, ModeChange, NormalCase};
use crate::carriage::dvb::segment::Segment::{Clut, Disparity, End, Object, Region};
use crate::carriage::dvb::segment::*;
use crate::carriage::dvb::testing::*;
use crate::transport::mux::testing::clean;
use crate::transport::{ElementaryStream, PesHeader, stream_type};

const SECOND: Version = Version::new(1);

/// The parts of a display set that shows 200 x 20 pixels at 100,900.
#[derive(Clone)]
pub struct Set {
    pub display: Option<Segment>,
    pub page: Segment,
    pub regions: Vec<RegionComposition>,
    pub disparity: Option<DisparitySignalling>,
    pub cluts: Vec<Segment>,
    pub objects: Vec<ObjectData>,
}

impl Set {
    pub fn new(edit: impl FnOnce(&mut Self)) -> Self {
        let mut set = Self {
            display: Some(display(1920, 1080)),
            page: page(ModeChange, &[(0, 100, 900)]),
            regions: vec![region(0, 200, 20, Depth::Four)],
            disparity: None,
            cluts: vec![Clut(clut(Depth::Four, &[Rgba::TRANSPARENT, Rgba::WHITE]))],
            objects: vec![object(0, Depth::Four, &[[1; 50]; 20])],
        };
        edit(&mut set);
        set
    }

    pub fn segments(self) -> Vec<Segment> {
        let head = self.display.into_iter().chain([self.page]).chain(self.regions.into_iter().map(Region));
        let head = head.chain(self.disparity.map(Disparity)).chain(self.cluts);
        head.chain(self.objects.into_iter().map(Object)).chain([End]).collect()
    }
}

fn sound() -> Vec<Segment> {
    Set::new(|_| {}).segments()
}

fn signalled(subtitling_type: u8, services: &[[u16; 2]]) -> Rig {
    Rig::new(3000, &pmt(&[subtitle_stream(subtitling_type, services)]))
}

pub fn empty() -> Rig {
    signalled(0x16, &[[1, 1]])
}

pub fn first(edit: impl FnOnce(&mut Set)) -> Rig {
    empty().send(100, 1500, &Set::new(edit).segments())
}

/// A sound set, and an acquisition point after it.
fn second(edit: impl FnOnce(&mut Set)) -> Rig {
    let set = Set::new(|set| {
        set.page = page(AcquisitionPoint, &[(0, 100, 900)]);
        edit(set);
    });
    first(|_| {}).send(1600, 2500, &set.segments())
}

/// A set for the legacy model, with one object of noise that has so many lines of 700 pixels.
fn legacy_noise(lines: usize) -> Vec<Segment> {
    let set = Set::new(|set| {
        (set.display, set.page) = (None, page(ModeChange, &[(0, 0, 0)]));
        set.regions = vec![region(0, 700, lines as u16, Depth::Four)];
        set.objects = vec![object(0, Depth::Four, &vec![[1, 2].repeat(350); lines])];
    });
    set.segments()
}

fn eight_bit_clut(id: u8, entries: usize) -> Segment {
    Clut(ClutDefinition { id, ..clut(Depth::Eight, &vec![Rgba::WHITE; entries]) })
}

fn alternative(system: ColourSystem, entries: usize) -> Segment {
    let (version, depth) = (Version::default(), OutputDepth::Ten);
    let entries = vec![AlternativeEntry::new(Rgba::WHITE, system, depth); entries];
    Segment::AlternativeClut(AlternativeClut { id: 0, version, depth, system, entries })
}

fn with_pixel_data(top: &str) -> Rig {
    first(|set| set.objects[0].coding = ObjectCoding::Fields { top: hex(top), bottom: Vec::new() })
}

pub fn cases() -> Vec<Case> {
    use Rule::*;
    let sent = |header: fn(PesHeader) -> PesHeader, spacing, data: &[u8]| {
        empty().put(100, spacing, header(PesHeader::private(pts(1500), data.len())).packets(SUBTITLES, data))
    };
    let reordered =
        |order: &[usize]| empty().send(100, 1500, &order.iter().map(|&n| sound()[n].clone()).collect::<Vec<_>>());
    let announced = |stream: &[ElementaryStream]| Rig::new(3000, &pmt(stream)).send(100, 1500, &sound());
    let shared = |parts: [(u16, &[Segment]); 2]| {
        signalled(0x14, &[[1, 2]]).send_written(100, 1500, &parts.map(|(id, part)| written(id, part)).concat())
    };
    let mut unended = pes_data(&sound());
    *unended.last_mut().unwrap() = 0;
    let many_colours = Set::new(|set| set.cluts.push(eight_bit_clut(1, 256))).segments();
    let with_and_without = [written(1, &sound()), written(2, &legacy_noise(2))].concat();
    let progressive = ObjectCoding::Progressive { width: 1, height: 2, zlib: compress([&[1][..]; 2]) };
    let progressive = Set::new(|set| set.objects[0].coding = progressive).segments();
    let two_regions = |set: &mut Set| set.regions.push(region(1, 200, 20, Depth::Four));
    let window = Some(Window { x: 1000, y: 0, width: 1000, height: 1000 });
    let window =
        crate::carriage::dvb::segment::DisplayDefinition { version: SECOND, width: 1920, height: 1080, window };
    let clear = [display(1920, 1080), End];
    vec![
        breaks(SegmentOrder, "the RCS comes after the CDS", reordered(&[0, 1, 3, 2, 4, 5])),
        breaks(TransportBuffer, "of 1024", sent(|header| header, 1, &pes_data(&many_colours))),
        breaks(CodedDataBuffer, "of 24576", signalled(0x10, &[[1, 1]]).send(100, 2500, &legacy_noise(72))),
        breaks(Epoch, "region 1 first appears", second(two_regions)),
        breaks(LateClutEntry, "entry 0 of CLUT 1", second(|set| set.cluts.push(eight_bit_clut(1, 1)))),
        breaks(LateDisplaySet, "after its PTS", empty().send(100, 90, &sound())),
        // It arrives by 400 ms, and 576,000 bits are filled in 288 ms more.
        breaks(LateDisplaySet, "after its PTS", {
            let filled =
                crate::carriage::dvb::segment::RegionComposition { fill: true, ..region(0, 1440, 100, Depth::Four) };
            empty().send(380, 660, &Set::new(|set| set.regions = vec![filled]).segments())
        }),
        breaks(
            RegionComposition,
            "changes its size",
            second(|set| (set.regions[0].width, set.regions[0].version) = (300, SECOND)),
        ),
        breaks(
            RegionComposition,
            "without region_fill_flag",
            second(|set| (set.regions[0].fill_codes.four, set.regions[0].version) = (1, SECOND)),
        ),
        breaks(RegionComposition, "no RCS for region 0", second(|set| set.regions.clear())),
        breaks(RegionComposition, "which no RCS defines", first(|set| set.page = page(ModeChange, &[(7, 0, 0)]))),
        breaks(
            PixelBuffer,
            "all regions take 386000 bytes",
            first(|set| set.regions.push(region(1, 1920, 400, Depth::Four))),
        ),
        breaks(
            PixelBuffer,
            "visible regions take 288000 bytes",
            first(|set| {
                (set.page, set.regions) = (page(ModeChange, &[(0, 0, 0)]), vec![region(0, 1920, 300, Depth::Four)]);
            }),
        ),
        breaks(
            CompositionBuffer,
            "take 4666 bytes",
            first(|set| set.cluts.extend([1, 2, 3].map(|id| eight_bit_clut(id, 256)))),
        ),
        breaks(
            CompositionBuffer,
            "take 4138 bytes",
            first(|set| {
                set.cluts = vec![
                    eight_bit_clut(0, 256),
                    alternative(ColourSystem::Pq, 256),
                    alternative(ColourSystem::Hlg, 256),
                ];
            }),
        ),
        breaks(
            SubtitlePes,
            "data_alignment_indicator",
            sent(|header| PesHeader { aligned: false, ..header }, 8, &pes_data(&sound())),
        ),
        breaks(SubtitlePes, "end_of_PES_data_field_marker cannot be 0", sent(|header| header, 8, &unended)),
        breaks(SubtitleSignalling, "no PMT has", announced(&[])),
        breaks(SubtitleSignalling, "does not list page 1", announced(&[subtitle_stream(0x14, &[[5, 5]])])),
        breaks(
            SubtitleSignalling,
            "not 0x06",
            announced(&[ElementaryStream { stream_type: 0x90, ..subtitle_stream(0x14, &[[1, 1]]) }]),
        ),
        breaks(SubtitlingType, "a DDS needs", announced(&[subtitle_stream(0x20, &[[1, 1]])])),
        breaks(SubtitlingType, "a progressive object needs", signalled(0x15, &[[1, 1]]).send(100, 1500, &progressive)),
        breaks(SegmentSyntax, "data_type 0x33", with_pixel_data("33")),
        breaks(SegmentSyntax, "shorter than 3", with_pixel_data("12 008205 0000 F0")),
        breaks(
            SegmentSyntax,
            "page_state cannot be 3",
            empty().send_written(100, 1500, &hex("0F10000100020A0F 0F8000010000")),
        ),
        breaks(
            VersionNumber,
            "the ODS changes",
            second(|set| set.objects = vec![object(0, Depth::Four, &[[1; 9]; 2])]),
        ),
        breaks(VersionNumber, "the PCS changes", second(|set| set.page = page(NormalCase, &[]))),
        breaks(DisplayDefinition, "has no DDS", second(|set| set.display = None)),
        breaks(DisplayDefinition, "leaves the display", first(|set| set.display = Some(Segment::Display(window)))),
        breaks(DisplayDefinition, "the most is 1920x1080", first(|set| set.display = Some(display(3840, 2160)))),
        breaks(
            DisplayDefinition,
            "with and without",
            signalled(0x14, &[[1, 1], [2, 2]]).send_written(100, 1500, &with_and_without),
        ),
        breaks(RegionBounds, "leaves the window", first(|set| set.page = page(ModeChange, &[(0, 1721, 900)]))),
        breaks(RegionBounds, "is 0x20", first(|set| set.regions.push(region(1, 0, 20, Depth::Four)))),
        breaks(ObjectBounds, "50x20 at 151,0", first(|set| set.regions[0].objects[0].x = 151)),
        breaks(ClutEntry, "has no entry 4", first(|set| set.cluts.push(Clut(clut(Depth::Two, &[Rgba::WHITE; 5]))))),
        breaks(
            ClutEntry,
            "exactly one",
            first(|set| {
                let mut both = clut(Depth::Four, &[Rgba::WHITE]);
                both.entries[0].cluts = DepthFlags(0b110);
                set.cluts = vec![Clut(both)];
            }),
        ),
        breaks(EndOfDisplaySet, "does not end", reordered(&[0, 1, 2, 3, 4])),
        breaks(
            AlternativeClut,
            "has 3 entries, but its CDS has 2",
            first(|set| {
                set.cluts = vec![eight_bit_clut(0, 2), alternative(ColourSystem::Pq, 3)];
            }),
        ),
        breaks(AncillaryPage, "the RCS is on", shared([(1, &sound()[..2]), (2, &sound()[2..])])),
        breaks(AncillaryPage, "comes after the ancillary", shared([(2, &[eight_bit_clut(1, 1)]), (1, &sound())])),
        breaks(PtsOrder, "goes back by 100 ms", first(|_| {}).send(500, 1400, &clear)),
        breaks(PtsOrder, "less than a frame", first(|_| {}).send(500, 1510, &clear)),
        breaks(
            RegionOverlap,
            "starts on line 919",
            first(|set| {
                two_regions(set);
                set.page = page(ModeChange, &[(0, 100, 900), (1, 800, 919)]);
            }),
        ),
        breaks(
            ObjectOverlap,
            "objects 0 and 0",
            first(|set| set.regions[0].objects.push(ObjectPlacement::bitmap(0, 49, 0))),
        ),
    ]
}

/// The page and its one region move together.
pub fn moving(updates: &[(u8, i8)]) -> DisparitySignalling {
    let mut dss = disparity(updates[0].1, &[(0, 0, 16 * i16::from(updates[0].1))]);
    (dss.page_sequence, dss.regions[0].subregions[0].sequence) = (sequence(updates), sequence(updates));
    dss
}

fn still(shift: i8) -> DisparitySignalling {
    disparity(shift, &[(0, 0, 16 * i16::from(shift))])
}

fn in_depth(dss: DisparitySignalling) -> Rig {
    first(|set| set.disparity = Some(dss))
}

/// A second DSS for the same subtitle, so many milliseconds after the first.
fn updated(before: DisparitySignalling, millis: usize, after: DisparitySignalling) -> Rig {
    let after = Disparity(DisparitySignalling { version: SECOND, ..after });
    in_depth(before).send(600, 1500 + millis, &[display(1920, 1080), after, End])
}

fn with_interval(millis: i64) -> Vec<Segment> {
    let mut dss = moving(&[(0, -2), (1, -3)]);
    dss.page_sequence.as_mut().unwrap().interval = Ticks::from_millis(millis);
    Set::new(|set| set.disparity = Some(dss)).segments()
}

pub fn cases_in_depth() -> Vec<Case> {
    use Rule::*;
    let deep = Set::new(|set| set.disparity = Some(still(-2))).segments();
    let with_video = pmt(&[listed(stream_type::MPEG2_VIDEO, VIDEO, &[]), subtitle_stream(0x15, &[[1, 1]])]);
    let with_video = Rig::new(3000, &with_video).video(|_| stereo::mpeg2_picture(""));
    let halves = || disparity(-1, &[(100, 60, -16), (200, 100, -16)]);
    let two_languages = [written(1, &deep), written(2, &deep)].concat();
    vec![
        breaks(
            Subregions,
            "has 5 subregions",
            first(|set| {
                let mut dss = disparity(-1, &[(100, 50, -16), (150, 9, -16), (160, 9, -16), (170, 9, -16)]);
                dss.regions.push(RegionDisparity { id: 1, ..still(-1).regions.remove(0) });
                set.regions.push(region(1, 2, 2, Depth::Four));
                set.disparity = Some(dss);
            }),
        ),
        breaks(Subregions, "leaves region 0", in_depth(disparity(-1, &[(100, 60, -16), (200, 101, -16)]))),
        breaks(Subregions, "overlap", in_depth(disparity(-1, &[(100, 60, -16), (159, 100, -16)]))),
        breaks(Subregions, "encloses object 0", in_depth(disparity(-1, &[(100, 49, -16), (200, 100, -16)]))),
        breaks(
            Subregions,
            "visible colour",
            first(|set| {
                (set.regions[0].fill, set.regions[0].fill_codes.four, set.disparity) = (true, 1, Some(halves()));
            }),
        ),
        breaks(DisparityWindow, "101 pixels", in_depth(still(-101))),
        breaks(
            DisparityCollision,
            "40 pixels apart",
            in_depth(disparity(-42, &[(100, 60, -16), (200, 100, -42 * 16)])),
        ),
        breaks(DisparityInterval, "interval_count of 0", in_depth(moving(&[(0, -2), (0, -3)]))),
        breaks(DisparityInterval, "4500 ticks", with_video.send(100, 1500, &with_interval(50))),
        breaks(SubtitlingType, "a DSS needs", signalled(0x14, &[[1, 1]]).send(100, 1500, &deep)),
        breaks(UpdateSpacing, "20 ms apart", empty().send(100, 1500, &with_interval(20))),
        breaks(ZeroDisparity, "of zero", in_depth(still(0))),
        breaks(
            SharedPid,
            "share their PID",
            signalled(0x15, &[[1, 1], [2, 2]]).send_written(100, 1500, &two_languages),
        ),
        breaks(SteppedDisparity, "from -2 to -3", updated(still(-2), 400, still(-3))),
        breaks(RegionWithoutDisparity, "region 0", in_depth(disparity(-2, &[]))),
        breaks(PageDisparity, "3 pixels behind", in_depth(DisparitySignalling { page_shift: 1, ..still(-2) })),
        breaks(
            SequenceMismatch,
            "or neither",
            in_depth(DisparitySignalling { page_sequence: sequence(&[(0, -2)]), ..still(-2) }),
        ),
        breaks(SequenceJoin, "ends at -3", updated(moving(&[(0, -2), (10, -3)]), 400, moving(&[(0, -5), (10, -6)]))),
        breaks(SequenceLength, "17 updates", in_depth(moving(&[&[(0, -2)][..], &[(1, -2); 16]].concat()))),
        breaks(DssLead, "before its PTS", empty().send(100, 390, &deep)),
        breaks(DssSpacing, "160 ms apart", updated(still(-2), 160, still(-2))),
        breaks(SequenceStart, "not at the PTS", in_depth(moving(&[(1, -2)]))),
    ]
}

#[test]
fn subtitles_at_the_very_limits_are_clean() {
    let streams = [
        second(|_| {}),
        first(|set| set.page = page(ModeChange, &[(0, 1720, 1060)])),
        first(|set| set.regions[0].objects.push(ObjectPlacement::bitmap(0, 50, 0))),
        first(|set| set.cluts = vec![eight_bit_clut(0, 256), alternative(ColourSystem::Pq, 256)]),
        signalled(0x10, &[[1, 1]]).send(100, 2500, &legacy_noise(68)),
        in_depth(still(-100)),
        in_depth(disparity(-41, &[(100, 60, -16), (200, 100, -41 * 16)])),
        updated(moving(&[(0, -2), (5, -3)]), 200, moving(&[(0, -3), (10, -6)])),
    ];
    for stream in streams {
        assert!(clean(&Vec::from(stream)).subtitles[0].display_set_count > 0);
    }
}
