//! Draws time series as SVG.

use std::fmt::{self, Write};

use crate::base::time::Ticks;
use crate::inspect::series::Series;

/// The area inside the axes, in a picture of 1000 by 200.
const LEFT: f32 = 56.0;
const WIDTH: f32 = 920.0;
const TOP: f32 = 10.0;
const HEIGHT: f32 = 164.0;

pub struct Line<'a> {
    name: &'static str,
    series: &'a Series,
    scale: f32,
    /// Gaps are drawn as zero, for a quantity that is zero where nothing was recorded.
    is_bars: bool,
}

impl<'a> Line<'a> {
    pub fn new(name: &'static str, series: &'a Series, scale: f32) -> Self {
        Self { name, series, scale, is_bars: false }
    }

    pub fn in_bars(self) -> Self {
        Self { is_bars: true, ..self }
    }

    fn values(&self) -> impl Iterator<Item = Option<f32>> {
        let gap = self.is_bars.then_some(0.0);
        self.series.values.iter().map(move |value| value.map(|value| value * self.scale).or(gap))
    }
}

pub struct Plot<'a> {
    pub title: &'static str,
    pub lines: Vec<Line<'a>>,
    /// A value that must not be passed.
    pub limit: Option<f32>,
}

impl Plot<'_> {
    /// Nothing is written without values.
    pub fn write(&self, out: &mut String, duration: Ticks) -> fmt::Result {
        let lines = || self.lines.iter().enumerate().filter(|(_, line)| !line.series.values.is_empty());
        let values = lines().flat_map(|(_, line)| line.values().flatten()).chain(self.limit);
        let (low, high) = values.fold((0.0f32, 0.0f32), |(low, high), value| (low.min(value), high.max(value)));
        if lines().next().is_none() {
            return Ok(());
        }
        let step = round_step(if high > low { high - low } else { 1.0 } / 4.0);
        let (first, last) = ((low * 1.02 / step).floor() as i32, (high * 1.02 / step).ceil() as i32);
        let (last, seconds) = (last.max(first + 1), duration.as_secs_f64().max(0.2) as f32);
        let x = |time: f32| LEFT + WIDTH * (time / seconds).min(1.0);
        let y = |value: f32| TOP + HEIGHT * (last as f32 - value / step) / (last - first) as f32;

        write!(out, "<figure><figcaption>{}", self.title)?;
        lines().try_for_each(|(n, line)| write!(out, " <span class=\"key line{n}\">{}</span>", line.name))?;
        writeln!(
            out,
            "</figcaption><div class=\"wide\"><svg viewBox=\"0 0 1000 200\" role=\"img\" aria-label=\"{}\">",
            self.title
        )?;
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        for value in (first..=last).map(|n| n as f32 * step) {
            write!(out, "<path class=\"grid\" d=\"M{LEFT} {:.1}h{WIDTH}\"/>", y(value))?;
            writeln!(out, "<text x=\"50\" y=\"{:.1}\" text-anchor=\"end\">{value:.decimals$}</text>", y(value) + 4.0)?;
        }
        let interval = time_step(seconds / 10.0);
        for time in (0..).map(|n| n as f32 * interval).take_while(|&time| time <= seconds) {
            writeln!(
                out,
                "<text x=\"{:.1}\" y=\"194\" text-anchor=\"middle\">{}</text>",
                x(time),
                label(time, interval)
            )?;
        }
        if let Some(limit) = self.limit {
            writeln!(out, "<path class=\"limit\" d=\"M{LEFT} {:.1}h{WIDTH}\"/>", y(limit))?;
        }
        for (n, line) in lines() {
            writeln!(out, "<path class=\"line{n}\" d=\"{}\"/>", path(line, x, y))?;
        }
        writeln!(out, "</svg></div></figure>")
    }
}

/// The SVG path of a step plot, broken where there is no value.
fn path(line: &Line, x: impl Fn(f32) -> f32, y: impl Fn(f32) -> f32) -> String {
    let (step, values) = (line.series.step.as_secs_f64() as f32, line.values().collect::<Vec<_>>());
    let (mut path, mut index, mut is_joined) = (String::new(), 0, false);
    for run in values.chunk_by(|a, b| a == b) {
        let (from, to) = (x(index as f32 * step), x((index + run.len()) as f32 * step));
        path += &match run[0] {
            Some(value) if is_joined => format!("V{:.1}H{to:.1}", y(value)),
            Some(value) => format!("M{from:.1} {:.1}H{to:.1}", y(value)),
            None => String::new(),
        };
        (index, is_joined) = (index + run.len(), run[0].is_some());
    }
    path
}

/// The first of 1, 2 and 5 times a power of ten that is not below `least`.
fn round_step(least: f32) -> f32 {
    let power = 10f32.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn time_step(least: f32) -> f32 {
    let on_the_clock = [10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0];
    match on_the_clock.into_iter().find(|&step| step >= least) {
        _ if least <= 5.0 => round_step(least),
        Some(step) => step,
        None => 3600.0 * round_step(least / 3600.0),
    }
}

fn label(time: f32, step: f32) -> String {
    let whole = time.round() as u64;
    match step {
        ..1.0 => format!("{time:.2} s"),
        ..10.0 => format!("{whole} s"),
        _ => format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
    }
}
