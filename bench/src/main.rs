//! The convolver beside its peers. Prints the tables of docs/performance.md.

mod case;
mod engines;
mod machine;

use std::alloc::System;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use evenfield_convolver::{Convolver, Plan};
use evenfield_preset::Preset;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

use case::{Case, RATE, noise, percentile};
use engines::{Engine, TwoStage, Zita, check_agreement, core_shares};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const CASES: [Case; 4] =
    [Case::new(2, 65536, 64), Case::new(2, 65536, 512), Case::new(8, 65536, 64), Case::new(16, 16384, 128)];

/// Run with only bass off the diagonal.
const BASS: Case = Case::new(12, 32768, 64);

type Section = (&'static str, fn() -> Result<()>);
const SECTIONS: [Section; 6] = [
    ("peers", peers),
    ("rooms", rooms),
    ("limits", limits),
    ("worst", worst),
    ("growth", growth),
    ("model", machine::model),
];

fn main() -> Result<()> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| word != case::WIDEST).collect();
    if let Some(unknown) = wanted.iter().find(|name| SECTIONS.iter().all(|section| section.0 != *name)) {
        bail!("no section {unknown}; choose from {:?}", SECTIONS.map(|section| section.0));
    }
    println!("Kernel: {}", case::kernel().name());
    for (name, section) in SECTIONS
        .into_iter()
        .filter(|section| wanted.is_empty() || wanted.iter().any(|name| name == section.0))
    {
        println!("\n## {name}\n");
        section()?;
    }
    Ok(())
}

/// Shares of a core.
fn peers() -> Result<()> {
    println!(
        "| matrix, taps, block | Evenfield | zita | fft-convolver | ratio to zita |\n|---|---|---|---|---|"
    );
    for case in CASES {
        let matrix = case.matrix();
        let mut engines: [&mut dyn Engine; 3] = [
            &mut Convolver::new(case.filter(&matrix)?),
            &mut Zita::new(case, &matrix)?,
            &mut TwoStage::new(case, &matrix)?,
        ];
        check_agreement(case, &mut engines)?;
        let shares = core_shares(case, 1.0, &mut engines);
        let percent: Vec<String> = shares.iter().map(|share| format!("{:.2} %", 100.0 * share)).collect();
        println!("| {case} | {} | {:.2} |", percent.join(" | "), shares[0] / shares[1]);
    }
    Ok(())
}

/// Matrices that hold only bass off the diagonal: one of noise, and presets that were designed for real rooms.
fn rooms() -> Result<()> {
    println!(
        "| matrix | shape, taps, block | paths at the low rate | Evenfield | with no low rate | zita | ratio to zita | with no low rate | preparing |\n|---|---|---|---|---|---|---|---|---|"
    );
    let mut rows = vec![("low-passed noise".to_owned(), RATE, (BASS, BASS.bass_matrix()))];
    for file in std::env::split_paths(
        &std::env::var_os("EVENFIELD_PRESETS").context("run this through `cargo xtask bench`")?,
    ) {
        for rate in [48_000, 96_000] {
            let preset = Preset::read(&file)?.at_rate(&file, rate)?;
            rows.push((
                format!("{} at {} kHz", preset.name, rate / 1000),
                rate.into(),
                Case::of_preset(&preset, 64),
            ));
        }
    }
    for (name, rate, (case, matrix)) in rows {
        let started = Instant::now();
        let mut ours = Convolver::new(case.filter(&matrix)?);
        let preparing_ms = started.elapsed().as_secs_f64() * 1e3;
        let low = ours.filter().plan().low_rate.as_ref().map_or(0, |low| low.paths);
        let mut whole = Convolver::new(case.filter_with(&matrix, false)?);
        let mut engines: [&mut dyn Engine; 3] = [&mut ours, &mut whole, &mut Zita::new(case, &matrix)?];
        check_agreement(case, &mut engines)?;
        let shares = core_shares(case, 1.0, &mut engines);
        let [ours, whole, zita] = [0, 1, 2].map(|engine| 100.0 * shares[engine] * rate / RATE);
        println!(
            "| {name} | {case} | {low} | {ours:.2} % | {whole:.2} % | {zita:.2} % | {:.2} | {:.2} | {preparing_ms:.0} ms |",
            ours / zita,
            whole / zita
        );
    }
    Ok(())
}

