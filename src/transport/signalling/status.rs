//! What is being signalled, for an operator to see.

use serde::Serialize;
use utoipa::ToSchema;

use super::{DisparityRange, Event, Standard, View};

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = SignallingStatus)]
pub struct Status {
    pub standard: Standard,
    /// What receivers are being told. Absent until the programme is known.
    pub view: Option<View>,
    /// What the schedule and the switches ask for. It differs from `view` while a switch is under way.
    pub wanted: View,
    /// The scheduled event that is running.
    pub event: Option<Event>,
    /// That of the depth track on air.
    pub depth_range: Option<DisparityRange>,
}
