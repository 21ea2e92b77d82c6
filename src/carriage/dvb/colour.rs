//! Colours to and from CLUT entries (§7.2.4, §7.2.8), and the default CLUTs (clause 10).
//!
//! An author's R'G'B' is taken to have BT.709 primaries and to be shown by a BT.1886 display.

use super::segment::{AlternativeEntry, ColourSystem, Depth, OutputDepth, Ycrcbt};
use crate::base::colour::{BT601, BT709, BT2020, Rgba, rgb_from_ycbcr};

/// Linear BT.709 to linear BT.2020, from the primaries of each (ITU-R BT.2087).
const TO_BT2020: [[f64; 3]; 3] =
    [[0.627_404, 0.329_283, 0.043_313], [0.069_097, 0.919_540, 0.011_363], [0.016_391, 0.088_013, 0.895_596]];
const DISPLAY_GAMMA: f64 = 2.4;
/// The brightness of graphics white in HDR, in cd/m² (ITU-R BT.2408).
const GRAPHICS_WHITE: f64 = 203.0;

impl From<Rgba> for Ycrcbt {
    fn from(colour: Rgba) -> Self {
        if colour.alpha() == 0 {
            return Self::default();
        }
        let [y, cb, cr] = ycbcr(signal(colour), BT601).map(|value| value.round() as u8);
        // The standard divides T by 256, and decoders by 255: under half a percent apart.
        Self { y, cr, cb, t: 255 - colour.alpha() }
    }
}

impl From<Ycrcbt> for Rgba {
    fn from(Ycrcbt { y, cr, cb, t }: Ycrcbt) -> Self {
        if y == 0 {
            return Self::TRANSPARENT;
        }
        let [red, green, blue] = rgb_from_ycbcr([y, cb, cr], BT601, false);
        Self([red, green, blue, 255 - t])
    }
}

impl Ycrcbt {
    /// The nearest colour that an entry without full_range_flag can hold.
    #[must_use]
    pub fn shortened(self) -> Self {
        // A short entry is 0, 25, 50 or 75% transparent, or wholly transparent.
        if self.y == 0 || self.t >= 224 {
            return Self::default();
        }
        let nearest = |value: u8, step: u8| value.saturating_add(step / 2) / step * step;
        Self { y: nearest(self.y, 4), cr: nearest(self.cr, 16), cb: nearest(self.cb, 16), t: nearest(self.t, 64) }
    }
}

impl AlternativeEntry {
    /// Converts a colour to another colour system, in narrow range. White becomes graphics white in PQ and HLG.
    pub fn new(colour: Rgba, system: ColourSystem, depth: OutputDepth) -> Self {
        let scale = f64::from(1 << (depth.bits() - 8));
        let [luma, cb, cr] = match system {
            ColourSystem::Bt709 => ycbcr(signal(colour), BT709),
            ColourSystem::Bt2020 => ycbcr(wide_light(colour).map(|light| light.powf(1.0 / DISPLAY_GAMMA)), BT2020),
            ColourSystem::Pq => ycbcr(wide_light(colour).map(|light| pq(light * GRAPHICS_WHITE)), BT2020),
            ColourSystem::Hlg => ycbcr(hlg(wide_light(colour).map(|light| light * GRAPHICS_WHITE)), BT2020),
        }
        .map(|value| (value * scale).round() as u16);
        let t = (f64::from(255 - colour.alpha()) / 255.0 * (256.0 * scale - 1.0)).round() as u16;
        // §7.2.8 does not say whether zero luma is transparent, as in a CDS. This suits either reading.
        Self { luma: if colour.alpha() == 0 { 0 } else { luma }, cb, cr, t }
    }
}

fn signal(Rgba([red, green, blue, _]): Rgba) -> [f64; 3] {
    [red, green, blue].map(|value| f64::from(value) / 255.0)
}

