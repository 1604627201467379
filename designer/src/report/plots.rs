//! A design's curves as pictures for any front end to draw. The report and the app show the same ones.

use evenfield_preset::{FilterPath, Preset};

use crate::Complex64;
use crate::analysis::Claim;
use crate::axis::Axis;
use crate::design::Design;
use crate::dsp::{self, Grid};
use crate::findings::{Line, Picture};
use crate::room::Room;
use crate::score::{Assessment, Comparison, DECAY_STEP_FRAMES, IMPULSE_S, Listening};

/// The smoothing of the figures, and of the curves that a design keeps.
const USUAL_PER_OCTAVE: u32 = 6;
/// The direct sound ends about here.
const DIRECT_S: f64 = 0.006;

/// Without the correction, or with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// As measured, or with subwoofers through the plain crossover that Compare plays.
    Before,
    /// As predicted.
    After,
}

/// What to draw. Inputs count as [`Design::input_names`] lists them, and smoothing is in parts of an octave.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are described above")]
pub enum Plot {
    /// Every input's mean over the positions.
    Speakers { stage: Stage, smoothing: u32 },
    /// One input at each position.
    Positions { input: usize, stage: Stage, smoothing: u32 },
    /// Each subwoofer alone, as measured, against the first input.
    Subwoofers { smoothing: u32 },
    /// The gain from one input to each speaker, before the headroom.
    Filters { input: usize },
    /// The bass that each speaker is fed for one signal on all inputs, before the headroom.
    Feeds,
    /// One input's impulse response, before and after.
    Impulse { input: usize },
    /// Its direct sound's phase, before and after.
    Phase { input: usize },
    /// How long its bass takes to fall 30 dB under the target, before and after.
    Decay { input: usize },
}

fn line(name: &str, x: &[f64], y: Vec<f64>) -> Line {
    Line { name: name.into(), x: x[..y.len().min(x.len())].into(), y }
}

fn both(input: &Comparison, x: &[f64], of: impl Fn(&Listening) -> Vec<f64>) -> Vec<Line> {
    vec![line("Before", x, of(&input.before)), line("After", x, of(&input.after))]
}

/// From -24 to 18 dB, or as much higher as a loud subwoofer or a sharp mode needs.
fn level_axis(lines: &[Line]) -> Axis {
    let highest_db = lines.iter().flat_map(|line| &line.y).copied().fold(18.0, f64::max);
    Axis::Linear([-24.0, 6.0 * (highest_db.min(48.0) / 6.0).ceil()], 6.0, "dB")
}

/// What an input's levels count from.
pub(super) fn zero_db(input: &Comparison) -> f64 {
    Grid::at(&input.target_db, input.band_hz[1].min(1000.0))
}

/// How long each note of the bass stays within `depth_db` of the target.
fn decay_ms(input: &Comparison, listening: &Listening, depth_db: f64) -> Vec<f64> {
    let rows = &listening.decay_db;
    let lasts_ms = |at: usize| {
        let above = |step: usize| rows.get(step).map_or(-1e9, |row| row[at] - input.target_db[at] + depth_db);
        let last = (0..rows.len()).rev().find(|&step| above(step) > 0.0);
        last.map_or(0.0, |step| {
            DECAY_STEP_FRAMES as f64 * (step as f64 + above(step) / (above(step) - above(step + 1)))
        })
    };
    (0..rows[0].len()).map(lasts_ms).collect()
}

/// How long an input's bass takes to fall, before and after.
pub(super) fn decay(name: &str, hz: &[f64], input: &Comparison) -> Picture {
    Picture {
        title: format!("{name}, time for the bass to fall 30 dB under the target"),
        x: Axis::Hertz([20.0, 300.0]),
        y: Axis::Linear([0.0, 480.0], 100.0, "ms"),
        lines: both(input, hz, |listening| decay_ms(input, listening, 30.0)),
        marks: Vec::new(),
    }
}

