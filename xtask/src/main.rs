//! Chores: `cargo xtask bundle`, `install`, `package`, `try`, `api`, `cross`, `bench` and `pictures`.

mod api;
mod bench;
mod bundle;
mod cross;
mod download;
mod install;
mod package;
mod shell;

use std::path::Path;

use anyhow::{Result, bail};
use bundle::Build;
use shell::target_dir;

const USAGE: &str =
    "usage: cargo xtask bundle [CARGO FLAGS]   build the VST3 and CLAP bundles in target/bundled
       cargo xtask install                install them, the app and the command
       cargo xtask package [windows]      make an archive for users in target/packages
       cargo xtask try ARCHIVE            run the plugin's tests on what an archive holds
       cargo xtask api [--write]          compare the documented interface with .ci/api.txt, or rewrite that
       cargo xtask cross [PART...]        from Debian: test `windows` and `arm`, check `windows-types` and `apple`
       cargo xtask pictures               redraw the manual's pictures of the app
       cargo xtask bench app              measure how quickly the app answers
       cargo xtask bench [SECTION...]     measure the convolver beside its peers, with AVX2 or else --widest
       cargo xtask bench solver           measure the solver beside SciPy (see docs/data.md)
       cargo xtask bench design COMMIT    measure the default design beside an earlier one (see docs/data.md)";

fn main() -> Result<()> {
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.split_first().map(|(command, rest)| (command.as_str(), rest)) {
        Some(("bundle", flags)) => bundle(flags),
        Some(("install", [])) => install::install(),
        Some(("try", [archive])) => package::try_archive(archive.as_ref()),
        Some(("api", [])) => api::check(),
        Some(("api", [flag])) if flag == "--write" => api::write(),
        Some(("pictures", [])) => app_example("pictures", &["docs/images"]),
        Some(("bench", [app])) if app == "app" => app_example("speed", &[]),
        Some(("bench", [solver])) if solver == "solver" => bench::solver(),
        Some(("bench", [design, commit])) if design == "design" => bench::design(commit),
        Some(("bench", sections)) => bench::convolver(sections),
        Some(("package", arguments)) => package::package(arguments),
        Some(("cross", parts)) => cross::cross(parts),
        _ => bail!(USAGE),
    }
}

fn bundle(flags: &[String]) -> Result<()> {
    Build::run(&[], flags)?.bundle(&target_dir()?.join("bundled"))
}

fn app_example(name: &str, arguments: &[&str]) -> Result<()> {
    let example = ["run", "--release", "--package", "evenfield-app", "--example", name, "--"];
    shell::run(shell::cargo().args(example).args(arguments))
}
