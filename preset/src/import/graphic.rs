//! The taps of graphic equalisers: the minimum-phase filter whose gain is the sum of their curves.

use std::path::Path;

use crate::fourier::Fourier;
use crate::{Curve, Error, Result, limits};

/// The lowest and the highest gain that the curves may add up to.
const GAINS_DB: std::ops::RangeInclusive<f64> = -1000.0..=120.0;

pub(super) fn taps(path: &Path, curves: &[Curve], rate: u32) -> Result<Vec<f64>> {
    let fourier = Fourier::new((5 * rate as usize).next_power_of_two().min(limits::TAPS.max));
    let frequencies: Vec<f64> = fourier.frequencies(rate.into()).collect();
    let gains_db = match curves {
        [only] => frequencies.iter().map(|&hz| only.db_at(hz)).collect(),
        _ => sum_at(curves, &frequencies),
    };
    if let Some(db) = gains_db.iter().find(|db| !GAINS_DB.contains(db)) {
        let problem =
            format!("its graphic equaliser comes to {db:.0} dB, which is out of range; check the file");
        return Err(Error::invalid(path, problem));
    }
    let mut taps = fourier.inverse(fourier.minimum_phase(gains_db.into_iter()));
    taps.truncate(fourier.size() / 2);
    Ok(taps)
}

/// The sum of the curves at rising frequencies from 0 Hz, in a time that grows with the points and not with points
/// times frequencies. Each piece of a curve is `a + b ln f + c f`, so it is enough to note where those three change.
fn sum_at(curves: &[Curve], frequencies: &[f64]) -> Vec<f64> {
    let mut changes = vec![[0.0; 3]; frequencies.len() + 1];
    let mut add_piece = |[from_hz, to_hz]: [f64; 2], terms: [f64; 3]| {
        let [from, to] = [from_hz, to_hz].map(|edge| frequencies.partition_point(|&hz| hz < edge));
        if from < to {
            for (index, term) in terms.into_iter().enumerate() {
                changes[from][index] += term;
                changes[to][index] -= term;
            }
        }
    };
    for points in curves.iter().map(Curve::points) {
        let ([first_hz, first_db], [last_hz, last_db]) = (points[0], points[points.len() - 1]);
        add_piece([0.0, first_hz], [first_db, 0.0, 0.0]);
        add_piece([last_hz, f64::INFINITY], [last_db, 0.0, 0.0]);
        for pair in points.windows(2) {
            let ([low_hz, low_db], [high_hz, high_db]) = (pair[0], pair[1]);
            let terms = if low_hz > 0.0 {
                let slope = (high_db - low_db) / (high_hz / low_hz).ln();
                [low_db - slope * low_hz.ln(), slope, 0.0]
            } else {
                [low_db, 0.0, (high_db - low_db) / high_hz]
            };
            add_piece([low_hz, high_hz], terms);
        }
    }
    let mut terms = [0.0; 3];
    let level = |(&hz, change): (&f64, [f64; 3])| {
        terms = [0, 1, 2].map(|index| terms[index] + change[index]);
        if hz > 0.0 { terms[0] + terms[1] * hz.ln() + terms[2] * hz } else { terms[0] }
    };
    frequencies.iter().zip(changes).map(level).collect()
}

#[cfg(test)]
#[test]
fn the_quick_sum_is_the_plain_one() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut curve = |index: usize| {
        let mut hz = if index.is_multiple_of(3) { 0.0 } else { 100.0 * rng.f64() };
        let point = |_| {
            let point = [hz, 20.0 * rng.f64() - 10.0];
            hz += 0.01 + 3000.0 * rng.f64().powi(4);
            point
        };
        Curve::new((0..=index).map(point).collect()).unwrap()
    };
    let curves: Vec<Curve> = (0..40).map(&mut curve).collect();
    let frequencies: Vec<f64> = (0..3000).map(|bin| 7.3 * f64::from(bin)).collect();
    for (&hz, db) in frequencies.iter().zip(sum_at(&curves, &frequencies)) {
        assert!((db - curves.iter().map(|curve| curve.db_at(hz)).sum::<f64>()).abs() < 1e-6, "{hz}");
    }
}
