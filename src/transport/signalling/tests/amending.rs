use serde_json::json;

use super::*;
use crate::base::wire::Reader;
use crate::transport::Descriptor;
use crate::transport::calendar::{DvbDuration, DvbTime, GpsTime};
use crate::transport::descriptor::{KnownDescriptor, Service};
use crate::transport::table::{
    AtscEit, AtscEvent, Eit, EitEvent, Mgt, MgtEntry, Sdt, SdtService, Status, Vct, VirtualChannel,
};
use crate::transport::text::{DvbText, MultipleString};

const SDT: Place = (0x11, 0x42, 1, 0);
/// 2025-01-01 20:00 UTC.
const EVENING: i64 = 1_735_761_600;

fn descriptors(bytes: &str) -> Vec<Descriptor> {
    Reader::new(&hex(bytes)).until_end(Descriptor::parse).unwrap()
}

fn sdt(version: u8, services: impl IntoIterator<Item = (u16, Vec<Descriptor>)>) -> Section {
    let service = |(service_id, descriptors)| SdtService {
        service_id,
        eit_schedule: true,
        eit_present_following: true,
        status: Status::RUNNING,
        descriptors,
    };
    let services = services.into_iter().map(service).collect();
    Section { version, ..Sdt { transport_stream_id: 1, original_network_id: 7, services }.to_section() }
}

#[test]
fn generated_dvb_tables_have_the_bytes_that_the_standards_give() {
    let mut rig = Rig::bare(&settings(json!({
        "standard": "dvb", "packing": "sbs", "service_name": "3D", "start_time": "2025-01-01T20:00:00Z",
        "dvb": {"provider_name": "TV", "network_name": "Net",
            "local_time": {"country": "DEU", "offset": 60, "change_at": "2025-03-30T01:00:00Z", "next_offset": 120}},
        "events": [{"id": 1, "start": "2025-01-01T20:00:00Z", "duration": 5400, "name": "Film", "text": "é", "genre": 16,
            "depth_range": {"min": -180, "max": 120}, "simulcast": {"service_id": 2, "event_id": 100}}],
    })));
    rig.programme.pmt.program_number = 1;
    rig.pictures_every = Some((40, 1000));
    rig.run_until(900);
    assert_eq!(
        rig.bytes_at((0x10, 0x40, 0xFF01, 0), 900),
        hex("40F01DFF01C10000F00540034E6574F00B0001FF01F005410300011C4714C73C")
    );
    assert_eq!(rig.bytes_at(SDT, 900), hex("42F01A0001C10000FF01FF0001FD800948071C0254560233444FEA135A"));
    assert_eq!(rig.bytes_at((0x14, 0x70, 0, 0), 900), hex("707005ED04200000"));
    assert_eq!(
        rig.bytes_at((0x14, 0x73, 0, 0), 900),
        hex("73701AED04200000F00F580D444555020100ED5C010000020032030008")
    );
    let event = &rig.latest::<Eit>((0x12, 0x4E, 1, 0)).1.events[0];
    let expected =
        "4D0C656E670446696C6D0315C3A9 54041000B400 5006F58001656E67 7F06100003078F4C 4A0B0001FF0100020E030064D0";
    assert_eq!(
        (event.event_id, event.duration, &event.descriptors),
        (1, DvbDuration(0x01_30_00), &descriptors(expected))
    );
    assert_eq!(rig.pmts.last().unwrap().1.streams[0].descriptors, descriptors("28046400281F 520101"));
}

