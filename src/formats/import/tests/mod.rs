//! Files of every format, written here, and the cues that they must give.

mod ass;
mod cinema;
mod images;
mod joined;
mod limits;
mod matroska;
mod mp4;
mod pac;
mod saved;
mod scc;
mod srt;
mod stl;
mod times;
mod timing;
mod ttml;
mod vobsub;
mod webvtt;

use std::io::{Cursor, Write};

use super::{CueView, Imported, Options};
use crate::subtitle::cue::{Anchor, Content, Cue, Horizontal, Placement, Span, Text, Vertical};

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Imported {
    read_with(file, &Options::default())
}

#[track_caller]
fn read_with(file: impl AsRef<[u8]>, options: &Options) -> Imported {
    super::read("file", file.as_ref(), options).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, words: &str) {
    let message = super::read("file", file.as_ref(), &Options::default()).map(|file| file.listed()).unwrap_err();
    assert!(message.to_string().contains(words), "{message}");
}

/// With these attributes on its root.
fn ttml_of(attributes: &str, body: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n<tt xmlns='http://www.w3.org/ns/ttml' xmlns:ttp='http://www.w3.org/ns/ttml#parameter' \
         xmlns:tts='http://www.w3.org/ns/ttml#styling' {attributes}><body><div>{body}</div></body></tt>\n"
    )
}

fn options(json: serde_json::Value) -> Options {
    serde_json::from_value(json).unwrap()
}

impl Imported {
    /// Each cue as `1-3.5 two|lines`.
    fn listed(&self) -> Vec<String> {
        let line = |CueView { start, end, text, image, .. }| {
            let end = end.map(|end| end.as_millis() as f64 / 1e3).map(|end| end.to_string()).unwrap_or_default();
            let content = image.map_or(text.replace('\n', "|"), |image| format!("[{}x{}]", image.width, image.height));
            format!("{}-{end} {content}", start.as_millis() as f64 / 1e3)
        };
        self.track.cues.iter().map(CueView::of).map(line).collect()
    }

    fn codes(&self) -> Vec<&str> {
        self.warnings.iter().map(|warning| warning.code.as_str()).collect()
    }

    #[track_caller]
    fn assert_warns(&self, words: &str) {
        assert!(self.warnings.iter().any(|warning| warning.message.contains(words)), "{:#?}", self.warnings);
    }

    fn text(&self, cue: usize) -> &Text {
        let Content::Text(text) = &self.track.cues[cue].content else { panic!("cue {cue} is an image") };
        text
    }

    /// The first span with these words in it.
    #[track_caller]
    fn span(&self, words: &str) -> &Span {
        let mut spans = (0..self.track.cues.len()).flat_map(|cue| self.text(cue).spans());
        spans.find(|span| span.text.contains(words)).unwrap_or_else(|| panic!("no span has {words:?}"))
    }

    /// Of the letters and of their background, as `#ffffff on #000000`; `-` is left to the house style.
    #[track_caller]
    fn colours(&self, words: &str) -> String {
        let style = &self.span(words).style;
        [style.colour, style.background].map(|colour| colour.map_or("-".into(), |c| c.to_string())).join(" on ")
    }

    /// The kind of placement, its numbers in percent, and the anchor as on a numeric keypad.
    fn places(&self) -> Vec<String> {
        let key = |Anchor { horizontal, vertical }| {
            let column =
                [Horizontal::Left, Horizontal::Centre, Horizontal::Right].iter().position(|&h| h == horizontal);
            let row = [Vertical::Bottom, Vertical::Middle, Vertical::Top].iter().position(|&v| v == vertical);
            1 + column.unwrap() + 3 * row.unwrap()
        };
        let percent = |parts: &[f32]| {
            parts.iter().map(|part| ((part * 1e3).round() / 10.0 + 0.0).to_string()).collect::<Vec<_>>().join(",")
        };
        let place = |cue: &Cue| match cue.placement {
            Placement::Safe(anchor) => format!("safe {}", key(anchor)),
            Placement::Point { x, y, anchor } => format!("point {} {}", percent(&[x, y]), key(anchor)),
            Placement::Area { area, anchor } => {
                format!("area {} {}", percent(&[area.x, area.y, area.width, area.height]), key(anchor))
            }
        };
        self.track.cues.iter().map(place).collect()
    }

    /// The shift of a cue at so many milliseconds from its start, to a hundredth of a pixel.
    fn shifts<const N: usize>(&self, cue: usize, millis: [i64; N]) -> [f32; N] {
        let curve = self.track.cues[cue].depth.as_ref().expect("the cue has depth");
        millis.map(|millis| (curve.at(crate::base::time::Ticks::from_millis(millis)) * 100.0).round() / 100.0)
    }
}

#[track_caller]
fn assert_near(value: Option<f32>, expected: f32) {
    assert!(value.is_some_and(|value| (value - expected).abs() < 1e-4), "{value:?} is not {expected}");
}

/// All white.
fn png(width: u32, height: u32) -> Vec<u8> {
    let mut file = Vec::new();
    let mut writer = png::Encoder::new(&mut file, width, height).write_header().unwrap();
    writer.write_image_data(&vec![255; (width * height) as usize]).unwrap();
    writer.finish().unwrap();
    file
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
