//! The subwoofers' level, and the dips that a correction leaves.

use super::{Cause, Evidence, Finding, Picture, Severity};
use crate::analysis::Claim;
use crate::axis::Axis;
use crate::dsp::{Grid, SOUND_SPEED};
use crate::room::balance::Balance;
use crate::score::{Assessment, Comparison};

const LEAST_DIP_DB: f64 = 5.0;
const DIPS_HZ: [f64; 2] = [40.0, 300.0];

pub fn subwoofers(evidence: &Evidence) -> Vec<Finding> {
    let subwoofers = evidence.subwoofers();
    let fronts = evidence.mains().into_iter().take(2);
    let level_db = |speaker: usize| {
        evidence.grid.mean_within(&evidence.mean_db(speaker), evidence.speakers[speaker].core_band_hz())
    };
    let Some(main) = fronts
        .max_by(|&a, &b| level_db(a).total_cmp(&level_db(b)))
        .filter(|_| evidence.support.allows(Claim::Balance))
    else {
        return Vec::new();
    };
    let balance = Balance::of(evidence.speakers.len() - subwoofers.len(), subwoofers.len());
    let judge = |&subwoofer: &usize| {
        let over_mains_db = level_db(subwoofer) - level_db(main);
        let cause = Cause::Subwoofer {
            speaker: evidence.name(subwoofer),
            over_mains_db,
            turn_db: balance.turn_db(over_mains_db)?,
        };
        let lines = [subwoofer, main].map(|speaker| (evidence.name(speaker), evidence.mean_db(speaker)));
        let picture = Picture::levels("The mean of the positions", [20.0, 2000.0], level_db(main), lines);
        let picture = Picture { y: Axis::Linear([-30.0, 30.0], 10.0, "dB"), ..picture };
        Some(Finding::new(
            Severity::Advice,
            cause,
            picture.marked(evidence.speakers[subwoofer].core_band_hz()),
        ))
    };
    subwoofers.iter().filter_map(judge).collect()
}

/// The two deepest dips.
pub fn dips<'a>(names: impl Iterator<Item = &'a str>, figures: &Assessment) -> Vec<Finding> {
    let grid = Grid { hz: figures.hz.clone() };
    let mut dips: Vec<_> =
        names.zip(&figures.inputs).filter_map(|(name, input)| dip(name, &grid, input)).collect();
    dips.sort_by(|a, b| b.0.total_cmp(&a.0));
    dips.into_iter().take(2).map(|(_, finding)| finding).collect()
}

fn dip(name: &str, grid: &Grid, input: &Comparison) -> Option<(f64, Finding)> {
    let off = |levels_db: &[f64]| -> Vec<f64> {
        levels_db.iter().zip(&input.target_db).map(|(db, target)| db - target).collect()
    };
    let best = |at: usize| input.after.heard.iter().map(|heard| heard.levels_db[at]).fold(f64::MIN, f64::max);
    let best_db = off(&(0..grid.hz.len()).map(best).collect::<Vec<f64>>());
    let mean_db = off(&input.after.mean_db);
    // Unlike a speaker's own roll-off, a dip has sound on both sides.
    let is_filled = |band_hz: [f64; 2]| mean_db[grid.within(band_hz)].iter().any(|&db| db > -3.0);
    let is_dip = |&at: &usize| {
        is_filled([0.6 * grid.hz[at], grid.hz[at]]) && is_filled([grid.hz[at], grid.hz[at] / 0.6])
    };
    let band_hz = [DIPS_HZ[0].max(1.3 * input.band_hz[0]), DIPS_HZ[1]];
    let deepest = grid.within(band_hz).filter(is_dip).min_by(|&a, &b| best_db[a].total_cmp(&best_db[b]))?;
    if input.band_hz[1] < 2.0 * DIPS_HZ[1] || band_hz[0] >= band_hz[1] || best_db[deepest] > -LEAST_DIP_DB {
        return None;
    }
    let hz = grid.hz[deepest];
    let depth_db = -best_db[deepest];
    let cause = Cause::Hole { speaker: name.into(), hz, depth_db, wall_cm: 100.0 * SOUND_SPEED / (4.0 * hz) };
    let lines = [("The mean".into(), mean_db), ("The best position".into(), best_db)];
    let picture =
        Picture::levels("After correction, against the target", [20.0, 1000.0], 0.0, lines).marked([hz]);
    // Every single position has some dip.
    let severity = if input.after.heard.len() < 3 { Severity::Note } else { Severity::Advice };
    Some((depth_db, Finding::new(severity, cause, picture)))
}
