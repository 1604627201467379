//! One archive for a system, with all that a user needs.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::Write as _;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::bundle::{Build, System, bundles};
use crate::cross;
use crate::download::{self, PROGRAMS};
use crate::shell::{cargo, run, target_dir};

/// For this system, or with `windows` for that one from Debian.
pub fn package(arguments: &[String]) -> Result<()> {
    let (build, target) = match arguments {
        [system] if system == "windows" && !cfg!(windows) => {
            (cross::build_for_windows()?, Some(cross::WINDOWS))
        }
        flags if flags.first().is_none_or(|flag| flag.starts_with('-')) => {
            (Build::run(&PROGRAMS, &with_sound(flags))?, None)
        }
        _ => bail!("give `windows` to build for it from Debian, or else only flags for Cargo"),
    };
    let system = match build.system {
        System::Linux => "linux",
        System::MacOs => "macos",
        System::Windows => "windows",
    };
    let name = format!("evenfield-{}-{system}-{}", env!("CARGO_PKG_VERSION"), build.architecture);
    let packages = target_dir()?.join("packages");
    let folder = packages.join(&name);
    download::lay_out(&build, &folder)?;
    ["README.md", "CONTRIBUTING.md", "LICENSE", "docs"]
        .into_iter()
        .try_for_each(|part| copy(Path::new(part), &folder.join(part)))?;
    fs::write(folder.join("THIRD-PARTY-LICENCES.txt"), licences(target)?)?;
    let archive =
        packages.join(format!("{name}.{}", if build.system == System::Windows { "zip" } else { "tar.gz" }));
    if build.system == System::Windows {
        let mut zip = ZipWriter::new(File::create(&archive)?);
        add_to_zip(&mut zip, &folder, &name)?;
        zip.finish()?;
    } else {
        run(Command::new("tar").arg("-czf").arg(&archive).arg("-C").arg(&packages).arg(&name))?;
    }
    fs::remove_dir_all(folder)?;
    println!("Packaged {}", archive.display());
    Ok(())
}

/// Unpacks an archive for this system, starts its app, and runs the plugin's tests on its bundles and its command.
pub fn try_archive(archive: &Path) -> Result<()> {
    let unpacked = target_dir()?.join("unpacked");
    let suffix = std::env::consts::EXE_SUFFIX;
    drop(fs::remove_dir_all(&unpacked));
    fs::create_dir_all(&unpacked)?;
    if cfg!(windows) {
        zip::ZipArchive::new(File::open(archive)?)?.extract(&unpacked)?;
    } else {
        run(Command::new("tar").arg("-xzf").arg(archive).arg("-C").arg(&unpacked))?;
    }
    let Some(folder) = fs::read_dir(&unpacked)?.next() else { bail!("{} is empty", archive.display()) };
    let folder = folder?.path();
    let release = unpacked.join("release");
    fs::rename(folder.join("plugins"), unpacked.join("bundled"))?;
    fs::rename(folder, &release)?;
    let inside = if cfg!(target_os = "macos") { "Evenfield.app/Contents/MacOS" } else { "" };
    run(Command::new(release.join(inside).join(format!("evenfield-app{suffix}"))).arg("--version"))?;
    run(cargo()
        .args(["test", "--locked", "--workspace", "--test", "plugin"])
        .env("EVENFIELD_RELEASE", unpacked))
}

/// A download for Linux must be able to measure, which needs ALSA's headers here.
fn with_sound(flags: &[String]) -> Vec<String> {
    let live = cfg!(target_os = "linux").then(|| "--features=evenfield-app/live".into());
    flags.iter().cloned().chain(live).collect()
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        return Ok(fs::copy(from, to).map(drop)?);
    }
    fs::create_dir_all(to)?;
    fs::read_dir(from)?
        .try_for_each(|entry| entry.map(|entry| copy(&entry.path(), &to.join(entry.file_name())))?)
}

fn add_to_zip(zip: &mut ZipWriter<File>, path: &Path, name: &str) -> Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| {
            entry.map(|entry| {
                add_to_zip(zip, &entry.path(), &format!("{name}/{}", entry.file_name().display()))
            })?
        });
    }
    zip.start_file(name, SimpleFileOptions::default())?;
    Ok(zip.write_all(&fs::read(path)?)?)
}

/// The name, terms and licence files of every crate that goes into the programs or the plugins.
fn licences(target: Option<&str>) -> Result<String> {
    let mut tree = cargo();
    tree.args([
        "tree",
        "--edges",
        "normal",
        "--prefix",
        "none",
        "--format",
        "{p}",
        "--features",
        "evenfield-app/live",
    ]);
    tree.args(
        bundles()?
            .iter()
            .map(|bundle| bundle.package.as_str())
            .chain(PROGRAMS)
            .flat_map(|package| ["--package", package]),
    );
    let tree = tree.args(target.into_iter().flat_map(|target| ["--target", target])).output()?;
    if !tree.status.success() {
        bail!("cargo tree failed: {}", String::from_utf8_lossy(&tree.stderr));
    }
    let used = String::from_utf8(tree.stdout)?;
    let metadata =
        cargo_metadata::MetadataCommand::new().features(cargo_metadata::CargoOpt::AllFeatures).exec()?;
    let mut text = String::from(
        "Evenfield is built with these Rust crates, unchanged. The source of each is published under its name.\n",
    );
    for package in metadata.packages.iter().filter(|package| package.source.is_some()) {
        let name = format!("{} v{}", package.name, package.version);
        if !used.lines().any(|line| line.starts_with(&name)) {
            continue;
        }
        let terms = package.license.as_deref().unwrap_or("see below");
        let home = package.repository.as_deref().unwrap_or("");
        writeln!(text, "\n======== {name}: {terms} {home}")?;
        let root = package.manifest_path.with_file_name("");
        // egui's fonts have their licences beside them.
        let entries =
            [root.clone(), root.join("fonts")].into_iter().flat_map(fs::read_dir).flatten().flatten();
        for path in entries.map(|entry| entry.path()).filter(|path| path.is_file()) {
            let file = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
            let is_font =
                path.parent().is_some_and(|folder| folder.ends_with("fonts")) && file.ends_with(".TXT");
            if is_font
                || ["LICEN", "COPYING", "NOTICE", "UNLICEN"].iter().any(|start| file.starts_with(start))
            {
                writeln!(text, "\n{}", String::from_utf8_lossy(&fs::read(path)?))?;
            }
        }
    }
    Ok(text)
}
