//! TR 101 290, and the intervals of PSIP.

use super::rig::*;
use super::{Case, Rule, breaks};
use crate::base::wire::hex;
use crate::transport::mux::testing::clean;
use crate::transport::table::{EIT_PID, NIT_PID, PSIP_PID, SDT_PID, TIME_PID};
use crate::transport::{Packet, Pid, Section, stream_type};

fn plain(millis: usize) -> Rig {
    Rig::new(millis, &pmt(&[]))
}

fn with_video(millis: usize) -> Rig {
    Rig::new(millis, &pmt(&[listed(stream_type::MPEG2_VIDEO, VIDEO, &[])])).video(|_| vec![0; 8])
}

/// The bytes at these places of the stream are flipped by a mask.
fn flipped(rig: Rig, mask: u8, places: &[(usize, usize)]) -> Vec<u8> {
    let mut stream = Vec::from(rig);
    places.iter().for_each(|(packet, byte)| stream[188 * packet + byte] ^= mask);
    stream
}

fn clock_moved(from: usize, cycles: i64) -> Rig {
    plain(2000).edited(CLOCK, from, |packet| packet.set_pcr(packet.pcr().unwrap().plus(cycles)))
}

fn table(table_id: u8, body: &str) -> Section {
    Section::new(table_id, 1, hex(body))
}

/// DVB's tables, each at its longest interval plus `late` ms.
fn service_information(late: [usize; 4]) -> Rig {
    let time = hex("70 7005 C079124500");
    plain(31_000)
        .repeat(9_980 + late[0], NIT_PID, &table(0x40, "F000 F000"))
        .repeat(1_980 + late[1], SDT_PID, &table(0x42, "0001 FF"))
        .repeat(1_980 + late[2], EIT_PID, &table(0x4E, "0009 0001 00 4E"))
        .section(0, TIME_PID, &time)
        .section(29_980 + late[3], TIME_PID, &time)
}

/// An MGT that puts EIT-0 on another PID, and that table.
fn psip(mgt_period: usize, eit_period: usize) -> Rig {
    let mgt = table(0xC7, "00 0001  0100 E104 E0 0000000E F000  F000");
    plain(2000).repeat(mgt_period, PSIP_PID, &mgt).repeat(eit_period, OTHER, &table(0xCB, "00 00"))
}

pub fn cases() -> Vec<Case> {
    use Rule::*;
    let scramble = |packet: &mut Packet| packet.0[3] |= 0x80;
    let mut jitter = plain(2000);
    let moved = jitter.0[500].pcr().unwrap().plus(27);
    jitter.0[500].set_pcr(moved);
    let mut thrice = Vec::from(plain(1000));
    thrice.copy_within(188 * 101..188 * 102, 188 * 110);
    thrice.copy_within(188 * 101..188 * 102, 188 * 111);
    vec![
        breaks(TsSyncLoss, "two sync bytes", flipped(plain(1000), 1, &[(50, 0), (51, 0)])),
        breaks(SyncByteError, "not 0x47", flipped(plain(1000), 1, &[(50, 0)])),
        breaks(PatError, "no PAT for 600 ms", plain(1000).without(Pid::PAT, 200..700)),
        breaks(PatError, "has no PAT", plain(1000).without(Pid::PAT, 0..1000)),
        breaks(PatError, "does not belong", plain(1000).section(50, Pid::PAT, &table(0x90, "").to_bytes())),
        breaks(ContinuityCountError, "is 14, not 10", flipped(plain(1000), 4, &[(901, 3)])),
        breaks(ContinuityCountError, "more than twice", thrice),
        breaks(PmtError, "no PMT for 600 ms", plain(1000).without(PMT, 200..700)),
        breaks(PmtError, "no PMT for 1000 ms", plain(1000).without(PMT, 0..1000)),
        breaks(PmtError, "scrambled", plain(1000).edited(PMT, 800, scramble)).and(&[CatError]),
        breaks(PidError, "silent for 5.5 s", with_video(6000).without(VIDEO, 500..6000)),
        breaks(TransportError, "is set", flipped(plain(1000), 0x80, &[(50, 1)])),
        breaks(CrcError, "0x02 fails its CRC", flipped(plain(1000), 1, &[(102, 14)])),
        breaks(PcrRepetitionError, "120.0 ms between", plain(1000).without(CLOCK, 201..301)),
        breaks(PcrRepetitionError, "has no PCR", with_video(1000).without(CLOCK, 0..1001)),
        breaks(PcrRepetitionError, "no PCR in the last", plain(3000).without(CLOCK, 1000..3001)),
        breaks(PcrDiscontinuityError, "by -980.0 ms", clock_moved(1000, -27_000_000)),
        breaks(PcrAccuracyError, "ns out", jitter),
        breaks(PtsError, "between PTSs", with_video(2000).without(VIDEO, 500..1300)),
        breaks(CatError, "no CAT", with_video(1000).edited(VIDEO, 0, scramble)),
        breaks(NitError, "no NIT for 10", service_information([40, 0, 0, 0])),
        breaks(SdtError, "no SDT for 20", service_information([0, 40, 0, 0])),
        breaks(SdtError, "the least is 25 ms", plain(1000).repeat(10, SDT_PID, &table(0x42, "0001 FF"))),
        breaks(EitError, "no EIT present/following for 20", service_information([0, 0, 40, 0])),
        breaks(TdtError, "no TDT for 30", service_information([0, 0, 0, 40])),
        breaks(TableSyntax, "ends inside", plain(1000).repeat(500, SDT_PID, &table(0x42, "0001 FF 00"))),
        breaks(PsipInterval, "no MGT for 200 ms", psip(200, 400)),
        breaks(PsipEitInterval, "no EIT-0 for 600 ms", psip(100, 600)),
    ]
}

#[test]
fn tables_just_inside_their_intervals_are_clean() {
    assert_eq!(clean(&Vec::from(service_information([0; 4]))).tables.len(), 6);
    assert_eq!(clean(&Vec::from(psip(140, 480))).tables.len(), 4);
}

#[test]
fn a_flagged_jump_of_the_clock_and_one_duplicate_packet_are_clean() {
    let mut rig = clock_moved(1000, -27_000_000);
    rig.0[1000].mark_discontinuity();
    let mut stream = Vec::from(rig);
    stream.copy_within(188 * 101..188 * 102, 188 * 110);
    assert_eq!(clean(&stream).clocks[0].discontinuities, 1);
}
