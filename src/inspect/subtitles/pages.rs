//! Decodes a service's pages, each with its time on the screen. A repeated page is not a new one.

use crate::base::time::{Pts, Ticks};
use crate::carriage::dvb::decoder::{Decoder, PageInstance};
use crate::carriage::dvb::segment::Depth;
use crate::inspect::{Context, Extract};
use crate::transport::Pid;

#[derive(Clone, Debug)]
pub struct ShownPage {
    pub pid: Option<Pid>,
    pub page_id: u16,
    /// When it appears, as the report counts time.
    pub time: Ticks,
    /// Until it is replaced or times out.
    pub duration: Ticks,
    /// The first page instance with these pixels.
    pub instance: PageInstance,
}

pub struct Pages {
    pid: Option<Pid>,
    page_id: u16,
    decoder: Decoder,
    on_screen: Option<ShownPage>,
}

impl Pages {
    pub fn new(pid: Option<Pid>, [page_id, ancillary_page_id]: [u16; 2], largest_clut: Depth) -> Self {
        let decoder = Decoder::new(page_id, ancillary_page_id).with_largest_clut(largest_clut);
        Self { pid, page_id, decoder, on_screen: None }
    }

    pub fn feed(&mut self, pts: Pts, data: &[u8]) {
        // The checks report any damage.
        _ = self.decoder.feed(pts, data);
        self.decoder.forget_before(pts);
    }

    /// Call once all data of the display set at `pts` has been fed.
    pub fn complete(&mut self, pts: Pts, time: Ticks, context: &mut Context) {
        let Some(instance) = self.decoder.instances().back().filter(|instance| instance.pts == pts) else { return };
        if let Some(page) = &mut self.on_screen {
            let age = (time - page.time).max(Ticks::ZERO);
            if age <= page.duration && page.instance.looks_like(instance) {
                page.duration = age + instance.time_out;
                return;
            }
            page.duration = page.duration.min(age);
            context.emit(Extract::Page(page));
        }
        self.on_screen = (!instance.is_blank()).then(|| ShownPage {
            pid: self.pid,
            page_id: self.page_id,
            time,
            duration: instance.time_out,
            instance: instance.clone(),
        });
    }

    pub fn finish(self, context: &mut Context) {
        self.on_screen.iter().for_each(|page| context.emit(Extract::Page(page)));
    }
}
