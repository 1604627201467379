//! A level against frequency: a microphone's calibration or a house curve.

use std::path::Path;

use crate::text::{self, DecimalMark, excerpt, fields, starts_like_number};
use crate::{Error, Result};

/// Points joined by straight lines on a logarithmic frequency axis, and level beyond both ends.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    points: Vec<[f64; 2]>,
}

/// Whether the heading just above the numbers has two columns, and calls the second one the frequency.
fn names_level_first(text: &str) -> bool {
    let heading = text::lines(text)
        .take_while(|(_, line)| !starts_like_number(line))
        .last()
        .map(|(_, line)| line.to_lowercase());
    let columns: Vec<&str> = heading
        .iter()
        .flat_map(|line| line.split([',', ';', '\t']))
        .map(|name| name.trim_matches([' ', '"']))
        .collect();
    let is_frequency = |name: &str| name.starts_with("freq") || name == "hz";
    matches!(columns[..], [first, second] if is_frequency(second) && !first.contains("freq") && !first.contains("hz"))
}

impl Curve {
    /// A curve through `[hz, db]` points, unless there are none or their frequencies do not rise.
    pub fn new(points: Vec<[f64; 2]>) -> Option<Self> {
        (!points.is_empty() && points.is_sorted_by(|a, b| a[0] < b[0])).then_some(Self { points })
    }

    /// Reads rows of Hz and dB. Titles, comments and further columns are passed over.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &text::read(path)?)
    }

    /// The same as [`Self::read`], on text that came from `path`.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        // Keyboards for East Asian scripts type digits and signs in their wide forms.
        let narrow = |c: char| {
            char::from_u32(u32::from(c).wrapping_sub(0xFEE0)).filter(char::is_ascii_graphic).unwrap_or(c)
        };
        let text = &text.chars().map(narrow).collect::<String>();
        let swapped = names_level_first(text);
        let rows = text::lines(text)
            .filter(|(_, line)| starts_like_number(line))
            .map(|(number, line)| (number, line, fields(line)));
        let rows: Vec<_> = rows.collect();
        let mark = DecimalMark::of(rows.iter().flat_map(|row| row.2.iter().copied()));
        let mut points: Vec<[f64; 2]> = Vec::new();
        for (number, line, fields) in rows {
            let fault = |problem: String| Err(Error::at_line(path, number, problem));
            let value = |column: usize| fields.get(column).and_then(|field| mark.parse(field));
            let (Some(hz), Some(db)) = (value(usize::from(swapped)), value(usize::from(!swapped))) else {
                // A title may begin with a digit, as a date or "90 degree" does.
                let broken = value(0).is_some()
                    && (line.contains([',', ';', '\t']) || (fields.len() == 2 && fields[1].len() <= 3));
                if points.is_empty() && !broken {
                    continue;
                }
                return fault(format!(
                    "{} is not a frequency and a level; write rows like \"1000 -2.5\"",
                    excerpt(line)
                ));
            };
            if fields.len() > 3 && !line.contains(['.', ' ', '\t', ';', '"']) {
                return fault(format!(
                    "commas in {} may be decimal marks or separators; separate the columns with tabs",
                    excerpt(line)
                ));
            }
            if !(0.0..=1e7).contains(&hz) || db.abs() > 1000.0 {
                return fault(format!("{hz} Hz at {db} dB is out of range; the columns are Hz and then dB"));
            }
            match points.last() {
                Some(&last) if last == [hz, db] => {}
                Some(&[last, _]) if hz <= last => {
                    return fault(format!("{hz} Hz comes after {last} Hz; frequencies must rise"));
                }
                _ => points.push([hz, db]),
            }
        }
        if points.len() < 2 {
            return Err(Error::invalid(
                path,
                "it has fewer than two points; a curve needs rows of Hz and dB, like \"1000 -2.5\"",
            ));
        }
        Ok(Self { points })
    }

    /// The `[hz, db]` points.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The level at a frequency. From a point at 0 Hz, the line is straight in frequency itself.
    pub fn db_at(&self, hz: f64) -> f64 {
        let above = self.points.partition_point(|point| point[0] <= hz);
        let ([low_hz, low_db], [high_hz, high_db]) =
            (self.points[above.saturating_sub(1)], self.points[above.min(self.points.len() - 1)]);
        if low_hz == high_hz {
            return low_db;
        }
        let share = if low_hz > 0.0 { (hz / low_hz).ln() / (high_hz / low_hz).ln() } else { hz / high_hz };
        low_db + share * (high_db - low_db)
    }
}
