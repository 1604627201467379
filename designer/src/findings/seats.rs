//! The positions beside each other: whether one has better bass, and whether they are too close to test anything.

use super::{Cause, Evidence, Finding, Picture, Severity};
use crate::analysis::{Claim, LIKENESS_HZ};
use crate::dsp;

pub fn all(evidence: &Evidence) -> Vec<Finding> {
    better(evidence).into_iter().chain(close(evidence)).collect()
}

fn better(evidence: &Evidence) -> Option<Finding> {
    let subwoofers = evidence.subwoofers();
    let players: Vec<usize> = match (evidence.pairs().first(), evidence.mains()) {
        _ if !subwoofers.is_empty() => subwoofers,
        (Some(front), _) => front.into(),
        (None, mains) if mains.len() <= 2 => mains,
        _ => return None,
    };
    let speaker = &evidence.speakers[*players.first()?];
    let band_hz = [
        speaker.strong_from_hz.max(35.0),
        if speaker.subwoofer { speaker.band_hz[1].min(100.0) } else { 200.0 },
    ];
    let is_summed = players.len() == 1
        || (evidence.support.allows(Claim::CentredBass) && evidence.support.allows(Claim::Balance));
    if !is_summed || band_hz[1] < 2.0 * band_hz[0] {
        return None;
    }
    let judge = |seat: usize| {
        let levels_db = evidence.levels_of(seat, &players);
        let mean_db = evidence.grid.mean_within(&levels_db, band_hz);
        let uneven_db =
            dsp::mean(levels_db[evidence.grid.within(band_hz)].iter().map(|db| (db - mean_db).powi(2)))
                .sqrt();
        (uneven_db, mean_db, seat, levels_db)
    };
    let main = judge(0);
    let best = (1..evidence.seats.len()).map(judge).min_by(|a, b| a.0.total_cmp(&b.0))?;
    if best.0 > (main.0 - 1.2).min(0.7 * main.0) {
        return None;
    }
    let [position, name] = [best.2, 0].map(|seat| evidence.seat_name(seat));
    let lines = [(name.clone(), main.3), (position.clone(), best.3)];
    let picture = Picture::levels("The bass before correction", [20.0, 300.0], main.1, lines).marked(band_hz);
    let cause = Cause::BetterSeat { position, main: name, uneven_db: best.0, main_uneven_db: main.0 };
    Some(Finding::new(Severity::Advice, cause, picture))
}

fn close(evidence: &Evidence) -> Option<Finding> {
    let speaker = *evidence.mains().first()?;
    let count = evidence.seats.len();
    let likeness =
        evidence.support.close_likeness.filter(|_| evidence.support.allows(Claim::ClosePositions))?;
    let lines =
        (0..count.min(5)).map(|seat| (evidence.seat_name(seat), evidence.levels_db[seat][speaker].clone()));
    let zero_db = evidence.grid.mean_within(&evidence.levels_db[0][speaker], LIKENESS_HZ);
    let picture = Picture::levels(
        &format!("{} at each position", evidence.name(speaker)),
        [50.0, 2000.0],
        zero_db,
        lines,
    );
    Some(Finding::new(Severity::Advice, Cause::ClosePositions { likeness }, picture))
}
