//! What the processor can do at best, and what the planner's building blocks cost on it.

use std::hint::black_box;
use std::time::Instant;

use anyhow::Result;
use evenfield_convolver::Convolver;
use pulp::{Arch, Simd, WithSimd};

use crate::case::{Case, RATE, noise};
use crate::engines::core_shares;

fn fastest_seconds(mut work: impl FnMut()) -> f64 {
    let timed = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    (0..20).map(timed).fold(f64::INFINITY, f64::min)
}

/// Independent chains of multiply-adds over a buffer, `passes` times for each load.
struct Chains<'a, const PASSES: usize>(&'a [f32]);

impl<const PASSES: usize> WithSimd for Chains<'_, PASSES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut sums = [simd.splat_f32s(0.0); 12];
        let gain = simd.splat_f32s(black_box(0.5));
        for vectors in pulp::bytemuck::pod_align_to::<f32, S::f32s>(self.0).1.as_chunks::<12>().0 {
            for (sum, &vector) in sums.iter_mut().zip(vectors) {
                *sum = simd.mul_add_e_f32s(gain, *sum, vector);
            }
            for _ in 1..PASSES {
                for sum in &mut sums {
                    *sum = simd.mul_add_e_f32s(gain, *sum, gain);
                }
            }
        }
        black_box(sums);
    }
}

/// Multiply-adds a second, with the widest vectors that the processor has.
pub fn arithmetic_peak() -> f64 {
    let data = noise(1 << 16, 1.0);
    (256 * data.len()) as f64 / fastest_seconds(|| Arch::new().dispatch(Chains::<256>(&data)))
}

/// Bytes a second, reading a buffer of this size again and again.
pub fn read_bandwidth(bytes: usize) -> f64 {
    let data = noise(bytes / 4, 1.0);
    bytes as f64 / fastest_seconds(|| Arch::new().dispatch(Chains::<1>(&data)))
}

/// Prints the planner's estimate beside the measured time, over a range of shapes.
pub fn model() -> Result<()> {
    println!(
        "| matrix, taps, block | plan: head + partitions x size/spread, * working ahead | model, ns a frame | measured |\n|---|---|---|---|"
    );
    let shapes = [
        (8, 32),
        (1, 4096),
        (2, 1024),
        (2, 16384),
        (2, 65536),
        (2, 1 << 20),
        (4, 65536),
        (8, 4096),
        (8, 65536),
        (16, 16384),
    ];
    for case in shapes
        .into_iter()
        .flat_map(|(channels, taps)| [64, 512].map(|block| Case::new(channels, taps, block)))
    {
        let mut ours = Convolver::new(case.filter(&case.matrix())?);
        let measured_ns = core_shares(case, 1.0, &mut [&mut ours])[0] / RATE * 1e9;
        let plan = ours.filter().plan();
        let stages: Vec<String> = plan
            .stages
            .iter()
            .map(|s| {
                format!(" + {}x{}/{}{}", s.partitions, s.size, s.spread, if s.works_ahead { "*" } else { "" })
            })
            .collect();
        println!(
            "| {case} | {}{} | {:.0} | {measured_ns:.0} |",
            plan.head_taps,
            stages.concat(),
            plan.frame_ns
        );
    }
    Ok(())
}
