//! The CLI as a process.

mod automatic_gain;
mod designing;
mod ears;
mod equalisers;
mod evidence;
mod files;
mod findings;
mod history;
mod importing;
mod installing;
#[cfg(target_os = "linux")]
mod installing_in_a_home;
mod keeping;
mod measuring;
mod monitors;
mod music;
mod other_formats;
mod papers;
mod promises;
mod reading;
mod refreshing;
mod ringing;
mod rooms;
mod routing;
mod seats;
mod sources;
mod studio;
mod subwoofers;
mod takes;
mod voice;

use evenfield_tests::Scratch;
use serde_json::Value;

/// A folder with a simulated `room`, at a low rate so that the tests are quick.
fn with_room(arguments: &str) -> Scratch {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --rate 16000 --decay 300 {arguments}"));
    scratch
}

#[track_caller]
fn assert_warns(result: &Value, words: &str) {
    assert!(result["warnings"].to_string().contains(words), "no {words:?} in {}", result["warnings"]);
}
