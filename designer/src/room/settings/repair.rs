//! Repairs what editors and keyboards do to room.toml, where the meaning is beyond doubt.
//!
//! The parser says where: a line is touched only if it is not TOML, and a key or a value only by its place in the
//! document. So the names of takes, speakers and variants stay as they are. Every line keeps its number.

use std::ops::Range;

use toml_edit::{Document, Item, TableLike};

/// The tables whose keys are the user's own names.
const NAMED_TABLES: [&str; 5] = ["takes", "speakers", "positions", "variants", "crossover"];
/// The keys whose values are text, even if that looks like a number.
const TEXT_KEYS: [&str; 4] = ["device", "mic_cal", "refresh", "target"];
/// Each round parses the text once, and no room has more lines to repair.
const MOST_ROUNDS: usize = 5000;

/// Some bytes of the text, and what is to stand there.
type Edit = (Range<usize>, String);

/// Anything that is left wrong is for the reader to report.
pub(super) fn repaired(mut text: String) -> String {
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    for _ in 0..MOST_ROUNDS {
        let mut edits = Vec::new();
        match Document::parse(&text) {
            Ok(document) => fold_settings(document.as_table(), &mut edits),
            Err(error) => edits.extend(error.span().and_then(|span| repaired_line(&text, span.start))),
        }
        if edits.is_empty() {
            break;
        }
        edits.sort_by_key(|(bytes, _)| std::cmp::Reverse(bytes.start));
        for (bytes, replacement) in edits {
            text.replace_range(bytes, &replacement);
        }
    }
    text
}

/// A number with a decimal comma or a truth value in capitals, as TOML writes it.
fn as_literal(value: &str) -> Option<String> {
    let value = value.trim().replace(',', ".").to_lowercase();
    (value.parse::<f64>().is_ok() || value.parse::<bool>().is_ok()).then_some(value)
}

/// The line that holds the byte at `offset`, with straight quotes or with its lone value put right.
fn repaired_line(text: &str, offset: usize) -> Option<Edit> {
    let start = text.get(..offset)?.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next()?;
    let repaired = if line.contains(['\u{201c}', '\u{201d}']) && !line.contains('"') {
        line.replace(['\u{201c}', '\u{201d}'], "\"")
    } else {
        let (key, rest) = line.split_once('=')?;
        let (value, comment) = rest.split_at(rest.find('#').unwrap_or(rest.len()));
        format!("{key}= {} {comment}", as_literal(value)?).trim_end().to_owned()
    };
    (repaired != line).then_some((start..start + line.len(), repaired))
}

/// Puts the keys of a table of settings in lower case with underscores, and takes numbers out of quotes.
fn fold_settings(table: &dyn TableLike, edits: &mut Vec<Edit>) {
    for (name, item) in table.iter() {
        let folded = name.to_lowercase().replace('-', "_");
        let is_bare = !name.is_empty() && folded.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if let Some(bytes) = table.key(name).and_then(|key| key.span()).filter(|_| is_bare && folded != name)
        {
            edits.push((bytes, folded.clone()));
        }
        match item.as_table_like() {
            Some(named) if NAMED_TABLES.contains(&folded.as_str()) => {
                for settings in named.iter().filter_map(|(_, item)| Item::as_table_like(item)) {
                    fold_settings(settings, edits);
                }
            }
            Some(settings) => fold_settings(settings, edits),
            None if TEXT_KEYS.contains(&folded.as_str()) => {}
            None => edits.extend(item.span().zip(item.as_str().and_then(as_literal))),
        }
    }
}

#[cfg(test)]
#[test]
fn settings_are_repaired_and_the_users_names_are_not() {
    let typed = "Version = 1\nTiming = TRUE # Why\nRate = \"48000\"\nMic-Cal = \u{201c}7\u{201d}\n\
                 [Takes]\nLfe-Gain = [\"Sub\", \"1\"]\nBass = []\n\
                 [Positions.Target]\nWeight = 2,5\n[Positions.At]\nweight = \"0,5\"\n[Variants.Tilt]\nLfe-Gain = 1\nCrossover.L = 80,5\n";
    let expected = "version = 1\ntiming = true # Why\nrate = 48000\nmic_cal = \"7\"\n\
                    [takes]\nLfe-Gain = [\"Sub\", \"1\"]\nBass = []\n\
                    [positions.Target]\nweight = 2.5\n[positions.At]\nweight = 0.5\n[variants.Tilt]\nlfe_gain = 1\ncrossover.L = 80.5\n";
    assert_eq!(repaired(typed.into()), expected);
    assert_eq!(repaired(expected.into()), expected);
    assert_eq!(repaired("order = [\n".into()), "order = [\n");
}
