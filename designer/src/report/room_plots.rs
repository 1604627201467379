//! Pictures of the room's own sound in time, and of how the positions differ.

use super::plots::{waveforms, zero_db};
use crate::Complex64;
use crate::analysis::{Claim, ResponseFigures};
use crate::axis::Axis;
use crate::design::Design;
use crate::dsp;
use crate::findings::{Line, Picture};
use crate::room::Room;

/// The reverberation time is the median of no more positions than this.
const MOST_POSITIONS: usize = 5;
const LEAST_ENERGY_DB: f64 = -50.0;

/// The lowest and the highest corrected level of some inputs at any position, on the scale of the preset's curves.
pub fn spread(design: &Design, inputs: &[usize]) -> Option<[Line; 2]> {
    let figures = design.figures.as_ref().filter(|_| design.positions.len() > 1)?;
    let inputs: Vec<_> = inputs.iter().map(|&input| figures.inputs.get(input)).collect::<Option<_>>()?;
    let edge = |name: &str, pick: fn(f64, f64) -> f64| {
        let at = |index: usize| {
            let levels_db = inputs.iter().flat_map(|input| {
                input.after.heard.iter().map(move |heard| heard.levels_db[index] - zero_db(input))
            });
            levels_db.fold(f64::NAN, pick)
        };
        Line { name: name.into(), x: figures.hz.clone(), y: (0..figures.hz.len()).map(at).collect() }
    };
    Some([edge("Lowest", f64::min), edge("Highest", f64::max)])
}

/// Each octave's time to fall by 60 dB, uncorrected, for the first two full-range speakers.
pub fn reverberation(design: &Design, room: &Room) -> Option<Picture> {
    let positions: Vec<usize> =
        design.positions.iter().filter_map(|name| room.position(name).ok()).take(MOST_POSITIONS).collect();
    let of_speaker = |name: &String| {
        let speaker = room.speaker(name).ok()?;
        let takes: Vec<_> =
            positions.iter().map(|&position| ResponseFigures::of(room, position, speaker).decay).collect();
        let octave = |(index, hz): (usize, f64)| {
            let times_ms: Vec<f64> = takes.iter().filter_map(|take| take.get(index)?.t60_ms).collect();
            (2 * times_ms.len() > takes.len()).then(|| (hz, dsp::median(times_ms)))
        };
        let (x, y): (Vec<f64>, Vec<f64>) = dsp::octaves(room.rate).enumerate().filter_map(octave).unzip();
        (x.len() > 1).then(|| Line { name: name.clone(), x, y })
    };
    let mains = design.speakers.iter().filter(|speaker| !speaker.subwoofer && design.allows(Claim::Decay));
    let lines: Vec<Line> = mains.take(2).filter_map(|speaker| of_speaker(&speaker.name)).collect();
    let longest_ms = lines.iter().flat_map(|line| &line.y).copied().reduce(f64::max)?;
    let top_ms = 400.0 * (longest_ms.max(500.0) / 400.0).ceil();
    Some(Picture {
        title: "The time to fall by 60 dB, uncorrected".into(),
        x: Axis::Hertz([25.0, 20_000.0]),
        y: Axis::Linear([0.0, top_ms], top_ms / 4.0, "ms"),
        lines,
        marks: Vec::new(),
    })
}

/// The magnitude of the analytic signal.
fn envelope(impulse: &[f64], rate: u32) -> Vec<f64> {
    let turned = dsp::filtered(impulse, rate.into(), |_| Complex64::I);
    impulse.iter().zip(turned).map(|(real, imaginary)| real.hypot(imaginary)).collect()
}

/// An input's envelope in dB against its peak, before and after.
pub fn energy_time(design: &Design, input: usize) -> Option<Picture> {
    let comparison = design.figures.as_ref()?.inputs.get(input).filter(|_| design.allows(Claim::Smear))?;
    let rate = design.preset.rate;
    let mut lines = waveforms(comparison, rate, &|impulse| envelope(impulse, rate));
    for level in lines.iter_mut().flat_map(|line| &mut line.y) {
        *level = dsp::power_db(*level * *level).max(LEAST_ENERGY_DB - 10.0);
    }
    Some(Picture {
        title: format!("{}, energy against time", design.input_names.get(input)?),
        x: Axis::Linear([-2.0, 38.0], 5.0, "ms"),
        y: Axis::Linear([LEAST_ENERGY_DB, 3.0], 10.0, "dB"),
        lines,
        marks: Vec::new(),
    })
}

#[cfg(test)]
#[test]
fn the_envelope_of_a_tone_burst_is_its_window() {
    let window = |frame: usize| (-((frame as f64 - 500.0) / 100.0).powi(2)).exp();
    let burst: Vec<f64> = (0..1000).map(|frame| window(frame) * (0.7 * frame as f64).sin()).collect();
    for (frame, level) in envelope(&burst, 48_000).iter().enumerate() {
        assert!((level - window(frame)).abs() < 1e-3, "{frame}: {level}");
    }
}
