//! SOFA files of impulse responses (AES69).
//!
//! A file has M measurements, each from E emitters to R receivers. An emitter at one place is a speaker, and a receiver
//! at one place is a position, whichever of the source and the listener moves between measurements.

mod file;
mod geometry;

use std::collections::BTreeMap;
use std::path::Path;

use evenfield_preset::{Error, Result, limits};
use file::{File, Variable};
use geometry::Places;

use super::measurement::{Measurement, Stored, Timing};
use super::take::{Named, Stated};
use crate::dsp;

/// The responses are read about this many samples at a time.
const BATCH_SAMPLES: usize = 1 << 25;
const MOST_DELAY_S: f64 = 10.0;

/// The dimensions of `Data.IR`, and how far apart one response's samples and the emitters are in it.
struct Shape {
    measurements: usize,
    receivers: usize,
    emitters: usize,
    frames: usize,
    frame_step: usize,
    emitter_step: usize,
}

impl Shape {
    fn of(file: &File, responses: &Variable) -> Result<Self> {
        let (measurements, receivers, emitters, frames, frame_step, emitter_step) = match responses.shape[..]
        {
            _ if responses.count() == 0 => return Err(file.damaged("Data.IR is empty")),
            [m, r, n] => (m, r, 1, n, 1, 0),
            // The first version of the standard had the emitters before the samples.
            [m, r, e, n] if file.attribute("DataType")? == "FIRE" => (m, r, e, n, 1, n),
            [m, r, n, e] => (m, r, e, n, e, 1),
            _ => return Err(file.damaged(format!("Data.IR has the shape {:?}", responses.shape))),
        };
        limits::SAMPLES.check(file.path, responses.count())?;
        limits::SPEAKERS.check(file.path, emitters)?;
        limits::POSITIONS.check(file.path, receivers)?;
        limits::POSITIONS
            .check(file.path, (measurements * receivers * emitters).div_ceil(limits::SPEAKERS.max))?;
        Ok(Self { measurements, receivers, emitters, frames, frame_step, emitter_step })
    }

    /// Each receiver with each emitter.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let emitters = self.emitters;
        (0..self.receivers).flat_map(move |receiver| (0..emitters).map(move |emitter| (receiver, emitter)))
    }
}

/// Each response, with its speaker and position. Where a folder has several files, `own_name` tells their speakers apart.
pub(super) fn read(path: &Path, own_name: Option<&str>) -> Result<Vec<(Stated, Measurement)>> {
    let file = File::open(path)?;
    let Some(responses) = file.variable("Data.IR")? else {
        let problem = "this is no SOFA file of impulse responses, as it has no Data.IR; write it with a convention whose DataType is FIR or FIR-E";
        return Err(Error::invalid(path, problem));
    };
    let shape = Shape::of(&file, &responses)?;
    file.check_holds(&responses)?;
    let rate = rate(&file, &shape)?;
    let speakers = Places::read(&file, ["Source", "Emitter"], shape.measurements, shape.emitters)?;
    let positions = Places::read(&file, ["Listener", "Receiver"], shape.measurements, shape.receivers)?;
    limits::SPEAKERS.check(path, speakers.all.len())?;
    limits::POSITIONS.check(path, positions.all.len())?;
    refuse_repeats(path, &shape, &speakers, &positions)?;
    let delays = file.array("Data.Delay", &[shape.measurements, shape.receivers, shape.emitters])?;
    let all_delays = delays.as_ref().map_or(&[][..], |delays| &delays.values);
    let earliest = all_delays.iter().copied().fold(0.0, f64::min);
    let longest = all_delays.iter().copied().fold(0.0, f64::max) - earliest;
    if longest > MOST_DELAY_S * f64::from(rate) {
        return Err(file.damaged(format!("Data.Delay is more than {MOST_DELAY_S} s")));
    }
    let takes = responses.count() / shape.frames;
    limits::SAMPLES.check(path, takes.saturating_mul(shape.frames + longest as usize))?;

    let mut speaker_names = named(&file, "EmitterDescriptions", "spk", &speakers, shape.emitters);
    if let Some(own_name) = own_name {
        let is_alone = speaker_names.len() == 1;
        for speaker in &mut speaker_names {
            speaker.name = if is_alone { own_name.into() } else { format!("{own_name} {}", speaker.name) };
        }
    }
    let position_names = named(&file, "ReceiverDescriptions", "p", &positions, shape.receivers);
    let samples_a_measurement = responses.count() / shape.measurements;
    let batch = (BATCH_SAMPLES / samples_a_measurement).max(1);
    let mut found = Vec::new();
    for first in (0..shape.measurements).step_by(batch) {
        let values = file.rows(&responses, first..shape.measurements.min(first + batch))?;
        for (values, measurement) in values.chunks(samples_a_measurement).zip(first..) {
            for (receiver, emitter) in shape.pairs() {
                let start = receiver * shape.emitters * shape.frames + emitter * shape.emitter_step;
                let samples = values[start..].iter().step_by(shape.frame_step).take(shape.frames);
                let delay =
                    delays.as_ref().map_or(0.0, |delays| delays.at(&[measurement, receiver, emitter]));
                let sound = Stored::Samples(delayed(samples.copied().collect(), delay - earliest, rate));
                let stated = Stated {
                    speaker: speaker_names[speakers.of[measurement][emitter]].clone(),
                    position: position_names[positions.of[measurement][receiver]].clone(),
                };
                found.push((stated, Measurement::new(sound, Some(rate), Timing::Unknown)));
            }
        }
    }
    Ok(found)
}

