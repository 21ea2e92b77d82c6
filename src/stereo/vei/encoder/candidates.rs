//! Caches the squared error of every vector that has been tried, for each unit. A vector is measured once for a whole
//! block of 32 x 32 pixels, which gives its error in all the units of levels 3 to 5 there.

use super::pictures::{BLOCK, Pictures};
use crate::stereo::picture::{Matcher, Square};
use crate::stereo::vei::enlarge::Enlarger;
use crate::stereo::vei::syntax::{Unit, Vector};

pub const CELL_LEVEL: u8 = 3;
pub const BLOCK_LEVEL: u8 = 5;

/// A value for each of a block's sixteen units of level 3, its four of level 4, and the block itself.
type PerUnit = [u32; WHOLE + 1];
const WHOLE: usize = 20;
const NONE: u32 = u32::MAX;

#[derive(Debug)]
struct Block {
    /// The index of the block's newest measurement, which heads a linked list.
    newest: u32,
    /// A bit for the hash of each vector measured, which avoids most searches of the list.
    hashes: u64,
    enlarged: PerUnit,
    /// The least error of any vector, and the measurement that has it.
    least: PerUnit,
    best: PerUnit,
    if_split: PerUnit,
}

#[derive(Debug)]
struct Measurement {
    vector: Vector,
    older: u32,
    errors: PerUnit,
}

#[derive(Debug)]
pub struct Candidates {
    pub pictures: Pictures,
    pub matcher: Matcher,
    columns: usize,
    blocks: Vec<Block>,
    /// The measurements of all blocks, so that mode decision reads memory in the order in which the search wrote it.
    measurements: Vec<Measurement>,
    /// The block last measured, and its part of the original.
    held: Option<usize>,
    original: Square,
}

impl Candidates {
    pub fn new(matcher: Matcher) -> Self {
        let (pictures, original) = Default::default();
        Self { pictures, matcher, columns: 0, blocks: Vec::new(), measurements: Vec::new(), held: None, original }
    }

    /// Adds the row of blocks at `y`, and gives them. Rows go from the top down, and the first starts a new frame.
    pub fn start_row(&mut self, enlarger: &Enlarger, y: usize) -> impl Iterator<Item = Unit> + Clone + use<> {
        let size = self.pictures.size();
        if y == 0 {
            self.blocks.clear();
            self.measurements.clear();
            (self.columns, self.held) = (size.0.div_ceil(BLOCK), None);
        }
        self.pictures.prepare_row(enlarger, y);
        let units = (0..size.0).step_by(BLOCK).map(move |x| Unit { x, y, level: BLOCK_LEVEL });
        self.blocks.extend(units.clone().map(|unit| {
            let enlarged = sum_up(self.pictures.enlarged_errors(self.matcher, unit.area(size)));
            Block { newest: NONE, hashes: 0, enlarged, least: [u32::MAX >> 1; _], best: [NONE; _], if_split: enlarged }
        }));
        units
    }

    /// Call when the search of a block is over. Works out the errors for [`Self::error_if_split`].
    pub fn conclude(&mut self, unit: Unit) {
        let number = self.number(unit);
        let block = &mut self.blocks[number];
        let cell = |n: usize| block.least[n].min(block.enlarged[n]);
        block.if_split = sum_up(std::array::from_fn(|y| std::array::from_fn(|x| cell(4 * y + x))));
    }

    /// The error of a unit in H mode.
    #[inline]
    pub fn enlarged_error(&self, unit: Unit) -> u32 {
        if unit.level < CELL_LEVEL {
            return self.pictures.error(unit.area(self.pictures.size()), None);
        }
        self.total(unit, |block| &block.enlarged)
    }

    /// The least error that one vector has given a unit, or a bound below that.
    #[inline]
    pub fn least_error(&self, unit: Unit) -> u32 {
        if unit.level < CELL_LEVEL { 0 } else { self.total(unit, |block| &block.least) }
    }

    /// The error of a unit of level 3 or more if each of its cells takes its best vector or H mode.
    #[inline]
    pub fn error_if_split(&self, unit: Unit) -> u32 {
        self.total(unit, |block| &block.if_split)
    }

