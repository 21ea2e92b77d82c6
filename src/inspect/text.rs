//! Writes the report as text for a terminal, with the findings last, where they stay in view.

use std::fmt::{self, Display, Write};

use super::findings::Occurrence;
use super::report::{ClockReport, Container, Report, TableReport, VeiReport, VideoReport};
use super::subtitles::{DisplaySetReport, SubtitleReport};
use crate::base::time::Ticks;

/// `all` adds every display set, the tables about other streams, and every kept place of a finding.
pub fn text(report: &Report, all: bool) -> String {
    let mut out = String::new();
    write_report(&mut out, report, all).expect("writing to a string does not fail");
    // Names come from the stream, so control characters are replaced before they reach the terminal.
    out.replace(|letter: char| letter.is_control() && letter != '\n', "\u{FFFD}")
}

fn write_report(out: &mut String, report: &Report, all: bool) -> fmt::Result {
    writeln!(out, "{}", overview(report))?;
    for programme in &report.programmes {
        let name = programme.name.as_ref().map_or(String::new(), |name| format!(" {name:?}"));
        let (number, pmt_pid) = (programme.number, programme.pmt_pid);
        writeln!(out, "\nProgramme {number}{name}: PMT on PID {pmt_pid}, PCR on PID {}", or_dash(programme.pcr_pid))?;
        for stream in &programme.streams {
            writeln!(out, "  {:>5}  {} (stream_type {:#04x})", stream.pid, stream.content, stream.stream_type)?;
        }
    }
    if !report.pids.is_empty() {
        writeln!(out, "\n    PID     hex     packets       bit rate  content")?;
    }
    for pid in &report.pids {
        let (number, rate) = (pid.pid.get(), or_dash(pid.bit_rate.map(bit_rate)));
        let scrambled = if pid.scrambled_packets > 0 { ", scrambled" } else { "" };
        writeln!(out, "  {number:>5}  {number:#06x}  {:>10}  {rate:>13}  {}{scrambled}", pid.packets, pid.content)?;
    }
    write_tables(out, &report.tables, all)?;
    let streams = stream_lines(report);
    if !streams.is_empty() {
        writeln!(out, "\n{}", streams.join("\n"))?;
    }
    for service in &report.subtitles {
        writeln!(out, "\n{}\n  {}", subtitle_title(service), subtitle_facts(service).join("\n  "))?;
        service.display_sets.iter().filter(|_| all).try_for_each(|set| writeln!(out, "  {}", display_set(set)))?;
    }
    writeln!(out)?;
    for finding in &report.findings {
        let pid = finding.pid.map_or(String::new(), |pid| format!(", PID {pid}"));
        let times = if finding.count > 1 { format!(", {} times", finding.count) } else { String::new() };
        writeln!(out, "{} {} ({}){pid}{times}", finding.severity, finding.rule, finding.clause)?;
        for occurrence in std::iter::once(&finding.first).chain(finding.later.iter().filter(|_| all)) {
            writeln!(out, "  {}: {}", place(occurrence), occurrence.message)?;
        }
    }
    writeln!(out, "{}", verdict(report))
}

fn write_tables(out: &mut String, tables: &[TableReport], all: bool) -> fmt::Result {
    for table in tables.iter().filter(|table| all || !table.is_background()) {
        writeln!(out, "\n{}", table_title(table))?;
        for section in &table.sections {
            if table.sections.iter().any(|section| !section.is_current) {
                writeln!(out, "  from {}:", or_dash(section.first_seen))?;
            }
            writeln!(out, "{:1}", section.content)?;
        }
    }
    match tables.iter().filter(|table| !all && table.is_background()).count() as u64 {
        0 => Ok(()),
        hidden => writeln!(out, "\n--all shows {} of schedules, bouquets and other streams", plural(hidden, "table")),
    }
}

pub(super) fn overview(report: &Report) -> String {
    let packets = format!("{} of {} bytes", plural(report.packets, "packet"), or_dash(report.packet_size));
    match (report.container, report.duration.zip(report.bit_rate)) {
        (Container::Pes, _) => {
            format!("Subtitle PES packets, {} bytes; without a PCR, delivery is not checked", report.bytes)
        }
        (_, Some((duration, rate))) => format!("Transport stream of {duration} at {}, {packets}", bit_rate(rate)),
        (_, None) => format!("Transport stream, {packets}; without PCRs, times and rates are not checked"),
    }
}

pub(super) fn verdict(report: &Report) -> String {
    format!("{}, {}", plural(report.faults, "fault"), plural(report.warnings, "warning"))
}

pub(super) fn table_title(table: &TableReport) -> String {
    let interval =
        table.longest_interval.map_or(String::new(), |gap| format!(", at most {} ms apart", gap.as_millis()));
    format!("{} on PID {}: {}{interval}", table.name(), table.pid, plural(table.count, "section"))
}

