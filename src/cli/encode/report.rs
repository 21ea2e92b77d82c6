//! Tells the user what `encode` has made.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use super::{Args, Inputs};
use crate::base::diagnostic::{Result, Warning};
use crate::channel::encode::{ServiceSummary, SideStreamSummary, Summary};
use crate::cli::{output_file, wording};
use crate::transport::mux::SideStreamCounts;

/// The most warnings printed per warning code and file.
const MOST_LISTED: usize = 20;

/// Warnings go to standard error. So does the summary, if the stream is written to standard output.
pub fn print(args: &Args, inputs: &Inputs, summary: &Summary) -> Result<()> {
    let mut warnings = list("", inputs.warnings.iter().chain(&summary.warnings));
    let mut text = String::new();
    let files = inputs.subtitles.iter().zip(&inputs.config.subtitles).zip(&summary.services);
    for (((name, file), settings), service) in files {
        warnings += list(&format!("{name}: "), file.warnings.iter().chain(&service.warnings));
        let ServiceSummary { cues, late, profile, pid, program, .. } = service;
        let rate = summary.bit_rate(service.bytes) / 1e3;
        let (cues, language) = (counted(*cues, "cue"), settings.language);
        _ = writeln!(
            text,
            "{name}: {cues} ({late} late), {language}, {profile}, PID {pid} of programme {program}, {rate:.1} kbit/s"
        );
    }
    for SideStreamSummary { name, counts } in &summary.streams {
        let Some(SideStreamCounts { pid, sent, bytes }) = *counts else { continue };
        let (frames, rate) = (counted(sent as usize, "frame"), summary.bit_rate(bytes) / 1e3);
        _ = writeln!(text, "{name}: {frames}, PID {pid}, {rate:.1} kbit/s");
    }
    let (megabytes, rate) = (summary.bytes as f64 / 1e6, summary.bit_rate(summary.bytes) / 1e3);
    let (output, duration, warnings) = (args.output.display(), summary.duration, counted(warnings, "warning"));
    _ = writeln!(text, "{output}: {duration}, {megabytes:.1} MB, bit rate {rate:.0} kbit/s, {warnings}");
    if args.output == Path::new("-") {
        eprint!("{text}");
        return Ok(());
    }
    output_file::print(text)
}

/// Prints the warnings, and returns their number, including any that were not printed.
fn list<'a>(prefix: &str, warnings: impl Iterator<Item = &'a Warning>) -> usize {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for warning in warnings {
        let count = counts.entry(&warning.code).or_default();
        *count += 1;
        if *count <= MOST_LISTED {
            eprintln!("warning: {prefix}{}", wording::with_flags(warning));
        }
    }
    for (code, count) in counts.iter().filter(|(_, count)| **count > MOST_LISTED) {
        eprintln!("warning: {prefix}{} more of the kind {code}; `subplane cues` lists them all", count - MOST_LISTED);
    }
    counts.values().sum()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
