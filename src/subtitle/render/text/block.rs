//! A cue's text as lines and backgrounds at their places, ready to paint.

use super::line::Line;
use crate::base::colour::Rgba;
use crate::subtitle::cue::Horizontal;
use crate::subtitle::render::geometry::{Rect, even_up, indent};

#[derive(Default)]
pub struct Block {
    pub lines: Vec<Line>,
    /// The backgrounds of the cue and of its paragraphs, from back to front.
    pub backgrounds: Vec<(Rect, Rgba)>,
    /// The characters that no font has. `unknown_family` is a requested font family that was not found.
    pub missing: Vec<char>,
    pub unknown_family: Option<String>,
}

/// The lines of one paragraph, not yet placed.
pub struct ParagraphLines {
    pub lines: Vec<Line>,
    pub align: Horizontal,
    pub row_align: Option<Horizontal>,
    /// The columns kept free at each side of the block.
    pub inset: i32,
    pub background: Option<Rgba>,
    /// Whether the file fixes the distance between the lines.
    pub fixed_height: bool,
}

impl ParagraphLines {
    pub fn widest(&self) -> i32 {
        self.lines.iter().map(|line| line.frame.width()).max().unwrap_or_default()
    }
}

impl Block {
    /// Stacks the lines downwards from the origin, aligned within `width`, and returns their total height.
    pub fn stack(&mut self, groups: Vec<ParagraphLines>, width: i32) -> i32 {
        let (mut y, mut ink_bottom) = (0, i32::MIN);
        for group in groups {
            let (top, widest) = (y, group.widest());
            for mut line in group.lines {
                let own = line.frame.width();
                let (placed, within) = group.row_align.map_or((own, 0), |side| (widest, indent(side, widest - own)));
                line.x = group.inset + indent(group.align, width - 2 * group.inset - placed) + within;
                line.baseline = y - line.frame.top;
                if !line.body().is_empty() {
                    // Stacked marks and tall scripts push the line down rather than run into the one above.
                    if !group.fixed_height && line.boxes.is_empty() && line.body().top < ink_bottom {
                        line.baseline += even_up(ink_bottom - line.body().top);
                    }
                    ink_bottom = even_up(line.body().bottom);
                }
                y = line.on_canvas(line.frame).bottom;
                self.lines.push(line);
            }
            self.backgrounds.extend(group.background.map(|colour| (Rect::new(0, top, width, y - top), colour)));
        }
        y
    }

    pub fn ink(&self) -> Rect {
        Rect::around(self.lines.iter().map(Line::ink))
    }

    /// The bounding box of the line boxes that have ink.
    pub fn extent(&self) -> Rect {
        Rect::around(self.lines.iter().filter(|line| !line.ink().is_empty()).map(Line::line_box))
    }

    /// Cuts the backgrounds back to the text that lies on them.
    pub fn trim_backgrounds(&mut self) {
        let text = self.extent();
        self.backgrounds.iter_mut().for_each(|(rect, _)| *rect = rect.intersection(text));
    }

    /// Moves the whole block. `y` is rounded down to keep the lines on even rows.
    pub fn shift(&mut self, x: i32, y: i32) {
        let y = y & !1;
        self.lines.iter_mut().for_each(|line| (line.x, line.baseline) = (line.x + x, line.baseline + y));
        self.backgrounds.iter_mut().for_each(|(rect, _)| *rect = rect.moved(x, y));
    }

    /// Moves the text inside the picture. `None` if it is too large to fit.
    pub fn move_into(&mut self, picture: Rect) -> Option<()> {
        let (ink, extent) = (self.ink(), self.extent());
        let needed = ink.union(Rect { top: extent.top, bottom: extent.bottom, ..ink }).on_even_rows();
        // The ends of a box may be cut off, but no letter.
        let letters =
            Rect::around(self.lines.iter().flat_map(|line| line.runs.iter().map(|run| line.on_canvas(run.ink))));
        let (x, _) = letters.move_into(picture);
        let (_, y) = needed.move_into(picture);
        self.shift(x, y);
        (letters.width() <= picture.width() && needed.height() <= picture.height()).then_some(())
    }
}
