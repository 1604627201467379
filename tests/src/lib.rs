//! What the whole-product tests share: the CLI as a process, signals, and plugin hosts.
//!
//! They use what Cargo says that it has built. With `EVENFIELD_RELEASE` set to a target
//! folder, they use the release binary and the bundles in it instead.

#![expect(missing_docs, reason = "helpers for tests")]

mod artifacts;
pub mod host;
pub mod signal;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;

/// Waits for a condition, and returns false if it does not come to hold in half a minute.
pub fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let since = Instant::now();
    while !holds() {
        if since.elapsed() > Duration::from_secs(30) {
            return false;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    true
}

pub fn release_folder() -> Option<PathBuf> {
    std::env::var_os("EVENFIELD_RELEASE").map(Into::into)
}

pub fn binary() -> PathBuf {
    match release_folder() {
        Some(target) => target.join(format!("release/evenfield{}", std::env::consts::EXE_SUFFIX)),
        None => artifacts::command(),
    }
}

/// The LADSPA library that PipeWire loads.
pub fn pipewire_library() -> PathBuf {
    match release_folder() {
        Some(target) => target.join("bundled/libevenfield_pipewire.so"),
        None => artifacts::plugin_library("pipewire"),
    }
}

/// The folder of the outside data sets, which docs/data.md lists.
pub fn data_folder() -> PathBuf {
    let folder = std::env::var_os("EVENFIELD_DATA").expect("set EVENFIELD_DATA; see docs/data.md");
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(folder)
}

/// A file or folder of the outside data.
pub fn data(path: &str) -> PathBuf {
    let path = data_folder().join(path);
    assert!(path.exists(), "{path:?} is missing; see docs/data.md");
    path
}

/// One of the scripts in tests/tools.
pub fn tool(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tools").join(name)
}

/// A temporary folder in which the CLI runs, with its own preset folder.
pub struct Scratch(tempfile::TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Scratch {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A command that runs here. Arguments are split at spaces, except in the `{}` that `paths` fill.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str, paths: &[&Path]) -> Command {
        let mut command = Command::new(program);
        let mut paths = paths.iter();
        for argument in arguments.split_whitespace() {
            if argument == "{}" {
                command.arg(paths.next().unwrap())
            } else {
                command.arg(argument)
            };
        }
        command.current_dir(self.0.path()).env("EVENFIELD_HOME", self.path("home"));
        // Otherwise a test of uninstalling would turn off its user's own correction.
        command.env("XDG_CONFIG_HOME", self.path("config"));
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(binary(), arguments, &[]).output().unwrap()
    }

    /// The JSON of a call that must succeed.
    pub fn json_with(&self, arguments: &str, paths: &[&Path]) -> Value {
        serde_json::from_slice(&succeed(self.command(binary(), arguments, paths).arg("--json"))).unwrap()
    }

    pub fn json(&self, arguments: &str) -> Value {
        self.json_with(arguments, &[])
    }

    /// Checks that a call fails with `code` and a message that holds `words`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, code: i32, words: &str) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && message.contains(words),
            "{arguments}: {:?}, {message}",
            output.status
        );
        assert!(code == 2 || message.lines().count() == 1, "{message}");
    }

    pub fn write(&self, name: &str, rate: u32, channels: &[Vec<f32>]) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        let spec = hound::WavSpec {
            channels: channels.len() as u16,
            sample_rate: rate,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut writer = hound::WavWriter::create(self.path(name), spec).unwrap();
        for sample in
            (0..channels[0].len()).flat_map(|frame| channels.iter().map(move |channel| channel[frame]))
        {
            writer.write_sample(sample).unwrap();
        }
        writer.finalize().unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<Vec<f32>> {
        let mut reader = hound::WavReader::open(self.path(name)).unwrap();
        signal::deinterleave(
            &reader.samples().map(Result::unwrap).collect::<Vec<f32>>(),
            reader.spec().channels.into(),
        )
    }

    /// Runs Python with the packages in tests/requirements.txt, and returns what it printed.
    pub fn python(&self, arguments: &str, paths: &[&Path]) -> Vec<u8> {
        succeed(&mut self.python_command(arguments, paths))
    }

    pub fn python_command(&self, arguments: &str, paths: &[&Path]) -> Command {
        self.command(std::env::var_os("EVENFIELD_PYTHON").unwrap_or("python3".into()), arguments, paths)
    }
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn succeed(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?}: {}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// The number at a JSON pointer.
#[track_caller]
pub fn number(value: &Value, pointer: &str) -> f64 {
    value
        .pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no number at {pointer} in {value}"))
}
