//! Other people's measurements: each is read right, or the command asks.

use std::fs;

use evenfield_preset::Preset;
use evenfield_tests::Scratch;
use evenfield_tests::signal::*;
use serde_json::{Value, json};

use crate::{assert_warns, with_room};

/// A simulated take as REW exports it, up to `top_hz` and through a gain in dB.
fn export(scratch: &Scratch, take: &str, name: &str, top_hz: f64, gain_db: impl Fn(f64) -> f64) {
    let bins = spectrum(&scratch.read(&format!("room/{take}.wav"))[0], 16_384)
        .into_iter()
        .zip((0..).map(|bin| f64::from(bin) * 16_000.0 / 16_384.0));
    let row = |(bin, hz): (Complex64, f64)| {
        format!("{hz:.4} {:.3} {:.2}\n", 90.0 + decibels(bin.norm()) + gain_db(hz), bin.arg().to_degrees())
    };
    let rows: String = bins.filter(|(_, hz)| (10.0..top_hz).contains(hz)).map(row).collect();
    fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
    fs::write(
        scratch.path(&format!("{name}.txt")),
        format!("* Measurement data measured by REW\n* using an acoustic timing reference\n{rows}"),
    )
    .unwrap();
}

fn used(result: &Value) -> Vec<&str> {
    result["takes"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|take| take["set_aside"].is_null())
        .map(|take| take["take"].as_str().unwrap())
        .collect()
}

#[test]
fn measurements_of_the_bass_alone_leave_the_rest_flat_at_their_level() {
    let scratch = with_room("--positions 3 --subs 1");
    for (speaker, position) in ["L", "R", "Sub1"]
        .into_iter()
        .flat_map(|speaker| ["p01", "p02", "p03"].map(|position| (speaker, position)))
    {
        let take = format!("{speaker}/{position}");
        export(&scratch, &take, &format!("text/{take}"), 400.0, |_| 0.0);
        let response = scratch.read(&format!("room/{take}.wav")).remove(0);
        let swept = spectrum(&[vec![0.0; 2000], response].concat(), 16_384)
            .into_iter()
            .zip(0..)
            .map(|(bin, at)| bin / (1.0 + (f64::from(at) / 450.0).powi(24)));
        scratch.write(
            &format!("swept/{take}.wav"),
            16_000,
            &[from_spectrum(swept.collect(), 16_384, 10_000)],
        );
    }
    for source in ["text", "swept"] {
        let result = scratch.json(&format!("design {source} -o p.wav"));
        assert_warns(&result, "only the bass below that");
        assert!(
            result["inputs"] == json!(["L", "R"])
                && result["alignment"][0]["delay_ms"] == result["alignment"][1]["delay_ms"]
        );
        scratch.json(&format!("design {source} -o p.wav --speakers L,R"));
        let preset = Preset::read(&scratch.path("p.wav")).unwrap();
        let gain_db = |input: usize, hz: f64| {
            decibels(response_at(&preset.path(input, input).unwrap().taps, preset.rate, hz).norm())
                + preset.headroom_db
        };
        for input in 0..2 {
            assert!(
                [700.0, 2000.0, 6000.0].iter().all(|&hz| gain_db(input, hz).abs() < 0.15),
                "{source}: {}",
                gain_db(input, 700.0)
            );
            let bass_db =
                (0..48).map(|step| gain_db(input, 85.0 * (f64::from(step) / 24.0).exp2())).sum::<f64>()
                    / 48.0;
            assert!(bass_db.abs() < 1.5, "{source}: {bass_db}");
        }
    }
}

#[test]
fn the_sound_shows_an_equalised_take_an_average_and_a_target_in_any_language() {
    let scratch = with_room("--positions 3");
    let table = |name: &str, level_db: &dyn Fn(f64) -> f64| {
        let rows = (0..400)
            .map(|step| 20.0 * (f64::from(step) / 48.0).exp2())
            .map(|hz| format!("{hz:.3} {:.3}\n", level_db(hz)));
        fs::write(
            scratch.path(&format!("{name}.txt")),
            format!("* Freq(Hz) SPL(dB)\n{}", rows.collect::<String>()),
        )
        .unwrap();
    };
    for folder in &["mean", "target"] {
        fs::create_dir(scratch.path(folder)).unwrap();
    }
    for speaker in ["L", "R"] {
        export(&scratch, &format!("{speaker}/p01"), &format!("equalised/{speaker} ennen"), 7000.0, |_| 0.0);
        export(
            &scratch,
            &format!("{speaker}/p01"),
            &format!("equalised/{speaker} j\u{e4}lkeen"),
            7000.0,
            |hz| -6.0 / (1.0 + (4.0 * (hz / 63.0).ln()).powi(2)),
        );
        let takes = ["p01", "p02", "p03"]
            .map(|position| scratch.read(&format!("room/{speaker}/{position}.wav")).remove(0));
        let level_db = |take: &[f32], hz: f64| 90.0 + decibels(response_at(take, 16_000, hz).norm());
        for (seat, take) in ["tuoli", "sohva", "ovi"].iter().zip(&takes) {
            table(&format!("mean/{speaker} {seat}"), &|hz| level_db(take, hz));
        }
        table(&format!("mean/{speaker} keskiarvo"), &|hz| {
            takes.iter().map(|take| level_db(take, hz)).sum::<f64>() / 3.0
        });
        table(&format!("target/{speaker}"), &|hz| level_db(&takes[0], hz));
    }
    table("target/Tavoite", &|hz| 80.0 - hz.log2());
    let asked = scratch.run("design equalised -o p.wav");
    assert!(
        asked.status.code() == Some(1)
            && ["through an equaliser", "[takes]"]
                .iter()
                .all(|words| String::from_utf8_lossy(&asked.stderr).contains(words))
    );
    assert_eq!(
        used(&scratch.json("room mean")),
        ["L ovi", "L sohva", "L tuoli", "R ovi", "R sohva", "R tuoli"]
    );
    let target = scratch.json("room target");
    assert_eq!(used(&target), ["L", "R"]);
    assert_warns(&target, "--target");
}

