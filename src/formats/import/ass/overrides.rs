//! Applies the `{\...}` override tags of ASS, which SRT files use too.

use super::Script;
use super::style::{self, Style, with_alpha};
use crate::base::colour::Rgba;
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::{MARGIN, number};
use crate::subtitle::cue::{Anchor, Area, Edge, Placement, SpanStyle, Vertical};

/// The names of all tags. A name comes before any name that is a prefix of it, so the first match is the longest.
const TAGS: &str = "alpha an a blur bord be b clip c fade fad fax fay fe fn frx fry frz fr fscx fscy fsc fsp fs iclip i \
    kf ko kt k K move org pbo pos p q r shad s t u xbord xshad ybord yshad 1c 2c 3c 4c 1a 2a 3a 4a";

/// The state of one event while its text is read.
pub struct Line<'a> {
    script: &'a Script,
    base: Style,
    style: Style,
    /// For `anchor` and `position`, the first tag in the event wins.
    anchor: Option<Anchor>,
    position: Option<[f32; 2]>,
    drawing: bool,
    pub no_wrap: bool,
}

impl<'a> Line<'a> {
    pub fn plain(script: &'a Script, builder: &mut TrackBuilder) -> Self {
        Self::new(script, Style::default(), builder)
    }

    pub(super) fn new(script: &'a Script, base: Style, builder: &mut TrackBuilder) -> Self {
        base.undrawn.iter().for_each(|feature| builder.undrawn(feature));
        Self {
            script,
            style: base.clone(),
            base,
            anchor: None,
            position: None,
            drawing: false,
            no_wrap: script.no_wrap,
        }
    }

    /// Whether drawing mode (`\p`) is on, in which the text is vector drawing commands.
    pub fn is_drawing(&self) -> bool {
        self.drawing
    }

    pub fn span_mut(&mut self) -> &mut SpanStyle {
        &mut self.style.span
    }

    pub fn unescape(&self, text: &str) -> String {
        let soft_break = if self.no_wrap { "\n" } else { " " };
        text.replace("\\N", "\n")
            .replace("\\n", soft_break)
            .replace("\\h", "\u{A0}")
            .replace("\\{", "{")
            .replace("\\}", "}")
    }

    pub fn span_style(&self) -> SpanStyle {
        let style = &self.style;
        let edge = |size: Option<f32>, colour: Option<Rgba>| {
            let size = (size? / self.script.border_height).clamp(0.0, 0.1);
            Some(Edge { size, colour: colour.unwrap_or(Rgba::BLACK) })
        };
        SpanStyle {
            background: style.opaque_box.then(|| style.outline_colour.unwrap_or(Rgba::BLACK)),
            outline: edge(if style.opaque_box { Some(0.0) } else { style.outline }, style.outline_colour),
            shadow: edge(if style.opaque_box { Some(0.0) } else { style.shadow }, style.shadow_colour),
            ..style.span.clone()
        }
    }

    /// The event's placement.
    /// ASS margins are meant for computer screens, so they are widened to at least the title-safe margin.
    pub fn placement(&self) -> Placement {
        let anchor = self.anchor.unwrap_or(self.base.anchor);
        let [width, height] = self.script.resolution;
        if let Some([x, y]) = self.position {
            return Placement::Point { x: (x / width).clamp(-1.0, 2.0), y: (y / height).clamp(-1.0, 2.0), anchor };
        }
        let [left, right, vertical] = self.base.margins;
        let vertical = if anchor.vertical == Vertical::Middle { 0.0 } else { vertical };
        let [left, right, vertical] =
            [left / width, right / width, vertical / height].map(|m| m.clamp(MARGIN, 1.0 - MARGIN));
        if left.max(right).max(vertical) <= MARGIN || left + right >= 1.0 {
            return Placement::Safe(anchor);
        }
        let y = if anchor.vertical == Vertical::Top { vertical } else { MARGIN };
        let area = Area { x: left, y, width: 1.0 - left - right, height: (1.0 - MARGIN - vertical).max(0.0) };
        Placement::Area { area, anchor }
    }

    /// Applies the tags inside one pair of braces. Text before the first backslash is a comment.
    pub fn apply(&mut self, block: &str, builder: &mut TrackBuilder) {
        let mut depth = 0u32;
        let starts_tag = |c| {
            depth = if c == ')' { depth.saturating_sub(1) } else { depth + u32::from(c == '(') };
            c == '\\' && depth == 0
        };
        for tag in block[block.find('\\').unwrap_or(block.len())..].split(starts_tag).map(str::trim) {
            match TAGS.split(' ').find(|name| tag.starts_with(name)) {
                Some(name) => self.apply_tag(name, tag[name.len()..].trim_matches([' ', '(', ')']), builder),
                None if tag.is_empty() => {}
                None => builder.undrawn("an unknown override tag"),
            }
        }
    }

