//! Renders the cues that are on screen at one time to a [`Page`] of indexed bitmaps within the receiver's budget.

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
mod shown;
mod style;
mod text;

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::sync::Arc;

use self::check::FontsNamed;
pub use self::check::check;
use self::degradation::{Degradation, Excess};
pub use self::fonts::{Fonts, InstalledFonts};
use self::geometry::Rect;
use self::image::ImageRenderer;
use self::shown::{Drawing, Shown};
pub use self::style::Style;
use self::text::Typesetter;
use super::cue::{Content, Cue};
use super::page::{Budget, Canvas, Page, Strip};
use crate::base::diagnostic::{Error, Result, Warning};

const MAX_CUES_AT_ONCE: usize = 256;
/// More strips than any ordinary page has.
const CROWD: usize = 12;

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
    shown: Vec<Shown>,
    page: Page,
    fonts_named: FontsNamed,
}

impl Renderer {
    pub fn new(fonts: &Fonts, canvas: Canvas, style: &Style, budget: Budget) -> Self {
        Self {
            image_renderer: ImageRenderer { canvas, safe: style.safe_area(canvas), max_strips: budget.strips },
            budget,
            typesetter: Typesetter::new(fonts, canvas, style),
            reuse_png: false,
            shown: Vec::new(),
            page: Page::default(),
            fonts_named: FontsNamed::default(),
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
        self.shown.clear();
        self.fonts_named = FontsNamed::default();
    }

    /// Draws numbered cues, layer by layer and from back to front.
    /// A cue that was on the last page keeps its place and its bitmaps.
    /// After an error the last page is still remembered.
    pub fn render(&mut self, cues: &[(usize, &Cue)]) -> Result<Rendered> {
        if let Some((number, _)) = cues.get(MAX_CUES_AT_ONCE) {
            let problem = format!("{} cues are on screen at once, and the limit is {MAX_CUES_AT_ONCE}", cues.len());
            return Err(Error::input(problem, "check their times").at(format!("cue {number}")));
        }
        let mut shown: Vec<Shown> =
            cues.iter().map(|(number, cue)| self.recall_or_draw(*number, cue)).collect::<Result<_>>()?;
        shown.sort_by_key(|shown| shown.cue.layer);
        let (mut page, excess) = self.fit(&mut shown)?;
        for strip in &mut page.strips {
            if let Some(same) = self.page.strips.iter().find(|old| old.bitmap == strip.bitmap) {
                strip.bitmap = Arc::clone(&same.bitmap);
            }
        }
        let warnings = shown.iter_mut().flat_map(|shown| self.new_warnings(shown, excess)).collect();
        let inkless = shown.iter().filter(|shown| !shown.drawing.has_ink()).map(|shown| shown.number).collect();
        (self.shown, self.page) = (shown, page.clone());
        Ok(Rendered { page, warnings, inkless })
    }

    fn recall_or_draw(&mut self, number: usize, cue: &Cue) -> Result<Shown> {
        let degradation = Degradation::full(cue, self.image_renderer.canvas, self.budget, self.reuse_png);
        let Some(mut shown) = self.shown.iter().find(|old| old.is(number, cue)).cloned() else {
            return Ok(Shown::new(number, cue, self.draw(number, cue, degradation)?, degradation));
        };
        shown.redraw(Arc::clone(&shown.best), degradation);
        Ok(shown)
    }

    fn draw(&mut self, number: usize, cue: &Cue, degradation: Degradation) -> Result<Arc<Drawing>> {
        let drawing = match &cue.content {
            Content::Text(text) => self.typesetter.draw(number, text, cue.placement, degradation),
            Content::Image(image) => self.image_renderer.draw(number, image, cue.placement, degradation),
        };
        drawing.map(Arc::new).map_err(|error| error.at(format!("cue {number}")))
    }

    /// Degrades the costliest cue until the page is within the budget. Also returns the first excess found.
    fn fit(&mut self, shown: &mut [Shown]) -> Result<(Page, Option<Excess>)> {
        let mut first_excess = None;
        loop {
            shown::place(shown, Rect::of_canvas(self.image_renderer.canvas));
            let strips: Vec<Strip> = shown.iter().flat_map(Shown::strips).collect();
            let colours = shown.iter().map(|shown| shown.degradation.colours).max().unwrap_or_default();
            let page = compose::page(&strips, self.budget.strips, colours);
            let Some(excess) = Excess::of(&page, self.budget) else { return Ok((page, first_excess)) };
            first_excess.get_or_insert(excess);

            let mut by_cost: Vec<&mut Shown> = shown.iter_mut().collect();
            by_cost.sort_by_key(|shown| Reverse(excess.share(&shown.drawing.strips)));
            let dearest = by_cost[0].number;
            let step = |shown: &Shown| shown.degradation.cheaper(&shown.cue, &shown.drawing.strips, excess);
            let mut cheaper = by_cost.into_iter().filter_map(|shown| Some((step(shown)?, shown)));
            let Some((degradation, first)) = cheaper.next() else {
                let problem = format!("even in 4 colours the page needs {excess}");
                return Err(
                    Error::input(problem, "make the cue smaller, or show fewer at once").at(format!("cue {dearest}"))
                );
            };
            // Each round composes the whole page again, so on a page of many strips all cues are degraded together.
            let others = cheaper.take(if strips.len() > CROWD { usize::MAX } else { 0 });
            for (degradation, shown) in [(degradation, first)].into_iter().chain(others) {
                shown.redraw(self.draw(shown.number, &shown.cue, degradation)?, degradation);
            }
        }
    }

    fn new_warnings(&mut self, shown: &mut Shown, excess: Option<Excess>) -> Vec<Warning> {
        let mut warnings = shown.drawing.warnings.clone();
        warnings.extend(check::outside_safe_area(shown.ink(), self.image_renderer.safe, self.image_renderer.canvas));
        warnings.extend(excess.and_then(|excess| shown.degradation.warning(excess, &shown.best.strips)));
        warnings.retain(|warning| !shown.reported.contains(&warning.code) && self.fonts_named.is_news(warning));
        shown.reported.extend(warnings.iter().map(|warning| warning.code.clone()));
        warnings.into_iter().map(|warning| warning.in_cue(shown.number)).collect()
    }
}
