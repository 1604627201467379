//! The studio's page: a second pair, headphones, the question before a change, and Undo.

use std::fs;

use egui::{Key, Modifiers, vec2};
use egui_kittest::kittest::Queryable;
use evenfield::studio::Studio;
use evenfield_preset::bounces::{self, HostRecord};
use evenfield_tests::Scratch;

use crate::{RATE, installing_a_pair, playing, start, with_two_imports};

fn studio(scratch: &Scratch) -> Studio {
    Studio::read(&scratch.path("home"))
}

/// Each set's name and outputs.
fn sets(scratch: &Scratch) -> Vec<String> {
    studio(scratch).sets().map(|set| format!("{} {}", set.name, set.outputs_in_words())).collect()
}

#[track_caller]
fn assert_matched(scratch: &Scratch) {
    let loudness_db: Vec<f64> = studio(scratch).sets().filter_map(|set| set.loudness_db).collect();
    assert!(loudness_db.iter().all(|db| (db - loudness_db[0]).abs() < 0.11), "{loudness_db:?}");
}

#[test]
fn a_second_pair_is_added_on_its_own_outputs_and_its_changes_reach_only_its_own_set() {
    let scratch = Scratch::default();
    let mut user = installing_a_pair(&scratch, 1);
    user.rests();
    user.clicks_each(["Studio", "All rooms", "Try the simulated room"]);
    user.clicks("Output of L");
    user.finds("Output 2, swap with R");
    user.clicks("Output 3");
    user.clicks("Output of R");
    user.finds("Output 1, used by Simulated room");
    user.clicks_each(["Output 4", "Start the level check", "Go on"]);
    user.measures(1..=1);
    user.clicks_each(["Sound", "Install this simulated room"]);
    user.finds("Replace Simulated room");
    user.clicks_each(["Add it as another monitor set", "Put it in your DAW"]);
    user.sees("insert the plugin Evenfield 4 on a bus of 4 channels that goes straight to outputs 1 to 4");
    user.clicks("Done");
    user.rests();
    assert_eq!(sets(&scratch), ["Simulated room 1-2", "Simulated room 2 3-4"]);
    assert_matched(&scratch);

    let files =
        || ["home/current.wav", "home/current-2.wav"].map(|file| fs::read(scratch.path(file)).unwrap());
    let before = files();
    user.drags("Bass handle", vec2(0.0, -10.0));
    user.rests();
    assert!(files()[0] == before[0] && files()[1] != before[1]);

    user.clicks("Studio");
    user.drags("Trim of Simulated room 2", vec2(-20.0, 0.0));
    user.sees("Up to date, matched by ear");
    let by_ear_db = studio(&scratch).set(1).unwrap().trim_db;
    assert!(by_ear_db < -20.0);
    user.clicks_each(["Match levels", "Match by the presets"]);
    user.sees("takes the place of a match that was made by ear");
    user.clicks("Yes, match");
    user.rests();
    assert_matched(&scratch);
}

#[test]
fn headphones_are_added_from_a_dropped_equaliser_and_what_is_no_filter_leaves_nothing() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    fs::write(scratch.path("HD 600 ParametricEQ.txt"), "Filter 1: ON LSC Fc 105 Hz Gain 6 dB Q 0.7\r\n")
        .unwrap();
    user.drops(&[scratch.path("HD 600 ParametricEQ.txt")]);
    user.sees("Graph of L, R");
    user.chooses("Outputs", "Outputs 5-6");
    user.clicks_each(["Add as a set", "Add headphones", "Use no correction", "Outputs"]);
    user.finds("Outputs 5-6, with HD 600");
    user.clicks_each(["Outputs 3-4", "Add as a set"]);
    user.rests();
    assert_eq!(sets(&scratch), ["HD 600 5-6", "Headphones 3-4"]);
    assert_matched(&scratch);
    assert!(studio(&scratch).set(1).unwrap().filters().unwrap().peak_gain_db() < 0.01);

    let listing = || fs::read_dir(scratch.path("home")).unwrap().count();
    let before = listing();
    fs::write(scratch.path("notes.txt"), "20 80.1\n100 82.0\n1000 79.5\n").unwrap();
    scratch.write("song.wav", 48_000, &evenfield_tests::signal::noise(1, 2, 96_000));
    user.clicks("Add headphones");
    for (file, said) in [("notes.txt", "this is not a filter"), ("song.wav", "this is a recording")] {
        user.drops(&[scratch.path(file)]);
        user.sees(said);
    }
    assert!(listing() == before && !scratch.path("rooms").exists());
}

