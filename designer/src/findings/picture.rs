//! A chart as values, for any front end to draw.

use crate::axis::Axis;
use crate::dsp::Grid;

/// One line of a [`Picture`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Its name in the legend.
    pub name: String,
    /// In the picture's unit across.
    pub x: Vec<f64>,
    /// In its unit upwards.
    pub y: Vec<f64>,
}

/// A finding's evidence, for any front end to draw.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// What it shows.
    pub title: String,
    /// The axis across.
    pub x: Axis,
    /// The upright one.
    pub y: Axis,
    /// The lines.
    pub lines: Vec<Line>,
    /// The places across that matter.
    pub marks: Vec<f64>,
}

impl Picture {
    /// Levels on the grid, counted from `zero_db`.
    pub(super) fn levels(
        title: &str,
        band_hz: [f64; 2],
        zero_db: f64,
        lines: impl IntoIterator<Item = (String, Vec<f64>)>,
    ) -> Self {
        let grid = Grid::up_to(band_hz[1]);
        let line = |(name, levels_db): (String, Vec<f64>)| {
            let shown = grid.hz.iter().zip(levels_db).filter(|(hz, _)| **hz >= band_hz[0]);
            let (x, y) = shown.map(|(hz, db)| (*hz, db - zero_db)).unzip();
            Line { name, x, y }
        };
        let lines = lines.into_iter().map(line).collect();
        Self {
            title: title.into(),
            x: Axis::Hertz(band_hz),
            y: Axis::Linear([-24.0, 18.0], 6.0, "dB"),
            lines,
            marks: Vec::new(),
        }
    }

    /// Signals at `rate`, each of which starts at the left end of `range_ms`.
    pub(super) fn waves(
        title: &str,
        range_ms: [f64; 2],
        rate: u32,
        lines: impl IntoIterator<Item = (String, Vec<f64>)>,
    ) -> Self {
        let line = |(name, y): (String, Vec<f64>)| {
            let x = (0..y.len()).map(|frame| range_ms[0] + 1000.0 * frame as f64 / f64::from(rate)).collect();
            Line { name, x, y }
        };
        let lines = lines.into_iter().map(line).collect();
        Self {
            title: title.into(),
            x: Axis::Linear(range_ms, ((range_ms[1] - range_ms[0]) / 7.0).ceil(), "ms"),
            y: Axis::Linear([-1.1, 1.1], 0.5, ""),
            lines,
            marks: Vec::new(),
        }
    }

    pub(super) fn marked(self, marks: impl IntoIterator<Item = f64>) -> Self {
        Self { marks: marks.into_iter().collect(), ..self }
    }
}
