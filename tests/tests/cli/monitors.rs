//! Monitor sets, as the command installs and changes them.

use std::fs;

use evenfield_preset::Preset;
use evenfield_tests::Scratch;
use serde_json::json;

#[test]
fn a_further_set_leaves_the_others_starts_no_louder_and_keeps_its_trim_through_updates() {
    let scratch = Scratch::default();
    for room in ["mains", "small"] {
        scratch.json(&format!("simulate -o {room} --rate 16000 --positions 1 --seed {}", room.len()));
    }
    scratch.json("design mains --install");
    let first = || fs::read(scratch.path("home/current.wav")).unwrap();
    let before = first();
    assert_eq!(scratch.json("design small --channels 3,4 --monitor 2")["monitor"], 2);
    fs::write(scratch.path("phones.txt"), "Preamp: -1 dB\nFilter 1: ON PK Fc 100 Hz Gain -3 dB Q 1\n")
        .unwrap();
    scratch.json("import phones.txt --monitor 4 --first-output 5");
    assert!(first() == before);
    let loudness_db =
        |file: &str| Preset::read(&scratch.path(file)).unwrap().with_trim_applied().loudness().db();
    assert!((loudness_db("home/current-4.wav") - loudness_db("home/current.wav")).abs() < 0.7);
    assert_eq!(Preset::read(&scratch.path("home/phones.wav")).unwrap().trim_db, 0.0);

    scratch.json("monitors 2 --trim -7");
    scratch.json("design small --channels 3,4 --monitor 2 --max-boost 3");
    let status = scratch.json("monitors 1 --trim -2");
    let listed = |key: &str| {
        json!(status["monitors"].as_array().unwrap().iter().map(|set| &set[key]).collect::<Vec<_>>())
    };
    assert_eq!(listed("name"), json!(["mains", "small", "phones"]));
    assert_eq!(listed("outputs"), json!([[1, 2], [3, 4], [5, 6]]));
    assert_eq!(listed("up_to_date"), json!([true, true, true]));
    assert_eq!(status["monitors"][1]["trim_db"], -7.0);

    scratch.json("monitors --match");
    assert!((loudness_db("home/current-2.wav") - loudness_db("home/current.wav")).abs() < 0.7);
    assert_eq!(scratch.json("monitors 4 --remove")["monitors"].as_array().unwrap().len(), 2);
    assert!(scratch.path("home/phones.wav").exists());
}

#[test]
fn a_first_set_from_an_earlier_release_gets_its_rooms_outputs_once_there_is_a_second() {
    let scratch = Scratch::default();
    scratch.json("simulate -o mains --rate 16000 --positions 1");
    evenfield::room::Settings::edit(&scratch.path("mains"), |settings| settings.first_output = Some(3))
        .unwrap();
    scratch.json("design mains --install");
    // As that release left it: with no record, and no outputs in the preset.
    let mut preset = Preset::read(&scratch.path("home/current.wav")).unwrap();
    preset.first_output = None;
    for file in ["home/current.wav", "home/mains.wav"] {
        preset.write(&scratch.path(file)).unwrap();
    }
    fs::remove_file(scratch.path("home/.made-from-1.json")).unwrap();
    let room = fs::canonicalize(scratch.path("mains")).unwrap();
    fs::write(
        scratch.path("home/.origins-1.json"),
        json!({ "current.wav": room, "mains.wav": room }).to_string(),
    )
    .unwrap();

    scratch.json("import home/mains.wav --name other -o other.wav --monitor 2 --first-output 1");
    let status = scratch.json("status");
    assert_eq!(status["monitors"][0]["outputs"], json!([3, 4]));
    assert_eq!(status["monitors"][0]["freshness"], "unrecorded");
}

#[test]
fn a_subwoofers_output_that_another_set_plays_full_range_on_is_warned_of() {
    let scratch = Scratch::default();
    scratch.json("simulate -o mains --rate 16000 --positions 1 --subs 1");
    scratch.json("design mains --install");
    scratch.write("flat.wav", 48_000, &[vec![0.5, 0.0], vec![0.5, 0.0]]);
    let warnings = scratch.json("import flat.wav --monitor 2 --first-output 3")["warnings"].to_string();
    assert!(warnings.contains("Output 3 is Sub1 in mains and L in flat"), "{warnings}");
}
