//! Checks a subtitle track for faults that a viewer would notice, cue by cue.

use std::collections::{BTreeMap, BTreeSet};

use super::encode::{self, Tracks};
use crate::base::diagnostic::Warning;
use crate::base::time::Ticks;
use crate::carriage::settings::Subtitles;
use crate::subtitle::cue::{Content, Cue, Placement, Track};
use crate::subtitle::render::{self, Fonts, Style};
use crate::transport::mux::LONGEST_LEAD;

const SHORTEST: Ticks = Ticks::from_millis(800);
const MAX_CHARACTERS_A_SECOND: f64 = 20.0;
const MAX_LISTED_OF_A_KIND: usize = 500;
/// More cues than this on the screen at once are refused when they are drawn.
const MAX_PLACES: usize = 256;
/// The most text cues that the trial encode covers. An image counts as ten.
const MAX_TRIED: usize = 3000;

/// Every kind of warning that the report has.
pub const CODES: [&str; 16] = [
    "overlap",
    "too_short",
    "too_fast",
    "too_large",
    "too_many_lines",
    "outside_safe_area",
    "shrunk",
    "missing_glyph",
    "missing_font",
    "late",
    "not_shown",
    "cheapened",
    "simplified",
    "not_encodable",
    "delivery_unchecked",
    "more_warnings",
];

/// Returns the warnings in cue order.
pub fn report(track: &Track, fonts: &Fonts, style: &Style) -> Vec<Warning> {
    let mut warnings = overlaps(&track.cues);
    warnings.extend(reading_time(&track.cues));
    warnings.extend(render::check(track, fonts, style));
    warnings.extend(delivery(track, fonts, style));
    warnings.sort_by_key(|warning| warning.cue);
    limit_per_code(warnings)
}

/// Cues in different places or layers are meant to show together.
fn overlaps(cues: &[Cue]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    // For each place in use, the cue that stays longest.
    let mut showing: Vec<((Placement, i32), Ticks, usize)> = Vec::new();
    for (cue, number) in cues.iter().zip(1..).filter(|(cue, _)| cue.end != Some(cue.start)) {
        let own = ((cue.placement, cue.layer), cue.end.unwrap_or(Ticks::LIMIT), number);
        showing.retain(|&(_, end, _)| end > cue.start);
        if let Some(other) = showing.iter_mut().find(|(place, ..)| *place == own.0) {
            let message =
                format!("it starts at {} while cue {} is still showing; end that one sooner", cue.start, other.2);
            warnings.push(Warning::new("overlap", message).in_cue(number));
            *other = if own.1 > other.1 { own } else { *other };
        } else if showing.len() < MAX_PLACES {
            showing.push(own);
        }
    }
    warnings
}

/// Words that build up, or change their look, are read over all the cues that show them.
fn reading_time(cues: &[Cue]) -> Vec<Warning> {
    let texts: Vec<(usize, &Cue, String)> =
        (1..).zip(cues).map(|(number, cue)| (number, cue, cue.plain_text())).collect();
    let runs = texts.chunk_by(|(_, a, before), (_, b, after)| a.end == Some(b.start) && after.starts_with(before));
    let judge = |run: &[(usize, &Cue, String)]| {
        let ((number, first, _), (_, last, text)) = (run.first()?, run.last()?);
        let duration = last.end? - first.start;
        let seconds = duration.as_secs_f64();
        let speed = text.chars().filter(|&character| character != '\n').count() as f64 / seconds;
        let too_short = (duration < SHORTEST).then(|| {
            Warning::new(
                "too_short",
                format!("it shows for {seconds:.2} s; give it {} s or more", SHORTEST.as_secs_f64()),
            )
        });
        let too_fast = (seconds > 0.0 && speed.round() > MAX_CHARACTERS_A_SECOND).then(|| {
            let problem =
                format!("{speed:.0} characters a second is more than the {MAX_CHARACTERS_A_SECOND} that viewers read");
            Warning::new("too_fast", format!("{problem}; shorten the text or show it longer"))
        });
        Some(too_short.into_iter().chain(too_fast).map(|warning| warning.in_cue(*number)).collect::<Vec<_>>())
    };
    runs.filter_map(judge).flatten().collect()
}

/// Encodes the track for an HD service, and keeps what that says about the receiver's limits.
fn delivery(track: &Track, fonts: &Fonts, style: &Style) -> Vec<Warning> {
    let mut work = 0;
    let is_affordable = |cue: &&Cue| {
        work += if matches!(cue.content, Content::Image(_)) { 10 } else { 1 };
        work <= MAX_TRIED
    };
    let tried = track.cues.iter().take_while(is_affordable).count();
    let trial = Track { language: track.language.clone(), ..Track::new(shorten_gaps(&track.cues[..tried])) };
    let settings = Subtitles { style: style.clone(), ..Subtitles::named("trial") };
    let found = encode::dry_run(Tracks { name: "on trial", subtitles: &trial, depth: None }, &settings, None, fonts);
    // The encoder's messages quote the trial's shortened times, so they are replaced.
    let restate = |warning: Warning| {
        let message = match warning.code.as_str() {
            "late" => "receivers cannot take it in by its start, so it will be late; start it later or shorten it",
            "not_shown" => "receivers cannot take it in before its end, so it will be left out; show it longer",
            "cheapened" => "it will be given fewer colours so that it is on time",
            "simplified" => &warning.message,
            _ => return None,
        };
        Some(Warning { message: message.to_owned(), code: warning.code, cue: warning.cue })
    };
    let mut warnings = found.map_or_else(
        |error| vec![Warning::new("not_encodable", error)],
        |found| found.into_iter().filter_map(restate).collect(),
    );
    if tried < track.cues.len() {
        let message =
            format!("only the first {tried} cues were checked for delivery in time; encoding checks them all");
        warnings.push(Warning::new("delivery_unchecked", message));
    }
    warnings
}

