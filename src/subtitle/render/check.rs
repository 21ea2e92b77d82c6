//! The quality checks that need text layout: line count, title-safe area, and missing fonts or glyphs.

use std::collections::HashSet;

use super::geometry::Rect;
use super::text::Typesetter;
use super::{Fonts, Style};
use crate::base::diagnostic::Warning;
use crate::subtitle::cue::{Content, Track};
use crate::subtitle::page::Canvas;

const MAX_LINES: usize = 3;

/// Lays out each text cue for a 1080-line picture, without painting it, and returns the warnings.
pub fn check(track: &Track, fonts: &Fonts, style: &Style) -> Vec<Warning> {
    let canvas = Canvas { width: 1920, height: 1080, pixel_aspect: 1.0 };
    let mut typesetter = Typesetter::new(fonts, canvas, style);
    typesetter.set_language(track.language.as_deref().unwrap_or_default());
    let (mut report, mut reported_fonts) = (Vec::new(), ReportedFonts::default());
    for (cue, number) in track.cues.iter().zip(1..) {
        let Content::Text(text) = &cue.content else { continue };
        let warnings = match typesetter.measure(text, cue.placement, 1.0) {
            Ok(measured) => {
                let outside = outside_safe_area(measured.ink, style.safe_area(canvas), canvas);
                measured.warnings.into_iter().chain(too_many_lines(measured.lines)).chain(outside).collect()
            }
            Err(error) => vec![Warning::new("too_large", error)],
        };
        let new = warnings.into_iter().filter(|warning| reported_fonts.is_new(warning));
        report.extend(new.map(|warning| warning.in_cue(number)));
    }
    report
}

fn too_many_lines(lines: usize) -> Option<Warning> {
    let message = || format!("it takes {lines} lines, and more than {MAX_LINES} hide the picture; split the cue");
    (lines > MAX_LINES).then(|| Warning::new("too_many_lines", message()))
}

pub(super) fn outside_safe_area(ink: Rect, safe: Rect, canvas: Canvas) -> Option<Warning> {
    // Allow for the outline of text that lies right on the border.
    let slack = i32::from(canvas.height) / 100;
    let beyond = [safe.left - ink.left, safe.top - ink.top, ink.right - safe.right, ink.bottom - safe.bottom];
    let pixels = beyond.into_iter().max().filter(|pixels| *pixels > slack && !ink.is_empty())?;
    let message = format!("it reaches {pixels} pixels outside the title-safe area; move it, or narrow the margins");
    Some(Warning::new("outside_safe_area", message))
}

/// The missing-font warnings given so far, so that each font is reported once per track.
#[derive(Default)]
pub(super) struct ReportedFonts(HashSet<String>);

impl ReportedFonts {
    const MOST: usize = 64;

    pub fn is_new(&mut self, warning: &Warning) -> bool {
        warning.code != "missing_font" || self.0.len() < Self::MOST && self.0.insert(warning.message.clone())
    }
}
