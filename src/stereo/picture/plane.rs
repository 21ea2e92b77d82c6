//! Planes and frames of picture samples, and windows into them.

/// A rectangle of samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    pub const fn sized(width: usize, height: usize) -> Self {
        Self { x: 0, y: 0, width, height }
    }
}

/// One component of a picture, row after row with no gaps.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plane<T = u8> {
    width: usize,
    height: usize,
    samples: Vec<T>,
}

impl<T: Copy + Default> Plane<T> {
    pub fn filled(width: usize, height: usize, value: T) -> Self {
        Self { width, height, samples: vec![value; width * height] }
    }

    pub fn from_fn(width: usize, height: usize, mut sample: impl FnMut(usize, usize) -> T) -> Self {
        Self { width, height, samples: (0..width * height).map(|n| sample(n % width, n / width)).collect() }
    }

    /// Changes the size and keeps the allocation. The caller then writes every sample.
    pub fn reshape(&mut self, width: usize, height: usize) {
        self.samples.resize(width * height, T::default());
        (self.width, self.height) = (width, height);
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    #[cfg(test)]
    pub fn area(&self) -> Area {
        Area::sized(self.width, self.height)
    }

    pub fn samples(&self) -> &[T] {
        &self.samples
    }

    pub fn samples_mut(&mut self) -> &mut [T] {
        &mut self.samples
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[T] {
        &self.samples[y * self.width..][..self.width]
    }

    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.samples[y * self.width..][..self.width]
    }

    /// Fills `out` with row `y` from column `x` on, repeating the edges for what lies outside.
    #[inline]
    pub fn copy_row(&self, x: isize, y: isize, out: &mut [T]) {
        let row = self.row(clamp(y, self.height));
        let (before, rest) = out.split_at_mut(x.min(0).unsigned_abs().min(out.len()));
        let inside = &row[x.max(0).unsigned_abs().min(row.len())..];
        let (middle, after) = rest.split_at_mut(inside.len().min(rest.len()));
        before.fill(row[0]);
        middle.copy_from_slice(&inside[..middle.len()]);
        after.fill(row[row.len() - 1]);
    }

    /// Crops or pads: `out` becomes the rectangle of this size whose corner is at `x`, `y`, with repeated edges.
    pub fn copy_into(&self, (x, y): (isize, isize), (width, height): (usize, usize), out: &mut Self) {
        out.reshape(width, height);
        for row in 0..height {
            self.copy_row(x, y + row.cast_signed(), out.row_mut(row));
        }
    }
}

#[inline]
fn clamp(position: isize, size: usize) -> usize {
    position.max(0).unsigned_abs().min(size - 1)
}

impl Plane {
    #[inline]
    pub fn window(&self, x: usize, y: usize) -> Window<'_> {
        Window { samples: &self.samples[y * self.width + x..], stride: self.width as u32 }
    }
}

/// A view of a plane from one position on. The caller must stay inside the plane.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    samples: &'a [u8],
    /// A `u32`, so that the compiler knows that offsets cannot overflow and bounds-checks each load only once.
    stride: u32,
}

impl<'a> Window<'a> {
    #[inline(always)]
    pub fn moved(self, x: usize, y: usize) -> Self {
        Self { samples: &self.samples[y * self.stride as usize + x..], ..self }
    }

    #[inline(always)]
    pub fn row(self, y: usize, length: usize) -> &'a [u8] {
        let start = y * self.stride as usize;
        &self.samples[start..start + length]
    }

    #[inline(always)]
    pub fn load<const N: usize>(self, y: usize) -> [u8; N] {
        self.row(y, N).try_into().expect("the row has N samples")
    }
}

/// A picture of 8-bit 4:2:0 samples.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    pub luma: Plane,
    /// Cb and Cr, each half as wide and high as the luma, rounded up.
    pub chroma: [Plane; 2],
}

impl Frame {
    /// As [`Plane::reshape`].
    pub fn reshape(&mut self, width: usize, height: usize) {
        self.luma.reshape(width, height);
        for plane in &mut self.chroma {
            plane.reshape(width.div_ceil(2), height.div_ceil(2));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_repeat_the_edges_however_far_outside_they_lie() {
        let plane = Plane::from_fn(3, 2, |x, y| (10 * y + x) as u8);
        let mut out = Plane::default();
        for (x, y) in [(-2, -1), (1, 1), (-20, 0), (20, 9), (0, 0)] {
            plane.copy_into((x, y), (7, 3), &mut out);
            let nearest = |i, j| (10 * (y + j as isize).clamp(0, 1) + (x + i as isize).clamp(0, 2)) as u8;
            assert_eq!(out, Plane::from_fn(7, 3, nearest));
        }
        assert_eq!(out.row(2), [10, 11, 12, 12, 12, 12, 12]);
    }
}
