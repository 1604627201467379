//! Lays the plugin's libraries out as VST3 and CLAP bundles.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::shell::{cargo, run, target_dir};

/// An entry of `bundler.toml`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bundle {
    #[serde(skip)]
    pub package: String,
    pub name: String,
    identifier: String,
}

pub fn bundles() -> Result<Vec<Bundle>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../bundler.toml");
    let text = fs::read_to_string(path).context("could not read bundler.toml")?;
    let listed: BTreeMap<String, Bundle> = toml::from_str(&text).context("bundler.toml")?;
    Ok(listed.into_iter().map(|(package, bundle)| Bundle { package, ..bundle }).collect())
}

/// The package of the LADSPA library that PipeWire loads, and its file.
pub const PIPEWIRE: [&str; 2] = ["evenfield-pipewire", "libevenfield_pipewire.so"];

pub const APPLE_TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];

#[derive(Clone, Copy, PartialEq)]
pub enum System {
    Linux,
    MacOs,
    Windows,
}

/// What a build is for, and where its files are.
pub struct Build {
    pub system: System,
    pub architecture: String,
    /// Cargo's output folder for each architecture that goes into one file.
    folders: Vec<PathBuf>,
}

/// The value of `--name VALUE` or `--name=VALUE`.
fn flag<'a>(flags: &'a [String], name: &str) -> Option<&'a str> {
    let joined = flags.iter().find_map(|flag| flag.strip_prefix(name)?.strip_prefix('='));
    joined.or_else(|| flags.iter().skip_while(|flag| *flag != name).nth(1).map(String::as_str))
}

impl Build {
    /// A finished build for `target`, or else for this machine, in a profile's folder.
    pub fn at(target_dir: &Path, target: Option<&str>, profile: &str) -> Self {
        let system = match target.unwrap_or(std::env::consts::OS) {
            name if name.contains("windows") => System::Windows,
            name if name.contains("apple") || name == "macos" => System::MacOs,
            _ => System::Linux,
        };
        let architecture =
            target.and_then(|target| target.split('-').next()).unwrap_or(std::env::consts::ARCH);
        let folder = target_dir.join(target.unwrap_or_default()).join(profile);
        Self { system, architecture: architecture.into(), folders: vec![folder] }
    }

    /// Builds the bundles' libraries and any more `packages`, for release unless Cargo's `flags` say otherwise.
    /// On a Mac that is for Intel and Apple silicon together.
    pub fn run(packages: &[&str], flags: &[String]) -> Result<Self> {
        let mut command = cargo();
        command.arg("build").args(flags);
        for package in bundles()?.iter().map(|bundle| bundle.package.as_str()).chain(packages.iter().copied())
        {
            command.args(["--package", package]);
        }
        if flag(flags, "--profile").is_none() && !flags.iter().any(|flag| flag == "--release") {
            command.arg("--release");
        }
        let profile =
            flag(flags, "--profile").map_or("release", |name| if name == "dev" { "debug" } else { name });
        let target_dir = target_dir()?;
        let target = flag(flags, "--target");
        let mut build = Self::at(&target_dir, target, profile);
        if build.system == System::Linux {
            command.args(["--package", PIPEWIRE[0]]);
        }
        if build.system == System::MacOs && target.is_none() {
            run(Command::new("rustup").args(["target", "add"]).args(APPLE_TARGETS))
                .context("a bundle for both kinds of Mac needs rustup; or give --target for one of them")?;
            command.args(APPLE_TARGETS.iter().flat_map(|target| ["--target", target]));
            build.architecture = "universal".into();
            build.folders = APPLE_TARGETS.map(|target| target_dir.join(target).join(profile)).into();
        }
        run(&mut command)?;
        Ok(build)
    }

    /// Puts one of the build's files at `to`, as one file for all architectures.
    pub fn place(&self, file: &str, to: &Path) -> Result<()> {
        fs::create_dir_all(to.parent().unwrap_or(to))?;
        // A new file, since writing into a loaded library crashes the program that has it open.
        drop(fs::remove_file(to));
        if let [folder] = &self.folders[..] {
            return fs::copy(folder.join(file), to)
                .map(drop)
                .with_context(|| format!("could not write {}", to.display()));
        }
        run(Command::new("lipo")
            .args(["-create", "-output"])
            .arg(to)
            .args(self.folders.iter().map(|folder| folder.join(file))))
    }

