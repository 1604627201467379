//! Curves as text: rows of Hz and dB, Dirac's `.targetcurve`, and Equalizer APO's `GraphicEQ:`.

use std::path::Path;

use super::curve_columns::CurveColumns;
use super::table::Table;
use crate::text::{self, DecimalMark, excerpt, fields, starts_like_number};
use crate::{Curve, Error, Result};

/// A curve file's columns.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CurveTable {
    /// The frequencies and the levels.
    pub curve: Curve,
    /// The phase in degrees at each of its points, if every row has one. It is usually the third column.
    pub third_column: Option<Vec<f64>>,
}

struct Row<'a> {
    number: usize,
    line: &'a str,
    fields: Vec<&'a str>,
}

/// A line without the quotes and empty cells that a spreadsheet adds.
fn unpadded(line: &str) -> &str {
    line.trim_matches(['"', ',', ';', '\t', ' '])
}

pub(crate) fn is_graphic_eq(line: &str) -> bool {
    const COMMAND: &str = "graphiceq:";
    unpadded(line).get(..COMMAND.len()).is_some_and(|start| start.eq_ignore_ascii_case(COMMAND))
}

/// Whether a line opens the points of Dirac's target curve.
pub(crate) fn opens_breakpoints(line: &str) -> bool {
    unpadded(line).eq_ignore_ascii_case("breakpoints")
}

/// The lines that should hold points, each with its number.
fn point_lines(text: &str) -> Vec<(usize, &str)> {
    if let Some((number, line)) = text::lines(text).find(|(_, line)| is_graphic_eq(line)) {
        let points = line.split_once(':').map_or("", |(_, points)| points).split(';');
        return points
            .map(|point| (number, point.trim_matches([' ', '\t', '"'])))
            .filter(|(_, point)| !point.is_empty())
            .collect();
    }
    let mut breakpoints = text::lines(text).skip_while(|(_, line)| !opens_breakpoints(line));
    if breakpoints.next().is_some() {
        return breakpoints
            .take_while(|(_, line)| !unpadded(line).to_lowercase().ends_with("limithz"))
            .filter(|(_, line)| starts_like_number(line))
            .collect();
    }
    text::lines(text).filter(|(_, line)| starts_like_number(line)).collect()
}

/// Open Sound Meter writes a star for the level at a frequency where it has none, and REW a question mark.
fn has_no_level(line: &str) -> bool {
    if !line.contains(['*', '?']) {
        return false;
    }
    let mut cells =
        line.split(['\t', ',', ';', ' ']).map(|cell| cell.trim_matches('"')).filter(|cell| !cell.is_empty());
    cells.any(|cell| cell == "*" || cell == "?")
        && line
            .split(['*', '?'])
            .next()
            .is_some_and(|start| fields(start.trim_end_matches([',', ';', '"', '\t', ' '])).len() == 1)
}

/// Whether a line above the first good row is a damaged row. A title may begin with a digit too, as a date, a
/// count or "90 degree" does, but not with a frequency that would come next.
fn is_damaged(row: &Row, mark: DecimalMark, next_hz: f64) -> bool {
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

/// Reads text that came from `path`, whose numbers form `table`. Titles and comments are passed over.
pub(crate) fn parse(path: &Path, text: &str, table: Option<&Table>) -> Result<CurveTable> {
    let columns = table.map(CurveColumns::of);
    let (hz_place, db_place, phase_place, unit_hz) = match &columns {
        Some(found) => {
            (found.hz.place, found.db.place, found.degrees.map(|phase| phase.place), found.unit_hz())
        }
        None => (0, 1, Some(2), 1.0),
    };
    let rows: Vec<Row> = point_lines(text)
        .into_iter()
        .filter(|(_, line)| !has_no_level(line))
        .map(|(number, line)| Row { number, line, fields: fields(line) })
        .collect();
    let mark = DecimalMark::of(rows.iter().flat_map(|row| row.fields.iter().copied()));
    let value = |row: &Row, place: usize| row.fields.get(place).and_then(|field| mark.parse(field));
    let point = |row: &Row| Some([unit_hz * value(row, hz_place)?, value(row, db_place)?]);
    let first_hz = rows.iter().find_map(point).map_or(0.0, |[hz, _]| hz);
    let named_width = table.filter(|table| table.is_named).map_or(0, |table| table.columns.len());
    let mut points: Vec<[f64; 2]> = Vec::new();
    let mut phases: Vec<Option<f64>> = Vec::new();
    for row in &rows {
        let fault = |problem: String| Err(Error::at_line(path, row.number, problem));
        let Some([hz, db]) = point(row) else {
            if points.is_empty() && !is_damaged(row, mark, first_hz) {
                continue;
            }
            return fault(format!(
                "{} is not a frequency and a level; write rows like \"1000 -2.5\"",
                excerpt(row.line)
            ));
        };
        if row.fields.len() > named_width.max(3) && !row.line.contains(['.', ' ', '\t', ';', '"']) {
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
        phases.push(phase_place.and_then(|place| value(row, place)));
    }
    if let Some((columns, unused)) = columns.as_ref().and_then(|columns| Some((columns, columns.unused?))) {
        let problem = format!(
            "the levels may be in {} or in {}, and one would go unused; keep only the frequencies, one column of levels and any phase",
            columns.db.label(),
            unused.label()
        );
        return Err(Error::invalid(path, problem));
    }
    let curve = Curve::new(points).filter(|curve| curve.points().len() > 1).ok_or_else(|| {
        Error::invalid(
            path,
            "it has fewer than two points; a curve needs rows of Hz and dB, like \"1000 -2.5\"",
        )
    })?;
    Ok(CurveTable { curve, third_column: phases.into_iter().collect() })
}
