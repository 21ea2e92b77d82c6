//! Decodes the lines of a PAC subtitle: alignment, italics, and runs in a code page, UTF-8 or two-byte characters.

use super::code_page::CodePage;
use crate::base::diagnostic::{Error, Result};
use crate::base::setting::Setting;
use crate::formats::import::spans::Spans;
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::{Align, Horizontal, Paragraph, SpanStyle, Text};

/// Starts a line. The line's flags and one more byte follow.
pub const NEW_LINE: u8 = 0xFE;
const ITALIC: u8 = 0x04;
/// In a file that uses this flag, the lines without it are Latin.
const SECOND_FONT: u8 = 0x08;
const UTF_8: &[u8] = b"\x1F\xEF\xBB\xBF";
const TWO_BYTES: &[u8] = b"\x1FW16.";

pub struct Reader {
    page: CodePage,
    has_second_font: bool,
}

impl Reader {
    pub fn new<'a>(subtitles: impl Iterator<Item = &'a [u8]> + Clone, builder: &mut TrackBuilder) -> Result<Self> {
        let all = || subtitles.clone().flat_map(lines);
        let is_unicode = all().all(|(_, line)| line.is_empty() || line.windows(UTF_8.len()).any(|run| run == UTF_8));
        let page = if is_unicode { CodePage::Latin } else { CodePage::choose(builder)? };
        builder.encoding = Some(if is_unicode { "UTF-8" } else { page.name() }.to_owned());
        Ok(Self { page, has_second_font: all().any(|(flags, _)| flags & SECOND_FONT != 0) })
    }

    /// A subtitle's text and the alignment of its first line. `None` if it is blank.
    pub fn read(&self, bytes: &[u8], builder: &mut TrackBuilder) -> Result<Option<(Text, Horizontal)>> {
        let mut paragraphs: Vec<(Align, Spans)> = Vec::new();
        for (flags, line) in lines(bytes) {
            let page = if self.has_second_font && flags & SECOND_FONT == 0 { CodePage::Latin } else { self.page };
            let words = decode(line, page, builder)?;
            if words.contains('\u{FFFD}') {
                builder.undrawn("a byte that the code page leaves undefined");
            }
            let align = [Align::Right, Align::Left, Align::Centre, Align::Centre][usize::from(flags & 3)];
            match paragraphs.last_mut() {
                Some((above, spans)) if *above == align => spans.push("\n", &SpanStyle::default()),
                _ => paragraphs.push((align, Spans::default())),
            }
            let (_, spans) = paragraphs.last_mut().expect("one has just been added");
            push_line(&words.replace('\u{FFFD}', ""), flags & ITALIC != 0, spans);
        }
        paragraphs.retain(|(_, spans)| !spans.is_blank());
        let Some(&(first, _)) = paragraphs.first() else { return Ok(None) };
        let side = Paragraph { align: Some(first), ..Paragraph::default() }.side().unwrap_or_default();
        let paragraph = |(align, spans): (Align, Spans)| Paragraph {
            spans: spans.trimmed().finish(),
            align: (align != first).then_some(align),
            ..Paragraph::default()
        };
        Ok(Some((Text { paragraphs: paragraphs.into_iter().map(paragraph).collect(), ..Text::default() }, side)))
    }
}

/// Splits a subtitle into lines, each with its flags.
fn lines(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let ([_, flags, _], rest) = bytes.split_first_chunk()?;
        // The second half of a two-byte character may look like the start of a line.
        let (mut length, mut step) = (0, 1);
        while rest.get(length).is_some_and(|&byte| byte != NEW_LINE) {
            (length, step) = if rest[length..].starts_with(TWO_BYTES) {
                (length + TWO_BYTES.len(), 2)
            } else {
                (length + step, step)
            };
        }
        let line;
        (line, bytes) = rest.split_at(length.min(rest.len()));
        Some((*flags, line))
    })
}

fn decode(mut line: &[u8], page: CodePage, builder: &mut TrackBuilder) -> Result<String> {
    let mut words = String::new();
    while !line.is_empty() {
        if let Some(rest) = line.strip_prefix(UTF_8) {
            // A full stop ends the run, so FF stands for one in the text.
            let length = rest.iter().position(|&byte| byte == b'.').unwrap_or(rest.len());
            let run: Vec<u8> = rest[..length].iter().map(|&byte| if byte == 0xFF { b'.' } else { byte }).collect();
            words += &String::from_utf8_lossy(&run);
            line = rest.get(length + 1..).unwrap_or_default();
        } else if let Some(rest) = line.strip_prefix(TWO_BYTES) {
            let CodePage::Other(encoding) = page else {
                let remedy = format!(
                    "give {}, or set {} to gbk, big5, euc-kr or shift_jis",
                    Setting::Language,
                    Setting::Encoding
                );
                return Err(Error::input("the text is Chinese, Japanese or Korean, in an unstated encoding", remedy));
            };
            let run: Vec<u8> = rest.iter().copied().filter(|&byte| byte != 0).collect();
            return Ok(words + &encoding.decode_without_bom_handling(&run).0);
        } else if let [0x1F, b'C', b'0'..=b'9', rest @ ..] = line {
            builder.undrawn("the colour codes of PAC");
            line = rest;
        } else {
            let run;
            (run, line) =
                line.split_at(line.iter().skip(1).position(|&byte| byte == 0x1F).map_or(line.len(), |at| at + 1));
            words += &page.decode(run);
        }
    }
    Ok(words)
}

/// `<` and `>` enclose italics, and stand in place of the spaces around them.
fn push_line(words: &str, is_italic: bool, spans: &mut Spans) {
    let (mut style, mut last) = (SpanStyle { italic: is_italic, ..SpanStyle::default() }, ' ');
    for piece in words.split_inclusive(['<', '>']) {
        let text = piece.trim_end_matches(['<', '>']);
        let opens_word = text.starts_with(|c: char| !" .,!?:;)\"”»…'’".contains(c));
        if opens_word && !" (\"“«¿¡'‘".contains(last) {
            spans.push(" ", &SpanStyle { italic: is_italic, ..SpanStyle::default() });
        }
        spans.push(text, &style);
        last = text.chars().next_back().unwrap_or(last);
        style.italic = is_italic || piece.ends_with('<');
    }
}
