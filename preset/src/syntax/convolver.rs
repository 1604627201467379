//! The lines of Convolver's `.cfg`.

use crate::text;

/// The lines from the header on, without comments.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let bare = text::lines(text).map(|(number, line)| {
        (number, line.split(" //").next().unwrap_or(line).split("\t//").next().unwrap_or(line).trim())
    });
    let bare = bare.map(|(number, line)| {
        (
            number,
            if line.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
                line.split("//").next().unwrap_or(line)
            } else {
                line
            },
        )
    });
    bare.filter(|(_, line)| !line.starts_with("//") && !line.starts_with('#'))
        .skip_while(|(_, line)| header(line).is_none())
}

/// The rate, if it is stated, and the numbers of inputs and outputs.
pub(crate) fn header(line: &str) -> Option<(Option<u32>, usize, usize)> {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        [inputs, outputs] => Some((None, inputs.parse().ok()?, outputs.parse().ok()?)),
        [rate, inputs, outputs] | [rate, inputs, outputs, _] => {
            Some((Some(rate.parse().ok()?), inputs.parse().ok()?, outputs.parse().ok()?))
        }
        _ => None,
    }
}

pub(crate) fn rate_and_inputs(text: &str) -> Option<(Option<u32>, usize)> {
    lines(text).next().and_then(|(_, line)| header(line)).map(|(rate, inputs, _)| (rate, inputs))
}

pub(crate) fn recognises(text: &str) -> bool {
    let names_filter = |line: &str| {
        [".wav", ".pcm", ".dbl", ".flac", ".aif", ".aiff"]
            .iter()
            .any(|end| line.to_lowercase().trim_end_matches('"').ends_with(end))
    };
    lines(text).take(5).any(|(_, line)| names_filter(line))
}
