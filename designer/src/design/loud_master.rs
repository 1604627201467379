//! How high a loud master peaks through the filters.
//!
//! A limited master has had its peaks cut off, and any filter grows them again, past what it does to a sine. The test
//! master is a kick drum, a bass line and pink noise, limited to full scale at about -8 dBFS RMS. It is made of loops that
//! are each one period of the survey's transform, so playing one is a product of spectra.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use crate::Complex64;
use crate::analysis::Survey;
use crate::dsp::{self, Spectra};

const LOOPS: usize = 12;
const BEATS_IN_A_LOOP: usize = 4;
/// The bass line plays each semitone of two octaves from the low E twice, after different notes.
const LOWEST_NOTE_HZ: f64 = 41.2;
const NOTES: usize = 24;
/// The RMS level that goes into the limiter. That turns peaks down to its ceiling, and the rest is clipped.
const LEVEL_DB: f64 = -7.0;
const LIMITER_CEILING: f64 = 1.25;
const LIMITER_S: f64 = 0.00125;
/// The mean peak of the loudest beats varies less by chance than the highest one does.
const LOUDEST_BEATS: usize = 5;
/// The highest peak in a quarter of an hour of such music is up to this much higher. A subwoofer plays none of the
/// noise, so its peaks vary less.
const MARGIN_DB: f64 = 1.6;
const SUBWOOFER_MARGIN_DB: f64 = 1.2;
/// With little boost the peaks vary more. They get this much more margin, up to the headroom of a usual design.
const MORE_MARGIN_DB: f64 = 0.5;
const USUAL_HEADROOM_DB: f64 = 7.5;

type Loops = Arc<Vec<Vec<Complex64>>>;

/// The peak to allow for on the loudest output, in dB over full scale, with the master on all inputs.
pub(super) fn peak_db(survey: &Survey, spectra: &Spectra) -> f64 {
    let loops = loops(survey);
    let of_speaker = |speaker: usize| {
        let mut feed = Vec::new();
        for path in spectra.iter().flatten().filter(|path| path.speaker == speaker) {
            feed.resize(feed.len().max(path.bins.len()), Complex64::ZERO);
            dsp::add(&mut feed, &path.bins);
        }
        let mut peaks = Vec::new();
        for master in &*loops {
            let played = survey.fourier.inverse(dsp::product(&feed, master));
            peaks.extend(played.chunks(played.len() / BEATS_IN_A_LOOP).map(|beat| dsp::peak(beat).height));
        }
        peaks.sort_by(|a, b| b.total_cmp(a));
        let peak = dsp::mean(peaks.into_iter().take(LOUDEST_BEATS));
        dsp::power_db(peak * peak)
            + if survey.speakers[speaker].subwoofer { SUBWOOFER_MARGIN_DB } else { MARGIN_DB }
    };
    let peak_db = (0..survey.speakers.len()).into_par_iter().map(of_speaker).reduce(|| f64::MIN, f64::max);
    peak_db.max(USUAL_HEADROOM_DB.min(peak_db + MORE_MARGIN_DB))
}

/// The loops' spectra. Those of the latest rate are kept, since every change of a target needs them again.
fn loops(survey: &Survey) -> Loops {
    static LATEST: Mutex<Option<(u32, Loops)>> = Mutex::new(None);
    let latest = || LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = latest().clone().filter(|(rate, _)| *rate == survey.rate);
    if let Some((_, loops)) = kept {
        return loops;
    }
    let spectrum = |index: usize| survey.fourier.forward(&limited(mix(survey, index), survey.rate));
    let loops: Loops = Arc::new((0..LOOPS).into_par_iter().map(spectrum).collect());
    *latest() = Some((survey.rate, loops.clone()));
    loops
}

/// One loop, before the limiter.
fn mix(survey: &Survey, index: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(index as u64);
    let noise = |hz: f64| {
        if hz > 150.0 { Complex64::from_polar(hz.powf(-0.7), TAU * rng.f64()) } else { Complex64::ZERO }
    };
    let mut mix = survey.fourier.inverse(survey.frequencies().map(noise).collect());
    scale_to(&mut mix, 0.5);
    let beat_frames = mix.len() / BEATS_IN_A_LOOP;
    let seconds = (0..beat_frames).map(|frame| frame as f64 / f64::from(survey.rate));
    let kick = |s: f64| 2.0 * (TAU * (50.0 * s - 3.0 * (-30.0 * s).exp_m1())).sin() * (-12.0 * s).exp();
    let kick: Vec<f64> = seconds.map(kick).collect();
    for (beat, number) in mix.chunks_mut(beat_frames).zip(index * BEATS_IN_A_LOOP..) {
        // Steps of a fifth reach every note, and so do steps of a semitone.
        let step = if number < NOTES { 7 } else { 1 };
        let note_hz = LOWEST_NOTE_HZ * ((step * number % NOTES) as f64 / 12.0).exp2();
        dsp::add(beat, &kick);
        for harmonic in [1.0_f64, 2.0, 3.0, 4.0, 5.0] {
            let turn = Complex64::cis(TAU * harmonic * note_hz / f64::from(survey.rate));
            let mut phasor = Complex64::from(0.6 * harmonic.powf(-1.5));
            for sample in &mut *beat {
                *sample += phasor.im;
                phasor *= turn;
            }
        }
    }
    scale_to(&mut mix, dsp::gain(LEVEL_DB));
    mix
}

fn scale_to(signal: &mut [f64], rms: f64) {
    let scale = rms / (dsp::energy(signal) / signal.len() as f64).sqrt();
    for sample in signal {
        *sample *= scale;
    }
}

/// Through a limiter that looks ahead, and then a clipper.
fn limited(mut mix: Vec<f64>, rate: u32) -> Vec<f64> {
    let block = dsp::frames_in(LIMITER_S, rate);
    let peaks: Vec<f64> = mix.chunks(block).map(|block| dsp::peak(block).height).collect();
    // The gain at the start of a block, which suits the two blocks on either side.
    let gain = |index: usize| {
        let near = &peaks[index.saturating_sub(2)..peaks.len().min(index + 2)];
        (LIMITER_CEILING / dsp::peak(near).height).min(1.0)
    };
    for (index, samples) in mix.chunks_mut(block).enumerate() {
        let [from, to] = [index, index + 1].map(gain);
        for (frame, sample) in samples.iter_mut().enumerate() {
            *sample = (*sample * (from + (to - from) * frame as f64 / block as f64)).clamp(-1.0, 1.0);
        }
    }
    mix
}
