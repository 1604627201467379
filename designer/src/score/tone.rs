//! The tonal balance, which the other figures leave free.

use serde::Serialize;

use super::comparison::Comparison;
use super::figures::Seat;
use crate::analysis::Survey;
use crate::dsp;
use crate::goal::{Goals, Kind, MIDRANGE_HZ, VOICE_HZ};

const BASS_HZ: [f64; 2] = [50.0, 160.0];

/// The broad shape of the target and of the result, as means over the main speakers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tone {
    /// The target's slope from 500 Hz to 8 kHz.
    pub target_db_per_octave: f64,
    /// The target's level from 50 to 160 Hz, over that from 300 Hz to 3 kHz.
    pub target_bass_db: f64,
    /// How much more the result rises from 500 Hz to 8 kHz than the speakers did. Below 0 it is duller.
    pub brighter_db: f64,
    /// The level of the bass as measured, against the midrange.
    pub bass_before_db: f64,
    /// See [`Self::bass_before_db`].
    pub bass_after_db: f64,
    /// The same for what Compare plays.
    #[serde(skip)]
    pub(crate) bass_compared_db: f64,
}

impl Tone {
    /// If `inputs` are compared with a crossover, `alone` is what the positions hear without it.
    pub(super) fn of(
        survey: &Survey,
        goals: &Goals,
        inputs: &[Comparison],
        alone: Option<&[Seat]>,
    ) -> Option<Self> {
        let grid = &survey.grid;
        let mains = goals.of_kind(Kind::FullRange).filter(|(_, goal)| goal.own_band_hz[1] > MIDRANGE_HZ[1]);
        mains.clone().next()?;
        let mean = |figure: &dyn Fn(&Comparison) -> f64| {
            dsp::mean(mains.clone().map(|(input, _)| figure(&inputs[input])))
        };
        let slope = |levels_db: &[f64]| {
            dsp::fit_line(grid.within(VOICE_HZ).map(|at| (grid.hz[at].log2(), levels_db[at]))).slope
        };
        let bass = |levels_db: &[f64]| {
            grid.mean_within(levels_db, BASS_HZ) - grid.mean_within(levels_db, MIDRANGE_HZ)
        };
        let bass_compared_db = mean(&|input| bass(&input.before.mean_db));
        let bass_alone_db = |seats: &[Seat]| {
            dsp::mean(mains.clone().map(|(input, _)| {
                let levels_db: Vec<&Vec<f64>> =
                    seats.iter().map(|seat| &seat.inputs[input].levels_db).collect();
                bass(&dsp::mean_row(&levels_db, &survey.weights))
            }))
        };
        Some(Self {
            bass_compared_db,
            target_db_per_octave: mean(&|input| slope(&input.target_db)),
            target_bass_db: mean(&|input| bass(&input.target_db)),
            brighter_db: (VOICE_HZ[1] / VOICE_HZ[0]).log2()
                * mean(&|input| slope(&input.after.mean_db) - slope(&input.before.mean_db)),
            bass_before_db: alone.map_or(bass_compared_db, bass_alone_db),
            bass_after_db: mean(&|input| bass(&input.after.mean_db)),
        })
    }
}
