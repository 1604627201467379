//! A design promises no more than its takes hold.

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::{Value, json};

use crate::ears::*;
use crate::music::{change, high_pass};
use crate::{assert_warns, with_room};

fn printed(scratch: &Scratch, flags: &str) -> String {
    String::from_utf8(scratch.run(&format!("design room -o p.wav {flags}")).stdout).unwrap()
}

/// Writes a take again under another name, with noise of its own.
fn repeat(scratch: &Scratch, position: &str, name: &str, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    for speaker in ["L", "R"] {
        let take = scratch.read(&format!("room/{speaker}/{position}.wav")).remove(0);
        let noisy = take.iter().map(|sample| sample * (1.0 + 0.8 * (rng.f32() - 0.5))).collect();
        scratch.write(&format!("room/{speaker}/{name}.wav"), RATE, &[noisy]);
    }
}

#[test]
fn responses_that_are_cut_short_are_called_optimistic_and_ring_no_longer() {
    let scratch = with_room("--positions 4 --spread 0.5 --seed 2");
    assert_eq!(scratch.json("design room -o p.wav")["warnings"], json!([]));
    change(&scratch, &["L", "R"], |response| response[..1500].to_vec());
    let (result, filters) = design(&scratch, "");
    assert_warns(&result, "figures are optimistic");
    assert!(result["figures"]["left_out"]["ringing_s"].is_null() && result["figures"]["decay"].is_null());
    let text = printed(&scratch, "");
    assert!(!text.contains("tighter") && !text.contains("can expect"), "{text}");
    // The filters do not try to cancel the place where the responses end.
    let helper = &filters[0][1];
    assert!(decibels(peak(&helper[3200..]) / peak(helper)) < -30.0);
}

#[test]
fn repeats_at_one_place_give_no_figures_for_other_seats() {
    let scratch = with_room("--positions 1");
    for seed in 2..=4 {
        repeat(&scratch, "p01", &format!("p0{seed}"), seed);
    }
    let result = scratch.json("design room -o p.wav");
    assert_eq!(result["positions"].as_array().unwrap().len(), 4);
    assert_warns(&result, "repeats at one place");
    assert!(result["figures"]["left_out"].is_null() && result["figures"]["after"]["spread_db"].is_null());
    assert!(printed(&scratch, "").contains("only at the measured positions"));
}

#[test]
fn a_repeat_is_left_out_with_its_seat() {
    let scratch = with_room("--positions 3 --spread 0.9");
    let left_out_db = || number(&scratch.json("design room -o p.wav"), "/figures/left_out/bass_db");
    let once_db = left_out_db();
    for (position, seed) in ["p01", "p02", "p03"].into_iter().zip(4..) {
        repeat(&scratch, position, &format!("p0{seed}"), seed);
    }
    let twice_db = left_out_db();
    assert!(twice_db > 0.9 * once_db, "{twice_db} against {once_db} dB");
}

#[test]
fn a_dip_is_not_a_subwoofers_low_end_but_a_roll_off_over_rumble_is() {
    // `response` is given the frequency on the imaginary axis, so that it can be causal.
    let designed = |response: &dyn Fn(Complex64) -> Complex64| -> Value {
        let scratch = Scratch::default();
        let bins = (0..=8192).map(|bin| {
            let s = Complex64::new(0.0, f64::from(bin) * f64::from(RATE) / 16_384.0);
            response(s) / (1.0 + s / 250.0).powi(4) * (-0.2 * std::f64::consts::TAU * s).exp()
        });
        scratch.write("room/Sub/seat.wav", RATE, &[from_spectrum(bins.collect(), 16_384, 16_384)]);
        scratch.json("design room -o p.wav")
    };
    let dipped = designed(&|s| 0.5 * (s * s + 2.0 * s + 1000.0) / (s * s + 35.0 * s + 2300.0));
    assert!(number(&dipped, "/speakers/0/band_hz/0") < 25.0, "{}", dipped["speakers"]);
    assert!(number(&dipped, "/figures/after/bass_db") > 1.0);
    let small = designed(&|s| {
        (s * s / (s * s + 78.0 * s + 3000.0)).powi(2) + 4.0 / (1.0 + 0.12 * s + s * s / 140.0).powi(3)
    });
    assert!(number(&small, "/speakers/0/band_hz/0") > 35.0, "{}", small["speakers"]);
}

#[test]
fn a_target_that_is_not_reached_has_its_reason() {
    let reasons = |gain: &dyn Fn(f64) -> f64, flags: &str| {
        let scratch = Scratch::default();
        let bins = (0..=16_384).map(|bin| {
            let hz = f64::from(bin) * 48_000.0 / 32_768.0;
            gain(hz.max(1.0)) * Complex64::cis(-std::f64::consts::TAU * hz * 0.1)
        });
        scratch.write("room/L.wav", 48_000, &[from_spectrum(bins.collect(), 32_768, 32_768)]);
        let result = scratch.json(&format!("design room -o p.wav --target flat {flags}"));
        let misses = result["misses"].as_array().unwrap();
        assert_eq!(
            printed(&scratch, &format!("--target flat {flags}")).matches("the target, as").count(),
            misses.len()
        );
        misses.iter().map(|miss| miss["reason"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let bright = |hz: f64| 0.3 + 0.5 * high_pass(11_000.0, hz);
    let hollow = |hz: f64| 0.5 - 0.4 * (-(hz / 7000.0).ln().powi(2) / 0.1).exp();
    assert!(reasons(&|_| 0.5, "").is_empty());
    assert_eq!(reasons(&bright, ""), ["top_octave"]);
    assert_eq!(reasons(&bright, "--band 20 5000"), ["outside_band"]);
    assert_eq!(reasons(&hollow, "--max-boost 1"), ["boost_limit"]);
}
