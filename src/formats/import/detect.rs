//! Tells the formats apart by their content.

use super::format::Format;
use super::{ass, json, list, pac, pgs, scc, srt, stl, vobsub, webvtt, xml};
use crate::base::text;
use crate::subtitle::png;

impl Format {
    /// Detects the format of a subtitle document.
    /// Containers are left out, so that a film in the same folder does not count as a second document.
    pub(super) fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            _ if bytes.starts_with(png::SIGNATURE) => Some(Self::Png),
            _ if pgs::recognises(bytes) => Some(Self::Pgs),
            _ if stl::recognises(bytes) => Some(Self::Stl),
            _ if pac::recognises(bytes) => Some(Self::Pac),
            _ if vobsub::recognises(bytes) => Some(Self::Vobsub),
            _ => Self::of_text(&text::head(bytes)),
        }
    }

    /// SRT has no signature, so it is tested after every format that could contain an SRT-like line.
    fn of_text(head: &str) -> Option<Self> {
        let above_markup = head.split('<').next().unwrap_or_default();
        let root = xml::root_name(head).filter(|_| above_markup.len() < 200 && !above_markup.contains("-->"));
        match root {
            Some("tt") => Some(Self::Ttml),
            Some("BDN") => Some(Self::Bdn),
            Some("DCSubtitle" | "SubtitleReel") => Some(Self::Cinema),
            _ if webvtt::recognises(head) => Some(Self::Webvtt),
            _ if json::recognises(head) => Some(Self::Json),
            _ if ass::recognises(head) => Some(Self::Ass),
            _ if scc::recognises(head) => Some(Self::Scc),
            _ if vobsub::recognises_index(head) => Some(Self::Vobsub),
            _ if !head.contains("-->") && list::recognises(head) => Some(Self::Csv),
            _ => srt::recognises(head).then_some(Self::Srt),
        }
    }
}
