//! A shoebox room by the image-source method, for trying placements and for tests.

use std::f64::consts::PI;
use std::path::Path;

use evenfield_preset::speaker::Role;
use rayon::prelude::*;

use super::{Room, Settings, is_subwoofer_name};
use crate::dsp::{self, SOUND_SPEED};
use crate::{Complex64, Error, Result};

/// A rectangular room. Coordinates are metres from a floor corner: along it, across it, and up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Shoebox {
    /// Its length, width and height.
    pub size: [f64; 3],
    /// The time in which sound dies away by 60 dB, by Eyring's formula.
    pub decay_s: f64,
    /// The sample rate.
    pub rate: u32,
    /// Each speaker's name and place. A subwoofer's name makes it one: 25 to 150 Hz, against 45 Hz and up.
    pub speakers: Vec<(String, [f64; 3])>,
    /// The microphone positions.
    pub positions: Vec<[f64; 3]>,
}

impl Shoebox {
    /// A stereo pair near the front wall, up to four subwoofers near the corners, and positions spread
    /// over a seat `spread` metres across. The seed moves everything a little.
    pub fn furnished(size: [f64; 3], subwoofers: usize, positions: usize, spread: f64, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut near =
            |shares: [f64; 3]| [0, 1, 2].map(|axis| size[axis] * (shares[axis] + 0.06 * (rng.f64() - 0.5)));
        let mut speakers =
            vec![("L".into(), near([0.17, 0.71, 0.44])), ("R".into(), near([0.17, 0.29, 0.44]))];
        let seat = near([0.58, 0.5, 0.45]);
        let corners = [[0.07, 0.9, 0.1], [0.93, 0.1, 0.1], [0.07, 0.1, 0.1], [0.93, 0.9, 0.1]];
        speakers.extend(
            corners
                .into_iter()
                .take(subwoofers)
                .zip(1..)
                .map(|(corner, number)| (format!("Sub{number}"), near(corner))),
        );
        let around = |index: usize| {
            // A sunflower's spiral covers a disc evenly with any number of points.
            let radius = 0.5 * spread * (index as f64 / (positions as f64 - 1.0).max(1.0)).sqrt();
            let angle = 2.4 * index as f64;
            [
                seat[0] + 0.7 * radius * angle.cos(),
                seat[1] + radius * angle.sin(),
                seat[2] + 0.3 * radius * (3.0 * angle).sin(),
            ]
        };
        Self { size, decay_s: 0.4, rate: 48_000, speakers, positions: (0..positions).map(around).collect() }
    }

    /// Speakers where their names put them around a seat, subwoofers near the corners, and positions so many centimetres
    /// forward, left and up from the seat.
    pub fn around_a_seat(speakers: &[String], offsets_cm: &[[f32; 3]]) -> Self {
        const SEAT: [f64; 3] = [3.05, 2.1, 1.15];
        let mut shoebox = Self::furnished([5.6, 4.3, 2.6], 4, 1, 0.0, 1);
        let mut corners = shoebox.speakers.split_off(2).into_iter().map(|(_, at)| at).cycle();
        let mut place = |index: usize, name: &str| {
            if is_subwoofer_name(name) {
                return corners.next().unwrap_or(SEAT);
            }
            let (degrees, is_high) =
                Role::named(name).and_then(Role::direction).unwrap_or((47.0 * index as f32, false));
            let angle = f64::from(degrees).to_radians();
            let metres = if is_high { 1.3 } else { 1.9 };
            [SEAT[0] - metres * angle.cos(), SEAT[1] + metres * angle.sin(), if is_high { 2.4 } else { 1.2 }]
        };
        shoebox.speakers =
            speakers.iter().enumerate().map(|(index, name)| (name.clone(), place(index, name))).collect();
        let moved = |offset: &[f32; 3]| {
            [0, 1, 2].map(|axis| SEAT[axis] + [-0.01, 0.01, 0.01][axis] * f64::from(offset[axis]))
        };
        Self { positions: offsets_cm.iter().map(moved).collect(), decay_s: 0.3, ..shoebox }
    }

