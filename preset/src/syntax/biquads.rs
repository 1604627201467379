//! The coefficients of raw biquads: `biquad1, b0=…, …, a2=…`.

use crate::text;

const NAMES: [&str; 6] = ["b0", "b1", "b2", "a0", "a1", "a2"];

/// Each coefficient's line, its place in [`NAMES`], and its value as written.
pub(crate) fn coefficients(text: &str) -> Vec<(usize, usize, String)> {
    let mut found = Vec::new();
    for (number, line) in text::lines(text).filter(|(_, line)| !line.starts_with(['#', '*'])) {
        let line = line.to_lowercase().replace([' ', '\t', '"'], "");
        let mut starts: Vec<(usize, usize)> = (0..NAMES.len())
            .flat_map(|name| {
                line.match_indices(&format!("{}=", NAMES[name])).map(|(at, _)| (at, name)).collect::<Vec<_>>()
            })
            .collect();
        starts.sort_unstable();
        for (index, &(at, name)) in starts.iter().enumerate() {
            let value = &line[at + 3..starts.get(index + 1).map_or(line.len(), |next| next.0)];
            let value =
                value.split("biquad").next().and_then(|value| value.split('#').next()).unwrap_or_default();
            found.push((number, name, value.trim_end_matches([',', ';']).replace(',', ".")));
        }
    }
    found
}

pub(crate) fn recognises(text: &str) -> bool {
    let found = coefficients(text.match_indices('\n').nth(200).map_or(text, |(at, _)| &text[..at]));
    [0, 4].iter().all(|wanted| found.iter().any(|(_, name, _)| name == wanted))
}