#[test]
fn each_form_has_the_service_type_and_components_of_table_2() {
    for (dvb, in_sdt, in_eit) in [
        (json!({"form": "24/7"}), "1C", 0x81),
        (json!({"form": "time_exclusive", "nvod": "time_shifted"}), "1D", 0x81),
        (json!({"form": "predominant", "nvod": "reference", "sdt_component": true}), "1E", 0x81),
        (json!({"form": "composite", "nvod": "time_shifted"}), "1A", 0x81),
        (json!({"form": "occasional"}), "19", 0x0B),
        (json!({"form": "occasional", "nvod": "reference"}), "1B", 0x0B),
    ] {
        let mut rig =
            Rig::bare(&settings(json!({"standard": "dvb", "packing": "tab", "service_name": "A", "dvb": dvb})));
        rig.run_until(500);
        let component = if dvb["sdt_component"] == true { "5006F58101656E67" } else { "" };
        assert_eq!(
            rig.latest::<Sdt>(SDT).1.services[0].descriptors,
            descriptors(&format!("4804{in_sdt}000141{component}"))
        );
        let words = rig.words((0x12, 0x4E, 2, 0));
        assert!(words.contains(&format!("component_type {in_eit} ")), "{words}");
        assert_eq!(words.contains("(stereoscopic)"), in_eit == 0x81);
        assert!(!words.contains("depth_range"), "it is unknown");
    }
}

#[test]
fn the_sources_tables_keep_their_content_and_their_rate() {
    let mut rig = Rig::live(&settings(json!({"standard": "dvb", "packing": "sbs"})));
    let theirs = |version, name| sdt(version, [(1, descriptors("4804 01 00 01 58")), (2, descriptors(name))]);
    let event = EitEvent {
        event_id: 9,
        start: DvbTime::from_unix(EVENING),
        duration: DvbDuration::from_secs(60),
        status: Status::RUNNING,
        descriptors: descriptors("5007F50B07667261 21 54022000 990101"),
    };
    let eit = |service_id| {
        let (transport_stream_id, original_network_id, events) = (1, 7, vec![event.clone()]);
        let eit = Eit {
            service_id,
            transport_stream_id,
            original_network_id,
            segment_last_section_number: 1,
            last_table_id: 0x4E,
            events,
        };
        Section { last_number: 1, ..eit.to_section() }
    };
    let schedule = Section::new(0x50, 2, vec![0xAB; 400]);
    for half_second in 0..40 {
        rig.run_until(100 + 500 * half_second);
        rig.source_sends(
            0x11,
            &if half_second < 20 { theirs(31, "4806 19 00 03 01BCD8 8802ABCD") } else { theirs(0, "4804 19 00 01 59") },
        );
        [eit(1), eit(2), schedule.clone()].iter().for_each(|section| rig.source_sends(0x12, section));
    }
    rig.run_until(20_000);

    let expected =
        |version, ours| sdt(version, [(1, descriptors("4804 01 00 01 58")), (2, descriptors(ours))]).to_bytes();
    let editions: Vec<_> = rig.heard[&SDT].editions.iter().map(|(_, bytes)| bytes.clone()).collect();
    assert_eq!(editions, [expected(0, "4806 1C 00 03 01BCD8 8802ABCD"), expected(1, "4804 1C 00 01 59")]);
    assert!((39..=40).contains(&rig.heard[&SDT].count), "{}", rig.heard[&SDT].count);
    for (place, section) in [((0x12, 0x4E, 1, 0), eit(1)), ((0x12, 0x50, 2, 0), schedule)] {
        assert_eq!((rig.bytes_at(place, 20_000), rig.heard[&place].count), (&section.to_bytes()[..], 40));
    }
    let amended = EitEvent { descriptors: descriptors("5007F58001667261 21 54042000B400 990101"), ..event };
    assert_eq!(rig.latest::<Eit>((0x12, 0x4E, 2, 0)).1.events, [amended]);
    assert!(rig.words((0x10, 0x40, 7, 0)).contains("original_network_id 7"), "the missing NIT agrees with the SDT");
}

