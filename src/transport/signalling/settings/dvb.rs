//! The settings that only DVB has.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::disparity_range::DisparityRange;
use super::{Settings, check_length, check_time, refuse_set};
use crate::base::diagnostic::{Error, Result};
use crate::base::is_default;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = DvbSignalling)]
pub struct Dvb {
    /// How much of a 3D service is 3D. predominant by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub form: Option<Form>,
    /// Announce the 3D video in the SDT too. TS 101 547 table 2 warns that 2D receivers may then hide the service.
    #[serde(skip_serializing_if = "is_default")]
    pub sdt_component: bool,
    /// Use a near-video-on-demand service type.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nvod: Option<Nvod>,
    /// Send the cancel SEI through all of 2D, not only around a switch. On by default, except in the occasional form.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cancel_throughout: Option<bool>,
    /// The depth range of the whole service, for the SDT.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth_range: Option<DisparityRange>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub provider_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network_name: Option<String>,
    /// For a source that has no SDT or NIT to name it. 65281, a temporary private number, by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub original_network_id: Option<u16>,
    /// For a source that has no NIT. The original network's by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network_id: Option<u16>,
    /// For a source that has no TOT.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub local_time: Option<LocalTime>,
}

/// The service forms of TS 101 547 clause 4.1, each with the signalling that table 2 recommends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ServiceForm)]
pub enum Form {
    /// Always 3D.
    #[serde(rename = "24/7")]
    Permanent,
    /// 3D, on air at fixed times.
    TimeExclusive,
    /// Mostly 3D.
    Predominant,
    /// Any mix, listed as an HD service.
    Composite,
    /// Mostly 2D, listed as an HD service.
    Occasional,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Nvod {
    TimeShifted,
    Reference,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LocalTime {
    /// Three capitals, ISO 3166.
    pub country: String,
    /// Minutes ahead of UTC.
    pub offset: i16,
    /// When the clocks next change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime)]
    pub change_at: Option<Timestamp>,
    /// The offset from then on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_offset: Option<i16>,
}

impl Settings {
    pub(super) fn validate_dvb(&self) -> Result<()> {
        let dvb = &self.dvb;
        if self.packing.is_none() {
            let only_3d = [
                ("dvb.form", dvb.form.is_some()),
                ("dvb.sdt_component", dvb.sdt_component),
                ("dvb.cancel_throughout", dvb.cancel_throughout.is_some()),
                ("dvb.depth_range", dvb.depth_range.is_some()),
            ];
            refuse_set("this describes a 3D service, which needs a packing (TS 101 547 clause 5.1 b)", &only_3d)?;
        }
        let usual = self.view.map(|view| (view, dvb.form));
        if let Some(
            (super::View::TwoD, Some(Form::Permanent | Form::TimeExclusive | Form::Predominant))
            | (super::View::ThreeD, Some(Form::Occasional)),
        ) = usual
        {
            let problem = "a service of this form mostly shows the other view (TS 101 547 clause 4.1)";
            return Err(Error::input(problem, "remove the view, or use the composite form").at("view"));
        }
        check_length(252, &[("service_name", &self.service_name), ("dvb.provider_name", &dvb.provider_name)])?;
        check_length(255, &[("dvb.network_name", &dvb.network_name)])?;
        dvb.depth_range.map_or(Ok(()), DisparityRange::validate).map_err(|error| error.at("dvb.depth_range"))?;
        dvb.local_time.iter().try_for_each(LocalTime::validate).map_err(|error| error.in_field("dvb.local_time"))
    }
}

impl LocalTime {
    fn validate(&self) -> Result<()> {
        if self.country.len() != 3 || !self.country.bytes().all(|byte| byte.is_ascii_uppercase()) {
            let problem = format!("{:?} is not a country code", self.country);
            return Err(Error::input(problem, "use three capitals of ISO 3166, such as DEU").at("country"));
        }
        for (field, minutes) in [("offset", self.offset), ("next_offset", self.next_offset.unwrap_or(0))] {
            if !(-720..=840).contains(&minutes) {
                let problem = format!("no time zone is {minutes} minutes ahead of UTC");
                return Err(Error::input(problem, "choose from -720 to 840").at(field));
            }
        }
        if self.change_at.is_some() != self.next_offset.is_some() {
            return Err(Error::input("change_at and next_offset go together", "give both or neither").at("change_at"));
        }
        if self.offset.signum() * self.next_offset.unwrap_or(0).signum() < 0 {
            return Err(Error::input("the two offsets share one sign in the TOT", "correct one").at("next_offset"));
        }
        self.change_at.map_or(Ok(()), check_time).map_err(|error| error.at("change_at"))
    }
}
