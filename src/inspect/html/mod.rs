//! Writes the report as one HTML page that needs no other file and runs no script.

mod gallery;
mod plot;

use std::fmt::{self, Display, Write};

pub use gallery::Gallery;
use plot::{Line, Plot};

use super::report::Report;
use super::series::Series;
use super::subtitles::SubtitleReport;
use super::text;
use crate::base::time::Ticks;

/// `name` is what was inspected.
pub fn html(name: &str, report: &Report, gallery: &Gallery) -> String {
    let mut out = String::new();
    write_page(&mut out, name, report, gallery).expect("writing to a string does not fail");
    out
}

/// Escapes text for HTML, since it may come from the stream.
fn escaped(text: impl Display) -> String {
    text.to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn write_page(out: &mut String, name: &str, report: &Report, gallery: &Gallery) -> fmt::Result {
    let (name, style) = (escaped(name), include_str!("style.css"));
    let state = if report.faults > 0 { "fault" } else { "clean" };
    writeln!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{name}: stream report</title>
<style>{style}</style>
<main>
<h1>{name}</h1>
<p><strong class="badge {state}">{}</strong> {}</p>"#,
        text::verdict(report),
        escaped(text::overview(report))
    )?;
    write_findings(out, report)?;
    for service in &report.subtitles {
        write_subtitles(out, service, report.duration.unwrap_or_default())?;
        gallery.write(out, service.pid, service.composition_page_id)?;
    }
    write_multiplex(out, report)?;
    write_tables(out, report)?;
    writeln!(out, "<footer>subplane {}</footer>\n</main>\n</html>", env!("CARGO_PKG_VERSION"))
}

/// Cells are HTML already. Nothing is written without rows.
fn write_table<const N: usize>(
    out: &mut String,
    heads: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    let rows: String = rows.map(|cells| format!("<tr><td>{}\n", cells.join("<td>"))).collect();
    if rows.is_empty() {
        return Ok(());
    }
    writeln!(out, "<div class=\"wide\"><table>\n<tr><th>{}\n{rows}</table></div>", heads.join("<th>"))
}

fn write_list(out: &mut String, items: &[String]) -> fmt::Result {
    writeln!(out, "<ul>{}</ul>", items.iter().map(|item| format!("<li>{}", escaped(item))).collect::<String>())
}

fn write_findings(out: &mut String, report: &Report) -> fmt::Result {
    if !report.findings.is_empty() {
        writeln!(out, "<h2>Findings</h2>")?;
    }
    let rows = report.findings.iter().map(|finding| {
        let later = finding.later.iter().map(|at| format!("<li>{}: {}", text::place(at), escaped(&at.message)));
        let later = match later.collect::<String>() {
            items if items.is_empty() => items,
            items => format!("<details><summary>Later</summary><ul>{items}</ul></details>"),
        };
        [
            format!("<span class=\"badge {0}\">{0}</span>", finding.severity),
            format!("<code>{}</code><br>{}", finding.rule, finding.clause),
            text::or_dash(finding.pid),
            finding.count.to_string(),
            text::place(&finding.first),
            escaped(&finding.first.message) + &later,
        ]
    });
    write_table(out, ["Severity", "Rule", "PID", "Count", "First at", "What"], rows)
}

fn write_subtitles(out: &mut String, service: &SubtitleReport, duration: Ticks) -> fmt::Result {
    writeln!(out, "<h2>{}</h2>", escaped(text::subtitle_title(service)))?;
    write_list(out, &text::subtitle_facts(service))?;
    let (plots, model) = (&service.plots, service.model_bytes);
    let ends = [&plots.pixel, &plots.nearest].map(|series| series.step * series.values.len() as i64);
    let duration = duration.max(ends[0]).max(ends[1]);
    let mut shifts = vec![Line::new("nearest", &plots.nearest, 1.0)];
    if plots.farthest.values != plots.nearest.values {
        shifts.push(Line::new("farthest", &plots.farthest, 1.0));
    }
    let percent = |name, series, size: Option<usize>| Line::new(name, series, 100.0 / size.unwrap_or(1) as f32);
    let buffers = vec![
        percent("transport", &plots.transport, model.transport).in_bars(),
        percent("coded data", &plots.coded, model.coded).in_bars(),
        percent("pixel", &plots.pixel, Some(model.pixel)),
    ];
    let rate = vec![Line::new("the PID", &plots.bit_rate, 1e-3)];
    [
        Plot {
            title: "Disparity: shift of each view in pixels, negative towards the viewer",
            lines: shifts,
            limit: None,
        },
        Plot { title: "Buffer fullness in percent", lines: buffers, limit: Some(100.0) },
        Plot { title: "Bit rate in kbit/s", lines: rate, limit: None },
    ]
    .iter()
    .try_for_each(|plot| plot.write(out, duration))
}

fn write_multiplex(out: &mut String, report: &Report) -> fmt::Result {
    let Some([all, used]): &Option<[Series; 2]> = &report.bit_rates else { return Ok(()) };
    writeln!(out, "<h2>Multiplex</h2>")?;
    write_list(out, &text::stream_lines(report))?;
    let lines = vec![Line::new("all packets", all, 1e-6), Line::new("without null packets", used, 1e-6)];
    Plot { title: "Bit rate in Mbit/s", lines, limit: None }.write(out, report.duration.unwrap_or_default())?;
    let programmes = report.programmes.iter().map(|programme| {
        let streams: Vec<_> =
            programme.streams.iter().map(|stream| format!("{} {}", stream.pid, stream.content)).collect();
        let name = escaped(text::or_dash(programme.name.as_ref()));
        [
            programme.number.to_string(),
            name,
            programme.pmt_pid.to_string(),
            text::or_dash(programme.pcr_pid),
            streams.join(", "),
        ]
    });
    write_table(out, ["Programme", "Name", "PMT PID", "PCR PID", "Streams"], programmes)?;
    let pids = report.pids.iter().map(|pid| {
        let (number, rate) = (pid.pid.get(), text::or_dash(pid.bit_rate.map(text::bit_rate)));
        [format!("{number} ({number:#06x})"), pid.content.to_owned(), pid.packets.to_string(), rate]
    });
    write_table(out, ["PID", "Content", "Packets", "Bit rate"], pids)
}

fn write_tables(out: &mut String, report: &Report) -> fmt::Result {
    if !report.tables.is_empty() {
        writeln!(out, "<h2>Tables</h2>")?;
    }
    for table in &report.tables {
        writeln!(out, "<details><summary>{}</summary>", escaped(text::table_title(table)))?;
        for section in &table.sections {
            let since = section.first_seen.map_or(String::new(), |time| format!("from {time}\n"));
            writeln!(out, "<pre>{since}{}</pre>", escaped(&section.content))?;
        }
        writeln!(out, "</details>")?;
    }
    Ok(())
}