/// A plan's multiply-adds and bytes of spectra for one frame, and the size of those, if `paths` run to its end and
/// `channels` are transformed.
fn demands(plan: &Plan, paths: usize, channels: usize) -> [f64; 3] {
    let partitions: usize = plan.stages.iter().map(|stage| stage.partitions).sum();
    let taps: usize = plan.stages.iter().map(|stage| stage.partitions * stage.size).sum();
    // An FFT takes at least 2 log2(size) operations a bin, and the twist of its tiles 4 more.
    let transforms: usize = plan.stages.iter().map(|stage| 2 * stage.size.ilog2() as usize + 4).sum();
    let spectra = 8 * (paths + channels / 2);
    [paths * (plan.head_taps + 4 * partitions) + channels * transforms, spectra * partitions, spectra * taps]
        .map(|count| count as f64)
}

/// The least time that each plan's arithmetic and its reading of spectra could take.
fn limits() -> Result<()> {
    let peak = machine::arithmetic_peak();
    println!("{:.0} G multiply-adds a second.\n", peak / 1e9);
    println!(
        "| matrix, taps, block | ns a frame | arithmetic limit | bandwidth limit | spectra |\n|---|---|---|---|---|"
    );
    for (case, matrix) in
        CASES.map(|case| (case, case.matrix())).into_iter().chain([(BASS, BASS.bass_matrix())])
    {
        let mut ours = Convolver::new(case.filter(&matrix)?);
        let measured_ns = core_shares(case, 1.0, &mut [&mut ours])[0] / RATE * 1e9;
        let plan = ours.filter().plan();
        let channels = case.inputs + case.outputs;
        let low_paths = plan.low_rate.as_ref().map_or(0, |low| low.paths);
        let [mut operations, mut read, mut bytes] =
            demands(plan, case.inputs * case.outputs - low_paths, channels);
        if let Some(low) = &plan.low_rate {
            // The ends of those paths, which still run at the full rate, are left out but for the direct head.
            let [more, also_read, held] = demands(&low.plan, low.paths, channels);
            let factor = low.factor as f64;
            operations += more / factor + (low.paths * plan.head_taps) as f64;
            read += also_read / factor;
            bytes += held;
        }
        let bandwidth = machine::read_bandwidth(bytes as usize);
        println!(
            "| {case} | {measured_ns:.0} | {:.0} | {:.0} | {:.0} MB at {:.0} GB/s |",
            operations / peak * 1e9,
            read / bandwidth * 1e9,
            bytes / 1e6,
            bandwidth / 1e9
        );
    }
    Ok(())
}

/// The time of single calls, as a share of the period of the largest block.
fn worst() -> Result<()> {
    println!(
        "| matrix, taps, block | mean | 99.9th percentile | the same while swapping | wait for the fade |\n|---|---|---|---|---|"
    );
    for (channels, taps) in [(2, 65536), (8, 65536), (BASS.inputs, BASS.taps)] {
        for (block, random) in [(64, false), (1, false), (48, false), (735, false), (256, true)] {
            let case = Case::new(channels, taps, block);
            let [steady, swapping] = [false, true].map(|swapping| median_run(case, random, swapping));
            let steady = steady?;
            let swapping = swapping?;
            let percent = |seconds: f64| format!("{:.1} %", 100.0 * seconds * RATE / block as f64);
            let mean = percent(steady.mean_s);
            let wait_frames = swapping.wait_frames;
            let steady = percent(steady.worst_s);
            let swapping = percent(swapping.worst_s);
            let kind = if random { " at most, random" } else { "" };
            println!(
                "| {case}{kind} | {mean} | {steady} | {swapping} | {:.0} ms |",
                wait_frames as f64 / RATE * 1e3
            );
        }
    }
    let longest = Case::new(2, 1 << 20, 64);
    println!(
        "\nWith {longest}, the wait is {:.0} ms.",
        call_times(longest, false, true)?.wait_frames as f64 / RATE * 1e3
    );
    Ok(())
}

