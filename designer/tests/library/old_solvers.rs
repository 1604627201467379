//! A program that was written against `evenfield::solve`, with the designer's own error type.

use evenfield::solve::frequency::{self, Regularisation};
use evenfield::solve::reshape::{Masking, Optimiser, Problem, Reshaped};
use evenfield::solve::time::{Convergence, Solver};
use evenfield::solve::{Plant, Svd};
use evenfield::{Complex64, Error, Result};

#[test]
fn the_solvers_keep_their_paths_and_their_errors() -> Result<()> {
    let mut response = vec![0.0; 100];
    response[0] = 2.0;
    let responses = [vec![response]];
    let refused: Result<Plant> = Plant::new(&responses, &[]);
    assert!(matches!(refused, Err(Error::Usage(_))));
    let plant = Plant::new(&responses, &[1.0])?;
    assert_eq!([plant.speakers(), plant.frames()], [1, 100]);
    assert!(matches!(Solver::new(plant, 1 << 30, |_, _| 0.0), Err(Error::Failed(_))));

    let target = [vec![1.0]];
    let mut solver = Solver::new(plant, 2000, |_, _| 0.0)?;
    let (filters, convergence): (Vec<Vec<f64>>, Convergence) = solver.solve(&target)?;
    assert!(convergence.converged && (plant.play(&filters)[0][0] - 1.0).abs() < 1e-6);
    assert!(plant.error(&target, &filters) < 1e-9 * plant.energy(&target));
    assert!(solver.tolerance > 0.0);
    solver.max_iterations = 0;
    assert!(!solver.solve(&target)?.1.converged);
    assert!(matches!(solver.solve(&[]), Err(Error::Usage(_))));

    let periodic: Result<_> =
        frequency::solve(plant, &[target.to_vec()], 128, |_| Regularisation::Tikhonov(0.0));
    let periodic = periodic?.remove(0);
    assert!((periodic[0][0] - 0.5).abs() < 1e-9 && frequency::wrapped_db(&periodic, 1) < -100.0);
    assert_eq!(frequency::best_delay(&periodic, 8, 4), 0);
    assert_eq!(Svd::of(&[vec![Complex64::ONE]]).condition(), 1.0);

    let problem: Result<Problem> = Problem::new(plant, &[Masking { direct: 0, rate: 8000 }], 8);
    let problem = problem?.constrained([100.0, 3000.0], |_| 0.0);
    let reshaped: Reshaped = problem.solve(0, Optimiser::Gradient, 1);
    assert_eq!(reshaped.cost, problem.cost(&reshaped.filters.concat()).0);
    Ok(())
}
