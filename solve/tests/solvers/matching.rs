use std::f64::consts::TAU;

use evenfield_solve::Complex64;
use evenfield_solve::frequency::{self, Regularisation};
use evenfield_solve::time::Solver;
use evenfield_solve::{Plant, Svd};
use fastrand::Rng;

use crate::random_room;

/// The gradient of the objective by direct convolution, with `penalty` as the effort's autocorrelation.
/// It is zero at the optimum and nowhere else.
fn gradient(
    room: &[Vec<Vec<f32>>],
    weights: &[f64],
    target: &[Vec<f64>],
    filters: &[Vec<f64>],
    penalty: [f64; 2],
) -> Vec<f64> {
    let taps = filters[0].len();
    let beside =
        |w: &[f64], n: usize| w.get(n.wrapping_sub(1)).unwrap_or(&0.0) + w.get(n + 1).unwrap_or(&0.0);
    let mut gradient: Vec<f64> = filters
        .iter()
        .flat_map(|w| (0..taps).map(move |n| penalty[0] * w[n] + penalty[1] * beside(w, n)))
        .collect();
    for ((row, weight), wanted) in room.iter().zip(weights).zip(target) {
        let terms = || {
            row.iter().enumerate().flat_map(|(s, h)| {
                (0..taps)
                    .flat_map(move |n| h.iter().enumerate().map(move |(k, &h)| (s, n, n + k, f64::from(h))))
            })
        };
        let mut miss: Vec<f64> = (0..taps + row[0].len()).map(|t| -wanted.get(t).unwrap_or(&0.0)).collect();
        for (s, n, t, h) in terms() {
            miss[t] += h * filters[s][n];
        }
        for (s, n, t, h) in terms() {
            gradient[s * taps + n] += weight * h * miss[t];
        }
    }
    gradient
}

/// The optimum by Gaussian elimination on the dense normal equations.
fn dense(unknowns: usize, gradient: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let at_zero = gradient(&vec![0.0; unknowns]);
    let row = |index: usize| {
        let unit: Vec<f64> = (0..unknowns).map(|other| f64::from(other == index)).collect();
        gradient(&unit).iter().zip(&at_zero).map(|(a, b)| a - b).chain([-at_zero[index]]).collect()
    };
    let mut rows: Vec<Vec<f64>> = (0..unknowns).map(row).collect();
    for pivot in 0..unknowns {
        let unit: Vec<f64> = rows[pivot].iter().map(|value| value / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            for (value, unit) in row.iter_mut().zip(&unit) {
                *value -= factor * unit;
            }
        }
        rows[pivot] = unit;
    }
    rows.into_iter().map(|row| row[unknowns]).collect()
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

#[test]
fn the_time_solution_is_the_dense_one_with_weights_and_effort_by_frequency() {
    for seed in 0..20 {
        let mut rng = Rng::with_seed(seed);
        let positions = rng.usize(1..5);
        let speakers = rng.usize(1..4);
        let frames = rng.usize(1..30);
        let taps = rng.usize(1..25);
        let room = random_room(&mut rng, positions, speakers, frames);
        let weights: Vec<f64> = (0..positions).map(|_| 0.2 + rng.f64()).collect();
        let target: Vec<Vec<f64>> =
            (0..positions).map(|_| (0..rng.usize(1..70)).map(|_| rng.f64() - 0.5).collect()).collect();
        let solver =
            Solver::new(Plant::new(&room, &weights).unwrap(), taps, |_, f| 0.02 - 0.016 * (TAU * f).cos())
                .unwrap();
        let found = solver.solve(&target).unwrap().0.concat();
        let expected = dense(speakers * taps, |w| {
            gradient(
                &room,
                &weights,
                &target,
                &w.chunks(taps).map(Vec::from).collect::<Vec<_>>(),
                [0.02, -0.008],
            )
        });
        assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9), "seed {seed}");
    }
}

