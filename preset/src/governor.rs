//! The one place that keeps the level from jumping up, whatever the cause.
//!
//! It does not listen to the music. It knows how loud each channel is meant to be against its input, lets that fall at
//! once, and holds a rise to a ceiling that climbs steadily.

const MAX_CHANNELS: usize = crate::limits::OUTPUTS.max;

/// A little under the promised 12, so that rounding cannot pass it.
const RISE_DB_A_SECOND: f32 = 11.8;
/// A rise from silence starts here, at -60 dB.
const FLOOR: f32 = 0.001;

/// The plugin and the app's player each have one.
#[derive(Clone)]
pub struct Governor {
    /// Each channel's level in the last frame. Infinite until it has played.
    levels: [f32; MAX_CHANNELS],
}

impl Default for Governor {
    fn default() -> Self {
        Self { levels: [f32::INFINITY; MAX_CHANNELS] }
    }
}

impl Governor {
    /// Whether a channel that is meant to stay at `level` plays as it is.
    pub fn admits(&mut self, channel: usize, level: f32) -> bool {
        let is_admitted = level <= self.levels[channel].max(FLOOR);
        if is_admitted {
            self.levels[channel] = level;
        }
        is_admitted
    }

    /// Lowers each frame's gain as far as the ceiling asks. `meant` is the level at a frame with a gain of 1.
    pub fn hold(&mut self, channel: usize, rate: u32, meant: impl Fn(usize) -> f32, gains: &mut [f32]) {
        // In f32 the step of one frame would be rounded by several per cent at high rates.
        let step = 10_f64.powf(f64::from(RISE_DB_A_SECOND) / 20.0 / f64::from(rate));
        let mut level = f64::from(self.levels[channel]);
        for (frame, gain) in gains.iter_mut().enumerate() {
            let meant = f64::from(meant(frame));
            let ceiling = level.max(FLOOR.into()) * step;
            level = meant * f64::from(*gain);
            if level > ceiling {
                level = ceiling;
                *gain = (ceiling / meant) as f32;
            }
        }
        self.levels[channel] = level as f32;
    }
}
