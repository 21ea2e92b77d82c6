use super::*;
use crate::base::wire::hex;
use crate::transport::{Framer, SectionAssembler};

/// The section after a trip through its parser and writer, if we have them.
fn rewritten(bytes: &[u8]) -> Option<Vec<u8>> {
    fn body<T: Table>(section: &Section) -> Vec<u8> {
        T::parse(section).unwrap().to_section().body
    }
    if let Ok(time) = TimeTable::parse(bytes) {
        return Some(time.to_bytes());
    }
    let section = Section::parse(bytes).ok()?;
    let body = match section.table_id {
        0x40 | 0x41 => body::<Nit>(&section),
        0x42 | 0x46 => body::<Sdt>(&section),
        0x4E..=0x6F => body::<Eit>(&section),
        0xC7 => body::<Mgt>(&section),
        0xC8 | 0xC9 => body::<Vct>(&section),
        0xCB => body::<AtscEit>(&section),
        0xCD => body::<Stt>(&section),
        _ => return None,
    };
    Some(Section { body, ..section }.to_bytes())
}

fn check(bytes: &str, words: &[&str]) {
    let bytes = hex(bytes);
    let text = describe_section(&bytes).unwrap().to_string();
    words.iter().for_each(|words| assert!(text.contains(words), "{words} is not in {text}"));
    assert_eq!(rewritten(&bytes), Some(bytes));
}

#[test]
fn dvb_tables_are_laid_out_as_in_en_300_468() {
    check(
        "40F01D FF01 C10000 F005 40034E6574 F00B 0001 FF01 F005 410300011C 4714C73C",
        &["network_id 65281", r#"network_name "Net""#, "service_id 1, service_type 28"],
    );
    check(
        "42F01A 0001 C10000 FF01 FF 0001 FD 8009 48071C025456023344 4FEA135A",
        &["EIT_schedule_flag false, EIT_present_following_flag true, running_status 4 (running)"],
    );
    check(
        "4EF03F 0001 C10001 0001 FF01 01 4E 0001 ED04200000 013000 8024 4D0C656E670446696C6D0315C3A9 5006F58001656E67
         5006F31502656E67 54041000B400 01C611A7",
        &[r#"start_time "2025-01-01T20:00:00Z", duration 5400"#],
    );
    check("707005 ED04200000", &["TDT", "2025-01-01T20:00:00Z"]);
    check(
        "73701A ED04200000 F00F 580D 444555 02 0100 ED5C010000 0200 32030008",
        &[r#""+01:00", time_of_change "2025-03-30T01:00:00Z", next_time_offset "+02:00""#],
    );
}

#[test]
fn psip_tables_are_laid_out_as_in_a_65() {
    check(
        "C7F045 0000 C10000 00 0005 0000FFFBE000000041F000 0100FD00E000000026F000 0101FD01E000000026F000
         0102FD02E00000000EF000 0103FD03E00000000EF000 F000 3AAC795E",
        &["EIT-1: table_type 257, table_type_PID 7425, table_type_version_number 0, number_bytes 38"],
    );
    check(
        "C8F03E 0001 C10000 00 01 0033004400540056000000000000 F00C02 04 00000000 0001 0002 0DC2 0001
         FC11 A10F E031 02 02E031000000 81E034656E67 FC00 3A9AF107",
        &[r#""3DTV", major_channel_number 3, minor_channel_number 2, modulation_mode 4"#, r#"52, language "eng""#],
    );
    check(
        "CBF023 0001 C10000 00 01 C001 54A06152 C01518 0C 01656E670100000446696C6D F000 1F3F2050",
        &[r#"(2025-01-01T20:00:00Z), length_in_seconds 5400, title "Film""#],
    );
    check("CDF011 0000 C10000 00 54A06152 12 6000 361D2822", &["(2025-01-01T20:00:00Z), GPS_UTC_offset 18"]);
}

#[test]
#[ignore = "needs the reference corpus"]
fn every_table_of_the_reference_captures_is_rewritten_byte_for_byte() {
    let mut kinds = std::collections::BTreeSet::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus/ts")).unwrap() {
        let (path, mut packets) = (entry.unwrap().path(), Vec::new());
        let mut framer = Framer::default();
        framer.push(&std::fs::read(&path).unwrap(), &mut packets);
        framer.finish(&mut packets);
        let mut assemblers = vec![SectionAssembler::default(); Pid::COUNT];
        for packet in &packets {
            assemblers[packet.pid().index()].push(packet, |bytes| {
                let Some(again) = rewritten(bytes) else { return };
                assert_eq!(again, bytes, "{}: {}", path.display(), describe_section(bytes).unwrap());
                kinds.insert(bytes[0]);
            });
        }
    }
    assert!(
        kinds.is_superset(&[0x40, 0x42, 0x4E, 0x50, 0x70, 0x73, 0xC7, 0xC8, 0xC9, 0xCB, 0xCD].into()),
        "{kinds:X?}"
    );
}
