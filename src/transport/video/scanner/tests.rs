use proptest::prelude::*;

use super::*;
use crate::base::wire::hex;
use crate::transport::video::Packing::{SideBySide, TopAndBottom};

const SBS: Option<Arrangement> = Some(Arrangement::Packed(SideBySide));

/// The same whether the stream comes whole or a few bytes at a time.
fn rewritten(codec: Codec, stream: &str, mark: Option<Arrangement>) -> (Vec<u8>, Vec<Picture>) {
    let stream = hex(stream);
    let in_pieces = |size| {
        let (mut scanner, mut out, mut pictures) = (PictureScanner::new(codec), Vec::new(), Vec::new());
        for piece in stream.chunks(size) {
            scanner.rewrite(piece, &mut out, |picture| {
                pictures.push(picture);
                mark
            });
        }
        scanner.flush(&mut out);
        (out, pictures)
    };
    let whole = in_pieces(stream.len());
    (1..8).for_each(|size| assert_eq!(in_pieces(size), whole, "pieces of {size}"));
    whole
}

#[test]
fn formats_are_read_from_the_headers_of_x264_x265_and_ffmpeg() {
    let format = |stream_type, bytes| VideoFormat::parse(stream_type, &hex(bytes)).unwrap();
    let avc = format(0x1B, "0000000167640028acd9405a044fde1c20000003002000000643e2c5b2c0 0000000168");
    assert_eq!(avc.to_string(), "H.264 1440x1080i at 25 Hz, 16:9");
    assert_eq!(avc.avc_profile, Some([0x64, 0x00, 0x28]));
    let mpeg2 = format(0x02, "000001b32d01e034ffffe018 000001b5148200010000 000001b8");
    assert_eq!(mpeg2.to_string(), "MPEG-2 720x480i at 29.97 Hz, 16:9");
    let sps = "0000000142010101600000030090000003000003007ba003c0801107c9965654a4c2f01680800001f48000753004 0000000144";
    assert_eq!(format(0x24, sps).to_string(), "HEVC 1920x1082p at 59.94 Hz, 960:541");
    assert_eq!(VideoFormat::parse(0x02, &hex("000001b32d01e034ffffe018")), None, "the extension may follow");
}

#[test]
fn the_sei_goes_just_before_each_first_slice() {
    let stream =
        |sei| format!("00000001 09f0 000001 060001aa80 000001 {sei} 6588aa 000001 6540bb 00000001 {sei} 419acc");
    for (mark, sei) in [
        (Arrangement::Packed(SideBySide), "06 2D 06 81 81 00 00 03 00 02 80 000001"),
        (Arrangement::Packed(TopAndBottom), "06 2D 06 82 01 00 00 03 00 02 80 000001"),
        (Arrangement::Flat, "06 2D 01 D0 80 000001"),
    ] {
        let (out, pictures) = rewritten(Codec::H264, &stream(""), Some(mark));
        assert_eq!(out, hex(&stream(sei)));
        assert_eq!(pictures.iter().map(|picture| picture.idr).collect::<Vec<_>>(), [true, false]);
        let (stripped, pictures) = rewritten(Codec::H264, &stream(sei), None);
        assert_eq!(stripped, hex(&stream("")));
        assert!(pictures.iter().all(|picture| picture.arrangement == Some(mark)));
    }
}

#[test]
fn an_old_message_leaves_the_unit_that_it_shared_with_captions() {
    let (out, pictures) = rewritten(Codec::H264, "000001 06 0402b500 2D0782010000030001 20 0101cc 80 000001 6588", SBS);
    assert_eq!(out, hex("000001 06 0402b500 0101cc 80 000001 062D068181000003000280 000001 6588"));
    assert_eq!(pictures[0].arrangement, Some(Arrangement::Packed(TopAndBottom)));
}

#[test]
fn a_prefix_unit_stays_next_to_its_slice() {
    let (out, _) = rewritten(Codec::H264, "000001 6e808007 000001 6588 000001 6e808007 000001 6540", SBS);
    assert_eq!(out, hex("000001 062D068181000003000280 000001 6e808007 000001 6588 000001 6e808007 000001 6540"));
}

#[test]
fn mpeg2_user_data_follows_the_captions_of_each_picture() {
    let stream =
        |data| format!("00000100 000ffff8 000001b5 8fff 000001b2 4741393403c1ff 000001 {data} 01aa 00000102bb");
    let (flat, packed) = ("B2 4A503344 03 88 04FF 000001", "B2 4A503344 03 83 04FF 000001");
    let (out, pictures) = rewritten(Codec::Mpeg2, &stream(packed), Some(Arrangement::Flat));
    assert_eq!(out, hex(&stream(flat)));
    assert_eq!(pictures, [Picture { arrangement: SBS, ..Picture::default() }]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), ..ProptestConfig::default() })]

    #[test]
    fn a_stream_without_marks_passes_unchanged_whatever_it_holds(
        units in prop::collection::vec((prop::sample::select(vec![0u8, 1, 5, 6, 7, 9, 14, 0x42, 0xB2, 0xB3, 0xB5]),
            prop::collection::vec(prop_oneof![0u8..4, 46u8..], 0..40)), 0..20),
        size in 1usize..50,
    ) {
        let stream: Vec<u8> = units.iter().flat_map(|(code, body)| [&[0, 0, 1, *code], &body[..]].concat()).collect();
        for codec in [Codec::Mpeg2, Codec::H264, Codec::Hevc] {
            let (mut scanner, mut out) = (PictureScanner::new(codec), Vec::new());
            stream.chunks(size).for_each(|piece| scanner.rewrite(piece, &mut out, |_| None));
            scanner.flush(&mut out);
            prop_assert_eq!(&out, &stream);
        }
    }
}
