//! room.toml as text: reads it, and changes values in place.

use std::path::Path;

use evenfield_preset::{Error, Result, text};
use toml::{Table, Value};
use toml_edit::{Document, DocumentMut, Item, Key, TableLike};

use super::{ROOM_VERSION, Settings, repair};

/// Stands in for what is removed, until the document is text again. TOML text cannot hold this character.
const REMOVED: char = '\u{1}';

pub(super) fn read(path: &Path) -> Result<String> {
    // More than the end of a string in UTF-16 accounts for.
    const ZEROS: [u8; 4] = [0; 4];
    let bytes = std::fs::read(path).map_err(Error::reading(path))?;
    if bytes.ends_with(&ZEROS) || (!bytes.is_empty() && bytes.iter().all(|&byte| byte == 0)) {
        return Err(Error::invalid(
            path,
            "it ends in zero bytes, as a power cut leaves a file, so settings have been lost; restore it from a backup, or write it again",
        ));
    }
    Ok(repair::repaired(text::read(path)?))
}

/// The line, from 1, that holds the byte at `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The line of the key that `keys` lead to.
pub(super) fn line_of(text: &str, keys: &[String]) -> Option<usize> {
    let document = Document::parse(text).ok()?;
    let (last, tables) = keys.split_last()?;
    let table = tables.iter().try_fold(document.as_item(), |item, key| item.get(key))?;
    Some(line_at(text, table.as_table_like()?.key(last)?.span()?.start))
}

/// `text`, which says `old`, with as little changed as makes it say `new`.
pub(super) fn changed(text: &str, old: &Settings, new: &Settings) -> Option<String> {
    let mut document: DocumentMut = text.parse().ok()?;
    document.entry("version").or_insert(toml_edit::value(i64::from(ROOM_VERSION)));
    change(document.as_item_mut(), &Table::try_from(old).ok()?, &Table::try_from(new).ok()?)?;
    Some(document.to_string().lines().filter_map(without_removed).map(|line| format!("{line}\n")).collect())
}

/// Marks the lines of a value or of a whole table. They stay until the end, so that their comments keep their place.
fn mark_removed(item: &mut Item) {
    let marked = |decor: &toml_edit::Decor| {
        format!("{REMOVED}{}", decor.suffix().and_then(|suffix| suffix.as_str()).unwrap_or_default())
    };
    if let Some(table) = item.as_table_mut() {
        let suffix = marked(table.decor());
        table.decor_mut().set_suffix(suffix);
        for (_, inner) in table.iter_mut() {
            mark_removed(inner);
        }
    } else if let Some(value) = item.as_value_mut() {
        // A list may run over several lines.
        *value = toml_edit::Value::from(0).decorated("", marked(value.decor()));
    }
}

/// Of a marked line only its comment stays, if it has one.
fn without_removed(line: &str) -> Option<&str> {
    match line.split_once(REMOVED) {
        Some((_, comment)) => Some(comment.trim()).filter(|comment| !comment.is_empty()),
        None => Some(line),
    }
}

fn change(item: &mut Item, old: &Table, new: &Table) -> Option<()> {
    let is_inline = item.is_inline_table();
    let table: &mut dyn TableLike = item.as_table_like_mut()?;
    for name in old.keys().filter(|name| !new.contains_key(*name)) {
        match table.get_mut(name) {
            Some(item) if !is_inline => mark_removed(item),
            _ => drop(table.remove(name)),
        }
    }
    for (name, value) in new.iter().filter(|&(name, value)| old.get(name) != Some(value)) {
        let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let key: Key = if is_bare { name.parse() } else { quoted(name).parse() }.ok()?;
        if let Value::Table(inner) = value {
            let mut unwritten = toml_edit::Table::new();
            unwritten.set_implicit(true);
            let before = old.get(name).and_then(Value::as_table).cloned().unwrap_or_default();
            change(table.entry_format(&key).or_insert(unwritten.into()), &before, inner)?;
        } else {
            let mut written: toml_edit::Value = literal(value).parse().ok()?;
            let item = table.entry_format(&key).or_insert(Item::None);
            *written.decor_mut() = item.as_value().map(|earlier| earlier.decor().clone()).unwrap_or_default();
            *item = written.into();
        }
    }
    Some(())
}

fn literal(value: &Value) -> String {
    match value {
        Value::String(text) => quoted(text),
        Value::Array(items) => format!("[{}]", items.iter().map(literal).collect::<Vec<_>>().join(", ")),
        _ => value.to_string(),
    }
}

/// Text in quotes on one line, as TOML reads it back.
fn quoted(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() || matches!(c, '\u{a0}' | '\u{2000}'..='\u{2212}' | '\u{feff}') => {
            format!("\\u{:04x}", u32::from(c))
        }
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

#[cfg(test)]
#[test]
fn the_comments_of_what_is_removed_stay_where_they_were() {
    let text = "version = 1\n[design]\n# Above\nbass = 2 # Beside\npoints = [\n  [100, 1],\n]\ntilt = 1\n\
                [variants.old] # Why\nbass = 1\n[speakers.L]\nchannel = 1\n";
    let old = Settings::parse("room.toml".into(), text).unwrap();
    let mut new = old.clone();
    new.design.bass = 0.0;
    new.design.points.clear();
    new.variants.clear();
    let expected = "version = 1\n[design]\n# Above\n# Beside\ntilt = 1\n# Why\n[speakers.L]\nchannel = 1\n";
    assert_eq!(changed(text, &old, &new).unwrap(), expected);
}
