//! The figures by which a correction is judged.

use evenfield_preset::fourier::Fourier;
use rayon::prelude::*;
use serde::Serialize;

use super::ringing::Ringing;
use super::spectrogram::Spectrogram;
use crate::Complex64;
use crate::analysis::direct::ATTACK_HZ;
use crate::analysis::{Claim, Survey};
use crate::dsp::{self, FilterSpectrum, Spectra};
use crate::goal::{Goal, Goals};

const BASS_HZ: [f64; 2] = [30.0, 200.0];
/// Bass that comes this long after the direct sound is heard as overhang.
const LATE_S: f64 = 0.06;

/// How even the sound is. Lower is better in each. One that the measurements cannot support is None or NaN, and null in JSON.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The RMS distance of the sixth-octave response from the target, with level and tilt left free.
    pub tonal_db: f64,
    /// The RMS distance from the target below 200 Hz, with level and tilt left free as in `tonal_db`.
    pub bass_db: f64,
    /// The standard deviation of that distance between positions, below 200 Hz.
    pub spread_db: f64,
    /// The share of the bass energy that comes more than 60 ms after the direct sound.
    pub late_db: f64,
    /// `bass_db` for one signal on the left and right inputs together. None if there is no such pair.
    pub centre_db: Option<f64>,
    /// The deepest dip in that signal's bass, averaged over the positions.
    pub dip_db: Option<f64>,
    /// The RMS distance of the direct sound's phase from a pure delay's, from 300 Hz to 8 kHz. None for bass alone.
    pub smear_deg: Option<f64>,
    /// The time in which the bass falls by 60 dB, as a mean of T20 over the third octaves up to 200 Hz, the inputs and the
    /// centred signal. None if the responses are too short or too noisy to show it.
    pub ringing_s: Option<f64>,
    /// The level of a held bass note 200 ms after it stops, as the same mean.
    pub ring_db: Option<f64>,
    /// `ring_db` once the room is 4 degrees warmer, and each speaker's gain is off by 0.5 dB.
    pub warm_ring_db: Option<f64>,
    /// The standard deviation between positions of the first three of [`Figure::ALL`](super::Figure::ALL).
    #[serde(skip)]
    pub(crate) scatter_db: [f64; 3],
}

/// One signal at one position.
#[derive(Debug, Clone)]
pub(crate) struct AtSeat {
    /// In sixths of an octave, as if the position were as loud as the others.
    pub levels_db: Vec<f64>,
    late_share: f64,
    ringing: Option<Ringing>,
    pub(super) spectrogram: Spectrogram,
    /// The mean square of that distance, in radians.
    pub smear: Option<f64>,
}

/// The share of a spectrum's bass energy that comes late after `arrival`, in frames of `fourier`.
pub(crate) fn late_share(fourier: &Fourier, bin_hz: f64, spectrum: &[Complex64], arrival: f64) -> f64 {
    let bass = spectrum.iter().take(fourier.bins()).zip(0..).map(|(bin, index)| {
        let hz = bin_hz * f64::from(index);
        bin * dsp::high_pass(2, BASS_HZ[0], hz) * dsp::low_pass(4, BASS_HZ[1], hz)
    });
    let sound = fourier.inverse(bass.collect());
    let late = (arrival + LATE_S * bin_hz * fourier.size() as f64) as usize;
    dsp::energy(sound.get(late..).unwrap_or_default()) / (dsp::energy(&sound) + 1e-300)
}

impl AtSeat {
    /// `spectrum` is what the position hears from `paths`.
    pub(super) fn of(
        survey: &Survey,
        goal: &Goal,
        position: usize,
        paths: &[FilterSpectrum],
        spectrum: &[Complex64],
    ) -> Self {
        let arrival = goal.arrival_frame(survey, position) as f64 / survey.decimation as f64;
        let low = survey.bass_fourier();
        let mut levels_db = survey.grid.levels_db(spectrum, survey.bin_hz(), 1.0 / 6.0);
        for db in &mut levels_db {
            *db -= goal.offsets_db[position];
        }
        let attack_hz = [ATTACK_HZ[0].max(goal.own_band_hz[0]), ATTACK_HZ[1].min(goal.own_band_hz[1])];
        let smear = (attack_hz[1] > 2.0 * attack_hz[0] && survey.support.allows(Claim::Smear)).then(|| {
            let sound = survey.fourier.inverse(spectrum.into());
            survey.ear.smear(&survey.ear.phasors(&sound, goal.arrival_frame(survey, position)), attack_hz)
        });
        let ringing = || {
            Ringing::of(survey, [spectrum, &survey.hear_warmer(position, paths)], arrival, goal.judged_hz())
        };
        Self {
            levels_db,
            late_share: late_share(&low, survey.bin_hz(), spectrum, arrival),
            ringing: survey.support.shows_ringing().then(ringing).flatten(),
            spectrogram: Spectrogram::of(survey, spectrum, goal.arrival_frame(survey, position)),
            smear,
        }
    }
}

