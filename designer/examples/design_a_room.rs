//! Loads a room, designs its correction and writes the preset.
//!
//!     cargo run --release -- simulate -o my-room
//!     cargo run --release --example design_a_room -- my-room my-room.wav

use std::path::PathBuf;

use evenfield::design::{Options, design};
use evenfield::overwrite::{self, Writing};
use evenfield::room::{LoadOptions, Room};
use evenfield::score::Figure;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [source, output] = &arguments[..] else { return Err("usage: design_a_room ROOM PRESET.wav".into()) };
    overwrite::check(output, Writing::Preset)?;

    let room = Room::load(source, &LoadOptions::default())?;
    let design = design(room, &Options::default(), &())?;
    design.preset.write(output)?;

    for problem in &design.problems {
        eprintln!("warning: {}", problem.explain().found);
    }
    if let Some(figures) = &design.figures {
        // Positions that the design did not see tell more, if there were enough to leave any out.
        let after = figures.left_out.unwrap_or(figures.after);
        for figure in Figure::ALL {
            if let (Some(before), Some(after)) = (figure.of(&figures.before), figure.of(&after)) {
                println!("{}: from {before:.1} to {after:.1}{}", figure.name, figure.unit);
            }
        }
    }
    Ok(())
}
