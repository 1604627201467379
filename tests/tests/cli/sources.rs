//! Rooms in the forms and under the names that people have them.

use std::fmt::Write;
use std::fs;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::json;

use crate::{assert_warns, with_room};

const RATE: u32 = 16_000;

fn take(scratch: &Scratch, speaker: &str, position: usize) -> Vec<f32> {
    scratch.read(&format!("room/{speaker}/p0{position}.wav")).remove(0)
}

fn copy(scratch: &Scratch, speaker: &str, position: usize, to: &str) {
    scratch.write(&format!("{to}.wav"), RATE, &[take(scratch, speaker, position)]);
}

#[test]
fn peoples_own_names_give_the_preset_of_the_plain_layout() {
    let scratch = with_room("--positions 2");
    fs::remove_file(scratch.path("room/room.toml")).unwrap();
    for position in 1..=2 {
        for (speaker, word) in [("L", "Front Left"), ("R", "Front Right")] {
            copy(&scratch, speaker, position, &format!("flat/2024-12-30 {word} {position}"));
            copy(&scratch, speaker, position, &format!("seats/pos{position}/{speaker}"));
            copy(&scratch, speaker, position, &format!("unrenamed/{speaker}/{speaker} seat{position}"));
        }
        let sum = mix(["L", "R"].map(|speaker| take(&scratch, speaker, position)));
        scratch.write(&format!("seats/pos{position}/L+R.wav"), RATE, &[sum]);
    }
    scratch.json("design room -o plain.wav");
    assert!(scratch.json("room seats -o written")["takes"].to_string().contains("L+R"));
    for room in ["flat", "seats", "unrenamed", "written"] {
        scratch.json(&format!("design {room} -o p.wav"));
        assert!(scratch.read("p.wav") == scratch.read("plain.wav"), "{room}");
    }
}

#[test]
fn takes_that_cannot_be_told_apart_are_mapped_in_room_toml_with_their_channels() {
    let scratch = with_room("--positions 1 --subs 1");
    for (speaker, name) in [("L", "one"), ("R", "two"), ("Sub1", "three"), ("L", "four")] {
        copy(&scratch, speaker, 1, &format!("mine/take {name}"));
    }
    fs::write(scratch.path("mine/room.toml"), include_str!("../../fixtures/room-1-takes.toml")).unwrap();
    assert_eq!(scratch.json("design mine -o mapped.wav")["outputs"], json!(["L", "R", "", "Sub"]));
    scratch.json("design room -o plain.wav");
    scratch.json("design room -o flag.wav --channels 1,2,4");
    scratch.write("in.wav", RATE, &noise(1, 2, 4000));
    let [mapped, plain, flag] = ["mapped", "plain", "flag"].map(|preset| {
        scratch.json(&format!("render {preset}.wav in.wav -o out.wav"));
        scratch.read("out.wav")
    });
    let wired = [plain[0].clone(), plain[1].clone(), vec![0.0], plain[2].clone()];
    assert!(peak(&plain[2]) > 1e-3 && error_db(&mapped, &wired) < -100.0 && error_db(&flag, &wired) < -100.0);
    scratch.refuses("design room -o p.wav --channels 1,2,2", 2, "--channels");

    for position in 1..=3 {
        copy(&scratch, "L", 1, &format!("unknown/pos{position}"));
    }
    let refusal = scratch.run("design unknown -o p.wav");
    assert!(refusal.status.code() == Some(1) && String::from_utf8_lossy(&refusal.stderr).contains("[takes]"));
}

#[test]
fn frequency_responses_with_phase_are_as_good_as_impulse_responses() {
    const SIZE: usize = 1 << 15;
    let scratch = with_room("--positions 1 --subs 1");
    for (folder, has_phase) in [("phase", true), ("level", false)] {
        fs::create_dir(scratch.path(folder)).unwrap();
        for speaker in ["L", "R", "Sub1"] {
            let mut text =
                String::from("* Measurement data measured by REW\n* Freq(Hz) SPL(dB) Phase(degrees)\n");
            for (index, bin) in spectrum(&take(&scratch, speaker, 1), SIZE).iter().enumerate().skip(4) {
                let hz = index as f64 * f64::from(RATE) / SIZE as f64;
                let db = 100.0 + decibels(bin.norm());
                let degrees = if has_phase { bin.arg().to_degrees() } else { 0.0 };
                writeln!(text, "{hz:.6} {db:.3} {degrees:.3}").unwrap();
            }
            fs::write(scratch.path(&format!("{folder}/{speaker}.txt")), text).unwrap();
        }
    }
    assert_eq!(scratch.json("room phase -o written --rate 16000")["timed"], true);
    let written = |speaker: &str| {
        let file = fs::read_dir(scratch.path(&format!("written/{speaker}"))).unwrap().next().unwrap();
        scratch.read(file.unwrap().path().to_str().unwrap()).remove(0)
    };
    for hz in [40.0, 63.0, 100.0] {
        let ratio = |of: &dyn Fn(&str) -> Vec<f32>| {
            response_at(&of("Sub1"), RATE, hz) / response_at(&of("L"), RATE, hz)
        };
        let miss = ratio(&written) / ratio(&|speaker| take(&scratch, speaker, 1)) - 1.0;
        assert!(miss.norm() < 0.03, "{hz} Hz: {miss}");
    }
    let level = scratch.json("design level -o p.wav --rate 16000");
    assert_warns(&level, "no phase");
    assert_eq!(level["paths"], json!([[0, 0], [0, 2], [1, 1], [1, 2]]), "a plain crossover");
}

