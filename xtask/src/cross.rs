//! Builds and tests for other systems from Debian, whose own Rust can build the standard library for any target.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail, ensure};

use crate::bundle::{APPLE_TARGETS, Build};
use crate::shell::{need, run, target_dir};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
const ARM: &str = "aarch64-unknown-linux-gnu";
const RUST_PACKAGES: &str = "rustc-web cargo-web rust-web-src rust-web-clippy";
/// The benchmarks and chores run only where they are built.
const PRODUCT: [&str; 5] = ["--workspace", "--exclude", "evenfield-bench", "--exclude", "xtask"];

type Part = (&'static str, fn() -> Result<()>);
const PARTS: [Part; 4] =
    [("windows-types", windows_types), ("windows", windows), ("arm", arm), ("apple", apple)];

pub fn cross(wanted: &[String]) -> Result<()> {
    if let Some(unknown) = wanted.iter().find(|name| PARTS.iter().all(|part| part.0 != *name)) {
        bail!("no part {unknown}; choose from {:?}", PARTS.map(|part| part.0));
    }
    let chosen =
        PARTS.into_iter().filter(|part| wanted.is_empty() || wanted.iter().any(|name| name == part.0));
    chosen.into_iter().try_for_each(|(_, part)| part())
}

fn folder() -> Result<PathBuf> {
    Ok(target_dir()?.join("cross"))
}

fn cargo(subcommand: &str, target: &str) -> Result<Command> {
    need("/usr/bin/cargo", RUST_PACKAGES)?;
    // Debian's tools come first, and nothing of the toolchain that runs this task is passed on.
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths(["/usr/bin".into()].into_iter().chain(std::env::split_paths(&path)))?;
    let mut command =
        Command::new(if subcommand == "clippy" { "/usr/bin/cargo-clippy" } else { "/usr/bin/cargo" });
    command.env_remove("RUSTUP_TOOLCHAIN").env_remove("LD_LIBRARY_PATH").env("PATH", path);
    command.envs([("CARGO", "/usr/bin/cargo"), ("RUSTC", "/usr/bin/rustc"), ("RUSTC_BOOTSTRAP", "1")]);
    command.env("CARGO_TARGET_DIR", folder()?).args([
        subcommand,
        "--locked",
        "-Zbuild-std",
        "--target",
        target,
    ]);
    Ok(command)
}

/// The programs and the bundles' libraries, for users.
pub fn build_for_windows() -> Result<Build> {
    need("x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64")?;
    run(cargo("build", WINDOWS)?.args(PRODUCT).arg("--release"))?;
    Ok(Build::at(&folder()?, Some(WINDOWS), "release"))
}

fn windows() -> Result<()> {
    need("wine", "wine wine64")?;
    need("x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64")?;
    need("xvfb-run", "xvfb xauth libgl1-mesa-dri")?;
    let prefix = folder()?.join("wine");
    fs::create_dir_all(&prefix)?;
    let in_wine = |mut command: Command| {
        command
            .env("WINEPREFIX", &prefix)
            .env("WINEDEBUG", "-all")
            .env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe=");
        command.env_remove("DISPLAY").env_remove("EVENFIELD_RELEASE").env("LC_ALL", "C.UTF-8");
        command
    };
    let set = |key: &str, name: &str, kind: &str, value: &str| {
        run(in_wine(Command::new("wine"))
            .args(["reg", "add", key, "/v", name, "/t", kind, "/d", value, "/f"]))
    };
    run(in_wine(Command::new("wine")).args(["wineboot", "--init"]))?;
    // A screen at 150 %, for the editor's test.
    set(r"HKCU\Control Panel\Desktop", "LogPixels", "REG_DWORD", "144")?;
    // Programs then choose how they are scaled, as on Windows. Wine's own choice is one that baseview misreads there.
    set(r"HKCU\Control Panel\Desktop", "DpiScalingVer", "REG_DWORD", "4096")?;
    run(in_wine(Command::new("wineserver")).arg("--wait"))?;
    supply_random_numbers(&prefix)?;
    // The tests cannot ask Cargo from inside Wine, so they are given its answer.
    let messages = folder()?.join("messages.json");
    let mut build = cargo("test", WINDOWS)?;
    build.args(PRODUCT).args(["--tests", "--no-run", "--message-format", "json-render-diagnostics"]);
    run(build.stdout(fs::File::create(&messages)?))?;
    let test = |arguments: &[&str]| {
        let mut tests = cargo("test", WINDOWS)?;
        tests.env("EVENFIELD_CARGO_MESSAGES", &messages);
        tests.args(PRODUCT).args(arguments).env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
        // Wine's server would end a few seconds after each test program, and drop the next if it connects just then.
        run(in_wine(Command::new("wineserver")).arg("--persistent"))?;
        let result = run(&mut on_a_screen(&in_wine(tests)));
        drop(in_wine(Command::new("wineserver")).arg("--kill").status());
        drop(in_wine(Command::new("wineserver")).arg("--wait").status());
        result
    };
    test(&["--tests", "--", "--ignored", "windows::", "installing::"])?;
    test(&["--tests", "--no-fail-fast"])
}

/// Wraps a command so that it runs on an X server of its own, with Wine's desktop open.
fn on_a_screen(command: &Command) -> Command {
    // Otherwise a command that lists the sound devices starts the desktop, which keeps the pipes that a test reads to their end.
    const WITH_A_DESKTOP: &str = r#"wine start /min notepad >/dev/null 2>&1 && exec "$@""#;
    let mut wrapped = Command::new("xvfb-run");
    wrapped.args(["--auto-servernum", "--server-args=-screen 0 2400x1400x24 -nolisten tcp"]);
    wrapped.args(["sh", "-c", WITH_A_DESKTOP, "sh"]);
    wrapped.arg(command.get_program()).args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => wrapped.env(name, value),
            None => wrapped.env_remove(name),
        };
    }
    wrapped
}

