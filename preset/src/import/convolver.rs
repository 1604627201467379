//! Convolver's `.cfg`: a header, delays, then a file, a channel and two lines of routes for each path.

use std::path::Path;

use super::options::Imported;
use super::sources::Assembly;
use crate::response::Hints;
use crate::syntax::convolver::{header, lines};
use crate::text::excerpt;
use crate::{Result, limits};

fn numbers(line: &str) -> Option<Vec<f64>> {
    line.split_whitespace()
        .map(|word| word.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite()))
        .collect()
}

/// A channel and a gain in one number: `-1.25` is channel 1 at -0.25, and no fraction means 1.
fn route(word: &str) -> Option<(usize, f64)> {
    let (sign, word) = word.strip_prefix('-').map_or((1.0, word), |rest| (-1.0, rest));
    let (channel, digits) = word.split_once(['.', ',']).unwrap_or((word, "0"));
    let gain: f64 = format!("0.{digits}").parse().ok()?;
    Some((
        if channel.is_empty() { 0 } else { channel.parse().ok()? },
        sign * if gain == 0.0 { 1.0 } else { gain },
    ))
}

pub(super) fn import(config: &Path, text: &str, hints: Hints) -> Result<Imported> {
    let mut matrix = Assembly::new(config, hints);
    let mut lines = lines(text).peekable();
    let Some((rate, inputs, outputs)) = lines.next().and_then(|(_, line)| header(line)) else {
        return Err(matrix.fault(
            "there is no header like \"48000 2 2 0\"; if this is a list of configs, import one of them",
        ));
    };
    rate.map_or(Ok(()), |rate| limits::check_rate(config, rate))?;
    matrix.set_shape(inputs, outputs)?;
    matrix.rate = rate;
    let mut delays_ms = Vec::new();
    while let Some((number, line)) = lines.next_if(|(_, line)| numbers(line).is_some()) {
        matrix.line = number;
        delays_ms.extend(numbers(line).unwrap_or_default());
    }
    if (!delays_ms.is_empty() && delays_ms.len() != inputs + outputs) || delays_ms.iter().any(|&ms| ms < 0.0)
    {
        return Err(matrix.fault(format!(
            "found {} delays; give one of 0 ms or more for each of {inputs} inputs and {outputs} outputs",
            delays_ms.len()
        )));
    }
    while let Some((name_line, name)) = lines.next() {
        let mut next = |matrix: &mut Assembly, what: &str| {
            let (number, line) = lines.next().ok_or_else(|| matrix.fault(format!("the config ends before this path's {what}; each path has a file, a channel, inputs and outputs")))?;
            matrix.line = number;
            let routes: Option<Vec<(usize, f64)>> = line.split_whitespace().map(route).collect();
            routes.filter(|routes| !routes.is_empty()).ok_or_else(|| {
                matrix
                    .fault(format!("{} is not the path's {what}; write numbers like 0 or 1.0", excerpt(line)))
            })
        };
        matrix.line = name_line;
        // The oldest configs state no rate, and no channel either.
        let channel = if rate.is_some() { next(&mut matrix, "channel")?[0].0 } else { 0 };
        let from = next(&mut matrix, "inputs")?;
        let to = next(&mut matrix, "outputs")?;
        matrix.line = name_line;
        let taps = matrix.channel("", name.trim_matches('"'), channel)?;
        let rate = f64::from(matrix.rate.unwrap_or(0));
        let delay = |index: usize| delays_ms.get(index).map_or(0, |ms| (ms * rate / 1000.0 + 1e-9) as usize);
        for &(input, input_gain) in &from {
            for &(output, output_gain) in &to {
                matrix.add(
                    (input, output),
                    input_gain * output_gain,
                    delay(input).saturating_add(delay(inputs.saturating_add(output))),
                    &taps,
                )?;
            }
        }
    }
    matrix.finish("a Convolver config")
}
