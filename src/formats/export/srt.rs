//! Writes SubRip, with the tags that most players know.

use super::{TextCue, tagged};
use crate::base::colour::Rgba;
use crate::base::time::Ticks;
use crate::subtitle::cue::Span;

pub fn write(cues: &[TextCue]) -> String {
    let time = |time: Ticks| time.to_string().replace('.', ",");
    let block = |(number, cue): (usize, &TextCue)| {
        format!("{number}\n{} --> {}\n{}{}\n\n", time(cue.cue.start), time(cue.end), alignment(cue), cue.lines(mark_up))
    };
    (1..).zip(cues).map(block).collect()
}

/// The `{\anN}` tag for the nearest of the nine keypad positions. Empty for the default, bottom centre.
fn alignment(cue: &TextCue) -> String {
    let [column, row] = cue.cue.point().map(|place| ((place * 3.0) as u8).min(2));
    match 1 + column + 3 * (2 - row) {
        2 => String::new(),
        key => format!("{{\\an{key}}}"),
    }
}

fn mark_up(words: &str, Span { style, .. }: &Span) -> String {
    let font =
        style.colour.map(|Rgba([red, green, blue, _])| format!("font color=\"{}\"", Rgba::opaque(red, green, blue)));
    let tags = [(style.italic, "i"), (style.bold, "b"), (style.underline, "u"), (style.strikethrough, "s")];
    tagged(literal(words), tags.into_iter().chain(font.as_deref().map(|font| (true, font))))
}

/// SRT has no escapes. A word joiner, which is not drawn, breaks up what a reader would take for markup or times.
fn literal(words: &str) -> String {
    let mut text = words.replace(char::is_control, " ");
    let has_times = text.matches(':').count() >= 4 && !text.contains(char::is_alphabetic);
    let marks = [
        ('<', text.contains('>')),
        ('{', text.contains('}')),
        ('&', text.contains(';')),
        ('\\', true),
        (':', has_times),
    ];
    for (mark, _) in marks.into_iter().filter(|&(_, misleads)| misleads) {
        text = text.replace(mark, &format!("{mark}\u{2060}"));
    }
    text.replace("-->", "--\u{2060}>")
}
