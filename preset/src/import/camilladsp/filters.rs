//! The parameters of CamillaDSP's gains and biquads.

use yaml_rust2::Yaml;

use super::yaml::{flag, index, is_absent, number};
use crate::import::section::{Biquad, Family, Pass, Section, Shape, Width};

/// The gain of a `Gain` filter, or of a mixer's source.
pub(super) fn gain(of: &Yaml) -> Option<f64> {
    let stated = if is_absent(&of["gain"]) { None } else { Some(number(&of["gain"])?) };
    let gain = match of["scale"].as_str().unwrap_or("db") {
        "linear" => stated.unwrap_or(1.0),
        "db" => 10_f64.powf(stated.unwrap_or(0.0) / 20.0),
        _ => return None,
    };
    Some(if flag(&of["mute"])? {
        0.0
    } else if flag(&of["inverted"])? {
        -gain
    } else {
        gain
    })
}

pub(super) fn biquads(kind: &str, of: &Yaml, rate: u32) -> Option<Vec<Biquad>> {
    let value = |key: &str| number(&of[key]);
    let own = of["type"].as_str()?;
    if kind == "biquadcombo" {
        return combination(own, of)?.iter().map(|section| section.at(rate)).collect();
    }
    let shape = match own {
        "free" => {
            return Some(vec![Biquad::new(
                [value("b0")?, value("b1")?, value("b2")?],
                [1.0, value("a1")?, value("a2")?],
            )?]);
        }
        "peaking" => Shape::Peak,
        "lowshelf" => Shape::LowShelf,
        "highshelf" => Shape::HighShelf,
        "lowshelffo" => Shape::FirstOrderLowShelf,
        "highshelffo" => Shape::FirstOrderHighShelf,
        "lowpass" => Shape::LowPass,
        "highpass" => Shape::HighPass,
        "lowpassfo" => Shape::FirstOrderLowPass,
        "highpassfo" => Shape::FirstOrderHighPass,
        "bandpass" => Shape::BandPass,
        "notch" => Shape::Notch,
        "allpass" => Shape::AllPass,
        "allpassfo" => Shape::FirstOrderAllPass,
        "linkwitztransform" => Shape::Linkwitz { hz: value("freq_target")?, q: value("q_target")? },
        _ => return None,
    };
    let width = (value("q").or(value("q_act")).map(Width::Q))
        .or(value("bandwidth").map(Width::Octaves))
        .or(value("slope").map(|db| Width::Slope(db / 12.0)))
        .or(own.ends_with("fo").then_some(Width::Q(1.0)))?;
    let gain_db = if own == "peaking" || own.contains("shelf") { value("gain")? } else { 0.0 };
    Some(vec![Section { shape, hz: value("freq").or(value("freq_act"))?, gain_db, width }.at(rate)?])
}

/// The sections of a `BiquadCombo`.
fn combination(kind: &str, of: &Yaml) -> Option<Vec<Section>> {
    let value = |key: &str| number(&of[key]);
    let family = match kind {
        "linkwitzrileyhighpass" | "linkwitzrileylowpass" => Family::LinkwitzRiley,
        "butterworthhighpass" | "butterworthlowpass" => Family::Butterworth,
        "fivepointpeq" => {
            let section = |(band, shape): (&str, Shape)| {
                let [hz, gain_db, q] = ["f", "g", "q"].map(|letter| value(&format!("{letter}{band}")));
                Some(Section { shape, hz: hz?, gain_db: gain_db?, width: Width::Q(q?) })
            };
            let peaks = ["p1", "p2", "p3"].map(|band| (band, Shape::Peak));
            return [("ls", Shape::LowShelf), ("hs", Shape::HighShelf)]
                .into_iter()
                .chain(peaks)
                .map(section)
                .collect();
        }
        "graphicequalizer" => return graphic_bands(of),
        _ => return None,
    };
    let pass = if kind.ends_with("highpass") { Pass::High } else { Pass::Low };
    Section::crossover(pass, value("freq")?, index(&of["order"])?, family)
}

/// Bells of equal width in octaves, which fill a range.
fn graphic_bands(of: &Yaml) -> Option<Vec<Section>> {
    const MOST_BANDS: usize = 128;
    let edge = |key: &str, usual_hz: f64| if is_absent(&of[key]) { Some(usual_hz) } else { number(&of[key]) };
    let (low_hz, high_hz) = (edge("freq_min", 20.0)?, edge("freq_max", 20_000.0)?);
    let gains = of["gains"].as_vec().filter(|gains| gains.len() <= MOST_BANDS)?;
    let octaves = (high_hz / low_hz).log2() / gains.len() as f64;
    let band = |(gain, place): (&Yaml, u32)| {
        let hz = low_hz * (octaves * (f64::from(place) + 0.5)).exp2();
        Some(Section { shape: Shape::Peak, hz, gain_db: number(gain)?, width: Width::Octaves(octaves) })
    };
    gains.iter().zip(0..).map(band).collect()
}
