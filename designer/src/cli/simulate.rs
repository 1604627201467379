//! `evenfield simulate`.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::room::refuse_to_overwrite;
use evenfield::room::simulate::{Shoebox, coordinates};
use serde_json::json;

use super::console::Printed;
use super::shared::{between, counting_to, named, triple};

/// Write a simulated shoebox room, for trying placements and for tests
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield simulate -o room --size 6,4.5,2.7 --subs 2
  evenfield simulate -o room --speaker L=1,3,1.2 --speaker R=1,1,1.2 --position 3,2,1.2
  evenfield simulate -o array --ring 16 --grid 2.6,2,1.2 --decay 100")]
pub struct Simulate {
    /// The room folder to write
    #[arg(short, long, value_name = "ROOM")]
    output: PathBuf,
    /// Its length, width and height, in metres
    #[arg(long, value_name = "X,Y,Z", default_value = "5.2,4.1,2.6", value_parser = triple)]
    size: [f64; 3],
    /// Its nominal reverberation time
    #[arg(long, value_name = "MS", default_value_t = 400.0, value_parser = between(50.0, 2000.0))]
    decay: f64,
    /// Subwoofers near the corners, beside a stereo pair
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u8).range(0..=4), conflicts_with = "speaker")]
    subs: u8,
    /// Microphone positions around the seat
    #[arg(long, value_name = "N", default_value_t = 7, value_parser = counting_to(1024), conflicts_with = "position")]
    positions: usize,
    /// The width that they cover, in metres
    #[arg(long, value_name = "M", default_value_t = 0.7, value_parser = between(0.0, 50.0))]
    spread: f64,
    /// Place a speaker yourself; a name like Sub1 makes it a subwoofer. Repeatable
    #[arg(long, value_name = "NAME=X,Y,Z", value_parser = |text: &str| named(text, triple))]
    speaker: Vec<(String, [f64; 3])>,
    /// Place a microphone yourself. Repeatable
    #[arg(long, value_name = "X,Y,Z", value_parser = triple)]
    position: Vec<[f64; 3]>,
    /// This many speakers in a ring around the middle of the room, in place of the stereo pair
    #[arg(long, value_name = "N", value_parser = counting_to(128), conflicts_with_all = ["speaker", "subs"])]
    ring: Option<usize>,
    /// A level square of microphones around this place. Repeatable
    #[arg(long, value_name = "X,Y,Z", value_parser = triple, conflicts_with_all = ["position", "positions", "spread"])]
    grid: Vec<[f64; 3]>,
    /// The microphones along each side of a square
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = counting_to(32), requires = "grid")]
    grid_side: usize,
    /// The distance between them, in metres
    #[arg(long, value_name = "M", default_value_t = 0.06, value_parser = between(0.001, 10.0), requires = "grid")]
    grid_spacing: f64,
    /// Moves the default placement a little
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = 48_000)]
    rate: u32,
    /// Replace responses that exist already
    #[arg(long)]
    force: bool,
}

/// Counted from x towards y, at ear height.
fn ring([length, width, height]: [f64; 3], count: usize) -> Vec<(String, [f64; 3])> {
    let radius = 0.4 * length.min(width);
    let speaker = |index: usize| {
        let (sine, cosine) = (std::f64::consts::TAU * index as f64 / count as f64).sin_cos();
        let at = [0.5 * length + radius * cosine, 0.5 * width + radius * sine, (0.5 * height).min(1.2)];
        (format!("spk{:02}", index + 1), at)
    };
    (0..count).map(speaker).collect()
}

impl Simulate {
    /// Row by row, with every other row running backwards.
    fn grid_around(&self, [x, y, z]: [f64; 3]) -> Vec<[f64; 3]> {
        let side = self.grid_side;
        let offset = |step: usize| self.grid_spacing * (step as f64 - 0.5 * (side - 1) as f64);
        let position = |index: usize| {
            let (row, step) = (index / side, index % side);
            let column = if row % 2 == 0 { step } else { side - 1 - step };
            [x + offset(column), y + offset(row), z]
        };
        (0..side * side).map(position).collect()
    }

    pub fn run(self) -> Result<Printed> {
        let settings = self.output.join("room.toml");
        refuse_to_overwrite(&settings, self.force)?;
        let mut shoebox =
            Shoebox::furnished(self.size, self.subs.into(), self.positions, self.spread, self.seed);
        shoebox.decay_s = self.decay / 1000.0;
        shoebox.rate = self.rate;
        if let Some(count) = self.ring {
            shoebox.speakers = ring(self.size, count);
        }
        if !self.grid.is_empty() {
            shoebox.positions = self.grid.iter().flat_map(|&centre| self.grid_around(centre)).collect();
        }
        if !self.speaker.is_empty() {
            shoebox.speakers = self.speaker;
        }
        if !self.position.is_empty() {
            shoebox.positions = self.position;
        }
        let room = shoebox.simulate()?;
        // A ring's names say nothing of an order, so it is stated.
        let order = self.ring.map_or(String::new(), |_| format!("order = {:?}\n", room.speaker_names()));
        room.save_with(&self.output, &(order + &coordinates(&room)), self.force)?;
        let mut printed = Printed::new(
            "",
            json!({ "rate": room.rate, "frames": room.frames(), "speakers": room.speaker_names(), "positions": room.position_names() }),
        );
        printed.say(format!(
            "{} at {} positions, {} frames at {} Hz",
            room.speaker_names().join(", "),
            room.positions.len(),
            room.frames(),
            room.rate
        ));
        printed.wrote("output", &self.output);
        Ok(printed)
    }
}
