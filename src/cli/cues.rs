//! `subplane cues`: lists the cues of a subtitle file and reports on their quality.

use std::path::PathBuf;

use super::import_args::SubtitleFile;
use super::output_file;
use super::wording::{print_warnings, printable, with_flags};
use crate::base::diagnostic::Result;
use crate::channel::quality;
use crate::formats::import::{CueView, Imported};
use crate::io::fonts;
use crate::subtitle::render::Style;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  subplane cues film.stl
  subplane cues film.srt --json --lang pol --offset -1.5
  subplane cues film.ttml --report --font NotoSansThai.ttf")]
pub struct Args {
    /// Print the cues as a JSON array
    #[arg(long)]
    json: bool,
    /// Print the format, the encoding and the warnings as JSON, and not the cues
    #[arg(long)]
    report: bool,
    /// A font file that will also be available on air; may be repeated
    #[arg(long, value_name = "FILE")]
    font: Vec<PathBuf>,
    #[command(flatten)]
    source: SubtitleFile,
}

pub fn run(args: &Args) -> Result<()> {
    let Imported { track, format, encoding, mut warnings } = args.source.read()?;
    let title = track.origin.title.as_deref();
    let mut fonts = fonts::installed();
    args.font.iter().try_for_each(|path| fonts::add_file(&mut fonts, path).map(drop))?;
    warnings.extend(quality::report(&track, &fonts, &Style::default()));
    let (count, cues) = (track.cues.len(), track.cues.iter().map(CueView::of));
    if args.report {
        warnings.iter_mut().for_each(|warning| warning.message = with_flags(&warning.message));
        let report = serde_json::json!({
            "format": format, "encoding": encoding, "title": title, "language": track.language,
            "cues": count, "warnings": warnings,
        });
        return output_file::print(format!("{report:#}\n"));
    }
    if args.json {
        let rows: Vec<String> = cues.map(|cue| serde_json::to_string(&cue).expect("a cue is plain data")).collect();
        output_file::print(format!("[{}]\n", rows.join(",\n ")))?;
    } else {
        let encoding = encoding.map(|name| format!(", {name}")).unwrap_or_default();
        let title = title.map(|title| format!("{}\n", printable(title))).unwrap_or_default();
        let heading = format!("{title}{format}{encoding}, {count} {}\n", if count == 1 { "cue" } else { "cues" });
        output_file::print(heading + &(1..).zip(cues).map(|(number, cue)| row(number, &cue)).collect::<String>())?;
    }
    print_warnings(&warnings);
    Ok(())
}

fn row(number: usize, cue: &CueView) -> String {
    let end = cue.end.map_or("no end".to_owned(), |end| end.to_string());
    let content = match cue.image {
        Some(image) => format!("[image, {} x {}]", image.width, image.height),
        None => cue.text.replace('\n', " | "),
    };
    format!("{number:>5}  {}  {end:<12}  {}\n", cue.start, printable(&content))
}
