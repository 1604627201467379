//! `design --refresh`: the bass from one fresh take, and the rest from the full run.

use std::fs;
use std::ops::Range;

use evenfield_preset::Preset;
use evenfield_tests::Scratch;
use evenfield_tests::signal::*;
use serde_json::json;

use crate::ears::mean;

const SPEAKERS: &str = "--speaker L=0.9,2.9,1.2 --speaker R=0.8,1.3,1.2 --decay 300";

/// The room is 40 cm longer when `fresh` is measured, at another rate.
fn changed_room() -> Scratch {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --rate 8000 --positions 2 --spread 0.5 {SPEAKERS}"));
    scratch.json(&format!(
        "simulate -o fresh --rate 11025 --size 5.6,4.1,2.6 --position 3.05,2.0,1.2 {SPEAKERS}"
    ));
    scratch
}

/// The spread of centred bass's level over some whole frequencies, at a position of the room `unseen`.
fn uneven_db(scratch: &Scratch, preset: &Preset, position: &str, band_hz: Range<u32>) -> f64 {
    let read = |name: &String| scratch.read(&format!("unseen/{name}/{position}.wav")).remove(0);
    let speakers: Vec<Vec<f32>> = preset.outputs.iter().map(read).collect();
    let heard = |hz: f64| {
        let paths = preset.paths.iter();
        paths
            .map(|path| response_at(&path.taps, 8000, hz) * response_at(&speakers[path.output], 8000, hz))
            .sum::<Complex64>()
    };
    let levels_db: Vec<f64> = band_hz.map(|hz| decibels(heard(hz.into()).norm())).collect();
    let mean_db = mean(&levels_db);
    mean(&levels_db.iter().map(|db| (db - mean_db).powi(2)).collect::<Vec<f64>>()).sqrt()
}

#[test]
fn a_refresh_recovers_most_of_what_a_new_run_does_after_the_subwoofer_has_moved() {
    const MOVED: &str = "--speaker Sub=1.6,3.8,0.3";
    let scratch = Scratch::default();
    for (room, flags) in [
        ("room", "--speaker Sub=0.3,3.8,0.3 --positions 5 --spread 0.5".to_owned()),
        ("again", format!("{MOVED} --positions 5 --spread 0.5")),
        ("fresh", format!("{MOVED} --position 3.05,2.0,1.2")),
        ("unseen", format!("{MOVED} --position 2.85,2.15,1.15 --position 3.2,1.85,1.3")),
    ] {
        scratch.json(&format!("simulate -o {room} --rate 8000 {SPEAKERS} {flags}"));
    }
    let [old_db, refreshed_db, new_db] = ["room", "room --refresh fresh", "again"].map(|source| {
        scratch.json(&format!("design {source} -o p.wav"));
        let preset = Preset::read(&scratch.path("p.wav")).unwrap();
        mean(&["p01", "p02"].map(|position| uneven_db(&scratch, &preset, position, 30..120)))
    });
    assert!(
        old_db > new_db + 0.5 && old_db - refreshed_db > 0.6 * (old_db - new_db),
        "{old_db} {refreshed_db} {new_db}"
    );
}

#[test]
fn a_refresh_evens_the_new_bass_and_keeps_the_rest() {
    let scratch = changed_room();
    scratch.json(&format!(
        "simulate -o unseen --rate 8000 --size 5.6,4.1,2.6 --position 2.95,2.12,1.15 {SPEAKERS}"
    ));
    let settings = fs::read(scratch.path("room/room.toml")).unwrap();
    scratch.json("design room -o old.wav");
    let design = scratch.json("design room --refresh fresh -o new.wav");
    assert!(design["figures"]["after"]["spread_db"].is_null());
    assert!(
        fs::read(scratch.path("room/room.toml")).unwrap() == settings
            && !scratch.path("room/_checks").exists()
    );

    let [old, new] = ["old.wav", "new.wav"].map(|name| Preset::read(&scratch.path(name)).unwrap());
    assert!((new.match_gain_db - old.match_gain_db).abs() < 0.4 && new.delay_frames == old.delay_frames);
    let [old_db, new_db] = [&old, &new].map(|preset| uneven_db(&scratch, preset, "p01", 50..150));
    assert!(new_db < 0.7 * old_db, "{new_db} {old_db}");
    for hz in [700.0, 1200.0, 2500.0] {
        let [old, new] = [&old, &new].map(|preset| response_at(&preset.path(0, 0).unwrap().taps, 8000, hz));
        assert!(decibels((new / old).norm()).abs() < 0.7, "{hz} Hz: {old} {new}");
    }
}

