//! The default recipe as music uses it.

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::json;

use crate::ears::*;
use crate::{assert_warns, with_room};

/// A signal with each frequency scaled, with no change of phase, and moved 50 ms later.
pub fn shaped(signal: &[f32], gain: impl Fn(f64) -> f64) -> Vec<f32> {
    let delayed = [vec![0.0; 800], signal.to_vec()].concat();
    let bins = spectrum(&delayed, 1 << 16)
        .into_iter()
        .zip(0..)
        .map(|(bin, index)| bin * gain(f64::from(index) / 4.096));
    from_spectrum(bins.collect(), 1 << 16, delayed.len())
}

/// Changes every response of some speakers.
pub fn change(scratch: &Scratch, speakers: &[&str], change: impl Fn(&[f32]) -> Vec<f32>) {
    for speaker in speakers {
        for entry in std::fs::read_dir(scratch.path(&format!("room/{speaker}"))).unwrap() {
            let name = format!("room/{speaker}/{}", entry.unwrap().file_name().display());
            scratch.write(&name, RATE, &[change(&scratch.read(&name)[0])]);
        }
    }
}

pub fn high_pass(edge_hz: f64, hz: f64) -> f64 {
    (hz / edge_hz).powi(4) / (1.0 + (hz / edge_hz).powi(8)).sqrt()
}

fn midrange_db(signal: &[f32]) -> f64 {
    mean(&levels(signal, 300.0, 3000.0))
}

#[test]
fn centred_bass_is_even_at_an_unseen_seat_and_the_image_stays() {
    for room in ["--size 4.6,3.7,2.5 --spread 0.3 --seed 4", "--size 6,4.4,2.7 --subs 2 --seed 5"] {
        let scratch = with_room(room);
        let (result, filters) = design(&scratch, "--weight p03=0");
        let raw = ["L", "R"].map(|speaker| scratch.read(&format!("room/{speaker}/p03.wav")).remove(0));
        let centred = mix([0, 1].map(|input| hear(&scratch, &result, &filters[input], "p03")));
        let [before, after] = [mix(raw), centred].map(|heard| unevenness(&levels(&heard, 45.0, 160.0)));
        assert!(after < 0.5 * before, "{room}: from {before} to {after} dB");
        assert!(
            number(&result, "/figures/left_out/centre_db")
                < 0.6 * number(&result, "/figures/before/centre_db")
        );
        let mut others = filters[0].clone();
        others[0].fill(0.0);
        let [all, stray] = [&filters[0], &others]
            .map(|paths| mean(&levels(&hear(&scratch, &result, paths, "p03"), 200.0, 250.0)));
        assert!(stray < all - 20.0, "{room}: {stray} against {all} dB");
    }
}

#[test]
fn subwoofers_relieve_small_mains_however_late_loud_or_inverted() {
    let scratch = with_room("--subs 2 --positions 3 --spread 0.4");
    change(&scratch, &["L", "R"], |response| shaped(response, |hz| high_pass(100.0, hz)));
    change(&scratch, &["Sub1"], |response| shaped(&[vec![0.0; 250], response.to_vec()].concat(), |_| -3.0));
    change(&scratch, &["Sub2"], |response| shaped(response, |_| 1.0));
    let (result, filters) = design(&scratch, "");
    assert!(
        (70.0..=120.0).contains(&number(&result, "/handovers/1/hz"))
            && number(&result, "/together_below_hz") <= 180.0
    );
    let into_left = mix([filters[0][0].clone(), filters[1][0].clone()]);
    assert!(mean(&levels(&into_left, 20.0, 45.0)) < midrange_db(&filters[0][0]) - 10.0);
    let heard = hear(&scratch, &result, &filters[0], "p01");
    assert!(
        (mean(&levels(&heard, 35.0, 150.0)) - midrange_db(&heard)).abs() < 3.5
            && unevenness(&levels(&heard, 35.0, 150.0)) < 2.0
    );
}

#[test]
fn subwoofers_without_the_headroom_leave_the_mains_their_bass_and_say_so() {
    let scratch = with_room("--subs 1 --positions 1");
    change(&scratch, &["Sub1"], |response| convolve(response, &[0.1]));
    let (result, filters) = design(&scratch, "");
    assert_warns(&result, "turn the subwoofers up");
    let heard = hear(&scratch, &result, &filters[0], "p01");
    assert!(
        mean(&levels(&heard, 50.0, 80.0)) > midrange_db(&heard) - 5.0
            && number(&result, "/headroom_db") + number(&result, "/peak_gain_db") < 6.3
    );
}

