//! Limited-memory BFGS from argmin, with a budget of evaluations.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

/// The best point found.
pub struct Minimum {
    pub at: Vec<f64>,
    pub cost: f64,
    pub evaluations: usize,
    /// Why the descent could not go on, unless it had converged or spent its budget.
    pub failure: Option<String>,
}

/// Ends a run from inside the objective.
#[derive(Debug, thiserror::Error)]
#[error("the budget is spent")]
struct BudgetSpent;

type Objective<'a> = &'a dyn Fn(&[f64]) -> (f64, Vec<f64>);

/// argmin asks for the cost and the gradient separately, and they are computed together.
struct Cached<'a> {
    objective: Objective<'a>,
    budget: usize,
    last: RefCell<(Vec<f64>, f64, Vec<f64>)>,
    best: RefCell<Minimum>,
}

impl Cached<'_> {
    fn evaluate(&self, at: &[f64]) -> Result<(), Error> {
        if self.last.borrow().0 == at {
            return Ok(());
        }
        let mut best = self.best.borrow_mut();
        if best.evaluations >= self.budget {
            return Err(BudgetSpent.into());
        }
        let (cost, gradient) = (self.objective)(at);
        best.evaluations += 1;
        if cost < best.cost {
            best.at.copy_from_slice(at);
            best.cost = cost;
        }
        self.last.replace((at.to_vec(), cost, gradient));
        if cost.is_finite() { Ok(()) } else { Err(Error::msg("the cost is not finite")) }
    }
}

impl CostFunction for &Cached<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, at: &Vec<f64>) -> Result<f64, Error> {
        self.evaluate(at).map(|()| self.last.borrow().1)
    }
}

impl Gradient for &Cached<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, at: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.evaluate(at).map(|()| self.last.borrow().2.clone())
    }
}

/// Descends from `start` with at most `budget` calls of `objective`, which gives the cost and its gradient.
pub fn minimise(objective: Objective, start: Vec<f64>, budget: usize, memory: usize) -> Minimum {
    let best = RefCell::new(Minimum { at: start, cost: f64::INFINITY, evaluations: 0, failure: None });
    let cached = Cached { objective, budget, last: RefCell::default(), best };
    // A run also ends when its line search makes no progress. A fresh run then goes on from the best point, for as
    // long as that gains anything.
    let mut before = f64::NAN;
    while cached.best.borrow().cost != before {
        let start = cached.best.borrow().at.clone();
        before = cached.best.borrow().cost;
        let solver = LBFGS::new(MoreThuenteLineSearch::new(), memory);
        let executor =
            Executor::new(&cached, solver).configure(|state| state.param(start).max_iters(budget as u64));
        if let Err(error) = executor.timer(false).run()
            && !error.is::<BudgetSpent>()
        {
            cached.best.borrow_mut().failure = Some(error.to_string());
        }
    }
    cached.best.into_inner()
}

#[cfg(test)]
#[test]
fn a_spent_budget_is_no_failure_and_a_cost_that_is_no_number_is() {
    let bowl = |at: &[f64]| ((at[0] - 1.0).powi(4), vec![4.0 * (at[0] - 1.0).powi(3)]);
    for budget in [0, 2, 200] {
        assert_eq!(minimise(&bowl, vec![3.5], budget, 3).failure, None, "{budget}");
    }
    assert!((minimise(&bowl, vec![3.5], 200, 3).at[0] - 1.0).abs() < 0.01);
    assert!(minimise(&|_| (f64::NAN, vec![0.0]), vec![3.5], 9, 3).failure.is_some());
}
