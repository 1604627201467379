//! Changes to a studio: what they keep, what they say, their undo, and the commands that `status` advises.

use std::fs;

use evenfield_preset::Preset;
use evenfield_tests::{Scratch, binary, number, succeed};
use serde_json::{Value, json};

/// Mains on outputs 1-2, and nearfields on 5-6 with a trim.
fn two_pairs() -> Scratch {
    let scratch = Scratch::default();
    for room in ["mains", "near"] {
        measure(&scratch, room, room.len());
    }
    scratch.json("design mains --install");
    scratch.json("design near --monitor 2");
    scratch.json("monitors 2 --first-output 5 --trim -9 --name Nearfields");
    scratch
}

fn measure(scratch: &Scratch, room: &str, seed: usize) {
    scratch.json(&format!("simulate -o {room} --force --rate 8000 --positions 1 --decay 200 --seed {seed}"));
}

fn set(scratch: &Scratch, number: usize) -> Value {
    let status = scratch.json("status");
    status["monitors"]
        .as_array()
        .unwrap()
        .iter()
        .find(|set| set["number"] == number)
        .cloned()
        .unwrap_or_default()
}

fn place(set: &Value) -> Value {
    json!([set["name"], set["outputs"], set["trim_db"]])
}

fn files(scratch: &Scratch) -> [Option<Vec<u8>>; 2] {
    ["home/current.wav", "home/current-2.wav"].map(|file| fs::read(scratch.path(file)).ok())
}

