//! Detects Hebrew and Arabic that was typed for players without bidi support, and forces it left-to-right.
//!
//! Such a player puts a closing full stop at the wrong end, so authors type it first.
//! These lines look right only with a left-to-right base direction.

use unicode_bidi::{BidiClass, bidi_class};

use super::entry::Entry;
use crate::base::diagnostic::Warning;
use crate::subtitle::cue::{Content, Direction, Paragraph};

const STOPS: [char; 7] = ['.', ',', '!', '?', ':', '\u{60C}', '\u{61F}'];

/// Sets right-to-left paragraphs to left-to-right if their punctuation comes first.
/// `punctuation_first` overrides the detection.
pub fn apply_punctuation_first(cues: &mut [Entry], punctuation_first: Option<bool>) -> Option<Warning> {
    let texts = cues.iter_mut().filter_map(|(cue, _)| match &mut cue.content {
        Content::Text(text) => Some(&mut text.paragraphs),
        Content::Image(_) => None,
    });
    let paragraphs: Vec<&mut Paragraph> = texts.flatten().filter(|paragraph| has_unstated_rtl(paragraph)).collect();
    let (mut first, mut last) = (0, 0);
    for paragraph in &paragraphs {
        let text: String = paragraph.spans.iter().map(|span| span.text.as_str()).collect();
        for line in text.lines().map(str::trim) {
            // An ellipsis may stand at either end.
            first += usize::from(line.starts_with(STOPS) && !line.starts_with(".."));
            last += usize::from(line.ends_with(STOPS) && !line.ends_with(".."));
        }
    }
    if !punctuation_first.unwrap_or(first > last) {
        return None;
    }
    paragraphs.into_iter().for_each(|paragraph| paragraph.direction = Some(Direction::Ltr));
    let message = "its right-to-left lines have their closing punctuation first, as old players need it, and are set \
                   as those set them; if that is wrong, give --punctuation-first=false";
    punctuation_first.is_none().then(|| Warning::new("punctuation_first", message))
}

/// Whether the paragraph has right-to-left letters, but no stated direction and no bidi marks.
fn has_unstated_rtl(paragraph: &Paragraph) -> bool {
    let characters = || paragraph.spans.iter().filter(|span| !span.text.is_ascii()).flat_map(|span| span.text.chars());
    let is_mark = |c| matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}');
    let is_right_to_left = |c| c >= '\u{590}' && matches!(bidi_class(c), BidiClass::R | BidiClass::AL);
    paragraph.direction.is_none() && characters().any(is_right_to_left) && !characters().any(is_mark)
}
