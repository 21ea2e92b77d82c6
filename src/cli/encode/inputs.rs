//! Reads the files that `encode` is given.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use serde_json::Value;

use super::Args;
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::{language, text};
use crate::carriage::settings::{self, Logo, Subtitles};
use crate::channel::config::{self, Channel};
use crate::channel::encode::Tracks;
use crate::channel::side_track::SideTrack;
use crate::formats::import::Imported;
use crate::io::{fonts, subtitle_file, vei_file};
use crate::stereo::depth;
use crate::subtitle::cue::Image;
use crate::subtitle::png;
use crate::subtitle::render::Fonts;

pub struct Inputs {
    pub config: Channel,
    pub fonts: Fonts,
    /// Each file's name and content.
    pub subtitles: Vec<(String, Imported)>,
    pub depth: Option<Arc<depth::Track>>,
    pub streams: Vec<Box<dyn SideTrack>>,
    pub warnings: Vec<Warning>,
}

impl Inputs {
    pub fn read(args: &Args) -> Result<Self> {
        let (mut config, written) = args.config.as_deref().map(read_config).transpose()?.unwrap_or_default();
        args.amend(&mut config)?;
        let mut subtitles = Vec::new();
        for (n, (path, service)) in args.subtitles.iter().zip(&mut config.subtitles).enumerate() {
            let is_given = !args.lang.is_empty() || written["subtitles"][n].get("language").is_some();
            let language = is_given.then(|| service.language.to_string());
            let mut imported = subtitle_file::read_path(path, &args.import.options(language, config.fps)?)?;
            if !is_given {
                imported.warnings.extend(adopt_language(service, imported.track.language.as_deref()));
            }
            subtitles.push((path.display().to_string(), imported));
        }
        let warnings = settings::services_alike(&config.subtitles);
        let mut inputs =
            Self { config, fonts: fonts::installed(), subtitles, depth: None, streams: Vec::new(), warnings };
        inputs.read_vei(args)?;
        inputs.read_fonts(args)?;
        inputs.read_logo(args)?;
        inputs.choose_profiles(args);
        inputs.config.validate()?;
        // Depth comes last, because measuring it may take long.
        inputs.read_depth(args)?;
        Ok(inputs)
    }

    pub fn tracks(&self) -> Vec<Tracks<'_>> {
        self.subtitles
            .iter()
            .map(|(name, file)| Tracks { name, subtitles: &file.track, depth: self.depth.as_ref() })
            .collect()
    }

    fn read_depth(&mut self, args: &Args) -> Result<()> {
        self.depth = args.depth.track(&mut self.config, args.packing, &mut self.warnings)?.map(Arc::new);
        if let Some(track) = args.depth.auxiliary(&mut self.config, &mut self.warnings)? {
            self.streams.push(Box::new(track));
        }
        Ok(())
    }

    /// Without `--into`, the VEI file supplies the frame rate if none is set.
    fn read_vei(&mut self, args: &Args) -> Result<()> {
        if let Some(path) = &args.vei {
            let track = vei_file::open(path)?;
            track.check_whole()?;
            self.config.fps = self.config.fps.or(track.rate().filter(|_| args.into.is_none()));
            self.streams.push(Box::new(track));
        }
        Ok(())
    }

    fn read_fonts(&mut self, args: &Args) -> Result<()> {
        let mut families = Vec::new();
        for font in &args.font {
            let path = Path::new(font);
            if path.extension().is_some() || path.is_file() {
                families.extend(fonts::add_file(&mut self.fonts, path)?.into_iter().take(1));
            } else {
                families.push(font.clone());
            }
        }
        for service in self.config.subtitles.iter_mut().filter(|_| !families.is_empty()) {
            service.style.font = families.join(", ");
        }
        Ok(())
    }

    fn read_logo(&mut self, args: &Args) -> Result<()> {
        if let Some(path) = &args.logo {
            let png = read_file(path, LARGEST_SETTINGS)?;
            png::probe(&png).map_err(|error| error.at(path.display()))?;
            let logo = Logo::new(Image { pixels: png.into(), canvas: None });
            self.config.subtitles.iter_mut().for_each(|service| service.logo = Some(logo.clone()));
        }
        Ok(())
    }

    fn choose_profiles(&mut self, args: &Args) {
        let any_depth = args.depth.gives_depth() || self.subtitles.iter().any(|(_, file)| file.track.has_depth());
        self.config.subtitles.iter_mut().for_each(|service| service.choose_profile(any_depth));
    }
}

const LARGEST_SETTINGS: u64 = 16 << 20;

fn adopt_language(service: &mut Subtitles, stated: Option<&str>) -> Option<Warning> {
    let Some(own) = stated.filter(|tag| language::is_determined(tag)).and_then(|tag| tag.parse().ok()) else {
        let message = format!("the file states no language, so it is signalled as {}; give --lang", service.language);
        return Some(Warning::new("language_assumed", message));
    };
    service.language = own;
    None
}

/// The channel document, and the same as raw JSON, which shows whether a field was given or defaulted.
fn read_config(path: &Path) -> Result<(Channel, Value)> {
    let bytes = read_file(path, LARGEST_SETTINGS)?;
    let document = text::decode(&bytes, None, None)
        .and_then(|decoded| Ok((config::from_json_or_toml(&decoded.text)?, config::from_json_or_toml(&decoded.text)?)));
    document.map_err(|error| error.at(path.display()))
}

fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let too_large = || {
        Error::input(format!("it is larger than the limit of {} MiB", limit >> 20), "check that it is the right file")
            .at(path.display())
    };
    let file = std::fs::File::open(path).map_err(|cause| Error::reading(path, &cause))?;
    if file.metadata().is_ok_and(|found| found.len() > limit) {
        return Err(too_large());
    }
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|cause| Error::reading(path, &cause))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}