#[test]
fn an_audyssey_file_is_the_room_that_it_holds() {
    let scratch = Scratch::default();
    let responses = [room_like(1, 50, 900), room_like(2, 70, 900)];
    let channel = |name: &str, response: &[f32]| json!({ "commandId": name, "responseData": { "0": response.iter().map(f32::to_string).collect::<Vec<_>>() } });
    let file = json!({ "detectedChannels": [channel("FR", &responses[1]), channel("FL", &responses[0])] });
    fs::write(scratch.path("home.ady"), file.to_string()).unwrap();
    assert_eq!(scratch.json("room home.ady -o room")["speakers"], json!(["FL", "FR"]));
    assert_eq!([scratch.read("room/FL/1.wav"), scratch.read("room/FR/1.wav")].concat(), responses);
}

#[test]
fn names_that_windows_forbids_become_files_that_any_system_can_hold() {
    let scratch = Scratch::default();
    let channel = |(name, seed): (&str, u64)| json!({ "commandId": name, "responseData": { "0": room_like(seed, 50 + 20 * seed as usize, 900) } });
    let channels = [("AUX", 1), ("a:b?", 2), ("a*b|", 3)].map(channel);
    fs::write(scratch.path("home.ady"), json!({ "detectedChannels": channels }).to_string()).unwrap();
    scratch.json("room home.ady -o room");
    let mut speakers: Vec<String> =
        serde_json::from_value(scratch.json("room room")["speakers"].take()).unwrap();
    speakers.sort();
    assert_eq!(speakers, ["AUX-", "a-b-", "a-b--2"]);
}

#[test]
fn recorded_sweeps_are_refused_and_a_subwoofers_response_is_not() {
    let scratch = with_room("--positions 1 --subs 1");
    scratch.json("sweep -o sweep.wav --rate 16000 --band 20 7000");
    let sweep = scratch.read("sweep.wav").remove(0);
    for speaker in ["L", "Sub1"] {
        let response = take(&scratch, speaker, 1);
        scratch.write(&format!("recorded/{speaker}.wav"), RATE, &[convolve(&sweep, &response)]);
        scratch.refuses(&format!("design recorded/{speaker}.wav -o p.wav"), 1, "evenfield deconvolve");
        let hiss = convolve(&noise(1, 1, 2 * RATE as usize)[0], &[0.02 * peak(&response) as f32]);
        scratch.write("noisy.wav", RATE, &[mix([response, hiss])]);
        assert_eq!(scratch.json("room noisy.wav")["kind"], "room");
    }
}

#[test]
fn a_full_range_sound_overrules_a_subwoofers_name_and_that_is_said() {
    let scratch = with_room("--positions 1");
    copy(&scratch, "L", 1, "mine/L");
    copy(&scratch, "R", 1, "mine/R sub");
    let design = scratch.json("design mine -o p.wav");
    assert_eq!(design["inputs"], json!(["L", "R sub"]));
    assert_warns(&design, "R sub is taken as a full-range speaker");
}

#[test]
fn one_speakers_correction_plays_on_both_channels() {
    let scratch = with_room("--positions 1");
    scratch.json("design room/L/p01.wav -o p.wav");
    scratch.write("in.wav", RATE, &vec![noise(1, 1, 4000).remove(0); 2]);
    scratch.json("render p.wav in.wav -o out.wav");
    let out = scratch.read("out.wav");
    assert!(out[0] == out[1] && error_db(&out, &scratch.read("in.wav")) > -20.0);
}

#[test]
fn copies_are_named_and_do_not_flatter_the_left_out_row() {
    let scratch = with_room("--positions 3");
    fs::remove_file(scratch.path("room/room.toml")).unwrap();
    let honest = number(&scratch.json("design room -o p.wav"), "/figures/left_out/bass_db");
    for (speaker, position) in ["L", "R"].into_iter().flat_map(|speaker| (1..=3).map(move |at| (speaker, at)))
    {
        copy(&scratch, speaker, position, &format!("room/{speaker}/p0{}", position + 3));
        copy(&scratch, "L", position, &format!("twins/{speaker}/p0{position}"));
    }
    let copied = scratch.json("design room -o p.wav");
    assert_warns(&copied, "positions p01 and p04 are the same sound");
    assert_eq!(number(&copied, "/figures/left_out/bass_db"), honest);
    assert_warns(&scratch.json("design twins -o p.wav"), "speakers L and R are the same sound");
}
