//! The first screen's rooms.

use egui::Key;
use evenfield_tests::Scratch;

use crate::{installing_a_pair, start};

#[test]
fn a_room_is_listed_with_its_facts_stays_installed_when_renamed_and_goes_to_the_trash() {
    let scratch = Scratch::default();
    let mut user = installing_a_pair(&scratch, 1);
    user.sees("Installed, and up to date");
    user.clicks("Start");
    user.sees("Stereo, 1 position, 20");
    user.sees("Installed");
    user.clicks("Rename Simulated room");
    user.finds("New name");
    user.window.event(egui::Event::Text(" B".into()));
    user.window.run_steps(2);
    user.window.key_press(Key::Enter);
    user.clicks("Simulated room B");
    user.clicks("Listen");
    user.sees("Installed, and up to date");

    for label in ["Start", "Remove Simulated room B", "Move it to the trash, with all its takes"] {
        user.clicks(label);
    }
    user.sees("is in the trash");
    assert!(scratch.path("trash/L/centre.wav").exists() && scratch.path("home/current.wav").exists());
    assert!(!user.reads().contains("Rename"));
}

#[test]
fn a_calibration_that_is_dropped_with_no_room_open_leaves_no_folder() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    std::fs::write(scratch.path("7001234_90deg.txt"), "20 0\n1000 0\n20000 -2\n").unwrap();
    user.drops(&[scratch.path("7001234_90deg.txt")]);
    user.sees("belongs to a room");
    assert!(!scratch.path("rooms").exists());
}
