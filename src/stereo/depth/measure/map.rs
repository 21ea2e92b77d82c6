//! Reads depth from a map: each sample's shift, at its place in the primary video (ISO/IEC 23002-3 §6.2.2.3).

use std::ops::Range;

use super::Frames;
use super::cells::Cells;
use crate::base::diagnostic::{Result, Warning};
use crate::base::time::FrameRate;
use crate::stereo::depth::REFERENCE_WIDTH;
use crate::stereo::depth::maps::{MapParameters, Maps, Viewing};
use crate::stereo::picture::Plane;
use crate::transport::descriptor::avsi::Scan;

pub struct MapFrames {
    maps: Maps,
    rate: Option<FrameRate>,
    parameters: MapParameters,
    viewing: Viewing,
    /// The shift of every sample value.
    shifts: Vec<i8>,
    samples: Plane<u16>,
}

impl MapFrames {
    pub fn new(maps: Maps, rate: Option<FrameRate>, parameters: &MapParameters, viewing: &Viewing) -> Result<Self> {
        parameters.validate()?;
        let bits = maps.bits();
        let payload = parameters.for_bit_depth(bits)?.payloads()[0];
        // The cast saturates, so a shift beyond the range of `i8` is clamped.
        let shift =
            |sample| (viewing.parallax(payload, sample, bits) * f64::from(REFERENCE_WIDTH) / 2.0 + 1e-6).floor() as i8;
        let shifts = (0..=u16::MAX).map(shift).collect();
        let (parameters, viewing) = (parameters.clone(), viewing.clone());
        Ok(Self { maps, rate, parameters, viewing, shifts, samples: Plane::default() })
    }

    fn cells(&self) -> Cells {
        let mut cells = Cells::new();
        let (columns, rows) = (self.samples.width(), self.samples.height());
        let [width, height] = self.viewing.primary_size.map(f32::from);
        let mut line = Vec::with_capacity(columns);
        for row in 0..rows {
            line.clear();
            line.extend(self.samples.row(row).iter().map(|&sample| self.shifts[usize::from(sample)]));
            let down = lines(&self.parameters, row, rows, height);
            let mut column = 0;
            for run in line.chunk_by(|a, b| a == b) {
                let step = width / columns as f32;
                let offset = f32::from(self.parameters.position_offset_h) / 16.0;
                let [left, right] = [column, column + run.len()].map(|edge| (edge as f32 - 0.5) * step + offset + 0.5);
                // Annex A takes the primary video for the left view.
                cells.mark_left(left / width..right / width, down.start / height..down.end / height, run[0]);
                column += run.len();
            }
        }
        cells
    }
}

/// The part of the primary frame, counted in its lines, that is nearer to this row of the map than to its neighbours.
fn lines(parameters: &MapParameters, row: usize, rows: usize, height: f32) -> Range<f32> {
    let (offset, step) = (f32::from(parameters.position_offset_v) / 16.0, height / rows as f32);
    // In an interlaced video the offset counts lines of a field, each of which is two of the frame.
    let (line, spacing) = match parameters.scan {
        Scan::Progressive => (row as f32 * step + offset, step),
        Scan::Interlaced => (2.0 * ((row / 2) as f32 * step + offset) + (row % 2) as f32, 2.0 * step),
        Scan::TopField => (row as f32 * step + 2.0 * offset, step),
        Scan::BottomField => (row as f32 * step + 2.0 * offset + 1.0, step),
    };
    line + 0.5 - spacing / 2.0..line + 0.5 + spacing / 2.0
}

impl Frames for MapFrames {
    fn timing(&self) -> (FrameRate, Option<u64>) {
        (self.rate.unwrap_or(FrameRate::FPS_25), self.maps.estimated_frames())
    }

    fn next(&mut self, warnings: &mut Vec<Warning>) -> Result<Option<(Cells, Vec<u8>)>> {
        let found = self.maps.read(&mut self.samples)?;
        warnings.extend((!found).then(|| self.maps.warning()).flatten());
        Ok(found.then(|| (self.cells(), Vec::new())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_aligned_by_field_and_offset() {
        let row_3 = |scan, position_offset_v, rows| {
            lines(&MapParameters { scan, position_offset_v, ..MapParameters::default() }, 3, rows, 1080.0)
        };
        assert_eq!(row_3(Scan::Progressive, 0, 1080), 3.0..4.0);
        // Figure 1: half the height, half a line down.
        assert_eq!(row_3(Scan::Progressive, 8, 540), 6.0..8.0);
        assert_eq!(row_3(Scan::TopField, 0, 540), 5.5..7.5);
        assert_eq!(row_3(Scan::BottomField, 0, 540), 6.5..8.5);
        // The second row of the bottom field stands for that field's lines 2 and 3, which are the frame's 5 and 7.
        assert_eq!(row_3(Scan::Interlaced, 8, 540), 4.5..8.5);
    }
}