#[test]
fn conjugate_gradients_reach_the_optimum_or_say_that_they_did_not() {
    for (frames, taps) in [(60, 400), (900, 400)] {
        let room = random_room(&mut Rng::with_seed(1), 4, 3, frames);
        let weights = [1.0, 2.0, 0.5, 1.0];
        let target: Vec<Vec<f64>> =
            (0..4).map(|position| [vec![0.0; 40 + position], vec![1.0]].concat()).collect();
        let mut solver = Solver::new(Plant::new(&room, &weights).unwrap(), taps, |_, _| 0.01).unwrap();
        let (filters, convergence) = solver.solve(&target).unwrap();
        let slope = |filters: &[Vec<f64>]| norm(&gradient(&room, &weights, &target, filters, [0.01, 0.0]));
        assert!(
            convergence.converged
                && convergence.iterations > 0
                && slope(&filters) < 1e-4 * slope(&vec![vec![0.0; taps]; 3])
        );
        solver.max_iterations = 2;
        assert!(!solver.solve(&target).unwrap().1.converged);
    }
}

#[test]
fn conjugate_gradients_are_as_exact_at_any_scale_and_conditioning() {
    // With more speakers than positions, lambda sets the condition number, and so whether f32 is used.
    for (seed, (scale, price)) in
        [(1.0, 1.0), (1e-12, 1e-2), (1e9, 1e-3), (1.0, 1e-4), (1.0, 1e-6)].into_iter().enumerate()
    {
        let mut room = random_room(&mut Rng::with_seed(seed as u64), 2, 3, 40);
        let weights = [1.0; 2];
        for sample in room.iter_mut().flatten().flatten() {
            *sample *= scale as f32;
        }
        let target = vec![[vec![0.0; 90], vec![1.0]].concat(); 2];
        let lambda = price * scale * scale;
        let plant = Plant::new(&room, &weights).unwrap();
        let mut solver = Solver::new(plant, 400, |_, _| lambda).unwrap();
        solver.tolerance = 1e-13;
        let (filters, convergence) = solver.solve(&target).unwrap();
        let objective = plant.error(&target, &filters) + lambda * norm(&filters.concat()).powi(2);
        // The objective is convex with at least this curvature, which bounds what is left to gain.
        let left = norm(&gradient(&room, &weights, &target, &filters, [lambda, 0.0])).powi(2) / lambda;
        assert!(convergence.converged && left < 1e-6 * objective, "{scale}, {price}: {left} of {objective}");
    }
}

#[test]
fn one_speaker_at_one_position_gives_wieners_inverse() {
    let room = random_room(&mut Rng::with_seed(1), 1, 1, 20);
    let filters = frequency::solve(Plant::new(&room, &[1.0]).unwrap(), &[vec![vec![1.0]]], 63, |f| {
        Regularisation::Tikhonov(0.01 + f)
    })
    .unwrap();
    for bin in 0..32 {
        let at = |taps: Vec<f64>| {
            taps.iter()
                .zip(0..)
                .map(|(tap, n)| tap * Complex64::cis(-TAU * f64::from(bin * n) / 63.0))
                .sum::<Complex64>()
        };
        let response = at(room[0][0].iter().map(|&tap| tap.into()).collect());
        assert!(
            (at(filters[0][0].clone())
                - response.conj() / (response.norm_sqr() + 0.01 + f64::from(bin) / 63.0))
                .norm()
                < 1e-10
        );
    }
}

#[test]
fn truncation_drops_weak_modes_and_an_effort_limit_is_met_exactly() {
    let svd = Svd::of(&[vec![2.0.into(), Complex64::ZERO], vec![Complex64::ZERO, Complex64::new(0.0, 0.01)]]);
    let solve = |regularisation: Regularisation| regularisation.solve(&svd, &[Complex64::ONE; 2]);
    assert!(
        (solve(Regularisation::Truncated(0.1))[0] - 0.5).norm() < 1e-12
            && solve(Regularisation::Truncated(0.1))[1].norm() < 1e-12
    );
    assert!((solve(Regularisation::Effort(1e6))[1] - Complex64::new(0.0, -100.0)).norm() < 1e-6);
    assert!(
        (solve(Regularisation::Effort(4.0)).iter().map(Complex64::norm_sqr).sum::<f64>() - 4.0).abs() < 1e-6
    );
}
