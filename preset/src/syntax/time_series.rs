//! Impulse responses as a table: a column of times or of sample numbers, and a column for each channel.

use std::path::Path;

use super::evidence::Evidence;
use super::table::{Column, Table};
use crate::speaker::Role;
use crate::{Error, Fix, Result, limits};

/// With no heading, fewer rows are a note or a curve.
pub(crate) const LEAST_ROWS: usize = 32;
const USUAL_RATES: [u32; 14] = [
    8000, 11_025, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800,
    384_000,
];
/// Words for what is worked out from a response, and is no channel of it.
const DERIVED: [&str; 13] = [
    "db",
    "dbfs",
    "spl",
    "etc",
    "envelope",
    "energy",
    "step",
    "phase",
    "imag",
    "imaginary",
    "coherence",
    "window",
    "schroeder",
];

/// What a table holds.
pub(crate) struct TimeSeries {
    pub rate: u32,
    /// Indexed `[channel][frame]`.
    pub channels: Vec<Vec<f32>>,
    /// The time of the first row, if the table has times or sample numbers.
    pub start_s: Option<f64>,
}

/// What each of a table's columns is for.
pub(crate) struct Layout<'a> {
    table: &'a Table,
    times: Option<&'a Column>,
    sample_numbers: Option<&'a Column>,
    /// In bus order if they are named for speakers, and otherwise as they stand.
    pub channels: Vec<&'a Column>,
    /// The first column that is none of those.
    derived: Option<&'a Column>,
}

impl<'a> Layout<'a> {
    /// None for a table of frequencies.
    pub fn of(table: &'a Table) -> Option<Self> {
        let columns = &table.columns;
        if columns.iter().any(|column| column.name.is_frequency() && column.rises()) {
            return None;
        }
        let is_numbering = |column: &Column| {
            column.counts()
                && column.name.time_unit_s().is_none()
                && (column.place == 0 || column.name.is_index())
        };
        let sample_numbers = columns.iter().find(|column| is_numbering(column));
        let others = || columns.iter().filter(|column| !is_numbering(column));
        // A channel may be called "time response", but its values do not keep rising.
        let is_named_time = |column: &&Column| {
            column.name.is_time()
                && (column.place == 0 || column.values.is_sorted() && column.mean_step() > 0.0)
        };
        let first_if_even = || {
            others().next().filter(|first| speaker_of(first).is_none() && first.first_uneven_row().is_none())
        };
        let times = others().find(is_named_time).or_else(|| first_if_even().filter(|_| others().count() > 1));
        // Some programs write the times again before each channel.
        let is_time = |column: &&Column| {
            is_named_time(column) || times.is_some_and(|times| times.values == column.values)
        };
        let (derived, mut channels): (Vec<&Column>, Vec<&Column>) = others()
            .filter(|column| !is_time(column))
            .partition(|column| table.is_named && column.name.has(&DERIVED));
        if channels.iter().all(|column| speaker_of(column).is_some()) {
            channels.sort_by_key(|column| speaker_of(column));
        }
        Some(Self { table, times, sample_numbers, channels, derived: derived.first().copied() })
    }

    fn has_named_times(&self) -> bool {
        self.times.or(self.sample_numbers).is_some_and(|axis| axis.name.is_time())
    }

    /// Whether it holds levels or the like against time, and no response.
    pub fn is_derived_only(&self) -> bool {
        self.has_named_times() && self.channels.is_empty() && self.derived.is_some()
    }

    pub fn evidence(&self) -> Evidence {
        if self.channels.is_empty() {
            return Evidence::Absent;
        }
        let rows = self.table.lines.len();
        let has_named_numbers = self.sample_numbers.is_some_and(|numbers| numbers.name.is_index())
            && !self.channels.iter().any(|column| rows > 3 && column.rises());
        let has_named_channels = self.channels.iter().all(|column| speaker_of(column).is_some());
        let is_headed = self.table.is_named || rows >= LEAST_ROWS;
        if is_headed && (self.has_named_times() || (has_named_numbers && self.times.is_none())) {
            return Evidence::Certain;
        }
        let shapes: Vec<Shape> = self.channels.iter().map(|column| Shape::of(&column.values)).collect();
        let is_response = rows >= LEAST_ROWS && shapes.iter().any(Shape::is_response);
        let Some(times) = self.times else {
            let all_die_away = shapes.iter().all(|shape| shape.dies_away)
                && !self.channels.iter().any(|column| column.values.is_sorted() && column.mean_step() > 0.0);
            // Rows that are numbered and have no heading may as well be one hertz apart.
            let is_in_doubt = self.sample_numbers.is_some() && !has_named_channels;
            let evidence = if is_in_doubt { Evidence::Possible } else { Evidence::Likely };
            return evidence.when(has_named_channels || (is_response && all_die_away));
        };
        match rate_of(times) {
            None => Evidence::Absent,
            // No curve has thousands of points in each hertz.
            Some(Rate { unit_s: 1.0, .. }) => Evidence::Certain,
            Some(Rate { is_usual: true, .. }) if is_response => Evidence::Certain,
            Some(_) if is_response || times.values[0] < 0.0 => Evidence::Likely,
            Some(_) => Evidence::Possible.when(shapes.iter().any(|shape| shape.dies_away || shape.swings)),
        }
    }

