//! Coordinates from a table: one row for each speaker or position, with its name and then x, y and z.

use std::path::{Path, PathBuf};

use evenfield_preset::recognise::{Recognised, Wanted};
use evenfield_preset::text::one_line;
use evenfield_preset::{Error, Result};

/// A file of this name in a room's folder is read with the room.
const FILE_NAME: &str = "coordinates.csv";
const FURTHEST_M: f64 = 1000.0;

pub(super) fn is_named_as_coordinates(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(FILE_NAME))
}

pub(super) fn file_in(folder: &Path) -> Option<PathBuf> {
    std::fs::read_dir(folder)
        .ok()?
        .flatten()
        .map(|entry| entry.path())
        .find(|path| is_named_as_coordinates(path))
}

/// What a row is of, by its name in the room.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Subject {
    Speaker(String),
    Position(String),
}

/// Which cells hold x, y and z, and how many metres their unit is.
struct Columns {
    axes: Vec<(usize, f64)>,
    width: usize,
}

impl Columns {
    /// From a heading that names x and y, and perhaps z.
    fn named(cells: &[String]) -> Option<Self> {
        let column = |axis: &str| {
            cells.iter().enumerate().find_map(|(place, cell)| {
                let cell = cell.to_lowercase();
                let words: Vec<&str> = cell.split(|c: char| !c.is_alphabetic()).collect();
                let units = [("mm", 0.001), ("cm", 0.01), ("ft", 0.3048), ("in", 0.0254), ("m", 1.0)];
                let last = words.iter().rfind(|word| !word.is_empty());
                let metres = units.iter().find(|(unit, _)| last == Some(unit)).map_or(1.0, |unit| unit.1);
                words.contains(&axis).then_some((place, metres))
            })
        };
        let mut axes = vec![column("x")?, column("y")?];
        axes.extend(column("z"));
        (axes[0].0 != axes[1].0).then_some(Self { axes, width: cells.len() })
    }

    /// The last three of a row that ends in three numbers.
    fn unnamed(cells: &[String]) -> Option<Self> {
        let first = cells.len().checked_sub(3)?;
        let axes = (first..cells.len()).map(|place| (place, 1.0)).collect();
        cells[first..].iter().all(|cell| number(cell).is_some()).then_some(Self { axes, width: cells.len() })
    }

    /// A row's other cells, and its coordinates.
    fn read<'a>(&self, cells: &'a [String]) -> Option<(Vec<&'a str>, [f64; 3])> {
        let mut at = [0.0; 3];
        for (metres, &(place, unit)) in at.iter_mut().zip(&self.axes) {
            *metres = Some(unit * number(cells.get(place)?)?).filter(|metres| metres.abs() <= FURTHEST_M)?;
        }
        let is_other = |&(place, _): &(usize, &String)| self.axes.iter().all(|axis| axis.0 != place);
        let others = cells.iter().enumerate().filter(is_other).map(|(_, cell)| cell.as_str());
        (cells.len() <= self.width).then(|| (others.collect(), at))
    }
}

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").replace('\u{2212}', "-").parse().ok()
}

/// Splits at the first of a tab, a semicolon and a comma that the line has outside quotes, or else at spaces.
fn cells(line: &str) -> Vec<String> {
    let outside_quotes: String = line.split('"').step_by(2).collect();
    let separator = ['\t', ';', ','].into_iter().find(|&mark| outside_quotes.contains(mark)).unwrap_or(' ');
    let mut is_quoted = false;
    let splits = |character: char| {
        is_quoted ^= character == '"';
        character == separator && !is_quoted
    };
    let mut cells: Vec<String> =
        line.split(splits).map(|cell| cell.trim().trim_matches('"').into()).collect();
    cells.retain(|cell| separator != ' ' || !cell.is_empty());
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// Each row's subject and coordinates. Rows with no names are the positions in their order, or else the speakers.
pub(super) fn read(
    path: &Path,
    speakers: &[String],
    positions: &[String],
) -> Result<Vec<(Subject, [f64; 3])>> {
    let file = Recognised::open(path, Wanted::Anything)?;
    let lines: Vec<(usize, &str, Vec<String>)> =
        (1..).zip(file.text().lines()).map(|(number, line)| (number, line, cells(line))).collect();
    let is_comment = |line: &str| line.trim_start().starts_with('#');
    let start = |(index, (_, line, cells)): (usize, &(usize, &str, Vec<String>))| match Columns::named(cells)
    {
        Some(columns) if Columns::unnamed(cells).is_none() => Some((index + 1, columns)),
        _ => Columns::unnamed(cells).filter(|_| !is_comment(line)).map(|columns| (index, columns)),
    };
    let (first, columns) = lines.iter().enumerate().find_map(start).ok_or_else(|| {
        Error::invalid(path, "it holds no coordinates; write rows of a name and x, y and z in metres, like \"p01,3.0,2.1,1.2\"")
    })?;
    let rows: Vec<_> =
        lines[first..].iter().filter(|(_, line, cells)| !cells.is_empty() && !is_comment(line)).collect();
    let mut found: Vec<(Subject, [f64; 3])> = Vec::new();
    for (index, (number, line, cells)) in rows.iter().enumerate() {
        let shown: String = one_line(line).chars().take(60).collect();
        let fault = |problem: String| Error::at_line(path, *number, problem);
        let (others, at) = columns.read(cells).ok_or_else(|| {
            fault(format!(
                "{shown:?} is not a row of coordinates within {FURTHEST_M} m like the others; correct it"
            ))
        })?;
        let subject = match others[..] {
            [] if rows.len() == positions.len() => Subject::Position(positions[index].clone()),
            [] if rows.len() == speakers.len() => Subject::Speaker(speakers[index].clone()),
            [] => {
                let problem = format!(
                    "it has {} rows with no names, and the room has {} positions; begin each row with its name",
                    rows.len(),
                    positions.len()
                );
                return Err(Error::invalid(path, problem));
            }
            _ => subject(&others, speakers, positions)
                .map_err(|problem| fault(format!("{shown:?} {problem}")))?,
        };
        if found.iter().any(|(known, _)| *known == subject) {
            return Err(fault(format!("{shown:?} gives a name that an earlier row has; keep one of them")));
        }
        found.push((subject, at));
    }
    if found.is_empty() {
        return Err(Error::invalid(path, "it has a heading and no coordinates; add a row for each position"));
    }
    Ok(found)
}

/// A cell that says "speaker" or "position" settles a name that both have.
fn subject(
    cells: &[&str],
    speakers: &[String],
    positions: &[String],
) -> std::result::Result<Subject, String> {
    let says = |word: &str| cells.iter().any(|cell| cell.eq_ignore_ascii_case(word));
    let among = |names: &[String]| {
        cells
            .iter()
            .find_map(|cell| names.iter().find(|name| name.to_lowercase() == cell.to_lowercase()).cloned())
    };
    match (among(speakers).filter(|_| !says("position")), among(positions).filter(|_| !says("speaker"))) {
        (Some(speaker), None) => Ok(Subject::Speaker(speaker)),
        (None, Some(position)) => Ok(Subject::Position(position)),
        (Some(_), Some(_)) => {
            Err("names both a speaker and a position; add a column that says speaker or position".into())
        }
        (None, None) => {
            let some = |names: &[String]| names[..names.len().min(3)].join(", ");
            Err(format!(
                "names no speaker or position; use the room's names, such as {} and {}",
                some(speakers),
                some(positions)
            ))
        }
    }
}
