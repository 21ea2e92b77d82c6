//! Reads Scenarist SCC. Each line has a timecode and the CEA-608 byte pairs that are sent from then on, one a frame.

use std::collections::BTreeSet;

use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::setting::Setting;
use crate::base::time::{FrameRate, Ticks, Timecode};
use crate::carriage::cea::{Caption, Channel, Decoder, Pair};

const SIGNATURE: &str = "scenarist_scc";
/// A warning is given if a line is delayed by more than this while the previous line is still being sent.
const HARMLESS_DELAY: Ticks = Ticks::from_millis(200);

struct Line {
    number: usize,
    start: Ticks,
    pairs: Vec<Pair>,
}

/// A file without its signature line is recognised by a timecode followed by a control code.
pub fn recognises(head: &str) -> bool {
    let has_codes = |line: &str| {
        let mut words = line.split_whitespace();
        words.next().and_then(timecode).is_some()
            && words.next().and_then(pair).and_then(Channel::of_control_code).is_some()
    };
    let mut lines = head.lines().filter(|line| !line.trim().is_empty()).take(5);
    !head.contains("-->") && lines.any(|line| is_signature(line) || has_codes(line))
}

fn is_signature(line: &str) -> bool {
    line.trim_start().get(..SIGNATURE.len()).is_some_and(|start| start.eq_ignore_ascii_case(SIGNATURE))
}

pub fn read(text: &str, builder: &mut TrackBuilder) -> Result<()> {
    builder.rate = Some(FrameRate::NTSC);
    let rate = builder.timecode_rate().unwrap_or(FrameRate::NTSC);
    let lines = lines(text, builder)?;
    let mut decoder = Decoder::new(channel(&lines, builder)?);
    let (mut frame, mut longest_wait) = (0, (Ticks::ZERO, 0));
    for line in &lines {
        frame = frame.max(rate.nearest_frame(line.start));
        longest_wait = longest_wait.max((rate.time_of(frame) - line.start, line.number));
        for &pair in &line.pairs {
            add(decoder.feed(rate.time_of(frame), pair), line.number, builder)?;
            frame += 1;
        }
    }
    if let (wait, number) = longest_wait
        && wait > HARMLESS_DELAY
    {
        let problem = format!("line {number} is due before the lines above it have been sent, at one word a frame");
        builder.warn("time_ambiguous", format!("{problem}; it is {} ms late, as it would be on air", wait.as_millis()));
    }
    add(decoder.showing(), lines.last().map_or(1, |line| line.number), builder)
}

fn add(caption: Option<Caption>, line: usize, builder: &mut TrackBuilder) -> Result<()> {
    let Some(caption) = caption else { return Ok(()) };
    if caption.overruns() {
        builder
            .warn("row_too_long", "some rows run past column 32; they are read whole, but a receiver would cut them");
    }
    caption.cues().try_for_each(|cue| builder.add(format_args!("line {line}"), Ok(Some(cue))))
}

/// Parses the lines, and sorts them by time.
fn lines(text: &str, builder: &mut TrackBuilder) -> Result<Vec<Line>> {
    let (mut lines, mut midnight) = (Vec::<Line>::new(), super::timing::MidnightRollover::default());
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !is_signature(line)) {
        let mut words = line.split_whitespace().peekable();
        let Some(&first) = words.peek() else { continue };
        let label = timecode(first).inspect(|_| _ = words.next());
        builder.drop_frame |= lines.is_empty() && label.is_some_and(|label| label.drop_frame);
        let pairs = words.map(|word| pair(word).ok_or_else(|| not_a_word(word))).collect::<Result<Vec<_>>>();
        let read = match (label, pairs, lines.last_mut()) {
            (Some(label), Ok(pairs), _) => builder.timecode(label).map(|start| {
                let (start, _) = midnight.unwrap_times(start, Some(start), builder.times.day());
                lines.push(Line { number, start, pairs });
            }),
            // An editor or a mail program has wrapped a long line.
            (None, Ok(pairs), Some(above)) => {
                above.pairs.extend(pairs);
                Ok(())
            }
            (None, ..) if first.starts_with(|c: char| c.is_ascii_digit()) && first.contains([':', ';']) => {
                Err(not_a_timecode(first))
            }
            (None, Err(_), None) => {
                builder.warn("text_ignored", "the text above the first caption is not shown");
                Ok(())
            }
            (None, _, _) => Err(not_a_timecode(first)),
            (Some(_), Err(error), _) => Err(error),
        };
        read.or_else(|error| builder.skip(error.at(format!("line {number}"))))?;
    }
    builder.midnight.crossed |= midnight.crossed;
    if let Some(pair) = lines.windows(2).find(|pair| pair[1].start < pair[0].start) {
        let problem = format!("the timecode of line {} is before that of the line above it", pair[1].number);
        builder.warn("time_ambiguous", format!("{problem}; the lines are read in the order of their times"));
    }
    lines.sort_by_key(|line| line.start);
    Ok(lines)
}

/// The requested caption channel, or else the lowest that the file has.
fn channel(lines: &[Line], builder: &mut TrackBuilder) -> Result<Channel> {
    let pairs = lines.iter().flat_map(|line| &line.pairs);
    let found: BTreeSet<Channel> = pairs.filter_map(|&pair| Channel::of_control_code(pair)).collect();
    let names = found.iter().map(Channel::to_string).collect::<Vec<_>>().join(" and ");
    let channel = builder.options.caption.or(found.first().copied()).unwrap_or_default();
    if !found.is_empty() && !found.contains(&channel) {
        return Err(Error::input(
            format!("it has no captions in {channel}, only in {names}"),
            format!("correct {}", Setting::Caption),
        ));
    }
    if found.len() > 1 && builder.options.caption.is_none() {
        builder.warn(
            "channel_assumed",
            format!("the file has {names}; {channel} is read, unless {} names another", Setting::Caption),
        );
    }
    Ok(channel)
}

/// A dot or a comma before the frames means drop frame, as a semicolon does.
fn timecode(word: &str) -> Option<Timecode> {
    Timecode::parse(&word.replace(['.', ','], ";")).filter(|label| label.frames < 100)
}

fn pair(word: &str) -> Option<Pair> {
    let is_word = word.len() == 4 && word.bytes().all(|digit| digit.is_ascii_hexdigit());
    u16::from_str_radix(word, 16).ok().filter(|_| is_word).map(u16::to_be_bytes)
}

fn not_a_word(word: &str) -> Error {
    let shown: String = word.chars().take(20).collect();
    Error::input(format!("{shown:?} is not a word of caption data"), "write four hexadecimal digits, such as 942c")
}

fn not_a_timecode(word: &str) -> Error {
    let shown: String = word.chars().take(20).collect();
    Error::input(format!("{shown:?} is not a timecode"), "start the line with one such as 01:02:53;14")
}