    /// Signs ad hoc, without which Apple silicon loads nothing.
    pub fn sign(&self, path: &Path) -> Result<()> {
        if self.system == System::MacOs && cfg!(target_os = "macos") {
            run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))?;
        }
        Ok(())
    }

    /// Writes every bundle into `folder`.
    pub fn bundle(&self, folder: &Path) -> Result<()> {
        if self.system == System::Linux {
            self.place(PIPEWIRE[1], &folder.join(PIPEWIRE[1]))?;
        }
        for bundle in &bundles()? {
            let library = bundle.package.replace('-', "_");
            let name = &bundle.name;
            let [vst3, clap] = ["vst3", "clap"].map(|format| folder.join(format!("{name}.{format}")));
            let architecture = self
                .architecture
                .replace("aarch64", if self.system == System::Windows { "arm64" } else { "aarch64" });
            let (file, inside) = match self.system {
                System::Linux => {
                    (format!("lib{library}.so"), format!("Contents/{architecture}-linux/{name}.so"))
                }
                System::Windows => {
                    (format!("{library}.dll"), format!("Contents/{architecture}-win/{name}.vst3"))
                }
                System::MacOs => (format!("lib{library}.dylib"), format!("Contents/MacOS/{name}")),
            };
            for (path, format) in [(&vst3, "vst3"), (&clap, "clap")] {
                let is_folder = format == "vst3" || self.system == System::MacOs;
                self.place(&file, &if is_folder { path.join(&inside) } else { path.clone() })?;
                if self.system == System::MacOs {
                    fs::write(path.join("Contents/Info.plist"), bundle.property_list(format))?;
                    fs::write(path.join("Contents/PkgInfo"), "BNDL????")?;
                }
                self.sign(path)?;
                println!("Bundled {}", path.display());
            }
        }
        Ok(())
    }
}

impl Bundle {
    fn property_list(&self, format: &str) -> String {
        let identifier = format!("{}.{format}", self.identifier);
        property_list(&[
            ("CFBundleExecutable", &self.name),
            ("CFBundleIdentifier", &identifier),
            ("CFBundleName", &self.name),
            ("CFBundlePackageType", "BNDL"),
        ])
    }
}

/// The Info.plist of a bundle for macOS, with these entries and those that all of ours have.
pub fn property_list(own: &[(&str, &str)]) -> String {
    let version = env!("CARGO_PKG_VERSION");
    let shared = [
        ("CFBundleSignature", "????"),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
    ];
    let entries: String = own
        .iter()
        .chain(&shared)
        .map(|(key, value)| format!("  <key>{key}</key><string>{value}</string>\n"))
        .collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n{entries}  \
         <key>NSHighResolutionCapable</key><true/>\n</dict>\n</plist>\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_gets_its_own_layout_and_a_mac_our_identifier() {
        let target_dir = tempfile::tempdir().unwrap();
        let layouts = [
            (
                "x86_64-unknown-linux-gnu",
                "lib{}.so",
                "Evenfield Multichannel.vst3/Contents/x86_64-linux/Evenfield Multichannel.so",
            ),
            (
                "x86_64-pc-windows-gnu",
                "{}.dll",
                "Evenfield Multichannel.vst3/Contents/x86_64-win/Evenfield Multichannel.vst3",
            ),
            (
                "x86_64-apple-darwin",
                "lib{}.dylib",
                "Evenfield Multichannel.clap/Contents/MacOS/Evenfield Multichannel",
            ),
        ];
        // On a Mac the last would be signed, which these stand-ins for libraries cannot be.
        for (target, pattern, expected) in
            layouts.into_iter().take(if cfg!(target_os = "macos") { 2 } else { 3 })
        {
            let build = Build::at(target_dir.path(), Some(target), "release");
            fs::create_dir_all(&build.folders[0]).unwrap();
            for bundle in &bundles().unwrap() {
                fs::write(
                    build.folders[0].join(pattern.replace("{}", &bundle.package.replace('-', "_"))),
                    &bundle.name,
                )
                .unwrap();
            }
            fs::write(build.folders[0].join(PIPEWIRE[1]), "").unwrap();
            let bundled = build.folders[0].join("bundled");
            build.bundle(&bundled).unwrap();
            assert_eq!(bundled.join(PIPEWIRE[1]).exists(), build.system == System::Linux);
            assert_eq!(fs::read_to_string(bundled.join(expected)).unwrap(), "Evenfield Multichannel");
        }
        let list = bundles().unwrap().pop().unwrap().property_list("vst3");
        assert!(list.contains(">org.evenfield.evenfield.vst3<") && list.contains(env!("CARGO_PKG_VERSION")));
    }
}
