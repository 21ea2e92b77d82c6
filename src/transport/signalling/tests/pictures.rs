use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::base::time::Pcr;
use crate::transport::signalling::video::{PesEdits, VideoPid};
use crate::transport::video::{Arrangement, Packing};

/// The first picture of each run of like marks.
fn runs(rig: &Rig) -> Vec<(i64, Option<Arrangement>)> {
    let mut marks: Vec<_> = rig.pictures.iter().map(|&(shown, picture)| (shown, picture.arrangement)).collect();
    marks.dedup_by_key(|&mut (_, mark)| mark);
    marks
}

/// Commands 3D at 10 s.
fn commanded(form: &str, idr_period: i64) -> Rig {
    let mut settings = settings(json!({"standard": "dvb", "packing": "tab", "view": "2d", "dvb": {"form": form}}));
    settings.start_time = "2025-01-01T20:00:00Z".parse().ok();
    let mut rig = Rig::bare(&settings);
    rig.pictures_every = Some((40, idr_period));
    rig.run_until(10_000);
    settings.commanded.push(Switch { at: "2025-01-01T20:00:10Z".parse().unwrap(), view: View::ThreeD });
    rig.signaller.reconfigure(&settings);
    rig.run_until(20_000);
    rig
}

#[test]
fn a_commanded_switch_waits_for_an_idr_with_two_seconds_of_cancel_before_it() {
    let (flat, packed) = (Some(Arrangement::Flat), Some(Arrangement::Packed(Packing::TopAndBottom)));
    assert_eq!(runs(&commanded("composite", 1000)), [(600, flat), (11_000, packed)]);
    assert_eq!(runs(&commanded("occasional", 1000)), [(600, None), (11_120, flat), (14_000, packed)]);

    let without_idr = commanded("composite", 1_000_000);
    assert_eq!(runs(&without_idr), [(600, flat)]);
    assert!(without_idr.signaller.faults(time(20_000)).iter().any(|(fault, _)| *fault == Fault::SwitchDelayed));
}

/// The PES packets that `packets` carry, after checking their counters.
fn pes_packets(packets: &[Packet]) -> Vec<Vec<u8>> {
    assert!(
        packets.windows(2).all(|pair| pair[1].counter() == (pair[0].counter() + u8::from(pair[1].has_payload())) & 15)
    );
    let units = packets.chunk_by(|_, next| !next.unit_start());
    units.map(|unit| unit.iter().flat_map(Packet::payload).copied().collect()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), ..ProptestConfig::default() })]

    /// Each picture has a header of some size, a slice, and packets that are cut anywhere and may hold a PCR.
    #[test]
    fn marks_are_the_only_change_however_the_video_is_packed(
        pictures in prop::collection::vec((1usize..400, 0usize..600, prop::collection::vec((14usize..400, any::<bool>()), 8)), 1..6),
    ) {
        let (mut source, mut expected, mut counter) = (Vec::new(), Vec::new(), 0u8);
        for (header_size, slice_size, cuts) in &pictures {
            let pes = |length: &str, sei: &str| {
                let head = hex(&format!("000001E0 {length} 808005 2100010001 00000001 09F0 000001 67"));
                [head, vec![0xAA; *header_size], hex(&format!("000001 {sei} 4188")), vec![0xBB; *slice_size]].concat()
            };
            expected.push(pes("0000", "062D01D080 000001"));
            let bytes = pes("0123", "");
            let mut rest = &bytes[..];
            for &(size, has_pcr) in cuts.iter().cycle() {
                let size = size.min(if has_pcr { 176 } else { 184 }).min(rest.len());
                counter = counter.wrapping_add(1);
                let mut packet = Packet::stuffed(VIDEO, rest.len() == bytes.len(), counter);
                if size < 184 {
                    packet.0[3] |= 0x20;
                    packet.0[4..6].copy_from_slice(&[183 - size as u8, if has_pcr { 0x50 } else { 0 }]);
                }
                if has_pcr {
                    packet.set_pcr(Pcr::new(source.len() as i64));
                }
                packet.0[188 - size..].copy_from_slice(rest.split_off(..size).unwrap());
                source.push(packet);
                if rest.is_empty() {
                    break;
                }
            }
        }
        let (mut video, mut out) = (VideoPid::new(VIDEO, Codec::H264), Vec::new());
        for packet in &source {
            let first = out.len();
            video.push(packet, time(0), PesEdits { mark: true, atsc_header: false }, &mut out, |_, _| Some(Arrangement::Flat));
            prop_assert_eq!(out[first..].iter().find_map(Packet::pcr), packet.pcr(), "a PCR stays in its place");
        }
        video.finish(&mut out);
        prop_assert_eq!(pes_packets(&out), expected);
    }
}

#[test]
fn a_lost_packet_stays_visible_and_a_duplicate_is_not_copied_into_the_video() {
    let header = PesHeader { stream_id: 0xE0, length: 0, aligned: true, pts: Some(pts(0)), dts: None };
    let data = [hex("000001 4188"), (2..=255).cycle().take(900).collect()].concat();
    let mut source: Vec<_> = header.packets(VIDEO, &data).collect();
    source.iter_mut().zip(0..).for_each(|(packet, counter)| packet.set_counter(counter));
    let through = |order: &[usize]| {
        let (mut video, mut out, edits) =
            (VideoPid::new(VIDEO, Codec::H264), Vec::new(), PesEdits { mark: true, atsc_header: false });
        order.iter().for_each(|&n| video.push(&source[n], time(0), edits, &mut out, |_, _| Some(Arrangement::Flat)));
        out
    };
    assert_eq!(through(&[0, 1, 1, 2, 3, 4]), through(&[0, 1, 2, 3, 4]));
    assert_eq!(through(&[0, 1, 3, 4]).iter().map(Packet::counter).collect::<Vec<_>>(), [0, 1, 2, 4, 5]);
}
