//! What a zone should hear: the direct wave of one speaker, as it was measured there, without the room.
//!
//! That is a wave which can exist, so the positions do not contradict each other and the sound holds between them. It
//! needs no coordinates, and no time base that the positions share.

use evenfield_solve::Svd;
use rayon::prelude::*;

use crate::Complex64;
use crate::analysis::{SpeakerBand, direct_sound};
use crate::dsp;
use crate::room::Room;

/// The speakers are compared at every third of an octave in this range, as far as their band goes.
const COMPARED_HZ: [f64; 2] = [40.0, 2000.0];
/// With this price of effort, against the mean squared singular value.
const LAMBDA: f64 = 0.003;
/// Direct sounds that correlate by less than this say no more of their timing than their onsets do.
const LEAST_LIKENESS: f64 = 0.5;

/// One speaker's direct wave.
pub(super) struct Wave {
    pub speaker: usize,
    /// At each of the zone's positions: the frame at which it arrives, and its height. The heights' mean is 1.
    pub arrivals: Vec<(f64, f64)>,
}

impl Wave {
    pub fn of(room: &Room, speakers: &[SpeakerBand], speaker: usize, inside: &[usize]) -> Self {
        let sound = |position: usize| direct_sound(&room.responses[position][speaker], room.rate);
        let first = sound(inside[0]);
        let arrival = |&position: &usize| {
            let onset = dsp::onset(&room.responses[position][speaker]) as f64;
            if speakers[speaker].subwoofer || inside.len() == 1 {
                return (onset, 1.0);
            }
            let own = sound(position);
            let (lag, likeness) = dsp::lag_between(&first, &own);
            (onset + if likeness > LEAST_LIKENESS { lag } else { 0.0 }, dsp::energy(&own).sqrt())
        };
        let mut arrivals: Vec<(f64, f64)> = inside.iter().map(arrival).collect();
        let mean_height = dsp::mean(arrivals.iter().map(|&(_, height)| height)).max(1e-300);
        for (_, height) in &mut arrivals {
            *height /= mean_height;
        }
        Self { speaker, arrivals }
    }

    /// The wave that the speakers can make best while the other positions stay silent. One that runs on into the silent
    /// positions is the hardest.
    pub fn easiest(room: &Room, speakers: &[SpeakerBand], inside: &[usize], band_hz: [f64; 2]) -> Self {
        let only_subwoofers = speakers.iter().all(|speaker| speaker.subwoofer);
        let candidates =
            (0..speakers.len()).filter(|&speaker| only_subwoofers || !speakers[speaker].subwoofer);
        let modes = modes(room, [band_hz[0].max(COMPARED_HZ[0]), band_hz[1].min(COMPARED_HZ[1])]);
        let judged = |speaker: usize| {
            let wave = Self::of(room, speakers, speaker, inside);
            (
                modes
                    .iter()
                    .map(|(frequency, svd)| wave.error_db(room, inside, *frequency, svd))
                    .sum::<f64>(),
                wave,
            )
        };
        let best = candidates.map(judged).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or_else(|| Self::of(room, speakers, 0, inside), |(_, wave)| wave)
    }

    /// What Tikhonov's solution leaves of it at one frequency, which is a share of the rate.
    fn error_db(&self, room: &Room, inside: &[usize], frequency: f64, svd: &Svd) -> f64 {
        let mut wanted = vec![Complex64::ZERO; room.positions.len()];
        for (&position, &(frame, height)) in inside.iter().zip(&self.arrivals) {
            wanted[position] = room.positions[position].weight.sqrt() * height * dsp::delay(frequency, frame);
        }
        let lambda = LAMBDA * dsp::energy(&svd.values) / svd.values.len() as f64 + 1e-300;
        let components = svd.components(&wanted).into_iter().zip(&svd.values);
        let reached: f64 =
            components.map(|(component, s)| component.norm_sqr() * s * s / (s * s + lambda)).sum();
        let total: f64 = wanted.iter().map(Complex64::norm_sqr).sum();
        dsp::power_db((1.0 - reached / (total + 1e-300)).max(0.0))
    }
}

/// The weighted responses' SVD at each compared frequency, with that frequency as a share of the rate.
fn modes(room: &Room, [low_hz, high_hz]: [f64; 2]) -> Vec<(f64, Svd)> {
    let fourier = dsp::fourier_for(room.frames());
    let size = fourier.size() as f64;
    let thirds_hz =
        (0..).map(|third| low_hz * (f64::from(third) / 3.0).exp2()).take_while(|&hz| hz <= high_hz);
    let bins: Vec<usize> = thirds_hz.map(|hz| (hz * size / f64::from(room.rate)) as usize).collect();
    let sampled = |position: usize| -> Vec<Vec<Complex64>> {
        let scale = room.positions[position].weight.sqrt();
        let at_bins = |response: &Vec<f32>| {
            let spectrum = fourier.forward(response);
            bins.iter().map(|&bin| scale * spectrum[bin]).collect()
        };
        room.responses[position].iter().map(at_bins).collect()
    };
    let rows: Vec<Vec<Vec<Complex64>>> = (0..room.positions.len()).into_par_iter().map(sampled).collect();
    let svd = |(index, &bin): (usize, &usize)| {
        let matrix: Vec<Vec<Complex64>> =
            rows.iter().map(|row| row.iter().map(|response| response[index]).collect()).collect();
        (bin as f64 / size, Svd::of(&matrix))
    };
    bins.iter().enumerate().map(svd).collect()
}
