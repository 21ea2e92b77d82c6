//! A time series of any length in fixed memory: when the steps run out, each becomes twice as long.

use crate::base::time::Ticks;

const MOST_STEPS: usize = 1024;

#[derive(Clone, Debug)]
pub struct Series {
    pub step: Ticks,
    /// From time zero on; `None` where nothing was recorded.
    pub values: Vec<Option<f32>>,
    combine: fn(f32, f32) -> f32,
}

impl Series {
    pub fn of_sums() -> Self {
        Self { step: Ticks::from_millis(200), values: Vec::new(), combine: |a, b| a + b }
    }

    pub fn of_highs() -> Self {
        Self { step: Ticks::from_millis(40), values: Vec::new(), combine: f32::max }
    }

    pub fn of_lows() -> Self {
        Self { combine: f32::min, ..Self::of_highs() }
    }

    pub fn record(&mut self, time: Ticks, value: f32) {
        self.record_span(time, time, |_| value);
    }

    /// Records a value in each step from `start` to `end`.
    pub fn record_span(&mut self, start: Ticks, end: Ticks, value: impl Fn(Ticks) -> f32) {
        let combine = self.combine;
        while end.0 / self.step.0 >= MOST_STEPS as i64 {
            self.values = self.values.chunks(2).map(|pair| pair.iter().flatten().copied().reduce(combine)).collect();
            self.step = self.step * 2;
        }
        let [first, last] = [start, end].map(|time| (time.0.max(0) / self.step.0) as usize);
        if self.values.len() <= last {
            self.values.resize(last + 1, None);
        }
        for index in first..=last {
            let new = value((self.step * index as i64).max(start));
            self.values[index] = Some(self.values[index].map_or(new, |old| combine(old, new)));
        }
    }

    /// Sums of bits as bit/s. The last step, which is cut short, is left out.
    pub fn per_second(&self) -> Self {
        let whole = &self.values[..self.values.len().saturating_sub(1)];
        let rate = |bits: &Option<f32>| Some(bits.unwrap_or(0.0) / self.step.as_secs_f64() as f32);
        Self { values: whole.iter().map(rate).collect(), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_fits_without_losing_a_peak_or_a_bit() {
        let (mut sums, mut highs) = (Series::of_sums(), Series::of_highs());
        for second in 0..86_400 {
            sums.record(Ticks::from_secs(second), 1.0);
            highs.record(Ticks::from_secs(second), if second == 77 { 9.0 } else { 1.0 });
        }
        assert!(sums.values.len() <= MOST_STEPS);
        assert_eq!(sums.values.iter().flatten().sum::<f32>(), 86_400.0);
        assert_eq!(highs.values[..2], [Some(9.0), Some(1.0)]);
    }
}