/// An input's impulse response in some `shape`, scaled to its peak.
pub(super) fn waveforms(input: &Comparison, rate: u32, shape: &dyn Fn(&[f64]) -> Vec<f64>) -> Vec<Line> {
    let time_ms = |frame: usize| 1000.0 * (IMPULSE_S[0] + frame as f64 / f64::from(rate));
    let times_ms: Vec<f64> = (0..input.before.impulse.len()).map(time_ms).collect();
    both(input, &times_ms, |listening| {
        let wave = shape(&listening.impulse);
        let peak = dsp::peak(&wave).height + 1e-30;
        wave.iter().map(|sample| sample / peak).collect()
    })
}

/// The direct sound's phase, less the delay of its peak.
pub(super) fn phase(name: &str, input: &Comparison, rate: u32) -> Picture {
    let grid = Grid::for_rate(rate);
    let hz = &grid.hz[grid.within([200.0, 16_000.0])];
    let lines = both(input, hz, |listening| {
        let mut direct = dsp::excerpt(&listening.impulse, 0, dsp::frames_in(DIRECT_S - IMPULSE_S[0], rate));
        dsp::fade(&mut direct, dsp::frames_in(DIRECT_S, rate), dsp::frames_in(0.5 * DIRECT_S, rate));
        let peak = dsp::peak(&direct).frame as f64;
        let degrees = |&hz: &f64| {
            let turned = |(frame, sample): (usize, &f64)| {
                sample * dsp::delay(hz, (frame as f64 - peak) / f64::from(rate))
            };
            direct.iter().enumerate().map(turned).sum::<Complex64>().arg().to_degrees()
        };
        hz.iter().map(degrees).collect()
    });
    let x = Axis::Hertz([hz[0], hz[hz.len() - 1]]);
    Picture {
        title: format!("{name}, phase of the direct sound"),
        x,
        y: Axis::Linear([-185.0, 185.0], 90.0, "°"),
        lines,
        marks: Vec::new(),
    }
}

/// The gains from one of a preset's inputs.
pub(super) fn filters(preset: &Preset, input: usize) -> Picture {
    let hz = Grid::for_rate(preset.rate).hz;
    let mut own = preset.clone();
    own.paths.retain(|path| path.input == input);
    let lines = own.paths.iter().zip(own.path_gains_db(&hz)).map(|(path, gains_db)| {
        line(&preset.outputs[path.output], &hz, gains_db.iter().map(|db| db + preset.headroom_db).collect())
    });
    Picture {
        title: format!("From {}", preset.inputs[input]),
        x: Axis::Hertz([15.0, hz[hz.len() - 1]]),
        y: Axis::Linear([-30.0, 12.0], 6.0, "dB"),
        lines: lines.collect(),
        marks: Vec::new(),
    }
}

/// What each of a preset's speakers is fed in the bass.
pub(super) fn feeds(preset: &Preset) -> Picture {
    const TOP_HZ: f64 = 500.0;
    let hz = Grid::up_to(TOP_HZ).hz;
    let summed = |output: usize| {
        let mut taps = vec![0.0; preset.taps()];
        for path in preset.paths.iter().filter(|path| path.output == output) {
            dsp::add(&mut taps, &path.taps);
        }
        FilterPath { input: 0, output, taps }
    };
    let mut fed = preset.clone();
    fed.paths = preset.used_outputs().map(summed).collect();
    let lines = fed.paths.iter().zip(fed.path_gains_db(&hz)).map(|(path, gains_db)| {
        line(&preset.outputs[path.output], &hz, gains_db.iter().map(|db| db + preset.headroom_db).collect())
    });
    Picture {
        title: "What each speaker is fed, for one signal on all inputs".into(),
        x: Axis::Hertz([15.0, TOP_HZ]),
        y: Axis::Linear([-36.0, 18.0], 6.0, "dB"),
        lines: lines.collect(),
        marks: Vec::new(),
    }
}

