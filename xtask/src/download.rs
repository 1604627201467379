//! Lays out the folder that users install from: the command, the app and the plugins.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::bundle::{Build, System, property_list};
use crate::shell::run;

pub const PROGRAMS: [&str; 2] = ["evenfield", "evenfield-app"];

pub fn lay_out(build: &Build, folder: &Path) -> Result<()> {
    drop(fs::remove_dir_all(folder));
    build.bundle(&folder.join("plugins"))?;
    let suffix = if build.system == System::Windows { ".exe" } else { "" };
    for name in PROGRAMS.iter().take(if build.system == System::MacOs { 1 } else { 2 }) {
        let (name, file) = (format!("{name}{suffix}"), folder.join(format!("{name}{suffix}")));
        build.place(&name, &file)?;
        build.sign(&file)?;
    }
    if build.system == System::MacOs { app_bundle(build, &folder.join("Evenfield.app")) } else { Ok(()) }
}

/// It carries the command and the plugins too, since macOS starts a downloaded app away from its neighbours.
fn app_bundle(build: &Build, bundle: &Path) -> Result<()> {
    let programs = bundle.join("Contents/MacOS");
    let resources = bundle.join("Contents/Resources");
    PROGRAMS.into_iter().try_for_each(|name| build.place(name, &programs.join(name)))?;
    build.sign(&programs.join(PROGRAMS[0]))?;
    build.bundle(&resources.join("plugins"))?;
    if cfg!(target_os = "macos") {
        run(Command::new(programs.join(PROGRAMS[1]))
            .arg("--write-icon")
            .arg(resources.join("Evenfield.icns")))?;
    }
    let list = property_list(&[
        ("CFBundleExecutable", PROGRAMS[1]),
        ("CFBundleIdentifier", "org.evenfield.app"),
        ("CFBundleName", "Evenfield"),
        ("CFBundlePackageType", "APPL"),
        ("CFBundleIconFile", "Evenfield.icns"),
        ("NSMicrophoneUsageDescription", "Evenfield listens to its sweeps to measure your room."),
    ]);
    fs::write(bundle.join("Contents/Info.plist"), list)?;
    build.sign(bundle)
}

#[cfg(all(test, not(target_os = "macos")))]
#[test]
fn the_app_for_a_mac_asks_for_the_microphone_and_carries_all_that_it_installs() {
    let scratch = tempfile::tempdir().unwrap();
    let built = scratch.path().join("aarch64-apple-darwin/release");
    fs::create_dir_all(&built).unwrap();
    let libraries = crate::bundle::bundles()
        .unwrap()
        .into_iter()
        .map(|bundle| format!("lib{}.dylib", bundle.package.replace('-', "_")));
    for name in libraries.chain(PROGRAMS.map(String::from)) {
        fs::write(built.join(name), "built").unwrap();
    }
    lay_out(&Build::at(scratch.path(), Some("aarch64-apple-darwin"), "release"), &scratch.path().join("out"))
        .unwrap();
    let contents = scratch.path().join("out/Evenfield.app/Contents");
    assert!(
        fs::read_to_string(contents.join("Info.plist")).unwrap().contains("NSMicrophoneUsageDescription")
    );
    for part in [
        "MacOS/evenfield",
        "MacOS/evenfield-app",
        "Resources/plugins/Evenfield.vst3/Contents/MacOS/Evenfield",
    ] {
        assert!(contents.join(part).is_file(), "{part}");
    }
}
