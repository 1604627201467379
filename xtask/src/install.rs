//! Builds everything, and installs it as a download would. The command also goes into Cargo's `bin` folder.

use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::bundle::Build;
use crate::download::{self, PROGRAMS};
use crate::shell::{run, target_dir};

pub fn install() -> Result<()> {
    let linux = cfg!(not(any(target_os = "macos", windows)));
    let has = |library: &str| {
        Command::new("pkg-config").args(["--exists", library]).status().is_ok_and(|status| status.success())
    };
    let sound = format!("--features=evenfield-app/{}", if has("jack") { "jack" } else { "live" });
    let flags =
        Vec::from_iter(["--locked".into()].into_iter().chain((linux && has("alsa")).then_some(sound)));
    let build = Build::run(&PROGRAMS, &flags)?;
    let folder = target_dir()?.join("download");
    download::lay_out(&build, &folder)?;
    let command = format!("evenfield{EXE_SUFFIX}");
    let cargo_home = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    if let Some(home) = cargo_home.or_else(|| Some(std::env::home_dir()?.join(".cargo"))) {
        let place = home.join("bin").join(&command);
        build.place(&command, &place)?;
        build.sign(&place)?;
    }
    run(Command::new(folder.join(command)).arg("install"))?;
    if linux && !has("alsa") {
        println!(
            "Measuring with a sound card was left out, because ALSA's headers are missing. To get it, install them \
             (Debian and Ubuntu: apt install pkg-config libasound2-dev; Fedora: dnf install alsa-lib-devel) \
             and run `cargo xtask install` again."
        );
    }
    Ok(())
}
