//! A run in the order of time, for whoever has to find out why a seed fails.

use super::receiver::Receiver;
use super::scenario::History;
use crate::channel::live::Event;

pub fn print(history: &History) {
    let receiver = Receiver::watch(&history.output, history.tracks.len(), history.kit.period);
    let mut lines: Vec<(i64, String)> = Vec::new();
    lines.extend(history.orders.iter().map(|order| (order.time, format!("{order:?}"))));
    lines.extend(history.disturbances.iter().map(|it| (it.times.start, format!("{it:?}"))));
    for (n, service) in receiver.services.iter().enumerate() {
        lines.extend(service.showings.iter().map(|showing| (showing.on, format!("service {n}: {showing:?}"))));
        lines.extend(service.announcements.iter().map(|it| (it.time, format!("service {n}: {it:?}"))));
    }
    let flagged = history.output.iter().filter(|(_, packet)| packet.discontinuity());
    lines.extend(flagged.map(|(time, packet)| (*time, format!("discontinuity on PID {}", packet.pid()))));
    lines.extend(history.log.iter().map(|(time, event)| match event {
        Event::AsRun { entry, replaces } => {
            let (what, cue) = (if replaces.is_some() { "corrected" } else { "logged" }, entry.cue.map(|n| n - 1));
            let times = format!("at {:?} late by {} for {}", entry.pts, entry.late_by, entry.duration);
            (
                *time,
                format!(
                    "{} {what} {:?} {cue:?} {:?} {times}: {:?}",
                    entry.service, entry.track, entry.outcome, entry.reason
                ),
            )
        }
        Event::Alarm { alarm, raised } => (*time, format!("alarm {:?} {raised}: {}", alarm.code, alarm.message)),
    }));
    lines.extend(receiver.discontinuities.iter().map(|time| (*time, "a time base begins".to_owned())));
    lines.sort_by_key(|&(time, _)| time);
    lines.iter().for_each(|(time, line)| println!("{time} (picture {:.1}) {line}", receiver.position(*time)));
}
