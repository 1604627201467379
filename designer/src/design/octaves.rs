//! How near a sound field comes to the wanted one, by octave, at the fitted and at left-out positions.

use serde::Serialize;

use crate::Complex64;
use crate::dsp::{self, FilterSpectrum, SOUND_SPEED};
use crate::room::Room;

/// An octave in which the target is this far under its strongest one is not listed.
const EMPTY_DB: f64 = -40.0;
/// No ratio is given as more than this, either way.
const MOST_DB: f64 = 120.0;
/// Without coordinates, positions are too far apart where the left-out error is above this, and above the fitted one.
const FAILING_DB: f64 = -6.0;
const CLEARLY_WORSE_DB: f64 = 1.0;

/// Figures for each octave in which the target has sound.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ByOctave {
    /// The octaves' centres.
    pub hz: Vec<f64>,
    /// `|p - H w|^2` over `|p|^2`.
    pub error_db: Vec<f64>,
    /// The mean power where sound is wanted, over that where silence is. None if no position should be silent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contrast_db: Option<Vec<f64>>,
}

/// How well one input's sound field is made.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct FieldFigures {
    /// At the positions that the filters were designed from.
    pub fitted: ByOctave,
    /// At each position, with filters that were designed without it. None for fewer than three positions.
    pub left_out: Option<ByOctave>,
    /// The positions that count in `left_out` as they were fitted, since each is alone in its zone.
    pub never_left_out: Vec<String>,
    /// The median distance from a position to the next, if they have coordinates.
    pub spacing_m: Option<f64>,
    /// Above this the positions are too far apart to control the sound between them. It is where the spacing is half a
    /// wavelength, or with no coordinates, where the left-out error becomes large.
    pub too_far_apart_hz: Option<f64>,
    /// The field at the centre of each listed octave.
    #[serde(skip)]
    pub(crate) snapshots: Vec<Snapshot>,
}

/// The field at one frequency.
#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub hz: f64,
    /// One for each position that counts.
    pub points: Vec<Point>,
    /// The input's gain to each speaker.
    pub gains: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub position: usize,
    pub wanted: Complex64,
    pub fitted: Complex64,
    /// None if the position was never left out.
    pub left_out: Option<Complex64>,
}

/// The octaves that a transform resolves.
pub(super) struct Octaves {
    centres_hz: Vec<f64>,
    bin_hz: f64,
}

/// One input at one position.
#[derive(Clone)]
pub(super) struct Hearing {
    position: usize,
    octaves: Vec<InOctave>,
}

/// Mean powers over the octave, and the pressures at its centre.
#[derive(Clone, Copy)]
struct InOctave {
    wanted_power: f64,
    heard_power: f64,
    error_power: f64,
    wanted: Complex64,
    heard: Complex64,
}

/// All that was heard of one input.
#[derive(Clone, Default)]
pub(super) struct Hearings {
    /// One for each position that counts.
    pub fitted: Vec<Hearing>,
    pub left_out: Vec<Hearing>,
}

impl Octaves {
    pub fn new(centres_hz: impl Iterator<Item = f64>, bin_hz: f64) -> Self {
        Self { centres_hz: centres_hz.filter(|&hz| hz >= 2.0 * bin_hz).collect(), bin_hz }
    }

    pub fn hear(&self, position: usize, wanted: &[Complex64], heard: &[Complex64]) -> Hearing {
        let in_octave = |&hz: &f64| {
            let [low, high] = [-0.5, 0.5].map(|side: f64| (hz * side.exp2() / self.bin_hz).ceil() as usize);
            let power = |of: &dyn Fn(usize) -> Complex64| {
                dsp::mean((low..high.min(heard.len())).map(|bin| of(bin).norm_sqr()))
            };
            let centre = (hz / self.bin_hz).round() as usize;
            InOctave {
                wanted_power: power(&|bin| wanted[bin]),
                heard_power: power(&|bin| heard[bin]),
                error_power: power(&|bin| heard[bin] - wanted[bin]),
                wanted: wanted[centre],
                heard: heard[centre],
            }
        };
        Hearing { position, octaves: self.centres_hz.iter().map(in_octave).collect() }
    }

