//! The bass stops sooner at a seat with no microphone, also when the room has drifted, and its image and peaks hold.

use std::f64::consts::TAU;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::Value;

use crate::ears::*;
use crate::with_room;

const SPEAKERS: [(&str, [f64; 3]); 2] = [("L", [0.9, 2.8, 1.2]), ("R", [1.0, 1.1, 1.15])];
/// The last is not designed from.
const POSITIONS: [[f64; 3]; 5] =
    [[3.1, 1.9, 1.15], [3.3, 2.0, 1.2], [2.9, 1.8, 1.1], [3.1, 2.15, 1.1], [3.15, 1.78, 1.2]];

/// A room with every length times `scale`. Faster sound does the same as a smaller room.
fn room(scale: f64, decay_ms: u32) -> Scratch {
    let scaled = |lengths: [f64; 3]| lengths.map(|metres| (scale * metres).to_string()).join(",");
    let speakers = SPEAKERS.map(|(name, at)| format!("--speaker {name}={}", scaled(at))).join(" ");
    let positions = POSITIONS.map(|at| format!("--position {}", scaled(at))).join(" ");
    let size = scaled([5.3, 3.9, 2.6]);
    let scratch = Scratch::default();
    scratch.json(&format!(
        "simulate -o room --rate {RATE} --size {size} --decay {decay_ms} {speakers} {positions}"
    ));
    scratch
}

/// The level of a held note from 50 to 200 Hz, 200 ms after it stops. It is the spectrum of what is left of the response.
fn ring_db(response: &[f32], arrival: usize) -> f64 {
    let opened = |(frame, sample): (usize, &f32)| {
        let after_s = (frame as f32 - arrival as f32) / RATE as f32;
        sample * ((after_s - 0.185) / 0.03).clamp(0.0, 1.0)
    };
    let left: Vec<f32> = response.iter().enumerate().map(opened).collect();
    mean(&levels(&left, 50.0, 200.0)) - mean(&levels(response, 50.0, 200.0))
}

/// How much less both inputs ring at the last position than with no correction.
fn gain_db(room: &Scratch, result: &Value, filters: &[Vec<Vec<f32>>]) -> f64 {
    let of_input = |input: usize| {
        let raw = room.read(&format!("room/{}/p05.wav", SPEAKERS[input].0)).remove(0);
        let arrival = largest_at(&raw[..250]);
        let delay = largest_at(&filters[input][input]);
        ring_db(&raw, arrival) - ring_db(&hear(room, result, &filters[input], "p05"), arrival + delay)
    };
    mean(&[0, 1].map(of_input))
}

#[test]
fn the_bass_stops_sooner_at_an_unseen_seat_and_on_other_days() {
    let measured = room(1.0, 450);
    let (result, filters) = design(&measured, "--weight p05=0 --report r.html");
    let today_db = gain_db(&measured, &result, &filters);
    // Four degrees warmer, four colder, and with more absorption.
    let others_db = [(0.993, 450), (1.007, 450), (1.0, 400)]
        .map(|(scale, decay_ms)| gain_db(&room(scale, decay_ms), &result, &filters));
    assert!(today_db > 7.0 && others_db.iter().all(|&db| db > 5.0), "{today_db} dB, and {others_db:?}");

    let figure = |name: &str| number(&result, &format!("/figures/{name}"));
    assert!(figure("left_out/ringing_s") < 0.8 * figure("before/ringing_s"));
    assert!(figure("before/ring_db") - figure("left_out/ring_db") < today_db + 2.0);
    let level_db = |side: &str| {
        let row = result["figures"]["decay"][side][15].as_array().unwrap();
        mean(&row[32..80].iter().map(|db| db.as_f64().unwrap()).collect::<Vec<_>>())
    };
    assert!(
        result["figures"]["decay"]["is_left_out"] == true
            && level_db("after_db") < level_db("before_db") - 4.0
    );
    let report = std::fs::read_to_string(measured.path("r.html")).unwrap();
    for words in
        ["with tighter bass", "only while the room stays as it is", "<b>Ringing</b>", "class=\"layer\""]
    {
        assert!(report.contains(words), "{words}");
    }

    // A centred sound is fed to both speakers nearly alike where bass has a direction.
    let feed = |output: usize| {
        let trim = 10_f64.powf(-number(&result, &format!("/alignment/{output}/trim_db")) / 20.0) as f32;
        let delay = (number(&result, &format!("/alignment/{output}/delay_ms")) * 16.0).round() as usize;
        let aligned = [vec![0.0; 160 - delay], vec![trim]].concat();
        convolve(&mix([filters[0][output].clone(), filters[1][output].clone()]), &aligned)
    };
    let [middle, side] = [1.0, -1.0].map(|sign| mix([feed(0), convolve(&feed(1), &[sign])]));
    let side_db = mean(&levels(&side, 80.0, 250.0)) - mean(&levels(&middle, 80.0, 250.0));
    assert!(side_db < -14.0, "{side_db} dB");
}

#[test]
fn seats_with_nothing_in_common_are_not_left_ringing_longer() {
    let scratch = Scratch::default();
    for (speaker, first_seed) in [("L", 0), ("R", 10)] {
        for position in 0..5 {
            let response = room_like(first_seed + position, 100 + first_seed as usize, 9000);
            scratch.write(&format!("room/{speaker}/p{position}.wav"), RATE, &[response]);
        }
    }
    let result = scratch.json("design room -o p.wav");
    for figure in ["ring_db", "warm_ring_db"] {
        let [before, after] =
            ["before", "left_out"].map(|side| number(&result, &format!("/figures/{side}/{figure}")));
        assert!(after < before + 1.0, "{figure}: from {before} to {after}");
    }
}

#[test]
fn a_clipped_bass_line_stays_under_full_scale_at_any_boost() {
    let scratch = with_room("--positions 1 --seed 3");
    let mut rng = fastrand::Rng::with_seed(1);
    let mut master = Vec::new();
    for _ in 0..12 {
        let note_hz = 41.2 * (f64::from(rng.u8(..24)) / 12.0).exp2();
        for frame in 0..RATE / 2 {
            let s = f64::from(frame) / f64::from(RATE);
            let kick = 1.2 * (TAU * 55.0 * s).sin() * (-12.0 * s).exp();
            let mix = kick + 0.35 * (TAU * note_hz * s).sin() + 0.8 * (rng.f64() - 0.5);
            master.push(mix.clamp(-1.0, 1.0) as f32);
        }
    }
    for boost_db in [0, 3, 6] {
        let filters = design(&scratch, &format!("--max-boost {boost_db}")).1;
        let played =
            |output: usize| convolve(&master, &mix(filters.iter().map(|input| input[output].clone())));
        let peak_db = decibels(peak(&played(0)).max(peak(&played(1))));
        assert!((-5.0..0.0).contains(&peak_db), "{boost_db}: {peak_db} dB");
    }
}
