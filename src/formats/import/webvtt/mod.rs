//! Reads WebVTT, by the parsing rules of the W3C specification (section 6).

mod blocks;
mod css;
mod cue_text;
mod segment;
mod settings;

use std::collections::{HashMap, HashSet};

use css::Sheet;
use segment::Segment;
use settings::{Region, Settings};

use super::limits;
use super::times::Times;
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::Result;
use crate::base::time::{Ticks, parse_time};
use crate::subtitle::cue::{Content, Cue};

const ARROW: &str = "-->";
const SPACE: [char; 4] = [' ', '\t', '\n', '\x0C'];

pub fn recognises(head: &str) -> bool {
    signature_line(head).is_some()
}

fn is_signature(line: &str) -> bool {
    line.trim_start().split([' ', '\t']).next() == Some("WEBVTT")
}

/// The index of the `WEBVTT` line.
/// The specification requires it first, but some files have a blank line or a title above it.
fn signature_line(text: &str) -> Option<usize> {
    text.lines()
        .take(6)
        .enumerate()
        .find(|(_, line)| is_signature(line) || line.contains(ARROW))
        .filter(|(_, line)| is_signature(line))
        .map(|(index, _)| index)
}

pub fn read(text: &str, builder: &mut TrackBuilder) -> Result<()> {
    let blocks = blocks::split(text, signature_line(text).unwrap_or(0) + 1);
    // Malformed timestamps are accepted only if every timing line of the file can be read, strictly or leniently.
    let is_readable = |line| timings(line, None).is_some() || is_loosely_written(line);
    let loose = blocks.iter().filter_map(|block| block.timings).all(is_readable);
    let (mut segment, mut written) = (Segment::default(), HashSet::new());
    let (mut sheet, mut regions, mut seen_cue) = (Sheet::default(), HashMap::new(), false);
    for (index, block) in blocks.iter().enumerate() {
        let Some(line) = block.timings else {
            match block.above.split_first().map(|(first, rest)| (first.trim_end_matches(SPACE), rest.join("\n"))) {
                Some(("STYLE", css)) if !seen_cue => sheet.add(&css, builder),
                Some(("REGION", settings)) if !seen_cue => regions.extend(Region::parse(&settings, builder)),
                _ if block.is_header() => {
                    (builder.is_joined, seen_cue) = (true, false);
                    segment.read_map(&block.above, builder);
                }
                _ if index == 0 => {
                    segment.read_map(&block.above, builder);
                    read_header(&block.above, builder);
                }
                _ if block.above[0].starts_with("Region:") => read_header(&block.above, builder),
                Some((first, _)) if first.starts_with("NOTE") || block.above.concat().trim().is_empty() => {}
                _ if block.is_stray_number() => {}
                _ => builder
                    .warn("text_ignored", format!("the text at line {} is in no cue and is not shown", block.line)),
            }
            continue;
        };
        let Some((start, end, settings)) = timings(line, loose.then_some(&builder.times)) else {
            let message =
                format!("a cue is left out: line {}: write its times as 00:01:02.500 --> 00:01:05.000", block.line);
            builder.warn("cue_skipped", message);
            continue;
        };
        seen_cue = true;
        // Some tools join segments without their headers.
        builder.is_joined |= !written.insert((&block.above, line, &block.text));
        let (start, end) = segment.times(start, end, builder);
        if end < start {
            builder
                .warn("cue_skipped", format!("the cue at line {} ends before it starts and is not shown", block.line));
        }
        let markup = block.text.join("\n");
        let cue = limits::check_markup(markup.len()).map(|()| {
            let mut text = cue_text::read(&markup, block.above.first().unwrap_or(&""), &sheet, builder);
            let settings = Settings::parse(settings, &regions, builder);
            let placement = settings.place(&text.to_plain(), &mut text.paragraphs[0].align);
            Some(Cue { placement, ..Cue::new(start, Some(end.max(start)), Content::Text(text)) })
        });
        builder.add(format_args!("line {}", block.line), cue)?;
    }
    Ok(())
}

fn read_header(lines: &[&str], builder: &mut TrackBuilder) {
    for line in lines {
        if let Some(language) = line.strip_prefix("Language:") {
            builder.language = Some(language.trim().to_owned());
        } else if line.starts_with("Region:") {
            builder
                .warn("unsupported_feature", "the Region: header of early drafts is not supported; use REGION blocks");
        }
    }
}

fn is_loosely_written(line: &str) -> bool {
    let lenient = Times::default();
    // An overflowing field is accepted only if the cue then ends after it starts.
    timings(line, Some(&lenient)).is_some_and(|(start, end, _)| start < end || lenient.take_warnings().is_empty())
}

/// Parses a timing line into start, end and settings.
/// `loose` is the lenient parser for malformed timestamps, if they are allowed.
fn timings<'a>(line: &'a str, loose: Option<&Times>) -> Option<(Ticks, Ticks, &'a str)> {
    let (start, rest) = timestamp(line.trim_start_matches(SPACE), loose)?;
    let (end, settings) =
        timestamp(rest.trim_start_matches(SPACE).strip_prefix(ARROW)?.trim_start_matches(SPACE), loose)?;
    Some((start, end, settings))
}

/// `[H+:]MM:SS.mmm`, and what follows it. A loose one may have other numbers of digits, or a comma.
fn timestamp<'a>(text: &'a str, loose: Option<&Times>) -> Option<(Ticks, &'a str)> {
    let span = |text: &str, also| text.find(|c: char| !c.is_ascii_digit() && c != also).unwrap_or(text.len());
    let (clock, rest) = text.split_at(span(text, ':'));
    let fraction = rest.strip_prefix(|c| c == '.' || (loose.is_some() && c == ','));
    let fraction = fraction.map_or(0, |digits| 1 + span(digits, '0'));
    let widths: Vec<usize> = clock.split(':').map(str::len).collect();
    let (time, rest) = text.split_at(clock.len() + fraction);
    let exact = matches!(widths[..], [2, 2] | [_, 2, 2]) && fraction == 4 && (widths.len() == 3 || clock < "60");
    let lenient = || {
        let fits = matches!(widths[..], [_, _] | [_, _, _] | [_, _, _, 3]) && (fraction <= 4 || time.ends_with("1000"));
        loose.filter(|_| fits)?.clock(time).ok()
    };
    Some((exact.then(|| parse_time(time, None).ok()).flatten().or_else(lenient)?, rest))
}