    /// `silent` says which positions should hear nothing. `paths` are the input's, with bins `path_bin_hz` apart.
    pub fn figures(
        &self,
        room: &Room,
        hearings: &Hearings,
        silent: &[bool],
        (paths, path_bin_hz): (&[FilterSpectrum], f64),
    ) -> FieldFigures {
        let weights = room.weights();
        let fitted: Vec<&Hearing> = hearings.fitted.iter().collect();
        let wanted =
            |octave: usize| mean_power(&fitted, &weights, |hearing| hearing.octaves[octave].wanted_power);
        let strongest = (0..self.centres_hz.len()).map(wanted).fold(0.0, f64::max);
        let listed: Vec<usize> = (0..self.centres_hz.len())
            .filter(|&octave| wanted(octave) > strongest * dsp::gain(2.0 * EMPTY_DB))
            .collect();
        let left_out_at =
            |position: usize| hearings.left_out.iter().find(|hearing| hearing.position == position);
        let held_out: Vec<&Hearing> =
            fitted.iter().map(|&own| left_out_at(own.position).unwrap_or(own)).collect();
        let snapshot = |&octave: &usize| {
            let hz = (self.centres_hz[octave] / self.bin_hz).round() * self.bin_hz;
            let point = |hearing: &Hearing| Point {
                position: hearing.position,
                wanted: hearing.octaves[octave].wanted,
                fitted: hearing.octaves[octave].heard,
                left_out: left_out_at(hearing.position).map(|hearing| hearing.octaves[octave].heard),
            };
            let mut gains = vec![0.0; room.speakers.len()];
            for path in paths {
                gains[path.speaker] =
                    path.bins.get((hz / path_bin_hz).round() as usize).map_or(0.0, |bin| bin.norm());
            }
            Snapshot { hz, points: hearings.fitted.iter().map(point).collect(), gains }
        };
        let is_validated = !hearings.left_out.is_empty();
        let kept = fitted.iter().filter(|hearing| is_validated && left_out_at(hearing.position).is_none());
        let mut figures = FieldFigures {
            fitted: self.by_octave(&listed, &fitted, &weights, silent),
            left_out: is_validated.then(|| self.by_octave(&listed, &held_out, &weights, silent)),
            never_left_out: kept.map(|hearing| room.positions[hearing.position].name.clone()).collect(),
            spacing_m: spacing_m(room),
            too_far_apart_hz: None,
            snapshots: listed.iter().map(snapshot).collect(),
        };
        let by_spacing = figures.spacing_m.map(|metres| SOUND_SPEED / (2.0 * metres));
        figures.too_far_apart_hz =
            by_spacing.or_else(|| failing_from_hz(&figures.fitted, figures.left_out.as_ref()?));
        figures
    }

    fn by_octave(
        &self,
        listed: &[usize],
        hearings: &[&Hearing],
        weights: &[f64],
        silent: &[bool],
    ) -> ByOctave {
        let ratio_db =
            |over: f64, under: f64| dsp::power_db(over / (under + 1e-300)).clamp(-MOST_DB, MOST_DB);
        let error_db = |&octave: &usize| {
            ratio_db(
                mean_power(hearings, weights, |hearing| hearing.octaves[octave].error_power),
                mean_power(hearings, weights, |hearing| hearing.octaves[octave].wanted_power),
            )
        };
        let (dark, bright): (Vec<&Hearing>, Vec<&Hearing>) =
            hearings.iter().partition(|hearing| silent.get(hearing.position) == Some(&true));
        let contrast_db = |&octave: &usize| {
            let heard =
                |zone: &[&Hearing]| mean_power(zone, weights, |hearing| hearing.octaves[octave].heard_power);
            ratio_db(heard(&bright), heard(&dark))
        };
        ByOctave {
            hz: listed.iter().map(|&octave| self.centres_hz[octave]).collect(),
            error_db: listed.iter().map(error_db).collect(),
            contrast_db: (!dark.is_empty() && !bright.is_empty())
                .then(|| listed.iter().map(contrast_db).collect()),
        }
    }
}

fn mean_power(hearings: &[&Hearing], weights: &[f64], power: impl Fn(&Hearing) -> f64) -> f64 {
    let total: f64 = hearings.iter().map(|hearing| weights[hearing.position]).sum();
    hearings.iter().map(|hearing| weights[hearing.position] * power(hearing)).sum::<f64>() / (total + 1e-300)
}

/// None unless three or more positions count, and all of those have coordinates.
fn spacing_m(room: &Room) -> Option<f64> {
    let counted = room.positions.iter().filter(|position| position.weight > 0.0);
    let places: Vec<[f64; 3]> = counted.map(|position| position.at).collect::<Option<_>>()?;
    let to_nearest = |&place: &[f64; 3]| {
        places
            .iter()
            .map(|&other| dsp::distance(place, other))
            .filter(|&metres| metres > 0.0)
            .reduce(f64::min)
    };
    let distances: Vec<f64> = places.iter().filter_map(to_nearest).collect();
    (distances.len() >= 3).then(|| dsp::median(distances))
}

/// The low edge of the first octave, above the last one that holds, in which leaving positions out is what fails.
fn failing_from_hz(fitted: &ByOctave, left_out: &ByOctave) -> Option<f64> {
    let first = left_out.error_db.iter().rposition(|&db| db <= FAILING_DB).map_or(0, |holding| holding + 1);
    let failing = (first..left_out.hz.len())
        .find(|&octave| left_out.error_db[octave] > fitted.error_db[octave] + CLEARLY_WORSE_DB)?;
    Some(left_out.hz[failing] / std::f64::consts::SQRT_2)
}