/// Set 2 must stand as `freshness` says. Then the command that `status` prints must put it right, and leave set 1 alone.
#[track_caller]
fn follow_advice(scratch: &Scratch, freshness: &str, afterwards: &str) {
    let (before, first) = (set(scratch, 2), files(scratch)[0].clone());
    assert!(before["freshness"] == freshness && before["up_to_date"] == false, "{before}");
    let words: Vec<&str> =
        before["fix"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect();
    let said = String::from_utf8(scratch.run("status").stdout).unwrap();
    assert!(said.contains(&format!("run `evenfield {}", words[0])), "{said}");
    succeed(scratch.command(binary(), "", &[]).args(words));
    let after = set(scratch, 2);
    assert!(after["freshness"] == afterwards && after["up_to_date"] == true, "{after}");
    assert_eq!(place(&after), json!(["Nearfields", [5, 6], -9.0]));
    assert!(files(scratch)[0] == first);
}

#[test]
fn every_command_that_status_advises_puts_its_own_set_right() {
    let scratch = two_pairs();
    measure(&scratch, "near", 7);
    follow_advice(&scratch, "out_of_date", "up_to_date");

    fs::write(scratch.path("home/current-2.wav"), "RIFF").unwrap();
    follow_advice(&scratch, "damaged", "up_to_date");

    scratch.json("history near --new");
    follow_advice(&scratch, "being_measured", "up_to_date");

    fs::create_dir(scratch.path("apo")).unwrap();
    scratch.json("export home/current-2.wav --format apo --rate 8000 -o apo/near.txt --keep");
    fs::remove_dir_all(scratch.path("apo")).unwrap();
    let warnings = scratch.json("design near --monitor 2 --target flat")["warnings"].to_string();
    assert!(warnings.contains("export could not be updated"), "{warnings}");
    follow_advice(&scratch, "export_failed", "other_choices");

    // The flags that it was made with are given again.
    measure(&scratch, "near", 8);
    follow_advice(&scratch, "out_of_date", "other_choices");
    scratch.json("design near -o flat.wav --target flat");
    assert!(scratch.read("flat.wav") == scratch.read("home/current-2.wav"));
}

#[test]
fn a_set_that_is_replaced_keeps_its_outputs_and_its_trim_unless_others_are_stated() {
    let scratch = two_pairs();
    measure(&scratch, "other", 9);
    scratch.write("flat.wav", 8000, &[vec![0.5, 0.0], vec![0.5, 0.0]]);
    for (command, name) in [("design other", "other"), ("import flat.wav", "flat")] {
        let change = &scratch.json(&format!("{command} --monitor 2"))["change"];
        assert!(
            change["title"].as_str().unwrap().starts_with("Replace") && change["needs_confirmation"] == true
        );
        assert_eq!(place(&set(&scratch, 2)), json!([name, [5, 6], -9.0]));
    }
    let rows = &scratch.json("design other --monitor 2 --channels 3,4")["change"]["rows"];
    assert_eq!((&rows[0]["now"], &rows[0]["afterwards"]), (&json!("5-6"), &json!("3-4")), "{rows}");
}

#[test]
fn a_dry_run_says_what_the_change_then_does_and_undo_takes_each_back() {
    let scratch = two_pairs();
    let changes = [
        ("2 --trim -7", false),
        ("2 --trim -2", true),
        ("2 --name Cubes", false),
        ("2 --first-output 3", true),
        ("1 --trim -9", false),
        ("--match", true),
        ("1 --remove", true),
        ("2 --remove", true),
    ];
    let mut earlier = Vec::new();
    for (change, is_weighty) in changes {
        let (status, before) = (scratch.json("status"), files(&scratch));
        let plan = scratch.json(&format!("monitors {change} --dry-run"))["change"].clone();
        assert!(files(&scratch) == before && plan["needs_confirmation"] == is_weighty, "{plan}");
        assert_eq!(scratch.json(&format!("monitors {change}"))["change"], plan);
        assert!(files(&scratch) != before, "{change}");
        earlier.push(status);
    }
    for status in earlier.iter().rev() {
        assert_eq!(scratch.json("monitors --undo")["monitors"], status["monitors"]);
    }
}

#[test]
fn matched_levels_stay_matched_through_an_edit_of_the_sound_and_back() {
    let scratch = two_pairs();
    scratch.json("monitors 2 --trim 0");
    scratch.json("monitors --match");
    let loudness_db =
        |file: &str| Preset::read(&scratch.path(file)).unwrap().with_trim_applied().loudness().db();
    let difference_db = || loudness_db("home/current-2.wav") - loudness_db("home/current.wav");
    let matched_db = difference_db();
    for flags in ["--max-boost 12", "--max-boost 0", ""] {
        scratch.json(&format!("design near --monitor 2 {flags}"));
        assert!((difference_db() - matched_db).abs() < 0.3, "{flags}: {} dB", difference_db());
    }
}

#[test]
fn two_pairs_on_different_devices_are_never_on_the_same_outputs() {
    let scratch = Scratch::default();
    for (room, number) in [("mains", 1), ("near", 2)] {
        measure(&scratch, room, number);
        evenfield::room::Settings::edit(&scratch.path(room), |settings| {
            settings.device = Some(format!("card-{number}"));
        })
        .unwrap();
        scratch.json(&format!("design {room} --monitor {number}"));
    }
    assert_eq!([1, 2].map(|number| set(&scratch, number)["device"].clone()), ["card-1", "card-2"]);
    let said = String::from_utf8(scratch.run("status").stdout).unwrap();
    assert!(said.contains("1-2 of card-1") && said.contains("1-2 of card-2"), "{said}");
}

#[test]
fn a_kept_export_follows_its_set_and_keeps_the_users_devices() {
    let scratch = two_pairs();
    let config = || fs::read_to_string(scratch.path("dsp/near.yml")).unwrap();
    let exported = scratch.json("export home/current-2.wav --format camilladsp -o dsp/near.yml --keep");
    assert_eq!((number(&exported, "/trim_db"), number(&exported, "/first_output")), (-9.0, 5.0));
    assert!(config().contains("enable_rate_adjust"));
    let peak = || {
        scratch.json("import dsp/near.yml -o back.wav");
        let back = Preset::read(&scratch.path("back.wav")).unwrap();
        let sounding = back.paths.iter().filter(|path| evenfield_tests::signal::peak(&path.taps) > 0.0);
        assert!(sounding.clone().all(|path| path.output >= 4));
        sounding.map(|path| evenfield_tests::signal::peak(&path.taps)).fold(0.0, f64::max)
    };
    let before = peak();

    // Users put their devices into either file.
    for (file, device, trim_db) in [("dsp/near-devices.yml", "Alsa", -15), ("dsp/near.yml", "CoreAudio", -21)]
    {
        let text = fs::read_to_string(scratch.path(file)).unwrap();
        fs::write(scratch.path(file), text.replace("Stdout", device).replace("Alsa", device)).unwrap();
        scratch.json(&format!("monitors 2 --trim {trim_db}"));
        assert!(config().contains(device), "{}", config());
        assert!((20.0 * (peak() / before).log10() - f64::from(trim_db + 9)).abs() < 0.01);
    }
}

#[test]
fn no_edit_of_a_kept_config_is_lost() {
    let scratch = Scratch::default();
    scratch.write("flat.wav", 8000, &[vec![0.5, 0.0], vec![0.5, 0.0]]);
    scratch.json("import flat.wav --install");
    let formats = ["apo", "brutefir", "camilladsp", "convolver", "jconvolver", "pipewire"];
    let config = |format: &str| fs::read_to_string(scratch.path(&format!("{format}.cfg"))).unwrap();
    for format in formats {
        scratch.json(&format!("export home/current.wav --format {format} -o {format}.cfg --keep"));
        fs::write(scratch.path(&format!("{format}.cfg")), config(format) + "title: mine\n").unwrap();
    }
    scratch.json("monitors 1 --trim -1");
    // On other outputs, each needs another config.
    let warnings = scratch.json("monitors 1 --first-output 3")["warnings"].to_string();
    for format in formats {
        assert!(
            config(format).contains("mine") && warnings.contains(&format!("{format}.cfg.new")),
            "{format}: {warnings}"
        );
    }

    let merged = fs::read_to_string(scratch.path("jconvolver.cfg.new")).unwrap() + "title: mine\n";
    fs::write(scratch.path("jconvolver.cfg"), &merged).unwrap();
    scratch.json("export home/current.wav --format jconvolver -o jconvolver.cfg --keep");
    assert_eq!(config("jconvolver"), merged);

    scratch.refuses("export home/current.wav --format camilladsp -o camilladsp.cfg", 2, "--keep");
    scratch.refuses("export flat.wav --format packed-wav -o home/current.wav", 2, "a monitor set");
    for text in ["Include: other.txt\n", "Preamp: -6 dB\nFilter 1: ON PK Fc 100 Hz Gain 6 dB Q 1\n"] {
        fs::write(scratch.path("config.txt"), text).unwrap();
        scratch.refuses("export flat.wav --format apo -o config.txt", 2, "from elsewhere");
    }
}

#[test]
fn an_imported_set_comes_back_on_the_outputs_that_it_was_moved_to() {
    let scratch = Scratch::default();
    for name in ["mains", "phones"] {
        scratch.write(&format!("{name}.wav"), 8000, &[vec![0.5, 0.0], vec![0.5, 0.0]]);
    }
    scratch.json("import mains.wav --install");
    scratch.json("import phones.wav --monitor 2 --first-output 1");
    let moved = scratch.json("monitors 2 --first-output 5 --trim -9 --name Nearfields");
    assert_eq!(moved["change"]["rows"][1]["afterwards"], "5-6");
    assert_eq!(scratch.json("import home/phones.wav --monitor 3")["change"]["rows"][0]["afterwards"], "5-6");
    fs::write(scratch.path("home/current-2.wav"), "RIFF").unwrap();
    follow_advice(&scratch, "damaged", "no_room");
}

#[test]
fn a_crossover_is_never_dropped_without_a_word() {
    let scratch = Scratch::default();
    scratch.json("simulate -o room --rate 8000 --positions 1 --decay 200 --subs 1");
    scratch.json("design room --crossover 80 --install");
    let change = &scratch.json("design room --install")["change"];
    assert!(
        change["needs_confirmation"] == true && change["warnings"].to_string().contains("flags"),
        "{change}"
    );

    let fix = |settings: &mut evenfield::room::Settings| {
        settings.design.crossover.insert("all".into(), 80.0);
    };
    evenfield::room::Settings::edit(&scratch.path("room"), fix).unwrap();
    let warnings = scratch.json("design room --method frequency -o p.wav")["warnings"].to_string();
    assert!(warnings.contains("crossover in room.toml"), "{warnings}");
}