/// Shortens long gaps by whole seconds, where that cannot affect delivery, so that the trial encode is quick.
fn shorten_gaps(cues: &[Cue]) -> Vec<Cue> {
    let changes: BTreeSet<Ticks> = cues.iter().flat_map(|cue| [Some(cue.start), cue.end]).flatten().collect();
    let (mut before, mut saved) = (Ticks::ZERO, Ticks::ZERO);
    let close_up = |time: Ticks| {
        let waiting = time - std::mem::replace(&mut before, time) - LONGEST_LEAD;
        saved += Ticks::from_secs(waiting.0.max(0) / Ticks::PER_SECOND);
        (time, time - saved)
    };
    let moved: BTreeMap<Ticks, Ticks> = changes.into_iter().map(close_up).collect();
    cues.iter()
        .map(|cue| Cue { start: moved[&cue.start], end: cue.end.map(|end| moved[&end]), ..cue.clone() })
        .collect()
}

fn limit_per_code(mut warnings: Vec<Warning>) -> Vec<Warning> {
    let mut counts = BTreeMap::<String, usize>::new();
    warnings.retain(|warning| {
        let count = counts.entry(warning.code.clone()).or_default();
        *count += 1;
        *count <= MAX_LISTED_OF_A_KIND
    });
    for (code, count) in counts.into_iter().filter(|&(_, count)| count > MAX_LISTED_OF_A_KIND) {
        let message = format!("{} more cues have the warning {code}", count - MAX_LISTED_OF_A_KIND);
        warnings.push(Warning::new("more_warnings", message));
    }
    warnings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::subtitle::cue::{Anchor, Text, Vertical};

    const TWO_LINES: &str = "The harbour lantern was quietly carried,\nacross the bridge before morning came.";

    fn cue(start: f64, end: f64, text: &str) -> Cue {
        Cue::new(Ticks::from_secs_f64(start).unwrap(), Ticks::from_secs_f64(end), Content::Text(Text::plain(text)))
    }

    fn found(cues: &[Cue]) -> Vec<String> {
        let warnings = report(&Track::new(cues.to_vec()), &Fonts::default(), &Style::default());
        warnings.iter().map(|warning| format!("{} {}", warning.cue.unwrap_or(0), warning.code)).collect()
    }

    #[test]
    fn each_fault_is_reported_at_its_cue() {
        let at_the_edge = Placement::Point { x: 0.5, y: 0.99, anchor: Anchor::default() };
        let cues = [
            cue(1.0, 6.0, TWO_LINES),
            cue(10.0, 13.0, "One"),
            cue(12.0, 14.0, "Two"),
            cue(20.0, 20.5, "Oh"),
            cue(30.0, 32.0, TWO_LINES),
            cue(40.0, 44.0, "a\nb\nc\nd"),
            Cue { placement: at_the_edge, ..cue(50.0, 52.0, "Low") },
            cue(60.0, 62.0, "\u{10FFFD}"),
        ];
        let expected =
            ["3 overlap", "4 too_short", "5 too_fast", "6 too_many_lines", "7 outside_safe_area", "8 missing_glyph"];
        assert_eq!(found(&cues), expected);
    }

    #[test]
    fn cues_in_different_places_and_words_that_build_up_are_no_fault() {
        let top = Placement::Safe(Anchor { vertical: Vertical::Top, ..Anchor::default() });
        let sign = Cue { placement: top, ..cue(2.0, 5.0, "EXIT") };
        assert_eq!(found(&[cue(1.0, 4.0, "Look."), sign, cue(9.0, 9.5, "So"), cue(9.5, 11.0, "So far")]), [""; 0]);
    }

    #[test]
    fn cues_that_come_faster_than_a_receiver_takes_them_are_found_wherever_they_are() {
        let page = |n: u8, gap: f64| {
            let start = 900_000.0 + f64::from(n) * gap;
            cue(start, start + gap, &TWO_LINES.replace('e', &n.to_string()))
        };
        let undelivered = |gap| {
            let found = found(&(0..8).map(|n| page(n, gap)).collect::<Vec<_>>());
            found.iter().filter(|found| found.ends_with(" late") || found.ends_with(" not_shown")).count()
        };
        assert!(undelivered(0.2) >= 4);
        assert_eq!(undelivered(4.0), 0);
    }
}