/// Narrow-range Y', Cb and Cr on the 8-bit scale.
fn ycbcr([red, green, blue]: [f64; 3], [kr, kb]: [f64; 2]) -> [f64; 3] {
    let luma = kr * red + (1.0 - kr - kb) * green + kb * blue;
    [16.0 + 219.0 * luma, 128.0 + 112.0 * (blue - luma) / (1.0 - kb), 128.0 + 112.0 * (red - luma) / (1.0 - kr)]
}

/// Display light in BT.2020 primaries, white being 1.
fn wide_light(colour: Rgba) -> [f64; 3] {
    let light = signal(colour).map(|value| value.powf(DISPLAY_GAMMA));
    TO_BT2020.map(|row| row.iter().zip(light).map(|(weight, light)| weight * light).sum())
}

/// The inverse EOTF of BT.2100 table 4, from cd/m².
fn pq(light: f64) -> f64 {
    let y = (light / 10_000.0).powf(2610.0 / 16384.0);
    ((3424.0 / 4096.0 + 2413.0 / 128.0 * y) / (1.0 + 2392.0 / 128.0 * y)).powf(2523.0 / 32.0)
}

/// The inverse EOTF of BT.2100 table 5, from cd/m², for the reference display of 1,000 cd/m².
fn hlg(light: [f64; 3]) -> [f64; 3] {
    const SYSTEM_GAMMA: f64 = 1.2;
    let ([red, green, blue], [kr, kb]) = (light.map(|light| light / 1000.0), BT2020);
    let luminance = (kr * red + (1.0 - kr - kb) * green + kb * blue).max(f64::MIN_POSITIVE);
    [red, green, blue].map(|light| match light * luminance.powf(1.0 / SYSTEM_GAMMA - 1.0) {
        scene if scene <= 1.0 / 12.0 => (3.0 * scene).sqrt(),
        scene => 0.178_832_77 * (12.0 * scene - 0.284_668_92).ln() + 0.559_910_73,
    })
}

