//! Renders the cues that are on screen at one time to a [`Page`] of indexed bitmaps within the receiver's budget.

mod active_cue;
mod blend;
mod check;
mod compose;
mod degradation;
mod face;
mod fonts;
mod geometry;
mod image;
mod palette;
mod quantise;
mod raster;
mod style;
mod text;

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::sync::Arc;

use self::active_cue::{ActiveCue, Drawing};
use self::check::ReportedFonts;
pub use self::check::check;
use self::degradation::{Degradation, Excess};
pub use self::fonts::{Fonts, InstalledFonts};
use self::geometry::Rect;
use self::image::ImageRenderer;
pub use self::style::Style;
use self::text::Typesetter;
use super::cue::{Content, Cue};
use super::page::{Budget, Canvas, Page, Strip};
use crate::base::diagnostic::{Error, Result, Warning};

const MAX_CUES_AT_ONCE: usize = 256;
/// More strips than any ordinary page has.
const MANY_STRIPS: usize = 12;

#[derive(Debug)]
pub struct Rendered {
    pub page: Page,
    /// Each warning is given once, with the first page that it applies to.
    pub warnings: Vec<Warning>,
    /// The numbers of the cues that draw nothing visible, except perhaps a background box.
    pub inkless: Vec<usize>,
}

pub struct Renderer {
    image_renderer: ImageRenderer,
    budget: Budget,
    typesetter: Typesetter,
    reuse_png: bool,
    /// The cues of the previous page. `page` is that page.
    active: Vec<ActiveCue>,
    page: Page,
    reported_fonts: ReportedFonts,
}

impl Renderer {
    pub fn new(fonts: &Fonts, canvas: Canvas, style: &Style, budget: Budget) -> Self {
        Self {
            image_renderer: ImageRenderer { canvas, safe: style.safe_area(canvas), max_strips: budget.strips },
            budget,
            typesetter: Typesetter::new(fonts, canvas, style),
            reuse_png: false,
            active: Vec::new(),
            page: Page::default(),
            reported_fonts: ReportedFonts::default(),
        }
    }

    /// An ISO 639 code or a BCP 47 tag. It sets the direction of mixed lines and the local forms of letters.
    pub fn set_language(&mut self, language: &str) {
        self.typesetter.set_language(language);
    }

    /// Keeps a suitable indexed PNG whole, with its compressed data, where it fits (EN 300 743 annex E).
    pub fn set_png_reuse(&mut self, reuse: bool) {
        self.reuse_png = reuse;
    }

    /// The width and height of the strip of the widest line in the house style.
    pub fn line_box(&self) -> (u16, u16) {
        (self.image_renderer.safe.width() as u16, self.typesetter.line_height())
    }

    /// Drops the cached cues of the previous page. Call it when cue numbers are about to be reused for other cues.
    pub fn forget(&mut self) {
        self.active.clear();
        self.reported_fonts = ReportedFonts::default();
    }

    /// Draws numbered cues, layer by layer and from back to front.
    /// A cue that was on the last page keeps its place and its bitmaps.
    /// After an error the last page is still remembered.
    pub fn render(&mut self, cues: &[(usize, &Cue)]) -> Result<Rendered> {
        if let Some((number, _)) = cues.get(MAX_CUES_AT_ONCE) {
            let problem = format!("{} cues are on screen at once, and the limit is {MAX_CUES_AT_ONCE}", cues.len());
            return Err(Error::input(problem, "check their times").at(format!("cue {number}")));
        }
        let mut active: Vec<ActiveCue> =
            cues.iter().map(|(number, cue)| self.reuse_or_draw(*number, cue)).collect::<Result<_>>()?;
        active.sort_by_key(|active| active.cue.layer);
        let (mut page, excess) = self.fit(&mut active)?;
        for strip in &mut page.strips {
            if let Some(same) = self.page.strips.iter().find(|old| old.bitmap == strip.bitmap) {
                strip.bitmap = Arc::clone(&same.bitmap);
            }
        }
        let warnings = active.iter_mut().flat_map(|active| self.new_warnings(active, excess)).collect();
        let inkless = active.iter().filter(|active| !active.drawing.has_ink()).map(|active| active.number).collect();
        (self.active, self.page) = (active, page.clone());
        Ok(Rendered { page, warnings, inkless })
    }

