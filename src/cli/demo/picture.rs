//! The parts of the demo that need `ffmpeg`: the channel's stereo video, and a reference video with its depth track.

use std::sync::Arc;

use serde_json::json;

use super::{film, programme};
use crate::base::diagnostic::{Error, Result};
use crate::channel::config;
use crate::formats::import;
use crate::server::service::Service;
use crate::server::service::library::Upload;

/// Makes the channel a frame-compatible 3D service with the harbour as its input.
pub fn set_as_input(document: &mut config::Channel) -> std::io::Result<()> {
    let url = programme::start(film::still_second()?)?;
    let additions = json!({
        "input": {"url": url, "delay": 0.5},
        "signalling": {"standard": "dvb", "packing": "sbs", "service_name": "subplane demo"},
    });
    let additions: config::Channel = serde_json::from_value(additions)?;
    (document.input, document.signalling) = (additions.input, additions.signalling);
    Ok(())
}

/// Adds the reference video in the background, because encoding it takes some seconds.
pub fn add_video_to_library(service: Arc<Service>) {
    tokio::spawn(async move {
        if let Err(error) = add_and_measure(&service).await {
            tracing::warn!(%error, "the demo has no reference video");
        }
    });
}

async fn add_and_measure(service: &Service) -> Result<()> {
    let file = service.library.files.create()?;
    let failed = |cause| Error::system(format!("ffmpeg failed: {cause}"), "check that it runs");
    let file = service.library.workers.run(move || Ok(film::voyage(&file).map(|()| file).map_err(failed)?)).await?;
    let upload = Upload::new(Some("demo-sbs.mp4".to_owned()), None, import::Options::default())?;
    let video = service.library.add(file, upload).await?.details.summary.id;
    service.jobs.submit(config::from_json(json!({"depth": {"video": video}}).to_string().as_bytes())?).await?;
    Ok(())
}