/// The colour of a CLUT entry that no CDS has redefined (tables 36 to 38).
pub fn default_colour(depth: Depth, entry: u8) -> Rgba {
    // Bits 0 to 2 add `low` to red, green and blue, and bits 4 to 6 add `high`.
    let mix = |base: u8, low: u8, high: u8, alpha: u8| {
        let [red, green, blue] = [0, 1, 2].map(|bit| base + low * (entry >> bit & 1) + high * (entry >> (bit + 4) & 1));
        Rgba([red, green, blue, alpha])
    };
    match (depth, entry) {
        (_, 0) => Rgba::TRANSPARENT,
        (Depth::Two, 1) => Rgba::WHITE,
        (Depth::Two, 2) => Rgba::BLACK,
        (Depth::Two, _) => Rgba::opaque(127, 127, 127),
        (Depth::Four, 1..8) => mix(0, 255, 0, 255),
        (Depth::Four, _) => mix(0, 127, 0, 255),
        (Depth::Eight, 1..8) => mix(0, 255, 0, 63),
        (Depth::Eight, _) => match entry & 0x88 {
            0x00 => mix(0, 85, 170, 255),
            0x08 => mix(0, 85, 170, 127),
            0x80 => mix(127, 43, 85, 255),
            _ => mix(0, 43, 85, 255),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// White, black, yellow, red, blue and grey.
    const COLOURS: [[u8; 3]; 6] = [[255; 3], [0; 3], [255, 255, 0], [255, 0, 0], [0, 0, 255], [128; 3]];

    fn colours() -> [Rgba; 6] {
        COLOURS.map(|[red, green, blue]| Rgba::opaque(red, green, blue))
    }

    #[test]
    fn a_cds_has_the_values_of_bt_601_colour_bars() {
        let found = colours().map(Ycrcbt::from).map(|Ycrcbt { y, cr, cb, .. }| [y, cb, cr]);
        let bars = [[235, 128, 128], [16, 128, 128], [210, 16, 146], [81, 90, 240], [41, 240, 110], [126, 128, 128]];
        assert_eq!(found, bars);
        assert_eq!(Ycrcbt::from(Rgba([9, 9, 9, 55])).t, 200);
        assert_eq!(Ycrcbt::from(Rgba([9, 9, 9, 0])), Ycrcbt { y: 0, cr: 0, cb: 0, t: 0 });
    }

    #[test]
    fn a_short_entry_takes_the_nearest_value_that_it_has_bits_for() {
        let short = |y, cr, cb, t| Ycrcbt { y, cr, cb, t }.shortened();
        assert_eq!(short(81, 240, 90, 100), Ycrcbt { y: 80, cr: 240, cb: 96, t: 128 });
        assert_eq!(short(81, 240, 90, 230), Ycrcbt::default());
    }

    /// Worked out from the chromaticities and curves of BT.709, BT.2020 and BT.2100. The zimg library gives the same.
    #[test]
    fn an_acs_has_the_worked_values_of_each_system() {
        use ColourSystem::{Bt709, Bt2020, Hlg, Pq};
        use OutputDepth::{Eight, Ten};
        // Y' of white, black and grey; then Y', Cb and Cr of yellow, red and blue.
        let cases = [
            (Bt709, Eight, [235, 16, 126], [[219, 16, 138], [63, 102, 240], [32, 240, 118]]),
            (Bt709, Ten, [940, 64, 504], [[877, 64, 553], [250, 409, 960], [127, 960, 471]]),
            (Bt2020, Eight, [235, 16, 126], [[225, 61, 132], [114, 96, 185], [67, 214, 134]]),
            (Bt2020, Ten, [940, 64, 504], [[901, 243, 528], [458, 384, 739], [268, 856, 535]]),
            (Pq, Eight, [143, 16, 107], [[140, 104, 130], [98, 110, 152], [69, 167, 135]]),
            (Pq, Ten, [573, 64, 429], [[560, 415, 518], [392, 438, 608], [277, 667, 540]]),
            (Hlg, Eight, [180, 16, 114], [[174, 77, 131], [98, 99, 179], [57, 202, 134]]),
            (Hlg, Ten, [721, 64, 456], [[696, 307, 526], [392, 395, 715], [230, 809, 537]]),
        ];
        for (system, depth, greys, [yellow, red, blue]) in cases {
            let middle = 1 << (depth.bits() - 1);
            let [white, black, grey] = greys.map(|luma| [luma, middle, middle]);
            let found = colours().map(|colour| AlternativeEntry::new(colour, system, depth));
            let found = found.map(|entry| [entry.luma, entry.cb, entry.cr]);
            assert_eq!(found, [white, black, yellow, red, blue, grey], "{system:?} in {depth:?} bits");
        }
        let transparency = |alpha, depth| AlternativeEntry::new(Rgba([9, 9, 9, alpha]), Pq, depth).t;
        assert_eq!([transparency(255, Ten), transparency(0, Ten), transparency(55, Eight)], [0, 1023, 200]);
    }

    #[test]
    fn the_default_cluts_are_those_of_tables_36_to_38() {
        let cases = [
            (Depth::Two, 0b00, [0, 0, 0, 0]),
            (Depth::Two, 0b01, [255, 255, 255, 255]),
            (Depth::Two, 0b10, [0, 0, 0, 255]),
            (Depth::Two, 0b11, [127, 127, 127, 255]),
            (Depth::Four, 0b0011, [255, 255, 0, 255]),
            (Depth::Four, 0b1100, [0, 0, 127, 255]),
            (Depth::Eight, 0b0000_0101, [255, 0, 255, 63]),
            (Depth::Eight, 0b0011_0101, [255, 170, 85, 255]),
            (Depth::Eight, 0b0100_1001, [85, 0, 170, 127]),
            (Depth::Eight, 0b1001_0011, [255, 170, 127, 255]),
            (Depth::Eight, 0b1010_1100, [0, 85, 43, 255]),
        ];
        for (depth, entry, colour) in cases {
            assert_eq!(default_colour(depth, entry), Rgba(colour), "{entry:#b}");
        }
    }
}
