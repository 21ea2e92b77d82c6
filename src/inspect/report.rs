//! What an inspection found. Its JSON is what `--json` prints and the API returns.

use serde::Serialize;
use utoipa::ToSchema;

use super::findings::Finding;
use super::rule::Severity;
use super::series::Series;
use super::subtitles::SubtitleReport;
use crate::base::time::{Pts, Ticks};
use crate::transport::video::{Codec, FirstPictures};
use crate::transport::{Description, Pid};

/// The contents of a stream, and the rules that it breaks. Times count from the first PCR.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
#[schema(as = StreamReport)]
pub struct Report {
    /// How often a requirement is broken. A clean stream has none.
    pub faults: u64,
    /// How often advice is not followed.
    pub warnings: u64,
    pub findings: Vec<Finding>,
    pub container: Container,
    pub bytes: u64,
    pub packets: u64,
    /// 188, 192 or 204.
    pub packet_size: Option<usize>,
    /// Null without a PCR, as every time and rate then is.
    pub duration: Option<Ticks>,
    /// The mean, in bit/s.
    pub bit_rate: Option<u64>,
    pub transport_stream_id: Option<u16>,
    pub programmes: Vec<ProgrammeReport>,
    pub pids: Vec<PidReport>,
    pub clocks: Vec<ClockReport>,
    pub tables: Vec<TableReport>,
    pub video: Vec<VideoReport>,
    pub subtitles: Vec<SubtitleReport>,
    pub vei: Vec<VeiReport>,
    /// With and without null packets.
    #[serde(skip)]
    pub bit_rates: Option<[Series; 2]>,
    #[serde(skip)]
    pub first_pictures: FirstPictures,
}

impl Report {
    /// The PTS of the first picture of the programme that has this PID, if it has video.
    pub fn first_picture(&self, pid: Pid) -> Option<Pts> {
        let programme = self.programmes.iter().find(|programme| programme.streams.iter().any(|s| s.pid == pid))?;
        let video = programme.streams.iter().find(|stream| Codec::of(stream.stream_type).is_some())?;
        self.first_pictures.get(video.pid).pts
    }

    pub(super) fn with_findings(self, findings: Vec<Finding>) -> Self {
        let count =
            |severity| findings.iter().filter(|found| found.severity == severity).map(|found| found.count).sum();
        Self { faults: count(Severity::Fault), warnings: count(Severity::Warning), findings, ..self }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
#[schema(as = InspectedContainer)]
#[serde(rename_all = "snake_case")]
pub enum Container {
    #[default]
    TransportStream,
    /// Subtitle PES packets back to back.
    Pes,
}

/// A programme as its last PMT has it.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedProgramme)]
pub struct ProgrammeReport {
    pub number: u16,
    /// From the SDT or the VCT.
    pub name: Option<String>,
    pub pmt_pid: Pid,
    pub pcr_pid: Option<Pid>,
    pub streams: Vec<StreamReport>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedStream)]
pub struct StreamReport {
    pub pid: Pid,
    pub stream_type: u8,
    /// In words, such as `H.264 video`.
    pub content: &'static str,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedPid)]
pub struct PidReport {
    pub pid: Pid,
    /// In words, such as `PMT`.
    pub content: &'static str,
    pub packets: u64,
    pub scrambled_packets: u64,
    /// The mean, in bit/s.
    pub bit_rate: Option<u64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedClock)]
pub struct ClockReport {
    pub pid: Pid,
    pub pcrs: u64,
    pub longest_interval: Ticks,
    pub discontinuities: u32,
    /// The greatest distance of a PCR from its constant-rate value. Null at a variable rate.
    pub worst_error_ns: Option<u64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedTable)]
pub struct TableReport {
    pub pid: Pid,
    pub table_id: u8,
    /// table_id_extension, which a short section lacks.
    pub extension: Option<u16>,
    /// Sections received.
    pub count: u64,
    pub longest_interval: Option<Ticks>,
    /// Up to 15 that were replaced, then those in force.
    pub sections: Vec<SectionReport>,
}

impl TableReport {
    pub fn name(&self) -> &str {
        self.sections.first().map_or("section", |section| &section.content.name)
    }

    /// EIT schedules, bouquets, and tables about other streams.
    pub fn is_background(&self) -> bool {
        matches!(self.table_id, 0x41 | 0x46 | 0x4A | 0x4F..=0x6F)
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedSection)]
pub struct SectionReport {
    pub first_seen: Option<Ticks>,
    #[serde(rename = "current")]
    pub is_current: bool,
    /// `name`, `fields` under the standard's names, and `parts` of the same form.
    #[schema(value_type = Object)]
    pub content: Description,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedVideo)]
pub struct VideoReport {
    pub pid: Pid,
    /// In words, such as `H.264 1920x1080i at 25 Hz, 16:9`.
    pub format: Option<String>,
    /// The first 100 changes between 2D and 3D.
    pub arrangements: Vec<ArrangementReport>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedArrangement)]
pub struct ArrangementReport {
    /// From when, in 90 kHz ticks.
    pub pts: u64,
    /// `2D`, `side-by-side`, `top-and-bottom` or `arrangement type N`.
    pub arrangement: String,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedVei)]
pub struct VeiReport {
    pub pid: Pid,
    pub frames: u64,
    pub intra_frames: u64,
    pub bytes: u64,
    /// The least time from a frame's arrival to its PTS.
    pub least_slack: Option<Ticks>,
}
