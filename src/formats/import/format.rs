//! The formats that can be read.

use std::fmt;

use serde::Serialize;
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SubtitleFormat)]
pub enum Format {
    Srt,
    Webvtt,
    Ttml,
    Stl,
    Ass,
    Cinema,
    Bdn,
    Pgs,
    Png,
    Csv,
    Json,
    Scc,
    Pac,
    Vobsub,
    Matroska,
    Mp4,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Srt => "SRT",
            Self::Webvtt => "WebVTT",
            Self::Ttml => "TTML",
            Self::Stl => "EBU STL",
            Self::Ass => "ASS/SSA",
            Self::Cinema => "cinema XML",
            Self::Bdn => "BDN XML",
            Self::Pgs => "Blu-ray PGS",
            Self::Png => "PNG",
            Self::Csv => "CSV list of images",
            Self::Json => "JSON",
            Self::Scc => "Scenarist SCC",
            Self::Pac => "PAC",
            Self::Vobsub => "VobSub",
            Self::Matroska => "Matroska",
            Self::Mp4 => "MP4",
        })
    }
}
