//! Resolves a service's settings to a profile, format and subtitling_type, given the programme's video.

use super::{Display, Profile, Subtitles};
use crate::carriage::dvb::encoder::Format;
use crate::carriage::dvb::segment::{DisplayDefinition, Version, Window};
use crate::subtitle::page::Canvas;
use crate::transport::mux::Raster;

const WIDE: [u16; 2] = [16, 9];

impl Subtitles {
    /// Gives a service without a profile the one that its depth and other settings need, if any; otherwise the video
    /// decides. For a run whose tracks are known from the start.
    pub fn choose_profile(&mut self, has_depth: bool) {
        let needed = if has_depth || self.twin_2d {
            Some(Profile::ThreeD)
        } else {
            self.coding.needs_uhd().then_some(Profile::Uhd)
        };
        self.profile = self.profile.or(needed);
    }

    /// The profile, where the settings alone decide it.
    pub(super) fn fixed_profile(&self) -> Option<Profile> {
        let [widest, highest] = Display::SD;
        let is_large = self.display.size.is_some_and(|[width, height]| width > widest || height > highest);
        let needs_dds = is_large || self.display.window.is_some();
        self.profile.or(needs_dds.then_some(Profile::Hd)).or(self.coding.old_receivers.then_some(Profile::Sd))
    }

    pub fn profile_for(&self, video: Option<Raster>) -> Profile {
        self.fixed_profile().unwrap_or(match video.map(|video| video.height) {
            Some(..=576) => Profile::Sd,
            Some(1089..) => Profile::Uhd,
            _ => Profile::Hd,
        })
    }

    pub fn format(&self, video: Option<Raster>) -> Format {
        let profile = self.profile_for(video);
        let [width, height] = self.display.size.unwrap_or(match video.map(|video| [video.width, video.height]) {
            _ if profile == Profile::Sd => Display::SD,
            _ if self.display.window.is_some() => Display::HD,
            Some([1280, 720]) => [1280, 720],
            Some([1440, 1080 | 1088]) => [1440, 1080],
            _ => Display::HD,
        });
        let of_video = video.filter(|video| profile == Profile::Sd && video.is_4_3).map(|_| [4, 3]);
        let [across, down] = self.display.aspect.or(of_video).unwrap_or(WIDE).map(f32::from);
        let window = self.display.window.map(|at| Window { x: at.x, y: at.y, width: at.width, height: at.height });
        let display = DisplayDefinition { version: Version::default(), width, height, window };
        let (area, pixel_aspect) = (display.area(), across * f32::from(height) / (down * f32::from(width)));
        Format {
            display: (profile != Profile::Sd).then_some(display),
            canvas: Canvas { width: area.width, height: area.height, pixel_aspect },
            three_d: profile == Profile::ThreeD,
            coding: self.coding,
        }
    }

    /// subtitling_type, EN 300 743 table 5. An SD service signals an aspect ratio only if the settings give one.
    pub fn announced_type(&self, video: Option<Raster>) -> u8 {
        let display = match (self.profile_for(video), self.display.aspect) {
            (Profile::Sd, Some([4, 3])) if !self.coding.old_receivers => 1,
            (Profile::Sd, Some(WIDE)) if !self.coding.old_receivers => 2,
            (Profile::Sd, _) => 0,
            (Profile::Hd, _) => 4,
            (Profile::ThreeD, _) => 5,
            (Profile::Uhd, _) => 6,
        };
        self.subtitling_type.unwrap_or(if self.hard_of_hearing { 0x20 } else { 0x10 } + display)
    }

    /// The same service for 2D receivers.
    pub fn twin(&self) -> Self {
        Self { profile: Some(Profile::Hd), subtitling_type: None, ..self.clone() }
    }
}
