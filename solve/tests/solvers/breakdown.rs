//! A solver that cannot solve says so.

use evenfield_solve::frequency::{self, Regularisation};
use evenfield_solve::reshape::{Masking, Optimiser, Problem};
use evenfield_solve::time::Solver;
use evenfield_solve::{Error, Plant};
use fastrand::Rng;

use crate::random_room;

/// With two speakers, the first is factorised and the second is iterated.
const TAPS: [usize; 2] = [20, 600];

fn room() -> Vec<Vec<Vec<f32>>> {
    random_room(&mut Rng::with_seed(1), 2, 2, 50)
}

fn converges(room: &[Vec<Vec<f32>>], height: f64, taps: usize, lambda: f64) -> bool {
    let solver = Solver::new(Plant::new(room, &[1.0; 2]).unwrap(), taps, |_, _| lambda).unwrap();
    solver.solve(&vec![vec![0.0, 0.0, height]; 2]).unwrap().1.converged
}

#[test]
fn a_number_that_is_not_finite_never_converges() {
    for taps in TAPS {
        assert!(converges(&room(), 1.0, taps, 0.01));
        for bad in [f64::NAN, f64::INFINITY] {
            let mut damaged = room();
            damaged[1][0][7] = bad as f32;
            assert!(!converges(&damaged, 1.0, taps, 0.01), "{bad} in a response, {taps} taps");
            assert!(!converges(&room(), bad, taps, 0.01), "{bad} in the target, {taps} taps");
            assert!(!converges(&room(), 1.0, taps, bad), "{bad} as lambda, {taps} taps");
        }
    }
}

#[test]
fn an_objective_with_no_minimum_never_converges() {
    for taps in TAPS {
        for lambda in [-0.5, -100.0] {
            assert!(!converges(&room(), 1.0, taps, lambda), "{lambda}, {taps} taps");
        }
    }
}

#[test]
fn an_exact_solution_is_no_breakdown() {
    let wires = [vec![vec![1.0], vec![0.0]], vec![vec![0.0], vec![1.0]]];
    for taps in TAPS {
        assert!(converges(&wires, 1.0, taps, 0.0));
        assert!(converges(&room(), 0.0, taps, 0.01));
    }
}

#[test]
fn the_other_methods_do_not_hide_a_nan() {
    let solve = |room: &[Vec<Vec<f32>>], height: f64| {
        let plant = Plant::new(room, &[1.0; 2]).unwrap();
        frequency::solve(plant, &[vec![vec![height]; 2]], 64, |_| Regularisation::Tikhonov(0.01))
    };
    let mut damaged = room();
    damaged[1][0][7] = f32::NAN;
    assert_eq!(solve(&damaged, 1.0), Err(Error::NotFinite));
    assert_eq!(solve(&room(), f64::NAN), Err(Error::NotFinite));

    let masks = [Masking { direct: 2, rate: 8000 }; 2];
    let problem = Problem::new(Plant::new(&damaged, &[1.0; 2]).unwrap(), &masks, 30).unwrap();
    for optimiser in [Optimiser::Gradient, Optimiser::QuasiNewton] {
        assert!(!problem.solve(0, optimiser, 10).cost.is_finite(), "{optimiser:?}");
    }
}