/// What one position hears.
#[derive(Debug, Clone)]
pub(crate) struct Seat {
    pub position: usize,
    /// From each input alone.
    pub inputs: Vec<AtSeat>,
    /// From the front pair together.
    pub centre: Option<AtSeat>,
}

/// The paths of the front pair together, at half the level, so that where they add up it is that of one input.
pub(super) fn centred<'a>(
    survey: &Survey,
    goals: &'a Goals,
    spectra: &Spectra,
) -> Option<(&'a Goal, Vec<FilterSpectrum>)> {
    let &[left, right] = goals.pairs.first().filter(|_| survey.support.allows(Claim::CentredBass))?;
    let mut paths: Vec<FilterSpectrum> = spectra[left].iter().chain(&spectra[right]).cloned().collect();
    for bin in paths.iter_mut().flat_map(|path| &mut path.bins) {
        *bin *= 0.5;
    }
    Some((&goals.inputs[left], paths))
}

impl Seat {
    /// Plays the filters, exactly as they are, at some positions.
    pub fn listen(survey: &Survey, goals: &Goals, spectra: &Spectra, positions: &[usize]) -> Vec<Self> {
        let play = |goal: &Goal, paths: &[FilterSpectrum]| -> Vec<AtSeat> {
            let at =
                |&position: &usize| AtSeat::of(survey, goal, position, paths, &survey.hear(position, paths));
            positions.iter().map(at).collect()
        };
        let inputs: Vec<Vec<AtSeat>> =
            goals.inputs.par_iter().enumerate().map(|(input, goal)| play(goal, &spectra[input])).collect();
        let centre = centred(survey, goals, spectra).map(|(goal, paths)| play(goal, &paths));
        Self::gather(positions, inputs.iter(), centre.as_ref())
    }

    /// From what each signal gives at each of `positions`.
    pub(super) fn gather<'a>(
        positions: &[usize],
        inputs: impl Iterator<Item = &'a Vec<AtSeat>> + Clone,
        centre: Option<&Vec<AtSeat>>,
    ) -> Vec<Self> {
        let seat = |(index, &position): (usize, &usize)| Self {
            position,
            inputs: inputs.clone().map(|heard| heard[index].clone()).collect(),
            centre: centre.map(|heard| heard[index].clone()),
        };
        positions.iter().enumerate().map(seat).collect()
    }

    /// How far an input is from its target, less the best straight line, over its judged band.
    fn residual_db(&self, survey: &Survey, goals: &Goals, input: usize) -> Vec<f64> {
        let goal = &goals.inputs[input];
        let distance = |at: usize| (at as f64, self.inputs[input].levels_db[at] - goal.target_db(at));
        let points = survey.grid.within(goal.judged_hz()).map(distance);
        let line = dsp::fit_line(points.clone());
        points.map(|(x, db)| db - line.at(x)).collect()
    }

    /// The centred bass against the line that the pair follow alone, with its level left free.
    fn centre_residual_db(&self, survey: &Survey, goals: &Goals) -> Option<Vec<f64>> {
        let centre = self.centre.as_ref()?;
        let pair = goals.pairs.first()?;
        let goal = &goals.inputs[pair[0]];
        let range = survey.grid.within(goal.judged_hz());
        let alone = |at: usize| dsp::mean(pair.map(|input| self.inputs[input].levels_db[at]));
        let line = dsp::fit_line(range.clone().map(|at| (at as f64, alone(at) - goal.target_db(at))));
        let distances: Vec<f64> = range
            .filter(|&at| survey.grid.hz[at] <= BASS_HZ[1])
            .map(|at| centre.levels_db[at] - goal.target_db(at) - line.at(at as f64))
            .collect();
        let level_db = dsp::mean(distances.iter().copied());
        (!distances.is_empty()).then(|| distances.iter().map(|db| db - level_db).collect())
    }
}