#[test]
fn an_installed_refresh_keeps_the_sets_choices_stays_with_its_run_and_is_undone_whole() {
    let scratch = changed_room();
    let filters = || scratch.read("home/current.wav");
    let is_up_to_date = || scratch.json("status")["monitors"][0]["up_to_date"] == true;
    scratch.json("design room --install --target warm --taps 2048");
    let before = filters();
    let design = scratch.json("design room --refresh fresh --install");
    let refreshed = filters();
    assert!(
        design["target"] == "warm" && refreshed[0].len() == 2048 && refreshed != before && is_up_to_date()
    );
    let history = scratch.json("history room");
    assert!(history["refresh"].is_string() && history["checks"] == json!([history["refresh"]]));

    fs::remove_dir_all(scratch.path("fresh")).unwrap();
    assert!(scratch.json("history room --new")["refresh"].is_null());
    assert_eq!(scratch.json("history room --restore 1")["refresh"], history["refresh"]);
    scratch.json("design room -o again.wav --target warm --taps 2048");
    assert!(scratch.read("again.wav") == refreshed && is_up_to_date());

    scratch.json("monitors --undo");
    assert!(filters() == before && scratch.json("history room")["refresh"].is_null());
    assert_eq!(scratch.json("history room --refresh 1")["refresh"], history["refresh"]);
    assert!(!is_up_to_date());
    fs::remove_dir_all(scratch.path("room/_checks")).unwrap();
    scratch.refuses("design room -o p.wav", 1, "which is not there");
    assert!(scratch.json("history room --refresh none")["refresh"].is_null());
}

#[test]
fn a_flag_beside_a_refresh_overrules_only_its_own_choice() {
    let scratch = changed_room();
    scratch.json("design room --monitor 2 --target warm --taps 2048 --band 30 3000 --no-phase");
    let design = scratch.json("design room --refresh fresh --monitor 2 --target flat --band 25 2000 --phase");
    let refreshed = scratch.read("home/current-2.wav");
    assert!(design["target"] == "flat" && refreshed[0].len() == 2048);
    scratch.json("design room -o stated.wav --target flat --taps 2048 --band 25 2000");
    scratch.json("design room -o inherited.wav --refresh fresh");
    assert!(scratch.read("stated.wav") == refreshed && scratch.read("inherited.wav") == refreshed);
}

#[test]
fn takes_that_would_build_a_fault_into_the_filters_are_refused() {
    let scratch = changed_room();
    for (from, to) in [("L", "R"), ("R", "L")] {
        scratch.write(
            &format!("swapped/{to}/seat.wav"),
            8000,
            &scratch.read(&format!("room/{from}/p02.wav")),
        );
    }
    scratch.refuses("design room --refresh swapped --install", 1, "seem to be swapped");
    scratch.refuses("design room --refresh fresh --method time -o p.wav", 2, "--method room");
    fs::write(scratch.path("fresh/room.toml"), "timing = false").unwrap();
    scratch.refuses("design room --refresh fresh --install", 1, "no time base");
    fs::remove_dir_all(scratch.path("fresh/R")).unwrap();
    scratch.refuses("design room --refresh fresh --install", 1, "no take of R");
    assert!(!scratch.path("room/_checks").exists());
}

#[test]
fn every_subwoofer_that_was_turned_is_named_and_a_silent_one_is_refused() {
    let scratch = Scratch::default();
    scratch.json("simulate -o room --rate 8000 --subs 2 --positions 2");
    let copy_with = |room: &str, gains: [f32; 4]| {
        for (speaker, gain) in ["L", "R", "Sub1", "Sub2"].into_iter().zip(gains) {
            let response = scratch.read(&format!("room/{speaker}/p01.wav")).remove(0);
            let response = response.iter().map(|sample| gain * sample).collect();
            scratch.write(&format!("{room}/{speaker}/seat.wav"), 8000, &[response]);
        }
    };
    copy_with("louder", [1.0, 1.0, 2.0, 2.0]);
    let printed = String::from_utf8(scratch.run("compare room louder").stdout).unwrap();
    assert!(
        printed.contains("as if Sub1 were 6 dB louder") && printed.contains("as if Sub2 were 6 dB louder")
    );
    copy_with("off", [1.0, 1.0, 1.0, 1e-4]);
    scratch.refuses("design room --refresh off -o p.wav", 1, "Sub2");
}
