//! What every kernel must do, checked against convolution in f64.

mod low_rate;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use evenfield_convolver::{Convolver, Error, Filter, Kernel, Options, Path};
use fastrand::Rng;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

struct Matrix {
    inputs: usize,
    outputs: usize,
    paths: Vec<(usize, usize, Vec<f32>)>,
}

fn noise(rng: &mut Rng, len: usize) -> Vec<f32> {
    (0..len).map(|_| 2.0 * rng.f32() - 1.0).collect()
}

impl Matrix {
    /// Absent, doubled and single-tap paths, with silence at either end.
    fn random(rng: &mut Rng, inputs: usize, outputs: usize, max_taps: usize) -> Self {
        let paths = (0..rng.usize(1..=inputs * outputs + 1)).map(|_| {
            let len = if rng.u8(..6) == 0 { 1 } else { rng.usize(1..=max_taps) };
            let lead = if rng.bool() { 0 } else { rng.usize(..=max_taps - len) };
            let taps = [vec![0.0; lead], noise(rng, len), vec![0.0; rng.usize(..50)]].concat();
            (rng.usize(..inputs), rng.usize(..outputs), taps)
        });
        Self { inputs, outputs, paths: paths.collect() }
    }

    fn mono(taps: Vec<f32>) -> Self {
        Self { inputs: 1, outputs: 1, paths: vec![(0, 0, taps)] }
    }

    fn filter(&self, kernel: Kernel, block: usize) -> Filter {
        let paths: Vec<Path> = self
            .paths
            .iter()
            .map(|(input, output, taps)| Path { input: *input, output: *output, taps })
            .collect();
        let mut options = Options::for_block(block);
        options.kernel = kernel;
        Filter::new(self.inputs, self.outputs, &paths, options).unwrap()
    }

    fn ideal(&self, signal: &[Vec<f32>], output: usize, frame: usize) -> f64 {
        let paths = self.paths.iter().filter(|path| path.1 == output);
        let terms = paths.flat_map(|(input, _, taps)| taps.iter().zip(signal[*input][..=frame].iter().rev()));
        terms.map(|(&tap, &sample)| f64::from(tap) * f64::from(sample)).sum()
    }
}

/// Plays the signal in blocks. `next` runs before each, with the frames done, and returns its size.
fn play(
    convolver: &mut Convolver,
    signal: &[Vec<f32>],
    mut next: impl FnMut(&mut Convolver, usize) -> usize,
) -> Vec<Vec<f32>> {
    let frames = signal[0].len();
    let mut result = vec![vec![f32::NAN; frames]; convolver.filter().outputs()];
    let mut done = 0;
    while done < frames {
        let end = (done + assert_no_alloc(|| next(convolver, done))).min(frames);
        let inputs: Vec<&[f32]> = signal.iter().map(|channel| &channel[done..end]).collect();
        let mut outputs: Vec<&mut [f32]> = result.iter_mut().map(|channel| &mut channel[done..end]).collect();
        assert_no_alloc(|| convolver.process(&inputs, &mut outputs)).unwrap();
        done = end;
    }
    assert_eq!(violation_count(), 0, "the engine allocated or freed");
    result
}

fn assert_exact(
    result: &[Vec<f32>],
    frames: impl Iterator<Item = usize>,
    ideal: impl Fn(usize, usize) -> f64,
) {
    let peak = result.iter().flatten().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    for frame in frames {
        for (output, channel) in result.iter().enumerate() {
            let error = (f64::from(channel[frame]) - ideal(output, frame)).abs();
            assert!(error <= 1e-6 * f64::from(peak), "output {output}, frame {frame}: {error:e} of {peak}");
        }
    }
}

#[test]
fn every_kernel_matches_f64_and_gives_the_same_bits_at_every_block_size() {
    for kernel in Kernel::available() {
        for seed in 0..24 {
            let mut rng = Rng::with_seed(seed);
            let inputs = rng.usize(1..4);
            let outputs = rng.usize(1..4);
            let matrix = Matrix::random(&mut rng, inputs, outputs, [5, 100, 700, 6000][seed as usize % 4]);
            let signal: Vec<_> = (0..inputs).map(|_| noise(&mut rng, 9000)).collect();
            let mut convolver = Convolver::new(matrix.filter(kernel, [1, 64, 735][seed as usize % 3]));
            let varied = play(&mut convolver, &signal, |_, _| rng.usize(..3) * rng.usize(..200));
            assert_exact(&varied, (0..300).chain((300..9000).step_by(13)), |o, n| {
                matrix.ideal(&signal, o, n)
            });
            for block in [1, 48, 735, 9000] {
                assert_no_alloc(|| convolver.reset());
                assert!(
                    play(&mut convolver, &signal, |_, _| block) == varied,
                    "{kernel:?}, seed {seed}, block {block}"
                );
            }
        }
    }
}

#[test]
fn the_longest_filter_is_exact_when_transformed_in_bands() {
    let mut rng = Rng::with_seed(1);
    let matrix = Matrix::mono(noise(&mut rng, 1 << 20));
    let signal = [noise(&mut rng, 1_300_000)];
    for kernel in Kernel::available() {
        let filter = matrix.filter(kernel, 64);
        assert!(filter.plan().stages.iter().any(|stage| stage.size > 8192));
        let result = play(&mut Convolver::new(filter), &signal, |_, _| 500);
        assert_exact(&result, (0..1_300_000).step_by(9973), |o, n| matrix.ideal(&signal, o, n));
    }
}

