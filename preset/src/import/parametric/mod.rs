//! Parametric equalisers as REW and Equalizer APO write them.

mod filters;
mod include;

use std::path::Path;

use super::equaliser::Equaliser;
use crate::syntax::curve;
use crate::syntax::equaliser::Line;
use crate::text::{self, DecimalMark, excerpt};
use crate::{Error, Result};

const MOST_LINES: usize = 2000;

pub(super) fn read(path: &Path, text: &str, rate: u32) -> Result<Equaliser> {
    let mut equaliser = Equaliser::flat(path, rate)?;
    let mut reader = Reader::new(path, &mut equaliser);
    reader.follow_text(path, text, 0)?;
    if !reader.has_filters {
        return Err(Error::invalid(path, "this equaliser holds no filters; export it again"));
    }
    equaliser.apply_graphics(path)?;
    Ok(equaliser)
}

/// Follows commands that stand in a file of another format.
pub(super) fn follow(path: &Path, lines: &[Line], equaliser: &mut Equaliser) -> Result<()> {
    Reader::new(path, equaliser).follow(path, lines, 0)
}

/// Applies the commands of a config, and of the files that it includes, to an equaliser.
struct Reader<'a> {
    config: &'a Path,
    equaliser: &'a mut Equaliser,
    lines_read: usize,
    has_filters: bool,
    device: Option<Vec<String>>,
}

impl<'a> Reader<'a> {
    fn new(config: &'a Path, equaliser: &'a mut Equaliser) -> Self {
        Self { config, equaliser, lines_read: 0, has_filters: false, device: None }
    }

    fn follow_text(&mut self, path: &Path, text: &str, depth: usize) -> Result<()> {
        self.follow(path, &Vec::from_iter(Line::all(text).take(MOST_LINES + 1)), depth)
    }

    /// Follows the lines of one file, which is included `depth` files deep.
    fn follow(&mut self, path: &Path, lines: &[Line], depth: usize) -> Result<()> {
        let mark = Line::decimal_mark(lines);
        for line in lines {
            self.lines_read += 1;
            self.has_filters |= ["filter", "preamp", "graphiceq", "copy"].contains(&&*line.command);
            self.command(path, line, mark, depth)?;
        }
        Ok(())
    }

    fn command(&mut self, path: &Path, line: &Line, mark: DecimalMark, depth: usize) -> Result<()> {
        let fault =
            |problem: &str| Error::at_line(path, line.number, format!("{} {problem}", excerpt(line.text)));
        let words: Vec<&str> = line.words.iter().map(String::as_str).collect();
        let value = || mark.parse(words.first()?.trim_end_matches("ms"));
        let done = match line.command.as_str() {
            _ if self.lines_read > MOST_LINES => {
                return Err(fault("comes after 2000 lines, more than any equaliser has; check the file"));
            }
            "filter"
                if words.first() == Some(&"on")
                    && let Some(problem) = filters::problem(&words, mark) =>
            {
                return Err(fault(problem));
            }
            "filter" => self.filter(&words, mark),
            "preamp" => value().and_then(|db| self.equaliser.amplify(db)),
            "channel" => self.equaliser.select(&words),
            "copy" => {
                let note = format!("line {}: {} is now part of the taps", line.number, excerpt(line.text));
                self.equaliser.notes.push(note);
                if !self.equaliser.copy(path, &words)? {
                    return Err(fault(
                        "cannot be read, or names a virtual channel, which is not read here; write it like \"Copy: L=0.5*L+0.5*R R=-1*R\", with the speakers' own channels",
                    ));
                }
                Some(())
            }
            "delay" => {
                let rate = f64::from(self.equaliser.rate);
                let frames =
                    |value: f64| if words.contains(&"samples") { value } else { value * rate / 1000.0 };
                value().and_then(|value| self.equaliser.delay(frames(value)))
            }
            "graphiceq" => {
                let table = curve::parse(path, &text::with_narrow_characters(line.text), None);
                self.equaliser.graphic(table.map_err(|error| on_line(error, line.number))?.curve);
                Some(())
            }
            "device" if words != ["all"] && *self.device.get_or_insert(line.words.clone()) != line.words => {
                return Err(fault("starts a second device's settings; keep only those of one device"));
            }
            "include" if depth == include::MOST_DEPTH => {
                return Err(fault("is more than 8 files deep; check that no file includes itself"));
            }
            "include" => {
                let file = include::resolve(line.text, path, self.config).map_err(fault)?;
                // As in Equalizer APO, a file's choice of channels ends with it.
                let selected = self.equaliser.selected.clone();
                self.follow_text(&file, &text::read(&file)?, depth + 1)?;
                self.equaliser.selected = selected;
                Some(())
            }
            "convolution" => {
                return Err(fault(
                    "is more than an equaliser; remove the line, or import the file that it names",
                ));
            }
            "if" | "eval" | "vstplugin" | "loudnesscorrection" => {
                return Err(fault(
                    "is one of Equalizer APO's commands that are more than an equaliser; keep only the lines with filters",
                ));
            }
            "gain" | "polarity" | "invert" | "inverted" | "mute" if !words.is_empty() => {
                return Err(fault(
                    "is no command of REW or Equalizer APO, and would be lost; write a gain like \"Preamp: -3 dB\", and a polarity like \"Copy: R=-1*R\"",
                ));
            }
            // A damaged filter must not pass for a note.
            name if name.contains("filter") && words.contains(&"fc") => None,
            _ => Some(()),
        };
        done.ok_or_else(|| fault("cannot be read, is out of range or is of an unknown type; write it like \"Filter 1: ON PK Fc 50 Hz Gain -3.0 dB Q 4\""))
    }

    fn filter(&mut self, words: &[&str], mark: DecimalMark) -> Option<()> {
        match words {
            ["off", ..] | ["on", "none", ..] => {}
            ["on", rest @ ..] => self.equaliser.filter(&filters::biquads(rest, mark, self.equaliser.rate)?),
            _ => return None,
        }
        Some(())
    }
}

/// An error about one line that was parsed alone, with that line's number in its file.
fn on_line(error: Error, number: usize) -> Error {
    match error {
        Error::Invalid { path, problem, .. } => Error::at_line(&path, number, problem),
        other => other,
    }
}
