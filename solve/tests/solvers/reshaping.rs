use evenfield_solve::Plant;
use evenfield_solve::reshape::{Masking, Optimiser, Problem};
use fastrand::Rng;

use crate::random_room;

const MASK: Masking = Masking { direct: 20, rate: 8000 };

#[test]
fn the_mask_and_nprq_follow_the_paper() {
    assert_eq!(MASK.unwanted(51), 0.0);
    assert!(
        (MASK.unwanted(52) - 10_f64.sqrt()).abs() < 1e-9
            && (MASK.unwanted(1620) - 10_f64.powf(3.5)).abs() < 1e-6
    );
    let mut response = vec![0.0; 3000];
    // Two taps 6 and 12 dB over the curve, one under it, and one over it but below -60 dB.
    for (frame, over) in [(100, 2.0), (200, -4.0), (300, 0.5), (2500, 2.0)] {
        response[frame] = 3.0 * over / MASK.unwanted(frame);
    }
    response[25] = 3.0;
    assert!((MASK.nprq_db(&response) - 9.031).abs() < 1e-3);
}

#[test]
fn the_gradient_matches_finite_differences() {
    let mut rng = Rng::with_seed(1);
    let room = random_room(&mut rng, 2, 2, 300);
    let plain = || Problem::new(Plant::new(&room, &[1.0, 3.0]).unwrap(), &[MASK; 2], 50).unwrap();
    let filters: Vec<f64> = (0..100).map(|_| rng.f64() - 0.5).collect();
    for problem in [plain(), plain().constrained([100.0, 3000.0], |hz| -hz.log2())] {
        let gradient = problem.cost(&filters).1;
        for tap in (0..100).step_by(7) {
            let moved = |step: f64| {
                problem
                    .cost(
                        &filters
                            .iter()
                            .enumerate()
                            .map(|(n, w)| if n == tap { w + step } else { *w })
                            .collect::<Vec<_>>(),
                    )
                    .0
            };
            assert!(((moved(1e-6) - moved(-1e-6)) / 2e-6 - gradient[tap]).abs() < 1e-6, "tap {tap}");
        }
    }
}

#[test]
fn each_optimiser_beats_the_one_before_and_the_last_needs_a_twelfth_of_the_work() {
    let mut room = random_room(&mut Rng::with_seed(2), 1, 1, 800);
    room[0][0][..20].fill(0.0);
    room[0][0][20] = 3.0;
    let problem = Problem::new(Plant::new(&room, &[1.0]).unwrap(), &[MASK], 900).unwrap();
    let runs =
        [(Optimiser::Gradient, 5000), (Optimiser::WeightedGradient, 5000), (Optimiser::QuasiNewton, 400)];
    let costs = runs.map(|(optimiser, budget)| {
        Some(problem.solve(0, optimiser, budget)).filter(|found| found.evaluations <= budget).unwrap().cost
    });
    assert!(costs[0] > costs[1] && costs[1] > costs[2], "{costs:?}");
}
