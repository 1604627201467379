//! Recordings through a microphone's compressor.

use evenfield_tests::Scratch;
use evenfield_tests::signal::*;

use crate::with_room;

const RATE: u32 = 16_000;

/// A feed-forward compressor whose threshold lies 24 dB under the recording's peak.
fn compressed(heard: &[f32], ratio: f32, [attack_s, release_s]: [f32; 2]) -> Vec<f32> {
    let threshold = peak(heard) as f32 / 16.0;
    let mut level = 0.0;
    let turn_down = |&sample: &f32| {
        level +=
            (sample.abs() - level) / (RATE as f32 * if sample.abs() > level { attack_s } else { release_s });
        sample * (level / threshold).max(1.0).powf(1.0 / ratio - 1.0)
    };
    heard.iter().map(turn_down).collect()
}

/// What the left speaker makes of `sweep.wav`, and hiss that is so far under its peak.
fn heard(scratch: &Scratch, hiss_db: f32) -> [Vec<f32>; 2] {
    let played = [vec![0.0; 8000], scratch.read("sweep.wav").remove(0)].concat();
    let sound = convolve(&played, &scratch.read("room/L/p01.wav")[0]);
    let gain = peak(&sound) as f32 * 10_f32.powf(hiss_db / 20.0);
    let hiss = noise(3, 1, sound.len()).remove(0).into_iter().map(|sample| gain * sample).collect();
    [sound, hiss]
}

fn warnings(scratch: &Scratch, recording: Vec<f32>) -> String {
    scratch.write("heard.wav", RATE, &[recording]);
    scratch.json("deconvolve heard.wav --sweep sweep.wav -o response.wav --force")["warnings"].to_string()
}

#[test]
fn the_probe_shows_a_compressor_of_any_speed_and_no_car_is_blamed() {
    let scratch = with_room("--positions 1");
    scratch.json(&format!("sweep -o sweep.wav --speakers L --rate {RATE} --length 3000"));
    // The hiss comes after the compressor, so only the probe can tell.
    let [sound, hiss] = heard(&scratch, -60.0);
    for times_s in [[0.001, 0.05], [0.005, 0.15], [0.02, 2.0]] {
        for ratio in [2.0, 4.0, 20.0] {
            let said = warnings(&scratch, mix([compressed(&sound, ratio, times_s), hiss.clone()]));
            assert!(
                said.contains("automatic gain") && !said.contains("a car"),
                "{ratio}, {times_s:?}: {said}"
            );
        }
    }
    let mut steady = mix([sound, hiss]);
    assert_eq!(warnings(&scratch, steady.clone()), "[]");
    // A device that is waking up loses the probe.
    steady[..8000 + 4400].fill(0.0);
    assert_eq!(warnings(&scratch, steady), "[]");
}

#[test]
fn a_take_from_before_there_was_a_probe_still_has_its_marks() {
    let scratch = with_room("--positions 1");
    scratch.json(&format!("sweep -o sweep.wav --speakers L --rate {RATE} --length 3000"));
    let mut earlier = scratch.read("sweep.wav");
    earlier[0][..RATE as usize / 2].fill(0.0);
    scratch.write("sweep.wav", RATE, &earlier);
    assert_eq!(warnings(&scratch, mix(heard(&scratch, -60.0).into_iter())), "[]");
    let result = scratch.json("deconvolve heard.wav --sweep sweep.wav -o response.wav --force");
    assert!(result["drift_ppm"].as_f64().unwrap().abs() < 1.0);
}

#[test]
fn with_a_plain_sweep_the_hiss_shows_it() {
    let scratch = with_room("--positions 1");
    scratch.json(&format!("sweep -o sweep.wav --rate {RATE}"));
    let recording = mix(heard(&scratch, -50.0));
    assert_eq!(warnings(&scratch, recording.clone()), "[]");
    for ratio in [2.0, 4.0] {
        let said = warnings(&scratch, compressed(&recording, ratio, [0.005, 0.15]));
        assert!(said.contains("automatic gain") && !said.contains("a car"), "{ratio}: {said}");
    }
}