    /// A table with no times needs a `stated_rate`.
    pub fn parse(&self, path: &Path, stated_rate: Option<u32>) -> Result<TimeSeries> {
        self.table.check_rows(path)?;
        if let Some(derived) = self.derived {
            let problem = format!(
                "{} is neither a time nor a channel of the response, and would go unused; delete it, or if it is a channel, name it after its speaker",
                derived.label()
            );
            return Err(Error::invalid(path, problem));
        }
        let too_large = |column: &&Column| column.values.iter().position(|value| value.abs() >= 1e12);
        if let Some(row) = self.channels.iter().find_map(too_large) {
            let problem = "this amplitude is out of range; correct it, or export the file again";
            return Err(Error::at_line(path, self.table.lines[row], problem));
        }
        let (rate, start_s) = self.rate_and_start(path, stated_rate)?;
        let samples = |column: &&Column| column.values.iter().map(|&value| value as f32).collect();
        Ok(TimeSeries { rate, channels: self.channels.iter().map(samples).collect(), start_s })
    }

    fn rate_and_start(&self, path: &Path, stated_rate: Option<u32>) -> Result<(u32, Option<f64>)> {
        let unstated = || {
            let fixes = [Fix::StateRate, Fix::Manual("add a column of times in seconds or milliseconds")];
            Error::fixable(path, "these rows of samples show no sample rate", fixes)
        };
        // Sample numbers prove that no row is missing, however coarsely the times are rounded.
        if let Some(row) =
            self.times.filter(|_| self.sample_numbers.is_none()).and_then(Column::first_uneven_row)
        {
            let problem = "its times are not evenly spaced; export it again with every sample and more decimals, or as WAV";
            return Err(Error::at_line(path, self.table.lines[row], problem));
        }
        if let Some((times, rate)) = self.times.and_then(|times| Some((times, rate_of(times)?))) {
            let is_near = |stated: &u32| (f64::from(*stated) / f64::from(rate.hz) - 1.0).abs() < 0.01;
            let hz = stated_rate.filter(|stated| !rate.is_usual && is_near(stated)).unwrap_or(rate.hz);
            return Ok((hz, Some(times.values[0] * rate.unit_s)));
        }
        match (self.sample_numbers.or(self.times.filter(|times| times.counts())), self.times) {
            (Some(numbers), _) => {
                let rate = stated_rate.ok_or_else(unstated)?;
                Ok((rate, Some(numbers.values[0] / f64::from(rate))))
            }
            (None, None) => Ok((stated_rate.ok_or_else(unstated)?, None)),
            (None, Some(times)) => {
                let problem = format!(
                    "its times are {:.3e} apart, which fits no sample rate from 8 to 384 kHz; write them in seconds or milliseconds, and name that unit in the heading",
                    times.mean_step()
                );
                Err(Error::invalid(path, problem))
            }
        }
    }
}

fn speaker_of(column: &Column) -> Option<Role> {
    let name = &column.name;
    Role::named(&name.0).or_else(|| name.words().find_map(Role::named).filter(|&role| role <= Role::Right))
}

struct Rate {
    hz: u32,
    is_usual: bool,
    /// The seconds in the unit of the times.
    unit_s: f64,
}

/// In the unit that the heading states, or else in seconds or milliseconds, of which only one can fit.
fn rate_of(times: &Column) -> Option<Rate> {
    let units = times.name.time_unit_s().map_or(vec![1.0, 1e-3], |stated| vec![stated]);
    // The fewer the rows, the more the rounding of the last time counts.
    let tolerance = (0.04 / (times.values.len() - 1) as f64).max(2e-3);
    units.into_iter().find_map(|unit_s| {
        let exact = 1.0 / (times.mean_step() * unit_s);
        let usual = USUAL_RATES.into_iter().find(|&usual| (exact / f64::from(usual) - 1.0).abs() < tolerance);
        let hz = usual.unwrap_or(exact.round() as u32);
        limits::RATES.contains(&hz).then_some(Rate { hz, is_usual: usual.is_some(), unit_s })
    })
}

/// What tells an impulse response from a curve of levels.
struct Shape {
    /// Most of its values are small beside its peak.
    dies_away: bool,
    /// Its mean is near zero.
    swings: bool,
    /// It leaps from one row to the next, or changes its sign again and again.
    is_restless: bool,
}

impl Shape {
    fn of(values: &[f64]) -> Self {
        let peak = values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let small = values.iter().filter(|value| value.abs() <= 0.1 * peak).count();
        let leaps = values.windows(2).filter(|pair| (pair[1] - pair[0]).abs() > 0.25 * peak).count();
        let signs: Vec<bool> =
            values.iter().filter(|value| value.abs() > 0.01 * peak).map(|&value| value > 0.0).collect();
        let sign_changes = signs.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let magnitude: f64 = values.iter().map(|value| value.abs()).sum();
        Self {
            dies_away: 2 * small > values.len(),
            swings: values.iter().sum::<f64>().abs() < 0.3 * magnitude,
            // A shelf in a curve may be one leap, but a pulse goes up and comes down.
            is_restless: leaps > 1 || sign_changes >= 8 || (leaps == 1 && signs.len() < 8),
        }
    }

    fn is_response(&self) -> bool {
        self.dies_away && self.is_restless
    }
}
