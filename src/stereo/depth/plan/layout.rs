//! Divides a strip into subregions, and leaves space for them to shift without colliding or leaving the canvas.

use std::ops::Range;
use std::sync::Arc;

use super::path::DepthPath;
use crate::base::diagnostic::Warning;
use crate::subtitle::page::{Bitmap, Strip};

/// Outlines of neighbouring words may overlap by this many columns and still go in separate subregions.
const TOUCHING: u16 = 6;

/// Columns of a strip that share a subregion.
#[derive(Clone, Debug)]
pub struct Group {
    pub columns: Range<u16>,
    pub path: DepthPath,
    /// The cue number to name in warnings about this group.
    pub cue: usize,
}

/// Sorts groups from left to right, and joins those that overlap or are at one depth.
pub fn arrange(groups: &mut Vec<Group>, warnings: &mut Vec<Warning>) {
    groups.sort_by_key(|group| group.columns.start);
    let mut index = 1;
    while let Some([left, right]) = groups.get_mut(index - 1..=index) {
        let overlap = left.columns.end.saturating_sub(right.columns.start);
        let collide = || right.columns.start.saturating_sub(left.columns.end) < left.path.clearance(&right.path);
        if overlap > TOUCHING
            || overlap as usize * 2 >= left.columns.len().min(right.columns.len())
            || left.path.distance(&right.path) < 1.0 / 16.0
            || (left.path.is_measured && right.path.is_measured && collide())
        {
            join(groups, index, "it overlaps text at another depth", warnings);
        } else {
            left.columns.end -= overlap / 2;
            right.columns.start = right.columns.start.max(left.columns.end);
            index += 1;
        }
    }
}

/// Joins the group at `index` to the one before it, at the nearer depth.
pub fn join(groups: &mut Vec<Group>, index: usize, why: &str, warnings: &mut Vec<Warning>) {
    let right = groups.remove(index);
    let left = &mut groups[index - 1];
    if left.path.distance(&right.path) > 1.0 && !(left.path.is_measured && right.path.is_measured) {
        let message = format!("{why}, so two parts of a line share the nearer of their depths");
        warnings.push(Warning::new("depth_shared", message).in_cue(right.cue));
    }
    left.columns.end = left.columns.end.max(right.columns.end);
    left.path.merge(&right.path);
}

/// Moves neighbouring groups apart until they meet in neither view, or joins them if the canvas is too narrow.
pub fn separate(strip: &mut Strip, groups: &mut Vec<Group>, width: u16, warnings: &mut Vec<Warning>) {
    let reach = reach(groups);
    let mut index = 1;
    while let Some([left, right]) = groups.get(index - 1..=index) {
        let at = right.columns.start;
        // An even number, so that the strip stays centred.
        let extra = left.path.clearance(&right.path).saturating_sub(at - left.columns.end).next_multiple_of(2);
        if extra > 0 {
            if strip.bitmap.zlib.is_some() || strip.bitmap.width + extra + 2 * reach > width {
                join(groups, index, "there is no room to keep them apart", warnings);
                continue;
            }
            let blank = vec![0; extra.into()];
            redraw(strip, |row| [&row[..at.into()], &blank, &row[at.into()..]].concat());
            strip.x = strip.x.saturating_sub(extra / 2);
            let later = groups[index..].iter_mut().map(|group| &mut group.columns);
            for columns in later.chain(strip.parts.iter_mut().map(|part| &mut part.columns)) {
                columns.start += if columns.start >= at { extra } else { 0 };
                columns.end += if columns.end > at { extra } else { 0 };
            }
        }
        index += 1;
    }
}

/// Moves the strip inward until both views stay on the canvas. A strip that is too wide for that first loses its blank
/// margins, and then has its shift limited.
pub fn keep_inside(strip: &mut Strip, groups: &mut [Group], width: u16, warnings: &mut Vec<Warning>) {
    let excess = (strip.bitmap.width + 2 * reach(groups)).saturating_sub(width);
    if excess > 0 && groups.len() == 1 {
        trim(strip, excess);
        groups[0].columns = 0..strip.bitmap.width;
    }
    let margin = width.saturating_sub(strip.bitmap.width) / 2;
    for group in groups.iter_mut().filter(|group| group.path.reach() > margin) {
        if group.path.targets.iter().any(|target| target.shift.abs() > f32::from(margin) + 1.0) {
            let message = format!("it is too wide to shift by more than {margin} pixels; shorten or break the line");
            warnings.push(Warning::new("depth_too_wide", message).in_cue(group.cue));
        }
        group.path.targets.iter_mut().for_each(|target| target.confine(margin.into()));
    }
    let reach = reach(groups);
    strip.x = strip.x.min(width.saturating_sub(strip.bitmap.width + reach)).max(reach);
}

pub fn reach(groups: &[Group]) -> u16 {
    groups.iter().map(|group| group.path.reach()).max().unwrap_or(0)
}

/// Takes up to `excess` columns from the sides, where they only repeat their neighbour: blank, or a plain box.
fn trim(strip: &mut Strip, excess: u16) {
    let bitmap = &strip.bitmap;
    let width = usize::from(bitmap.width);
    let repeats = |x: &usize| bitmap.rows().all(|row| row[*x] == row[x + 1]);
    let plain_left = (0..width / 2).take_while(repeats).count();
    let plain_right = (width / 2..width - 1).rev().take_while(repeats).count();
    let left = plain_left.min(usize::from(excess / 2).max(usize::from(excess).saturating_sub(plain_right)));
    let right = plain_right.min(usize::from(excess) - left);
    if left + right > 0 {
        redraw(strip, |row| row[left..width - right].to_vec());
        strip.x += left as u16;
        for part in &mut strip.parts {
            let moved = |x: u16| x.saturating_sub(left as u16).min(strip.bitmap.width);
            part.columns = moved(part.columns.start)..moved(part.columns.end);
        }
    }
}

fn redraw(strip: &mut Strip, row: impl Fn(&[u8]) -> Vec<u8>) {
    let old = &strip.bitmap;
    let pixels = old.rows().map(row).collect::<Vec<_>>().concat();
    let width = (pixels.len() / usize::from(old.height)) as u16;
    strip.bitmap = Arc::new(Bitmap { width, height: old.height, pixels, palette: old.palette.clone(), zlib: None });
}
