//! Up to where the positions agree, so that what is matched at some of them holds at the next.

use crate::Complex64;
use crate::analysis::{Claim, Survey};
use crate::dsp::{self, Grid};

/// The band's top is looked for in this range, in thirds of an octave.
pub(super) const TOP_HZ: [f64; 2] = [56.0, 283.0];
/// One place cannot show how far it holds. A head's movement changes little below this.
const UNTESTED_TOP_HZ: f64 = 140.0;
/// Places agree where each typically correlates this well with the one that is most like it, over so many octaves.
const AGREEING: f64 = 0.75;
const OCTAVES: f64 = 1.0;
/// Of more places than this, an even sample is compared with all.
const MOST_SAMPLED: usize = 24;

/// None if they agree nowhere, or if the files do not hold what it takes to match a waveform.
pub(super) fn top_hz(survey: &Survey) -> Option<f64> {
    let has_subwoofers = survey.speakers.iter().any(|speaker| speaker.subwoofer);
    let has_phase = survey.support.allows(Claim::Conditioning);
    if !has_phase || (has_subwoofers && !(survey.trust.timing && survey.trust.levels)) {
        return None;
    }
    let places: Vec<usize> = survey.places.positions.iter().map(|repeats| repeats[0]).collect();
    if places.len() < 2 {
        return Some(UNTESTED_TOP_HZ);
    }
    let lowest_hz = survey.speakers.iter().map(|speaker| speaker.band_hz[0]).fold(f64::INFINITY, f64::min);
    let thirds_hz = (0..).map(|third| TOP_HZ[0] * (f64::from(third) / 3.0).exp2());
    let tried_hz = thirds_hz.take_while(|&hz| hz <= TOP_HZ[1]).filter(|&hz| hz > 1.5 * lowest_hz);
    tried_hz.take_while(|&hz| agreement(survey, &places, hz) >= AGREEING).last()
}

/// The mean over the places of the best correlation with another place, in all speakers' responses together.
fn agreement(survey: &Survey, places: &[usize], hz: f64) -> f64 {
    let bins = Grid::shares(hz, OCTAVES, survey.bin_hz(), survey.fourier.bins());
    // Each place's time counts from the direct sound of its first main speaker.
    let reference = survey.speakers.iter().position(|speaker| !speaker.subwoofer).unwrap_or(0);
    let sound = |&position: &usize| {
        let mut sound: Vec<Complex64> = Vec::new();
        for speaker in 0..survey.speakers.len() {
            let timed_by = if survey.trust.timing { reference } else { speaker };
            let onset_s = survey.takes.at(position, timed_by).onset_frame as f64 / f64::from(survey.rate);
            let spectrum = &survey.takes.at(position, speaker).spectrum;
            let early =
                |(bin, _): (usize, f64)| spectrum[bin] * dsp::delay(bin as f64 * survey.bin_hz(), -onset_s);
            sound.extend(bins.clone().step_by(2).map(early));
        }
        let norm = sound.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt() + 1e-300;
        sound.into_iter().map(|bin| bin / norm).collect::<Vec<_>>()
    };
    let sounds: Vec<Vec<Complex64>> = places.iter().map(sound).collect();
    let correlation = |a: usize, b: usize| {
        sounds[a].iter().zip(&sounds[b]).map(|(a, b)| a.conj() * b).sum::<Complex64>().norm()
    };
    let best = |place: usize| {
        (0..places.len())
            .filter(|&other| other != place)
            .map(|other| correlation(place, other))
            .fold(0.0, f64::max)
    };
    dsp::mean((0..places.len()).step_by(places.len().div_ceil(MOST_SAMPLED)).map(best))
}
