//! Turns cues and their depth into coded DVB pages for the mux.

mod trace;

use std::borrow::Cow;
use std::sync::Arc;

use super::encoder::{CodedPage, Format, LOGO, LineBox};
use crate::base::diagnostic::{Result, Warning};
use crate::base::time::{FrameRate, Ticks};
use crate::carriage::settings::Subtitles;
use crate::carriage::{Author, Composed};
use crate::stereo::depth;
use crate::subtitle::cue::{Cue, Track};
use crate::subtitle::render::{Fonts, Renderer};

/// Renders the cues of one service to bitmaps, places them in depth, and codes their pixels.
pub struct DvbAuthor {
    renderer: Renderer,
    format: Format,
    rate: FrameRate,
    depth: depth::Settings,
    logo: Option<Cue>,
    line_box: LineBox,
}

impl DvbAuthor {
    pub fn new(settings: &Subtitles, format: &Format, rate: FrameRate, fonts: &Fonts) -> Self {
        let mut renderer = Renderer::new(fonts, format.canvas, &settings.style, format.budget());
        renderer.set_language(&settings.language.to_string());
        renderer.set_png_reuse(format.coding.progressive);
        let (width, height) = renderer.line_box();
        Self {
            renderer,
            format: format.clone(),
            rate,
            depth: settings.depth.clone(),
            logo: settings.logo.as_ref().map(|logo| logo.to_cue()),
            line_box: LineBox { width, height, lines: 2 },
        }
    }
}

impl Author for DvbAuthor {
    fn begin(&mut self, track: Option<&Track>) {
        let lines = |cue: &Cue| match cue.plain_text().lines().count() {
            // An image cue counts as three lines: an image of two lines is a little taller than two lines of text.
            0 => 3,
            lines => lines,
        };
        self.renderer.forget();
        self.line_box.lines = track.iter().flat_map(|track| &track.cues).map(lines).max().unwrap_or(0).clamp(2, 4);
    }

    fn compose(
        &mut self,
        cues: &[(usize, &Cue)],
        start: Ticks,
        end: Ticks,
        depth: Option<&depth::Track>,
    ) -> Result<Composed> {
        let (canvas, depth) = (self.format.canvas, depth.filter(|_| self.format.three_d));
        let with_depth: Vec<(usize, Cow<Cue>)> = cues
            .iter()
            .map(|&(number, cue)| (number, depth.map_or(Cow::Borrowed(cue), |depth| depth.apply(number, cue, canvas))))
            .collect();
        let logo = self.logo.iter().map(|logo| (LOGO, logo));
        let cues: Vec<(usize, &Cue)> = logo.chain(with_depth.iter().map(|(number, cue)| (*number, &**cue))).collect();

        let mut rendered = self.renderer.render(&cues)?;
        let plan = (self.format.three_d && !rendered.page.strips.is_empty()).then(|| {
            let context = depth::Context { track: depth, settings: &self.depth, canvas, rate: self.rate };
            let (plan, warnings) = depth::plan(&mut rendered.page, &cues, start, end, &context);
            rendered.warnings.extend(warnings);
            plan
        });
        for warning in rendered.warnings.iter_mut().filter(|warning| warning.cue == Some(LOGO)) {
            (warning.cue, warning.message) = (None, format!("the logo: {}", warning.message));
        }
        let page = CodedPage::new(&rendered.page, plan.as_ref(), self.line_box, &self.format);
        Ok(Composed { page: Arc::new(page), warnings: rendered.warnings, inkless: rendered.inkless })
    }
}

/// Warns of problems in sending these subtitles and their depth track in this format.
pub fn check_depth(track: &Track, depth: Option<&depth::Track>, format: &Format, rate: FrameRate) -> Vec<Warning> {
    match depth {
        Some(depth) if format.three_d => depth.check(track, rate, format.canvas),
        Some(_) => {
            vec![Warning::new("depth_unused", "only the 3d profile carries depth, so the depth track is not used")]
        }
        None => Vec::new(),
    }
}
