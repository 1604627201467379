//! Tells a recorded sweep from an impulse response.

use crate::dsp;

/// The sound is looked at in pieces of about this length, and only in those within this of the loudest.
const PIECE_S: f64 = 0.025;
const MOST_PIECES: usize = 200;
const LOUD_DB: f64 = 30.0;
/// No room's response stays that loud for this many pieces while its pitch climbs by this factor.
const LEAST_PIECES: usize = 12;
const LEAST_CLIMB: f64 = 4.0;
const LEAST_RISING_SHARE: f64 = 0.72;
/// A room has answered in full within this time.
const BUILD_UP_S: f64 = 0.15;

pub(crate) fn is_recorded_sweep(samples: &[f32], rate: u32) -> bool {
    climbs_while_loud(samples, rate) || holds_a_rising_tone(samples, rate)
}

/// This finds a sweep that knocks or rumble are louder than. Each frequency is judged against its own usual level.
fn holds_a_rising_tone(samples: &[f32], rate: u32) -> bool {
    const LEAST_S: f64 = 1.2;
    /// From one piece to the next, a room may hold the tone back a little, and a quick sweep rises this far.
    const STEP: std::ops::Range<f64> = 0.88..1.7;
    if samples.len() < dsp::frames_in(LEAST_S, rate) {
        return false;
    }
    let fourier = dsp::fourier_for(dsp::frames_in(PIECE_S, rate));
    let size = fourier.size();
    let hop = fourier.size().max(samples.len() / (2 * MOST_PIECES));
    let powers = |start: usize| -> Vec<f64> {
        let mut piece = dsp::excerpt(samples, start as isize, size);
        dsp::fade(&mut piece, size / 2, size / 2);
        fourier.forward(&piece).iter().map(|bin| bin.norm_sqr()).collect()
    };
    let pieces: Vec<Vec<f64>> = (0..samples.len()).step_by(hop).map(powers).collect();
    let floor = 1e-8 * pieces.iter().map(|piece| dsp::peak(piece).height).fold(1e-200, f64::max);
    let usual: Vec<f64> =
        (0..fourier.bins()).map(|bin| dsp::median(pieces.iter().map(|piece| piece[bin])) + floor).collect();
    let tone = |piece: &Vec<f64>| {
        let ratios: Vec<f64> = piece.iter().zip(&usual).map(|(power, usual)| power / usual).collect();
        dsp::peak(&ratios).frame as f64
    };
    let tones: Vec<f64> = pieces.iter().map(tone).collect();
    let mut runs = tones.chunk_by(|earlier, later| STEP.contains(&(later / earlier)));
    runs.any(|run| run.len() >= LEAST_PIECES && run[run.len() - 1] > 2.0 * LEAST_CLIMB * run[0])
}

/// A response starts with all frequencies at once and loses its treble first. A sweep stays loud, and climbs.
fn climbs_while_loud(samples: &[f32], rate: u32) -> bool {
    let size = dsp::frames_in(PIECE_S, rate).max(samples.len() / MOST_PIECES);
    let energies: Vec<f64> = samples.chunks_exact(size).map(dsp::energy).collect();
    let floor = dsp::peak(&energies).height * dsp::gain(-2.0 * LOUD_DB);
    let pitch = |(piece, energy): (&[f32], &f64)| {
        (piece.windows(2).map(|pair| f64::from(pair[1] - pair[0]).powi(2)).sum::<f64>() / energy).sqrt()
    };
    let pitches: Vec<f64> =
        samples.chunks_exact(size).zip(&energies).filter(|(_, energy)| **energy > floor).map(pitch).collect();
    if pitches.len() < LEAST_PIECES {
        return false;
    }
    // A subwoofer's response also climbs in pitch, as it dies away into hiss. But it is loudest at its start.
    let loud: Vec<f64> = energies.iter().copied().filter(|&energy| energy > floor).collect();
    let loudest = dsp::peak(&loud);
    if loudest.frame * size <= dsp::frames_in(BUILD_UP_S, rate) && dsp::median(loud) < 0.15 * loudest.height {
        return false;
    }
    // Pieces two apart, since a room's modes can hold the pitch back for a moment.
    let rising = pitches.windows(3).filter(|three| three[2] > three[0]).count();
    let mut sorted = pitches.clone();
    sorted.sort_by(f64::total_cmp);
    let [low, high] = [1, 9].map(|tenths| sorted[sorted.len() * tenths / 10]);
    rising as f64 > LEAST_RISING_SHARE * (pitches.len() - 2) as f64 && high > LEAST_CLIMB * low
}
