//! Rebuilds a standalone subtitle file from a container track's samples, and passes it to that format's reader.

use std::collections::HashMap;

use super::Sample;
use super::mp4::boxes::{body_of, within};
use super::timed_text::Description;
use crate::base::diagnostic::{Error, Result, check_size};
use crate::base::time::Ticks;
use crate::formats::import::times::Fraction;
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::{ass, limits, pgs, srt, ttml, vobsub, webvtt, xml};
use crate::subtitle::cue::limits::{MAX_CUES, check_count};
use crate::subtitle::png;

/// The duration of a last text sample that states none.
const USUAL_DURATION: Ticks = Ticks::from_secs(5);

/// A track's subtitle codec, with the codec data from its header.
pub enum Codec {
    Srt,
    Ass(Vec<u8>),
    /// A cue's settings and identifier are in the block's BlockAdditional element.
    MatroskaWebvtt(Vec<u8>),
    /// A cue's identifier and settings are the first lines of its block.
    WebmWebvtt,
    /// A sample has a box for each cue that shows during it.
    Mp4Webvtt(Vec<u8>),
    /// The documents use the track's media time, to which the edit list adds `shift`.
    Ttml {
        shift: Ticks,
    },
    TimedText(Description),
    Pgs,
    Vobsub(vobsub::Settings),
}

impl Codec {
    pub fn is_text(&self) -> bool {
        !matches!(self, Self::Pgs | Self::Vobsub(_))
    }

    #[must_use]
    pub fn shifted(self, shift: Ticks) -> Self {
        if matches!(self, Self::Ttml { .. }) { Self::Ttml { shift } } else { self }
    }

    pub(super) fn read(self, mut samples: Vec<Sample>, builder: &mut TrackBuilder) -> Result<()> {
        samples.sort_by_key(|sample| sample.start);
        match self {
            Self::Srt => read_srt(&with_ends(samples, builder), builder),
            Self::TimedText(description) => samples.iter().try_for_each(|sample| {
                let cue = description.cue(&sample.data, sample.start, sample.end, builder);
                builder.add(sample.place(), cue)
            }),
            Self::Ass(header) => {
                let script = script(until_nul(&header), with_ends(samples, builder), builder)?;
                ass::read(&builder.decode_lines(&script, Fraction::Decimal)?, builder)
            }
            Self::MatroskaWebvtt(header) => read_webvtt(&header, with_ends(samples, builder), builder, |sample| {
                let mut lines = sample.addition.split(|&byte| byte == b'\n');
                let (settings, identifier) = (lines.next(), lines.next());
                vec![[identifier, settings, Some(&sample.data)].map(Option::unwrap_or_default)]
            }),
            Self::WebmWebvtt => read_webvtt(b"", with_ends(samples, builder), builder, |sample| {
                let mut lines = sample.data.splitn(3, |&byte| byte == b'\n');
                vec![[(); 3].map(|()| lines.next().unwrap_or_default())]
            }),
            Self::Mp4Webvtt(header) => read_webvtt(&header, with_ends(samples, builder), builder, |sample| {
                let cues = within(&sample.data).filter(|(kind, _)| *kind == b"vttc").take(MAX_CUES + 1);
                cues.map(|(_, cue)| [b"iden", b"sttg", b"payl"].map(|kind| body_of(cue, kind).unwrap_or_default()))
                    .collect()
            }),
            Self::Ttml { shift } => samples
                .iter()
                .try_for_each(|sample| read_ttml(sample, shift, builder).map_err(|error| error.at(sample.place()))),
            Self::Pgs => {
                let stream = presentation_graphics(samples, builder)?;
                pgs::read(&stream, builder)
            }
            Self::Vobsub(settings) => {
                let unit = |sample: Sample| vobsub::Unit {
                    place: sample.place(),
                    start: sample.start,
                    end: sample.end,
                    bytes: sample.data,
                };
                vobsub::add(samples.into_iter().map(unit).collect(), &settings, builder)
            }
        }
    }
}

