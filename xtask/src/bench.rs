//! Prepares the benchmarks' peers and presets, and runs them.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result};

use crate::shell::{cargo, run, target_dir};

pub fn convolver(sections: &[String]) -> Result<()> {
    let zita = target_dir()?.join(format!("zita{}", std::env::consts::DLL_SUFFIX));
    let is_all = sections.iter().all(|word| word.starts_with('-'));
    if is_all || sections.iter().any(|section| section == "peers" || section == "rooms") {
        run(Command::new("c++").args(["-O2", "-shared", "-fPIC", "bench/zita.cc", "-lzita-convolver", "-o"]).arg(&zita))
            .context("the peers need a C++ compiler and zita-convolver; on Debian: apt install g++ libzita-convolver-dev libfftw3-dev")?;
    }
    let has_rooms = is_all || sections.iter().any(|section| section == "rooms");
    let presets = if has_rooms { design_presets()? } else { Vec::new() };
    run(cargo()
        .env("EVENFIELD_PRESETS", std::env::join_paths(presets)?)
        .args(["run", "--release", "--package", "evenfield-bench", "--"])
        .args(sections)
        .env("EVENFIELD_ZITA", zita))
}

fn data_folder() -> Result<PathBuf> {
    Ok(std::env::var_os("EVENFIELD_DATA").context("set EVENFIELD_DATA; see docs/data.md")?.into())
}

/// Stereo, 2 x 6 and 12 x 12, from the outside data's rooms.
fn design_presets() -> Result<Vec<PathBuf>> {
    run(cargo().args(["build", "--release"]))?;
    let target = target_dir()?;
    let mut presets = Vec::new();
    for (name, speakers) in [("home-stereo", None), ("sim-studio", None), ("otala", Some(12))] {
        let room = data_folder()?.join("rooms").join(name);
        let preset = target.join(format!("{name}.wav"));
        let mut design = Command::new(target.join("release/evenfield"));
        design.arg("design").arg(&room).arg("-o").arg(&preset).stdout(Stdio::null());
        if let Some(count) = speakers {
            let entries =
                std::fs::read_dir(&room).with_context(|| format!("the presets need {}", room.display()))?;
            let folders = entries.flatten().filter(|entry| entry.path().is_dir());
            let mut names: Vec<String> =
                folders.map(|entry| entry.file_name().to_string_lossy().into()).collect();
            names.sort();
            names.truncate(count);
            design.arg("--speakers").arg(names.join(","));
        }
        run(&mut design)?;
        presets.push(preset);
    }
    Ok(presets)
}

pub fn solver() -> Result<()> {
    run(cargo().args(["build", "--release"]))?;
    let python = std::env::var_os("EVENFIELD_PYTHON").unwrap_or_else(|| "python3".into());
    run(Command::new(python)
        .arg("bench/solver.py")
        .arg(target_dir()?.join("release/evenfield"))
        .arg(data_folder()?))
}

/// Times the default design beside that of an earlier commit, in alternating runs.
pub fn design(commit: &str) -> Result<()> {
    const RUNS: usize = 5;
    let target = target_dir()?;
    let exe = format!("release/evenfield{}", std::env::consts::EXE_SUFFIX);
    let earlier = target.join("earlier");
    if !earlier.exists() {
        run(Command::new("git").args(["clone", "--quiet", "."]).arg(&earlier))?;
    }
    run(Command::new("git").current_dir(&earlier).args(["checkout", "--quiet", commit]))?;
    run(cargo().args(["build", "--release"]).current_dir(&earlier).env_remove("CARGO_TARGET_DIR"))?;
    run(cargo().args(["build", "--release"]))?;
    println!("| Room | Now | At {commit} | Ratio |\n|---|---|---|---|");
    for room in ["home-stereo", "sim-studio", "otala"] {
        let mut seconds = [Vec::new(), Vec::new()];
        for _ in 0..RUNS {
            for (command, seconds) in
                [target.join(&exe), earlier.join("target").join(&exe)].iter().zip(&mut seconds)
            {
                let mut design = Command::new(command);
                let start = Instant::now();
                design.arg("design").arg(data_folder()?.join("rooms").join(room));
                run(design
                    .arg("-o")
                    .arg(target.join("timed.wav"))
                    .stdout(Stdio::null())
                    .stderr(Stdio::null()))?;
                seconds.push(start.elapsed().as_secs_f64());
            }
        }
        let [now, then] =
            seconds.map(|mut seconds| *seconds.select_nth_unstable_by(RUNS / 2, f64::total_cmp).1);
        println!("| {room} | {now:.2} s | {then:.2} s | {:.2} |", now / then);
    }
    Ok(())
}
