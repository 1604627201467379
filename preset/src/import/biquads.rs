//! Raw biquads, as miniDSP takes them and REW and Multi-Sub Optimizer write them: `biquad1, b0=…, …, a2=…`.

use std::path::Path;

use super::network::Signal;
use super::section::Biquad;
use crate::syntax::biquads::coefficients;
use crate::text::{self, excerpt};
use crate::{Error, Result, limits};

const MOST_BIQUADS: usize = 2000;

/// The rate that a heading states, as in "Sample rate: 96000 Hz" or "48 kHz sampling".
fn stated_rate(text: &str) -> Option<u32> {
    let line = text
        .lines()
        .take(60)
        .map(str::to_lowercase)
        .find(|line| line.contains("sampl") || line.contains("fs=") || line.contains("fs ="))?;
    let numbers =
        line.split(|c: char| !c.is_ascii_digit() && c != '.').filter_map(|word| word.parse::<f64>().ok());
    numbers
        .map(|value| if line.contains("khz") { 1000.0 * value } else { value } as u32)
        .find(|rate| limits::RATES.contains(rate))
}

/// The filter of one channel, and its rate.
pub(super) fn read(path: &Path, text: &str, rate: Option<u32>) -> Result<(Signal, u32)> {
    let rate = stated_rate(text).or(rate).ok_or_else(|| {
        Error::fixable(path, "these are raw biquads, as for a miniDSP, and they do not say which sample rate they are for (48000 or 96000, by the model)", [crate::Fix::StateRate])
    })?;
    limits::check_rate(path, rate)?;
    let firsts = text::lines(text).filter(|(_, line)| {
        line.to_lowercase().replace([' ', '"'], "").trim_end_matches([',', ';', ':']) == "biquad1"
    });
    if let Some((line, _)) = firsts.into_iter().nth(1) {
        return Err(Error::at_line(
            path,
            line,
            "a second channel's biquads start here; put each channel in a file of its own",
        ));
    }
    let mut sections: Vec<(usize, [Option<f64>; 6])> = Vec::new();
    for (line, name, value) in coefficients(text) {
        if sections.last().is_none_or(|(_, section)| section[name].is_some()) {
            sections.push((line, [None; 6]));
        }
        let parsed = value.parse().ok().filter(|_| sections.len() <= MOST_BIQUADS);
        let last = sections.len() - 1;
        sections[last].1[name] = Some(parsed.ok_or_else(|| {
            Error::at_line(path, line, format!("{} cannot be read; write it like b0=0.9994", excerpt(&value)))
        })?);
    }
    // miniDSP negates a1 and a2, and the textbooks do not. Almost any filter is stable only with the right signs.
    let with_sign = |sign: f64| {
        let biquad = |&(line, [b0, b1, b2, a0, a1, a2]): &(usize, [Option<f64>; 6])| {
            let stable = || Biquad::new([b0?, b1?, b2?], [a0.unwrap_or(1.0), sign * a1?, sign * a2?]);
            stable().ok_or_else(|| {
                Error::at_line(path, line, "this biquad lacks a coefficient or is unstable; export it again")
            })
        };
        sections.iter().map(biquad).collect::<Result<Vec<Biquad>>>()
    };
    let states_a0 = sections.iter().any(|(_, section)| section[3].is_some());
    let usual = if states_a0 { 1.0 } else { -1.0 };
    let mut signal = Signal::of_input(0);
    for biquad in with_sign(usual).or_else(|error| with_sign(-usual).map_err(|_| error))? {
        signal.filter(biquad, rate);
    }
    Ok((signal, rate))
}
