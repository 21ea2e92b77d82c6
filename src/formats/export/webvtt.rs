//! Writes WebVTT, with voices, colour classes and cue settings.

use std::collections::BTreeSet;

use super::{TextCue, escape, percent, tagged};
use crate::base::colour::Rgba;
use crate::subtitle::cue::{Horizontal, Placement, Span, Vertical};

/// The classes that need no style sheet, indexed by blue, green and red as bits.
const DEFAULT_CLASSES: [&str; 8] = ["black", "red", "lime", "yellow", "blue", "magenta", "cyan", "white"];

pub fn write(cues: &[TextCue]) -> String {
    let (mut rules, mut body) = (BTreeSet::new(), String::new());
    for cue in cues {
        let lines = cue.lines(|words, span| mark_up(words, span, &mut rules));
        body += &format!("\n{} --> {}{}\n{lines}\n", cue.cue.start, cue.end, settings(cue));
    }
    let style = if rules.is_empty() { String::new() } else { format!("\nSTYLE\n{}", String::from_iter(rules)) };
    format!("WEBVTT\n{style}{body}")
}

fn settings(cue: &TextCue) -> String {
    let ((area, anchor), [x, y]) = (cue.cue.frame(), cue.cue.point());
    let align = match anchor.horizontal {
        Horizontal::Left => " align:left",
        Horizontal::Centre => "",
        Horizontal::Right => " align:right",
    };
    let line = |alignment| format!(" line:{}%{alignment}", percent(y));
    let in_safe_area = matches!(cue.cue.placement, Placement::Safe(_));
    let line = match anchor.vertical {
        Vertical::Bottom if in_safe_area => String::new(),
        Vertical::Top if in_safe_area => " line:0".to_owned(),
        Vertical::Top => line(""),
        Vertical::Middle => line(",center"),
        Vertical::Bottom => line(",end"),
    };
    let columns = format!(" position:{}% size:{}%", percent(x), percent(area.width.min(1.0)));
    format!("{line}{}{align}", if in_safe_area { "" } else { &columns })
}

fn mark_up(words: &str, Span { style, voice, .. }: &Span, rules: &mut BTreeSet<String>) -> String {
    let mut tag = "c".to_owned();
    for (colour, prefix, property) in [(style.colour, "", "color"), (style.background, "bg_", "background-color")] {
        let Some(colour) = colour else { continue };
        let name = default_class(colour).map_or_else(|| colour.to_string().replace('#', "rgb"), str::to_owned);
        if default_class(colour).is_none() {
            rules.insert(format!("::cue(.{prefix}{name}) {{ {property}: {colour}; }}\n"));
        }
        tag += &format!(".{prefix}{name}");
    }
    let speaker = format!("v {}", escape(voice.as_deref().unwrap_or_default()));
    let tags = [
        (style.italic, "i"),
        (style.bold, "b"),
        (style.underline, "u"),
        (tag != "c", &tag),
        (voice.is_some(), &speaker),
    ];
    tagged(escape(words), tags)
}

fn default_class(Rgba([red, green, blue, alpha]): Rgba) -> Option<&'static str> {
    let pure = alpha == 255 && [red, green, blue].iter().all(|value| [0, 255].contains(value));
    pure.then(|| DEFAULT_CLASSES[usize::from(red & 1 | green & 2 | blue & 4)])
}
