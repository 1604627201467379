//! Evenfield and its peers behind one interface.

use std::ffi::c_void;

use anyhow::{Context, Result, ensure};
use cpu_time::ProcessTime;
use evenfield_convolver::Convolver;
use fft_convolver::TwoStageFFTConvolver;
use libloading::Library;

use crate::case::{Case, RATE, noise, percentile};

/// Processes one block. Both buffers are indexed `[channel][frame]`.
pub trait Engine {
    fn run(&mut self, input: &[f32], output: &mut [f32]);
}

impl Engine for Convolver {
    fn run(&mut self, input: &[f32], output: &mut [f32]) {
        let channels = self.filter().inputs();
        let width = self.filter().outputs();
        let frames = input.len() / channels;
        let mut inputs = input.chunks(frames);
        let mut outputs = output.chunks_mut(frames);
        let inputs: [&[f32]; 16] = std::array::from_fn(|_| inputs.next().unwrap_or_default());
        let mut outputs: [&mut [f32]; 16] = std::array::from_fn(|_| outputs.next().unwrap_or_default());
        self.process(&inputs[..channels], &mut outputs[..width]).expect("the buffers fit the matrix");
    }
}

/// The fft-convolver crate, one two-stage engine for each path.
pub struct TwoStage {
    paths: Vec<TwoStageFFTConvolver<f32>>,
    share: Vec<f32>,
}

impl TwoStage {
    pub fn new(case: Case, matrix: &[f32]) -> Result<Self> {
        let mut paths = Vec::new();
        for taps in matrix.chunks(case.taps) {
            let mut path = TwoStageFFTConvolver::default();
            path.init_default(case.block, taps)?;
            paths.push(path);
        }
        Ok(Self { paths, share: vec![0.0; case.block] })
    }
}

impl Engine for TwoStage {
    fn run(&mut self, input: &[f32], output: &mut [f32]) {
        let block = self.share.len();
        output.fill(0.0);
        for (paths, input) in self.paths.chunks_mut(output.len() / block).zip(input.chunks(block)) {
            for (path, output) in paths.iter_mut().zip(output.chunks_mut(block)) {
                path.process(input, &mut self.share).expect("the buffers are of one length");
                for (sum, share) in output.iter_mut().zip(&self.share) {
                    *sum += share;
                }
            }
        }
    }
}

/// zita-convolver, through the library built from `zita.cc`.
pub struct Zita {
    case: Case,
    engine: *mut c_void,
    process: unsafe extern "C" fn(*mut c_void, u32, u32, u32, *const f32, *mut f32),
    free: unsafe extern "C" fn(*mut c_void),
}

impl Zita {
    pub fn new(case: Case, matrix: &[f32]) -> Result<Self> {
        let path = std::env::var_os("EVENFIELD_ZITA").context("run this through `cargo xtask bench`")?;
        // SAFETY: the signatures are those in zita.cc, the matrix has the case's size, and the library
        // is never unloaded.
        unsafe {
            let library = Box::leak(Box::new(Library::new(&path)?));
            let new: unsafe extern "C" fn(u32, u32, u32, u32, *const f32) -> *mut c_void =
                *library.get(b"zita_new")?;
            let engine = new(
                case.inputs as u32,
                case.outputs as u32,
                case.taps as u32,
                case.block as u32,
                matrix.as_ptr(),
            );
            ensure!(!engine.is_null(), "zita-convolver refused {case}");
            Ok(Self {
                case,
                engine,
                process: *library.get(b"zita_process")?,
                free: *library.get(b"zita_free")?,
            })
        }
    }
}

impl Engine for Zita {
    fn run(&mut self, input: &[f32], output: &mut [f32]) {
        let Case { inputs, outputs, block, .. } = self.case;
        assert!(input.len() == inputs * block && output.len() == outputs * block);
        // SAFETY: the engine is alive and the buffers' sizes were just checked.
        unsafe {
            (self.process)(
                self.engine,
                inputs as u32,
                outputs as u32,
                block as u32,
                input.as_ptr(),
                output.as_mut_ptr(),
            );
        }
    }
}

impl Drop for Zita {
    fn drop(&mut self) {
        // SAFETY: the engine is alive and is not used again.
        unsafe { (self.free)(self.engine) }
    }
}

/// Each engine's median share of a core, over rounds in which they take turns. All threads count.
pub fn core_shares(case: Case, peak: f32, engines: &mut [&mut dyn Engine]) -> Vec<f64> {
    const ROUND_FRAMES: usize = 1 << 17;
    let signal = noise(case.inputs * case.block * 64, peak);
    let mut output = vec![0.0; case.outputs * case.block];
    let mut play = |engine: &mut dyn Engine, frames: usize| {
        let started = ProcessTime::now();
        for block in signal.chunks(case.inputs * case.block).cycle().take(frames / case.block) {
            engine.run(block, &mut output);
        }
        started.elapsed().as_secs_f64() * RATE / frames as f64
    };
    for engine in engines.iter_mut() {
        play(*engine, case.taps + ROUND_FRAMES);
    }
    let rounds: Vec<Vec<f64>> =
        (0..7).map(|_| engines.iter_mut().map(|engine| play(*engine, ROUND_FRAMES)).collect()).collect();
    (0..engines.len())
        .map(|engine| percentile(&mut rounds.iter().map(|round| round[engine]).collect::<Vec<_>>(), 0.5))
        .collect()
}

/// Fails unless the engines all give the same sound, so that none is timed on an easier job.
pub fn check_agreement(case: Case, engines: &mut [&mut dyn Engine]) -> Result<()> {
    let mut outputs = vec![vec![0.0; case.outputs * case.block]; engines.len()];
    for block in noise(case.inputs * (case.taps + 4 * case.block), 1.0).chunks(case.inputs * case.block) {
        for (engine, output) in engines.iter_mut().zip(&mut outputs) {
            engine.run(block, output);
        }
        let agree =
            outputs.iter().all(|output| output.iter().zip(&outputs[0]).all(|(a, b)| (a - b).abs() < 1e-3));
        ensure!(agree, "the engines disagree on {case}");
    }
    Ok(())
}
