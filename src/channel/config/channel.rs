//! The settings of a channel, and their validation.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};
use crate::base::is_default;
use crate::base::setting::Setting;
use crate::base::time::FrameRate;
use crate::carriage;
use crate::carriage::settings::Subtitles;
use crate::io::net::{Input, Output};
use crate::transport::Pid;
use crate::transport::mux::{self, Mode, check_program};
use crate::transport::signalling::{self, Atsc, Programme, Standard};

const MUX_RATES: RangeInclusive<u32> = 150_000..=250_000_000;
const MAX_SUBTITLES: usize = 32;
const MAX_OUTPUTS: usize = 16;
/// Lower PIDs are reserved for MPEG and DVB tables, higher ones for ATSC.
const USABLE_PIDS: RangeInclusive<u16> = 0x20..=0x1FFA;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Channel {
    /// The programme stream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<Input>,
    /// Where the stream is sent, besides its `stream.ts` route.
    pub outputs: Vec<Output>,
    /// What becomes of the input. Without an input the stream is generated.
    #[serde(skip_serializing_if = "is_default")]
    pub mode: Mode,
    /// A constant output rate in bit/s. Unset, an inserted stream keeps the timing of its source.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mux_rate: Option<u32>,
    /// The programme to add to: by default the first that has video. A generated stream has this number, or 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<u16>,
    /// The frames that subtitle times fall on when the programme's video does not say. 25 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fps: Option<FrameRate>,
    /// Remove the DVB subtitles that the programme already has.
    #[serde(skip_serializing_if = "is_default")]
    pub replace_subtitles: bool,
    /// The PID of the PMT of a generated or sidecar stream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pmt_pid: Option<Pid>,
    /// The PID of the PCR of a generated or sidecar stream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pcr_pid: Option<Pid>,
    /// The PID of VEI, while any plays. By default a free one from 512.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vei_pid: Option<Pid>,
    /// The PID of auxiliary video, while any plays. By default a free one from 512.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aux_video_pid: Option<Pid>,
    /// The subtitle services, usually one for each language.
    pub subtitles: Vec<Subtitles>,
    /// DVB SI or ATSC PSIP for the channel's programme, and its 3D signalling. Unset, only the PMT changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signalling: Option<signalling::Settings>,
    /// Pins the channel to the node of this name. It then goes on without the database, and no other node takes it over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
    /// 1+1: runs the channel on a second node too, to other outputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_copy: Option<SecondCopy>,
}

impl Channel {
    /// An error's place is the path of the field at fault.
    pub fn validate(&self) -> Result<()> {
        if let Some(rate) = self.mux_rate.filter(|rate| !MUX_RATES.contains(rate)) {
            let remedy = format!("choose from {} to {} bit/s", MUX_RATES.start(), MUX_RATES.end());
            return Err(Error::input(format!("{rate} bit/s is out of range"), remedy).at("mux_rate"));
        }
        check_program(self.program).map_err(|error| error.at("program"))?;
        if self.subtitles.len() > MAX_SUBTITLES {
            let problem =
                format!("{} subtitle services are more than the {MAX_SUBTITLES} allowed", self.subtitles.len());
            return Err(Error::input(problem, "spread them over several channels").at("subtitles"));
        }
        for (n, subtitles) in self.subtitles.iter().enumerate() {
            subtitles.validate(&self.subtitles[..n]).map_err(|error| error.in_field(&format!("subtitles[{n}]")))?;
        }
        self.check_signalling()?;
        self.check_pids()?;
        self.check_streams()?;
        self.check_second_copy().map_err(|error| error.in_field("second_copy"))
    }

    fn check_streams(&self) -> Result<()> {
        self.input.iter().try_for_each(Input::validate).map_err(|error| error.in_field("input"))?;
        if self.outputs.len() > MAX_OUTPUTS {
            let problem = format!("{} outputs are more than the {MAX_OUTPUTS} allowed", self.outputs.len());
            return Err(Error::input(problem, "use multicast").at("outputs"));
        }
        for (n, output) in self.outputs.iter().enumerate() {
            output.validate().map_err(|error| error.in_field(&format!("outputs[{n}]")))?;
            let is_same = |other: &Output| other.has_destination_of(output);
            if self.outputs[..n].iter().any(is_same) || self.input.iter().any(|input| output.feeds(input)) {
                let problem = "the input or another output has this address too";
                return Err(Error::input(problem, "give each its own").at(format!("outputs[{n}].url")));
            }
        }
        Ok(())
    }

    fn check_signalling(&self) -> Result<()> {
        let Some(settings) = &self.signalling else { return Ok(()) };
        settings.validate().map_err(|error| error.in_field("signalling"))?;
        match self.mux_rate.filter(|_| settings.standard == Standard::Atsc && !settings.atsc.is_cable()) {
            Some(rate) if rate > Atsc::VSB_RATE => {
                let problem = format!("8-VSB carries {} bit/s (ATSC A/53 Part 3), not {rate}", Atsc::VSB_RATE);
                Err(Error::input(problem, format!("lower the rate, or set {} to one for cable", Setting::Modulation))
                    .at("mux_rate"))
            }
            _ => Ok(()),
        }
    }

    fn check_pids(&self) -> Result<()> {
        let mut chosen = vec![("pmt_pid".to_owned(), self.pmt_pid), ("pcr_pid".to_owned(), self.pcr_pid)];
        chosen.push(("vei_pid".to_owned(), self.vei_pid));
        chosen.push(("aux_video_pid".to_owned(), self.aux_video_pid));
        for (n, subtitles) in self.subtitles.iter().enumerate() {
            chosen.push((format!("subtitles[{n}].pid"), subtitles.pid));
            chosen.push((format!("subtitles[{n}].twin_pid"), subtitles.twin_pid));
        }
        let (usable, reason) = match self.signalling.as_ref().map(|settings| settings.standard) {
            Some(Standard::Atsc) => (Programme::ATSC_PIDS, "by ATSC A/53 Part 3"),
            _ => (USABLE_PIDS, "for tables"),
        };
        for (n, (field, pid)) in chosen.iter().enumerate() {
            let Some(pid) = pid else { continue };
            if !usable.contains(&pid.get()) {
                let remedy = format!("choose from {} to {}", usable.start(), usable.end());
                return Err(Error::input(format!("PID {pid} is reserved {reason}"), remedy).at(field));
            }
            if let Some((other, _)) = chosen[..n].iter().find(|(_, earlier)| *earlier == Some(*pid)) {
                let remedy = "choose another, or use share_pid_with to put two services on one PID";
                return Err(Error::input(format!("PID {pid} is also {other}"), remedy).at(field));
            }
        }
        Ok(())
    }
}

impl From<&Channel> for mux::Settings {
    fn from(channel: &Channel) -> Self {
        let Channel { mode, mux_rate, program, fps, replace_subtitles, pmt_pid, pcr_pid, .. } = *channel;
        Self {
            has_input: channel.input.is_some(),
            mode,
            mux_rate,
            program,
            fps,
            replace_subtitles,
            pmt_pid,
            pcr_pid,
            signalling: channel.signalling.clone(),
            subtitle_pids: carriage::subtitle_pids(&channel.subtitles),
        }
    }
}

/// The same channel on another node, with outputs of its own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SecondCopy {
    /// Where this copy is sent.
    pub outputs: Vec<Output>,
    /// Its programme stream, if that is not the channel's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<Input>,
    /// Pins this copy to the node of this name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
}
