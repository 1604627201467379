//! Asks Cargo where the command and the plugins' libraries are.

use std::env::consts::DLL_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

/// Names a file of Cargo's messages, for tests that run where Cargo cannot, as under Wine.
const MESSAGES_VARIABLE: &str = "EVENFIELD_CARGO_MESSAGES";

static MESSAGES: LazyLock<Vec<Value>> = LazyLock::new(|| {
    let text = match std::env::var_os(MESSAGES_VARIABLE) {
        Some(file) => std::fs::read(file).unwrap(),
        None => crate::succeed(&mut build()),
    };
    serde_json::Deserializer::from_slice(&text).into_iter().map(Result::unwrap).collect()
});

/// It selects the packages that `cargo test --workspace` does, so after that there is nothing left to compile.
fn build() -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR"));
    cargo.args([
        "build",
        "--workspace",
        "--bin",
        "evenfield",
        "--test",
        "plugin",
        "--message-format",
        "json",
    ]);
    if !cfg!(debug_assertions) {
        cargo.arg("--release");
    }
    // Cargo does not pass its own -Z flags on. Without this one everything would be built again in the older layout.
    if !std::env::current_exe().unwrap().parent().unwrap().ends_with("deps") {
        cargo.env("CARGO_UNSTABLE_BUILD_DIR_NEW_LAYOUT", "true");
    }
    cargo
}

/// The first file of a target that `is_wanted` accepts. A test of that target is not the target.
fn find(name: &str, kind: &str, is_wanted: impl Fn(&str) -> bool) -> PathBuf {
    let is_target = |message: &&Value| {
        message["target"]["name"] == name
            && message["target"]["kind"].as_array().is_some_and(|kinds| kinds.contains(&kind.into()))
            && message["profile"]["test"] == false
    };
    let files =
        MESSAGES.iter().filter(is_target).filter_map(|message| message["filenames"].as_array()).flatten();
    let file = files.filter_map(Value::as_str).find(|file| is_wanted(file));
    std::path::absolute(Path::new(file.unwrap_or_else(|| panic!("Cargo has built no {name}")))).unwrap()
}

pub fn command() -> PathBuf {
    find("evenfield", "bin", |file| file.ends_with(&format!("evenfield{}", std::env::consts::EXE_SUFFIX)))
}

/// The library that hosts load, of the package `evenfield-{bundle}`.
pub fn plugin_library(bundle: &str) -> PathBuf {
    find(&format!("evenfield_{bundle}"), "cdylib", |file| file.ends_with(DLL_SUFFIX))
}
