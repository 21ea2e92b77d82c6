//! What is reported of a subtitle service.

use serde::Serialize;
use utoipa::ToSchema;

use crate::base::time::{Pts, Ticks};
use crate::carriage::dvb::decoder::{Composition, Trajectory};
use crate::carriage::dvb::model::DecoderModel;
use crate::inspect::series::Series;
use crate::transport::{Language, Pid};

/// The most regions listed for one display set. A page seldom has more than four.
const LISTED_REGIONS: usize = 16;

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
#[schema(as = InspectedSubtitles)]
pub struct SubtitleReport {
    /// Null in a file of PES packets.
    pub pid: Option<Pid>,
    pub composition_page_id: u16,
    pub ancillary_page_id: u16,
    /// Null, like the type, where no descriptor names the service.
    pub language: Option<Language>,
    pub subtitling_type: Option<u8>,
    /// Width and height, as the last display set has them.
    #[schema(value_type = Vec<u16>)]
    pub display: [u16; 2],
    pub has_dds: bool,
    /// What it asks of receivers: `2_bit`, `4_bit`, `8_bit`, `short_clut`, `window`, `dss`, `progressive`,
    /// `characters`, `acs_bt709`, `acs_bt2020`, `acs_pq` and `acs_hlg`.
    pub features: Vec<&'static str>,
    pub display_set_count: u64,
    /// Of its segments.
    pub bytes: u64,
    /// The least time from the end of a display set's drawing to its PTS. Negative is late.
    pub least_slack: Option<Ticks>,
    /// The nearest and farthest shift, in pixels for each view. Null without a DSS.
    #[schema(value_type = Option<Vec<f32>>)]
    pub shift_range: Option<[f32; 2]>,
    /// The sizes of the decoder model's buffers.
    pub model_bytes: BufferBytes,
    /// The most that each held.
    pub peak_bytes: BufferBytes,
    /// The first 20,000 of the stream.
    pub display_sets: Vec<DisplaySetReport>,
    #[serde(skip)]
    pub plots: Plots,
}

/// Null where it cannot be known without a PCR.
#[derive(Clone, Copy, Debug, Default, Serialize, ToSchema)]
#[schema(as = DecoderBuffers)]
pub struct BufferBytes {
    pub transport: Option<usize>,
    pub coded: Option<usize>,
    pub pixel: usize,
    pub composition: usize,
}

impl From<DecoderModel> for BufferBytes {
    fn from(model: DecoderModel) -> Self {
        Self {
            transport: Some(model.transport_bytes),
            coded: Some(model.coded_bytes),
            pixel: model.pixel_bytes,
            composition: DecoderModel::COMPOSITION_BYTES,
        }
    }
}

/// The time series for the HTML report. Buffer fullness is in bytes.
#[derive(Clone, Debug)]
pub struct Plots {
    pub bit_rate: Series,
    pub transport: Series,
    pub coded: Series,
    pub pixel: Series,
    pub nearest: Series,
    pub farthest: Series,
}

impl Default for Plots {
    fn default() -> Self {
        let [transport, coded, pixel, farthest] = std::array::from_fn(|_| Series::of_highs());
        Self { bit_rate: Series::of_sums(), transport, coded, pixel, nearest: Series::of_lows(), farthest }
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedDisplaySet)]
pub struct DisplaySetReport {
    /// In 90 kHz ticks.
    pub pts: u64,
    /// When it is shown. Without a PCR, counted from the first PTS.
    pub time: Ticks,
    pub bytes: usize,
    /// Such as `DDS PCS RCS CDS ODS EDS`: the first 64.
    pub segments: String,
    /// `normal_case`, `acquisition_point` or `mode_change`; null without a PCS.
    pub page_state: Option<&'static str>,
    pub time_out: Option<Ticks>,
    pub slack: Option<Ticks>,
    /// The DSS's page default.
    pub page_shift: Option<Vec<ShiftPoint>>,
    /// Those that are visible: the first 16.
    pub regions: Vec<RegionReport>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedRegion)]
pub struct RegionReport {
    pub id: u8,
    pub x: u16,
    pub y: u16,
    pub width: u16,
    pub height: u16,
    /// Bits a pixel.
    pub depth: usize,
    /// Empty without a DSS.
    pub subregions: Vec<SubregionReport>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = InspectedSubregion)]
pub struct SubregionReport {
    /// On the page.
    pub x: u32,
    pub width: u16,
    pub shift: Vec<ShiftPoint>,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[schema(as = InspectedShift)]
pub struct ShiftPoint {
    /// Since the display set's PTS.
    pub after: Ticks,
    /// Pixels for each view, negative towards the viewer.
    pub shift: f32,
}

impl ShiftPoint {
    pub fn list(trajectory: &Trajectory, pts: Pts) -> Vec<Self> {
        let offset = trajectory.start.since(pts);
        trajectory.points.iter().map(|&(after, shift)| Self { after: after + offset, shift }).collect()
    }
}

impl RegionReport {
    pub fn list(composition: &Composition, pts: Pts) -> Vec<Self> {
        let regions = composition.visible().take(LISTED_REGIONS).map(|(region, at)| {
            let subregions =
                composition.disparity.iter().flat_map(|_| composition.subregions(region.id, at.x, region.width));
            let subregions = subregions.map(|sub| SubregionReport {
                x: u32::from(at.x) + u32::from(sub.columns.start),
                width: sub.columns.len() as u16,
                shift: ShiftPoint::list(&sub.shift, pts),
            });
            let (width, height, depth) = (region.width, region.height, region.depth.bits());
            Self { id: region.id, x: at.x, y: at.y, width, height, depth, subregions: subregions.collect() }
        });
        regions.collect()
    }
}
