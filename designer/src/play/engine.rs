//! From the song's frames to the device's: the convolver, Compare, the volume, and the limit on rising.

use evenfield_convolver::Convolver;
use evenfield_preset::governor::Governor;
use evenfield_preset::limits;

use super::player::Controls;
use super::programme::Prepared;
use crate::{Error, Result};

pub(super) const BLOCK_FRAMES: usize = 256;
const SWAP_S: f32 = 0.05;
/// How long Compare takes, and a fade in or out.
const RAMP_S: f32 = 0.03;
/// It starts 12 dB under its level, which takes a second to rise from.
const STARTING_GAIN: f32 = 0.25;

pub(super) struct Engine {
    convolver: Convolver,
    rate: u32,
    /// A programme that waits for the last swap to end.
    next: Option<Prepared>,
    /// How loud the programme is that fades out, and the one that plays.
    levels: [f32; 2],
    governor: Governor,
    /// Each moves towards its aim: the compared sound's share, the volume, and the fade.
    compare: f32,
    volume: f32,
    fade: f32,
    mixes: Vec<Vec<f32>>,
}

fn approach(value: &mut f32, aim: f32, step: f32) -> f32 {
    *value += (aim - *value).clamp(-step, step);
    *value
}

impl Engine {
    pub fn new(first: Prepared, rate: u32, controls: Controls) -> Self {
        let mut governor = Governor::default();
        governor.admits(0, STARTING_GAIN * controls.gain() * first.level);
        Self {
            mixes: vec![Vec::new(); first.filter.outputs()],
            convolver: Convolver::swappable(*first.filter, limits::TAPS.max + 1),
            rate,
            next: None,
            levels: [first.level; 2],
            governor,
            compare: controls.compare.into(),
            volume: controls.gain(),
            fade: 0.0,
        }
    }

    /// The frames that it rings on for.
    pub fn tail_frames(&self) -> usize {
        self.convolver.filter().taps()
    }

    pub fn change_to(&mut self, programme: Prepared) {
        self.next = Some(programme);
    }

    /// Whether a fade out has ended.
    pub fn is_silent(&self) -> bool {
        self.fade == 0.0
    }

    /// Forgets the song so far.
    pub fn forget(&mut self) {
        self.convolver.reset();
    }

    fn swap_frames(&self) -> usize {
        (SWAP_S * self.rate as f32) as usize
    }

    fn exchange(&mut self) -> Result<()> {
        if self.convolver.is_swapping() {
            return Ok(());
        }
        self.convolver.take_retired();
        self.levels[0] = self.levels[1];
        if let Some(next) = self.next.take() {
            let rewired = |_| {
                Error::Failed(
                    "the room's wiring has changed, so the player has stopped; start it again".into(),
                )
            };
            self.convolver.swap(next.filter, self.swap_frames()).map_err(rewired)?;
            self.levels[1] = next.level;
        }
        Ok(())
    }

    /// Plays a block of at most [`BLOCK_FRAMES`], and fades towards `fade`, which is 0 or 1.
    pub fn play(&mut self, input: &[&[f32]], controls: Controls, fade: f32) -> Result<Vec<Vec<f32>>> {
        self.exchange()?;
        let frames = input[0].len();
        for mix in &mut self.mixes {
            mix.resize(frames, 0.0);
        }
        let faded_frames = self.convolver.faded_frames();
        self.convolver.process(input, &mut self.mixes).map_err(|error| Error::Failed(error.to_string()))?;

        let step = 1.0 / (RAMP_S * self.rate as f32);
        let volume_step = step * self.volume.max(controls.gain());
        let volumes: Vec<f32> =
            (0..frames).map(|_| approach(&mut self.volume, controls.gain(), volume_step)).collect();
        let swap_frames = self.swap_frames() as f32;
        let meant = |frame: usize| {
            let share = faded_frames.map_or(0.0, |done| ((done + frame + 1) as f32 / swap_frames).min(1.0));
            volumes[frame] * (self.levels[0] + share * (self.levels[1] - self.levels[0]))
        };
        let mut gains = vec![1.0; frames];
        self.governor.hold(0, self.rate, meant, &mut gains);

        let (corrected, compared) = self.mixes.split_at(self.mixes.len() / 2);
        let mut output = corrected.to_vec();
        for frame in 0..frames {
            let share = approach(&mut self.compare, controls.compare.into(), step);
            let gain = gains[frame] * volumes[frame] * approach(&mut self.fade, fade, step);
            for (channel, compared) in output.iter_mut().zip(compared) {
                let mixed = channel[frame] * (1.0 - share) + compared[frame] * share;
                channel[frame] = (gain * mixed).clamp(-1.0, 1.0);
            }
        }
        Ok(output)
    }
}
