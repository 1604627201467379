//! Other programs' curves and filters, in and out.

use std::fs;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::json;

use crate::assert_warns;

#[test]
fn other_programs_curves_read_as_their_points() {
    let scratch = Scratch::default();
    let dirac = "NAME\nUnnamed\nDEVICENAME\n\nBREAKPOINTS\n20 6\n100 3\n20000 -4\nLOWLIMITHZ\n10\nHIGHLIMITHZ\n24000\n";
    for (name, text) in [("a.targetcurve", dirac), ("b.txt", "GraphicEQ: 20 6; 100 3; 20000 -4")] {
        fs::write(scratch.path(name), text).unwrap();
        let points = &scratch.json(&format!("inspect {name}"))["points"];
        assert_eq!(points, &json!([[20.0, 6.0], [100.0, 3.0], [20_000.0, -4.0]]));
    }
    fs::write(scratch.path("bad.txt"), "20 six\n100 3\n20000 -4\n").unwrap();
    scratch.refuses("inspect bad.txt", 1, "bad.txt:1");
}

#[test]
fn roons_zip_holds_the_usual_rates_and_comes_back_whole() {
    let scratch = Scratch::default();
    let taps: Vec<Vec<f32>> = (0..4).map(|path| room_like(path, 3, 600)).collect();
    scratch.write("ir.wav", 48_000, &taps);
    scratch.json("import ir.wav -o p.wav");
    scratch.json("export p.wav --format roon -o roon.zip");
    scratch.json("import roon.zip -o back.wav --rate 48000");
    assert_eq!(scratch.read("back.wav"), taps);
    for rate in [44_100, 96_000, 192_000] {
        assert_eq!(scratch.json(&format!("import roon.zip -o back.wav --rate {rate}"))["rate"], rate);
        let gain =
            response_at(&scratch.read("back.wav")[2], rate, 900.0) / response_at(&taps[2], 48_000, 900.0);
        assert!(decibels(gain.norm()).abs() < 0.05);
    }
}

#[test]
fn leading_silence_is_named_and_only_the_shared_part_is_cut() {
    let scratch = Scratch::default();
    scratch.write("L.wav", 48_000, &[room_like(1, 9600, 12_000)]);
    scratch.write("R.wav", 48_000, &[room_like(2, 4800, 12_000)]);
    let untrimmed = scratch.json("import L.wav R.wav -o p.wav");
    assert_warns(&untrimmed, "100 ms of silence");
    assert_warns(&untrimmed, "100 ms later");
    scratch.json("import L.wav R.wav -o p.wav --trim");
    let starts: Vec<usize> =
        scratch.read("p.wav").iter().map(|taps| taps.iter().position(|&tap| tap == 0.5).unwrap()).collect();
    assert!(starts[0] - starts[1] == 4800 && starts[1] < 100, "{starts:?}");
}

#[test]
fn noise_is_imported_with_a_warning_and_never_installed() {
    let scratch = Scratch::default();
    scratch.write("noise.wav", 48_000, &noise(1, 2, 144_000));
    scratch.refuses("import noise.wav -o p.wav --install", 1, "nothing was installed");
    assert!(!scratch.path("home/current.wav").exists());
    let imported = scratch.json("import noise.wav -o p.wav");
    assert_warns(&imported, "the plugin will ask");
    assert_eq!(number(&imported, "/taps"), 144_000.0);
}

/// What Equalizer APO's manual says a config does to one frame, when each convolution is a gain or fails to load.
fn in_apo(config: &str, [rate, width]: [u32; 2], gains: Option<&[f64]>, frame: [f64; 3]) -> [f64; 3] {
    let mut channels: std::collections::HashMap<&str, f64> = ["1", "2", "3"].into_iter().zip(frame).collect();
    let mut chosen = "";
    let mut is_on = true;
    for (command, rest) in config.lines().filter_map(|line| line.split_once(':')) {
        match command {
            "If" => {
                is_on =
                    rest.split(" and ").all(|test| match test.split_whitespace().collect::<Vec<_>>()[..] {
                        ["sampleRate", "==", wanted] => wanted == rate.to_string(),
                        ["outputChannelCount", ">=", least] => width >= least.parse::<u32>().unwrap(),
                        _ => panic!("{test}"),
                    });
            }
            "EndIf" => is_on = true,
            "Channel" if is_on => chosen = rest,
            "Convolution" if is_on => {
                for (name, gain) in chosen.split_whitespace().zip(gains.into_iter().flatten().cycle()) {
                    *channels.get_mut(name).unwrap() *= gain;
                }
            }
            "Copy" if is_on => {
                let before = channels.clone();
                let term = |term: &str| match term.split_once('*') {
                    Some((factor, name)) => factor.parse::<f64>().unwrap() * before[name],
                    None => before.get(term).copied().unwrap_or_else(|| term.parse().unwrap()),
                };
                for (name, sum) in rest.split_whitespace().map(|part| part.split_once('=').unwrap()) {
                    channels.insert(name, sum.split('+').map(term).sum());
                }
            }
            _ => {}
        }
    }
    ["1", "2", "3"].map(|name| channels[name])
}

#[test]
fn the_apo_export_never_plays_raw_sums() {
    let scratch = Scratch::default();
    scratch.write("packed.wav", 48_000, &[vec![0.5, 0.125], vec![0.0625, 0.25], vec![0.25, 0.25]]);
    scratch.json("import packed.wav --inputs 2 -o p.wav");
    scratch.json("export p.wav --format apo -o out/room.txt");
    let config = fs::read_to_string(scratch.path("out/room.txt")).unwrap();
    let file = config.lines().find_map(|line| line.strip_prefix("Convolution: ")).unwrap();
    let gains: Vec<f64> = scratch.read(&format!("out/{file}")).iter().map(|taps| taps[0].into()).collect();
    let frame = [1.0, 2.0, 0.0];
    assert_eq!(in_apo(&config, [48_000, 3], Some(&gains), frame), [0.75, 0.5625, 0.75]);
    assert_eq!(in_apo(&config, [44_100, 3], None, frame), frame, "at another rate");
    assert_eq!(
        in_apo(&config, [48_000, 2], Some(&gains), frame),
        frame,
        "on a device that has fallen back to stereo"
    );
    assert_eq!(in_apo(&config, [48_000, 3], None, frame), [0.0; 3], "without its filters");
}

#[test]
fn exports_whose_names_differ_never_share_a_filter_file() {
    let scratch = Scratch::default();
    scratch.write("ir.wav", 48_000, &[room_like(1, 0, 100), room_like(2, 0, 100)]);
    for name in ["salón", "salön", "sal_n"] {
        scratch.json(&format!("export ir.wav --format camilladsp -o out/{name}.yml"));
    }
    assert_eq!(fs::read_dir(scratch.path("out")).unwrap().count(), 6);
}
