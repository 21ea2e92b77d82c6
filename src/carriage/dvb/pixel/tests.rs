use proptest::prelude::*;

use super::encode::encode_run_by_run;
use super::*;
use crate::carriage::dvb::testing::seeded;

/// Bits as written in tables 42 to 44, with spaces anywhere.
fn bits(text: &str) -> Vec<u8> {
    let digits: Vec<u8> = text.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect();
    assert!(digits.len().is_multiple_of(8));
    digits.chunks(8).map(|byte| byte.iter().fold(0, |value, bit| value << 1 | bit)).collect()
}

fn line(runs: &[(u8, usize)]) -> Vec<u8> {
    runs.iter().flat_map(|&(colour, length)| vec![colour; length]).collect()
}

fn encoded(depth: Depth, line: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    encode_line(depth, line, &mut out);
    out
}

/// The lines of one field, one after the other.
fn decoded(field: &[u8], region: Depth) -> (Vec<u8>, Result<(), PixelError>) {
    let mut pixels = Vec::new();
    let outcome = read_fields(field, &[END_OF_LINE], region, |run| pixels.extend(vec![run.colour; run.length]));
    (pixels, outcome)
}

fn assert_coded_as(depth: Depth, runs: &[(u8, usize)], data_type: u8, string: &str) {
    let bytes = [vec![data_type], bits(string), vec![0xF0]].concat();
    assert_eq!(encoded(depth, &line(runs)), bytes);
    assert_eq!(decoded(&bytes, depth), (line(runs), Ok(())));
}

#[test]
fn every_2_bit_code_is_as_in_table_42() {
    let runs = [(1, 1), (0, 1), (2, 10), (0, 2), (3, 13), (1, 284)];
    let string = "01  00 01  00 1 111 10  00 00 01  00 00 10 0001 11  00 00 11 11111111 01  00 00 00  00";
    assert_coded_as(Depth::Two, &runs, 0x10, string);
}

#[test]
fn every_4_bit_code_is_as_in_table_43() {
    let runs = [(15, 1), (0, 1), (1, 5), (0, 2), (2, 24), (0, 9), (3, 26)];
    let string = "1111  0000 1100  0000 10 01 0001  0000 1101  0000 1110 1111 0010  0000 0111 \
                  0000 1111 00000001 0011  0000 0000  0000";
    assert_coded_as(Depth::Four, &runs, 0x11, string);
}

#[test]
fn every_8_bit_code_is_as_in_table_44() {
    let string = "10000001  00000000 0 1111111  00000000 1 0000100 00000111  00000000 00000000";
    assert_coded_as(Depth::Eight, &[(0x81, 1), (0, 127), (7, 4)], 0x12, string);
}

#[test]
fn no_choice_of_codes_is_shorter_for_a_run_of_any_length() {
    // Each code of tables 42 to 44: for zeros, for other colours, the lengths that it covers, and its bits.
    type Code = (bool, bool, std::ops::RangeInclusive<usize>, usize);
    let two = [(false, true, 1..=1, 2), (true, false, 1..=1, 4), (true, false, 2..=2, 6), (true, true, 3..=10, 8)];
    let two = [&two[..], &[(true, true, 12..=27, 12), (true, true, 29..=284, 16)]].concat();
    let four = [(false, true, 1..=1, 4), (true, false, 1..=9, 8), (true, true, 4..=7, 12), (true, true, 9..=24, 16)];
    let four = [&four[..], &[(true, true, 25..=280, 20)]].concat();
    let eight = vec![(false, true, 1..=1, 8), (true, false, 1..=127, 16), (true, true, 3..=127, 24)];
    let tables: [(Depth, Vec<Code>); 3] = [(Depth::Two, two), (Depth::Four, four), (Depth::Eight, eight)];
    for ((depth, codes), colour) in tables.iter().flat_map(|table| [(table, 0), (table, 1)]) {
        let (mut least, mut ours) = (vec![0], vec![0]);
        for length in 1..=4096 {
            let usable = codes.iter().filter(|code| if colour == 0 { code.0 } else { code.1 });
            let starts = usable.flat_map(|(_, _, lengths, bits)| lengths.clone().map(move |first| (first, bits)));
            least.push(
                starts.filter(|&(first, _)| first <= length).map(|(n, bits)| bits + least[length - n]).min().unwrap(),
            );
            let first = code::first_code(*depth, colour, length as u32);
            ours.push(first.bits as usize + ours[length - first.pixels as usize]);
        }
        assert_eq!(ours, least, "{depth:?}, colour {colour}");
    }
}

#[test]
fn shallow_strings_go_through_the_default_map_tables_of_clause_10() {
    assert_eq!(decoded(&encoded(Depth::Two, &[0, 1, 2, 3]), Depth::Four).0, [0, 0b0111, 0b1000, 0b1111]);
    assert_eq!(decoded(&encoded(Depth::Two, &[0, 1, 2, 3]), Depth::Eight).0, [0, 0x77, 0x88, 0xFF]);
    assert_eq!(decoded(&encoded(Depth::Four, &[0, 1, 9, 15]), Depth::Eight).0, [0, 0x11, 0x99, 0xFF]);
}

