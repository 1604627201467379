//! Whether each figure of evenness has got better or worse.

use super::changes::{FigureChange, Movement, Trend};
use crate::design::Design;
use crate::difference::ENOUGH_POSITIONS;
use crate::score::{Figure, Figures};

/// A figure is taken to scatter by at least this much between positions, since a few of them may agree by chance.
const ASSUMED_SCATTER_DB: f64 = 0.6;
/// The margin is so many standard errors of the difference of the two means.
const STANDARD_ERRORS: f64 = 1.5;
/// No smaller change counts, however well the microphone was put back.
const LEAST_DB: f64 = 0.2;

/// `margin_share` is how much of the margins the microphone's place leaves. It is None if nothing has changed.
pub(super) fn changes(designs: &[Design; 2], margin_share: Option<f64>) -> Vec<FigureChange> {
    let [Some(earlier), Some(later)] = designs.each_ref().map(|design| design.figures.as_ref()) else {
        return Vec::new();
    };
    let counts = designs.each_ref().map(|design| design.positions.len());
    let of_means = (1.0 / counts[0] as f64 + 1.0 / counts[1] as f64).sqrt();
    let corrected = earlier.left_out.zip(later.left_out).map_or([earlier.after, later.after], Into::into);
    // At the positions that it was designed from, a correction does better the fewer they are.
    let is_fair = (earlier.left_out.is_some() && later.left_out.is_some()) || counts[0] == counts[1];
    let movement = |index: usize, sides: [Figures; 2], margin_share: Option<f64>| {
        let values_db = [Figure::ALL[index].of(&sides[0])?, Figure::ALL[index].of(&sides[1])?];
        let known = sides.iter().zip(counts).filter(|(_, count)| *count >= ENOUGH_POSITIONS);
        let scatter_db = known.map(|(side, _)| side.scatter_db[index]).fold(ASSUMED_SCATTER_DB, f64::max);
        let margin_db = (STANDARD_ERRORS * of_means * scatter_db * margin_share.unwrap_or(1.0)).max(LEAST_DB);
        let trend = match values_db[1] - values_db[0] {
            change_db if margin_share.is_none() || change_db.abs() <= margin_db => Trend::Same,
            change_db if change_db < 0.0 => Trend::Better,
            _ => Trend::Worse,
        };
        Some(Movement { values_db, margin_db, trend })
    };
    let change = |index: usize| {
        let before = movement(index, [earlier.before, later.before], margin_share)?;
        Some(FigureChange {
            name: Figure::ALL[index].name,
            before,
            after: movement(index, corrected, margin_share.filter(|_| is_fair))?,
        })
    };
    (0..earlier.before.scatter_db.len()).filter_map(change).collect()
}
