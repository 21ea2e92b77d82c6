//! The intervals of the tables, in streams that leave them little room.

use serde_json::json;

use super::*;
use crate::inspect::{Inspector, Options};
use crate::transport::mux::testing::{Feed, PRIVATE, packets};

/// Six seconds. Each frame has the packets and null packets that `frame` gives for its number.
fn source(frame: impl Fn(usize) -> (usize, usize)) -> Vec<Packet> {
    let mut feed = Feed::new(0, 0);
    let next = |number| {
        (feed.packets_a_frame, feed.nulls_a_frame) = frame(number);
        feed.frame()
    };
    (0..150).flat_map(next).collect()
}

/// With ATSC signalling: the output, the table_ids that pass their limits in it, and whether the run says so.
fn signalled(mux_rate: Option<u32>, source: &[Packet]) -> (Vec<Packet>, Vec<u8>, bool) {
    let config = channel(json!({"mux_rate": mux_rate, "signalling": {"standard": "atsc"}}), json!({}));
    let (stream, summary) = run(&config, &[], None, Some(source)).unwrap();
    let mut inspector = Inspector::new(Options::default());
    inspector.push(&stream).unwrap();
    let tables = inspector.finish().unwrap().tables;
    // PAT and PMT by A/53 Part 3; MGT, TVCT and STT by A/65 clause 7.1.
    let limits = [(0x00, 100), (0x02, 400), (0xC7, 150), (0xC8, 400), (0xCD, 1000)];
    let longest = |id| tables.iter().find(|table| table.table_id == id).and_then(|table| table.longest_interval);
    let late = limits.into_iter().filter(|&(id, limit)| longest(id).is_none_or(|it| it > Ticks::from_millis(limit)));
    let warns = summary.warnings.iter().any(|warning| warning.code == "tables_late");
    let (output, late) = (packets(&stream), late.map(|(id, _)| id).collect());
    let programme = |packets: &[Packet]| packets.iter().filter(|it| it.pid() == PRIVATE).copied().collect::<Vec<_>>();
    assert!(programme(&output) == programme(source));
    (output, late, warns)
}

#[test]
fn tables_keep_their_intervals_through_a_burst_above_the_mux_rate() {
    // Each large frame takes 300 ms to send.
    let (_, late, warns) = signalled(Some(2_000_000), &source(|frame| (if frame % 25 == 5 { 400 } else { 20 }, 0)));
    assert_eq!((late, warns), (vec![], false));
}

#[test]
fn tables_keep_their_intervals_and_the_rate_between_runs_of_null_packets() {
    let source = source(|frame| (100, if frame % 25 < 15 { 0 } else { 30 }));
    let (output, late, warns) = signalled(None, &source);
    assert_eq!((output.len(), late, warns), (source.len(), vec![], false));
}

#[test]
fn tables_keep_their_intervals_between_pcrs_that_are_a_second_apart() {
    let mut source = source(|_| (40, 0));
    let mut pcrs = 0..;
    source.retain(|packet| packet.pcr().is_none() || pcrs.next().unwrap() % 25 == 0);
    let (_, late, warns) = signalled(None, &source);
    assert_eq!((late, warns), (vec![], false));
}

#[test]
fn a_stream_with_no_room_for_its_tables_says_so() {
    let (_, late, warns) = signalled(None, &source(|frame| (20, if (25..100).contains(&frame) { 0 } else { 10 })));
    assert!(late.contains(&0xC7) && warns, "{late:x?} {warns}");
}
