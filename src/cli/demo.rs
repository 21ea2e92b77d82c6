//! `subplane demo`: runs the service with one channel that loops a sample.

mod film;
mod harbour;
mod picture;
mod programme;

use std::sync::Arc;

use bytes::Bytes;
use futures_util::stream;

use super::output_file::print;
use super::serve;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::channel::config;
use crate::formats::import;
use crate::server::service::channels::{Order, PlayRequest};
use crate::server::service::library::Upload;
use crate::server::service::{Caller, Expected, Service};
use crate::subtitle::cue::{Content, Cue, Image, Track};

const CHANNEL: &str = "demo";
const DOCUMENT: &[u8] = include_bytes!("../../examples/channel.json");
const FILM: &[u8] = include_bytes!("../../examples/film.srt");
const DEPTH: &[u8] = include_bytes!("../../examples/depth.csv");
/// Image cues for the gaps between the film's text cues: start and end in milliseconds, and a PNG for 1920 x 1080.
const PICTURES: [(i64, i64, &[u8]); 2] = [
    (15_400, 19_000, include_bytes!("../../examples/signpost.png")),
    (37_000, 40_600, include_bytes!("../../examples/logo.png")),
];

/// Start the service with a channel that loops a sample: text and PNG subtitles with moving depth
///
/// It takes the options of `serve`. Unless --data or --database names a store, it uses one that goes when it ends.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  subplane demo
  subplane demo --listen 127.0.0.1:8090 --output udp://127.0.0.1:5006")]
pub struct Args {
    /// Where the channel's stream goes
    #[arg(long, value_name = "URL", default_value = "udp://127.0.0.1:5004")]
    output: String,
    /// Send only the subtitles. Otherwise, if ffmpeg is installed, a stereo picture lies under them
    #[arg(long)]
    no_picture: bool,
    #[command(flatten)]
    serve: serve::Args,
}

pub fn run(Args { output, no_picture, mut serve }: Args) -> Result<()> {
    let folder = tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), &cause))?;
    serve.store.data.get_or_insert_with(|| folder.path().to_owned());
    serve::serve(serve, async |service, url| {
        go_on_air(service, &output, !no_picture).await?;
        // Print the command as it was invoked: after `cargo run`, `subplane` is not on the PATH.
        let program = std::env::args_os().next().unwrap_or_else(|| "subplane".into());
        let program = program.display();
        print(format!(
            "
The channel \"{CHANNEL}\" is looping 3D subtitles to {output}.

  Open the page   {url}/
  Watch it        vlc --sub-language eng {url}/api/v1/channels/{CHANNEL}/stream.ts
  See the cues    {program} inspect {url}/api/v1/channels/{CHANNEL}/stream.ts --duration 20 --png cues
  Say something   curl {url}/api/v1/channels/{CHANNEL}/subtitles/english/live -d '{{\"text\": \"Good evening.\"}}'

Ctrl-C stops it.
"
        ))
    })
}

async fn go_on_air(service: &Arc<Service>, output: &str, wants_picture: bool) -> Result<()> {
    let mut document = config::Channel { outputs: vec![output.into()], ..config::from_json(DOCUMENT)? };
    if wants_picture && let Err(cause) = picture::set_as_input(&mut document) {
        tracing::info!(%cause, "without ffmpeg the demo has no picture");
    }
    // VLC ignores subtitles that are signalled as 3D.
    document.subtitles[0].twin_2d = true;
    let has_picture = document.input.is_some();
    let subtitles = document.subtitles[0].name.clone();
    service.channels.put(&Caller::LOCAL, CHANNEL, document, &Expected::Unstated).await?;
    // A persistent store may hold the sample already, perhaps edited.
    if service.channels.playlist(CHANNEL, &subtitles).await?.items.is_empty() {
        let track = add(service, "demo.json", serde_json::to_vec(&sample()?).expect("a track is plain data")).await?;
        let depth = Some(add(service, "demo-depth.csv", DEPTH.to_vec()).await?);
        let play = Order::Play(PlayRequest { track, depth, looping: true, ..PlayRequest::default() });
        service.channels.command(CHANNEL, &subtitles, play, &Expected::Unstated).await?;
        if has_picture {
            picture::add_video_to_library(service.clone());
        }
    }
    Ok(())
}

fn sample() -> Result<Track> {
    let mut track = import::read("film.srt", FILM, &import::Options::default())?.track;
    track.cues.extend(PICTURES.map(|(start, end, png)| {
        let image = Image { pixels: png.into(), canvas: Some([1920, 1080]) };
        Cue::new(Ticks::from_millis(start), Some(Ticks::from_millis(end)), Content::Image(image))
    }));
    track.cues.sort_by_key(|cue| cue.start);
    Ok(track)
}

async fn add(service: &Service, name: &str, file: Vec<u8>) -> Result<String> {
    let file = service.library.files.receive(stream::iter([Ok(Bytes::from(file))])).await?;
    let upload = Upload::new(Some(name.to_owned()), None, import::Options::default())?;
    Ok(service.library.add(file, upload).await?.details.summary.id)
}
