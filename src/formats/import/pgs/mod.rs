//! Reads Blu-ray presentation graphics (PGS) from a `.sup` file. Each object of each composition becomes an image cue.

mod object;

use std::collections::HashMap;

pub use object::to_rgba;
use object::{Object, Palette};

use super::picture;
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::base::wire::{ParseError, Reader};
use crate::subtitle::cue::{Content, Cue, Image};
use crate::subtitle::png;

const PALETTE_DEFINITION: u8 = 0x14;
const OBJECT_DEFINITION: u8 = 0x15;
const PRESENTATION_COMPOSITION: u8 = 0x16;
const END: u8 = 0x80;
const HEADER_BYTES: usize = 13;

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PG") && matches!(bytes.get(10), Some(0x14..=0x17 | &END))
}

pub fn read(bytes: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    let mut decoder = Decoder::default();
    let mut r = Reader::new(bytes);
    let mut offset = 0;
    while !r.is_empty() {
        let place = format!("byte {offset}");
        let (pts, kind, body) = match segment(&mut r) {
            Ok(segment) => segment,
            Err(ParseError::Short(_)) if offset > 0 => {
                builder.warn("file_cut_short", format!("the file ends inside the segment at {place}; it is cut short"));
                break;
            }
            Err(cause) => return Err(damaged(cause).at(place)),
        };
        // A new composition also ends a display set whose END segment is missing.
        if matches!(kind, END | PRESENTATION_COMPOSITION) {
            decoder.present(&place, builder)?;
        }
        decoder.define(pts, kind, &mut Reader::new(body)).map_err(|cause| damaged(cause).at(place))?;
        offset += HEADER_BYTES + body.len();
    }
    if offset == bytes.len() && decoder.composition.is_some() {
        builder.warn("file_cut_short", "the last display set has no end and is left out; the file may be cut short");
    }
    decoder.shown.into_iter().try_for_each(|cue| builder.add("the last cue", Ok(Some(cue))))
}

fn segment<'a>(r: &mut Reader<'a>) -> Result<(Ticks, u8, &'a [u8]), ParseError> {
    let magic = r.u16("magic_number")?;
    if magic.to_be_bytes() != *b"PG" {
        return Err(ParseError::value("magic_number", magic));
    }
    let pts = Ticks(r.bits(32, "pts")?);
    r.bytes(4, "dts")?;
    Ok((pts, r.u8("segment_type")?, r.counted(16, "segment_length")?.rest()))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the PGS stream is damaged: {cause}"), "extract it again")
}

#[derive(Default)]
struct Decoder {
    palettes: HashMap<u8, Palette>,
    objects: HashMap<u16, Object>,
    composition: Option<Composition>,
    /// The cues on the screen, which have no end yet.
    shown: Vec<Cue>,
}

struct Composition {
    pts: Ticks,
    canvas: [u32; 2],
    starts_epoch: bool,
    palette_id: u8,
    objects: Vec<CompositionObject>,
}

struct CompositionObject {
    id: u16,
    forced: bool,
    position: [u16; 2],
    /// x, y, width and height of the part that is shown.
    crop: Option<[u16; 4]>,
}

impl Decoder {
    /// Applies one segment. Window definitions only say where the screen is cleared, so they are ignored.
    fn define(&mut self, pts: Ticks, kind: u8, r: &mut Reader) -> Result<(), ParseError> {
        match kind {
            PRESENTATION_COMPOSITION => {
                let composition = Composition::parse(pts, r)?;
                if composition.starts_epoch {
                    self.objects.clear();
                    self.palettes.clear();
                }
                self.composition = Some(composition);
            }
            PALETTE_DEFINITION => self.palettes.entry(r.u8("palette_id")?).or_default().update(r)?,
            OBJECT_DEFINITION => self.objects.entry(r.u16("object_id")?).or_default().update(r)?,
            _ => {}
        }
        Ok(())
    }

    /// Shows the pending composition, and ends the cues that it removes.
    /// An object that it repeats unchanged stays the same cue.
    fn present(&mut self, place: &str, builder: &mut TrackBuilder) -> Result<()> {
        let Some(composition) = self.composition.take() else { return Ok(()) };
        let mut before = std::mem::take(&mut self.shown);
        for placed in &composition.objects {
            match self.cue(&composition, placed, builder) {
                Ok(cue) => {
                    let same = before.iter().position(|old| *old == Cue { start: old.start, ..cue.clone() });
                    self.shown.push(same.map_or(cue, |index| before.remove(index)));
                }
                Err(error) => builder.add(place, Err(error))?,
            }
        }
        before.into_iter().try_for_each(|cue| builder.add(place, Ok(Some(Cue { end: Some(composition.pts), ..cue }))))
    }

    fn cue(
        &mut self,
        composition: &Composition,
        placed: &CompositionObject,
        builder: &mut TrackBuilder,
    ) -> Result<Cue> {
        let Composition { pts, canvas, palette_id, .. } = *composition;
        let palette =
            self.palettes.get(&palette_id).ok_or_else(|| damaged(format!("palette {palette_id} is missing")))?;
        let object =
            self.objects.get_mut(&placed.id).ok_or_else(|| damaged(format!("object {} is missing", placed.id)))?;
        png::check_dimensions(canvas)?;
        builder.count_pixels(object.size())?;
        let pixels = object.pixels(palette, placed.crop, canvas[1] > 576).map_err(damaged)?;
        Ok(Cue {
            placement: picture::placed(placed.position.map(f32::from), png::size(&pixels), canvas),
            forced: placed.forced,
            ..Cue::new(pts, None, Content::Image(Image { pixels, canvas: Some(canvas) }))
        })
    }
}

impl Composition {
    fn parse(pts: Ticks, r: &mut Reader) -> Result<Self, ParseError> {
        let canvas = [r.bits(16, "video_width")?, r.bits(16, "video_height")?];
        r.bytes(3, "frame_rate and composition_number")?;
        let starts_epoch = r.u8("composition_state")? & 0xC0 == 0x80;
        r.u8("palette_update_flag")?;
        let palette_id = r.u8("palette_id")?;
        let count = r.u8("number_of_composition_objects")?;
        let objects = (0..count).map(|_| CompositionObject::parse(r)).collect::<Result<_, _>>()?;
        Ok(Self { pts, canvas, starts_epoch, palette_id, objects })
    }
}

impl CompositionObject {
    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let id = r.u16("object_id")?;
        r.u8("window_id")?;
        let (cropped, forced) = (r.flag("object_cropped_flag")?, r.flag("forced_on_flag")?);
        r.reserved(6)?;
        let position = [r.u16("horizontal_position")?, r.u16("vertical_position")?];
        let mut field = || r.u16("cropping_rectangle");
        let crop = if cropped { Some([field()?, field()?, field()?, field()?]) } else { None };
        Ok(Self { id, forced, position, crop })
    }
}
