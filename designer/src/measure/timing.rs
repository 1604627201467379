//! Finds where a recording's sweeps are, and how fast its clock ran.

use crate::dsp;

/// Sound cards and microphones are well within this of their nominal rate.
const MOST_DRIFT: f64 = 1e-3;

/// Where the two marks were heard.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    /// The frame at which the first one's direct sound starts.
    pub first: f64,
    /// The recording's frames for each one that was played.
    pub stretch: f64,
    /// The correlation between the room's responses to the two.
    pub likeness: f64,
}

/// Looks for two copies of `mark`, about `spacing` frames apart.
pub(super) fn find_marks(recording: &[f64], mark: &[f64], spacing: usize, rate: u32) -> Option<Marks> {
    const BLOCK: usize = 64;
    let lags = dsp::correlate(recording, mark);
    let envelope: Vec<f64> = lags.chunks(BLOCK).map(|block| dsp::peak(block).height).collect();
    // Measured against its surroundings, a mark stands out and the phase error of a loud sweep does not.
    let around = rate as usize / 4 / BLOCK;
    let before = |at: usize| dsp::mean(envelope[at.saturating_sub(around)..at.max(1)].iter().copied());
    let floor = 1e-3 * dsp::peak(&envelope).height + 1e-300;
    let sharp: Vec<f64> = (0..envelope.len())
        .map(|at| if envelope[at] > 4.0 * before(at) + floor { envelope[at] } else { 0.0 })
        .collect();
    let slack = (MOST_DRIFT * spacing as f64) as usize / BLOCK + 2;
    let partner = |at: usize| {
        let expected = at + spacing / BLOCK;
        sharp
            .get(expected - slack..(expected + slack).min(sharp.len()))
            .map_or(0.0, |near| dsp::peak(near).height)
    };
    let dsp::Peak { frame: block, height } =
        dsp::peak(&(0..sharp.len()).map(|at| sharp[at].min(partner(at))).collect::<Vec<f64>>());
    let lead = slack * BLOCK + rate as usize / 50;
    let length = 2 * slack * BLOCK + rate as usize / 8;
    let start = (block * BLOCK) as isize - lead as isize;
    let window = |start: isize| {
        let mut part = dsp::excerpt(&lags, start, length);
        dsp::fade(&mut part, rate as usize / 200, rate as usize / 20);
        part
    };
    let first = window(start);
    // A second pass, with the windows on the same part of both, leaves no bias from their edges.
    let rough =
        spacing as isize + dsp::lag_between(&first, &window(start + spacing as isize)).0.round() as isize;
    let (rest, likeness) = dsp::lag_between(&first, &window(start + rough));
    let first = (start + dsp::onset(&first) as isize - mark.len() as isize) as f64;
    (height > 0.0 && likeness > 0.5).then_some(Marks {
        first,
        stretch: (rough as f64 + rest) / spacing as f64,
        likeness,
    })
}

/// The peaks of the responses in a deconvolved recording, in order. They are at least `apart` frames
/// from each other, which passes over each one's harmonics and echoes.
pub(super) fn find_responses(deconvolved: &[f64], apart: usize, rate: u32, band_hz: [f64; 2]) -> Vec<usize> {
    const MOST_FALSE_PEAKS: usize = 40;
    let mut rest = deconvolved.to_vec();
    let mut peaks = Vec::new();
    let mut least = 0.0_f64;
    let mut false_peaks = 0;
    while false_peaks < MOST_FALSE_PEAKS {
        let dsp::Peak { frame: at, height } = dsp::peak(&rest);
        if height <= least {
            break;
        }
        let surroundings = dsp::excerpt(deconvolved, at as isize - rate as isize / 3, rate as usize / 4);
        let stands_out = height >= 12.0 * (dsp::energy(&surroundings) / surroundings.len() as f64).sqrt();
        let reach = if stands_out && is_broad(deconvolved, at, rate, band_hz) {
            peaks.push(at);
            least = least.max(0.01 * height);
            apart
        } else {
            false_peaks += 1;
            rate as usize / 8
        };
        rest[at.saturating_sub(reach)..(at + reach).min(deconvolved.len())].fill(0.0);
    }
    peaks.sort_unstable();
    peaks
}

/// A response brings its whole band at once. A knock is spread out like a sweep played backwards, so that any moment
/// of it holds only a narrow one.
fn is_broad(deconvolved: &[f64], at: usize, rate: u32, band_hz: [f64; 2]) -> bool {
    const RISE_DB: f64 = 10.0;
    const RANGE_DB: f64 = 30.0;
    let grid = dsp::Grid::up_to(0.5 * f64::from(rate));
    let frames = rate as usize / 6;
    let levels =
        |start: isize| super::checks::levels_db(&dsp::excerpt(deconvolved, start, frames), rate, 1.0 / 3.0);
    let here_db = levels(at as isize - frames as isize / 3);
    let before_db = levels(at as isize - 2 * frames as isize);
    let band = grid.within(band_hz);
    let loudest_db = here_db.iter().copied().fold(f64::MIN, f64::max);
    let risen =
        band.clone().filter(|&at| here_db[at] > (before_db[at] + RISE_DB).max(loudest_db - RANGE_DB)).count();
    risen as f64 > (1.25 * dsp::Grid::PER_OCTAVE).min(0.4 * band.len() as f64)
}

/// The frame at which a short sweep starts in a recording, if it clearly does.
pub(super) fn find_sound(recording: &[f64], sound: &[f64]) -> Option<usize> {
    // Differences leave out the rumble, which is where the noise is and the timing is not.
    let steps = |signal: &[f64]| signal.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<f64>>();
    let lags = dsp::correlate(&steps(recording), &steps(sound));
    let peak = dsp::peak(&lags);
    let rms = (dsp::energy(&lags) / lags.len() as f64).sqrt();
    (peak.height > 15.0 * rms).then(|| (peak.frame + 1).saturating_sub(sound.len()))
}