/// Works out levels with any smoothing, on the same scale as the design's own.
struct Levels<'a> {
    design: &'a Design,
    room: &'a Room,
    figures: &'a Assessment,
}

impl Levels<'_> {
    /// The preset's input for one that was designed.
    fn channel(&self, input: usize) -> Option<usize> {
        self.design.preset.played_inputs().nth(input).map(|(channel, _)| channel)
    }

    /// A lone speaker is called L in its preset, whatever its name.
    fn speaker_on(&self, output: usize) -> usize {
        self.room.speaker(&self.design.preset.outputs[output]).unwrap_or(0)
    }

    /// At each of the design's positions, of some speakers that each play through some taps. Each comes with the
    /// smoothing that is asked for, and with the usual one.
    fn heard(&self, paths: &[(usize, &[f32])], smoothing: u32) -> Option<Vec<[Vec<f64>; 2]>> {
        let fourier = dsp::fourier_for(self.room.frames() + self.design.preset.taps());
        let grid = Grid { hz: self.figures.hz.clone() };
        let filters: Vec<Vec<Complex64>> = paths.iter().map(|(_, taps)| fourier.forward(taps)).collect();
        let at = |position: &String| {
            let row = &self.room.responses[self.room.position(position).ok()?];
            let mut sum = vec![Complex64::ZERO; fourier.bins()];
            for ((speaker, _), filter) in paths.iter().zip(&filters) {
                dsp::add_product(&mut sum, filter, &fourier.forward(&row[*speaker]));
            }
            let bin_hz = f64::from(self.room.rate) / fourier.size() as f64;
            Some(
                [smoothing, USUAL_PER_OCTAVE]
                    .map(|parts| grid.levels_db(&sum, bin_hz, 1.0 / f64::from(parts.max(1)))),
            )
        };
        self.design.positions.iter().map(at).collect()
    }

    /// An input at each position, and what was added there to bring it to the design's scale.
    fn of_input(&self, input: usize, stage: Stage, smoothing: u32) -> Option<Vec<(Vec<f64>, f64)>> {
        let preset = &self.design.preset;
        let comparison = self.figures.inputs.get(input)?;
        let channel = self.channel(input)?;
        let straight = || vec![FilterPath { input: channel, output: preset.mains[channel], taps: vec![1.0] }];
        let (listening, all) = match stage {
            Stage::Before => (&comparison.before, &preset.crossover_paths().unwrap_or_else(straight)),
            Stage::After => (&comparison.after, &preset.paths),
        };
        let own = all.iter().filter(|path| path.input == channel);
        let paths: Vec<_> = own.map(|path| (self.speaker_on(path.output), &path.taps[..])).collect();
        let band = Grid { hz: self.figures.hz.clone() }.within(comparison.band_hz);
        let scaled = |([asked_db, usual_db], kept): ([Vec<f64>; 2], &Vec<f64>)| {
            let offset_db = dsp::median(band.clone().map(|at| kept[at] - usual_db[at])) - zero_db(comparison);
            (asked_db.iter().map(|db| db + offset_db).collect(), offset_db)
        };
        let kept = listening.heard.iter().map(|heard| &heard.levels_db);
        Some(self.heard(&paths, smoothing)?.into_iter().zip(kept).map(scaled).collect())
    }

    fn mean(&self, rows: &[Vec<f64>]) -> Vec<f64> {
        let weight =
            |name: &String| self.room.position(name).map_or(1.0, |index| self.room.positions[index].weight);
        dsp::mean_row(rows, &self.design.positions.iter().map(weight).collect::<Vec<_>>())
    }
}

