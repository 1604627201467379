//! The list of rooms.

use egui::Key;
use evenfield_tests::Scratch;

use crate::{installing_a_pair, shaping, start};

#[test]
fn a_room_is_listed_with_its_facts_stays_installed_when_renamed_and_goes_to_the_trash() {
    let scratch = Scratch::default();
    let mut user = installing_a_pair(&scratch, 1);
    user.sees("Up to date");
    user.clicks_each(["Studio", "All rooms"]);
    user.sees("Stereo, 1 position, 20");
    user.sees("Set 1");
    user.clicks("Rename Simulated room");
    user.finds("New name");
    user.window.event(egui::Event::Text(" B".into()));
    user.window.run_steps(2);
    user.window.key_press(Key::Enter);
    user.clicks("Simulated room B");
    user.rests();
    user.sees("Up to date");

    for label in
        ["Studio", "All rooms", "Remove Simulated room B", "Move it to the trash, with all its takes"]
    {
        user.clicks(label);
    }
    user.sees("is in the trash");
    assert!(scratch.path("trash/L/centre.wav").exists() && scratch.path("home/current.wav").exists());
    user.rests();
    assert!(!user.reads().contains("Rename"));
}

#[test]
fn a_room_that_is_away_for_a_day_is_listed_again_when_it_is_back() {
    let scratch = Scratch::default();
    drop(shaping(&scratch));

    std::fs::rename(scratch.path("room"), scratch.path("away")).unwrap();
    let mut user = start(&scratch);
    user.rests();
    assert!(!user.reads().contains("Take room off the list"));
    // Another room makes the app store its list.
    user.sets_up("Stereo");
    drop(user);

    std::fs::rename(scratch.path("away"), scratch.path("room")).unwrap();
    start(&scratch).finds("Take room off the list");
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
