//! The flags of `encode` that amend the channel's signalling.

use jiff::Timestamp;

use super::parsers::{byte, integer, numbers};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks, parse_time};
use crate::channel::config::Channel;
use crate::transport::signalling::{Atsc, Eye, Form, MobileFormat, Modulation, Settings, Standard, View};
use crate::transport::video::Packing;

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct SignallingArgs {
    /// Add the tables that the stream lacks, and amend those that it has
    #[arg(long, value_name = "dvb|atsc", hide_possible_values = true)]
    signalling: Option<Standard>,
    /// The name of the service. ATSC has room for seven characters
    #[arg(long, value_name = "NAME")]
    service_name: Option<String>,
    /// The UTC of cue time zero, such as 2026-03-01T20:00:00Z [default: from the source's tables]
    #[arg(long, value_name = "TIME")]
    start_time: Option<Timestamp>,
    /// Switch a 3D service to 2d or 3d at a cue time, such as 0=2d,1:30=3d
    #[arg(long, value_name = "TIME=VIEW", value_delimiter = ',')]
    switch: Vec<String>,
    /// DVB: how much of the service is 3D [default: predominant]
    #[arg(long, value_name = "FORM")]
    service_form: Option<Form>,
    /// ATSC: the virtual channel, such as 3.2
    #[arg(long, value_name = "MAJOR.MINOR", value_parser = channel_number)]
    channel_number: Option<[u16; 2]>,
    /// ATSC: 8vsb also sets the mux rate to 19.39 Mbit/s, and the others give a cable channel table
    #[arg(long, value_name = "MODE")]
    modulation: Option<Modulation>,
    /// ATSC: make it an SC-MMH service, with this 3D_channel_type of A/104 Part 1
    #[arg(long = "channel-type-3d", value_name = "N", value_parser = byte)]
    channel_type_3d: Option<u8>,
    /// SC-MMH: the mobile service that carries the other view [default: 257]
    #[arg(long, value_name = "N", value_parser = integer)]
    mdtv_service_id: Option<u16>,
    /// SC-MMH: the eye that the main service is for [default: left]
    #[arg(long, value_name = "EYE")]
    main_view: Option<Eye>,
    /// SC-MMH: the time stamps of a main and a mobile picture that are shown together
    #[arg(long, value_name = "PTS:RTP", value_parser = time_stamps)]
    time_stamps: Option<(u64, u32)>,
    /// SC-MMH: the size of the mobile view, to check against the main one
    #[arg(long, value_name = "WxH", value_parser = numbers::<2>)]
    mobile_size: Option<[u16; 2]>,
    /// SC-MMH: the frame rate of the mobile view
    #[arg(long, value_name = "RATE", requires = "mobile_size")]
    mobile_fps: Option<FrameRate>,
}

impl SignallingArgs {
    /// Applies the flags to the channel's signalling. `packing` alone does not turn signalling on: it also describes
    /// the video for depth measurement.
    pub fn amend(&self, channel: &mut Channel, packing: Option<Packing>) -> Result<()> {
        let Some(standard) = self.signalling.or(channel.signalling.as_ref().map(|settings| settings.standard)) else {
            if *self == Self::default() {
                return Ok(());
            }
            return Err(Error::input("a flag sets signalling, but there is none", "add --signalling dvb or atsc"));
        };
        let settings = channel.signalling.get_or_insert_with(|| Settings::new(standard));
        settings.standard = standard;
        settings.packing = packing.or(settings.packing);
        settings.service_name = self.service_name.clone().or(settings.service_name.take());
        settings.start_time = self.start_time.or(settings.start_time);
        settings.dvb.form = self.service_form.or(settings.dvb.form);
        if let Some([major, minor]) = self.channel_number {
            (settings.atsc.major, settings.atsc.minor) = (Some(major), Some(minor));
        }
        settings.atsc.modulation = self.modulation.or(settings.atsc.modulation);
        if self.modulation == Some(Modulation::Vsb8) {
            channel.mux_rate.get_or_insert(Atsc::VSB_RATE);
        }
        let switches = self.switch.iter().map(|text| switch(text, channel.fps).map_err(|error| error.at("--switch")));
        settings.switches_in_file = switches.collect::<Result<_>>()?;
        self.amend_hybrid(settings);
        Ok(())
    }

    fn amend_hybrid(&self, settings: &mut Settings) {
        let given = (self.channel_type_3d, self.mdtv_service_id, self.main_view, self.time_stamps, self.mobile_size);
        if given == Default::default() {
            return;
        }
        let hybrid = settings.hybrid.get_or_insert_default();
        hybrid.channel_type_3d = self.channel_type_3d.or(hybrid.channel_type_3d);
        hybrid.mdtv_service_id = self.mdtv_service_id.or(hybrid.mdtv_service_id);
        hybrid.main_view = self.main_view.unwrap_or(hybrid.main_view);
        if let Some((pts, rtp)) = self.time_stamps {
            (hybrid.pts, hybrid.rtp_timestamp) = (Some(pts), Some(rtp));
        }
        let mobile = self.mobile_size.map(|size| MobileFormat { size, active: None, fps: self.mobile_fps });
        hybrid.mobile = mobile.or(hybrid.mobile);
    }
}

fn switch(text: &str, fps: Option<FrameRate>) -> Result<(Ticks, View)> {
    let parts = text.split_once('=').and_then(|(time, view)| Some((time, clap::ValueEnum::from_str(view, true).ok()?)));
    let (time, view) =
        parts.ok_or_else(|| Error::input(format!("{text:?} is not a switch"), "write it as 90=2d or 1:30=3d"))?;
    Ok((parse_time(time, fps)?, view))
}

fn channel_number(text: &str) -> Result<[u16; 2], String> {
    numbers(&text.replace(['.', '-'], ":")).map_err(|_| "write it as 3.2".to_owned())
}

fn time_stamps(text: &str) -> Result<(u64, u32), String> {
    let stamps = text.split_once(':').and_then(|(pts, rtp)| pts.parse().ok().zip(rtp.parse().ok()));
    stamps.ok_or_else(|| "write a 33-bit and a 32-bit number, such as 900000:123456".to_owned())
}