/// Swaps at frame `at`, checks the mix against the two ideal convolutions, and returns the wait.
fn check_swap(rng: &mut Rng, old: &Matrix, new: &Matrix, at: usize, check_every: usize) -> usize {
    const FADE: usize = 1000;
    let signal: Vec<_> = (0..old.inputs).map(|_| noise(rng, at + 40_000)).collect();
    let mut waiting = Some(Box::new(new.filter(Kernel::best(), 64)));
    let max_taps = waiting.as_ref().unwrap().taps();
    let mut convolver = Convolver::swappable(old.filter(Kernel::best(), 512), max_taps);
    let mut start = None;
    let result = play(&mut convolver, &signal, |convolver, done| {
        if let Some(filter) = waiting.take_if(|_| done >= at) {
            assert!(convolver.swap(filter, FADE).is_ok());
        }
        start = start.or(convolver.faded_frames().map(|faded| done - faded));
        rng.usize(..300)
    });
    let start = start.expect("the fade never began");
    let frames = (start.saturating_sub(100)..start + 2 * FADE).chain((0..at + 40_000).step_by(29));
    assert_exact(&result, frames.step_by(check_every), |output, frame| {
        let share = ((frame as f64 - start as f64 + 1.0) / FADE as f64).clamp(0.0, 1.0);
        (1.0 - share) * old.ideal(&signal, output, frame) + share * new.ideal(&signal, output, frame)
    });
    assert!(convolver.take_retired().is_some() && !convolver.is_swapping());
    start - at
}

#[test]
fn a_swap_is_the_linear_mix_of_two_convolutions_of_the_whole_input() {
    for seed in 0..18 {
        let mut rng = Rng::with_seed(seed);
        let old = Matrix::random(&mut rng, 2, 3, [20, 900, 20_000][seed as usize % 3]);
        let new = Matrix::random(&mut rng, 2, 3, [20, 900, 20_000][seed as usize / 3 % 3]);
        let at = if seed == 17 { 0 } else { rng.usize(..150_000) };
        check_swap(&mut rng, &old, &new, at, 5);
    }
}

#[test]
fn the_longest_filter_takes_over_from_a_short_one_within_a_third_of_a_second() {
    let mut rng = Rng::with_seed(2);
    let old = Matrix::mono(vec![1.0]);
    let new = Matrix::mono(noise(&mut rng, 1 << 20));
    assert!(check_swap(&mut rng, &old, &new, 1_500_000, 211) < 16_000);
}

#[test]
fn a_swap_that_cannot_be_exact_is_refused() {
    let filter = |taps: usize| Matrix::mono(vec![1.0; taps]).filter(Kernel::best(), 64);
    let mut convolver = Convolver::swappable(filter(10), 100);
    assert!(convolver.swap(Box::new(filter(101)), 10).is_err());
    assert!(convolver.swap(Box::new(Filter::new(2, 1, &[], Options::default()).unwrap()), 10).is_err());
    assert!(convolver.swap(Box::new(filter(100)), 10).is_ok());
    assert!(convolver.swap(Box::new(filter(100)), 10).is_err());
}

#[test]
fn broken_samples_count_as_silence_and_denormals_are_flushed() {
    let mut rng = Rng::with_seed(3);
    let mut convolver = Convolver::new(Matrix::mono(noise(&mut rng, 3000)).filter(Kernel::best(), 64));
    let mut clean = [noise(&mut rng, 8000)];
    let mut broken = [Vec::new()];
    broken[0].clone_from(&clean[0]);
    for (frame, sample) in [(10, f32::NAN), (700, f32::INFINITY), (701, -f32::MAX)] {
        clean[0][frame] = 0.0;
        broken[0][frame] = sample;
    }
    let expected = play(&mut convolver, &clean, |_, _| 64);
    convolver.reset();
    assert!(play(&mut convolver, &broken, |_, _| 64) == expected);
    convolver.reset();
    assert!(
        play(&mut convolver, &[vec![1e-40; 8000]], |_, _| 64)[0]
            .iter()
            .all(|sample| sample.to_bits() << 1 == 0)
    );
    assert!(
        (std::hint::black_box(f32::MIN_POSITIVE) / 2.0).to_bits() > 0,
        "the caller's mode was not restored"
    );
}

#[test]
fn silence_at_either_end_adds_no_work() {
    let taps = noise(&mut Rng::with_seed(4), 4096);
    let plan = |taps: Vec<f32>| Matrix::mono(taps).filter(Kernel::best(), 64).plan().clone();
    let bare = plan(taps.clone());
    assert_eq!(plan([taps.clone(), vec![0.0; 100_000]].concat()), bare);
    let delayed = plan([vec![0.0; 100_000], taps].concat());
    assert!(
        delayed.head_taps == 0 && delayed.stages[0].offset == 100_000 && delayed.frame_ns <= bare.frame_ns
    );
}

#[test]
fn wrong_calls_are_errors() {
    let build = |input, taps| Filter::new(1, 1, &[Path { input, output: 0, taps }], Options::default());
    assert!(matches!(build(1, &[1.0]), Err(Error::Route { input: 1, .. })));
    assert!(matches!(build(0, &[1.0, f32::NAN]), Err(Error::NotFinite { path: 0, tap: 1 })));
    let mut convolver = Convolver::new(build(0, &[1.0]).unwrap());
    assert!(matches!(convolver.process(&[[0.0; 4]], &mut [[0.0; 5]]), Err(Error::Buffers { .. })));
}
