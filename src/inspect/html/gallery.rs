//! Thumbnails of the pages. Of a long stream it keeps every second page, then every fourth, and so on.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::base::time::Ticks;
use crate::carriage::dvb::decoder::{Motion, View};
use crate::inspect::ShownPage;
use crate::transport::Pid;

const MOST_THUMBNAILS: usize = 400;
const WIDTH: usize = 480;

struct Thumbnail {
    /// The page's index in its service, from 0.
    number: u64,
    time: Ticks,
    duration: Ticks,
    pts: u64,
    png: Vec<u8>,
}

pub struct Gallery {
    view: View,
    stride: u64,
    /// By PID and page id: the number of pages seen, and the thumbnails kept.
    services: BTreeMap<(Option<Pid>, u16), (u64, Vec<Thumbnail>)>,
}

impl Gallery {
    pub fn new(view: View) -> Self {
        Self { view, stride: 1, services: BTreeMap::new() }
    }

    pub fn add(&mut self, page: &ShownPage) {
        let (count, kept) = self.services.entry((page.pid, page.page_id)).or_default();
        let number = std::mem::replace(count, *count + 1);
        if !number.is_multiple_of(self.stride) {
            return;
        }
        let picture = page.instance.draw(page.instance.pts, self.view, Motion::Interpolated);
        let factor = (picture.width / WIDTH).max(1);
        let png = picture.shrunk(factor, factor).to_png();
        kept.push(Thumbnail { number, time: page.time, duration: page.duration, pts: page.instance.pts.get(), png });
        // The first page of each service always stays.
        if self.services.values().map(|(_, kept)| kept.len() - 1).sum::<usize>() >= MOST_THUMBNAILS {
            self.stride *= 2;
            self.services
                .values_mut()
                .for_each(|(_, kept)| kept.retain(|kept| kept.number.is_multiple_of(self.stride)));
        }
    }

    pub(super) fn write(&self, out: &mut String, pid: Option<Pid>, page_id: u16) -> fmt::Result {
        let Some((count, kept)) = self.services.get(&(pid, page_id)) else { return Ok(()) };
        writeln!(out, "<details open><summary>Pages: {} of {count}</summary><div class=\"gallery\">", kept.len())?;
        for Thumbnail { number, time, duration, pts, png } in kept {
            let (number, data) = (number + 1, BASE64_STANDARD.encode(png));
            write!(out, "<figure><img alt=\"Page {number}\" loading=\"lazy\" src=\"data:image/png;base64,{data}\">")?;
            writeln!(out, "<figcaption>{number}. {time} to {}, PTS {pts}</figcaption></figure>", *time + *duration)?;
        }
        writeln!(out, "</div></details>")
    }
}