impl Sample {
    fn place(&self) -> String {
        format!("the subtitle at {}", self.start)
    }

    fn end(&self) -> Ticks {
        self.end.unwrap_or(self.start + USUAL_DURATION)
    }
}

/// A sample without a duration lasts until the next.
fn with_ends(mut samples: Vec<Sample>, builder: &mut TrackBuilder) -> Vec<Sample> {
    let (mut next, mut later) = (None, None);
    for sample in samples.iter_mut().rev() {
        if next != Some(sample.start) {
            (next, later) = (Some(sample.start), next);
        }
        if sample.end.is_none() && !sample.data.is_empty() && body_of(&sample.data, b"vtte").is_none() {
            builder.warn(
                "end_assumed",
                "some subtitles have no duration; each stays until the next, and the last for 5 s",
            );
            sample.end = later;
        }
    }
    samples
}

fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    until_nul(bytes).split(|byte| b"\r\n".contains(byte)).filter(|line| !line.trim_ascii().is_empty())
}

/// Decodes all samples together, because one sample is too short to detect a legacy code page from.
fn read_srt(samples: &[Sample], builder: &mut TrackBuilder) -> Result<()> {
    const RECORD_SEPARATOR: u8 = 0x1E;
    let text = |sample: &Sample| {
        lines(&sample.data).collect::<Vec<_>>().join(&b'\n').into_iter().filter(|&byte| byte != RECORD_SEPARATOR)
    };
    let joined: Vec<u8> = samples.iter().flat_map(|sample| text(sample).chain([RECORD_SEPARATOR, b'\n'])).collect();
    let texts = builder.decode_lines(&joined, Fraction::Decimal)?;
    samples.iter().zip(texts.split(char::from(RECORD_SEPARATOR))).try_for_each(|(sample, text)| {
        let cue = srt::text_cue(sample.start, sample.end(), text.trim(), builder);
        builder.add(sample.place(), cue)
    })
}

/// Rebuilds an ASS script. Each Matroska block is a ReadOrder number, then an event without its times.
fn script(header: &[u8], samples: Vec<Sample>, builder: &mut TrackBuilder) -> Result<Vec<u8>> {
    let mut events = Vec::new();
    for sample in &samples {
        let text = lines(&sample.data).collect::<Vec<_>>().join(&b"\\N"[..]);
        match text.splitn(3, |&byte| byte == b',').collect::<Vec<_>>()[..] {
            [order, layer, rest] if rest.iter().filter(|&&byte| byte == b',').count() >= 6 => {
                let order = String::from_utf8_lossy(order).trim().parse::<u64>().ok();
                let times = format!(",{},{},", sample.start.max(Ticks::ZERO), sample.end().max(Ticks::ZERO));
                events.push((order, [b"Dialogue: ", layer, times.as_bytes(), rest, b"\n"].concat()));
            }
            [[]] => {}
            _ => builder
                .skip(Error::input("it lacks the fields of an ASS event", "remux the file").at(sample.place()))?,
        }
    }
    events.sort_by_key(|&(order, _)| order);
    // A new `[Events]` section resets the field order to the default, whatever Format the header states.
    Ok([header, b"\n[Events]\n"].concat().into_iter().chain(events.into_iter().flat_map(|(_, line)| line)).collect())
}

/// A cue's identifier, settings and text.
type WebvttCue<'a> = [&'a [u8]; 3];

