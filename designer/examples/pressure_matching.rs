//! Pressure matching on arrays of one's own: two speakers put a click at one ear, and silence at the other.
//!
//!     cargo run --release --example pressure_matching

use evenfield_solve::Plant;
use evenfield_solve::time::Solver;

const TAPS: usize = 256;
/// Time for the filters to act ahead of the wanted sound.
const DELAY_FRAMES: usize = 32;
/// The price of the filters' energy, against the error's.
const LAMBDA: f64 = 1e-4;

/// A response that is one delayed impulse.
fn arrival(frame: usize, gain: f32) -> Vec<f32> {
    let mut response = vec![0.0; 64];
    response[frame] = gain;
    response
}

fn main() -> evenfield_solve::Result<()> {
    // Indexed [position][speaker][frame]. Each ear hears the far speaker later and weaker.
    let responses = [vec![arrival(10, 1.0), arrival(22, 0.6)], vec![arrival(22, 0.6), arrival(10, 1.0)]];
    let plant = Plant::new(&responses, &[1.0, 1.0])?;

    let mut click = vec![0.0; DELAY_FRAMES + 1];
    click[DELAY_FRAMES] = 1.0;
    let silence = vec![0.0; DELAY_FRAMES + 1];
    let (filters, _) = Solver::new(plant, TAPS, |_speaker, _frequency| LAMBDA)?.solve(&[click, silence])?;

    for (ear, pressure) in ["left", "right"].into_iter().zip(plant.play(&filters)) {
        let energy: f64 = pressure.iter().map(|sample| sample * sample).sum();
        println!("The {ear} ear hears {:.1} dB.", 10.0 * energy.log10());
    }
    Ok(())
}
