//! Edits a channel's event schedule, which is in its document, and its commanded 2D/3D switches, which are not.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Channels, DesiredState};
use crate::channel::config;
use crate::server::service::{Expected, Reason, Refusal, Result};
use crate::server::store;
use crate::transport::signalling::{Event, Settings, Switch, View};

/// Well past the three hours for which ATSC may still list an event.
const EVENTS_KEPT: SignedDuration = SignedDuration::from_hours(24);

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Schedule {
    /// Given in any order, and returned in time order.
    pub events: Vec<Event>,
}

pub enum ScheduleEdit {
    Replace(Vec<Event>),
    Add(Event),
    /// Removes the event with this start time.
    Remove(Timestamp),
}

#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SwitchRequest {
    pub view: View,
    /// When the first picture of the new view is shown. Unset or past, now.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub at: Option<Timestamp>,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = ViewSwitches)]
pub struct Switches {
    /// What the schedule and the switches ask for now.
    pub view: View,
    /// The commanded switch that is in force, if any, and those to come.
    pub switches: Vec<Switch>,
}

impl Channels {
    /// Returns the document's version and the schedule.
    pub async fn schedule(&self, channel: &str) -> Result<(String, Schedule)> {
        self.find(channel).await?.schedule()
    }

    pub async fn edit_schedule(
        &self,
        channel: &str,
        edit: ScheduleEdit,
        expected: &Expected,
    ) -> Result<(String, Schedule)> {
        let change = |desired: &mut DesiredState, now| {
            expected.check("channel", Some(&desired.version))?;
            let mut settings = desired.signalling()?.clone();
            settings.switches = settings.still_to_count(&settings.switches, now);
            edit.apply(&mut settings, now)?;
            if *desired.signalling()? != settings {
                (desired.document.signalling, desired.version) = (Some(settings), store::new_id());
            }
            Ok(())
        };
        self.edit_signalling(channel, change).await?.schedule()
    }

    pub async fn switches(&self, channel: &str) -> Result<Switches> {
        self.find(channel).await?.switches()
    }

    pub async fn switch(&self, channel: &str, SwitchRequest { view, at }: SwitchRequest) -> Result<Switches> {
        let change = |desired: &mut DesiredState, now: Timestamp| {
            let switch = Switch { at: at.map_or(now, |at| at.max(now)), view };
            desired.signalling()?.check_command(switch, &desired.playout.switches).map_err(Refusal::in_field)?;
            desired.playout.switches.retain(|old| old.at != switch.at);
            desired.playout.switches.push(switch);
            Ok(())
        };
        self.edit_signalling(channel, change).await?.switches()
    }

    pub async fn cancel_switches(&self, channel: &str) -> Result<Switches> {
        let change =
            |desired: &mut DesiredState, _| desired.signalling().map(drop).map(|()| desired.playout.switches.clear());
        self.edit_signalling(channel, change).await?.switches()
    }

    async fn edit_signalling(
        &self,
        channel: &str,
        change: impl Fn(&mut DesiredState, Timestamp) -> Result<()>,
    ) -> Result<DesiredState> {
        self.edit(channel, |desired| {
            let (mut desired, now) = (desired.ok_or_else(|| Refusal::not_found("channel", channel))?, Timestamp::now());
            desired.playout.switches = desired.switches_for(&desired.document, now);
            change(&mut desired, now)?;
            Ok(desired)
        })
        .await
    }
}

impl ScheduleEdit {
    fn apply(&self, settings: &mut Settings, now: Timestamp) -> Result<()> {
        match self {
            Self::Replace(events) => settings.events.clone_from(events),
            Self::Add(event) => {
                let long_ago = (now - EVENTS_KEPT).as_millisecond();
                settings.events.retain(|old| old.start != event.start && old.span().end > long_ago);
                settings.check_event(event, &settings.events).map_err(Refusal::in_field)?;
                settings.events.push(event.clone());
            }
            Self::Remove(start) => {
                let missing =
                    || Refusal::new(Reason::NotFound, format!("no event starts at {start}"), "read the schedule");
                let place = settings.events.iter().position(|event| event.start == *start).ok_or_else(missing)?;
                settings.events.remove(place);
            }
        }
        settings.validate().map_err(Refusal::in_field)?;
        settings.events.sort_by_key(|event| event.start);
        Ok(())
    }
}

impl DesiredState {
    /// The document, with the commanded switches added to its signalling.
    pub(super) fn settings(&self) -> config::Channel {
        let mut document = self.document.clone();
        if let Some(signalling) = &mut document.signalling {
            signalling.commanded.clone_from(&self.playout.switches);
        }
        document
    }

    /// The commanded switches that carry over to the `next` document. A switch that an event has ended is dropped, or
    /// it would take effect again when that event is removed.
    pub(super) fn switches_for(&self, next: &config::Channel, now: Timestamp) -> Vec<Switch> {
        let stays_3d = next.signalling.as_ref().is_some_and(Settings::is_3d);
        let signalling = self.settings().signalling.filter(|_| stays_3d);
        signalling.map(|settings| settings.still_to_count(&settings.commanded, now)).unwrap_or_default()
    }

    fn signalling(&self) -> Result<&Settings> {
        let absent =
            || Refusal::new(Reason::Conflict, "the channel has no signalling", "set `signalling` in its document");
        self.document.signalling.as_ref().ok_or_else(absent)
    }

    fn schedule(&self) -> Result<(String, Schedule)> {
        let mut events = self.signalling()?.events.clone();
        events.sort_by_key(|event| event.start);
        Ok((self.version.clone(), Schedule { events }))
    }

    fn switches(&self) -> Result<Switches> {
        let now = Timestamp::now();
        let settings = Settings { commanded: self.playout.switches.clone(), ..self.signalling()?.clone() };
        Ok(Switches { view: settings.view_at(now), switches: settings.still_to_count(&settings.commanded, now) })
    }
}
