//! The simulated room's speakers and microphone.

use evenfield::Result;
use evenfield::measure::SimulatedRig;
use evenfield::measure::guide::Plan;
use evenfield::room::Room;
use evenfield::room::simulate::Shoebox;

use super::config::Config;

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

impl Simulation {
    pub fn new(plan: &Plan, config: &Config) -> Result<Self> {
        let offsets_cm: Vec<[f32; 3]> =
            plan.spots().iter().map(|spot| spot.offset_cm.unwrap_or_default()).collect();
        // The places follow from the names alone, in whatever order a plan lists them.
        let mut wires: Vec<(String, usize)> =
            plan.speakers().iter().cloned().zip(plan.outputs().iter().copied()).collect();
        wires.sort();
        let (speakers, outputs): (Vec<String>, Vec<usize>) = wires.into_iter().unzip();
        let mut shoebox = Shoebox::around_a_seat(&speakers, &offsets_cm);
        shoebox.rate = config.simulated_rate;
        let rig = SimulatedRig::new(shoebox.simulate()?);
        let mut world = rig.world();
        world.outputs = outputs;
        world.speed = config.simulated_speed;
        world.noise = 2e-4;
        drop(world);
        Ok(Self { rig, shoebox })
    }

    /// Somebody carries a speaker up to a metre away. The first try is where it stands.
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