#[test]
fn map_tables_list_their_entries_from_0_as_in_table_20() {
    let written = |region, pixels: &[u8]| {
        let mut out = Vec::new();
        MapTable::covering(region, pixels).inspect(|map| map.write(&mut out));
        out
    };
    assert_eq!(written(Depth::Four, &[9, 0, 3, 12]), [0x20, 0x03, 0x9C]);
    assert_eq!(written(Depth::Eight, &[200, 7]), [0x21, 7, 200, 0, 0]);
    assert_eq!(written(Depth::Eight, &[5, 4, 3, 2, 99])[..7], [0x22, 2, 3, 4, 5, 99, 0]);
    assert!(written(Depth::Four, &[1, 2, 3, 4, 5]).is_empty());
}

#[test]
fn eight_bit_strings_that_end_as_ffmpeg_ends_them_are_read_and_reported() {
    let field = [0x12, 5, 0, 0x83, 9, 0, 0xF0, 0x12, 0, 2, 7, 0, 0xF0];
    assert_eq!(decoded(&field, Depth::Eight), (vec![5, 9, 9, 9, 0, 0, 7], Err(PixelError::ShortEnd)));
}

#[test]
fn a_damaged_field_gives_what_came_before_the_damage() {
    assert_eq!(decoded(&[0x11, 0x12, 0x0F], Depth::Four), (vec![1, 2], Err(PixelError::Short)));
    assert_eq!(decoded(&[0x11, 0x12, 0x00, 0x33], Depth::Four), (vec![1, 2], Err(PixelError::DataType(0x33))));
}

#[test]
fn the_data_of_a_png_is_read_whatever_its_filters() {
    use png::Filter::{Avg, NoFilter, Paeth, Sub, Up};
    let pixels: Vec<u8> = (0..35u32).map(|n| (n * n * 37 % 256) as u8).collect();
    for filter in [NoFilter, Sub, Up, Avg, Paeth] {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, 7, 5);
        encoder.set_filter(filter);
        encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
        // The signature and IHDR come before the one IDAT chunk's data, and its CRC and IEND after.
        let (zlib, mut read) = (&file[41..file.len() - 16], Vec::new());
        decompress(7, 5, zlib, |_, line| read.extend_from_slice(line)).unwrap();
        assert_eq!(read, pixels, "{filter:?}");
        for height in [4, 6] {
            assert_eq!(decompress(7, height, zlib, |_, _| {}), Err(PixelError::Progressive { width: 7, height }));
        }
    }
}

/// Short runs as in text, and long ones as around it.
fn lines() -> impl Strategy<Value = Vec<u8>> {
    let length = prop_oneof![12 => 1..3usize, 4 => 1..30usize, 1 => 250..600usize];
    prop::collection::vec((prop_oneof![1 => Just(0), 4 => any::<u8>()], length), 0..80).prop_map(|runs| line(&runs))
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn lines_survive_every_depth_and_the_fast_way_equals_the_plain(line in lines()) {
        for depth in Depth::ALL {
            let line: Vec<u8> = line.iter().map(|&pixel| (usize::from(pixel) % depth.colours()) as u8).collect();
            let (mut fast, mut plain) = (vec![7], vec![7]);
            encode_line(depth, &line, &mut fast);
            encode_run_by_run(depth, &line, &mut plain);
            prop_assert_eq!(&fast, &plain);
            prop_assert_eq!(measure(&ObjectCoding::Fields { top: fast[1..].to_vec(), bottom: vec![] }).0.0, line.len());
            prop_assert_eq!(decoded(&fast[1..], depth), (line, Ok(())));
        }
    }

    #[test]
    fn lines_survive_a_map_table(line in lines(), colours in prop::collection::vec(any::<u8>(), 1..=16)) {
        let line: Vec<u8> = line.iter().map(|&pixel| colours[usize::from(pixel) % colours.len()]).collect();
        let (map, mut field) = (MapTable::covering(Depth::Eight, &line).unwrap(), Vec::new());
        map.write(&mut field);
        map.encode_line(&line, &mut field);
        prop_assert_eq!(decoded(&field, Depth::Eight), (line, Ok(())));
    }

    #[test]
    fn lines_survive_a_progressive_block(line in lines()) {
        let (line, mut read) = (&line[..line.len().min(4096)], Vec::new());
        decompress(line.len() as u16, 2, &compress([line, line]), |_, line| read.push(line.to_vec())).unwrap();
        prop_assert_eq!(read, [line, line]);
    }
}

#[test]
fn the_fast_way_has_room_for_the_longest_codes_at_every_length() {
    for (length, pattern) in (0..300).flat_map(|length| [[0, 1], [1, 2], [0, 0], [1, 1]].map(|p| (length, p))) {
        let line: Vec<u8> = pattern.into_iter().cycle().take(length).collect();
        for depth in [Depth::Four, Depth::Eight] {
            let mut plain = Vec::new();
            encode_run_by_run(depth, &line, &mut plain);
            assert_eq!(encoded(depth, &line), plain);
        }
    }
}
