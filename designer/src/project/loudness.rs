//! The rule that keeps all of a room's presets equally loud. Loudness is in dB against the uncorrected sound.

/// The first preset is turned down by this much more than it needs, so that most changes can be as loud as it.
const SPARE_DB: f64 = 2.0;
/// So much unused headroom is worth taking back.
const WASTED_DB: f64 = 4.0;

fn tenths(db: f64) -> f64 {
    (10.0 * db.clamp(-60.0, 0.0)).floor() / 10.0
}

/// The loudness of a design that could play at `own_db`. One that needs more headroom than is `stored` lowers it for all.
pub(super) fn for_design(own_db: f64, stored: Option<f64>) -> f64 {
    stored.map_or(tenths(own_db - SPARE_DB), |db| db.min(tenths(own_db)))
}

/// How much louder it would play with the stored loudness forgotten, if that is worth it.
pub(super) fn to_regain_db(own_db: f64, stored: f64) -> Option<f64> {
    (own_db - stored > WASTED_DB).then(|| for_design(own_db, None) - stored)
}