#[test]
fn any_set_is_renamed_moved_and_removed_after_a_question_and_each_change_is_undone() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    let mut user = start(&scratch);
    user.clicks_each(["More for Mains", "Name, outputs and filter", "The set's name"]);
    user.types(" B");
    user.clicks("Apply");
    user.finds("Undo renaming Mains");
    assert_eq!(sets(&scratch), ["Mains B 1-2", "Phones 3-4"]);

    for (answer, outputs) in [("Cancel", "3-4"), ("Yes, move", "7-8")] {
        user.clicks_each(["More for Phones", "Name, outputs and filter", "Outputs", "Outputs 7-8", "Apply"]);
        user.sees("Move Phones to other outputs?");
        assert_eq!(sets(&scratch)[1], "Phones 3-4");
        user.clicks(answer);
        user.rests();
        assert_eq!(sets(&scratch)[1], format!("Phones {outputs}"));
    }

    user.clicks_each(["More for Mains B", "Remove it"]);
    user.sees("Remove Mains B?");
    user.window.key_press(Key::Escape);
    user.rests();
    assert_eq!(sets(&scratch).len(), 2);
    user.clicks_each(["More for Mains B", "Remove it", "Yes, remove"]);
    user.rests();
    assert_eq!(sets(&scratch), ["Phones 7-8"]);

    user.window.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    user.clicks_each(["Undo moving Phones to other outputs", "Yes, undo", "Undo renaming Mains"]);
    user.rests();
    assert_eq!(sets(&scratch), ["Mains 1-2", "Phones 3-4"]);
}

#[test]
fn a_trim_that_rises_by_more_than_3_db_is_asked_about() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    scratch.json("monitors 2 --trim -30");
    let trim_db = || studio(&scratch).set(1).unwrap().trim_db;
    let mut user = start(&scratch);
    user.focuses("Trim of Phones");
    user.window.key_press(Key::ArrowRight);
    user.rests();
    assert_eq!(trim_db(), -29.5);
    user.drags("Trim of Phones", vec2(30.0, 0.0));
    user.sees("louder, rising slowly");
    user.clicks("Cancel");
    user.rests();
    assert_eq!(trim_db(), -29.5);
}

#[test]
fn a_card_says_what_status_says_and_its_button_puts_it_right() {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --positions 1 --rate {RATE}"));
    scratch.json("design room --install");
    let freshness = || scratch.json("status")["monitors"][0]["freshness"].clone();
    let mut user = start(&scratch);
    user.sees("Up to date");

    fs::write(scratch.path("room/room.toml"), "[design]\nbass = 1.0\n").unwrap();
    user.sees("Out of date");
    assert_eq!(freshness(), "out_of_date");
    user.clicks("Update: room");
    user.sees("Up to date");
    user.rests();
    assert_eq!(freshness(), "up_to_date");

    let whole = playing(&scratch);
    fs::write(scratch.path("home/current.wav"), "damaged").unwrap();
    user.sees("Damaged");
    user.clicks("Install it again: room");
    user.sees("Up to date");
    assert!(playing(&scratch).paths == whole.paths);

    user.clicks_each(["Open room", "Measure", "Runs", "Measure again", "Studio"]);
    user.finds("Go on measuring: room");
    assert_eq!(freshness(), "being_measured");
    user.clicks("All rooms");
    user.rests();
    assert!(
        user.reads().matches("Being measured again").count() == 2 && !user.reads().contains("Not measured")
    );
}

#[test]
fn each_host_says_whether_its_bounces_are_proven() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    let home = scratch.path("home");
    let mut record = HostRecord::read(&home, "Ardour", "VST3");
    record.write(&home).unwrap();
    let mut user = start(&scratch);
    user.sees("Its bounces are not proven yet");
    record.note_marked(bounces::now(), false);
    record.write(&home).unwrap();
    user.sees("Its last offline bounce was left untouched");
    user.clicks("Steps for Ardour");
    user.sees("A real-time bounce would carry the correction");
}

#[test]
fn the_editor_of_a_set_with_no_room_leads_to_its_card() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    let mut user = start(&scratch);
    user.app().open_room_of(&scratch.path("home/current-2.wav"));
    user.rests();
    assert!(user.is_chosen("Play on Phones") && !user.reads().contains("not known"));
}

#[test]
fn one_click_corrects_the_computers_sound_with_any_set() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    let mut user = start(&scratch);
    for (name, set) in [("Phones", "1"), ("Mains", "0")] {
        let label = format!("Correct all sound with {name}");
        user.clicks(&label);
        user.waits(&label, |user| user.is_chosen(&label));
        assert_eq!(fs::read_to_string(scratch.path("home").join(crate::user::SYSTEM_SET)).unwrap(), set);
    }
}

#[test]
fn the_computers_sound_goes_back_to_its_plain_level_only_after_a_question() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    scratch.json("monitors 1 --trim -12");
    let system_set = scratch.path("home").join(crate::user::SYSTEM_SET);
    fs::write(&system_set, "0").unwrap();
    let mut user = start(&scratch);
    for (answer, set) in [("Cancel", "0"), ("Yes, turn it off", "")] {
        user.clicks("Stop correcting all sound, 12 dB louder");
        user.sees("12 dB louder than through Mains");
        user.clicks(answer);
        user.waits(answer, |_| fs::read_to_string(&system_set).unwrap() == set);
    }
}

#[test]
fn the_window_goes_on_while_a_change_waits_for_the_presets_folder() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    let mut user = start(&scratch);
    user.focuses("Trim of Phones");
    let lock = fs::File::create(scratch.path("home/.install.lock")).unwrap();
    lock.lock().unwrap();
    user.window.key_press(Key::ArrowLeft);
    user.window.run_steps(2);
    user.window.get_by_label("Help").click();
    user.sees("How Evenfield works");
    assert!(user.app().is_storing());
    drop(lock);
    user.rests();
    assert_eq!(studio(&scratch).set(1).unwrap().trim_db, -0.5);
}
