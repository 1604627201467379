//! The one place that keeps the level from jumping up, whatever the cause.
//!
//! It does not measure the signal. It knows each channel's nominal level against its input, lets that fall at once, and
//! holds a rise to a ceiling that climbs steadily.

use crate::bus::MAX_CHANNELS;

/// A little under the promised 12, so that rounding cannot pass it.
const RISE_DB_A_SECOND: f32 = 11.8;
/// A rise from silence starts here, at -60 dB.
pub const FLOOR: f32 = 0.001;
/// Resampling changes a preset's loudness by less than this, which is 0.1 dB.
const ROUNDING: f32 = 1.012;

#[derive(Clone)]
pub struct Governor {
    /// Each channel's level in the last frame. Infinite until it has played.
    levels: [f32; MAX_CHANNELS],
}

impl Default for Governor {
    fn default() -> Self {
        Self::at(f32::INFINITY)
    }
}

impl Governor {
    /// As if every channel had last played at `level`.
    pub fn at(level: f32) -> Self {
        Self { levels: [level; MAX_CHANNELS] }
    }

    /// The level of a channel's last frame. Infinite until it has played.
    pub fn reached(&self, channel: usize) -> f32 {
        self.levels[channel]
    }

    /// After a restart, takes a level that differs from the last one only by rounding to be that one.
    pub fn restart_at(&mut self, channel: usize, level: f32) {
        if level <= ROUNDING * self.levels[channel] {
            self.levels[channel] = level;
        }
    }

    /// Whether a channel whose nominal level stays at `level` plays as it is.
    pub fn admits(&mut self, channel: usize, level: f32) -> bool {
        let is_admitted = level <= self.levels[channel].max(FLOOR);
        if is_admitted {
            self.levels[channel] = level;
        }
        is_admitted
    }

    /// How much the ceiling climbs in one frame. In f32 that would be rounded by several per cent at high rates.
    pub fn step_at(rate: u32) -> f64 {
        10_f64.powf(f64::from(RISE_DB_A_SECOND) / 20.0 / f64::from(rate))
    }

    /// Lowers each frame's gain as far as the ceiling asks. `nominal` is the level at a frame with a gain of 1.
    pub fn hold(&mut self, channel: usize, step: f64, nominal: impl Fn(usize) -> f32, gains: &mut [f32]) {
        let mut level = f64::from(self.levels[channel]);
        for (frame, gain) in gains.iter_mut().enumerate() {
            let nominal = f64::from(nominal(frame));
            let ceiling = level.max(FLOOR.into()) * step;
            level = nominal * f64::from(*gain);
            if level > ceiling {
                level = ceiling;
                *gain = (ceiling / nominal) as f32;
            }
        }
        self.levels[channel] = level as f32;
    }
}
