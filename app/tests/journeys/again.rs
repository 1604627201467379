//! The second day: measuring again, comparing, and trying places.

use egui::Key;
use evenfield_tests::Scratch;

use crate::{ROOM, installing_a_pair, playing, start};

#[test]
fn measuring_again_keeps_the_preset_and_the_earlier_run_and_needs_no_new_level_check() {
    let scratch = Scratch::default();
    let mut user = installing_a_pair(&scratch, 2);
    user.sees("Up to date");
    let before = playing(&scratch);

    user.clicks_each(["Measure", "Runs"]);
    user.clicks("Measure again");
    user.sees("Position 1 of");
    user.window.key_press(Key::Space);
    user.sees("1 measured");
    user.rests();
    user.clicks("Repeat this take");
    user.rests();
    user.clicks("See what changed");
    user.sees("Nothing has changed by more than moving the microphone");
    user.clicks_each(["Measure", "Runs", "Restore take 1"]);
    user.sees("That take is back in use");
    user.clicks("Dismiss");
    user.sees("Out of date");

    let earlier = evenfield::room::Runs(&scratch.path(ROOM)).list().remove(0).name;
    user.replaces(&format!("Name of the run {earlier}"), "before bass traps");
    user.window.key_press(Key::Enter);
    user.rests();
    assert_eq!(
        evenfield::room::Runs(&scratch.path(ROOM)).list()[0].label.as_deref(),
        Some("before bass traps")
    );
    user.clicks_each([&*format!("Use the run {earlier}"), "Sound"]);
    user.sees("Up to date");
    assert!(playing(&scratch) == before);
}

#[test]
fn the_timer_goes_through_every_position_from_one_click() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.sets_up("Stereo");
    user.chooses("Timer", "Next take after 10 s");
    user.clicks("Measure here");
    user.sees("The measuring is done");
    user.sees("7 measured");
}

#[test]
fn places_are_tried_until_escape_and_are_there_the_next_day() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.sets_up("Stereo with a subwoofer");
    user.clicks("Placement");
    user.chooses("Speaker to place", "Sub");
    user.rests();
    user.window.key_press(Key::Space);
    user.sees("Try 1 is the best");
    user.clicks("Keep trying every few seconds");
    user.sees("Name of try 3");
    user.window.key_press(Key::Escape);
    user.rests();
    user.clicks("Name of try 1");
    user.window.event(egui::Event::Text(" in the corner".into()));
    user.window.run_steps(2);
    user.window.key_press(Key::Enter);
    user.rests();
    drop(user);

    let mut user = start(&scratch);
    for label in ["Simulated room", "Placement", "Start the level check", "Go on"] {
        user.clicks(label);
    }
    user.chooses("Speaker to place", "Sub");
    user.sees("Try 1 in the corner");
    user.clicks("Start afresh");
    user.waits("no tries", |user| !user.reads().contains("Name of try"));
    assert!(scratch.path(ROOM).join("_placement/_Sub 1/001 Try 1 in the corner.wav").exists());
}

#[test]
fn a_subwoofers_knob_has_a_meter() {
    let scratch = Scratch::default();
    let mut config = crate::user::config(&scratch.path(""), crate::RATE);
    config.simulated_speed = 8.0;
    let mut user = crate::user::User::new(config);
    user.clicks("Try the simulated room");
    user.chooses("Layout", "Stereo with a subwoofer");
    user.clicks("Start the level check");
    user.clicks("Set the knob of Sub");
    user.sees("Leave Sub there");
    user.clicks("That is set");
    user.clicks("Go on");
    user.sees("Position 1 of");
}

#[test]
fn a_room_that_has_changed_is_refreshed_with_one_click_on_its_card_and_that_can_be_taken_back() {
    let scratch = Scratch::default();
    // These takes are of another room than the one that the simulated microphone stands in.
    scratch.json(&format!("simulate -o room --positions 3 --size 6.9,5.3,3.1 --rate {}", crate::RATE));
    std::fs::write(scratch.path("room/_simulated.txt"), "").unwrap();
    scratch.json("design room --install");
    let before = playing(&scratch);
    let mut user = start(&scratch);
    user.clicks_each(["Verify: room", "Start the level check", "Go on", "Measure here"]);
    user.sees("The room has changed");
    user.finds("Refresh the bass");
    user.waits("the header to follow", |user| !user.reads().contains("Up to date"));
    user.clicks("Back to the studio");
    user.finds("Verify: room");
    user.clicks("Refresh: room");
    user.rests();
    assert!(
        playing(&scratch).paths != before.paths
            && scratch.json("status")["monitors"][0]["up_to_date"] == true
    );

    user.clicks("Open room");
    user.sees("The bass is refreshed");
    user.clicks_each(["Measure", "Runs", "Use its own takes again"]);
    user.rests();
    assert_eq!(evenfield::room::Settings::read(&scratch.path("room")).unwrap().refresh, None);
}
