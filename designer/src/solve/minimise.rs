//! Limited-memory BFGS from argmin, with a budget of evaluations.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

/// The best point found.
pub(crate) struct Minimum {
    pub at: Vec<f64>,
    pub cost: f64,
    pub evaluations: usize,
}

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
            return Err(Error::msg("the budget is spent"));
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
pub(crate) fn minimise(objective: Objective, start: Vec<f64>, budget: usize, memory: usize) -> Minimum {
    let best = RefCell::new(Minimum { at: start, cost: f64::INFINITY, evaluations: 0 });
    let cached = Cached { objective, budget, last: RefCell::default(), best };
    // A run ends with an error when the budget is spent or its line search fails. The best point is kept
    // either way, and after a failure a fresh run goes on from it for as long as that gains anything.
    let mut before = f64::NAN;
    while cached.best.borrow().cost != before {
        let start = cached.best.borrow().at.clone();
        before = cached.best.borrow().cost;
        let solver = LBFGS::new(MoreThuenteLineSearch::new(), memory);
        drop(
            Executor::new(&cached, solver)
                .configure(|state| state.param(start).max_iters(budget as u64))
                .timer(false)
                .run(),
        );
    }
    cached.best.into_inner()
}
