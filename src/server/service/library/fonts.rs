//! The library's fonts, which every channel may use.

use std::sync::{Arc, MutexGuard};

use super::{Entry, Kind, Library, Summary};
use crate::io::fonts;
use crate::server::service::stored::to_word;
use crate::server::service::workers::in_background;
use crate::server::service::{Reason, Refusal, Result, limits};
use crate::server::store::Window;
use crate::subtitle::render::Fonts;

#[derive(Default)]
pub(super) struct LoadedFonts {
    fonts: Arc<Fonts>,
    tracks: Vec<Summary>,
}

impl Library {
    fn loaded_fonts(&self) -> MutexGuard<'_, LoadedFonts> {
        self.fonts.lock().expect("no holder panics")
    }

    /// The same `Arc` until a font is added or deleted.
    pub fn fonts(&self) -> Arc<Fonts> {
        self.loaded_fonts().fonts.clone()
    }

    /// The ids of the fonts that have any of these families, which are separated by commas.
    pub(in crate::server::service) fn fonts_called(&self, families: &str) -> Vec<String> {
        let is_named = |family: &String| families.split(',').any(|name| name.trim().eq_ignore_ascii_case(family));
        let has_one = |track: &&Summary| track.facts.families.iter().flatten().any(is_named);
        self.loaded_fonts().tracks.iter().filter(has_one).map(|track| track.id.clone()).collect()
    }

    pub(super) fn check_font_quota(&self, size: u64) -> Result<()> {
        if size + self.loaded_fonts().tracks.iter().map(|track| track.size).sum::<u64>() <= limits::FONT_BYTES {
            return Ok(());
        }
        let problem = format!("the fonts together would pass {} MiB", limits::FONT_BYTES / limits::MIB);
        Err(Refusal::new(Reason::Conflict, problem, "delete one that is not needed"))
    }

    pub(in crate::server::service) async fn follow_fonts(&self, ids: &[String]) -> Result<()> {
        let is_current = self.loaded_fonts().tracks.iter().map(|track| &track.id).eq(ids);
        if is_current { Ok(()) } else { self.refresh_fonts().await }
    }

    /// Reloads the fonts if they differ from those in the store.
    pub(super) async fn refresh_fonts(&self) -> Result<()> {
        let _one_at_a_time = self.loading_fonts.lock().await;
        let rows = self.store.tracks(Some(&to_word(&Kind::Font)), Window::ALL).await?;
        if self.loaded_fonts().tracks.iter().map(|track| &track.id).eq(rows.iter().rev().map(|row| &row.id)) {
            return Ok(());
        }
        let (mut fonts, mut tracks) = (fonts::installed(), Vec::new());
        for row in rows.into_iter().rev() {
            let file = self.files.read(&row.content).await?;
            let track = Entry::of(row)?.details.summary;
            let added;
            (added, fonts) = in_background(move || Ok((fonts.add(file), fonts))).await?;
            if let Err(error) = added {
                tracing::error!(track = track.id, %error, "a stored font cannot be used");
            }
            tracks.push(track);
        }
        *self.loaded_fonts() = LoadedFonts { fonts: Arc::new(fonts), tracks };
        Ok(())
    }
}