fn rate(file: &File, shape: &Shape) -> Result<u32> {
    let rates = file.array("Data.SamplingRate", &[shape.measurements])?;
    let rates = rates.ok_or_else(|| file.damaged("it has no Data.SamplingRate"))?.values;
    if rates.iter().any(|&rate| rate != rates[0]) {
        return Err(Error::invalid(
            file.path,
            "its measurements have different sample rates; bring them to one rate",
        ));
    }
    let rate = rates[0].round() as u32;
    limits::check_rate(file.path, rate)?;
    Ok(rate)
}

/// Nothing says whether two measurements with the same coordinates differ in the speaker or in the position.
fn refuse_repeats(path: &Path, shape: &Shape, speakers: &Places, positions: &Places) -> Result<()> {
    let mut seen = BTreeMap::new();
    for measurement in 0..shape.measurements {
        for (receiver, emitter) in shape.pairs() {
            let cell = (speakers.of[measurement][emitter], positions.of[measurement][receiver]);
            if let Some(earlier) = seen.insert(cell, measurement) {
                let problem = format!(
                    "measurements {} and {} of this SOFA file have the same source and listener; give each its own SourcePosition or ListenerPosition",
                    earlier + 1,
                    measurement + 1
                );
                return Err(Error::invalid(path, problem));
            }
        }
    }
    Ok(())
}

/// By the file's descriptions if there is one for each place, and otherwise by number.
fn named(file: &File, descriptions: &str, prefix: &str, places: &Places, parts: usize) -> Vec<Named> {
    let count = places.all.len();
    let described = file.names(descriptions, parts).filter(|_| count == parts);
    let names =
        described.unwrap_or_else(|| (1..=count).map(|number| format!("{prefix}{number:02}")).collect());
    names.into_iter().enumerate().map(|(index, name)| Named { name, at: places.at(index) }).collect()
}

fn delayed(samples: Vec<f64>, frames: f64, rate: u32) -> Vec<f32> {
    let whole = frames.floor();
    let padded = dsp::excerpt(&samples, -(whole as isize), samples.len() + frames.ceil() as usize);
    if frames == whole {
        return dsp::to_f32(&padded);
    }
    let rest_s = (frames - whole) / f64::from(rate);
    dsp::to_f32(&dsp::filtered(&padded, rate.into(), |hz| dsp::delay(hz, rest_s)))
}
