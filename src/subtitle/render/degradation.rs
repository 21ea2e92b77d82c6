//! Lowers the quality of a cue step by step when a page exceeds the receiver's pixel or colour budget.

use std::fmt;

use crate::base::diagnostic::Warning;
use crate::subtitle::cue::{Content, Cue};
use crate::subtitle::page::{Budget, Canvas, Page, Strip};

const SHRINK: f32 = 0.85;
const LEAST_SCALE: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Degradation {
    /// Keeps an indexed PNG whole instead of trimming it.
    pub reuse_png: bool,
    pub colours: usize,
    /// Cuts backgrounds back to the text on them.
    pub trim_backgrounds: bool,
    /// The factor applied to the cue's size.
    pub scale: f32,
    may_shrink: bool,
}

impl Degradation {
    pub fn full(cue: &Cue, canvas: Canvas, budget: Budget, reuse_png: bool) -> Self {
        // An image may shrink only if it is upscaled so much that shrinking loses no source pixel.
        let is_enlarged = |[width, _]: [u32; 2]| width as f32 <= LEAST_SCALE * f32::from(canvas.width);
        let may_shrink = match &cue.content {
            Content::Text(_) => true,
            Content::Image(image) => image.canvas.is_some_and(is_enlarged),
        };
        Self { reuse_png, colours: budget.strip_colours, trim_backgrounds: false, scale: 1.0, may_shrink }
    }

    /// The next degradation that can reduce `excess` for a cue currently drawn as `strips`.
    /// The least visible steps come first.
    pub fn next_step(self, cue: &Cue, strips: &[Strip], excess: Excess) -> Option<Self> {
        let for_bits = matches!(excess, Excess::Bits { .. });
        let (is_text, has_background) = match &cue.content {
            Content::Text(text) => {
                (true, text.background.is_some() || text.paragraphs.iter().any(|p| p.background.is_some()))
            }
            Content::Image(_) => (false, false),
        };
        Some(match self {
            Self { reuse_png: true, .. } if !is_text => Self { reuse_png: false, ..self },
            Self { colours: 32.., .. } if let Excess::Colours { allowed, .. } = excess => {
                let needed = |most: usize| strips.iter().map(|strip| strip.bitmap.palette.len().min(most)).sum();
                let mut halved = (1..).map(|times| self.colours >> times);
                Self { colours: halved.find(|&most| most < 32 || allowed >= needed(most))?, ..self }
            }
            Self { colours: 17.., .. } => Self { colours: 16, ..self },
            Self { trim_backgrounds: false, .. } if for_bits && has_background => {
                Self { trim_backgrounds: true, ..self }
            }
            Self { colours: 5.., .. } => Self { colours: 4, ..self },
            _ if for_bits && self.may_shrink && self.scale * SHRINK >= LEAST_SCALE => {
                Self { scale: self.scale * SHRINK, ..self }
            }
            _ => return None,
        })
    }

    /// A warning that lists the visible losses, compared with the cue's `undegraded` strips.
    pub fn warning(self, excess: Excess, undegraded: &[Strip]) -> Option<Warning> {
        let mut losses = Vec::new();
        if self.trim_backgrounds {
            losses.push("with its background cut back to the text".to_owned());
        }
        if undegraded.iter().any(|strip| strip.bitmap.palette.len() > self.colours) {
            losses.push(format!("in {} colours", self.colours));
        }
        if self.scale < 1.0 {
            losses.push(format!("at {:.0}% of its size", self.scale * 100.0));
        }
        let message = format!("the page would need {excess}, so this cue is drawn {}", losses.join(" and "));
        (!losses.is_empty()).then(|| Warning::new("simplified", message))
    }
}

/// The limit of the budget that a page exceeds.
#[derive(Clone, Copy, Debug)]
pub enum Excess {
    Bits { needed: usize, allowed: usize },
    Colours { needed: usize, allowed: usize },
}

impl Excess {
    pub fn of(page: &Page, budget: Budget) -> Option<Self> {
        let (bits, colours) = (bits(&page.strips), colours(&page.strips));
        if bits > budget.pixel_bits {
            return Some(Self::Bits { needed: bits, allowed: budget.pixel_bits });
        }
        (colours > budget.page_colours).then_some(Self::Colours { needed: colours, allowed: budget.page_colours })
    }

    /// How many of the bits or colours in question `strips` use.
    pub fn share(self, strips: &[Strip]) -> usize {
        match self {
            Self::Bits { .. } => bits(strips),
            Self::Colours { .. } => colours(strips),
        }
    }
}

fn bits(strips: &[Strip]) -> usize {
    strips.iter().map(|strip| strip.bitmap.bits()).sum()
}

fn colours(strips: &[Strip]) -> usize {
    strips.iter().map(|strip| strip.bitmap.palette.len()).sum()
}

impl fmt::Display for Excess {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Bits { needed, allowed } => {
                write!(
                    f,
                    "{} bytes of a receiver's pixel buffer, which has room for {}",
                    needed.div_ceil(8),
                    allowed / 8
                )
            }
            Self::Colours { needed, allowed } => write!(f, "{needed} colours, and a receiver has room for {allowed}"),
        }
    }
}
