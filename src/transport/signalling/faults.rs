//! Finds where a service breaks DVB or ATSC rules, for warnings and alarms.

use super::{Programme, Settings, Standard, atsc};
use crate::base::diagnostic::Error;
use crate::transport::stream_type;
use crate::transport::video::{Arrangement, Codec, dvb_3d_fault};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    /// TS 101 547 clause 5.1 does not allow the video's format in 3D.
    VideoFormat,
    /// The two views break A/104-5 clause 4.3.
    HybridViews,
    /// Frame packing cannot be written into the video, or the video's own contradicts the settings.
    VideoMarks,
    /// The source breaks a rule of A/53 Part 3.
    Multiplex,
    /// A switch is waiting for an IDR picture.
    SwitchDelayed,
    /// Sections were dropped because the multiplex has too little spare capacity.
    SectionsLost,
    /// A table was repeated less often than its standard requires.
    TablesLate,
}

impl Fault {
    /// The stable name of its warning or alarm.
    pub fn code(self) -> &'static str {
        match self {
            Self::VideoFormat => "video_format",
            Self::HybridViews => "hybrid_views",
            Self::VideoMarks => "video_marks",
            Self::Multiplex => "atsc_multiplex",
            Self::SwitchDelayed => "switch_delayed",
            Self::SectionsLost => "sections_lost",
            Self::TablesLate => "tables_late",
        }
    }
}

/// What was last read from the source's video.
#[derive(Clone, Copy, Debug, Default)]
pub struct ObservedVideo {
    pub arrangement: Option<Arrangement>,
    pub right_view_first: bool,
    pub bar_data: bool,
    pub scrambled: bool,
}

pub fn of_programme(settings: &Settings, programme: &Programme, observed: ObservedVideo) -> Vec<(Fault, Error)> {
    let mut faults = Vec::new();
    let mut note = |fault, problem: &str, remedy: &str| faults.push((fault, Error::input(problem, remedy)));
    if let (Some(format), Some(packing)) = (programme.format, settings.packing) {
        let packings = std::iter::once(packing).chain(settings.events.iter().filter_map(|event| event.packing));
        if let Some(problem) = packings.into_iter().find_map(|packing| dvb_3d_fault(&format, packing)) {
            let remedy = match format.codec {
                Codec::H264 => "encode it in a listed format, or receivers may not show it in 3D",
                _ => "encode it in H.264: until then it is signalled as 2D",
            };
            note(Fault::VideoFormat, &problem, remedy);
        }
    }
    if let (Some(format), Some(hybrid)) = (programme.format, &settings.hybrid) {
        let vei = programme.pmt.streams.iter().any(|stream| stream.stream_type == stream_type::VEI);
        if let Some(problem) = atsc::hybrid_fault(&format, hybrid, vei) {
            note(Fault::HybridViews, &problem, "change a view's format, or add VEI if that is what is missing");
        } else if observed.bar_data {
            note(
                Fault::HybridViews,
                "the main view has bar data, which A/104-5 clause 4.3 forbids",
                "turn it off in the encoder",
            );
        }
    }
    if settings.is_3d() && observed.scrambled {
        note(
            Fault::VideoMarks,
            "the video is scrambled, so its pictures cannot be marked",
            "insert before the scrambler",
        );
    } else if settings.packing.is_some() && observed.right_view_first {
        let problem = "the video says that its right view comes first, but is now marked left first, as DVB sends it";
        note(Fault::VideoMarks, problem, "swap the views before encoding");
    } else if let (Standard::Dvb, None, Some(Arrangement::Packed(packing))) =
        (settings.standard, settings.packing, observed.arrangement)
    {
        note(
            Fault::VideoMarks,
            &format!("the video says that it is {packing} 3D, but the tables say 2D"),
            "set the packing",
        );
    }
    if settings.standard == Standard::Atsc {
        let broken = atsc::multiplex_faults(programme);
        if !broken.is_empty() {
            let problem = format!("the source breaks ATSC A/53 Part 3: {}", broken.join(", and "));
            note(Fault::Multiplex, &problem, "correct it where the source is multiplexed");
        }
    }
    faults
}