struct Calls {
    mean_s: f64,
    /// The 99.9th percentile.
    worst_s: f64,
    /// The longest wait for a fade.
    wait_frames: usize,
}

/// The middle one of three runs, since the system can stall any one of them.
fn median_run(case: Case, random: bool, swapping: bool) -> Result<Calls> {
    let mut runs = (0..3).map(|_| call_times(case, random, swapping)).collect::<Result<Vec<_>>>()?;
    runs.sort_by(|a, b| a.worst_s.total_cmp(&b.worst_s));
    Ok(runs.swap_remove(1))
}

/// Times each call, with one swap after another if asked.
fn call_times(case: Case, random: bool, swapping: bool) -> Result<Calls> {
    let matrix = if case.inputs == BASS.inputs { case.bass_matrix() } else { case.matrix() };
    let mut ours = Convolver::swappable(case.filter(&matrix)?, case.taps);
    let mut spare = if swapping { Some(Box::new(case.filter(&matrix)?)) } else { None };
    let mut rng = fastrand::Rng::with_seed(1);
    let input = noise(case.inputs * case.block, 1.0);
    let mut output = input.clone();
    for _ in 0..case.taps / case.block {
        ours.run(&input, &mut output);
    }
    let mut times = Vec::new();
    let mut waited = 0;
    let mut longest_wait = 0;
    for _ in 0..(1_000_000 / case.block).clamp(2000, 100_000) {
        let frames = if random { rng.usize(1..=case.block) } else { case.block };
        let started = Instant::now();
        if let Some(filter) = spare.take().or_else(|| ours.take_retired()) {
            spare = ours.swap(filter, 2400).err();
        }
        ours.run(&input[..frames * case.inputs], &mut output[..frames * case.inputs]);
        times.push(started.elapsed().as_secs_f64());
        waited = if ours.is_swapping() && ours.faded_frames().is_none() { waited + frames } else { 0 };
        longest_wait = longest_wait.max(waited);
    }
    Ok(Calls {
        mean_s: times.iter().sum::<f64>() / times.len() as f64,
        worst_s: percentile(&mut times, 0.999),
        wait_frames: longest_wait,
    })
}

/// Time, memory and preparation against length, and the cost of denormals.
fn growth() -> Result<()> {
    println!(
        "| matrix, taps, block | share of a core | with denormal input | memory over raw taps and history | preparing |\n|---|---|---|---|---|"
    );
    for case in
        [Case::new(2, 1 << 12, 64), CASES[0], Case::new(2, 1 << 18, 64), Case::new(2, 1 << 20, 64), CASES[2]]
    {
        let matrix = case.matrix();
        let region = Region::new(ALLOCATOR);
        let started = Instant::now();
        let mut ours = Convolver::new(case.filter(&matrix)?);
        let preparing_ms = started.elapsed().as_secs_f64() * 1e3;
        let change = region.change();
        let memory = (change.bytes_allocated - change.bytes_deallocated) as f64
            / (4 * (matrix.len() + case.inputs * case.taps)) as f64;
        let [loud, faint] = [1.0, 1e-38].map(|peak| 100.0 * core_shares(case, peak, &mut [&mut ours])[0]);
        println!("| {case} | {loud:.2} % | {faint:.2} % | {memory:.2} | {preparing_ms:.0} ms |");
    }
    Ok(())
}