#[test]
fn the_boost_is_the_headroom_and_the_mains_stay_matched_at_any_value() {
    let scratch = with_room("--positions 4 --spread 0.2 --seed 6");
    // Only the left has a deep dip to fill.
    change(&scratch, &["L"], |response| {
        shaped(response, |hz| 1.0 - 0.8 * (-(hz / 400.0).ln().powi(2) / 0.02).exp())
    });
    change(&scratch, &["R"], |response| shaped(response, |_| 1.0));
    // Both have a boom to cut.
    change(&scratch, &["L", "R"], |response| {
        shaped(response, |hz| 1.0 + 4.0 * (-(hz / 90.0).ln().powi(2) / 0.1).exp())
    });
    for boost_db in [0.0, 1.0, 3.0, 6.0, 12.0] {
        let (result, filters) = design(&scratch, &format!("--max-boost {boost_db}"));
        let level = |input: usize| {
            mean(
                &["p01", "p02", "p03", "p04"]
                    .map(|at| midrange_db(&hear(&scratch, &result, &filters[input], at))),
            )
        };
        assert!((level(0) - level(1)).abs() < 0.5, "{boost_db}: {} and {} dB", level(0), level(1));
        let loss_db = -midrange_db(&filters[0][0]).max(midrange_db(&filters[1][1]));
        assert!(
            // A loud master needs a few dB however little the boost is.
            loss_db < f64::max(boost_db + 3.0, 7.5) && number(&result, "/peak_gain_db") <= 0.0,
            "{boost_db}: {loss_db} dB lost"
        );
        assert!(
            number(&result, "/figures/after/bass_db") < 0.8 * number(&result, "/figures/before/bass_db"),
            "{boost_db}"
        );
    }
}

#[test]
fn rumble_does_not_widen_a_speakers_band() {
    let scratch = Scratch::default();
    for (speaker, seed) in [("L", 1), ("R", 2)] {
        let small = shaped(&room_like(seed, 100, 12_000), |hz| {
            high_pass(90.0, hz) + 1.5 * (-(hz / 18.0).powi(4)).exp()
        });
        scratch.write(&format!("room/{speaker}/seat.wav"), RATE, &[small]);
    }
    let (result, filters) = design(&scratch, "");
    assert!((55.0..95.0).contains(&number(&result, "/speakers/0/band_hz/0")), "{}", result["speakers"]);
    assert!(levels(&filters[0][1], 15.0, 35.0).iter().all(|&db| db < midrange_db(&filters[0][0]) - 20.0));
}

#[test]
fn a_roll_off_that_the_speaker_has_already_is_not_applied_again() {
    let scratch = Scratch::default();
    let gain = |hz: f64| high_pass(45.0, hz).sqrt() * high_pass(hz.max(1.0), 4000.0).sqrt();
    let rows = (0..90)
        .map(|step| 15.0 * (f64::from(step) / 10.0).exp2())
        .map(|hz| format!("{hz} {}\n", decibels(gain(hz))));
    std::fs::write(scratch.path("target.txt"), rows.collect::<String>()).unwrap();
    scratch.write("room/L.wav", RATE, &[shaped(&[vec![1.0], vec![0.0; 8000]].concat(), gain)]);
    let filter = design(&scratch, "--target target.txt --matrix-to 0").1.remove(0).remove(0);
    assert!(levels(&filter, 20.0, 7000.0).iter().all(|db| (db - midrange_db(&filter)).abs() < 0.5));
}

#[test]
fn the_summary_says_only_what_is_true() {
    let scratch = with_room("--positions 1 --speaker L=1,3,1.2");
    let printed = String::from_utf8(scratch.run("design room -o p.wav").stdout).unwrap();
    assert!(
        printed.contains("only at the measured positions") && !printed.contains("work together"),
        "{printed}"
    );
    let result = scratch.json("design room -o p.wav");
    assert_eq!(
        (&result["figures"]["after"]["centre_db"], &result["together_below_hz"]),
        (&json!(null), &json!(null))
    );
}