/// Rebuilds a WebVTT file and reads it. `cues` extracts the cues of one sample.
fn read_webvtt(
    header: &[u8],
    samples: Vec<Sample>,
    builder: &mut TrackBuilder,
    cues: impl Fn(&Sample) -> Vec<WebvttCue<'_>>,
) -> Result<()> {
    // MP4 splits a cue into samples wherever another cue starts or ends, so the parts are joined again.
    let mut joined: Vec<([Ticks; 2], WebvttCue)> = Vec::new();
    let mut latest: HashMap<WebvttCue, usize> = HashMap::new();
    for sample in &samples {
        for cue in cues(sample) {
            match latest.get(&cue).map(|&index| &mut joined[index].0[1]) {
                Some(end) if *end == sample.start => *end = sample.end(),
                _ => {
                    latest.insert(cue, joined.len());
                    joined.push(([sample.start, sample.end()], cue));
                }
            }
        }
        check_count(joined.len())?;
    }
    let header = until_nul(header);
    let mut file = if header.starts_with(b"WEBVTT") { header } else { b"WEBVTT" }.to_vec();
    for (times, [identifier, settings, text]) in joined {
        let [start, end] = times.map(|time| time.max(Ticks::ZERO));
        let timings = [format!("{start} --> {end} ").as_bytes(), lines(settings).next().unwrap_or_default()].concat();
        file.extend(b"\n\n");
        file.extend(lines(identifier).take(1).flat_map(|line| as_text(line).chain(*b"\n")));
        file.extend(timings);
        file.extend(lines(text).flat_map(|line| b"\n".iter().copied().chain(as_text(line))));
    }
    webvtt::read(&builder.decode_lines(&file, Fraction::Decimal)?, builder)
}

/// Escapes `-->`, which in a cue's text would start another cue.
fn as_text(line: &[u8]) -> impl Iterator<Item = u8> {
    let escaped = |at: usize| if line[..=at].ends_with(b"-->") { &b"&gt;"[..] } else { &line[at..=at] };
    (0..line.len()).flat_map(escaped).copied()
}

/// Reads one TTML sample and clips its cues to the sample's interval. A cue may be repeated in several samples.
fn read_ttml(sample: &Sample, shift: Ticks, builder: &mut TrackBuilder) -> Result<()> {
    if sample.data.windows(png::SIGNATURE.len()).any(|bytes| bytes == png::SIGNATURE) {
        return Err(Error::input("it is TTML with images, which is not read from MP4", "use the TTML and PNG files"));
    }
    let (first, language) = (builder.count(), builder.language.take());
    let text = builder.decode(&sample.data, Fraction::Decimal)?;
    if !text.trim().is_empty() {
        xml::read(&text, builder, ttml::read)?;
    }
    (builder.language, builder.start_of_programme, builder.is_joined) =
        (language.or(builder.language.take()), Ticks::ZERO, true);
    let mut is_outside = false;
    builder.retain_from(first, |cue| {
        cue.start = sample.start.max(cue.start + shift);
        cue.end = cue.end.map(|end| end + shift).into_iter().chain(sample.end).min();
        let is_shown = cue.end.is_none_or(|end| end > cue.start);
        is_outside |= !is_shown;
        is_shown
    });
    if is_outside && builder.count() == first {
        builder.warn("cue_skipped", "some documents are timed outside their samples, and are not shown");
    }
    Ok(())
}

/// Rebuilds a `.sup` file, which has a time stamp before each PGS segment.
fn presentation_graphics(samples: Vec<Sample>, builder: &mut TrackBuilder) -> Result<Vec<u8>> {
    let mut stream = Vec::new();
    for sample in samples {
        let Ok(pts) = u32::try_from(sample.start.0.max(0)) else {
            return Err(Error::input("PGS times end after 13 hours", "split the file").at(sample.place()));
        };
        let mut rest = &sample.data[..];
        while let [_, high, low, ..] = *rest {
            let Some((segment, after)) = rest.split_at_checked(3 + usize::from(u16::from_be_bytes([high, low]))) else {
                builder.skip(Error::input("a PGS segment is cut off", "get the file again").at(sample.place()))?;
                break;
            };
            stream.extend([&b"PG"[..], &pts.to_be_bytes(), &[0; 4], segment].concat());
            rest = after;
        }
        check_size(stream.len(), limits::MAX_FILE_BYTES)?;
    }
    Ok(stream)
}
