//! Plays a filter block by block, as an audio callback would, and crossfades to another.
//!
//!     cargo run --package evenfield-convolver --example swap_filters

use evenfield_convolver::{Convolver, Error, Filter, Options, Path};

const BLOCK_FRAMES: usize = 64;
const FADE_FRAMES: usize = 256;
const MOST_TAPS: usize = 4096;

/// Making a filter allocates, so it is done away from the audio thread.
fn mono(taps: &[f32]) -> Result<Filter, Error> {
    Filter::new(1, 1, &[Path { input: 0, output: 0, taps }], Options::for_block(BLOCK_FRAMES))
}

fn main() -> Result<(), Error> {
    let mut convolver = Convolver::swappable(mono(&[1.0])?, MOST_TAPS);
    let mut next = Some(Box::new(mono(&[0.125, 0.125])?));
    let input = [[1.0; BLOCK_FRAMES]];
    let mut output = [[0.0; BLOCK_FRAMES]];

    // Nothing in this loop but the printing allocates or frees.
    for block in 0..10 {
        if block >= 2
            && let Some(filter) = next.take()
        {
            // A filter that cannot be taken yet comes back.
            next = convolver.swap(filter, FADE_FRAMES).err();
        }
        convolver.process(&input, &mut output)?;
        println!("block {block} ends at {:.3}", output[0][BLOCK_FRAMES - 1]);
    }
    // A real program sends this to another thread to be freed.
    drop(convolver.take_retired());
    Ok(())
}
