//! Reads DVD subpictures as VobSub: a `.sub` program stream, and an `.idx` text with their times, palette and
//! languages.

mod index;
mod program_stream;
mod subpicture;

use std::collections::BTreeSet;

pub use index::{Settings, recognises as recognises_index};
use program_stream::Packets;
pub use program_stream::recognises;
use subpicture::Subpicture;

use super::choice::{self, TrackInfo};
use super::picture;
use super::times::Fraction;
use super::track_builder::TrackBuilder;
use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result, check_size};
use crate::base::time::Ticks;
use crate::subtitle::cue::limits::check_count;
use crate::subtitle::cue::{Content, Cue, Image};
use crate::subtitle::png;

/// One coded subpicture.
pub struct Unit {
    /// Where the unit is in its file, for error messages.
    pub place: String,
    pub start: Ticks,
    /// The end time that the container states, if any.
    pub end: Option<Ticks>,
    pub bytes: Vec<u8>,
}

/// `bytes` is either the `.idx` or the `.sub` file. The other is looked for beside it, under the same name.
pub fn read(name: &str, bytes: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    if !recognises(bytes) {
        let stream = builder.companion(name, "sub")?.ok_or_else(|| {
            Error::input(
                "the .sub file with its pictures is missing",
                "put it beside the .idx, or upload both in a zip",
            )
        })?;
        return read_indexed(bytes, &stream, builder);
    }
    match builder.companion(name, "idx")? {
        Some(index) => read_indexed(&index, bytes, builder),
        None => read_alone(bytes, builder),
    }
}

fn read_indexed(index: &[u8], stream: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    let text = builder.decode_lines(index, Fraction::Field(3))?;
    builder.encoding = None;
    let settings = Settings::parse(&text, builder)?;
    let streams = index::streams(&text, builder)?;
    let listed = |stream: &index::Stream| TrackInfo::new(stream.number.into(), "VobSub", stream.language.as_deref());
    let chosen = &streams[choice::choose(&streams.iter().map(listed).collect::<Vec<_>>(), builder)?];
    // Each entry is looked for only up to the next, so that the stream is read once.
    let starts: BTreeSet<usize> = chosen.entries.iter().map(|entry| entry.offset).collect();
    let (mut units, mut held) = (Vec::new(), 0);
    for entry in &chosen.entries {
        let end =
            starts.range(entry.offset.saturating_add(1)..).next().map_or(stream.len(), |&next| next.min(stream.len()));
        let place = format!("line {} of the .idx", entry.line);
        let mut packets = Packets::new(&stream[..end], entry.offset);
        match packets.unit(chosen.number) {
            Some((_, bytes)) => {
                held += packets.offset() - entry.offset;
                check_size(held, super::MAX_FILE_BYTES)?;
                units.push(Unit { place, start: entry.time, end: None, bytes });
            }
            None => {
                let problem = format!("the .sub file has no whole picture at byte {}", entry.offset);
                builder.skip(Error::input(problem, "check that it is whole and belongs to the .idx").at(place))?;
            }
        }
    }
    add(units, &settings, builder)
}

/// Reads a `.sub` file without its `.idx`. The stream has time stamps, but no palette.
fn read_alone(stream: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    let numbers: BTreeSet<u8> = Packets::new(stream, 0).map(|packet| packet.stream).collect();
    let listed: Vec<_> = numbers.iter().map(|&number| TrackInfo::new(number.into(), "VobSub", None)).collect();
    let number = listed[choice::choose(&listed, builder)?].number as u8;
    let (mut packets, mut units) = (Packets::new(stream, 0), Vec::new());
    loop {
        let place = format!("byte {}", packets.offset());
        match packets.unit(number) {
            Some((Some(start), bytes)) => units.push(Unit { place, start, end: None, bytes }),
            Some((None, _)) => builder.skip(subpicture::damaged("it has no time stamp").at(place))?,
            None => break,
        }
        check_count(units.len())?;
    }
    if packets.is_inside_unit {
        builder.warn("file_cut_short", "the file ends inside a picture, which is left out; it is cut short");
    }
    add(units, &Settings::default(), builder)
}

