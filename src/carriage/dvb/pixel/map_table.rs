//! Converts pixel depths: up by map tables (§7.2.5.1, §10.4 to §10.6) and down by reduction (clause 9).

use super::encode_line;
use crate::carriage::dvb::segment::Depth;

/// Lets a shallow code string reach chosen entries of a deeper region's CLUT.
///
/// A table applies from where it is written to the end of that field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MapTable {
    pub(super) string: Depth,
    pub(super) region: Depth,
    pub(super) entries: [u8; 16],
}

impl MapTable {
    /// Tables 39 to 41, in the order of their data types.
    pub(super) const DEFAULTS: [Self; 3] = [
        Self { string: Depth::Two, region: Depth::Four, entries: first_four([0x0, 0x7, 0x8, 0xF]) },
        Self { string: Depth::Two, region: Depth::Eight, entries: first_four([0x00, 0x77, 0x88, 0xFF]) },
        Self {
            string: Depth::Four,
            region: Depth::Eight,
            entries: 0x00_11_22_33_44_55_66_77_88_99_AA_BB_CC_DD_EE_FF_u128.to_be_bytes(),
        },
    ];
    pub(super) const FIRST_DATA_TYPE: u8 = 0x20;

    /// The shallowest table that reaches all these pixels, or `None` if they need the region's own depth.
    pub fn covering<'a>(region: Depth, pixels: impl IntoIterator<Item = &'a u8>) -> Option<Self> {
        let mut used = [false; 256];
        pixels.into_iter().for_each(|&pixel| used[usize::from(pixel)] = true);
        let colours: Vec<u8> = (0..=255).filter(|&colour| used[usize::from(colour)]).collect();
        let string = Some(Depth::holding(colours.len())).filter(|&string| string < region)?;
        let mut entries = [0; 16];
        entries[..colours.len()].copy_from_slice(&colours);
        Some(Self { string, region, entries })
    }

    /// Appends the table. Each field that uses it starts with it.
    pub fn write(&self, out: &mut Vec<u8>) {
        let entries = &self.entries[..self.string.colours()];
        out.push(Self::FIRST_DATA_TYPE + Self::place(self.string, self.region) as u8);
        match self.region {
            Depth::Four => out.extend(entries.chunks(2).map(|pair| pair[0] << 4 | pair[1])),
            _ => out.extend(entries),
        }
    }

    /// As [`encode_line`], for a line whose every pixel the table reaches.
    pub fn encode_line(&self, line: &[u8], out: &mut Vec<u8>) {
        let code = |pixel| self.entries.iter().position(|entry| entry == pixel).expect("the table covers the line");
        encode_line(self.string, &line.iter().map(|pixel| code(pixel) as u8).collect::<Vec<_>>(), out);
    }

    /// Where in [`Self::DEFAULTS`] the table for these depths is.
    pub(super) fn place(string: Depth, region: Depth) -> usize {
        string as usize + region as usize - 3
    }
}

const fn first_four([a, b, c, d]: [u8; 4]) -> [u8; 16] {
    [a, b, c, d, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
}

/// The entry that a receiver with only a smaller CLUT uses for a pixel code (§9.1 to §9.3).
pub fn reduce(code: u8, from: Depth, to: Depth) -> u8 {
    match (from, to) {
        (Depth::Eight, Depth::Four) => code >> 4,
        (Depth::Eight, Depth::Two) => reduce(code >> 4, Depth::Four, to),
        (Depth::Four, Depth::Two) => code >> 3 << 1 | u8::from(code & 7 != 0),
        _ => code,
    }
}
