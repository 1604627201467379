//! What the default recipe does to the speakers' tone, to a pair's match, and to their attack.

use std::f64::consts::{SQRT_2, TAU};

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};

use crate::ears::*;
use crate::music::{change, high_pass, shaped};
use crate::{assert_warns, with_room};

const ROOM: &str = "--size 5.2,4,2.6 --spread 0.3 --seed 2";

/// Each input's filter to its own speaker, from 500 Hz up, less its mean.
fn upper_db(filters: &[Vec<Vec<f32>>]) -> Vec<f64> {
    let levels = [0, 1].map(|input| levels(&filters[input][input], 500.0, 5000.0)).concat();
    levels.iter().map(|db| db - mean(&levels)).collect()
}

#[test]
fn the_bass_does_not_set_the_treble_and_is_never_aimed_under_the_midrange() {
    let (plain, filters) = design(&with_room(ROOM), "");
    assert!(number(&plain, "/figures/tone/brighter_db").abs() < 0.5);
    for shelf_db in [-6.0, 6.0] {
        let scratch = with_room(ROOM);
        let gain = |hz: f64| 10_f64.powf(shelf_db / 20.0 / (1.0 + (hz / 120.0).powi(4)));
        change(&scratch, &["L", "R"], |response| shaped(response, gain));
        let (result, shelved) = design(&scratch, "");
        let worst_db =
            upper_db(&filters).iter().zip(upper_db(&shelved)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(worst_db < 0.3, "{shelf_db} dB moves the treble by {worst_db}");
        assert!(number(&result, "/figures/tone/target_bass_db") > -0.1);
    }
}

#[test]
fn the_target_never_rises() {
    let scratch = with_room(ROOM);
    change(&scratch, &["L", "R"], |response| shaped(response, |hz| (hz.max(200.0) / 1000.0).powf(0.3)));
    let (result, _) = design(&scratch, "");
    assert!(number(&result, "/figures/tone/target_db_per_octave").abs() < 0.01);
    let said = String::from_utf8(scratch.run("design room -o p.wav").stdout).unwrap();
    assert!(said.contains("target is level") && said.contains("dB duller than before"), "{said}");
}

#[test]
fn responses_that_end_while_the_room_rings_keep_their_bands_and_positions() {
    let scratch = with_room(&format!("{ROOM} --subs 1"));
    let whole = scratch.json("design room -o p.wav");
    change(&scratch, &["L", "R", "Sub1"], |response| response[..1500].to_vec());
    let short = scratch.json("design room -o p.wav");
    assert_eq!(short["positions"], whole["positions"]);
    let [whole_hz, short_hz] = [whole, short].map(|result| number(&result, "/speakers/0/band_hz/0"));
    assert!((whole_hz / short_hz).log2().abs() < 0.5, "{whole_hz} against {short_hz}");
}

#[test]
fn noise_below_a_small_speaker_is_not_its_band() {
    for (seed, frames) in [(1, 5400), (2, 5400), (3, 8000), (4, 16_000)] {
        let scratch = with_room(&format!("{ROOM} --positions 1"));
        let mut rumble =
            noise(seed, 2, 20_000).into_iter().map(|noise| shaped(&noise, |hz| 1.0 - high_pass(70.0, hz)));
        for speaker in ["L", "R"] {
            let rumble = rumble.next().unwrap();
            change(&scratch, &[speaker], |response| {
                let mut small = shaped(response, |hz| high_pass(130.0, hz));
                small.resize(frames, 0.0);
                let scale = 0.08 * peak(&small) as f32;
                small.iter().zip(&rumble[2000..]).map(|(sample, noise)| sample + scale * noise).collect()
            });
        }
        let edge_hz = number(&scratch.json("analyze room"), "/speakers/0/band_hz/0");
        assert!((80.0..170.0).contains(&edge_hz), "seed {seed}: {edge_hz} Hz");
    }
}

#[test]
fn a_pair_shares_its_band_and_hand_over_unless_it_clearly_differs() {
    let with_edges = |edges_hz: [f64; 2]| {
        let scratch = with_room(&format!("{ROOM} --subs 1"));
        for (speaker, edge_hz) in ["L", "R"].into_iter().zip(edges_hz) {
            change(&scratch, &[speaker], |response| shaped(response, |hz| high_pass(edge_hz, hz)));
        }
        scratch.json("design room -o p.wav")
    };
    let alike = with_edges([80.0, 95.0]);
    assert_eq!(alike["speakers"][0]["band_hz"], alike["speakers"][1]["band_hz"]);
    assert_eq!(alike["handovers"][0]["hz"], alike["handovers"][1]["hz"]);
    assert!(!alike["warnings"].to_string().contains("matched pair"));
    assert_warns(&with_edges([20.0, 250.0]), "not treated as a matched pair");
}

/// A signal through the all-pass of a fourth-order Linkwitz-Riley crossover.
fn crossed_over(signal: &[f32], at_hz: f64) -> Vec<f32> {
    let turn = |(bin, index): (Complex64, i32)| {
        let x = f64::from(index) / 4.096 / at_hz;
        let poles = Complex64::new(1.0 - x * x, SQRT_2 * x);
        bin * poles.conj() / poles
    };
    from_spectrum(spectrum(signal, 1 << 16).into_iter().zip(0..).map(turn).collect(), 1 << 16, signal.len())
}

/// How far the phase of the first 1.5 ms around the peak is from a pure delay's, in degrees.
fn smear_deg(sound: &[f32]) -> f64 {
    let first = sound.iter().position(|sample| f64::from(sample.abs()) > 0.5 * peak(sound)).unwrap();
    let direct: Vec<f32> = (0..64)
        .map(|frame| sound[first + frame - 32] * (TAU * frame as f64 / 128.0).sin().powi(2) as f32)
        .collect();
    let bins: Vec<(f64, Complex64)> = (0..30)
        .map(|step| 600.0 * 1.07_f64.powi(step))
        .map(|hz| (hz, response_at(&direct, RATE, hz)))
        .collect();
    let off = |(step, sign): (i32, f64)| {
        let left = |&(hz, bin): &(f64, Complex64)| {
            (sign * bin * Complex64::cis(TAU * hz * f64::from(step) * 5e-6)).arg().powi(2)
        };
        mean(&bins.iter().map(left).collect::<Vec<_>>()).sqrt().to_degrees()
    };
    (200..600).flat_map(|step| [(step, 1.0), (step, -1.0)]).map(off).fold(f64::INFINITY, f64::min)
}

#[test]
fn a_crossovers_smear_is_undone_at_an_unseen_seat_within_the_delay_unless_that_is_not_wanted() {
    let scratch = with_room(ROOM);
    change(&scratch, &["L", "R"], |response| {
        [vec![0.0; 100], crossed_over(&crossed_over(response, 700.0), 2000.0)].concat()
    });
    let smear = |flags: &str| {
        let (result, filters) = design(&scratch, &format!("--weight p03=0 {flags}"));
        assert!(largest_at(&filters[0][0]) <= 161, "{flags}");
        (result["tuning"]["phase"] == true, smear_deg(&hear(&scratch, &result, &filters[0], "p03")), filters)
    };
    let (on, on_deg, with) = smear("");
    let (off, off_deg, without) = smear("--no-phase");
    assert!(on && !off && on_deg < 15.0 && off_deg > 30.0, "{on_deg} against {off_deg}");
    let worst_db =
        upper_db(&with).iter().zip(upper_db(&without)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert!(worst_db < 0.1, "the all-pass moves the level by {worst_db} dB");
    let (tracking, _, filters) = smear("--max-delay 0");
    assert!(!tracking && largest_at(&filters[0][0]) == 0);
}

#[test]
fn phase_that_the_positions_disagree_on_is_left_alone() {
    let scratch: Scratch = with_room(ROOM);
    let mut rng = fastrand::Rng::with_seed(1);
    for speaker in ["L", "R"] {
        for entry in std::fs::read_dir(scratch.path(&format!("room/{speaker}"))).unwrap() {
            let name = format!("room/{speaker}/{}", entry.unwrap().file_name().display());
            let mut response = scratch.read(&name).remove(0);
            for _ in 0..rng.usize(..4) {
                response = crossed_over(&response, 300.0 * 15_f64.powf(rng.f64()));
            }
            scratch.write(&name, RATE, &[response]);
        }
    }
    assert_eq!(scratch.json("design room -o p.wav")["tuning"]["phase"], false);
}
