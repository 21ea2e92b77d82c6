//! Builds the spans of a paragraph.

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::subtitle::cue::{Paragraph, Span, SpanStyle, Text};

/// Ruby is not placed above its base: it follows it, this much smaller.
pub const RUBY_SCALE: f32 = 0.6;

#[derive(Default)]
pub struct Spans(Vec<Span>);

impl Spans {
    pub fn push(&mut self, text: &str, style: &SpanStyle) {
        self.push_spoken(text, style, None);
    }

    /// Appends text with its speaker. A tab becomes a space, and control characters other than `\n` are dropped.
    pub fn push_spoken(&mut self, text: &str, style: &SpanStyle, voice: Option<&str>) {
        let drawn = text.chars().map(|c| if c == '\t' { ' ' } else { c }).filter(|&c| c == '\n' || !c.is_control());
        match self.0.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if last.style == *style && last.voice.as_deref() == voice => last.text.extend(drawn),
            _ => self.0.push(Span {
                text: drawn.collect(),
                style: style.clone(),
                voice: voice.map(str::to_owned),
                depth: None,
            }),
        }
    }

    /// As XML and HTML do: a run of white space is one space, and none starts a line.
    pub fn push_collapsed(&mut self, text: &str, style: &SpanStyle) {
        let last = self.0.iter().rev().find_map(|span| span.text.chars().next_back());
        let mut after_space = matches!(last, None | Some(' ' | '\n'));
        let mut collapsed = text.replace(['\n', '\r', '\t'], " ");
        collapsed.retain(|c| !(std::mem::replace(&mut after_space, c == ' ') && c == ' '));
        self.push(&collapsed, style);
    }

    /// Removes `ending` if the text so far ends with it.
    pub fn drop_last(&mut self, ending: char) {
        let last = self.0.iter_mut().rfind(|span| !span.text.is_empty());
        last.filter(|span| span.text.ends_with(ending)).and_then(|span| span.text.pop());
    }

    pub fn is_blank(&self) -> bool {
        self.0.iter().all(|span| span.text.trim().is_empty())
    }

    /// Removes spaces at both ends of each line, and empty lines at both ends of the text.
    #[must_use]
    pub fn trimmed(mut self) -> Self {
        let (mut line_start, mut text_start) = (true, true);
        let mut keep = |c: char, restart: bool| {
            if restart {
                (line_start, text_start) = (true, true);
            }
            let skip = (c == ' ' && line_start) || (c == '\n' && text_start);
            if !skip {
                (line_start, text_start) = (c == '\n', false);
            }
            !skip
        };
        self.0.iter_mut().for_each(|span| span.text.retain(|c| keep(c, false)));
        keep(' ', true);
        for span in self.0.iter_mut().rev() {
            let backwards: Vec<char> = span.text.chars().rev().filter(|&c| keep(c, false)).collect();
            span.text = backwards.into_iter().rev().collect();
        }
        self
    }

    /// Returns the non-empty spans in Unicode NFC, as fonts and editors expect.
    pub fn finish(mut self) -> Vec<Span> {
        self.0.retain(|span| !span.text.is_empty());
        for span in self.0.iter_mut().filter(|span| !is_nfc(&span.text)) {
            span.text = span.text.nfc().collect();
        }
        self.0.shrink_to_fit();
        self.0
    }

    pub fn into_text(self) -> Text {
        Text { paragraphs: vec![Paragraph { spans: self.finish(), ..Paragraph::default() }], ..Text::default() }
    }
}
