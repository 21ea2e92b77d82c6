//! The `signalling` field of the channel document.

mod atsc;
mod disparity_range;
mod dvb;
mod schedule;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::atsc::{Atsc, Eye, Hybrid, MobileFormat, Modulation};
pub use self::disparity_range::DisparityRange;
pub use self::dvb::{Dvb, Form, Nvod};
pub use self::schedule::{Event, Simulcast, Switch, View};
use crate::base::diagnostic::{Error, Result};
use crate::base::is_default;
use crate::base::time::Ticks;
use crate::transport::Language;
use crate::transport::text::DvbText;
use crate::transport::video::Packing;

/// What is unset stays as the source's own tables have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Signalling)]
pub struct Settings {
    pub standard: Standard,
    /// DVB: makes this a frame-compatible 3D service.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub packing: Option<Packing>,
    /// ATSC: makes this a 3D service whose second view is on mobile DTV (SC-MMH).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hybrid: Option<Hybrid>,
    /// What a 3D service shows unless an event or a switch says otherwise: 3d, or 2d for the occasional form.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub view: Option<View>,
    /// In any script. ATSC has room for seven characters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub service_name: Option<String>,
    /// The language of the events' names. eng by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub language: Option<Language>,
    /// Of a generated stream, where it is 1 by default. With an input it is the source's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transport_stream_id: Option<u16>,
    /// The UTC of cue time zero in a file. A running channel takes the time from its host.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime)]
    pub start_time: Option<Timestamp>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub dvb: Dvb,
    #[serde(default, skip_serializing_if = "is_default")]
    pub atsc: Atsc,
    /// The schedule, which drives the EIT and the 2D/3D state.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<Event>,
    /// Each overrides the schedule until the next switch, or until an event starts or ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub switches: Vec<Switch>,
    /// Further switches, given to a running channel. One outranks a switch above that has the same time.
    #[serde(skip)]
    pub commanded: Vec<Switch>,
    /// Further switches, timed from cue time zero, for a file whose UTC is not known yet.
    #[serde(skip)]
    pub switches_in_file: Vec<(Ticks, View)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SignallingStandard)]
pub enum Standard {
    /// DVB SI, with the 3D signalling of TS 101 547.
    Dvb,
    /// ATSC PSIP, with the 3D signalling of A/104 Part 5.
    Atsc,
}

impl Settings {
    pub fn new(standard: Standard) -> Self {
        Self {
            standard,
            packing: None,
            hybrid: None,
            view: None,
            service_name: None,
            language: None,
            transport_stream_id: None,
            start_time: None,
            dvb: Dvb::default(),
            atsc: Atsc::default(),
            events: Vec::new(),
            switches: Vec::new(),
            commanded: Vec::new(),
            switches_in_file: Vec::new(),
        }
    }

    /// Whether the service can show 3D at all.
    pub fn is_3d(&self) -> bool {
        self.packing.is_some() || self.hybrid.is_some()
    }

    /// Checks the settings. An error's place is the path of the field at fault.
    pub fn validate(&self) -> Result<()> {
        match self.standard {
            Standard::Dvb => {
                let problem = "this belongs to ATSC (A/104-5), but the standard is dvb";
                refuse_set(problem, &[("hybrid", self.hybrid.is_some()), ("atsc", !is_default(&self.atsc))])?;
                self.validate_dvb()?;
            }
            Standard::Atsc => {
                let problem = "this belongs to DVB (TS 101 547); ATSC A/104-5 clause 4.1 sends each view whole";
                refuse_set(problem, &[("packing", self.packing.is_some()), ("dvb", !is_default(&self.dvb))])?;
                self.validate_atsc()?;
            }
        }
        self.check_view(self.view).map_err(|error| error.at("view"))?;
        self.start_time.map_or(Ok(()), check_time).map_err(|error| error.at("start_time"))?;
        let switch = |&(_, view): &(Ticks, View)| self.check_view(Some(view));
        self.switches_in_file.iter().try_for_each(switch).map_err(|error| error.at("switches"))?;
        self.validate_schedule()
    }

    pub(super) fn usual_view(&self) -> View {
        let mostly_3d = self.is_3d() && self.dvb.form != Some(Form::Occasional);
        self.view.unwrap_or(if mostly_3d { View::ThreeD } else { View::TwoD })
    }

    pub(super) fn language(&self) -> Language {
        self.language.unwrap_or(Language::ENGLISH)
    }

    fn check_view(&self, view: Option<View>) -> Result<()> {
        match self.standard {
            _ if view != Some(View::ThreeD) || self.is_3d() => Ok(()),
            Standard::Dvb => {
                Err(Error::input("3D needs a frame packing (TS 101 547 clause 5.1 b)", "set packing to sbs or tab"))
            }
            Standard::Atsc => Err(Error::input("3D needs a mobile view (A/104-5 clause 4.1)", "set hybrid")),
        }
    }
}

/// Refuses the first of the fields that is set.
fn refuse_set(problem: &str, fields: &[(&str, bool)]) -> Result<()> {
    let set = fields.iter().find(|(_, set)| *set);
    set.map_or(Ok(()), |(field, _)| Err(Error::input(problem, "remove it").at(field)))
}

/// Checks that both a GPS time and a DVB date can represent `time`.
fn check_time(time: Timestamp) -> Result<()> {
    if (347_155_200..4_102_444_800).contains(&time.as_second()) {
        return Ok(());
    }
    Err(Error::input(format!("the tables cannot hold {time}"), "give a time in the years 1981 to 2099"))
}

fn check_text(field: &str, text: Option<&str>) -> Result<()> {
    match text.and_then(|text| text.chars().find(|&c| c.is_control() && !matches!(c, '\n' | '\r'))) {
        Some(control) => Err(Error::input(format!("{control:?} is a control character"), "remove it").at(field)),
        None => Ok(()),
    }
}

/// Checks that the texts fit one descriptor, which has `room` bytes for them all.
pub(super) fn check_length(room: usize, texts: &[(&str, &Option<String>)]) -> Result<()> {
    let mut size = 0;
    for (field, text) in texts {
        check_text(field, text.as_deref())?;
        size += text.as_deref().map_or(0, |text| DvbText::new(text).0.len());
        if size > room {
            let problem =
                format!("its descriptor would hold {size} bytes of text, but has room for {room} (EN 300 468)");
            return Err(Error::input(problem, "shorten it").at(field));
        }
    }
    Ok(())
}
