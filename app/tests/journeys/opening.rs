use std::fs;

use evenfield::room::{LoadOptions, Room, Settings};
use evenfield_tests::Scratch;

use crate::{RATE, assert_the_command_agrees, playing, shaping, start};

#[test]
fn takes_whose_names_say_nothing_are_sorted_with_menus() {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --positions 1 --rate {RATE}"));
    fs::create_dir(scratch.path("mine")).unwrap();
    let files = [("R", "apple"), ("L", "pear")].map(|(speaker, name)| {
        let file = scratch.path(&format!("mine/{name}.wav"));
        fs::copy(scratch.path(&format!("room/{speaker}/p01.wav")), &file).unwrap();
        file
    });
    let mut user = start(&scratch);
    user.drops(&files);
    user.sees("merely alphabetical");
    user.chooses("Speaker of column 1", "L");
    user.chooses("Speaker of column 2", "R");
    user.chooses("Take of L at 1", "pear");
    user.chooses("Take of R at 1", "apple");
    user.clicks("Use the takes like this");
    for label in ["That is right, go on", "Install the preset"] {
        user.clicks(label);
    }
    user.rests();
    assert_the_command_agrees(&scratch, "rooms/mine");
    let read = |folder| Room::load(&scratch.path(folder), &LoadOptions::default()).unwrap();
    assert!(
        read("rooms/mine").speaker_names() == ["L", "R"]
            && read("rooms/mine").responses == read("room").responses
    );
}

#[test]
fn a_dropped_file_goes_where_its_contents_say() {
    for (name, text) in [
        ("Open.peace", "[Frequencies]\nFrequency1=90\n[Gains]\nGain1=-2\n"),
        ("Closed.csv", "frequency,raw,equalization\n20,1,-1\n99,2,-2\n"),
        ("Buds GraphicEQ.txt", "GraphicEQ: 20 -1; 99 -2\n"),
    ] {
        let scratch = Scratch::default();
        let mut user = start(&scratch);
        fs::write(scratch.path(name), text).unwrap();
        user.drops(&[scratch.path(name)]);
        user.sees("Graph of L, R");
    }
}

#[test]
fn the_wrong_file_is_named_and_the_app_goes_on() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    user.clicks("Install the preset");
    user.rests();
    user.drops(&[scratch.path("home/room.wav")]);
    user.sees("is a preset, and no measurement");
    fs::write(scratch.path("broken.mdat"), "not a session").unwrap();
    user.drops(&[scratch.path("broken.mdat")]);
    user.sees("This cannot be read");
    user.sees("broken.mdat");

    // As the plugin's editor starts it.
    let mut user = start(&scratch);
    user.app().open_room_of(&scratch.path("home/current.wav"));
    user.finds("Bass handle");
}

#[test]
fn a_speaker_that_is_wired_backwards_is_the_first_thing_said() {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --positions 1 --rate {RATE}"));
    let backwards = scratch.read("room/R/p01.wav")[0].iter().map(|sample| -sample).collect();
    scratch.write("room/R/p01.wav", RATE, &[backwards]);
    let mut user = start(&scratch);
    user.drops(&[scratch.path("room")]);
    user.sees("R seems to be wired backwards. Fix that first.");
    user.clicks("Room");
    user.sees("Check the plus and minus");
}

#[test]
fn a_dropped_curve_is_the_calibration_under_set_up_and_the_target_under_sound() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    for (way, name, said) in [
        (["Room", "Sound"], "house.txt", "the target"),
        (["Measure", "Set up"], "umik.txt", "the microphone's"),
    ] {
        fs::write(scratch.path(name), "20 2\n200 0\n20000 -1\n").unwrap();
        user.clicks_each(way);
        user.drops(&[scratch.path(name)]);
        user.sees(&format!("{name} is now {said}"));
        user.rests();
    }
    let settings = Settings::read(&scratch.path("room")).unwrap();
    assert_eq!(settings.design.target.unwrap(), "_targets/house.txt");
    assert_eq!(settings.mic_cal.unwrap(), "_calibrations/umik.txt");
    assert!(!scratch.path("rooms").exists());
}

#[test]
fn the_speakers_of_opened_files_get_their_outputs() {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --positions 1 --subs 1 --rate {RATE}"));
    let files = ["L", "R", "Sub1"].map(|name| {
        let file = scratch.path(&format!("{name}.wav"));
        fs::copy(scratch.path(&format!("room/{name}/p01.wav")), &file).unwrap();
        file
    });
    let mut user = start(&scratch);
    user.drops(&files);
    user.sees("Read as L, R, Sub1");
    user.clicks("Set up");
    user.chooses("Output of Sub1", "Output 4");
    for label in ["Sound", "Install the preset", "Put it in your DAW"] {
        user.clicks(label);
    }
    user.sees("L on 1, R on 2, Sub1 on 4");
    user.rests();
    assert_eq!(playing(&scratch).outputs, ["L", "R", "", "Sub1"]);
    user.clicks_each(["Done", "Measure"]);
    user.chooses("Speaker of column 3", "Sub");
    // Leaving the page keeps what was sorted.
    user.clicks_each(["Sound", "Put it in your DAW"]);
    user.sees("L on 1, R on 2, Sub on 4");
}
