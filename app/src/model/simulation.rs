//! The simulated room's speakers and microphone.

use std::path::PathBuf;

use evenfield::Result;
use evenfield::measure::SimulatedRig;
use evenfield::measure::guide::{MicPosition, Plan};
use evenfield::room::simulate::Shoebox;
use evenfield::room::{Folder, Room};

use super::config::Config;
use super::{folders, layouts};

/// The name of the example's folder.
pub const EXAMPLE: &str = "Example";

/// A computed room whose speakers are plugged in just as a plan has them.
pub struct Simulation {
    pub rig: SimulatedRig,
    shoebox: Shoebox,
}

/// Until this is dropped, one speaker stands elsewhere and the microphone at the seat.
pub struct Moved {
    rig: SimulatedRig,
    as_it_was: Room,
}

impl Drop for Moved {
    fn drop(&mut self) {
        std::mem::swap(&mut self.rig.world().room, &mut self.as_it_was);
    }
}

/// The places follow from the names alone, in whatever order they are listed.
fn shoebox(speakers: &[String], offsets_cm: &[[f32; 3]], rate: u32) -> Shoebox {
    let mut speakers = speakers.to_vec();
    speakers.sort();
    let mut shoebox = Shoebox::around_a_seat(&speakers, offsets_cm);
    shoebox.rate = rate;
    shoebox
}

/// What the left and the right ear hear at the seat, with no head between them.
pub fn at_the_ears(speakers: &[String], rate: u32) -> Result<Room> {
    shoebox(speakers, &[[0.0, 9.0, 0.0], [0.0, -9.0, 0.0]], rate).simulate()
}

/// A room with a pair and a subwoofer that has been measured already. It is made once.
pub fn example(config: &Config) -> Result<PathBuf> {
    let made = config.rooms.join(EXAMPLE);
    if folders::is_simulated(&made) && !Folder(&made).speakers().is_empty() {
        return Ok(made);
    }
    let positions = MicPosition::around_a_seat(5)?;
    let offsets_cm: Vec<[f32; 3]> =
        positions.iter().filter_map(|name| MicPosition::named(name).offset_cm).collect();
    let simulated =
        shoebox(&["L", "R", "Sub"].map(String::from), &offsets_cm, config.simulated_rate).simulate()?;
    let folder = folders::simulated_room(&config.rooms, EXAMPLE)?;
    Room::new(simulated.rate, &simulated.speaker_names(), &positions, simulated.responses)?
        .save(&folder, false)?;
    Ok(folder)
}

impl Simulation {
    pub fn new(plan: &Plan, config: &Config) -> Result<Self> {
        let shoebox = shoebox(plan.speakers(), &layouts::offsets_cm(plan.spots()), config.simulated_rate);
        let output_of =
            |name: &String| Some(plan.outputs()[plan.speakers().iter().position(|known| known == name)?]);
        let outputs = shoebox.speakers.iter().filter_map(|(name, _)| output_of(name)).collect();
        let rig = SimulatedRig::new(shoebox.simulate()?);
        let mut world = rig.world();
        world.outputs = outputs;
        world.speed = config.simulated_speed;
        world.noise = 2e-4;
        drop(world);
        Ok(Self { rig, shoebox })
    }

    /// Moves a speaker by up to a metre away. The first try is where it stands.
    pub fn moved(&self, speaker: &str, tries_so_far: usize) -> Result<Moved> {
        let mut shoebox = self.shoebox.clone();
        shoebox.positions.truncate(1);
        for (_, at) in shoebox.speakers.iter_mut().filter(|(name, _)| name == speaker) {
            for (axis, turn) in [2.4, 1.7].into_iter().enumerate() {
                let side = shoebox.size[axis];
                let inwards = (0.5 * side - at[axis]).signum();
                at[axis] += inwards * (turn * tries_so_far as f64).sin().abs();
            }
        }
        let room = shoebox.simulate()?;
        let mut world = self.rig.world();
        world.position = 0;
        Ok(Moved { rig: self.rig.clone(), as_it_was: std::mem::replace(&mut world.room, room) })
    }
}
