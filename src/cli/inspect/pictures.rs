//! Writes the `--png` folder: a picture for each subtitle page, and a CSV list of their times.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::base::diagnostic::{Error, Result};
use crate::base::time::{Pts, Ticks};
use crate::carriage::dvb::decoder::{Motion, View};
use crate::cli::output_file::OutputFile;
use crate::inspect::{Report, ShownPage};
use crate::transport::Pid;

const LIST: &str = "pages.csv";

/// Files stay in a temporary folder until [`Self::commit`], so a failure leaves none behind.
pub struct PictureFolder {
    list: OutputFile,
    temporary: TempDir,
    folder: Folder,
    view: View,
    /// The number of pages so far for each service, keyed by file name prefix.
    counts: BTreeMap<String, u64>,
    rows: Vec<Row>,
    loses_depth: bool,
}

/// One row of the CSV list. Its times are computed at the end, when the programme's first picture is known.
struct Row {
    name: String,
    pid: Option<Pid>,
    page_id: u16,
    pts: Pts,
    /// On the report's timeline, which is continuous across splices and PTS wraps.
    time: Ticks,
    duration: Ticks,
    canvas: [usize; 2],
    /// The page's nearest shift, scaled to a picture 1920 wide.
    shift: f32,
}

/// The output folder. It is removed on drop if this run created it and it is still empty.
struct Folder {
    path: PathBuf,
    is_new: bool,
}

impl Drop for Folder {
    fn drop(&mut self) {
        if self.is_new {
            _ = fs::remove_dir(&self.path);
        }
    }
}

impl PictureFolder {
    pub fn create(path: &Path, view: View) -> Result<Self> {
        let folder = Folder { path: path.to_owned(), is_new: !path.exists() };
        let temporary = fs::create_dir_all(path).and_then(|()| TempDir::with_prefix_in(".subplane-", path));
        let temporary = temporary.map_err(|cause| Error::writing(path, &cause))?;
        let list = OutputFile::create(&path.join(LIST))?;
        Ok(Self { list, temporary, folder, view, counts: BTreeMap::new(), rows: Vec::new(), loses_depth: false })
    }

    pub fn add(&mut self, page: &ShownPage) -> Result<()> {
        let service = format!("{}page{}", page.pid.map_or(String::new(), |pid| format!("pid{pid}-")), page.page_id);
        let count = self.counts.entry(service.clone()).and_modify(|count| *count += 1).or_insert(1);
        let (start, end) = (page.instance.pts, page.instance.pts + page.duration);
        let [from, to] = [start, end].map(seconds);
        let name = format!("{service}-{count:05}_{from}-{to}.png");
        let picture = page.instance.draw(start, self.view, Motion::Interpolated);
        let written = fs::write(self.temporary.path().join(&name), picture.to_png());
        written.map_err(|cause| Error::writing(&self.folder.path, &cause))?;
        // Only the 2D view lists a shift: the other views have it drawn into the picture.
        let subregions = page.instance.regions.iter().flat_map(|region| &region.subregions);
        let times = || (0..=8).map(|eighth| start + page.duration * eighth / 8);
        let shifts = subregions.filter(|_| self.view == View::Flat);
        let shifts: Vec<f32> =
            shifts.flat_map(|part| times().map(|time| part.shift.at(time, Motion::Interpolated))).collect();
        let nearest = shifts.iter().copied().reduce(f32::min).unwrap_or(0.0);
        self.loses_depth |= shifts.iter().any(|&shift| shift != nearest);
        let ShownPage { pid, page_id, time, duration, .. } = *page;
        let (canvas, shift) = ([picture.width, picture.height], nearest * 1920.0 / picture.width as f32);
        self.rows.push(Row { name, pid, page_id, pts: start, time, duration, canvas, shift });
        Ok(())
    }

    /// The list's times count from the programme's first picture, so that `encode --into` puts each page back where
    /// it was. Without video they are the PTS in seconds.
    pub fn commit(mut self, report: &Report) -> Result<()> {
        self.list.put(b"file,pid,page,start_pts,end_pts,start,end,canvas_width,canvas_height,shift\n")?;
        let mut zeros = BTreeMap::new();
        for Row { name, pid, page_id, pts, time, duration, canvas: [width, height], shift } in self.rows {
            let since_first = || pid.and_then(|pid| report.first_picture(pid)).map(|first| pts.since(first));
            let zero =
                zeros.entry(pid).or_insert_with(|| time - since_first().unwrap_or(Ticks(pts.get().cast_signed())));
            let [start, end] = [time, time + duration].map(|time| format!("{:.3}", (time - *zero).as_secs_f64()));
            let pid = pid.map_or(String::new(), |pid| pid.to_string());
            let shift = if shift == 0.0 { String::new() } else { shift.to_string() };
            let stamps = format!("{},{}", pts.get(), (pts + duration).get());
            self.list
                .put(format!("{name},{pid},{page_id},{stamps},{start},{end},{width},{height},{shift}\n").as_bytes())?;
        }
        if self.loses_depth {
            eprintln!("warning: {LIST} gives each page only its nearest shift, and some move or have several");
        }
        let moved = fs::read_dir(self.temporary.path()).and_then(|mut entries| {
            entries.try_for_each(|entry| {
                let entry = entry?;
                fs::rename(entry.path(), self.folder.path.join(entry.file_name()))
            })
        });
        moved.map_err(|cause| Error::writing(&self.folder.path, &cause))?;
        self.list.commit()
    }
}

fn seconds(pts: Pts) -> String {
    format!("{:.3}", Ticks(pts.get().cast_signed()).as_secs_f64())
}
