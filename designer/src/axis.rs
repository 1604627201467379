//! A chart's axis, so that the report and the app place and label values alike.

/// A frequency as an engineer says it.
pub fn hertz(hz: f64) -> String {
    if hz < 999.5 { format!("{hz:.0} Hz") } else { format!("{:.1} kHz", hz / 1000.0) }
}

/// The values along one side of a chart.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Axis {
    /// A range of frequencies, in octaves.
    Hertz([f64; 2]),
    /// A range, the step between its ticks, and their unit. With no unit there are no labels.
    Linear([f64; 2], f64, &'static str),
}

impl Axis {
    /// Its lowest and highest value.
    pub fn ends(self) -> [f64; 2] {
        let (Self::Hertz(ends) | Self::Linear(ends, ..)) = self;
        ends
    }

    /// Where a value lies, from 0 at the low end to 1 at the high one.
    pub fn share(self, value: f64) -> f64 {
        match self {
            Self::Hertz([low, high]) => (value / low).ln() / (high / low).ln(),
            Self::Linear([low, high], ..) => (value - low) / (high - low),
        }
    }

    /// A value with its unit, as finely as the chart shows it.
    pub fn text(self, value: f64) -> String {
        let Self::Linear(_, step, unit) = self else { return hertz(value) };
        let decimals = usize::from(step <= 20.0) + usize::from(step <= 1.0);
        format!("{value:.decimals$} {unit}").trim_end().into()
    }

    /// Each tick's value and label. A narrow range of frequencies, as after zooming in, has evenly spaced ones.
    pub fn ticks(self) -> Vec<(f64, String)> {
        let values: Vec<f64> = match self {
            Self::Hertz([low, high]) if high < 5.0 * low => {
                let step = round_step((high - low) / 8.0);
                multiples([low, high], step)
            }
            Self::Hertz(_) => {
                (1..5).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power))).collect()
            }
            Self::Linear(ends, step, _) => multiples(ends, step),
        };
        let label = |value: f64| match self {
            Self::Hertz(_) if value <= 20.0 => format!("{value} Hz"),
            Self::Hertz(_) if value < 1000.0 => value.to_string(),
            Self::Hertz(_) => format!("{}k", value / 1000.0),
            Self::Linear(.., "") => String::new(),
            Self::Linear(.., unit) => format!("{value} {unit}"),
        };
        let shown = values.into_iter().filter(|&value| (-1e-6..1.000_001).contains(&self.share(value)));
        shown.map(|value| (value, label(value))).collect()
    }
}

/// The least of 1, 2, 5, 10 and so on that is at least `least`.
fn round_step(least: f64) -> f64 {
    let decade = 10_f64.powf(least.max(1.0).log10().floor());
    [1.0, 2.0, 5.0]
        .map(|digit| digit * decade)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * decade)
}

fn multiples([low, high]: [f64; 2], step: f64) -> Vec<f64> {
    ((low / step).ceil() as i32..=(high / step) as i32).map(|index| f64::from(index) * step).collect()
}

#[cfg(test)]
#[test]
fn a_frequency_axis_has_enough_labels_at_any_zoom() {
    let labels = |ends| Axis::Hertz(ends).ticks().into_iter().map(|(_, label)| label).collect::<Vec<_>>();
    assert_eq!(labels([55.0, 95.0]), ["55", "60", "65", "70", "75", "80", "85", "90", "95"]);
    assert_eq!(labels([2100.0, 4400.0]), ["2.5k", "3k", "3.5k", "4k"]);
    assert_eq!(labels([20.0, 300.0]), ["20 Hz", "50", "100", "200"]);
    for low in (0..90).map(|step| 18.0 * (f64::from(step) / 10.0).exp2()) {
        for high in (4..100).map(|step| low * (f64::from(step) / 10.0).exp2()).filter(|&high| high < 22e3) {
            assert!((2..=10).contains(&labels([low, high]).len()), "{low} to {high} Hz");
        }
    }
}