/// Adds a cue for each unit. Each subpicture ends, at the latest, when the next one starts.
pub fn add(mut units: Vec<Unit>, settings: &Settings, builder: &mut TrackBuilder) -> Result<()> {
    units.sort_by_key(|unit| unit.start);
    let pictures: Vec<_> = units.iter().map(|unit| Subpicture::parse(&unit.bytes)).collect();
    let canvas = settings.size.unwrap_or_else(|| likely_canvas(pictures.iter().flatten().flatten()));
    png::check_dimensions(canvas)?;
    if settings.palette.is_none() || settings.size.is_none() {
        let [width, height] = canvas;
        let size = settings.size.is_none().then(|| format!("the picture is taken to be {width} x {height}"));
        let colours = settings.palette.is_none().then(|| "the text is drawn white with a black edge".to_owned());
        let guesses = size.into_iter().chain(colours).collect::<Vec<_>>().join(" and ");
        builder.warn("index_missing", format!("there is no .idx data to say otherwise, so {guesses}"));
    }
    for (index, (unit, subpicture)) in units.iter().zip(pictures).enumerate() {
        let next = units.get(index + 1).map(|next| next.start);
        let cue = subpicture
            .and_then(|shown| shown.map(|shown| cue(unit, &shown, next, canvas, settings, builder)).transpose());
        builder.add(&unit.place, cue.map(Option::flatten))?;
    }
    Ok(())
}

fn cue(
    unit: &Unit,
    shown: &Subpicture,
    next: Option<Ticks>,
    canvas: [u32; 2],
    settings: &Settings,
    builder: &mut TrackBuilder,
) -> Result<Option<Cue>> {
    builder.count_pixels(shown.size.map(u32::from))?;
    let colours = |order: &[u8]| match (settings.custom_colours, settings.palette) {
        (Some(colours), _) => colours,
        (None, Some(palette)) => shown.colours.map(|index| palette[usize::from(index)]),
        (None, None) => guessed_colours(order),
    };
    let Some(pixels) = shown.pixels(colours)? else { return Ok(None) };
    shown.undrawn.into_iter().for_each(|feature| builder.undrawn(feature));
    let start = unit.start + shown.show;
    let stated = shown.hide.map(|delay| unit.start + delay).or(unit.end).filter(|&end| end > start);
    if stated.is_none() {
        builder.warn("end_assumed", "some pictures have no end time; each stays until the next");
    }
    let end = stated.into_iter().chain(next).min().map(|end| end.max(start));
    Ok(Some(Cue {
        placement: picture::placed(shown.position.map(f32::from), shown.size.map(u32::from), canvas),
        forced: shown.forced,
        ..Cue::new(start, end, Content::Image(Image { pixels, canvas: Some(canvas) }))
    }))
}

/// The smallest television raster that holds all the subpictures.
fn likely_canvas<'a>(pictures: impl Iterator<Item = &'a Subpicture<'a>> + Clone) -> [u32; 2] {
    let extent = |side: usize| pictures.clone().map(|shown| u32::from(shown.position[side] + shown.size[side])).max();
    let needed = [0, 1].map(|side| extent(side).unwrap_or(0));
    let holds = |canvas: &[u32; 2]| needed[0] <= canvas[0] && needed[1] <= canvas[1];
    [[720, 480], [720, 576], [1280, 720], [1920, 1080], [3840, 2160]].into_iter().find(holds).unwrap_or(needed)
}

/// Assigns greys from black to white to the pixel values in `order`, which runs from a letter's edge to its body.
fn guessed_colours(order: &[u8]) -> [Rgba; 4] {
    let mut colours = [Rgba::WHITE; 4];
    for (rank, &value) in order.iter().enumerate().filter(|_| order.len() > 1) {
        let level = (255 * rank / (order.len() - 1)) as u8;
        colours[usize::from(value)] = Rgba::opaque(level, level, level);
    }
    colours
}
