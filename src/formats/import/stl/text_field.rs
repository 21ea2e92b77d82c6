//! Decodes the STL text field: characters, teletext attributes and the codes of open subtitles.

use super::Gsi;
use crate::carriage::grid::Colour;
use crate::carriage::grid::teletext::RowState;
use crate::formats::import::spans::Spans;
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::SpanStyle;

const NEW_ROW: u8 = 0x8A;
const UNUSED_SPACE: u8 = 0x8F;
const NO_BREAK_SPACE: u8 = 0xA0;
/// The scale of single-height text in a file that also has double height. A true half would be too small to read.
const SINGLE_HEIGHT_SCALE: f32 = 0.75;

#[derive(Default)]
pub struct Page {
    pub spans: Spans,
    /// The rows that have text.
    pub rows: Vec<Row>,
}

pub struct Row {
    /// Rows below the subtitle's vertical position.
    pub offset: usize,
    pub double_height: bool,
    /// The character cells from its first character to just after its last.
    pub columns: std::ops::Range<usize>,
}

#[derive(Clone, Copy, Default)]
struct Attributes {
    teletext: RowState,
    italic: bool,
    underline: bool,
}

pub fn read(field: &[u8], gsi: &Gsi, builder: &mut TrackBuilder) -> Page {
    let field: Vec<u8> = field.iter().copied().filter(|&byte| byte != UNUSED_SPACE).collect();
    let (mut page, mut attributes) = (Page::default(), Attributes::default());
    for (offset, row) in field.split(|&byte| byte == NEW_ROW).enumerate() {
        if gsi.teletext {
            // Teletext attributes end with their row.
            attributes.teletext = RowState::default();
        }
        page.read_row(offset, row, &mut attributes, gsi, builder);
    }
    page
}

impl Page {
    fn read_row(
        &mut self,
        offset: usize,
        bytes: &[u8],
        attributes: &mut Attributes,
        gsi: &Gsi,
        builder: &mut TrackBuilder,
    ) {
        let is_character = |byte: &u8| matches!(byte, 0x21..=0x7E | 0xA1..);
        let mut row: Option<Row> = None;
        // The cells since the last character: how many, and whether an attribute took one of them.
        let (mut column, mut gap, mut gap_has_code) = (0, 0, false);
        for run in bytes.chunk_by(|a, b| is_character(a) && is_character(b)) {
            if !is_character(&run[0]) {
                attributes.apply(run[0], builder);
                gap += usize::from(run[0] <= b' ' || run[0] == NO_BREAK_SPACE);
                gap_has_code |= run[0] < b' ';
                continue;
            }
            let (text, style) = (gsi.table.decode(run), attributes.style(gsi));
            if text.contains('\u{FFFD}') {
                builder.undrawn("a byte that the character table leaves undefined");
            }
            match (&row, self.rows.last()) {
                (Some(_), _) => self.spans.push(&" ".repeat(if gap_has_code { 1 } else { gap }), &style),
                // Rows of double height are two apart, and many files of single height space theirs alike.
                (None, Some(above)) => self.spans.push(&"\n".repeat(((offset - above.offset) / 2).max(1)), &style),
                (None, None) => {}
            }
            self.spans.push(&text.replace('\u{FFFD}', ""), &style);
            let first = column + std::mem::take(&mut gap);
            (column, gap_has_code) = (first + run.len(), false);
            let row = row.get_or_insert(Row { offset, double_height: false, columns: first..first });
            row.columns.end = column;
            row.double_height |= attributes.teletext.double_height;
        }
        self.rows.extend(row);
    }
}

impl Attributes {
    fn apply(&mut self, code: u8, builder: &mut TrackBuilder) {
        match code {
            0x80 | 0x81 => self.italic = code == 0x80,
            0x82 | 0x83 => self.underline = code == 0x82,
            0x84 | 0x85 => self.teletext.boxed = code == 0x84,
            _ => self.teletext.apply(code).into_iter().for_each(|effect| builder.undrawn(effect)),
        }
    }

    fn style(self, gsi: &Gsi) -> SpanStyle {
        let RowState { foreground, background, boxed, double_height } = self.teletext;
        SpanStyle {
            colour: foreground.map(Colour::rgba),
            background: background.or(boxed.then_some(Colour::BLACK)).map(Colour::rgba),
            scale: (gsi.teletext && gsi.mixes_heights && !double_height).then_some(SINGLE_HEIGHT_SCALE),
            italic: self.italic,
            underline: self.underline,
            ..SpanStyle::default()
        }
    }
}
