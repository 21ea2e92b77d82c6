//! Reads 3GPP timed text (TS 26.245), the plain subtitles of MP4: a string, and boxes that style parts of it.

use encoding_rs::{Encoding, UTF_8};

use super::mp4::boxes;
use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::base::wire::{ParseError, Reader};
use crate::formats::import::spans::Spans;
use crate::formats::import::times::Fraction;
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::{Anchor, Content, Cue, Horizontal, Placement, SpanStyle, Vertical};

/// The defaults from the sample entry. Fonts and sizes are left to the house style.
pub struct Description {
    anchor: Anchor,
    style: SpanStyle,
}

impl Description {
    /// Parses a `tx3g` sample entry.
    /// If the track `is_lowered`, its text is anchored at the bottom whatever its justification.
    pub fn parse(r: &mut Reader, is_lowered: bool) -> Result<Self, ParseError> {
        r.bytes(4, "displayFlags")?;
        let horizontal = match r.u8("horizontal-justification")? {
            0 => Horizontal::Left,
            1 => Horizontal::Centre,
            _ => Horizontal::Right,
        };
        let vertical = match r.u8("vertical-justification")? {
            0 if !is_lowered => Vertical::Top,
            1 if !is_lowered => Vertical::Middle,
            _ => Vertical::Bottom,
        };
        r.bytes(12, "background-color-rgba and default-text-box")?;
        Ok(Self { anchor: Anchor { horizontal, vertical }, style: style_record(r)?.1 })
    }

    pub fn cue(
        &self,
        sample: &[u8],
        start: Ticks,
        end: Option<Ticks>,
        builder: &mut TrackBuilder,
    ) -> Result<Option<Cue>> {
        if sample.is_empty() {
            return Ok(None);
        }
        let damaged = |cause: ParseError| Error::input(format!("the text is damaged: {cause}"), "get the file again");
        let mut r = Reader::new(sample);
        let bytes = r.counted(16, "text-length").map_err(damaged)?.rest();
        let (text, _, is_faulty) = Encoding::for_bom(bytes).map_or(UTF_8, |(encoding, _)| encoding).decode(bytes);
        let text = if is_faulty { builder.decode(bytes, Fraction::Decimal)? } else { text.into_owned() };
        let (mut records, mut forced) = (Vec::new(), false);
        for (kind, body) in boxes::within(r.rest()) {
            let mut r = Reader::new(body);
            match kind {
                b"styl" => {
                    records = r
                        .u16("entry-count")
                        .and_then(|count| (0..count).map(|_| style_record(&mut r)).collect())
                        .map_err(damaged)?
                }
                b"frcd" => forced = true,
                b"krok" | b"hlit" | b"blnk" => builder.undrawn("highlighted or blinking text"),
                b"tbox" => builder.undrawn("a text box of its own"),
                _ => {}
            }
        }
        let (mut spans, mut records) = (Spans::default(), records.iter().peekable());
        for (index, character) in text.replace('\r', "\0").chars().enumerate() {
            while records.next_if(|(range, _)| range.end <= index).is_some() {}
            let style =
                records.peek().filter(|(range, _)| range.contains(&index)).map_or(&self.style, |(_, style)| style);
            spans.push(character.encode_utf8(&mut [0; 4]), style);
        }
        let cue =
            |text| Cue { placement: Placement::Safe(self.anchor), forced, ..Cue::new(start, end, Content::Text(text)) };
        Ok((!spans.is_blank()).then(|| cue(spans.trimmed().into_text())))
    }
}

/// Parses a StyleRecord into a range of characters and their style.
fn style_record(r: &mut Reader) -> Result<(std::ops::Range<usize>, SpanStyle), ParseError> {
    let range = r.u16("startChar")?.into()..r.u16("endChar")?.into();
    r.u16("font-ID")?;
    let (face, _) = (r.u8("face-style-flags")?, r.u8("font-size")?);
    let colour = Rgba(r.bits::<u32>(32, "text-color-rgba")?.to_be_bytes());
    // Writers without colour support put white or zeros here, so neither overrides the house style.
    let colour = Some(colour).filter(|&colour| colour != Rgba::WHITE && colour.alpha() > 0);
    let [bold, italic, underline] = [1, 2, 4].map(|flag| face & flag != 0);
    Ok((range, SpanStyle { colour, bold, italic, underline, ..SpanStyle::default() }))
}
