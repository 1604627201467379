use std::fs;

use egui::Key;
use egui_kittest::kittest::Queryable;
use evenfield_tests::Scratch;

use crate::user::{self, User};
use crate::{RATE, ROOM, assert_the_command_agrees, playing, start};

#[test]
fn from_nothing_to_a_verified_correction_that_the_command_makes_too() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.clicks("Try the simulated room");
    user.chooses("Layout", "Stereo with a subwoofer");
    user.chooses("Output of Sub", "Output 4");
    user.clicks("Sound Sub");
    user.sees("The microphone heard Sub.");
    user.clicks("Start the level check");
    user.sees("dB over the noise");
    user.clicks("Go on");
    user.measures(1..=3);
    user.sees("clear of the noise");
    user.clicks("Go on to shape the sound");
    user.sees("tested where no microphone stood");
    user.drags("Bass handle", egui::vec2(0.0, -20.0));
    user.clicks_each(["Install this simulated room", "Put it in your DAW"]);
    user.sees("insert the plugin Evenfield 4 on a bus of 4 channels, with your mix on the first two");
    user.rests();
    assert_eq!(playing(&scratch).outputs, ["L", "R", "", "Sub"]);
    assert_the_command_agrees(&scratch, ROOM);

    for label in ["Done", "Studio", "Verify: Simulated room", "Measure here"] {
        user.clicks(label);
    }
    user.sees("The correction still holds");
    user.sees("Graph of When it was measured, Now");
    user.clicks("Back to the studio");
    user.sees("Up to date, verified 20");
    user.clicks("Open Simulated room");
    user.clicks_each(["Room", "Open the report"]);
    user.sees("The report opens");
    assert!(fs::read_to_string(scratch.path(ROOM).join("report.html")).unwrap().contains("<svg"));
    user.clicks_each(["Studio", "Export for another player"]);
    user.chooses("Player", "Equalizer APO");
    user.clicks("Export it once");
    user.sees("Exported to");
    assert!(
        fs::read_to_string(scratch.path(ROOM).join("_exports/equalizer-apo.txt"))
            .unwrap()
            .contains("Convolution")
    );
    // None of what it wrote there is taken for a measurement.
    assert_eq!(
        scratch.json_with("design {} -o again.wav", &[&scratch.path(ROOM)])["positions"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn a_closed_window_goes_on_where_it_was_and_one_position_is_enough() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.sets_up("Stereo");
    user.measures(1..=1);
    user.sees("That is enough to go on");
    drop(user);
    let mut user = start(&scratch);
    user.clicks("Simulated room");
    user.sees("only where the microphone stood");
    for label in ["Measure", "Start the level check", "Go on"] {
        user.clicks(label);
    }
    user.measures(2..=2);
    user.clicks("Repeat this take");
    user.rests();
    user.sees("2 measured");
}

#[test]
fn escape_and_stop_end_a_take_and_save_none_of_it() {
    let scratch = Scratch::default();
    let mut config = user::config(&scratch.path(""), RATE);
    config.simulated_speed = 2.0;
    let mut user = User::new(config);
    user.sets_up("Stereo");
    user.clicks("Measure here");
    user.sees("Step aside");
    user.window.key_press(Key::Escape);
    user.chooses("Countdown", "No countdown");
    user.clicks("Measure here");
    user.sees("Keep still");
    user.clicks("Stop");
    user.rests();
    user.sees("Position 1 of");
    assert!(!scratch.path(ROOM).join("L").exists());
}

#[test]
fn a_take_can_be_played_from_a_daw() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.clicks("Try the simulated room");
    user.chooses("Speakers' device", "I will play it from my DAW");
    user.finds("Show the files");
    user.clicks("Go on to measure");
    user.clicks("Listen for the take");
    user.sees("1 measured");
    user.clicks("Go on to shape the sound");
    user.sees("only where the microphone stood");
}

#[test]
fn the_keyboard_alone_reaches_a_take() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    for label in ["Try the simulated room", "Start the level check", "Go on", "Measure here"] {
        user.finds(label);
        let is_reached = (0..60).any(|_| {
            user.window.key_press(Key::Tab);
            user.window.run_steps(2);
            user.window.get_by_label(label).is_focused()
        });
        assert!(is_reached, "{label}");
        user.window.key_press(Key::Enter);
    }
    user.sees("1 measured");
}

#[test]
fn a_take_that_cannot_be_written_says_so_and_can_be_made_again() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.sets_up("Stereo");
    user.finds("Measure here");
    fs::write(scratch.path(ROOM).join("R"), "in the way").unwrap();
    user.clicks("Measure here");
    user.sees("cannot write it");
    fs::remove_file(scratch.path(ROOM).join("R")).unwrap();
    user.measures(1..=1);
}

/// A pair and a subwoofer are measured and installed, so that the wiring can be changed afterwards.
fn back_at_set_up_after_installing(scratch: &Scratch) -> User {
    let mut user = start(scratch);
    user.sets_up("Stereo with a subwoofer");
    user.measures(1..=1);
    user.clicks_each(["Sound", "Install this simulated room"]);
    user.rests();
    user.clicks_each(["Measure", "Set up"]);
    user
}

#[test]
fn a_cable_that_moves_after_measuring_moves_in_the_preset_only_once_that_is_confirmed() {
    let scratch = Scratch::default();
    let mut user = back_at_set_up_after_installing(&scratch);
    let before = playing(&scratch);
    user.chooses("Output of Sub", "Output 1, swap with L");
    user.sees("Sub on 1, R on 2, L on 3");
    user.clicks("Cancel");
    user.rests();
    assert!(playing(&scratch).paths == before.paths && user.reads().contains("Up to date"));
    user.chooses("Output of Sub", "Output 1, swap with L");
    user.clicks("Yes, move");
    user.rests();
    let preset = playing(&scratch);
    assert!(preset.outputs == ["Sub", "R", "L"] && preset.inputs == ["L", "R"] && preset.mains == [2, 1]);
}

#[test]
fn a_change_under_set_up_is_delivered_although_the_window_closes_at_once() {
    let scratch = Scratch::default();
    let mut user = back_at_set_up_after_installing(&scratch);
    user.rests();
    user.chooses("Output of Sub", "Output 1, swap with L");
    user.clicks("Yes, move");
    drop(user);
    assert_eq!(playing(&scratch).outputs, ["Sub", "R", "L"]);

    let mut user = start(&scratch);
    for label in ["Open Simulated room", "Measure", "Start the level check", "Go on"] {
        user.clicks(label);
    }
    let before = playing(&scratch);
    user.measures(2..=2);
    user.clicks("Sound");
    user.sees("Out of date");
    user.rests();
    assert!(playing(&scratch) == before);
    user.clicks("Update the preset");
    user.sees("Up to date");
    user.rests();
    assert_the_command_agrees(&scratch, ROOM);
}
