//! The content of a VEI frame: a quad-tree of processing units and their modes, with the predictions of annex C.

use std::convert::Infallible;

use super::Levels;
use crate::stereo::picture::{Area, Plane};

/// An inter-view vector, in half pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Vector {
    pub h: i16,
    pub v: i16,
}

impl Vector {
    /// h-ivv_diff and v-ivv_diff.
    #[inline]
    pub fn minus(self, predictor: Self) -> [i32; 2] {
        [i32::from(self.h) - i32::from(predictor.h), i32::from(self.v) - i32::from(predictor.v)]
    }
}

/// Where a unit's pixels come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// The enlarged mobile view.
    #[default]
    H,
    /// The main view.
    M(Vector),
    /// The main view, by the vector of the previous frame.
    S(Vector),
    /// The value itself, at level 0.
    Pel(u8),
}

impl Mode {
    #[inline]
    pub fn vector(self) -> Option<Vector> {
        match self {
            Self::M(vector) | Self::S(vector) => Some(vector),
            Self::H | Self::Pel(_) => None,
        }
    }
}

/// A processing unit (PU): a square whose top-left pixel is in the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    pub x: usize,
    pub y: usize,
    pub level: u8,
}

impl Unit {
    #[inline]
    pub fn size(self) -> usize {
        1 << self.level
    }

    /// The part of it that lies in a picture of this size.
    #[inline]
    pub fn area(self, (width, height): (usize, usize)) -> Area {
        Area { x: self.x, y: self.y, width: self.size().min(width - self.x), height: self.size().min(height - self.y) }
    }

    /// Its quarters that start in a picture of this size, in raster order.
    #[inline]
    pub fn quarters(self, (width, height): (usize, usize)) -> impl Iterator<Item = Self> {
        let level = self.level - 1;
        let quarter = move |n: usize| Self { x: self.x + ((n % 2) << level), y: self.y + ((n / 2) << level), level };
        (0..4).map(quarter).filter(move |unit| unit.x < width && unit.y < height)
    }

    /// All the units of a level in a picture of this size, in raster order.
    pub fn grid((width, height): (usize, usize), level: u8) -> impl Iterator<Item = Self> {
        let row = move |y| (0..width).step_by(1 << level).map(move |x| Self { x, y, level });
        (0..height).step_by(1 << level).flat_map(row)
    }
}

/// Visits units in the order of table B.6: level by level, each in raster order. `visit` says whether to split one.
pub fn scan<E>(size: (usize, usize), lpu: u8, mut visit: impl FnMut(Unit) -> Result<bool, E>) -> Result<(), E> {
    let mut units: Vec<Unit> = Unit::grid(size, lpu).collect();
    let (mut next, mut lower) = (Vec::new(), Vec::new());
    while !units.is_empty() {
        for row in units.chunk_by(|a, b| a.y == b.y) {
            for &unit in row {
                if visit(unit)? {
                    for quarter in unit.quarters(size) {
                        if quarter.y == unit.y { &mut next } else { &mut lower }.push(quarter);
                    }
                }
            }
            next.append(&mut lower);
        }
        units = std::mem::take(&mut next);
    }
    Ok(())
}

/// A picture divided into units. It holds the level and mode at each position of the smallest unit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Partition {
    size: (usize, usize),
    levels: Levels,
    cells: Plane<(u8, Mode)>,
}

impl Partition {
    /// All in H mode, in the largest units.
    pub fn new(size: (usize, usize), levels: Levels) -> Self {
        let [columns, rows] = [size.0, size.1].map(|side| side.div_ceil(1 << levels.spu));
        Self { size, levels, cells: Plane::filled(columns, rows, (levels.lpu, Mode::H)) }
    }

    pub fn size(&self) -> (usize, usize) {
        self.size
    }

    pub fn levels(&self) -> Levels {
        self.levels
    }

    #[inline]
    pub fn set(&mut self, unit: Unit, mode: Mode) {
        let Area { x, y, width, height } = self.cells_of(unit);
        (y..y + height).for_each(|y| self.cells.row_mut(y)[x..x + width].fill((unit.level, mode)));
    }

    /// `None` for a unit that is split.
    #[inline]
    pub fn mode(&self, unit: Unit) -> Option<Mode> {
        self.at(unit.x, unit.y).filter(|&(level, _)| level >= unit.level).map(|(_, mode)| mode)
    }

    /// The units that are not split, in the order in which they are coded.
    pub fn leaves(&self) -> Vec<(Unit, Mode)> {
        let mut leaves = Vec::new();
        let Ok(()) = scan::<Infallible>(self.size, self.levels.lpu, |unit| {
            Ok(self.mode(unit).map(|mode| leaves.push((unit, mode))).is_none())
        });
        leaves
    }

    /// The vector of the first of neighbours A to E (figure C.2) that has one and is coded before `unit`.
    /// A, B and C are coded before it if they are at least as large; D and E only if they are larger.
    #[inline]
    pub fn predictor(&self, unit: Unit) -> Vector {
        let Unit { x, y, level } = unit;
        let (left, above, right, below) = (x.wrapping_sub(1), y.wrapping_sub(1), x + unit.size(), y + unit.size());
        let vector = |x, y, least| self.at(x, y).filter(|&(level, _)| level >= least)?.1.vector();
        vector(left, y, level)
            .or_else(|| vector(x, above, level))
            .or_else(|| vector(right, above, level))
            .or_else(|| vector(right, y, level + 1))
            .or_else(|| vector(x, below, level + 1))
            .unwrap_or_default()
    }

    /// What pel_diff is added to.
    pub fn reference_pel(&self, Unit { x, y, .. }: Unit) -> u8 {
        match (self.at(x.wrapping_sub(1), y), self.at(x, y.wrapping_sub(1))) {
            (Some((_, Mode::Pel(value))), _) | (_, Some((_, Mode::Pel(value)))) => value,
            _ => 128,
        }
    }

    /// The vector that S mode takes in the next frame, if all of `unit` has the same one here.
    #[inline]
    pub fn sole_vector(&self, unit: Unit) -> Option<Vector> {
        let (level, mode) = self.at(unit.x, unit.y)?;
        let vector = mode.vector()?;
        let is_sole =
            level >= unit.level || unit.quarters(self.size).all(|part| self.sole_vector(part) == Some(vector));
        is_sole.then_some(vector)
    }

    #[inline]
    fn at(&self, x: usize, y: usize) -> Option<(u8, Mode)> {
        (x < self.size.0 && y < self.size.1).then(|| self.cells.row(y >> self.levels.spu)[x >> self.levels.spu])
    }

    #[inline]
    fn cells_of(&self, Unit { x, y, level }: Unit) -> Area {
        let spu = self.levels.spu;
        Unit { x: x >> spu, y: y >> spu, level: level - spu }.area((self.cells.width(), self.cells.height()))
    }
}
