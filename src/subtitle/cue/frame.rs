//! Converts any cue placement to a rectangle and an anchor, for formats that position text only by region.

use super::{Align, Anchor, Area, Content, Cue, Horizontal, Paragraph, Placement, Vertical};

/// The title-safe margin as a fraction of the picture. Formats that count rows or lines from an edge start here.
pub const MARGIN: f32 = 0.1;

impl Cue {
    /// The area available to the cue, and the cue's anchor within that area.
    pub fn frame(&self) -> (Area, Anchor) {
        let (area, anchor) = match self.placement {
            Placement::Area { area, anchor } => (area, anchor),
            Placement::Safe(anchor) => {
                // Three bands that do not overlap, as IMSC demands of regions.
                let (y, height) = match anchor.vertical {
                    Vertical::Top => (MARGIN, 0.3),
                    Vertical::Middle => (0.4, 0.2),
                    Vertical::Bottom => (0.6, 0.4 - MARGIN),
                };
                (Area { x: MARGIN, y, width: 1.0 - 2.0 * MARGIN, height }, anchor)
            }
            Placement::Point { x, y, anchor } => {
                let [across, down] = anchor.parts();
                let ((x, width), (y, height)) = (extent_around(x, across, 1.0), extent_around(y, down, 0.2));
                (Area { x, y, width, height }, anchor)
            }
        };
        let side = match &self.content {
            Content::Text(text) => text.paragraphs.first().and_then(Paragraph::side),
            Content::Image(_) => None,
        };
        (area, Anchor { horizontal: side.unwrap_or(anchor.horizontal), ..anchor })
    }

    /// The point of the picture that the cue's anchor lies on.
    pub fn point(&self) -> [f32; 2] {
        let (area, anchor) = self.frame();
        let [across, down] = anchor.parts();
        [area.x + across * area.width, area.y + down * area.height].map(|place| place.clamp(0.0, 1.0))
    }
}

impl Paragraph {
    /// The paragraph's stated alignment, with start and end resolved as for left-to-right text.
    pub fn side(&self) -> Option<Horizontal> {
        self.align.map(|align| match align {
            Align::Left | Align::Start => Horizontal::Left,
            Align::Centre => Horizontal::Centre,
            Align::Right | Align::End => Horizontal::Right,
        })
    }
}

impl Anchor {
    /// The anchor's position in a rectangle, as fractions of the width and height: 0, 0.5 or 1.
    pub fn parts(self) -> [f32; 2] {
        [self.horizontal as u8, self.vertical as u8].map(|side| f32::from(side) / 2.0)
    }
}

/// The start and length of the longest interval in 0..1, at most `most` long, that has `point` at the fraction `part`
/// of its length.
fn extent_around(point: f32, part: f32, most: f32) -> (f32, f32) {
    let point = point.clamp(0.0, 1.0);
    let length = (point / part).min((1.0 - point) / (1.0 - part)).min(most);
    (point - part * length, length)
}
