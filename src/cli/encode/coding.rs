//! The flags for how DVB subtitles are coded.

use crate::carriage::dvb::encoder::{AlternativeColours, Coding};

#[derive(Debug, clap::Args)]
pub struct CodingArgs {
    /// Bits a pixel: 2, 4 or 8. By default 4, or 8 with progressive objects or a colour system.
    #[arg(long)]
    bits: Option<u8>,
    /// Code objects of few colours in fewer bits, through map tables. VLC cannot show them.
    #[arg(long)]
    map_tables: bool,
    /// Send colours in 16 bits instead of 32.
    #[arg(long)]
    short_clut: bool,
    /// Compress objects with zlib (coding method 2). Needs the uhd profile.
    #[arg(long)]
    progressive: bool,
    /// Also give the colours in this system, in an alternative CLUT. Needs the uhd profile.
    #[arg(long)]
    colour_system: Option<AlternativeColours>,
    /// Give the alternative CLUT 10 bits a component instead of 8.
    #[arg(long)]
    ten_bit_colour: bool,
    /// Write reserved bits as zeros instead of ones.
    #[arg(long)]
    reserved_zeros: bool,
    /// For old set-top boxes: the sd profile unless another is set, reserved zeros, and lines of equal length.
    #[arg(long)]
    old_receivers: bool,
}

impl CodingArgs {
    /// Applies these flags on top of `base`.
    pub fn over(&self, base: Coding) -> Coding {
        Coding {
            bits: self.bits.or(base.bits),
            map_tables: self.map_tables || base.map_tables,
            short_clut: self.short_clut || base.short_clut,
            progressive: self.progressive || base.progressive,
            colour_system: self.colour_system.or(base.colour_system),
            ten_bit_colour: self.ten_bit_colour || base.ten_bit_colour,
            reserved_zeros: self.reserved_zeros || base.reserved_zeros,
            old_receivers: self.old_receivers || base.old_receivers,
        }
    }
}
