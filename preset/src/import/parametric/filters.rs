//! The words of one filter, with the types and defaults of REW and Equalizer APO.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::RangeInclusive;

use crate::import::section::{Biquad, Family, Pass, Section, Shape, USUAL_SHELF_SLOPE, Width};
use crate::text::DecimalMark;

/// Equalizer APO's, for a notch that states no width.
const USUAL_NOTCH_Q: f64 = 30.0;
const AUDIBLE_HZ: RangeInclusive<f64> = 10.0..=24_000.0;

/// A word without the number at its end, and that number.
fn lettered(word: &str) -> (&str, Option<usize>) {
    let letters = word.trim_end_matches(|c: char| c.is_ascii_digit());
    (letters, word[letters.len()..].parse().ok())
}

/// Why a filter's words would be misread, where that deserves words of its own.
pub(super) fn problem(words: &[&str], mark: DecimalMark) -> Option<&'static str> {
    let hz = words.iter().skip_while(|&&word| word != "fc").nth(1).filter(|_| !words.contains(&"khz"));
    if hz.is_some_and(|hz| mark.parse(hz).is_some() && mark.parse_within(hz, AUDIBLE_HZ).is_none()) {
        return Some(
            "has a frequency that may be in Hz or in thousands of them; write it with no separator for thousands, or with one decimal",
        );
    }
    let is_bessel = words.iter().any(|word| ["be", "bessel"].contains(&lettered(word).0));
    is_bessel.then_some("is a Bessel filter, whose frequency programs define in different ways; export the filters' impulse response as WAV")
}

/// From the words after "ON".
pub(super) fn biquads(words: &[&str], mark: DecimalMark, rate: u32) -> Option<Vec<Biquad>> {
    if let ["iir", "order", order @ ("1" | "2"), "coefficients", values @ ..] = words {
        let values: Vec<f64> =
            values.iter().map(|value| value.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
        return Some(vec![match (*order, &values[..]) {
            ("1", &[b0, b1, a0, a1]) => Biquad::new([b0, b1, 0.0], [a0, a1, 0.0])?,
            ("2", &[b0, b1, b2, a0, a1, a2]) => Biquad::new([b0, b1, b2], [a0, a1, a2])?,
            _ => return None,
        }]);
    }
    let is_pass = ["high", "low", "hp", "lp"]
        .iter()
        .any(|start| words.first().is_some_and(|kind| kind.starts_with(start)));
    let has_slope = words.iter().any(|word| family(word).is_some() || word.contains("db/oct"));
    let sections = if is_pass && has_slope { crossover(words, mark)? } else { vec![section(words, mark)?] };
    sections.iter().map(|section| section.at(rate)).collect()
}

/// Whether a word names Linkwitz and Riley's family rather than Butterworth's, and any number that is joined to it.
fn family(word: &str) -> Option<(bool, Option<usize>)> {
    match lettered(word) {
        ("bu" | "butterworth", number) | ("bw", number @ Some(_)) => Some((false, number)),
        ("l-r" | "lr" | "linkwitz-riley", number) => Some((true, number)),
        _ => None,
    }
}

/// Such as `High pass Fc 80 Hz Shape L-R Slope 24 dB/oct`, or with the order in the shape, as in `BU3`.
fn crossover(words: &[&str], mark: DecimalMark) -> Option<Vec<Section>> {
    let kind = words[..words.len().min(2)].concat();
    let at = words.iter().position(|&word| word == "fc")?;
    let (is_linkwitz_riley, joined) = words.iter().find_map(|word| family(word))?;
    let numbers = words
        .get(at + 2..)?
        .iter()
        .filter_map(|word| mark.parse(word.trim_end_matches("/octave").trim_end_matches("/oct")));
    let slope_db = match numbers.filter(|&value| value != 0.0).collect::<Vec<f64>>()[..] {
        [] => None,
        [db] if !words.contains(&"gain") && db % 6.0 == 0.0 => Some(db as usize),
        _ => return None,
    };
    let order = match (slope_db, joined) {
        (Some(db), _) | (None, Some(db @ 12..)) => Some(db / 6).filter(|_| db % 6 == 0)?,
        (None, order) => order?,
    };
    let hz = if words.contains(&"khz") {
        1000.0 * mark.parse(words[at + 1])?
    } else {
        mark.parse_within(words[at + 1], AUDIBLE_HZ)?
    };
    let pass = if kind.starts_with('h') { Pass::High } else { Pass::Low };
    let family = if is_linkwitz_riley { Family::LinkwitzRiley } else { Family::Butterworth };
    Section::crossover(pass, hz, order, family).filter(|_| !kind.contains("shelf"))
}

fn section(words: &[&str], mark: DecimalMark) -> Option<Section> {
    // The last, since the Q of "LS Q" is part of the type.
    let after = |key: &str| words.get(words.iter().rposition(|word| *word == key)? + 1).copied();
    let value = |key: &str| mark.parse(after(key)?);
    let &kind = words.first()?;
    let is_kilo = words.contains(&"khz");
    let hz = if is_kilo { 1000.0 * value("fc")? } else { mark.parse_within(after("fc")?, AUDIBLE_HZ)? };
    let shape = match kind {
        "pk" | "peq" | "modal" => Shape::Peak,
        "ls" | "lsc" | "lsq" => Shape::LowShelf,
        "hs" | "hsc" | "hsq" => Shape::HighShelf,
        "lp" | "lpq" => Shape::LowPass,
        "hp" | "hpq" => Shape::HighPass,
        // Behringer's processors call a bell so.
        "bp" if value("gain").is_some() => Shape::Peak,
        "bp" => Shape::BandPass,
        "no" | "notch" => Shape::Notch,
        "ap" | "ap2" | "all" => Shape::AllPass,
        "lp1" => Shape::FirstOrderLowPass,
        "hp1" => Shape::FirstOrderHighPass,
        "ap1" => Shape::FirstOrderAllPass,
        "l-t" => Shape::Linkwitz { hz: value("fp")?, q: value("qp")? },
        _ => return None,
    };
    let is_shelf = matches!(shape, Shape::LowShelf | Shape::HighShelf);
    let gain_db = if is_shelf || shape == Shape::Peak {
        value("gain")?
    } else {
        Some(after("gain").map_or(Some(0.0), |_| value("gain"))?).filter(|&db| db == 0.0)?
    };
    let slope = words.get(1).filter(|_| is_shelf).and_then(|word| mark.parse(word)).map(|db| db / 12.0);
    // A width that is stated but cannot be read must not give way to the usual one.
    let width = match (slope, shape) {
        (Some(slope), _) => Width::Slope(slope),
        _ if words.contains(&"q") => Width::Q(value("q")?),
        _ if words.contains(&"oct") => Width::Octaves(value("oct")?),
        _ if words.iter().any(|word| word.starts_with("bw") || *word == "other") => return None,
        (_, Shape::Peak | Shape::AllPass | Shape::Linkwitz { .. }) => return None,
        (_, Shape::LowShelf | Shape::HighShelf) => Width::Slope(USUAL_SHELF_SLOPE),
        (_, Shape::Notch) => Width::Q(USUAL_NOTCH_Q),
        _ => Width::Q(FRAC_1_SQRT_2),
    };
    let section = Section { shape, hz, gain_db, width };
    // A shelf with a slope, and no C or Q in its type, is given by its corner.
    Some(if slope.is_some() && kind.len() == 2 { section.with_corner_there() } else { section })
}