    /// A tag without a value goes back to the event's style.
    fn apply_tag(&mut self, name: &str, argument: &str, builder: &mut TrackBuilder) {
        let (style, base, value) = (&mut self.style, &self.base, number(argument));
        let flag = |otherwise| value.map_or(otherwise, |value| value != 0.0);
        match name {
            "b" => style.span.bold = value.map_or(base.span.bold, |weight| weight == 1.0 || weight >= 600.0),
            "i" => style.span.italic = flag(base.span.italic),
            "u" => style.span.underline = flag(base.span.underline),
            "s" => style.span.strikethrough = flag(base.span.strikethrough),
            "fn" => style.span.font = style::font(argument).or(base.span.font.clone()),
            "fs" if argument.starts_with(['+', '-']) => {
                style.span.size =
                    style.span.size.map(|size| (size * (1.0 + value.unwrap_or(0.0) / 10.0)).clamp(0.001, 1.0));
            }
            "fs" => style.span.size = value.and_then(|size| style::em(size, self.script)).or(base.span.size),
            "fscy" | "fsc" => style.span.scale = value.map_or(base.span.scale, style::scale),
            "bord" | "xbord" | "ybord" => style.outline = value.or(base.outline),
            "shad" | "xshad" | "yshad" => style.shadow = value.or(base.shadow),
            "c" | "1c" | "3c" | "4c" | "alpha" | "1a" | "3a" | "4a" => self.paint(name, style::hex(argument)),
            "an" => self.anchor = self.anchor.or(value.and_then(style::keypad_anchor)),
            "a" => self.anchor = self.anchor.or(value.and_then(style::legacy_anchor)),
            "pos" | "move" => {
                let mut values = argument.split(',').map_while(number);
                self.position = self.position.or(values.next().zip(values.next()).map(Into::into));
            }
            "q" => self.no_wrap = value.map_or(self.script.no_wrap, |wrap_style| wrap_style == 2.0),
            "r" => *style = self.script.style(argument).unwrap_or(base).clone(),
            "t" => self.transform(argument, builder),
            "p" => self.drawing = flag(false),
            _ => {}
        }
        let neutral = value == Some(if name == "fscx" { 100.0 } else { 0.0 }) || argument.is_empty();
        if let Some(feature) = undrawn(name).filter(|_| !neutral) {
            builder.undrawn(feature);
        }
    }

    /// Reduces a `\t` animation to a still: its end state if the text fades in or grows, and otherwise its start state.
    fn transform(&mut self, argument: &str, builder: &mut TrackBuilder) {
        if argument.contains("\\t") {
            return;
        }
        let mut end = Self { style: self.style.clone(), base: self.base.clone(), ..*self };
        end.apply(argument, builder);
        let (now, end) = (&mut self.style, end.style);
        let colours = [
            (&mut now.span.colour, end.span.colour),
            (&mut now.outline_colour, end.outline_colour),
            (&mut now.shadow_colour, end.shadow_colour),
        ];
        for (now, end) in colours {
            let alpha = |colour: Option<Rgba>| colour.map_or(u8::MAX, Rgba::alpha);
            *now = if alpha(end) > alpha(*now) { end } else { *now };
        }
        if now.span.scale.unwrap_or(1.0) < end.span.scale.unwrap_or(1.0).min(1.0) {
            now.span.scale = end.span.scale;
        }
        if now.span.size < end.span.size && now.span.size < self.base.span.size {
            now.span.size = end.span.size;
        }
    }

    /// Applies a colour tag, which keeps the alpha, or an alpha tag, which keeps the colour.
    fn paint(&mut self, name: &str, value: Option<u32>) {
        let (style, base) = (&mut self.style, &self.base);
        let parts = [
            (name == "c" || name.starts_with('1'), &mut style.span.colour, base.span.colour, Rgba::WHITE),
            (name.starts_with('3'), &mut style.outline_colour, base.outline_colour, Rgba::BLACK),
            (name.starts_with('4'), &mut style.shadow_colour, base.shadow_colour, Rgba::BLACK),
        ];
        for (_, colour, base, default) in parts.into_iter().filter(|part| part.0 || name == "alpha") {
            let (now, base) = (colour.unwrap_or(default), base.unwrap_or(default));
            *colour = Some(if name.ends_with('c') {
                with_alpha(value.map_or(base, |bgr| Rgba(bgr.to_le_bytes())), now.alpha())
            } else {
                with_alpha(now, value.map_or(base.alpha(), |transparency| !(transparency as u8)))
            });
        }
    }
}

fn undrawn(tag: &str) -> Option<&'static str> {
    Some(match tag {
        "k" | "K" | "kf" | "ko" | "kt" => "karaoke",
        "move" => "moving text",
        "t" => "animation",
        "fad" | "fade" => "fading",
        "blur" | "be" => "blur",
        "clip" | "iclip" => "clipping",
        "fr" | "frx" | "fry" | "frz" => "rotated text",
        "fax" | "fay" => "sheared text",
        "fscx" => "stretched text",
        "fsp" => "letter spacing",
        "p" => "a vector drawing",
        _ => return None,
    })
}
