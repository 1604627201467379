//! The response that each position should hear, for the time and frequency methods.

use std::path::Path;

use evenfield_preset::response::{Hints, Response};
use evenfield_preset::{Preset, limits};

use super::Field;
use super::outcome::Context;
use super::request::MatchRequest;
use super::zone::Wave;
use crate::dsp::{self, Grid, SOUND_SPEED};
use crate::room::{Room, Routing};
use crate::{Error, Result};

/// One input for each field. Their main speakers matter only to the bypass.
pub(super) fn routing(room: &Room, mains: &[String], count: usize) -> Result<Routing> {
    let mains = match mains.len() {
        0 => (0..count).map(|input| input.min(room.speakers.len() - 1)).collect(),
        given if given == count => mains.iter().map(|name| room.speaker(name)).collect::<Result<_>>()?,
        given => {
            return Err(Error::Usage(format!(
                "{given} main speakers are named for {count} fields; give one for each, or none"
            )));
        }
    };
    Ok(Routing { inputs: Preset::channel_names(count), mains, channels: (0..count).collect() })
}

/// The positions with these names, each once. `p01..p16` stands for those two and all between them.
pub(super) fn positions(room: &Room, names: &[String]) -> Result<Vec<usize>> {
    let mut positions = Vec::new();
    for name in names {
        match (room.position(name), name.split_once("..")) {
            (Err(_), Some((first, last))) => {
                let (first, last) = (room.position(first)?, room.position(last)?);
                positions.extend(first.min(last)..=first.max(last));
            }
            (position, _) => positions.push(position?),
        }
    }
    positions.sort_unstable();
    positions.dedup();
    Ok(positions)
}

pub(super) fn from_file(room: &Room, path: &Path) -> Result<Vec<Vec<f64>>> {
    let fits = |channels: usize, frames: usize| limits::SAMPLES.check(path, channels.saturating_mul(frames));
    let audio = Response::read(path, Hints { rate: Some(room.rate), encoding: None }, fits)?.audio;
    if (audio.channels.len(), audio.rate) != (room.positions.len(), room.rate) {
        let found = format!("{} channels at {} Hz", audio.channels.len(), audio.rate);
        let positions = room.positions.len();
        return Err(Error::in_file(
            path,
            format!(
                "it has {found}; a field needs one channel for each of the room's {positions} positions, at {} Hz",
                room.rate
            ),
        ));
    }
    Ok(audio.channels.iter().map(|channel| dsp::excerpt(channel, 0, channel.len())).collect())
}

/// An impulse at each position, with no modelling delay yet.
pub(super) struct Impulses {
    /// Each one's time in frames, and its height.
    pub arrivals: Vec<(f64, f64)>,
    /// The level to shape them to, on the grid, and the band to keep.
    pub levels_db: Vec<f64>,
    pub band_hz: [f64; 2],
    /// The speaker whose direct wave a zone of several positions is to hear.
    pub zone_source: Option<String>,
}

impl Impulses {
    pub fn of_all(room: &Room, context: &Context, request: &MatchRequest) -> Result<Vec<Self>> {
        (0..context.goals.inputs.len()).map(|input| Self::new(room, context, input, request)).collect()
    }

    fn new(room: &Room, context: &Context, input: usize, request: &MatchRequest) -> Result<Self> {
        let goal = &context.goals.inputs[input];
        let count = room.positions.len();
        let onset = |position: usize, speaker: usize| dsp::onset(&room.responses[position][speaker]) as f64;
        // A field starts when the latest speaker can be heard, so that all can take part causally.
        let latest = |position: usize| {
            (0..room.speakers.len()).map(|speaker| onset(position, speaker)).fold(0.0, f64::max)
        };
        let from_geometry = |metres: &dyn Fn([f64; 3]) -> f64, spreading: bool| {
            let unplaced = |name: &str| {
                Error::Usage(format!(
                    "a plane wave or a point source needs coordinates; add at = [x, y, z] under [positions.{name}] in room.toml, or list them in a coordinates.csv beside it"
                ))
            };
            let paths = room
                .positions
                .iter()
                .map(|position| position.at.map(metres).ok_or_else(|| unplaced(&position.name)))
                .collect::<Result<Vec<f64>>>()?;
            let centre = dsp::mean(paths.iter().copied());
            let start = dsp::mean((0..count).map(latest));
            let arrival = |path: f64| {
                (
                    start + (path - centre) * f64::from(room.rate) / SOUND_SPEED,
                    if spreading { centre / path.max(0.05) } else { 1.0 },
                )
            };
            Ok::<Vec<(f64, f64)>, Error>(paths.into_iter().map(arrival).collect())
        };
        let band_hz = request.band.unwrap_or(goal.shared_band_hz);
        let mut zone_source = None;
        let mut arrivals = match request.fields.get(input) {
            Some(&Field::PlaneWave(azimuth, elevation)) => {
                let azimuth = azimuth.to_radians();
                let elevation = elevation.to_radians();
                from_geometry(
                    &|[x, y, z]| {
                        -(x * azimuth.cos() + y * azimuth.sin()) * elevation.cos() - z * elevation.sin()
                    },
                    false,
                )?
            }
            Some(&Field::PointSource(source)) => from_geometry(&|at| dsp::distance(source, at), true)?,
            Some(Field::Zone(names)) => {
                let inside = positions(room, names)?;
                if inside.is_empty() {
                    return Err(Error::Usage("a zone needs at least one position".into()));
                }
                let speakers = &context.survey.speakers;
                let wave = if request.names_mains || inside.len() == 1 {
                    Wave::of(room, speakers, goal.main, &inside)
                } else {
                    Wave::easiest(room, speakers, &inside, band_hz)
                };
                zone_source = (inside.len() > 1).then(|| room.speakers[wave.speaker].name.clone());
                let wait = dsp::mean(
                    inside.iter().map(|&position| latest(position) - onset(position, wave.speaker)),
                );
                let mut arrivals = vec![(0.0, 0.0); count];
                for (&position, (frame, height)) in inside.iter().zip(wave.arrivals) {
                    arrivals[position] = (frame + wait, height);
                }
                arrivals
            }
            _ => (0..count).map(|position| (onset(position, goal.main), 1.0)).collect(),
        };
        for position in positions(room, &request.silent)? {
            arrivals[position].1 = 0.0;
        }
        // The survey's levels are those of the average position, and so is this.
        Ok(Self {
            arrivals,
            levels_db: (0..goal.line_db.len()).map(|at| goal.target_db(at)).collect(),
            band_hz,
            zone_source,
        })
    }

    /// The wanted responses, `delay_frames` later. They are causal, and wrap round after `size` frames.
    pub fn responses(&self, rate: u32, size: usize, delay_frames: usize) -> Vec<Vec<f64>> {
        let fourier = dsp::fourier(size);
        let rate = f64::from(rate);
        let edges_db = |hz: f64| {
            dsp::power_db(
                (dsp::high_pass(2, self.band_hz[0].max(1.0), hz) * dsp::low_pass(8, self.band_hz[1], hz))
                    .norm_sqr()
                    + 1e-8,
            )
        };
        let shape = fourier
            .minimum_phase(fourier.frequencies(rate).map(|hz| Grid::at(&self.levels_db, hz) + edges_db(hz)));
        let response = |&(at, height): &(f64, f64)| {
            let bins = shape
                .iter()
                .zip(fourier.frequencies(1.0))
                .map(|(shape, f)| height * shape * dsp::delay(f, at + delay_frames as f64));
            fourier.inverse(bins.collect())
        };
        self.arrivals.iter().map(response).collect()
    }
}
