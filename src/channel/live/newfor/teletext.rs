//! Converts the rows of a level 1 teletext page to a cue (EN 300 706 §12.2 and §15.6).

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use crate::base::time::Ticks;
use crate::carriage::grid::Colour;
use crate::carriage::grid::teletext::RowState;
use crate::subtitle::cue::{Anchor, Content, Cue, Horizontal, Paragraph, Placement, Span, SpanStyle, Text, Vertical};

pub type Row = [u8; 40];

pub const ROWS: RangeInclusive<u8> = 1..=23;
/// Removes a subtitle whose workstation has gone away without clearing it.
const TIME_OUT: Ticks = Ticks::from_secs(30);
/// The codes of the national option subsets (table 36), then their characters in the order of Newfor's country codes.
const NATIONAL_CODES: &[u8] = b"#$@[\\]^_`{|}~";
const NATIONAL_OPTIONS: [&str; 6] =
    ["£$@←½→↑#—¼‖¾÷", "#$§ÄÖÜ^_°äöüß", "#¤ÉÄÖÅÜ_éäöåü", "£$é°ç→↑#ùàòèì", "éïàëêùî#èâôûç", "ç$¡áéíóú¿üñèà"];

/// `None` for a page without text.
pub fn cue(rows: &BTreeMap<u8, Row>, country: u8) -> Option<Cue> {
    let written: Vec<_> = rows.iter().filter_map(|(&number, row)| Some((number, row, text_columns(row)?))).collect();
    let (top, bottom) = (written.first()?.0, written.last()?.0);
    // The margins allow for the control codes that set a row's height, colour and box.
    let horizontal = if written.iter().all(|(.., columns)| columns.start <= 5) {
        Horizontal::Left
    } else if written.iter().all(|(.., columns)| columns.end >= 38) {
        Horizontal::Right
    } else {
        Horizontal::Centre
    };
    let placement = match (top, bottom) {
        (_, 20..) => Placement::Safe(Anchor { horizontal, vertical: Vertical::Bottom }),
        (..=4, _) => Placement::Safe(Anchor { horizontal, vertical: Vertical::Top }),
        _ => Placement::Point {
            x: match horizontal {
                Horizontal::Left => 0.1,
                Horizontal::Centre => 0.5,
                Horizontal::Right => 0.9,
            },
            y: 0.1 + 0.8 * f32::from(bottom + 2) / 24.0,
            anchor: Anchor { horizontal, vertical: Vertical::Bottom },
        },
    };
    let paragraphs = written.into_iter().map(|(_, row, columns)| paragraph(row, columns, country)).collect();
    let content = Content::Text(Text { paragraphs, ..Text::default() });
    Some(Cue { placement, ..Cue::new(Ticks::ZERO, Some(TIME_OUT), content) })
}

fn text_columns(row: &Row) -> Option<Range<usize>> {
    let is_visible = |byte: &u8| byte & 0x7F > b' ';
    Some(row.iter().position(is_visible)?..row.iter().rposition(is_visible)? + 1)
}

/// Backgrounds are left to the house style, and so is white.
fn paragraph(row: &Row, columns: Range<usize>, country: u8) -> Paragraph {
    let (mut spans, mut state) = (Vec::<Span>::new(), RowState::default());
    for (column, code) in row[..columns.end].iter().map(|byte| byte & 0x7F).enumerate() {
        state.apply(code);
        let colour = state.foreground.filter(|it| ![Colour::BLACK, Colour::WHITE].contains(it)).map(Colour::rgba);
        let character = character(code, country);
        match spans.last_mut() {
            _ if column < columns.start => {}
            Some(last) if character == ' ' && last.text.ends_with(' ') => {}
            Some(last) if character == ' ' || last.style.colour == colour => last.text.push(character),
            _ => {
                let style = SpanStyle { colour, ..SpanStyle::default() };
                spans.push(Span { text: character.into(), style, ..Span::default() });
            }
        }
    }
    Paragraph { spans, ..Paragraph::default() }
}

fn character(code: u8, country: u8) -> char {
    let options = NATIONAL_OPTIONS.get(usize::from(country)).unwrap_or(&NATIONAL_OPTIONS[0]);
    let national = NATIONAL_CODES.iter().position(|&national| national == code).and_then(|n| options.chars().nth(n));
    match code {
        ..b' ' => ' ',
        0x7F => '■',
        _ => national.unwrap_or(code.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_and_a_centred_top_row_are_kept() {
        let row = format!("{:^40}", "\x03\x0B\x0BWho?\x06 Me: #5\n\n");
        let cue = cue(&[(1, row.as_bytes().try_into().unwrap())].into(), 0).unwrap();
        let Content::Text(text) = &cue.content else { unreachable!() };
        let spans = Vec::from_iter(text.spans().map(|span| format!("{}{}", span.text, span.style.colour.unwrap())));
        assert_eq!(spans, ["Who? #ffff00", "Me: £5#00ffff"]);
        assert_eq!(cue.placement, Placement::Safe(Anchor { horizontal: Horizontal::Centre, vertical: Vertical::Top }));
    }
}