    fn reuse_or_draw(&mut self, number: usize, cue: &Cue) -> Result<ActiveCue> {
        let degradation = Degradation::full(cue, self.image_renderer.canvas, self.budget, self.reuse_png);
        let Some(mut active) = self.active.iter().find(|old| old.is(number, cue)).cloned() else {
            return Ok(ActiveCue::new(number, cue, self.draw(number, cue, degradation)?, degradation));
        };
        active.redraw(Arc::clone(&active.undegraded), degradation);
        Ok(active)
    }

    fn draw(&mut self, number: usize, cue: &Cue, degradation: Degradation) -> Result<Arc<Drawing>> {
        let drawing = match &cue.content {
            Content::Text(text) => self.typesetter.draw(number, text, cue.placement, degradation),
            Content::Image(image) => self.image_renderer.draw(number, image, cue.placement, degradation),
        };
        drawing.map(Arc::new).map_err(|error| error.at(format!("cue {number}")))
    }

    /// Degrades the costliest cue until the page is within the budget. Also returns the first excess found.
    fn fit(&mut self, active: &mut [ActiveCue]) -> Result<(Page, Option<Excess>)> {
        let mut first_excess = None;
        loop {
            active_cue::place(active, Rect::of_canvas(self.image_renderer.canvas));
            let strips: Vec<Strip> = active.iter().flat_map(ActiveCue::strips).collect();
            let colours = active.iter().map(|active| active.degradation.colours).max().unwrap_or_default();
            let page = compose::page(&strips, self.budget.strips, colours);
            let Some(excess) = Excess::of(&page, self.budget) else { return Ok((page, first_excess)) };
            first_excess.get_or_insert(excess);

            let mut by_cost: Vec<&mut ActiveCue> = active.iter_mut().collect();
            by_cost.sort_by_key(|active| Reverse(excess.share(&active.drawing.strips)));
            let costliest = by_cost[0].number;
            let step = |active: &ActiveCue| active.degradation.next_step(&active.cue, &active.drawing.strips, excess);
            let mut next_step = by_cost.into_iter().filter_map(|active| Some((step(active)?, active)));
            let Some((degradation, first)) = next_step.next() else {
                let problem = format!("even in 4 colours the page needs {excess}");
                return Err(
                    Error::input(problem, "make the cue smaller, or show fewer at once").at(format!("cue {costliest}"))
                );
            };
            // Each round composes the whole page again, so on a page of many strips all cues are degraded together.
            let others = next_step.take(if strips.len() > MANY_STRIPS { usize::MAX } else { 0 });
            for (degradation, active) in [(degradation, first)].into_iter().chain(others) {
                active.redraw(self.draw(active.number, &active.cue, degradation)?, degradation);
            }
        }
    }

    fn new_warnings(&mut self, active: &mut ActiveCue, excess: Option<Excess>) -> Vec<Warning> {
        let mut warnings = active.drawing.warnings.clone();
        warnings.extend(check::outside_safe_area(active.ink(), self.image_renderer.safe, self.image_renderer.canvas));
        warnings.extend(excess.and_then(|excess| active.degradation.warning(excess, &active.undegraded.strips)));
        warnings.retain(|warning| !active.reported.contains(&warning.code) && self.reported_fonts.is_new(warning));
        active.reported.extend(warnings.iter().map(|warning| warning.code.clone()));
        warnings.into_iter().map(|warning| warning.in_cue(active.number)).collect()
    }
}
