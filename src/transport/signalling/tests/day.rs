//! A day of events and switches. Even hours are 3D, with a 2D break from 20 to 23 minutes past.

use serde_json::json;

use super::*;
use crate::transport::descriptor::{AvcVideo, Component, HybridStereoscopic, KnownDescriptor};
use crate::transport::table::{AtscEit, Eit, Mgt, Stt, TimeTable};
use crate::transport::video::{Arrangement, Packing};

const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;
/// 2025-01-01 22:00 UTC, so that the day crosses midnight.
const START: i64 = 1_735_768_800;

fn wants_3d(millis: i64) -> bool {
    millis / HOUR % 2 == 0 && !(20..23).contains(&(millis / 60_000 % 60))
}

fn run_day(mut document: Value) -> Rig {
    let at = |seconds: i64| jiff::Timestamp::from_second(START + seconds).unwrap();
    let event = |hour: i64| json!({"id": hour + 1, "start": at(3600 * hour), "duration": 3600, "name": format!("Hour {hour}"), "view": (["3d", "2d"][hour as usize % 2])});
    let breaks = (0..18)
        .flat_map(|n| [(1200, "2d"), (1380, "3d")].map(|(s, view)| json!({"at": at(7200 * n + s), "view": view})));
    document["start_time"] = json!(at(0));
    document["events"] = (0..36).map(event).collect();
    document["switches"] = breaks.collect();
    let mut rig = Rig::bare(&settings(document));
    rig.pictures_every = Some((200, 1400));
    rig.run_until(DAY - DELAY);
    assert_eq!(rig.signaller.faults(time(rig.now)).len(), 0);
    rig
}

fn assert_intervals(rig: &Rig, limits: &[(Place, i64)]) {
    assert_eq!(rig.heard.len(), limits.len());
    for (place, limit) in limits {
        let heard = &rig.heard[place];
        let gap = heard.longest_gap.max(rig.now - heard.last);
        assert!(gap <= *limit, "{place:X?} was away for {gap} ms");
        let versions: Vec<_> =
            heard.editions.iter().filter_map(|(_, bytes)| Some(Section::parse(bytes).ok()?.version)).collect();
        assert!(
            place.1 == Stt::TABLE_ID || versions.windows(2).all(|pair| pair[1] == (pair[0] + 1) % 32),
            "{place:X?}"
        );
    }
}

fn pmt_at(rig: &Rig, millis: i64) -> &Pmt {
    &rig.pmts[rig.pmts.partition_point(|&(since, _)| since <= millis) - 1].1
}

#[test]
fn a_dvb_day_keeps_every_interval_and_the_order_of_clause_6_5() {
    let rig = run_day(json!({"standard": "dvb", "packing": "sbs", "dvb": {"form": "occasional"}}));
    let [present, following] = [0, 1].map(|number| (0x12, 0x4E, 2, number));
    let [tdt, tot] = [0x70, 0x73].map(|table_id| (0x14, table_id, 0, 0));
    let (nit, sdt) = ((0x10, 0x40, 0xFF01, 0), (0x11, 0x42, 1, 0));
    assert_intervals(
        &rig,
        &[(nit, 10_000), (sdt, 2000), (present, 2000), (following, 2000), (tdt, 30_000), (tot, 30_000)],
    );
    for (sent, bytes) in &rig.heard[&tdt].editions {
        assert_eq!(TimeTable::parse(bytes).unwrap().utc.to_unix(), Some(START + sent / 1000));
    }
    for moment in (0..DAY).step_by(60_000).map(|minute| minute + 500) {
        let [now, next] = [present, following]
            .map(|place| Eit::parse(&Section::parse(rig.bytes_at(place, moment)).unwrap()).unwrap().events.remove(0));
        assert_eq!([now.event_id, next.event_id].map(i64::from), [moment / HOUR + 1, moment / HOUR + 2]);
        assert_eq!(Component::first_in(&now.descriptors).unwrap().packing().is_some(), wants_3d(moment));
    }

    let packed = |picture: &Picture| picture.arrangement == Some(Arrangement::Packed(Packing::SideBySide));
    let announces =
        |millis| AvcVideo::first_in(&pmt_at(&rig, millis).streams[0].descriptors).unwrap().frame_packing_sei;
    let (mut at_last_idr, mut switches) = (true, 0);
    for (index, &(shown, picture)) in rig.pictures.iter().enumerate() {
        let before = at_last_idr;
        at_last_idr = if picture.idr { wants_3d(shown) } else { at_last_idr };
        assert_eq!(packed(&picture), at_last_idr, "at {shown}");
        assert!(picture.arrangement.is_none() || announces(shown - DELAY) && announces(shown), "at {shown}");
        if before != at_last_idr {
            switches += 1;
            let flat_side = if before { index..index + 11 } else { index - 10..index };
            assert!(
                rig.pictures[flat_side].iter().all(|(_, picture)| picture.arrangement == Some(Arrangement::Flat)),
                "at {shown}"
            );
        }
    }
    assert_eq!(switches, 4 * 12 - 1);
    assert!(!announces(HOUR + 10_000) && rig.pictures[(HOUR as usize + 10_000) / 200].1.arrangement.is_none());
}

