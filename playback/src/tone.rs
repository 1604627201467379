//! The setting of Bass and Treble, and what it does to the level.

use evenfield_preset::Loudness;

/// Where each shelf has half of its gain.
pub(crate) const BASS_HZ: f64 = 120.0;
pub(crate) const TREBLE_HZ: f64 = 3000.0;

/// The two shelves that tune the target by ear.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tone {
    /// The gain well below 120 Hz.
    pub bass_db: f32,
    /// The gain well above 3 kHz.
    pub treble_db: f32,
}

impl Tone {
    /// How far everything is turned down so that a boost cannot clip. The shelves do not overlap.
    #[doc(hidden)]
    pub fn headroom_db(self) -> f32 {
        self.bass_db.max(self.treble_db).max(0.0)
    }

    /// The shelves' gain at a frequency, without their headroom.
    #[doc(hidden)]
    pub fn db_at(self, hz: f32) -> f32 {
        let shelf = |gain_db: f32, x: f64| {
            let a = 10_f64.powf(f64::from(gain_db) / 40.0);
            let power = |rest: f64| rest * rest + 2.0 * a * x * x;
            10.0 * (a * a * power(a - x * x) / power(1.0 - a * x * x)).log10()
        };
        (shelf(self.bass_db, f64::from(hz) / BASS_HZ) + shelf(self.treble_db, TREBLE_HZ / f64::from(hz)))
            as f32
    }

    /// How much the shelves and their headroom change the loudness of pink noise that a preset plays.
    #[doc(hidden)]
    pub fn loudness_db(self, preset: &Loudness) -> f32 {
        if self == Self::default() {
            return 0.0;
        }
        preset.change_db(|hz| self.db_at(hz)) - self.headroom_db()
    }
}
