//! Events, and switches between 2D and 3D.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{DisparityRange, Settings, Standard, check_length, check_text, check_time, refuse_set};
use crate::base::diagnostic::{Error, Result};
use crate::base::is_default;
use crate::transport::calendar::DvbDuration;
use crate::transport::text::MultipleString;
use crate::transport::video::Packing;

const MOST_EVENTS: usize = 2000;
const MOST_SWITCHES: usize = 1000;
/// Limits the size of an EIT-k, so that it can be sent within its cycle time.
const MOST_IN_THREE_HOURS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[schema(as = ServiceView)]
pub enum View {
    #[serde(rename = "2d")]
    TwoD,
    #[serde(rename = "3d")]
    ThreeD,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = ScheduledEvent)]
pub struct Event {
    #[schema(value_type = String, format = DateTime)]
    pub start: Timestamp,
    /// Whole seconds.
    pub duration: u32,
    /// With a name, the event takes the place of the source's. Without one it only sets the view.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its event_id. Unset, one is derived from the start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<u16>,
    /// Unset, the service's usual view, or 3d if the event has a packing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub view: Option<View>,
    /// DVB: a packing other than the service's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub packing: Option<Packing>,
    /// DVB: a short description.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// DVB: the two content nibbles as one byte, such as 16 for a film.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub genre: Option<u8>,
    /// DVB: unset, that of the depth track on air.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub depth_range: Option<DisparityRange>,
    /// DVB: the same event in 2D on another service.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub simulcast: Option<Simulcast>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Simulcast {
    pub service_id: u16,
    pub event_id: u16,
    /// Unset, this stream.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transport_stream_id: Option<u16>,
    /// Unset, this network.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub original_network_id: Option<u16>,
    /// It is in SD, not HD.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sd: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = ViewSwitch)]
pub struct Switch {
    /// When the first picture of the new view is shown.
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub view: View,
}

impl Event {
    /// Milliseconds since 1970.
    pub fn span(&self) -> std::ops::Range<i64> {
        self.start.as_millisecond()..self.start.as_millisecond() + 1000 * i64::from(self.duration)
    }

    pub fn view(&self, settings: &Settings) -> View {
        self.view.or(self.packing.map(|_| View::ThreeD)).unwrap_or(settings.usual_view())
    }
}

impl Settings {
    /// Checks that a running channel can take `switch` in addition to the commanded switches `others`.
    pub fn check_command(&self, switch: Switch, others: &[Switch]) -> Result<()> {
        self.check_view(Some(View::ThreeD)).map_err(|error| error.at("view"))?;
        check_time(switch.at).map_err(|error| error.at("at"))?;
        if others.len() >= MOST_SWITCHES {
            return Err(Error::input(format!("{MOST_SWITCHES} switches are waiting already"), "cancel them").at("at"));
        }
        Ok(())
    }

    pub(super) fn validate_schedule(&self) -> Result<()> {
        for (field, count, most) in
            [("events", self.events.len(), MOST_EVENTS), ("switches", self.switches.len(), MOST_SWITCHES)]
        {
            if count > most {
                return Err(
                    Error::input(format!("{count} are more than the {most} allowed"), "remove past ones").at(field)
                );
            }
        }
        for (n, switch) in self.switches.iter().enumerate() {
            check_time(switch.at).map_err(|error| error.at(format!("switches[{n}].at")))?;
            self.check_view(Some(switch.view)).map_err(|error| error.at(format!("switches[{n}].view")))?;
            if self.switches[..n].iter().any(|other| other.at == switch.at && other.view != switch.view) {
                return Err(Error::input("it switches both ways at once", "remove one").at(format!("switches[{n}]")));
            }
        }
        for (n, event) in self.events.iter().enumerate() {
            self.check_event(event, &self.events[..n]).map_err(|error| error.in_field(&format!("events[{n}]")))?;
        }
        let mut starts: Vec<_> = self.events.iter().map(|event| event.start).collect();
        starts.sort_unstable();
        let crowded = |run: &&[Timestamp]| run[MOST_IN_THREE_HOURS].as_second() - run[0].as_second() < 3 * 3600;
        match starts.windows(MOST_IN_THREE_HOURS + 1).find(crowded) {
            Some(run) if self.standard == Standard::Atsc => {
                let problem = format!("more than {MOST_IN_THREE_HOURS} events start within three hours of {}", run[0]);
                Err(Error::input(problem, "use switches for short breaks").at("events"))
            }
            _ => Ok(()),
        }
    }

    /// Checks `event` by itself, and for overlaps and duplicate ids with the `earlier` events.
    pub fn check_event(&self, event: &Event, earlier: &[Event]) -> Result<()> {
        check_time(event.start).map_err(|error| error.at("start"))?;
        if !(1..=DvbDuration::MOST_SECONDS).contains(&event.duration) {
            let remedy = format!("choose from 1 to {} seconds", DvbDuration::MOST_SECONDS);
            return Err(Error::input(format!("an event cannot last {} s", event.duration), remedy).at("duration"));
        }
        let span = event.span();
        if let Some(n) =
            earlier.iter().map(Event::span).position(|other| other.start < span.end && span.start < other.end)
        {
            return Err(Error::input(format!("it overlaps events[{n}]"), "move or shorten one of them").at("start"));
        }
        if let Some(n) = earlier.iter().position(|other| other.id.is_some() && other.id == event.id) {
            return Err(Error::input(format!("events[{n}] has this id too"), "give each its own").at("id"));
        }
        let only_3d = [("packing", event.packing.is_some()), ("depth_range", event.depth_range.is_some())];
        let only_3d = [&only_3d[..], &[("simulcast", event.simulcast.is_some())]].concat();
        if self.standard == Standard::Atsc {
            let only_dvb = [&only_3d[..], &[("text", event.text.is_some()), ("genre", event.genre.is_some())]].concat();
            refuse_set("this belongs to a DVB event, but the standard is atsc", &only_dvb)?;
            self.check_atsc_event(event)?;
        } else {
            check_length(250, &[("name", &event.name), ("text", &event.text)])?;
        }
        self.check_view(Some(event.view(self))).map_err(|error| error.at("view"))?;
        if event.view(self) == View::TwoD {
            refuse_set("this describes 3D, but the event is 2D (TS 101 547 clause 6.2)", &only_3d)?;
        }
        event.depth_range.map_or(Ok(()), DisparityRange::validate).map_err(|error| error.at("depth_range"))
    }

    fn check_atsc_event(&self, event: &Event) -> Result<()> {
        if let Some(id) = event.id.filter(|&id| id > 0x3FFF) {
            return Err(Error::input(format!("{id} does not fit an event_id (A/65)"), "choose up to 16383").at("id"));
        }
        check_text("name", event.name.as_deref())?;
        match event.name.as_ref().map(|name| MultipleString::new(self.language(), name).0.len()) {
            Some(size @ 256..) => {
                Err(Error::input(format!("the title takes {size} bytes of the 255 allowed (A/65)"), "shorten it")
                    .at("name"))
            }
            _ => Ok(()),
        }
    }
}
