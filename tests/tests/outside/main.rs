//! Tests that need the outside data (see docs/data.md) or other programs. `.ci/run` installs those and runs these on the
//! release build.

#![cfg(target_os = "linux")]

mod ardour;
mod faults;
mod other_days;
mod pipewire;
mod players;
mod published;
mod real_data;
mod recordings;
mod sound_card;

/// One of the tests that are written in Python.
fn script(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts").join(name)
}

fn raw_floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&sample| f32::from_le_bytes(sample)).collect()
}

/// A program that is interrupted when this is dropped.
struct Running(std::process::Child);

impl Drop for Running {
    fn drop(&mut self) {
        // SAFETY: the process is our own child, which has not been waited for.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGINT) };
        drop(self.0.wait());
    }
}
