//! Columns of numbers, with the names that a heading gives them.

use std::collections::BTreeMap;
use std::path::Path;

use crate::text::{self, DecimalMark, excerpt, fields, starts_like_number};
use crate::{Error, Result};

/// The width and the decimal mark are judged from this many rows.
const SAMPLED_ROWS: usize = 2000;
/// A row of units or a rule may stand between the heading and the numbers.
const HEADING_LINES: usize = 3;

const TIME_WORDS: [&str; 8] = ["time", "t", "zeit", "temps", "tiempo", "tempo", "tijd", "tid"];
const TIME_UNITS: [(&str, f64); 4] = [
    ("s sec secs second seconds", 1.0),
    ("ms msec millisecond milliseconds", 1e-3),
    ("us \u{b5}s \u{3bc}s usec microsecond microseconds", 1e-6),
    ("ns", 1e-9),
];
const INDEX_WORDS: [&str; 9] = ["sample", "samples", "index", "idx", "n", "i", "tap", "frame", "no"];

/// A column's name, in lower case. It is empty if there is no heading.
#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnName(pub String);

impl ColumnName {
    pub fn words(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
    }

    pub fn has(&self, among: &[&str]) -> bool {
        self.words().any(|word| among.contains(&word))
    }

    pub fn is_frequency(&self) -> bool {
        let starts = ["freq", "fr\u{e9}q", "frek", "frec"];
        self.0 == "f"
            || self.has(&["hz", "khz"])
            || self.words().any(|word| starts.iter().any(|start| word.starts_with(start)))
    }

    /// The seconds in the unit that it ends with.
    pub fn time_unit_s(&self) -> Option<f64> {
        let last = self.words().next_back()?;
        TIME_UNITS.iter().find(|(units, _)| units.split(' ').any(|unit| unit == last)).map(|unit| unit.1)
    }

    pub fn is_time(&self) -> bool {
        self.has(&TIME_WORDS) || self.time_unit_s().is_some()
    }

    pub fn is_index(&self) -> bool {
        self.0 == "#" || self.words().next().is_some_and(|word| INDEX_WORDS.contains(&word))
    }

    fn is_axis(&self) -> bool {
        self.is_frequency() || self.is_time() || self.is_index()
    }
}

#[derive(Debug)]
pub(crate) struct Column {
    /// Its place in a row, from 0.
    pub place: usize,
    pub name: ColumnName,
    /// One for each of the table's good rows.
    pub values: Vec<f64>,
}

impl Column {
    pub fn rises(&self) -> bool {
        self.values.is_sorted_by(|earlier, later| earlier < later)
    }

    /// Whether it numbers the rows.
    pub fn counts(&self) -> bool {
        self.values.len() > 1 && self.values.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
    }

    pub fn mean_step(&self) -> f64 {
        (self.values[self.values.len() - 1] - self.values[0]) / (self.values.len() - 1) as f64
    }

    /// The first row that is not one step after the row before it. Times are often rounded to few decimals.
    pub fn first_uneven_row(&self) -> Option<usize> {
        let step = self.mean_step();
        let is_even = |pair: &[f64]| (pair[1] - pair[0] - step).abs() < 0.7 * step;
        self.values.windows(2).position(|pair| !is_even(pair)).map(|before| before + 1)
    }

    /// How a message refers to it.
    pub fn label(&self) -> String {
        match self.name.0.as_str() {
            "" => format!("column {}", self.place + 1),
            name => format!("the column {}", excerpt(name)),
        }
    }
}

/// At least two columns and two rows.
#[derive(Debug)]
pub(crate) struct Table {
    /// Those that hold numbers.
    pub columns: Vec<Column>,
    /// Whether a heading has one name for each column.
    pub is_named: bool,
    /// The line of each good row.
    pub lines: Vec<usize>,
    /// The first row that lacks a number or has one too many: its line, and its start in quotes.
    bad_row: Option<(usize, String)>,
}

impl Table {
    pub fn of(text: &str) -> Option<Self> {
        let rows = || text::lines(text).filter(|(_, line)| starts_like_number(line));
        let sampled: Vec<Vec<&str>> = rows().take(SAMPLED_ROWS).map(|(_, line)| fields(line)).collect();
        let mark = DecimalMark::of(sampled.iter().flatten().copied());
        let (width, places) = shape(&sampled, mark)?;
        let numbers = |line: &str| -> Option<Vec<f64>> {
            let fields = fields(line);
            let has_more = fields.iter().skip(width).any(|field| mark.parse(field).is_some());
            places.iter().map(|&place| mark.parse(fields.get(place).filter(|_| !has_more)?)).collect()
        };

        // A title may begin with a digit too.
        let (first_line, first_row) = rows().find(|(_, line)| numbers(line).is_some())?;
        let heading = Heading::above(text, first_line, first_row, width);
        let after_line = heading.as_ref().filter(|heading| heading.is_exact).map(|heading| heading.line);
        let column = |&place: &usize| {
            let name = heading.as_ref().and_then(|heading| heading.names.get(place).cloned());
            Column { place, name: name.unwrap_or_default(), values: Vec::new() }
        };
        let mut table = Self {
            columns: places.iter().map(column).collect(),
            is_named: after_line.is_some(),
            lines: Vec::new(),
            bad_row: None,
        };
        for (number, line) in rows().filter(|row| row.0 > after_line.unwrap_or(first_line - 1)) {
            let Some(values) = numbers(line) else {
                table.bad_row.get_or_insert_with(|| (number, excerpt(line)));
                continue;
            };
            table.lines.push(number);
            for (column, value) in table.columns.iter_mut().zip(values) {
                column.values.push(value);
            }
        }
        (table.lines.len() > 1).then_some(table)
    }

