//! Saves an edited track. The original upload is kept, and channels that play the track pick up the edit.

use super::recognise::Found;
use super::summary::Facts;
use super::{Details, Entry, Kind, Library, Summary, now};
use crate::base::diagnostic::Warning;
use crate::channel::quality;
use crate::formats::import;
use crate::server::service::stored::to_json;
use crate::server::service::{Expected, Reason, Refusal, Result};
use crate::server::store::{self, TrackRow};
use crate::stereo::depth;
use crate::subtitle::cue;

impl Library {
    /// `parse` runs on a worker, because the document may be large.
    pub async fn save_cues(
        &self,
        id: &str,
        expected: &Expected,
        parse: impl FnOnce() -> Result<cue::Track> + Send + 'static,
    ) -> Result<Entry> {
        let (fonts, entry) = (self.fonts(), self.find(id).await?);
        let old = self.subtitles(&entry).await?;
        self.save(id, Kind::Subtitles, expected, move |before| {
            let mut track = parse()?;
            track.cues.sort_by_key(|cue| cue.start);
            cue::limits::validate(&track)?;
            Ok(Found::subtitles(&track, &fonts, before, standing_warnings(entry.details.warnings, &old, &track)))
        })
        .await
    }

    pub async fn save_keyframes(&self, id: &str, expected: &Expected, json: Vec<u8>) -> Result<Entry> {
        self.save(id, Kind::Depth, expected, move |before| {
            let (track, warnings) = depth::read("the keyframes", &json, &depth::ReadOptions::default())?;
            if before.format == "measured" {
                return Err(no_keyframes());
            }
            Ok(Found::depth(&track, warnings))
        })
        .await
    }

    async fn save(
        &self,
        id: &str,
        kind: Kind,
        expected: &Expected,
        read: impl FnOnce(Facts) -> Result<Found> + Send + 'static,
    ) -> Result<Entry> {
        let before = self.find(id).await?;
        before.require(kind)?;
        if *expected == Expected::Unstated {
            let remedy = "send the ETag that you read as If-Match, or * to replace any version";
            return Err(Refusal::new(Reason::Unversioned, "the edit does not say which version it changes", remedy));
        }
        expected.check("track", Some(before.version()))?;
        let facts = before.details.summary.facts.clone();
        let found = self.workers.run(move || read(facts)).await?;
        let content = self.store.put_blob(found.content.unwrap_or_default().as_slice()).await?;
        let summary = Summary { facts: found.facts, edited: Some(now()), ..before.details.summary };
        let details = Details::new(summary, found.warnings);
        let row = TrackRow { version: store::new_id(), details: to_json(&details), content, ..before.row.clone() };
        if !self.store.replace_track(&row, &before.row.version).await? {
            return Err(Refusal::stale("track"));
        }
        self.announce(id);
        Ok(Entry { details, row })
    }
}

/// Keeps the warnings from importing the upload, and drops those about the cues themselves, which are computed again.
fn standing_warnings(mut warnings: Vec<Warning>, old: &cue::Track, new: &cue::Track) -> Vec<Warning> {
    const FOUND_AFRESH: [&str; 3] = ["no_cues", "late_first_cue", "lost_in_edit"];
    warnings.retain(|warning| !quality::CODES.iter().chain(&FOUND_AFRESH).any(|code| *code == warning.code));
    for warning in &mut warnings {
        // Find the warning's cue in the edited track by its start time, or else by its content.
        let cue = warning.cue.and_then(|number| old.cues.get(number.checked_sub(1)?));
        let at_its_time = cue.and_then(|cue| new.cues.iter().position(|other| other.start == cue.start));
        let with_its_content = || cue.and_then(|cue| new.cues.iter().position(|other| other.content == cue.content));
        warning.cue = at_its_time.or_else(with_its_content).map(|index| index + 1);
    }
    warnings.extend(import::start_warning(new.cues.first()));
    let has_pictures = |track: &cue::Track| track.cues.iter().any(|cue| matches!(cue.content, cue::Content::Image(_)));
    for (what, has) in [("pictures", has_pictures as fn(&cue::Track) -> bool), ("depth", cue::Track::has_depth)] {
        let message = format!("the track had {what} before this edit and has none now; the upload is kept as it came");
        warnings.extend((has(old) && !has(new)).then(|| Warning::new("lost_in_edit", message)));
    }
    warnings
}

pub fn no_keyframes() -> Refusal {
    Refusal::new(Reason::Invalid, "a measured depth track has no keyframes", "read its samples, or upload keyframes")
}
