//! A config's text as YAML, and its values.

use std::path::Path;

use yaml_rust2::{Yaml, YamlLoader};

use crate::text::one_line;
use crate::{Error, Result};

pub(super) fn number(value: &Yaml) -> Option<f64> {
    value
        .as_f64()
        .or(value.as_i64().map(|whole| whole as f64))
        .or_else(|| value.as_str()?.trim().replace(',', ".").parse().ok())
        .filter(|value| value.is_finite())
}

pub(super) fn index(value: &Yaml) -> Option<usize> {
    value.as_i64()?.try_into().ok()
}

pub(super) fn is_absent(value: &Yaml) -> bool {
    value.is_badvalue() || value.is_null()
}

pub(super) fn items(value: &Yaml) -> &[Yaml] {
    value.as_vec().map_or(&[], Vec::as_slice)
}

/// None for anything but true, false or nothing.
pub(super) fn flag(value: &Yaml) -> Option<bool> {
    if is_absent(value) { Some(false) } else { value.as_bool() }
}

/// A config with the names of its kinds and units in lower case.
fn folded(value: Yaml) -> Yaml {
    let fold = |(key, value): (Yaml, Yaml)| match (key.as_str(), value) {
        (Some("type" | "scale" | "format" | "unit"), Yaml::String(word)) => {
            (key, Yaml::String(word.to_lowercase()))
        }
        (_, value) => (key, folded(value)),
    };
    match value {
        Yaml::Hash(entries) => Yaml::Hash(entries.into_iter().map(fold).collect()),
        Yaml::Array(items) => Yaml::Array(items.into_iter().map(folded).collect()),
        other => other,
    }
}

pub(super) fn parse(path: &Path, text: &str) -> Result<Yaml> {
    // The parser follows nesting and aliases without any limit.
    let is_deep = |line: &str| line.len() - line.trim_start_matches([' ', '\t', '-', '?']).len() > 200;
    if text.lines().any(is_deep)
        || text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#'))
            .flat_map(|line| line.matches('*'))
            .count()
            > 24
    {
        return Err(Error::invalid(
            path,
            "this CamillaDSP config is nested too deeply or has too many aliases; save it again from CamillaDSP",
        ));
    }
    let documents = YamlLoader::load_from_str(&text.replace('\t', "  ")).map_err(|error| {
        Error::at_line(
            path,
            error.marker().line(),
            format!("this CamillaDSP config is not YAML ({}); fix that line", one_line(error.info())),
        )
    })?;
    Ok(documents.into_iter().next().map_or(Yaml::Null, folded))
}
