//! Generates a transport stream that has no input: PCR, tables, subtitles and side streams.

use super::run::FileRun;
use super::{Job, Sink, Summary, Tracks};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::setting::Setting;
use crate::base::time::{FrameRate, Pts, StreamTime, Ticks};
use crate::carriage::Author;
use crate::carriage::dvb::DvbAuthor;
use crate::carriage::settings::Subtitles;
use crate::channel::config;
use crate::channel::side_track::SideTrack;
use crate::subtitle::render::Fonts;
use crate::subtitle::scenes::Scenes;
use crate::transport::mux::{LONGEST_LEAD, Mux};

/// A stream carries clock and tables from time zero on, so one wrong time could otherwise fill a disk.
const MAX_DURATION: Ticks = Ticks::from_secs(100 * 3600);
/// How long a last cue without an end is shown.
const OPEN_CUE_DURATION: Ticks = Ticks::from_secs(5);
const STEP: Ticks = Ticks::from_millis(500);
/// The bit rate set aside for PCRs and tables, in bit/s.
const OVERHEAD: u32 = 100_000;

#[derive(Clone, Copy, Debug)]
pub struct Generation {
    /// The PTS of cue time zero.
    pub start_pts: Pts,
    /// From cue time zero. Unset, the stream ends after the last cue.
    pub duration: Option<Ticks>,
}

impl Default for Generation {
    fn default() -> Self {
        Self { start_pts: Pts::new(900_000), duration: None }
    }
}

pub fn generate(job: Job, generation: Generation, sink: Sink) -> Result<Summary> {
    let length = generation.duration.map_or_else(|| natural_length(&job), Ok)?;
    if length > MAX_DURATION {
        return Err(Error::input(format!("{length} is longer than the limit of 100 hours"), "give a shorter duration"));
    }
    let (start, end) = (StreamTime(0) - pre_roll(&job)?, StreamTime(0) + length);
    let mux = Mux::generate(job.config.into(), start, generation.start_pts);
    let mut run = FileRun::new(job, mux, |_, _| Ticks::ZERO, Ticks::ZERO, sink)?;
    let step = |run: &mut FileRun, until: StreamTime| -> Result<()> {
        run.supply()?;
        while run.mux.now() < until {
            run.mux.idle(until.min(run.mux.now() + STEP), &mut run.out);
            run.collect(Some(((run.mux.now() - start).0 as f64 / (end - start).0 as f64).min(1.0)))?;
            run.supply()?;
        }
        Ok(())
    };
    if generation.duration.is_some() {
        run.mux.end_at(end);
        step(&mut run, end)?;
        return run.finish();
    }
    step(&mut run, end)?;
    // Keep running until late cues have been sent, and the PCR has passed the last PTS.
    while (run.mux.has_work() || !run.is_exhausted()) && run.mux.now() < end + LONGEST_LEAD * 3 {
        let until = run.mux.now() + STEP / 4;
        step(&mut run, until)?;
    }
    let end = run.mux.now().max(run.mux.last_presentation()) + STEP;
    run.mux.end_at(end);
    step(&mut run, end)?;
    run.finish()
}

/// The warnings that encoding a track for this service would give: late cues, missing glyphs and the rest.
pub fn dry_run(tracks: Tracks, settings: &Subtitles, fps: Option<FrameRate>, fonts: &Fonts) -> Result<Vec<Warning>> {
    let subtitles = vec![Subtitles { share_pid_with: None, twin_2d: false, twin_pid: None, ..settings.clone() }];
    let config = config::Channel { fps, subtitles, ..config::Channel::default() };
    let job = Job { config: &config, tracks: vec![tracks], streams: Vec::new(), fonts };
    let summary = generate(job, Generation::default(), &mut |_, _| Ok(()))?;
    Ok(summary.services.into_iter().flat_map(|service| service.warnings).collect())
}

/// Generates a stream that carries only this side track, with PCR and tables.
pub fn side_stream_alone(track: &dyn SideTrack, rate: FrameRate, sink: Sink) -> Result<()> {
    let config = config::Channel { fps: Some(rate), ..config::Channel::default() };
    let job = Job { config: &config, tracks: Vec::new(), streams: vec![track], fonts: &Fonts::default() };
    generate(job, Generation::default(), sink).map(drop)
}

fn natural_length(job: &Job) -> Result<Ticks> {
    let mut length = job.streams.iter().map(|track| track.duration()).max().unwrap_or_default();
    for tracks in &job.tracks {
        for (number, cue) in (1..).zip(&tracks.subtitles.cues) {
            let depth = tracks.depth.filter(|_| cue.end.is_none()).map_or(Ticks::ZERO, |depth| depth.duration());
            length = length.max(cue.end.unwrap_or((cue.start + OPEN_CUE_DURATION).max(depth)));
            if length > MAX_DURATION {
                let error = Error::input(
                    format!("it ends at {length}, past the limit of 100 hours"),
                    format!("correct its time, or give {}", Setting::Offset),
                );
                return Err(error.at(format!("cue {number}")).at(tracks.name));
            }
        }
    }
    Ok(length)
}

/// How long before cue time zero the stream begins, so that its first pages can be on time.
fn pre_roll(job: &Job) -> Result<Ticks> {
    let rate = job.config.fps.unwrap_or(FrameRate::FPS_25);
    let leads = job.streams.iter().filter_map(|track| Some(track.stream(job.config).ok()?.lead));
    let mut needed = leads.max().unwrap_or_default();
    for (settings, tracks) in job.config.subtitles.iter().zip(&job.tracks) {
        let format = settings.format(None);
        let share = job.config.mux_rate.map_or(u32::MAX, |rate| (rate - OVERHEAD) / job.tracks.len() as u32);
        let model = format.model();
        let bit_rate = (model.transport_rate / job.tracks.len() as i64).min(share.into());
        let (mut author, mut scenes) =
            (DvbAuthor::new(settings, &format, rate, job.fonts), Scenes::new(tracks.subtitles, rate, Ticks::ZERO));
        for scene in [scenes.advance(), scenes.advance()] {
            let page = author
                .scene(&scene, tracks.subtitles, tracks.depth.map(|it| &**it))
                .map_err(|error| error.at(tracks.name))?
                .page;
            if !page.is_blank() {
                let transfer = Ticks::from_secs(10 * page.bytes() as i64) / bit_rate;
                let drawing = Ticks(model.drawing_cycles(2 * model.active_pixel_bits()) / 300);
                needed = needed.max((transfer + drawing).min(LONGEST_LEAD) - scene.start);
            }
        }
    }
    Ok(needed + Ticks::from_millis(500))
}