impl Figures {
    pub(crate) fn of(survey: &Survey, goals: &Goals, seats: &[Seat]) -> Self {
        let alone: Vec<Self> = seats.chunks(1).map(|seat| Self::over(survey, goals, seat)).collect();
        let scatter = |figure: fn(&Self) -> Option<f64>| {
            let values: Vec<f64> = alone.iter().filter_map(figure).filter(|value| !value.is_nan()).collect();
            let mean = dsp::mean(values.iter().copied());
            let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
            (squares / (values.len() as f64 - 1.0).max(1.0)).sqrt()
        };
        let scatter_db = [
            scatter(|one| one.centre_db),
            scatter(|one| Some(one.tonal_db)),
            scatter(|one| Some(one.bass_db)),
        ];
        Self { scatter_db, ..Self::over(survey, goals, seats) }
    }

    fn over(survey: &Survey, goals: &Goals, seats: &[Seat]) -> Self {
        let weights: Vec<f64> = seats.iter().map(|seat| survey.weights[seat.position]).collect();
        let over_seats = |values: Vec<f64>| dsp::mean_row(&values.chunks(1).collect::<Vec<_>>(), &weights)[0];
        let mut tonal = Vec::new();
        let mut bass = Vec::new();
        let mut spread = Vec::new();
        let mut late = Vec::new();
        for (input, goal) in goals.inputs.iter().enumerate() {
            let residuals: Vec<Vec<f64>> =
                seats.iter().map(|seat| seat.residual_db(survey, goals, input)).collect();
            for (index, at) in survey.grid.within(goal.judged_hz()).enumerate() {
                let mean = over_seats(residuals.iter().map(|row| row[index]).collect());
                let power = over_seats(residuals.iter().map(|row| row[index].powi(2)).collect());
                tonal.push(power);
                if survey.grid.hz[at] <= BASS_HZ[1] {
                    bass.push(power);
                    spread.push((power - mean * mean).max(0.0));
                }
            }
            late.push(over_seats(seats.iter().map(|seat| seat.inputs[input].late_share).collect()));
        }
        let centre: Option<Vec<Vec<f64>>> =
            seats.iter().map(|seat| seat.centre_residual_db(survey, goals)).collect();
        let of_centre =
            |measure: fn(&Vec<f64>) -> f64| Some(over_seats(centre.as_ref()?.iter().map(measure).collect()));
        let smear = |input: usize| {
            seats.iter().map(|seat| seat.inputs[input].smear).collect::<Option<_>>().map(over_seats)
        };
        let smears: Vec<f64> = (0..goals.inputs.len()).filter_map(smear).collect();
        let ringing = |figure: fn(Ringing) -> f64| {
            let at_seat = |seat: &Seat| {
                let each: Vec<f64> = seat
                    .inputs
                    .iter()
                    .chain(&seat.centre)
                    .filter_map(|heard| heard.ringing.map(figure))
                    .collect();
                (!each.is_empty()).then(|| dsp::mean(each))
            };
            seats.iter().map(at_seat).collect::<Option<_>>().map(over_seats)
        };
        let if_allowed =
            |claim: Claim, value: f64| if survey.support.allows(claim) { value } else { f64::NAN };
        let rms = |squares| dsp::mean(squares).sqrt();
        Self {
            smear_deg: (!smears.is_empty()).then(|| rms(smears).to_degrees()),
            ringing_s: ringing(|ringing| ringing.seconds),
            ring_db: ringing(|ringing| ringing.ring_db),
            warm_ring_db: ringing(|ringing| ringing.warm_ring_db),
            scatter_db: [0.0; 3],
            tonal_db: rms(tonal),
            bass_db: rms(bass),
            spread_db: if_allowed(Claim::SeatToSeat, rms(spread)),
            late_db: if_allowed(Claim::Overhang, dsp::power_db(dsp::mean(late))),
            centre_db: of_centre(|row| dsp::energy(row) / row.len() as f64).map(f64::sqrt),
            dip_db: of_centre(|row| -row.iter().copied().fold(0.0, f64::min)),
        }
    }
}