/// Rust takes its random numbers from a library of Windows 10 that Wine 8 lacks.
fn supply_random_numbers(prefix: &Path) -> Result<()> {
    const SOURCE: &str = "unsigned char SystemFunction036(void *, unsigned long);\n\
        __declspec(dllexport) int ProcessPrng(void *to, unsigned long long bytes) { return SystemFunction036(to, bytes); }\n";
    let source = prefix.join("random.c");
    let library = prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
    if library.exists() {
        return Ok(());
    }
    fs::write(&source, SOURCE)?;
    run(Command::new("x86_64-w64-mingw32-gcc")
        .arg("-shared")
        .arg(source)
        .args(["-ladvapi32", "-o"])
        .arg(library))
}

/// The convolver's tests, with real NEON instructions.
fn arm() -> Result<()> {
    need("aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu libc6-dev-arm64-cross")?;
    need("qemu-aarch64", "qemu-user")?;
    run(cargo("test", ARM)?.args(["--release", "--tests", "--package", "evenfield-convolver"]).envs([
        ("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc"),
        ("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", "qemu-aarch64 -L /usr/aarch64-linux-gnu"),
    ]))
}

fn windows_types() -> Result<()> {
    need("x86_64-w64-mingw32-dlltool", "binutils-mingw-w64-x86-64")?;
    lint(&[WINDOWS])
}

/// There is no SDK to link with.
fn apple() -> Result<()> {
    lint(&APPLE_TARGETS)
}

/// Checks types and lints only.
fn lint(targets: &[&str]) -> Result<()> {
    ensure!(
        Path::new("/usr/bin/cargo-clippy").exists(),
        "clippy is missing; on Debian: apt install {RUST_PACKAGES}"
    );
    run(cargo("clippy", targets[0])?
        .args(targets[1..].iter().flat_map(|target| ["--target", target]))
        .args(PRODUCT)
        .args(["--all-targets", "--keep-going", "--", "--deny", "warnings"])
        // With MinGW this lint misses a `const` that is there.
        .args(["--allow", "clippy::missing_const_for_thread_local"]))
}