#[test]
fn a_slow_source_is_topped_up_and_a_full_section_is_split() {
    let mut rig = Rig::live(&settings(json!({"standard": "dvb", "service_name": "Ελληνική Τηλεόραση"})));
    let full = sdt(4, [1, 2, 3, 4].map(|id| (id, vec![Descriptor { tag: 0x88, body: vec![0; 240] }])));
    for start in [100, 5100, 10_100] {
        rig.run_until(start);
        rig.source_sends(0x11, &full);
    }
    rig.run_until(15_000);
    let [(_, first), (version, second)] = [0, 1].map(|number| rig.latest::<Sdt>((0x11, 0x42, 1, number)));
    assert_eq!(first.services.iter().map(|service| service.service_id).collect::<Vec<_>>(), [1, 3, 4]);
    let name = Service::first_in(&second.services[0].descriptors).unwrap().name;
    assert_eq!((version, name, second.services[0].descriptors[0].tag), (5, DvbText::new("Ελληνική Τηλεόραση"), 0x88));
    assert!(rig.heard[&SDT].longest_gap <= 2000);
}

#[test]
fn a_generated_channel_table_has_the_bytes_that_a_65_gives() {
    let mut rig = Rig::bare(&settings(json!({
        "standard": "atsc", "service_name": "3DTV", "atsc": {"major": 3, "minor": 2}, "start_time": "2025-01-01T20:00:00Z",
    })));
    let audio =
        ElementaryStream { stream_type: 0x81, pid: Pid::masked(0x34), descriptors: descriptors("0A04656E6700") };
    rig.programme.pmt.streams.push(audio);
    rig.run_until(400);
    let tvct = "C8F03E0001C10000 0001 0033004400540056000000000000 F00C02 04 00000000 0001 0002 0DC2 0001
                FC11 A10FE0310202E03100000081E034656E67 FC00 3A9AF107";
    assert_eq!(rig.bytes_at((0x1FFB, 0xC8, 1, 0), 400), hex(tvct));
    assert_eq!(rig.bytes_at((0x1FFB, 0xCD, 0, 0), 400), hex("CDF0110000C100000054A06152126000361D2822"));
    assert_eq!(rig.pmts[0].1.streams[0].descriptors, descriptors("060102"));
    assert!(rig.signaller.faults(time(400))[0].1.to_string().contains("PID 52 has no AC-3 descriptor"));
}