    /// Computes every response.
    pub fn simulate(&self) -> Result<Room> {
        let source = Path::new("simulate");
        evenfield_preset::limits::check_rate(source, self.rate)?;
        evenfield_preset::limits::SPEAKERS.check(source, self.speakers.len())?;
        evenfield_preset::limits::POSITIONS.check(source, self.positions.len())?;
        evenfield_preset::limits::SAMPLES
            .check(source, self.speakers.len() * self.positions.len() * self.frames())?;
        if self.size.iter().any(|side| !(1.5..=100.0).contains(side)) || !(0.05..=2.0).contains(&self.decay_s)
        {
            return Err(Error::Usage(
                "a room's sides must be 1.5 to 100 m, and its decay 50 to 2000 ms".into(),
            ));
        }
        let mut places = self.speakers.iter().map(|speaker| &speaker.1).chain(&self.positions);
        if let Some(outside) =
            places.find(|place| (0..3).any(|axis| !(0.0..=self.size[axis]).contains(&place[axis])))
        {
            return Err(Error::Usage(format!(
                "{outside:.2?} is outside a room of {:?} m; move it in",
                self.size
            )));
        }
        // The subwoofers are set as the level check asks.
        let mains = self.speakers.iter().filter(|(name, _)| !is_subwoofer_name(name)).count();
        let subwoofer_gain = dsp::gain(super::balance::Balance::for_more_mains_db(mains)) as f32;
        let heard = |(name, from): &(String, [f64; 3]), at: [f64; 3]| {
            let gain = if is_subwoofer_name(name) { subwoofer_gain } else { 1.0 };
            self.response(name, *from, at).into_iter().map(|sample| gain * sample).collect()
        };
        let row = |&at: &[f64; 3]| self.speakers.iter().map(|speaker| heard(speaker, at)).collect();
        let names: Vec<String> = self.speakers.iter().map(|speaker| speaker.0.clone()).collect();
        let positions: Vec<String> =
            (1..=self.positions.len()).map(|number| format!("p{number:02}")).collect();
        let mut room =
            Room::new(self.rate, &names, &positions, self.positions.par_iter().map(row).collect())?;
        for (speaker, given) in room.speakers.iter_mut().zip(&self.speakers) {
            speaker.at = Some(given.1);
        }
        for (position, &at) in room.positions.iter_mut().zip(&self.positions) {
            position.at = Some(at);
        }
        Ok(room)
    }

    fn frames(&self) -> usize {
        dsp::frames_in(
            1.25 * self.decay_s.clamp(0.0, 2.0)
                + 0.1
                + dsp::distance(self.size, [0.0; 3]).min(200.0) / SOUND_SPEED,
            self.rate,
        )
    }

    fn response(&self, name: &str, speaker: [f64; 3], microphone: [f64; 3]) -> Vec<f32> {
        let [x, y, z] = self.size;
        let frames_per_metre = f64::from(self.rate) / SOUND_SPEED;
        // Eyring: each reflection keeps exp(-0.161 V / (S T)) of the energy.
        let reflection = (-0.161 * x * y * z / (2.0 * (x * y + y * z + z * x) * self.decay_s) / 2.0).exp();
        let mut response = vec![0.0; self.frames()];
        let reach = (response.len() - 1) as f64 / frames_per_metre;
        // Along each axis, every image's squared distance and what its reflections leave of it.
        let [along, across, up] = [0, 1, 2].map(|axis| {
            let count = (reach / self.size[axis]) as i32 + 1;
            let image = |n: i32| {
                let place = f64::from(n) * self.size[axis]
                    + if n % 2 == 0 { speaker[axis] } else { self.size[axis] - speaker[axis] };
                ((place - microphone[axis]).powi(2), reflection.powi(n.abs()))
            };
            (-count..=count).map(image).filter(|image| image.1 > 1e-5).collect::<Vec<_>>()
        });
        for (a, b) in along.iter().flat_map(|a| across.iter().map(move |b| (a, b))) {
            for c in up.iter().filter(|c| a.0 + b.0 + c.0 < reach * reach) {
                let metres = (a.0 + b.0 + c.0).sqrt().max(0.05);
                let at = metres * frames_per_metre;
                let height = a.1 * b.1 * c.1 / (4.0 * PI * metres);
                // Later echoes are so dense that the nearest sample will do.
                if metres < 20.0 {
                    dsp::add_impulse(&mut response, at, height);
                } else {
                    response[at.round() as usize] += height;
                }
            }
        }
        let band = if is_subwoofer_name(name) {
            [25.0, 150.0]
        } else {
            [45.0, (0.4 * f64::from(self.rate)).min(19_000.0)]
        };
        let mut played =
            dsp::filtered(&response, self.rate.into(), |hz| dsp::band_pass(band, hz) * darkening(hz));
        dsp::fade(&mut played, 0, response.len() / 10);
        dsp::to_f32(&played)
    }
}

/// Real speakers beam and real walls absorb more as frequency rises. These shelves stand in for both,
/// with about 0.8 dB an octave.
fn darkening(hz: f64) -> Complex64 {
    let shelf =
        |corner_hz: f64| Complex64::new(1.0, hz / (1.33 * corner_hz)) / Complex64::new(1.0, hz / corner_hz);
    [130.0, 900.0, 6000.0].map(shelf).into_iter().product()
}

/// A room.toml that gives the room's coordinates.
pub fn coordinates(room: &Room) -> String {
    let rounded = |at: Option<[f64; 3]>| at.map(|at| at.map(|metres| (1e4 * metres).round() / 1e4));
    let mut settings = Settings::default();
    for speaker in &room.speakers {
        settings.speaker_mut(&speaker.name).at = rounded(speaker.at);
    }
    for position in &room.positions {
        settings.position_mut(&position.name).at = rounded(position.at);
    }
    settings.text()
}
