//! Where subtitles go in depth: tracks that are authored or measured, and the planner that follows them.
//!
//! Every depth here is a shift: pixels for each view, negative towards the viewer (EN 300 743 §7.2.7).

mod authored;
mod format;
mod grid;
pub mod maps;
pub mod measure;
mod plan;
pub mod plot;
mod settings;
mod stored_header;
mod track;

pub use format::{Keyframes, MAX_BYTES, ReadOptions, read, recognises};
pub use plan::{Context, Trace, plan, trace};
pub use settings::Settings;
pub use track::{Sample, Track};

/// The width of the picture in whose pixels cues and measured tracks state their shifts.
const REFERENCE_WIDTH: f32 = 1920.0;

/// The largest shift that a DSS can signal in both directions.
const MAX_SHIFT: f32 = 127.0;
