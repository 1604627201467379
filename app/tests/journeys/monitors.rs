//! A second pair, and headphones.

use std::fs;

use evenfield::project::Monitors;
use evenfield_tests::Scratch;

use crate::start;

fn sets(scratch: &Scratch) -> Vec<(String, String)> {
    let sets = Monitors::read(&scratch.path("home")).sets();
    let loudness_db: Vec<f64> = sets.iter().filter_map(|set| set.loudness_db).collect();
    assert!(loudness_db.iter().all(|db| (db - loudness_db[0]).abs() < 0.11), "{loudness_db:?}");
    sets.iter().map(|set| (set.name.clone(), set.outputs_in_words())).collect()
}

#[test]
fn a_second_pair_is_added_on_its_own_outputs_and_its_changes_reach_only_its_own_set() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.sets_up("Stereo");
    user.measures(1..=1);
    for label in ["Listen", "Install the preset", "Start", "Try the simulated room"] {
        user.clicks(label);
        user.rests();
    }
    user.chooses("Output of L", "Output 3");
    user.chooses("Output of R", "Output 4");
    user.clicks("Start the level check");
    user.clicks("Go on");
    user.measures(1..=1);
    user.clicks("Listen");
    user.finds("Replace Simulated room");
    user.clicks("Add it as another monitor set");
    user.sees("insert the plugin Evenfield 4 on a bus of 4 channels that goes straight to outputs 1 to 4");
    user.rests();
    let expected = [("Simulated room", "1-2"), ("Simulated room 2", "3-4")];
    assert_eq!(sets(&scratch), expected.map(|(name, outputs)| (name.into(), outputs.into())));

    let files =
        || ["home/current.wav", "home/current-2.wav"].map(|file| fs::read(scratch.path(file)).unwrap());
    let before = files();
    user.clicks("Shape");
    user.drags("Bass handle", egui::vec2(0.0, -10.0));
    user.rests();
    assert!(files()[0] == before[0] && files()[1] != before[1]);

    user.clicks("Monitors");
    user.drags("Trim of Simulated room 2", egui::vec2(-60.0, 0.0));
    assert!(Monitors::read(&scratch.path("home")).sets()[1].trim_db < -1.0);
    user.clicks("Match by the presets");
    sets(&scratch);
    user.clicks("Listen");
    user.rests();
    user.sees("Installed, and up to date");
}

#[test]
fn headphones_are_added_from_a_dropped_equaliser_and_what_is_no_filter_leaves_nothing() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    fs::write(scratch.path("HD 600 ParametricEQ.txt"), "Filter 1: ON LSC Fc 105 Hz Gain 6 dB Q 0.7\r\n")
        .unwrap();
    user.drops(&[scratch.path("HD 600 ParametricEQ.txt")]);
    user.sees("Graph of L, R");
    user.chooses("The headphones' outputs", "Outputs 5-6");
    user.clicks("Add as a set");
    user.clicks("Use no correction");
    user.clicks("Add as a set");
    user.chooses("Outputs of Headphones", "Outputs 3-4");
    assert_eq!(sets(&scratch), [("HD 600".into(), "5-6".into()), ("Headphones".into(), "3-4".into())]);
    assert!(Monitors::read(&scratch.path("home")).preset(1).unwrap().peak_gain_db() < 0.01);

    let listing = || fs::read_dir(scratch.path("home")).unwrap().count();
    let before = listing();
    fs::write(scratch.path("notes.txt"), "20 80.1\n100 82.0\n1000 79.5\n").unwrap();
    scratch.write("song.wav", 48_000, &evenfield_tests::signal::noise(1, 2, 96_000));
    for (file, said) in [("notes.txt", "this is not a filter"), ("song.wav", "this is a recording")] {
        user.drops(&[scratch.path(file)]);
        user.sees(said);
    }
    assert!(listing() == before && !scratch.path("rooms").exists());
    user.clicks("Remove HD 600");
    assert_eq!(sets(&scratch).len(), 1);
}
