//! Which columns of a table are a curve's frequencies, levels and phases.

use super::evidence::Evidence;
use super::table::{Column, Table};

/// A curve that ends below this says nothing of what is heard.
const LOWEST_TOP_HZ: f64 = 20.0;
/// AutoEq's name for the gains of its equaliser, and for the measurement.
pub(crate) const AUTOEQ_GAINS: &str = "equalization";
pub(crate) const AUTOEQ_MEASURED: &str = "raw";
/// What AutoEq works out from the measurement.
const AUTOEQ_DERIVED: [&str; 4] = ["smoothed", "error", "error_smoothed", "target"];
const PHASE_WORDS: [&str; 6] = ["phase", "deg", "degree", "degrees", "fase", "grad"];
/// Words for a column that says how well the levels were measured.
const QUALITY_WORDS: [&str; 7] = ["coherence", "coh", "uncertainty", "std", "stdev", "deviation", "snr"];
/// Words for a column that would change the curve if it were read.
const LEVEL_WORDS: [&str; 15] = [
    "db",
    "dbfs",
    "dbr",
    "spl",
    "level",
    "gain",
    "magnitude",
    "mag",
    "amplitude",
    "left",
    "right",
    "l",
    "r",
    "q",
    "bw",
];

pub(crate) struct CurveColumns<'a> {
    pub hz: &'a Column,
    pub db: &'a Column,
    pub degrees: Option<&'a Column>,
    /// The first further column that may matter as much as the levels do.
    pub unused: Option<&'a Column>,
}

impl<'a> CurveColumns<'a> {
    pub fn of(table: &'a Table) -> Self {
        let mut columns: Vec<&Column> = table.columns.iter().collect();
        if has_row_numbers(&columns) {
            columns.remove(0);
        }
        let mut take = |is_wanted: &dyn Fn(&Column) -> bool| {
            let place = columns.iter().position(|column| table.is_named && is_wanted(column));
            columns.remove(place.unwrap_or(0))
        };
        let hz = take(&|column| column.name.is_frequency() && (column.place == 0 || column.rises()));
        let db = take(&|column| column.name.0 == AUTOEQ_MEASURED);
        let mut found = Self { hz, db, degrees: None, unused: None };
        for (index, column) in columns.into_iter().enumerate() {
            match found.purpose_of(column, table.is_named) {
                Purpose::Phase => found.degrees = found.degrees.or(Some(column)),
                Purpose::Unnamed if index == 0 => found.degrees = Some(column),
                Purpose::Unnamed | Purpose::Levels => found.unused = found.unused.or(Some(column)),
                Purpose::Remark => {}
            }
        }
        found
    }

    fn purpose_of(&self, column: &Column, is_named: bool) -> Purpose {
        let name = &column.name;
        let is_derived = self.db.name.0 == AUTOEQ_MEASURED && AUTOEQ_DERIVED.contains(&name.0.as_str());
        // As "0 deg" and "90 deg" are, or "mic 1" and "mic 2".
        let is_named_alike = name.words().next().is_some() && name.words().eq(self.db.name.words());
        match () {
            () if is_named && (is_derived || name.has(&QUALITY_WORDS)) => Purpose::Remark,
            () if is_named && is_named_alike => Purpose::Levels,
            () if is_named && name.has(&PHASE_WORDS) => Purpose::Phase,
            () if is_named && name.has(&LEVEL_WORDS) => Purpose::Levels,
            () if holds_like_sound_levels(column, self.db) => Purpose::Levels,
            () if column.place > 2 && is_coherence_or_constant(column) => Purpose::Remark,
            () => Purpose::Unnamed,
        }
    }

    /// The hertz in the unit of the frequencies.
    pub fn unit_hz(&self) -> f64 {
        let is_in_kilohertz = self.hz.name.has(&["khz"]) && self.hz.values.iter().all(|&value| value < 200.0);
        if is_in_kilohertz { 1000.0 } else { 1.0 }
    }

    /// A table whose frequencies do not rise is possibly a curve with a fault, which the reader will name.
    pub fn evidence(&self) -> Evidence {
        let hz = &self.hz.values;
        let is_audible = hz[0] >= 0.0 && hz[hz.len() - 1] * self.unit_hz() >= LOWEST_TOP_HZ;
        let falls = hz.windows(2).filter(|pair| pair[1] <= pair[0]).count();
        let rises = 10 * falls < hz.len() || (hz.is_sorted() && hz[0] < hz[hz.len() - 1]);
        if rises && (is_audible || self.hz.name.is_frequency()) {
            Evidence::Likely
        } else {
            Evidence::Possible
        }
    }
}

/// What a column beyond the frequencies and the levels holds.
enum Purpose {
    Phase,
    /// Another curve, or the widths of filters.
    Levels,
    /// Something that does not change the curve.
    Remark,
    /// Its name does not say. By custom the third column is the phase.
    Unnamed,
}

/// Whether the first column numbers the rows, as a spreadsheet's or a data frame's does.
fn has_row_numbers(columns: &[&Column]) -> bool {
    let [first, second, _, ..] = columns else { return false };
    let spans_an_octave = second.values[second.values.len() - 1] > (2.0 * second.values[0]).max(200.0);
    first.counts()
        && !first.name.is_frequency()
        && second.rises()
        && (second.name.is_frequency() || spans_an_octave)
}

/// No phase stays near the sound level from one end to the other.
fn holds_like_sound_levels(column: &Column, levels: &Column) -> bool {
    let is_near = |(own, level): &(&f64, &f64)| **level > 25.0 && (**own - **level).abs() < 12.0;
    let near = column.values.iter().zip(&levels.values).filter(is_near).count();
    levels.values.len() >= 8 && 10 * near > 8 * levels.values.len()
}

fn is_coherence_or_constant(column: &Column) -> bool {
    column.values.iter().all(|value| (0.0..=1.0).contains(value))
        || column.values.iter().all(|&value| value == column.values[0])
}
