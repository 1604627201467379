//! Paths that hold only bass keep every promise, on both sides of the edge at which they change rate.

use std::f64::consts::{PI, TAU};

use super::*;

/// Decaying noise through a Butterworth low-pass of `order`, at 48 kHz, after `lead` taps of silence.
fn bass(rng: &mut Rng, hz: f64, order: usize, lead: usize, len: usize, decay_db: f64) -> Vec<f32> {
    let envelope = |tap: usize| 10_f64.powf(-decay_db / 20.0 * tap as f64 / len as f64);
    let mut taps: Vec<f64> = (0..len).map(|tap| (2.0 * rng.f64() - 1.0) * envelope(tap)).collect();
    let (sin, cos) = (TAU * hz / 48_000.0).sin_cos();
    for section in 0..order / 2 {
        let alpha = sin * (PI * (2 * section + 1) as f64 / (2 * order) as f64).sin();
        let mut x = [0.0; 2];
        let mut y = [0.0; 2];
        for tap in &mut taps {
            let fed = 0.5 * (1.0 - cos) * (*tap + 2.0 * x[0] + x[1]);
            let result = (fed + 2.0 * cos * y[0] - (1.0 - alpha) * y[1]) / (1.0 + alpha);
            x = [*tap, x[0]];
            y = [result, y[0]];
            *tap = result;
        }
    }
    std::iter::repeat_n(0.0, lead).chain(taps.into_iter().map(|tap| tap as f32)).collect()
}

/// So many channels share so many paths that the low rate pays, however short they are.
const SIDE: usize = 6;
const HELPERS: usize = SIDE * (SIDE - 1);

/// Square, and full range on the diagonal.
fn room(rng: &mut Rng, mut helper: impl FnMut(&mut Rng) -> Vec<f32>) -> Matrix {
    let mut path = |index: usize| {
        (
            index / SIDE,
            index % SIDE,
            if index.is_multiple_of(SIDE + 1) { noise(rng, 3000) } else { helper(rng) },
        )
    };
    Matrix { inputs: SIDE, outputs: SIDE, paths: (0..SIDE * SIDE).map(&mut path).collect() }
}

fn any_bass(rng: &mut Rng) -> Vec<f32> {
    let hz = rng.u32(40..200).into();
    let lead = rng.usize(..2) * rng.usize(..700);
    let len = rng.usize(3000..6000);
    let decay_db = rng.choice([0.0, 60.0, 160.0]).unwrap();
    bass(rng, hz, 8, lead, len, decay_db)
}

fn low_paths(filter: &Filter) -> usize {
    filter.plan().low_rate.as_ref().map_or(0, |low| low.paths)
}

#[test]
fn bass_paths_run_at_the_low_rate_exactly_and_however_they_are_sliced() {
    for (seed, kernel) in (0..).zip(Kernel::available().repeat(2)) {
        let mut rng = Rng::with_seed(seed);
        let matrix = room(&mut rng, any_bass);
        let signal: Vec<_> = (0..SIDE).map(|_| noise(&mut rng, 9000)).collect();
        let mut convolver = Convolver::new(matrix.filter(kernel, [64, 1, 735][seed as usize % 3]));
        assert_eq!(low_paths(convolver.filter()), HELPERS, "seed {seed}");
        let varied = play(&mut convolver, &signal, |_, _| rng.usize(..3) * rng.usize(..200));
        assert_exact(&varied, (0..300).chain((300..9000).step_by(29)), |o, n| matrix.ideal(&signal, o, n));
        for block in [1, 45, 9000] {
            assert_no_alloc(|| convolver.reset());
            assert!(play(&mut convolver, &signal, |_, _| block) == varied, "{kernel:?}, block {block}");
        }
    }
}

#[test]
fn paths_at_the_edge_are_exact_either_way_with_full_scale_treble() {
    let mut counts = Vec::new();
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let hz = 60.0 * (3.5 * rng.f64()).exp2();
        let order = 2 * rng.usize(2..7);
        // Some have a faint whistle, at the very frequency that is then played.
        let tone_hz = [3000.0, 6000.0 - hz, 6000.0 + hz, 1500.0, 12_000.0, 2900.0, hz][rng.usize(..7)];
        let whistle = if rng.bool() { 0.0 } else { 10_f64.powf(-6.0 - 4.0 * rng.f64()) };
        let tone = |frame: usize| (TAU * tone_hz * frame as f64 / 48_000.0).cos();
        let matrix = room(&mut rng, |rng| {
            let taps = bass(rng, hz, order, 0, 4000, 60.0);
            taps.into_iter().enumerate().map(|(at, tap)| tap + (whistle * tone(at)) as f32).collect()
        });
        let signal = vec![(0..6000).map(|frame| tone(frame) as f32).collect(); SIDE];
        let mut convolver = Convolver::new(matrix.filter(Kernel::best(), 64));
        counts.push(low_paths(convolver.filter()));
        let result = play(&mut convolver, &signal, |_, _| 64);
        assert_exact(&result, (0..6000).step_by(37), |o, n| matrix.ideal(&signal, o, n));
    }
    assert!(
        [0, HELPERS].iter().all(|side| counts.iter().filter(|&count| count == side).count() >= 5),
        "{counts:?}"
    );
}

#[test]
fn a_swap_to_bass_paths_is_warm_even_for_a_filter_that_has_played() {
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let matrices = [room(&mut rng, any_bass), room(&mut rng, any_bass)];
        let signal: Vec<_> = (0..SIDE).map(|_| noise(&mut rng, 30_000)).collect();
        let [first, second] = [0, 1].map(|index| matrices[index].filter(Kernel::best(), 64));
        assert!(low_paths(&first) > 0 && low_paths(&second) > 0);
        let mut convolver = Convolver::swappable(first, 6700);
        let mut waiting = Some(Box::new(second));
        let mut heard = vec![0; 30_000];
        let mut swaps = 0;
        let result = play(&mut convolver, &signal, |convolver, done| {
            waiting = waiting.take().or_else(|| convolver.take_retired());
            if let Some(filter) =
                waiting.take_if(|_| done >= [seed as usize * 1500, 17_000, usize::MAX][swaps])
            {
                assert!(convolver.swap(filter, 1).is_ok());
                swaps += 1;
            }
            let is_waking = convolver.is_swapping() && convolver.faded_frames().is_none();
            heard[done..].fill((swaps - usize::from(is_waking)) % 2);
            if convolver.is_swapping() { 1 } else { rng.usize(1..300) }
        });
        let changes: Vec<usize> = (1..30_000).filter(|&frame| heard[frame] != heard[frame - 1]).collect();
        assert_eq!(changes.len(), 2, "seed {seed}");
        let frames = changes.iter().flat_map(|&change| change..change + 100).chain((0..30_000).step_by(101));
        assert_exact(&result, frames, |o, n| matrices[heard[n]].ideal(&signal, o, n));
    }
}