#[test]
fn an_atsc_day_keeps_every_cycle_time_and_never_announces_3d_early_or_late() {
    let rig = run_day(json!({"standard": "atsc", "hybrid": {"channel_type_3d": 4}}));
    let [mgt, stt] = [0xC7, 0xCD].map(|table_id| (0x1FFB, table_id, 0, 0));
    let eit = [0, 1, 2, 3].map(|k| (0x1D00 + k, 0xCB, 1, 0));
    let windows = eit.into_iter().zip([500, 3000, 60_000, 60_000]);
    assert_intervals(&rig, &windows.chain([(mgt, 150), ((0x1FFB, 0xC8, 1, 0), 400), (stt, 1000)]).collect::<Vec<_>>());
    for (sent, bytes) in rig.heard[&stt].editions.iter().step_by(97) {
        let told = Stt::parse(&Section::parse(bytes).unwrap()).unwrap().system_time.to_unix(18);
        assert!((1000 * (told - START) - sent).abs() <= 1000);
    }
    for moment in (0..DAY).step_by(HOUR as usize).map(|hour| hour + 200) {
        let listed = Mgt::parse(&Section::parse(rig.bytes_at(mgt, moment)).unwrap()).unwrap().tables;
        for (k, place) in (0..).zip(eit) {
            let (bytes, entry) = (rig.bytes_at(place, moment), &listed[1 + k as usize]);
            let section = Section::parse(bytes).unwrap();
            assert_eq!(
                (entry.pid.get(), entry.version, entry.number_bytes),
                (place.0, section.version, bytes.len() as u32)
            );
            // The day starts an hour into a window.
            let first_hour = (moment / HOUR + 1) / 3 * 3 - 1 + 3 * k;
            let starts: Vec<_> =
                AtscEit::parse(&section).unwrap().events.iter().map(|event| event.start.to_unix(18) - START).collect();
            assert_eq!(starts, [0, 1, 2].map(|hour| 3600 * (first_hour + hour)), "EIT-{k} at {moment}");
        }
    }

    let announces = |millis| HybridStereoscopic::first_in(&pmt_at(&rig, millis).descriptors).unwrap().0.is_some();
    for &(shown, picture) in &rig.pictures {
        assert_eq!(picture.arrangement, (!wants_3d(shown)).then_some(Arrangement::Flat), "at {shown}");
        assert!(wants_3d(shown) || !announces(shown) && !announces(shown + 199), "at {shown}");
        assert!(
            announces(shown) || !wants_3d((shown - 100).max(0)) || !wants_3d(shown) || !wants_3d(shown + 600),
            "at {shown}"
        );
    }
}
