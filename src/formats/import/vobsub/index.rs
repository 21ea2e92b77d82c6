//! Parses a VobSub `.idx` file. A Matroska track has the same settings lines as its header.

use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{Ticks, parse_time};
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::limits::check_count;

#[derive(Default)]
pub struct Settings {
    /// The size of the video picture.
    pub size: Option<[u32; 2]>,
    pub palette: Option<[Rgba; 16]>,
    /// A colour for each pixel value, which overrides the palette entries that each subpicture selects.
    pub custom_colours: Option<[Rgba; 4]>,
}

pub struct Stream {
    pub number: u8,
    pub language: Option<String>,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub line: usize,
    pub time: Ticks,
    /// The byte offset in the `.sub` file.
    pub offset: usize,
}

pub fn recognises(head: &str) -> bool {
    let is_entry =
        |(_, key, value): (_, String, &str)| key == "timestamp" && value.to_ascii_lowercase().contains("filepos");
    head.trim_start().starts_with("# VobSub index file") || (!head.contains("-->") && fields(head).any(is_entry))
}

/// The number, the key in lower case and the value of each line that has them.
fn fields(text: &str) -> impl Iterator<Item = (usize, String, &str)> {
    let pairs = (1..).zip(text.lines()).filter_map(|(number, line)| Some((number, line.split_once(':')?)));
    pairs.map(|(number, (key, value))| (number, key.trim().to_ascii_lowercase(), value.trim()))
}

/// The value after `name:` in a line that has several, up to the end of the line.
fn after(value: &str, name: &str) -> Option<String> {
    Some(value.to_ascii_lowercase().split_once(name)?.1.trim_start().strip_prefix(':')?.trim().to_owned())
}

fn wrong(line: usize, what: &str, example: &str) -> Error {
    Error::input(format!("the {what} cannot be read"), format!("write it as {example}"))
        .at(format!("line {line} of the .idx"))
}

impl Settings {
    pub fn parse(text: &str, builder: &mut TrackBuilder) -> Result<Self> {
        let mut settings = Self::default();
        for (line, key, value) in fields(text) {
            let numbers = || value.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
            match key.as_str() {
                "size" => {
                    let sides = value
                        .split_once(['x', 'X'])
                        .and_then(|(width, height)| Some([width.trim().parse().ok()?, height.trim().parse().ok()?]));
                    settings.size = Some(sides.ok_or_else(|| wrong(line, "size", "720x576"))?);
                }
                "palette" => {
                    let palette =
                        colours(value).ok_or_else(|| wrong(line, "palette", "16 colours such as ffff00, with commas"));
                    settings.palette = Some(palette?);
                }
                "custom colors" if value.to_ascii_lowercase().starts_with("on") => {
                    let custom = after(value, "colors").and_then(|list| colours::<4>(&list));
                    let mut custom =
                        custom.ok_or_else(|| wrong(line, "list of colours", "4 colours such as ffff00"))?;
                    for (colour, flag) in custom.iter_mut().zip(after(value, "tridx").unwrap_or_default().bytes()) {
                        *colour = if flag == b'1' { Rgba::TRANSPARENT } else { *colour };
                    }
                    settings.custom_colours = Some(custom);
                }
                "org" if numbers().all(|number| number == "0") => {}
                "scale" | "alpha" if numbers().all(|number| number == "100") => {}
                "org" | "scale" | "alpha" => {
                    builder.warn("unsupported_feature", format!("the .idx setting {key:?} is not applied"))
                }
                _ => {}
            }
        }
        Ok(settings)
    }
}

fn colours<const N: usize>(list: &str) -> Option<[Rgba; N]> {
    let colour =
        |digits: &str| Rgba::from_hex(&format!("#{:0>6}", digits.trim())).filter(|colour| colour.alpha() == 255);
    list.trim_end_matches(',').split(',').map(colour).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The subtitle streams that have at least one entry.
pub fn streams(text: &str, builder: &mut TrackBuilder) -> Result<Vec<Stream>> {
    let mut streams = vec![Stream { number: 0, language: None, entries: Vec::new() }];
    let (mut offset, mut delay) = (Ticks::ZERO, Ticks::ZERO);
    for (line, key, value) in fields(text) {
        let first = value.split(',').next().unwrap_or_default().trim();
        let shift = || time(value).ok_or_else(|| wrong(line, "delay", "00:00:01:500"));
        match key.as_str() {
            "time offset" => offset = shift()?,
            "delay" => delay = (delay + shift()?).clamp(-Ticks::LIMIT, Ticks::LIMIT),
            "id" => {
                let number = after(value, "index").and_then(|number| number.parse().ok()).filter(|&number| number < 32);
                let number = number.ok_or_else(|| wrong(line, "stream", "id: en, index: 0"))?;
                streams.retain(|stream| !stream.entries.is_empty());
                streams.push(Stream { number, language: Some(first.to_owned()), entries: Vec::new() });
                delay = Ticks::ZERO;
            }
            "timestamp" => {
                let position = after(value, "filepos").and_then(|digits| usize::from_str_radix(&digits, 16).ok());
                let entries = &mut streams.last_mut().expect("there is always one").entries;
                match time(first).filter(|_| first.contains(':')).zip(position) {
                    Some((time, position)) => {
                        entries.push(Entry { line, time: time + offset + delay, offset: position })
                    }
                    None => builder.skip(wrong(line, "entry", "timestamp: 00:01:02:500, filepos: 000001000"))?,
                }
                check_count(entries.len())?;
            }
            _ => {}
        }
        if streams.len() > 32 {
            return Err(Error::input("the .idx has more than 32 streams", "check that it is the right file"));
        }
    }
    streams.retain(|stream| !stream.entries.is_empty());
    Ok(streams)
}

/// `hh:mm:ss:mmm` or milliseconds, with any sign.
fn time(text: &str) -> Option<Ticks> {
    let (clock, millis) = text.rsplit_once([':', '.']).unwrap_or(("0", text.trim_start_matches(['-', '+'])));
    let is_whole = clock == "0" || clock.matches(':').count() == 2;
    let time = parse_time(clock, None).ok().filter(|_| is_whole)?.abs()
        + Ticks::from_millis(millis.parse::<u32>().ok()?.into());
    Some(if text.starts_with('-') { -time } else { time })
}
