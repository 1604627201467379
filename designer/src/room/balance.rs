//! How loud a subwoofer should be set. The level check, the design and the findings all ask here.

use crate::dsp;

/// Where a subwoofer's level is read, and a main speaker's.
pub(crate) const SUBWOOFER_HZ: [f64; 2] = [35.0, 100.0];
pub(crate) const MAIN_HZ: [f64; 2] = [200.0, 5000.0];

/// Beside a pair, one subwoofer is best this much louder than one main speaker, and is left alone within these bounds.
/// The upper one allows for a receiver's 10 dB on the LFE.
const AIM_DB: f64 = 3.0;
const FAIR_DB: [f64; 2] = [-2.0, 13.0];
/// More main speakers send it more bass. Past this much more, it would boom whenever the correction is off.
const MOST_FOR_MORE_MAINS_DB: f64 = 7.0;
/// One position reads a level this much higher or lower than several do.
const ONE_POSITION_DB: f64 = 3.0;

/// The range of a subwoofer's level over a main speaker's, for a number of each.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Balance {
    aim_db: f64,
    fair_db: [f64; 2],
}

impl Balance {
    pub fn of(mains: usize, subwoofers: usize) -> Self {
        let more_db = Self::for_more_mains_db(mains);
        // Several share the work.
        let share_db = dsp::power_db(subwoofers.max(1) as f64);
        Self {
            aim_db: AIM_DB + more_db - share_db,
            fair_db: [FAIR_DB[0] + more_db - share_db, FAIR_DB[1] + more_db],
        }
    }

    /// How much louder a subwoofer should be beside so many main speakers than beside a pair.
    pub fn for_more_mains_db(mains: usize) -> f64 {
        (20.0 * (mains as f64 / 2.0).log10()).clamp(0.0, MOST_FOR_MORE_MAINS_DB)
    }

    /// The narrower range for a level that is read at one position, so that what passes there is fair over all.
    pub fn at_one_position(self) -> Self {
        Self { fair_db: [self.fair_db[0] + ONE_POSITION_DB, self.fair_db[1] - ONE_POSITION_DB], ..self }
    }

    /// A level, and the range in which it is left alone, each against the best level.
    pub fn against_aim_db(self, over_mains_db: f64) -> (f64, [f64; 2]) {
        (over_mains_db - self.aim_db, self.fair_db.map(|db| db - self.aim_db))
    }

    /// How far to turn it up, or down if that is negative. None if it should be left alone.
    pub fn turn_db(self, over_mains_db: f64) -> Option<f64> {
        (!(self.fair_db[0]..self.fair_db[1]).contains(&over_mains_db)).then_some(self.aim_db - over_mains_db)
    }
}
