//! A page of subtitles as playout hands it to the mux. Only its carriage knows what is inside.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use super::Clock;
use crate::base::time::{StreamTime, Ticks};

/// No page leaves earlier than this before its PTS, so pages need not be queued further ahead.
pub const LONGEST_LEAD: Ticks = Ticks::from_secs(10);

/// All that one service shows at one time, coded by its carriage.
pub trait Page: Any + Debug + Send + Sync {
    fn is_blank(&self) -> bool;

    /// About how many bytes it takes to send.
    fn bytes(&self) -> usize;

    /// Whether it keeps or extends a line of `before`, as word-by-word and roll-up subtitles do.
    fn builds_on(&self, _before: &dyn Page) -> bool {
        false
    }

    /// Codes a smaller version now, in case the page runs late. Without this call that is done when it is needed,
    /// which suits a file but would hold up a live channel's packets.
    fn prepare_fallback(&self, _format: &PageFormat) {}
}

/// The empty screen, in any carriage.
pub fn blank_page() -> Arc<dyn Page> {
    #[derive(Debug)]
    struct Blank;

    impl Page for Blank {
        fn is_blank(&self) -> bool {
            true
        }

        fn bytes(&self) -> usize {
            0
        }
    }
    Arc::new(Blank)
}

/// A page, and when it replaces the one before.
#[derive(Clone, Debug)]
pub struct ScheduledPage<P = Arc<dyn Page>> {
    /// In programme time. It appears on the nearest frame. Its disparity plan counts from here, even if it is late.
    pub at: Ticks,
    pub page: P,
    /// Show it as soon as possible, and do not count it late if that is after `at`. This is for live text, and for
    /// joining in the middle of a cue.
    pub asap: bool,
    /// Send only what differs from the page before.
    pub incremental: bool,
    /// Names it in events.
    pub tag: u64,
}

impl Default for ScheduledPage {
    fn default() -> Self {
        Self { at: Ticks::ZERO, page: blank_page(), asap: false, incremental: false, tag: 0 }
    }
}

impl ScheduledPage {
    /// With the page as its carriage's own type. Any other page is blank.
    pub fn downcast<P: Page + Default>(&self) -> ScheduledPage<Arc<P>> {
        let (Self { at, asap, incremental, tag, .. }, page): (_, Arc<dyn Any + Send + Sync>) =
            (self, self.page.clone());
        ScheduledPage {
            at: *at,
            page: page.downcast().unwrap_or_default(),
            asap: *asap,
            incremental: *incremental,
            tag: *tag,
        }
    }
}

impl<P> ScheduledPage<P> {
    /// The frame that it is meant for, in stream time.
    pub fn frame(&self, clock: &Clock) -> StreamTime {
        clock.nearest_frame(clock.stream_time(self.at))
    }
}

/// What the pages of a service must be coded for, in a type of its carriage's own.
#[derive(Clone, Debug)]
pub struct PageFormat {
    value: Arc<dyn Any + Send + Sync>,
    is_equal: fn(&Self, &Self) -> bool,
}

impl PageFormat {
    pub fn new<T: Any + PartialEq + Send + Sync>(value: T) -> Self {
        Self { value: Arc::new(value), is_equal: |a, b| a.get::<T>() == b.get::<T>() }
    }

    /// `None` if it is another carriage's.
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.value.downcast_ref()
    }
}

impl PartialEq for PageFormat {
    fn eq(&self, other: &Self) -> bool {
        (self.is_equal)(self, other)
    }
}