#[test]
fn takes_of_speakers_that_are_left_out_never_block_a_design() {
    let scratch = with_room("--positions 2");
    for (take, name) in [
        ("L/p01", "L 1"),
        ("L/p02", "L 2"),
        ("R/p01", "R 1"),
        ("R/p02", "R 2"),
        ("L/p01", "C x"),
        ("L/p02", "C y"),
    ] {
        export(&scratch, take, &format!("mixed/{name}"), 7000.0, |_| 0.0);
    }
    assert!(!scratch.run("room mixed").status.success());
    fs::write(scratch.path("mixed/C x.txt"), "* Freq(Hz) SPL(dB)\n20 80\n10 oops\n").unwrap();
    assert_eq!(used(&scratch.json("room mixed --speakers L,R")), ["L 1", "L 2", "R 1", "R 2"]);
}

#[test]
fn a_response_that_rises_all_the_way_is_no_speakers() {
    let scratch = with_room("--positions 1");
    for name in &["L", "R"] {
        export(&scratch, &format!("{name}/p01"), &format!("wrong/{name}"), 7000.0, |hz| {
            4.0 * hz.log2() - 40.0
        });
    }
    scratch.refuses("design wrong -o p.wav", 1, "no speaker measures like this");
}

#[test]
fn responses_remember_whether_they_came_from_one_take() {
    let scratch = with_room("--positions 1 --subs 1");
    let deconvolve = |speakers: &str, sweep: &str, room: &str| {
        scratch.json(&format!("sweep -o take.wav --rate 16000 --length 1500 {sweep}"));
        let heard = |(played, name): (&Vec<f32>, &str)| {
            convolve(played, &scratch.read(&format!("room/{name}/p01.wav"))[0])
        };
        scratch.write(
            "heard.wav",
            16_000,
            &[mix(scratch.read("take.wav").iter().zip(speakers.split(',')).map(heard))],
        );
        scratch
            .json(&format!("deconvolve heard.wav --sweep take.wav --speakers {speakers} -o {room} --force"));
    };
    for speaker in &["L", "R"] {
        deconvolve(speaker, "", "apart");
    }
    let apart = scratch.json("room apart");
    assert_warns(&apart, "separate recordings");
    for speakers in &["L,R", "L,Sub1"] {
        deconvolve(speakers, &format!("--speakers {speakers}"), "marked");
    }
    assert!(apart["timed"] == false && scratch.json("room marked")["timed"] == true);
}

#[test]
fn a_receivers_subwoofers_channels_and_microphone_are_known() {
    let scratch = Scratch::default();
    let write = |model: &str, ids: &str| {
        let channel = |(id, seed): (&str, u64)| {
            // The last meets the first by chance, and the others disprove any alignment.
            let samples =
                room_like(seed, if id.starts_with("SW") { 300 } else { 300 + 37 * seed as usize }, 4096);
            json!({ "commandId": id, "responseData": { "0": samples } })
        };
        let channels: Vec<Value> = ids
            .split(' ')
            .zip(0..)
            .map(channel)
            .chain([json!({ "commandId": "SWMIX", "responseData": {} })])
            .collect();
        fs::write(
            scratch.path("a.ady"),
            json!({ "targetModelName": model, "detectedChannels": channels }).to_string(),
        )
        .unwrap();
        scratch.json("room a.ady")
    };
    let one = write("Denon AVR-X3800H", "FL C FR SRA SLA SWMIX");
    assert!(
        one["speakers"] == json!(["FL", "FR", "C", "SWMIX", "SLA", "SRA"])
            && one["timed"] == true
            && !one["warnings"].to_string().contains("microphone")
    );
    let two = write("Denon AVR-X2700H", "FL C FR SRA SLA SHR SHL TFL TFR FHL FHR SWMIX SWMIX");
    assert_eq!(
        two["speakers"],
        json!("FL FR C SWMIX1 SLA SRA FHL FHR SHL SHR TFL TFR SWMIX2".split(' ').collect::<Vec<_>>())
    );
    assert_warns(&two, "microphone's own response");
}