impl Plot {
    /// None if the room has no such thing, or its measurements cannot support it. `room` is the one that was designed.
    pub fn picture(self, design: &Design, room: &Room) -> Option<Picture> {
        let figures = design.figures.as_ref()?;
        let levels = Levels { design, room, figures };
        let hz = &figures.hz;
        let rate = design.preset.rate;
        let named = |input: usize| design.input_names.get(input).zip(figures.inputs.get(input));
        let picture = |title: String, x, y, lines| Some(Picture { title, x, y, lines, marks: Vec::new() });
        let response = |title: String, top_hz: f64, lines: Vec<Line>| {
            let x = Axis::Hertz([18.0, top_hz.min(hz[hz.len() - 1])]);
            picture(title, x, level_axis(&lines), lines)
        };
        let word = |stage: Stage| match stage {
            Stage::Before if figures.crossover.is_some() => "through a plain crossover",
            Stage::Before => "uncorrected",
            Stage::After => "corrected",
        };
        match self {
            Self::Speakers { stage, smoothing } => {
                let of = |(input, name): (usize, &String)| {
                    let rows: Vec<Vec<f64>> =
                        levels.of_input(input, stage, smoothing)?.into_iter().map(|row| row.0).collect();
                    Some(line(name, hz, levels.mean(&rows)))
                };
                let lines = design.input_names.iter().enumerate().map(of).collect::<Option<_>>()?;
                response(
                    format!("Each speaker, {}, as the mean over the positions", word(stage)),
                    f64::MAX,
                    lines,
                )
            }
            Self::Positions { input, stage, smoothing } => {
                let rows = design.positions.iter().zip(levels.of_input(input, stage, smoothing)?);
                let lines = rows.map(|(name, (row, _))| line(name, hz, row)).collect();
                response(format!("{} at each position, {}", named(input)?.0, word(stage)), f64::MAX, lines)
            }
            Self::Subwoofers { smoothing } => {
                let offsets = levels.of_input(0, Stage::Before, USUAL_PER_OCTAVE)?;
                let of = |name: &String| {
                    let heard = levels.heard(&[(room.speaker(name).ok()?, &[1.0])], smoothing)?;
                    let scaled = |([row, _], (_, offset_db)): ([Vec<f64>; 2], &(_, f64))| {
                        row.iter().map(|db| db + offset_db).collect()
                    };
                    Some(line(
                        name,
                        hz,
                        levels.mean(&heard.into_iter().zip(&offsets).map(scaled).collect::<Vec<_>>()),
                    ))
                };
                let subwoofers = design.speakers.iter().filter(|speaker| speaker.subwoofer);
                let lines: Vec<Line> = subwoofers.map(|speaker| of(&speaker.name)).collect::<Option<_>>()?;
                response("Each subwoofer alone, uncorrected".into(), 500.0, lines)
                    .filter(|picture| !picture.lines.is_empty())
            }
            Self::Filters { input } => Some(filters(&design.preset, levels.channel(input)?)),
            Self::Feeds => Some(feeds(&design.preset)),
            Self::Impulse { input } => {
                let (name, input) = named(input).filter(|_| design.allows(Claim::Smear))?;
                let axes = [Axis::Linear([-2.0, 20.0], 2.0, "ms"), Axis::Linear([-1.05, 1.05], 0.5, "")];
                picture(
                    format!("{name}, impulse response"),
                    axes[0],
                    axes[1],
                    waveforms(input, rate, &<[f64]>::to_vec),
                )
            }
            Self::Phase { input } => named(input)
                .filter(|_| design.allows(Claim::Smear))
                .map(|(name, input)| phase(name, input, rate)),
            Self::Decay { input } => {
                let (name, input) = named(input).filter(|_| design.allows(Claim::Overhang))?;
                Some(decay(name, hz, input))
            }
        }
    }
}

#[cfg(test)]
#[test]
fn the_level_axis_grows_to_hold_the_highest_peak() {
    let top_db = |peak_db| level_axis(&[line("Sub", &[30.0, 60.0], vec![0.0, peak_db])]).ends()[1];
    assert_eq!([5.0, 18.0, 19.5, f64::NAN].map(top_db), [18.0, 18.0, 24.0, 18.0]);
}