/// One line for each clock, video stream and VEI stream.
pub(super) fn stream_lines(report: &Report) -> Vec<String> {
    let clocks = report.clocks.iter().map(clock);
    clocks.chain(report.video.iter().filter_map(video)).chain(report.vei.iter().map(vei)).collect()
}

fn clock(clock: &ClockReport) -> String {
    let accuracy = clock.worst_error_ns.map_or("no constant rate".into(), |error| format!("within {error} ns"));
    let (count, millis) = (plural(clock.pcrs, "PCR"), clock.longest_interval.as_millis());
    let jumps = plural(clock.discontinuities.into(), "jump");
    format!("Clock on PID {}: {count}, at most {millis} ms apart, {accuracy}, {jumps}", clock.pid)
}

fn video(video: &VideoReport) -> Option<String> {
    let changes = video.arrangements.iter().enumerate().map(|(index, change)| match index {
        0 => format!("; {}", change.arrangement),
        _ => format!(", {} from PTS {}", change.arrangement, change.pts),
    });
    Some(format!("Video on PID {}: {}{}", video.pid, video.format.as_ref()?, changes.collect::<String>()))
}

fn vei(vei: &VeiReport) -> String {
    let VeiReport { pid, intra_frames, bytes, .. } = vei;
    let (frames, slack) = (plural(vei.frames, "frame"), least_slack(vei.least_slack));
    format!("VEI on PID {pid}: {frames}, {intra_frames} of the intra type, {bytes} bytes{slack}")
}

pub(super) fn subtitle_title(service: &SubtitleReport) -> String {
    let pid = service.pid.map_or(String::new(), |pid| format!(" on PID {pid}"));
    let signalled = service.language.zip(service.subtitling_type);
    let signalled =
        signalled.map_or(String::new(), |(language, kind)| format!(": {language}, subtitling_type {kind:#04x}"));
    format!("Subtitles{pid}, page {}{signalled}", service.composition_page_id)
}

pub(super) fn subtitle_facts(service: &SubtitleReport) -> Vec<String> {
    let (sets, [width, height]) = (plural(service.display_set_count, "display set"), service.display);
    if service.display_set_count == 0 {
        return vec![sets];
    }
    let (peak, model) = (service.peak_bytes, service.model_bytes);
    let buffers = [
        ("transport", peak.transport, model.transport),
        ("coded data", peak.coded, model.coded),
        ("pixel", Some(peak.pixel), Some(model.pixel)),
        ("composition", Some(peak.composition), Some(model.composition)),
    ];
    let buffers = buffers.into_iter().filter_map(|(name, peak, size)| Some(format!("{name} {} of {}", peak?, size?)));
    let mut facts = vec![
        format!("{sets} for {width}x{height}, {} bytes{}", service.bytes, least_slack(service.least_slack)),
        format!("fullest buffers in bytes: {}", buffers.collect::<Vec<_>>().join(", ")),
    ];
    facts.extend((!service.features.is_empty()).then(|| format!("features: {}", service.features.join(", "))));
    facts.extend(service.shift_range.map(|[near, far]| format!("shifts from {near} to {far} pixels for each view")));
    facts
}

fn display_set(set: &DisplaySetReport) -> String {
    let state = set.page_state.map_or(String::new(), |state| format!(", {}", state.replace('_', " ")));
    let mut line = format!("{} PTS {}: {}{state}, {} bytes", set.time, set.pts, set.segments, set.bytes);
    for region in &set.regions {
        line += &format!("\n    region {}: {}x{} at {},{}", region.id, region.width, region.height, region.x, region.y);
        for subregion in &region.subregions {
            let shifts: Vec<_> = subregion.shift.iter().map(|point| point.shift.to_string()).collect();
            line += &format!("; {} wide at {} shifted by {}", subregion.width, subregion.x, shifts.join(" "));
        }
    }
    line
}

fn least_slack(slack: Option<Ticks>) -> String {
    match slack.map(Ticks::as_millis) {
        Some(millis @ 0..) => format!(", ready at least {millis} ms early"),
        Some(millis) => format!(", up to {} ms late", -millis),
        None => String::new(),
    }
}

pub(super) fn place(occurrence: &Occurrence) -> String {
    match (occurrence.time, occurrence.packet) {
        (Some(time), Some(packet)) => format!("{time}, packet {packet}"),
        (None, Some(packet)) => format!("packet {packet}"),
        (time, None) => or_dash(time),
    }
}

pub(super) fn bit_rate(rate: u64) -> String {
    match rate {
        1_000_000.. => format!("{:.3} Mbit/s", rate as f64 / 1e6),
        _ => format!("{:.1} kbit/s", rate as f64 / 1e3),
    }
}

pub(super) fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
