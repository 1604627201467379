//! The methods under a limit on gain, where the best answer is known.

use evenfield_solve::Complex64;
use evenfield_solve::limited::{Additions, Domain, Input, Link, Problem, match_pressures, reshape};

const BINS: usize = 257;
const DELAY_FRAMES: f64 = 40.0;

fn impulse(gain: f64) -> Vec<Complex64> {
    let phase = |bin: usize| -std::f64::consts::PI * DELAY_FRAMES * bin as f64 / (BINS - 1) as f64;
    (0..BINS).map(|bin| Complex64::from_polar(gain, phase(bin))).collect()
}

/// The gain at 100 Hz of two inputs that share one speaker, and want gains of 2 and 3 from it.
fn gains(ceiling: f64, solve: impl Fn(&Problem) -> Additions) -> [f64; 2] {
    let wire = vec![Complex64::ONE; BINS];
    let input = |wanted: f64| Input {
        links: vec![Link {
            speaker: 0,
            base: impulse(0.5),
            pass: wire.clone(),
            located_from_hz: f64::INFINITY,
        }],
        wanted: vec![impulse(wanted)],
        band_hz: [20.0, 300.0],
        ceiling: f64::INFINITY,
    };
    let problem = Problem {
        rate: 1000.0,
        responses: &[vec![wire.clone()]],
        weights: vec![1.0],
        inputs: vec![input(2.0), input(3.0)],
        pairs: &[],
        ceilings: &[vec![ceiling; BINS]],
        top_hz: 300.0,
        lambda: 1e-4,
        taps: 128,
    };
    let heard = problem.heard(&solve(&problem), 0);
    [0, 1].map(|input| heard[input][51].norm())
}

#[test]
fn each_method_reaches_its_target_or_else_the_ceiling_with_nothing_cut_off_afterwards() {
    let methods: [&dyn Fn(&Problem) -> Additions; 3] = [
        &|problem| match_pressures(problem, Domain::Time { iterations: 3000 }).0,
        &|problem| match_pressures(problem, Domain::Frequency { delay_frames: 40 }).0,
        &|problem| reshape(problem, 600).0,
    ];
    for (index, method) in methods.into_iter().enumerate() {
        // Reshaping trades some of the level for a shorter impulse.
        let within = [0.15, 0.15, 0.25][index];
        let [first, second] = gains(10.0, method);
        assert!(
            (first / 2.0 - 1.0).abs() < within && (second / 3.0 - 1.0).abs() < within,
            "{index}: {first}, {second}"
        );
        let [first, second] = gains(3.0, method);
        assert!((first + second - 3.0).abs() < 0.1 && first < second, "{index}: {first}, {second}");
    }
}