    /// The error of a unit with a vector that stays within the margins. The vector becomes one of its candidates.
    #[inline]
    pub fn error(&mut self, unit: Unit, vector: Vector) -> u32 {
        match unit.level {
            ..CELL_LEVEL => self.pictures.error(unit.area(self.pictures.size()), Some(vector)),
            CELL_LEVEL..=BLOCK_LEVEL => self.look_up(unit, vector),
            _ => unit.quarters(self.pictures.size()).map(|block| self.look_up(block, vector)).sum(),
        }
    }

    /// The candidates of a unit of level 3 to 5, with their errors.
    #[inline]
    pub fn all(&self, unit: Unit) -> impl Iterator<Item = (Vector, u32)> {
        let (newest, slot) = (self.measurements.get(self.block(unit).newest as usize), slot(unit));
        std::iter::successors(newest, |measurement| self.measurements.get(measurement.older as usize))
            .map(move |measurement| (measurement.vector, measurement.errors[slot]))
    }

    /// The candidate of least error for a unit of level 3 to 5 that has any.
    #[inline]
    pub fn best(&self, unit: Unit) -> Vector {
        self.measurements[self.block(unit).best[slot(unit)] as usize].vector
    }

    #[inline]
    fn number(&self, unit: Unit) -> usize {
        unit.y / BLOCK * self.columns + unit.x / BLOCK
    }

    #[inline]
    fn block(&self, unit: Unit) -> &Block {
        &self.blocks[self.number(unit)]
    }

    /// The entry for a unit in one of its block's tables, or the sum for the four blocks of a unit of level 6.
    #[inline]
    fn total(&self, unit: Unit, table: impl Fn(&Block) -> &PerUnit) -> u32 {
        if unit.level <= BLOCK_LEVEL {
            return table(self.block(unit))[slot(unit)];
        }
        unit.quarters(self.pictures.size()).map(|block| table(self.block(block))[WHOLE]).sum()
    }

    #[inline]
    fn look_up(&mut self, unit: Unit, vector: Vector) -> u32 {
        let is_likely = self.block(unit).hashes & hash(vector) != 0;
        let known = if is_likely { self.all(unit).find(|known| known.0 == vector) } else { None };
        known.map_or_else(|| self.measure(unit, vector), |(_, error)| error)
    }

    fn measure(&mut self, unit: Unit, vector: Vector) -> u32 {
        let (number, newest) = (self.number(unit), self.measurements.len() as u32);
        let area = Unit { x: unit.x / BLOCK * BLOCK, y: unit.y / BLOCK * BLOCK, level: BLOCK_LEVEL }
            .area(self.pictures.size());
        if self.held.replace(number) != Some(number) {
            self.original.copy_from(self.pictures.original(), area.x, area.y);
        }
        let errors = sum_up(self.pictures.vector_errors(self.matcher, area, &self.original, vector));
        let block = &mut self.blocks[number];
        for ((least, best), error) in block.least.iter_mut().zip(&mut block.best).zip(&errors) {
            // Masks and a signed comparison let this be vectorised for any processor.
            let better = u32::from(error.cast_signed() < least.cast_signed()).wrapping_neg();
            *least ^= (*least ^ error) & better;
            *best ^= (*best ^ newest) & better;
        }
        block.hashes |= hash(vector);
        self.measurements.push(Measurement { vector, older: std::mem::replace(&mut block.newest, newest), errors });
        errors[slot(unit)]
    }
}

#[inline]
fn hash(Vector { h, v }: Vector) -> u64 {
    1 << ((h + 11 * v) & 63)
}

#[inline]
fn slot(Unit { x, y, level }: Unit) -> usize {
    match level {
        3 => y / 8 % 4 * 4 + x / 8 % 4,
        4 => 16 + y / 16 % 2 * 2 + x / 16 % 2,
        _ => WHOLE,
    }
}

#[inline]
fn sum_up(cells: [[u32; 4]; 4]) -> PerUnit {
    let mut errors = [0; _];
    errors[..16].copy_from_slice(cells.as_flattened());
    for (n, (x, y)) in [(0, 0), (2, 0), (0, 2), (2, 2)].into_iter().enumerate() {
        errors[16 + n] = cells[y][x] + cells[y][x + 1] + cells[y + 1][x] + cells[y + 1][x + 1];
    }
    errors[WHOLE] = errors[16..WHOLE].iter().sum();
    errors
}