#[test]
fn a_named_event_joins_the_sources_psip_and_the_mgt_follows() {
    let mut rig = Rig::live(&settings(json!({
        "standard": "atsc", "start_time": "2025-01-01T20:00:00Z",
        "hybrid": {"channel_type_3d": 5, "mdtv_service_id": 772, "main_view": "right", "pts": 4_294_967_396u64, "rtp_timestamp": 356, "in_eit": true},
        "view": "2d", "events": [{"id": 77, "start": "2025-01-01T20:30:00Z", "duration": 600, "name": "Film", "view": "3d"}],
    })));
    let channel = |n| VirtualChannel {
        major: 9,
        minor: n,
        program_number: n,
        channel_tsid: 1,
        source_id: 10 + n,
        service_type: 2,
        ..Default::default()
    };
    let vct = Vct {
        cable: true,
        transport_stream_id: 1,
        channels: vec![channel(1), channel(2)],
        descriptors: descriptors("990101"),
    };
    let event = |event_id, minutes: i64| AtscEvent {
        event_id,
        start: GpsTime::from_unix(EVENING + 60 * minutes, 18),
        etm_location: 1,
        length_in_seconds: 1800,
        title: MultipleString::default(),
        descriptors: descriptors("8701C0"),
    };
    let eit = |source_id| Section {
        version: 6,
        ..AtscEit { source_id, events: vec![event(1, 0), event(2, 30)] }.to_section()
    };
    let entry = |table_type, pid, version| MgtEntry {
        table_type,
        pid: Pid::masked(pid),
        version,
        number_bytes: 9,
        descriptors: Vec::new(),
    };
    let mgt = Mgt {
        tables: vec![entry(2, 0x1FFB, 0), entry(0x100, 0x900, 6), entry(0x200, 0x910, 3)],
        descriptors: Vec::new(),
    };
    for tenth in 0..30 {
        rig.run_until(20 + 100 * tenth);
        rig.source_sends(0x1FFB, &mgt.to_section());
        if tenth % 3 == 1 {
            rig.source_sends(0x1FFB, &vct.to_section());
            [11, 12].into_iter().for_each(|source_id| rig.source_sends(0x900, &eit(source_id)));
        }
    }
    rig.run_until(3200);

    let (vct_version, ours) = rig.latest::<Vct>((0x1FFB, 0xC9, 1, 0));
    let amended =
        VirtualChannel { service_type: 9, descriptors: descriptors("A109E0310102E031000000 8D0201E5"), ..channel(2) };
    assert_eq!((vct_version, ours), (1, Vct { channels: vec![channel(1), amended], ..vct }));
    let [(version, other), (same_version, ours)] =
        [11, 12].map(|source_id| rig.latest::<AtscEit>((0x900, 0xCB, source_id, 0)));
    assert_eq!((version, same_version, other.events), (7, 7, vec![event(1, 0), event(2, 30)]));
    assert_eq!((ours.events.len(), &ours.events[0], ours.events[1].event_id), (2, &event(1, 0), 77));
    assert_eq!(ours.events[1].descriptors, descriptors("EC08 F9 0304 FD 00000100"));
    let size = |source_id| rig.bytes_at((0x900, 0xCB, source_id, 0), 3200).len() as u32;
    let tables = rig.latest::<Mgt>((0x1FFB, 0xC7, 0, 0)).1.tables;
    assert_eq!(
        tables[1..3],
        [MgtEntry { number_bytes: size(11) + size(12), ..entry(0x100, 0x900, 7) }, entry(0x200, 0x910, 3)]
    );
    assert_eq!(tables.iter().map(|table| table.table_type).collect::<Vec<_>>(), [2, 0x100, 0x200, 0x101, 0x102, 0x103]);
    assert!(!rig.heard.contains_key(&(0x1FFB, 0xC8, 1, 0)));
}

#[test]
fn the_sources_eit_schedule_says_which_events_are_3d() {
    let document = |form| json!({"standard": "dvb", "packing": "sbs", "dvb": {"form": form}});
    let mut rig = Rig::live(&settings(document("24/7")));
    let schedule = |service_id| {
        let (start, duration) = (DvbTime::from_unix(EVENING), DvbDuration::from_secs(60));
        let descriptors = descriptors("5006F50B07667261");
        let events = vec![EitEvent { event_id: 9, start, duration, status: Status::NOT_RUNNING, descriptors }];
        let (transport_stream_id, original_network_id, segment_last_section_number) = (1, 7, 0);
        let eit = Eit {
            service_id,
            transport_stream_id,
            original_network_id,
            segment_last_section_number,
            last_table_id: 0x50,
            events,
        };
        Section { table_id: 0x50, ..eit.to_section() }
    };
    let heard = |rig: &mut Rig| {
        rig.run_until(rig.now + 100);
        [1, 2].into_iter().for_each(|service| rig.source_sends(0x12, &schedule(service)));
        rig.run_until(rig.now + 500);
        assert_eq!(rig.bytes_at((0x12, 0x50, 1, 0), rig.now), schedule(1).to_bytes());
        let (version, mut eit) = rig.latest::<Eit>((0x12, 0x50, 2, 0));
        (version, eit.events.remove(0).descriptors)
    };
    let (first_version, in_3d) = heard(&mut rig);
    // Side by side at 25 Hz, and the content "stereoscopic".
    assert_eq!(in_3d, descriptors("5006F58001667261 5402B400"));
    rig.signaller.reconfigure(&settings(document("occasional")));
    let (version, in_2d) = heard(&mut rig);
    assert_eq!(in_2d, descriptors("5006F50B01667261"));
    assert_ne!(version, first_version);
}