    /// Fails at the first row that is not like the others.
    pub fn check_rows(&self, path: &Path) -> Result<()> {
        let Some((line, row)) = &self.bad_row else { return Ok(()) };
        let count = self.columns.len();
        let problem = format!(
            "{row} is not a row of {count} finite numbers like the others; correct it, or export the file again"
        );
        Err(Error::at_line(path, *line, problem))
    }

    pub fn column_named(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name.0 == name)
    }
}

/// The number of fields that most rows have, and the places at which most of those rows hold a number.
fn shape(rows: &[Vec<&str>], mark: DecimalMark) -> Option<(usize, Vec<usize>)> {
    let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_default() += 1;
    }
    let (width, count) = counts.into_iter().max_by_key(|&(width, count)| (count, width))?;
    let is_numeric = |&place: &usize| {
        let numbers = rows.iter().filter(|row| row.len() == width && mark.parse(row[place]).is_some());
        2 * numbers.count() > count
    };
    let places: Vec<usize> = (0..width).filter(is_numeric).collect();
    places.starts_with(&[0, 1]).then_some((width, places))
}

struct Heading {
    line: usize,
    names: Vec<ColumnName>,
    /// Whether it has one name for each column.
    is_exact: bool,
}

impl Heading {
    /// The nearest line that names an axis and every column, or else one that does either.
    fn above(text: &str, first_line: usize, first_row: &str, width: usize) -> Option<Self> {
        let above: Vec<(usize, &str)> = text::lines(text).take_while(|line| line.0 < first_line).collect();
        let nearest = above.into_iter().rev().filter(|(_, line)| line.contains(char::is_alphabetic));
        let mut headings: Vec<Self> = nearest
            .filter(|(_, line)| !starts_like_number(line))
            .take(HEADING_LINES)
            .map(|(line, heading)| Self::of(line, &heading.to_lowercase(), first_row, width))
            .collect();
        let names_an_axis = |heading: &Self| heading.names.iter().any(ColumnName::is_axis);
        let best = headings.iter().position(|heading| heading.is_exact && names_an_axis(heading));
        let is_usable =
            |nearest: &Self| nearest.is_exact || nearest.names.first().is_some_and(|first| first.is_axis());
        let chosen = best.or(headings.first().filter(|nearest| is_usable(nearest)).map(|_| 0))?;
        Some(headings.swap_remove(chosen))
    }

    fn of(line: usize, heading: &str, row: &str, width: usize) -> Self {
        let heading = heading.strip_prefix(['*', '%']).or(heading.strip_prefix("# ")).unwrap_or(heading);
        let mut splits: Vec<Vec<String>> = Vec::new();
        for separator in ['\t', ';', '|', ','].into_iter().filter(|&mark| heading.contains(mark)) {
            let cells = |line: &str| -> Vec<String> {
                line.split(separator).map(|cell| cell.trim_matches([' ', '"', '\'']).to_owned()).collect()
            };
            // A column with no numbers may have a name, and one that numbers the rows may have none.
            let (names, values) = (cells(heading), cells(row));
            if names.len() >= values.len() && values.len() > 1 {
                let filled = names.iter().zip(&values).filter(|(_, value)| !value.is_empty());
                splits.push(filled.map(|(name, _)| name.clone()).collect());
            }
            splits.push(names.into_iter().filter(|name| !name.is_empty()).collect());
        }
        splits.push(split_at_spaces(heading));
        let exact = splits.iter().position(|names| names.len() == width);
        let names = splits.swap_remove(exact.unwrap_or(0));
        Self { line, names: names.into_iter().map(ColumnName).collect(), is_exact: exact.is_some() }
    }
}

/// A unit in brackets stays with the word before it.
fn split_at_spaces(heading: &str) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for word in heading.split_whitespace().map(|word| word.trim_matches('"')) {
        match names.last_mut() {
            Some(name) if word.starts_with(['(', '[']) => *name = format!("{name} {word}"),
            _ => names.push(word.into()),
        }
    }
    names
}
