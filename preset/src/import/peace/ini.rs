//! The sections and keys of a Peace file, each with its line.

use std::collections::BTreeMap;
use std::path::Path;

use crate::syntax::configs::ini_section;
use crate::text::{self, DecimalMark, excerpt};
use crate::{Error, Result};

/// One `key=value`.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    path: &'a Path,
    pub line: usize,
    text: &'a str,
    pub value: &'a str,
}

impl Entry<'_> {
    /// An error about it. `problem` follows its text in a sentence.
    pub fn fault(&self, problem: &str) -> Error {
        Error::at_line(self.path, self.line, format!("{} {problem}", excerpt(self.text)))
    }

    pub fn as_number(&self) -> Option<f64> {
        DecimalMark::UNKNOWN.parse(self.value)
    }

    pub fn number(&self) -> Result<f64> {
        self.as_number()
            .ok_or_else(|| self.fault("is not a number; correct it, or save the file again in Peace"))
    }

    /// Whether it holds anything but 0.
    pub fn is_on(&self) -> bool {
        let is_off = ["", "false", "off", "no"].iter().any(|word| self.value.eq_ignore_ascii_case(word));
        !is_off && self.as_number() != Some(0.0)
    }
}

/// Each entry by its section and its key, both in lower case.
pub(super) struct Ini<'a>(BTreeMap<String, BTreeMap<String, Entry<'a>>>);

impl<'a> Ini<'a> {
    /// Of two entries with one key, Windows reads the first.
    pub fn parse(path: &'a Path, text: &'a str) -> Result<Self> {
        let mut sections: BTreeMap<String, BTreeMap<String, Entry>> = BTreeMap::new();
        let mut section = None;
        for (line, text) in text::lines(text).filter(|(_, line)| !line.starts_with([';', '#'])) {
            if let Some(name) = ini_section(text) {
                section = Some(name);
            } else if let Some(section) = &section {
                let mut entry = Entry { path, line, text, value: "" };
                let (key, value) = text
                    .split_once('=')
                    .ok_or_else(|| entry.fault("is not a key and its value; write it like Gain1=-3"))?;
                entry.value = value.trim().trim_matches(['"', '\'']);
                sections
                    .entry(section.clone())
                    .or_default()
                    .entry(key.trim().to_lowercase())
                    .or_insert(entry);
            }
        }
        Ok(Self(sections))
    }

    pub fn get(&self, section: &str, key: &str) -> Option<Entry<'a>> {
        self.0.get(section)?.get(key).copied()
    }

    pub fn sections(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn entries(&self, section: &str) -> impl Iterator<Item = (&str, Entry<'a>)> + use<'_, 'a> {
        self.0.get(section).into_iter().flatten().map(|(key, entry)| (key.as_str(), *entry))
    }
}

/// A section's or a key's name without the number at its end, and that number.
pub(super) fn numbered(name: &str) -> (&str, Option<usize>) {
    let letters = name.trim_end_matches(|c: char| c.is_ascii_digit());
    (letters, name[letters.len()..].parse().ok())
}
