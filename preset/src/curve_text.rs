//! Curves as text: rows of Hz and dB, Dirac's `.targetcurve`, and Equalizer APO's `GraphicEQ:`.

use std::path::Path;

use crate::foreign::Foreign;
use crate::text::{self, DecimalMark, excerpt, fields, starts_like_number};
use crate::{Curve, Error, Result};

/// A curve file's columns.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CurveTable {
    /// The first two.
    pub curve: Curve,
    /// A value for each of its points, if every row has one. In a measurement it is the phase in degrees.
    pub third_column: Option<Vec<f64>>,
}

struct Row<'a> {
    number: usize,
    line: &'a str,
    fields: Vec<&'a str>,
}

/// Whether the heading just above the numbers has two columns, and calls the second one the frequency.
fn names_level_first(text: &str) -> bool {
    let heading = text::lines(text)
        .take_while(|(_, line)| !starts_like_number(line))
        .last()
        .map(|(_, line)| line.to_lowercase());
    let columns: Vec<&str> = heading
        .as_deref()
        .unwrap_or_default()
        .split([',', ';', '\t'])
        .map(|name| name.trim_matches([' ', '"']))
        .collect();
    let is_frequency = |name: &str| name.starts_with("freq") || name == "hz";
    matches!(columns[..], [first, second] if is_frequency(second) && !first.contains("freq") && !first.contains("hz"))
}

/// The lines that are meant as points, each with its number.
fn point_lines(text: &str) -> Vec<(usize, &str)> {
    const GRAPHIC: &str = "graphiceq:";
    let bare = |line: &str| line.trim_matches(['"', ',', ';', '\t', ' ']).to_lowercase();
    if let Some((number, line)) = text::lines(text).find(|(_, line)| bare(line).starts_with(GRAPHIC)) {
        let points = line.split_once(':').map_or("", |(_, points)| points).split(';');
        return points
            .map(|point| (number, point.trim_matches([' ', '\t', '"'])))
            .filter(|(_, point)| !point.is_empty())
            .collect();
    }
    let mut breakpoints = text::lines(text).skip_while(|(_, line)| bare(line) != "breakpoints");
    if breakpoints.next().is_some() {
        return breakpoints
            .take_while(|(_, line)| !bare(line).ends_with("limithz"))
            .filter(|(_, line)| starts_like_number(line))
            .collect();
    }
    text::lines(text).filter(|(_, line)| starts_like_number(line)).collect()
}

/// Open Sound Meter writes a star for the level at a frequency where it has none.
fn is_starred(line: &str) -> bool {
    let mut cells =
        line.split(['\t', ',', ';', ' ']).map(|cell| cell.trim_matches('"')).filter(|cell| !cell.is_empty());
    cells.any(|cell| cell == "*")
        && line
            .split('*')
            .next()
            .is_some_and(|start| fields(start.trim_end_matches([',', ';', '"', '\t', ' '])).len() == 1)
}

/// Whether a line above the first good row is a spoiled row. A title may begin with a digit too, as a date, a
/// count or "90 degree" does, but not with a frequency that would come next.
fn is_spoiled(row: &Row, mark: DecimalMark, next_hz: f64) -> bool {
    let value = |column: usize| row.fields.get(column).and_then(|field| mark.parse(field));
    let is_dated = row.fields.first().is_some_and(|first| {
        first.contains([':', '/']) || first.matches(['-', '.']).count() > 1 && value(1).is_none()
    });
    match value(0) {
        _ if is_dated || row.line.to_lowercase().contains("deg") || row.line.contains('°') => false,
        Some(_)
            if row.line.contains([',', ';', '\t']) || (row.fields.len() == 2 && row.fields[1].len() <= 3) =>
        {
            true
        }
        Some(hz) => hz < next_hz && row.fields.len() <= 2,
        None => value(1).is_some() && row.fields.len() <= 3,
    }
}

impl CurveTable {
    /// Reads text that came from `path`. Titles and comments are passed over.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        // Keyboards for East Asian scripts type digits and signs in their wide forms.
        let narrow = |c: char| {
            char::from_u32(u32::from(c).wrapping_sub(0xFEE0)).filter(char::is_ascii_graphic).unwrap_or(c)
        };
        let text = &text.chars().map(narrow).collect::<String>();
        let swapped = names_level_first(text);
        if crate::timed_text::recognises(text) {
            return Err(Error::fixable(
                path,
                "these are rows of time and amplitude, and not of Hz and dB",
                [crate::Fix::OpenAsRoom],
            ));
        }
        let rows: Vec<Row> = point_lines(text)
            .into_iter()
            .filter(|(_, line)| !is_starred(line))
            .map(|(number, line)| Row { number, line, fields: fields(line) })
            .collect();
        let mark = DecimalMark::of(rows.iter().flat_map(|row| row.fields.iter().copied()));
        let value = |row: &Row, column: usize| row.fields.get(column).and_then(|field| mark.parse(field));
        let [hz_column, db_column] = if swapped { [1, 0] } else { [0, 1] };
        let point = |row: &Row| Some([value(row, hz_column)?, value(row, db_column)?]);
        let first_hz = rows.iter().find_map(point).map_or(0.0, |[hz, _]| hz);
        let (mut points, mut thirds): (Vec<[f64; 2]>, Vec<Option<f64>>) = Default::default();
        for row in &rows {
            let fault = |problem: String| Err(Error::at_line(path, row.number, problem));
            let Some([hz, db]) = point(row) else {
                if points.is_empty() && !is_spoiled(row, mark, first_hz) {
                    continue;
                }
                return fault(format!(
                    "{} is not a frequency and a level; write rows like \"1000 -2.5\"",
                    excerpt(row.line)
                ));
            };
            if row.fields.len() > 3 && !row.line.contains(['.', ' ', '\t', ';', '"']) {
                return fault(format!(
                    "commas in {} may be decimal marks or separators; separate the columns with tabs",
                    excerpt(row.line)
                ));
            }
            if !(0.0..=1e7).contains(&hz) || db.abs() > 1000.0 {
                return fault(format!("{hz} Hz at {db} dB is out of range; the columns are Hz and then dB"));
            }
            match points.last() {
                Some(&last) if last == [hz, db] => continue,
                Some(&[last, _]) if hz <= last => {
                    return fault(format!("{hz} Hz comes after {last} Hz; frequencies must rise"));
                }
                _ => points.push([hz, db]),
            }
            thirds.push(value(row, 2));
        }
        let curve = Curve::new(points).filter(|curve| curve.points().len() > 1).ok_or_else(|| {
            let lower = text.to_lowercase();
            if lower.contains("filter") && lower.contains(" fc ") {
                return Error::fixable(
                    path,
                    "this is a parametric equaliser, and not a curve",
                    [crate::Fix::ImportAsFilters],
                );
            }
            Error::invalid(
                path,
                "it has fewer than two points; a curve needs rows of Hz and dB, like \"1000 -2.5\"",
            )
        })?;
        Ok(Self { curve, third_column: thirds.into_iter().collect() })
    }
}

impl Curve {
    /// Reads rows of Hz and dB. Titles, comments and further columns are passed over.
    pub fn read(path: &Path) -> Result<Self> {
        Foreign::refuse(path)?;
        Self::parse(path, &text::read(path)?)
    }

    /// Reads a curve from text that came from `path`.
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        CurveTable::parse(path, text).map(|table| table.curve)
    }
}
