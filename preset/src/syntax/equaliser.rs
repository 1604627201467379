//! An equaliser's text as commands and their words.

use crate::text::{self, DecimalMark};

/// A line that gives a command. A row of REW's table counts as a `Filter` line.
pub(crate) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    /// In lower case, as the words are.
    pub command: String,
    pub words: Vec<String>,
}

impl<'a> Line<'a> {
    pub fn all(text: &'a str) -> impl Iterator<Item = Self> {
        let mut width_key = None;
        text::lines(text).filter(|(_, line)| !line.starts_with('#')).filter_map(move |(number, text)| {
            let cells = cells(text);
            width_key = heading_width(&cells).or(width_key);
            // Under the heading, a damaged row must not pass for a note.
            let damaged = || (width_key.is_some() && text::starts_like_number(text)).then(Vec::new);
            let row = table_row(&cells, width_key.unwrap_or("q")).or_else(damaged);
            let row = row.map(|words| ("filter".into(), words));
            row.or_else(|| command(text)).map(|(command, words)| Self { number, text, command, words })
        })
    }

    /// One command that stands on a line of another format.
    pub fn of_command(number: usize, text: &'a str) -> Option<Self> {
        let (command, words) = command(text).filter(|_| !text.starts_with('#'))?;
        Some(Self { number, text, command, words })
    }

    /// Titles and notes do not count, since "5.1 system" may stand above decimal commas.
    pub fn decimal_mark(lines: &[Self]) -> DecimalMark {
        let valued = lines.iter().filter(|line| ["filter", "preamp", "delay"].contains(&&*line.command));
        // No gain or Q runs into the thousands, so any mark in one is the decimal mark.
        let pairs = valued.clone().flat_map(|line| line.words.windows(2));
        let small =
            pairs.filter(|pair| ["gain", "q"].contains(&pair[0].as_str())).map(|pair| pair[1].as_str());
        DecimalMark::of(valued.flat_map(|line| &line.words).map(String::as_str)).or_that_of(small)
    }
}

/// The commands near the start of a text that only an equaliser has.
pub(crate) struct Commands {
    /// It has filters, copies channels or includes a file.
    pub has_filters: bool,
    pub has_preamp: bool,
}

impl Commands {
    pub fn of(text: &str) -> Self {
        let start = text.match_indices('\n').nth(200).map_or(text, |(at, _)| &text[..at]);
        let filters = |line: Line| {
            let has_frequency =
                line.words.iter().any(|word| word.starts_with("fc") || word == "coefficients");
            line.command == "include"
                || (line.command == "copy" && line.text.contains('='))
                || (line.command == "filter" && has_frequency)
        };
        let has_table = start.lines().any(|line| heading_width(&cells(line)).is_some());
        Self {
            has_filters: has_table || Line::all(start).any(filters),
            has_preamp: Line::all(start).any(|line| line.command == "preamp"),
        }
    }
}

/// The name before the colon, without its number, and the words after it.
fn command(line: &str) -> Option<(String, Vec<String>)> {
    let (name, rest) = line.trim_start_matches('"').split_once(':')?;
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
    let is_digits = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let mut words: Vec<String> = Vec::new();
    for word in rest.split('#').next()?.split([' ', '\t', '"']).filter(|word| !word.is_empty()) {
        match &mut words[..] {
            // In French, thousands are set apart by a space.
            [.., key, thousands] if key == "fc" && is_digits(thousands) && text::is_group(word) => {
                thousands.push_str(word);
            }
            _ => words.push(word.to_lowercase()),
        }
    }
    Some((name.to_lowercase(), words))
}

/// The first cells of a table's line. Where only spaces part them, the empty ones are lost.
fn cells(line: &str) -> Vec<String> {
    const MOST_CELLS: usize = 12;
    let separator = ['\t', ';', ' '].into_iter().find(|&mark| line.matches(mark).count() >= 3).unwrap_or(',');
    let cells = line.split(separator).map(|cell| cell.trim_matches(['"', ',', ' ']));
    let cells = cells.skip_while(|cell| cell.is_empty()).filter(|cell| separator != ' ' || !cell.is_empty());
    cells.take(MOST_CELLS).map(str::to_lowercase).collect()
}

/// What the column after the gain holds, if this is the table's heading.
fn heading_width(cells: &[String]) -> Option<&'static str> {
    let [_, enabled, _, _, _, _, width, ..] = cells else { return None };
    (enabled == "enabled").then(|| match width.as_str() {
        "q" => "q",
        width if width.contains("oct") => "oct",
        _ => "other",
    })
}

/// A row such as `1 True Auto PK 52.00 -7.50 4.000`, as the words of a `Filter` line.
fn table_row(cells: &[String], width_key: &str) -> Option<Vec<String>> {
    let [number, enabled, _, kind, values @ ..] = cells else { return None };
    number.parse::<u32>().ok()?;
    let switch = [("false", "off"), ("true", "on")].into_iter().find(|(word, _)| word == enabled)?.1;
    if kind.starts_with(['h', 'l']) && kind.ends_with("pass") {
        let rest = values.iter().map(String::as_str).filter(|value| !value.is_empty());
        return Some([switch, kind, "fc"].into_iter().chain(rest).map(Into::into).collect());
    }
    // A type with no gain leaves that cell empty, or writes 0.
    let has_gain = ["pk", "peq", "modal", "ls", "hs"].iter().any(|gaining| kind.starts_with(gaining))
        || (kind == "bp" && values.len() > 2 && !values[2].is_empty())
        || values.get(1).is_some_and(|value| value.trim_matches(['0', '.', ',', '-']).is_empty());
    let keys = ["fc", "gain", width_key].into_iter().filter(|&key| key != "gain" || has_gain);
    let keyed = keys.zip(values).filter(|(_, value)| !value.is_empty()).flat_map(|(key, value)| [key, value]);
    Some([switch].into_iter().chain(kind.split(['_', ' '])).chain(keyed).map(Into::into).collect())
}
