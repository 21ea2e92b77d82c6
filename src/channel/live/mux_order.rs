//! Commands from the playout worker to the mux. They are plain data, so the packet thread runs no callbacks.

use crate::base::time::StreamTime;
use crate::playout::Edit;
use crate::transport::mux::{Mux, PageFormat, PesStream, TimedPes};
use crate::transport::signalling::DisparityRange;

pub enum MuxOrder {
    /// The pages are coded for `format`.
    Pages {
        service: String,
        format: PageFormat,
        edits: Vec<Edit>,
    },
    /// The full list of side streams, repeated each time because the mux may have restarted, and the edits by stream
    /// name.
    SideStreams(Vec<PesStream>, Vec<(&'static str, UnitEdit)>),
    DepthRange(Option<DisparityRange>),
    #[cfg(test)]
    Panic,
}

/// A change to the queue of one side stream.
#[derive(Default)]
pub struct UnitEdit {
    /// Withdraws the queued access units from this decoding time on.
    pub withdraw_from: Option<StreamTime>,
    pub units: Vec<TimedPes>,
}

impl MuxOrder {
    /// Prepares each scheduled page's fallback now, so that the packet thread does not have to.
    pub fn pages(service: &str, format: &PageFormat, edits: Vec<Edit>) -> Self {
        for edit in &edits {
            if let Edit::Show(scheduled) = edit
                && !scheduled.asap
            {
                scheduled.page.prepare_fallback(format);
            }
        }
        Self::Pages { service: service.to_owned(), format: format.clone(), edits }
    }

    pub fn apply(self, mux: &mut Mux) {
        match self {
            Self::Pages { service, format, edits } => {
                // The settings may have changed while these pages were on their way.
                if mux.attachment(&service).is_some_and(|attachment| attachment.format == format) {
                    edits.iter().for_each(|edit| edit.apply(mux, &service));
                }
            }
            Self::SideStreams(streams, edits) => {
                mux.carry(streams);
                for (name, UnitEdit { withdraw_from, units }) in edits {
                    withdraw_from.into_iter().for_each(|from| mux.withdraw_units(name, from));
                    units.into_iter().for_each(|unit| mux.send(name, unit));
                }
            }
            Self::DepthRange(range) => mux.set_depth_range(range),
            #[cfg(test)]
            Self::Panic => panic!("a fault for the test"),
        }
    }
}
