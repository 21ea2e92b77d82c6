//! Reads SubRip. It has no standard, so the reader is lenient: a cue runs from one timing line to the next.

mod markup;
mod times;

use times::{Times, trim_marks};

use super::limits;
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::cue::{Content, Cue};

pub fn recognises(head: &str) -> bool {
    head.lines().any(|line| Times::of(line).is_some())
}

pub fn read(text: &str, builder: &mut TrackBuilder) -> Result<()> {
    let mut lines = (1..).zip(text.lines().map(str::trim));
    let (title, mut next) = until_times(&mut lines);
    let mut number = title.iter().rfind(|(_, line)| !line.is_empty()).and_then(|(_, line)| cue_number(line));
    if title.iter().filter(|(_, line)| !line.is_empty()).count() > usize::from(number.is_some()) {
        builder.warn("text_ignored", "the text above the first cue is taken for a title and not shown");
    }
    let mut first_detached_line = None;
    while let Some((line, times)) = next {
        let (mut body, following) = until_times(&mut lines);
        let own_number = number;
        number = take_number(&mut body, own_number, following.is_some());
        builder.is_joined |= own_number.is_some() && number == Some(1);
        if let (Some(number), None) = (number, following) {
            builder.warn("file_cut_short", format!("the file ends at the number of cue {number}; it may be cut short"));
        }
        let untimed = take_untimed(&mut body, own_number, number);
        if let Some(pair) = body.windows(2).skip(1).find(|pair| pair[0].1.is_empty() && !pair[1].1.is_empty()) {
            first_detached_line.get_or_insert(pair[1].0);
        }
        let cue = cue(times, &body, builder);
        builder.add(format_args!("line {line}"), cue)?;
        if let Some(line) = untimed {
            let error = Error::input("the cue has no times", "add a line such as 00:01:02,500 --> 00:01:05,000");
            builder.add(format_args!("line {line}"), Err(error))?;
        }
        next = following;
    }
    if let Some(line) = first_detached_line {
        let message = format!("text after an empty line, first at line {line}, is shown with the cue above it");
        builder.warn("text_joined", message);
    }
    Ok(())
}

type Line<'a> = (usize, &'a str);

fn until_times<'a>(lines: &mut impl Iterator<Item = Line<'a>>) -> (Vec<Line<'a>>, Option<(usize, Times<'a>)>) {
    let mut before: Vec<Line> = Vec::new();
    for (number, line) in lines {
        if let Some(times) = Times::of(line) {
            return (before, Some((number, times)));
        }
        if !line.is_empty() || before.last().is_none_or(|(_, last)| !last.is_empty()) {
            before.push((number, line));
        }
    }
    (before, None)
}

fn cue_number(line: &str) -> Option<u64> {
    trim_marks(line).trim_start_matches('#').trim_end_matches(['.', ':', ')']).parse().ok()
}

/// Removes the next cue's number from the end of a cue's lines. A number may also be the cue's own last words.
fn take_number(body: &mut Vec<Line>, own: Option<u64>, cue_follows: bool) -> Option<u64> {
    let last = body.iter().rposition(|(_, line)| !line.is_empty())?;
    let number = cue_number(body[last].1)?;
    let set_apart = last > 0 && body[last - 1].1.is_empty();
    let touches_times = cue_follows && last + 1 == body.len();
    let in_sequence = own.is_some_and(|own| own.checked_add(1) == Some(number));
    let follows_words = body[..last].iter().any(|(_, line)| !line.is_empty());
    let is_number = if touches_times {
        set_apart || (own.is_some() && (in_sequence || follows_words))
    } else {
        set_apart && (in_sequence || (cue_follows && own.is_some() && follows_words))
    };
    is_number.then(|| body.truncate(last)).map(|()| number)
}

/// Removes what follows a cue number that has no times below it, and returns its line.
fn take_untimed(body: &mut Vec<Line>, own: Option<u64>, next: Option<u64>) -> Option<usize> {
    let missing = own?.checked_add(1).filter(|&missing| next != Some(missing))?;
    let at = 1 + body.windows(2).position(|pair| pair[0].1.is_empty() && cue_number(pair[1].1) == Some(missing))?;
    body.drain(at..).next().map(|(line, _)| line)
}

fn cue(times: Times, body: &[Line], builder: &mut TrackBuilder) -> Result<Option<Cue>> {
    let (start, end) = times.read(builder)?;
    let lines = [times.words(builder)].into_iter().chain(body.iter().map(|(_, line)| *line));
    let text = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
    text_cue(start, end, &text, builder)
}

/// Builds a cue from text with SRT tags. Matroska text tracks use this too.
pub fn text_cue(start: Ticks, end: Ticks, text: &str, builder: &mut TrackBuilder) -> Result<Option<Cue>> {
    limits::check_markup(text.len())?;
    let (spans, placement) = markup::read(text, builder);
    let shown = !spans.is_blank();
    Ok(shown.then(|| Cue { placement, ..Cue::new(start, Some(end), Content::Text(spans.trimmed().into_text())) }))
}
