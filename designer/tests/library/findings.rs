//! Each finding, in rooms built with and without its cause.

use std::f64::consts::TAU;

use evenfield::design::{Options, design};
use evenfield::findings::{Cause, Severity, of as found};
use evenfield::room::Room;
use evenfield::room::simulate::Shoebox;

const RATE: u32 = 32_000;

/// Symmetrical, but for positions that are a little off the axis.
fn shoebox(subwoofer: bool) -> Shoebox {
    let mut shoebox = Shoebox::furnished([5.3, 4.2, 2.6], subwoofer.into(), 1, 0.0, 1);
    shoebox.speakers[0].1 = [1.0, 3.0, 1.2];
    shoebox.speakers[1].1 = [1.0, 1.2, 1.2];
    shoebox.positions = vec![[3.0, 2.11, 1.2], [3.1, 2.4, 1.25], [2.8, 1.82, 1.1], [3.3, 2.08, 1.3]];
    shoebox.rate = RATE;
    shoebox.decay_s = 0.25;
    shoebox
}

fn changed(room: &Room, speaker: usize, change: impl Fn(&mut Vec<f32>)) -> Room {
    let mut room = room.clone();
    for row in &mut room.responses {
        change(&mut row[speaker]);
    }
    room
}

fn scaled(room: &Room, speaker: usize, by: f32) -> Room {
    changed(room, speaker, |response| {
        for sample in response.iter_mut() {
            *sample *= by;
        }
    })
}

/// One pole, at about `hz`.
fn low_pass(response: &mut [f32], hz: f64) {
    let share = 1.0 - (-TAU * hz / f64::from(RATE)).exp() as f32;
    let mut state = 0.0;
    for sample in response {
        state += share * (*sample - state);
        *sample = state;
    }
}

/// A bare click at 10 ms, and more of them by delay and height.
fn clicks(echoes: &[(f64, f32)]) -> Room {
    let mut response = vec![0.0; RATE as usize];
    for (ms, height) in [(0.0, 1.0)].iter().chain(echoes) {
        response[((10.0 + ms) * f64::from(RATE) / 1000.0).round() as usize] += 0.5 * height;
    }
    Room::new(RATE, &["L".into()], &["seat".into()], vec![vec![response]]).unwrap()
}

/// The fields of the finding that matches, if any does.
macro_rules! cause {
    ($findings:expr, $kind:ident { $($field:ident),* }) => {
        $findings.iter().find_map(|finding| match finding.cause.clone() {
            Cause::$kind { $($field,)* .. } => Some(($($field,)*)),
            _ => None,
        })
    };
}

#[test]
fn sound_speakers_are_never_blamed_wherever_they_stand() {
    for seed in 1..=6 {
        let size = [4.2 + 0.4 * seed as f64, 3.3 + 0.25 * seed as f64, 2.5];
        let mut shoebox = Shoebox::furnished(size, seed as usize % 3, 4, 0.7, seed);
        shoebox.rate = RATE;
        shoebox.decay_s = 0.25;
        for finding in found(&shoebox.simulate().unwrap()) {
            let is_wrong = matches!(
                finding.cause,
                Cause::WeakDriver { .. } | Cause::Subwoofer { .. } | Cause::ClosePositions { .. }
            );
            assert!(finding.severity < Severity::Serious && !is_wrong, "{seed}: {}", finding.title);
        }
    }
}

#[test]
fn a_speaker_that_is_backwards_or_lacks_a_driver_is_named_and_the_verdict_says_so() {
    let room = shoebox(false).simulate().unwrap();
    for (speaker, name) in ["L", "R"].into_iter().enumerate() {
        assert_eq!(cause!(found(&scaled(&room, speaker, -1.0)), Backwards { speaker }).unwrap().0, name);
        let dull = changed(&room, speaker, |response| {
            for _ in 0..2 {
                low_pass(response, 2000.0);
            }
        });
        let thin = changed(&room, speaker, |response| {
            for _ in 0..2 {
                let mut bass = response.clone();
                low_pass(&mut bass, 300.0);
                for (sample, bass) in response.iter_mut().zip(bass) {
                    *sample -= bass;
                }
            }
        });
        for (room, expected) in [(&dull, "tweeter"), (&thin, "woofer")] {
            assert_eq!(cause!(found(room), WeakDriver { speaker, driver }).unwrap(), (name.into(), expected));
        }
        let design = design(dull, &Options::default(), &()).unwrap();
        assert!(evenfield::report::verdict(&design).0.starts_with(&format!("The tweeter of {name} is")));
    }
}

#[test]
fn a_pairs_difference_in_distance_or_level_is_measured_and_a_stray_microphone_is_not_one() {
    let mut shoebox = shoebox(false);
    let room = shoebox.simulate().unwrap();
    assert!(cause!(found(&room), Distance {}).or(cause!(found(&room), Level {})).is_none());
    let quiet = found(&scaled(&room, 1, 0.5));
    let (speaker, db) = cause!(quiet, Level { speaker, quieter_db }).unwrap();
    assert!(speaker == "R" && (db - 6.0).abs() < 0.4 && cause!(quiet, WeakDriver {}).is_none(), "{db}");
    let mut stray = room;
    stray.responses.swap(0, 1);
    assert!(cause!(found(&stray), Distance {}).is_none());
    shoebox.speakers[0].1[0] = 0.65;
    let metres = |speaker: usize| {
        (0..3)
            .map(|axis| (shoebox.speakers[speaker].1[axis] - shoebox.positions[0][axis]).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let (speaker, cm) =
        cause!(found(&shoebox.simulate().unwrap()), Distance { speaker, farther_cm }).unwrap();
    assert!(speaker == "L" && (cm - 100.0 * (metres(0) - metres(1))).abs() < 2.0, "{cm}");
}

#[test]
fn a_subwoofer_that_is_turned_as_advised_is_then_left_alone() {
    let room = shoebox(true).simulate().unwrap();
    let turn_db = |by_db: f64| {
        cause!(found(&scaled(&room, 2, 10_f64.powf(by_db / 20.0) as f32)), Subwoofer { turn_db })
            .map(|cause| cause.0)
    };
    let up_db = turn_db(-18.0).unwrap();
    let down_db = turn_db(18.0).unwrap();
    assert!(up_db > 0.0 && (up_db - down_db - 36.0).abs() < 0.1 && turn_db(up_db - 18.0).is_none());
}

#[test]
fn a_reflection_has_its_delay_and_its_path() {
    let (ms, cm, db) =
        cause!(found(&clicks(&[(3.5, 0.6), (7.0, 0.2)])), Reflection { delay_ms, extra_path_cm, level_db })
            .unwrap();
    assert!((ms - 3.5).abs() < 0.05 && (cm - 120.0).abs() < 2.0 && (db + 4.44).abs() < 0.3, "{ms} {cm} {db}");
    assert!(cause!(found(&clicks(&[(3.5, 0.25), (25.0, 0.6)])), Reflection {}).is_none());
}

#[test]
fn a_wall_behind_a_speaker_leaves_a_hole_that_gives_its_distance() {
    let hole = |height: f32| {
        // A wall 86 cm away, which absorbs the treble.
        let mut room = clicks(&[]);
        let mut echo = room.responses[0][0].clone();
        echo.rotate_right(157);
        low_pass(&mut echo, 1500.0);
        for (sample, echo) in room.responses[0][0].iter_mut().zip(echo) {
            *sample += height * echo;
        }
        cause!(design(room, &Options::default(), &()).unwrap().findings, Hole { wall_cm })
    };
    assert!((hole(0.95).unwrap().0 - 86.0).abs() < 4.0 && hole(0.2).is_none());
}

#[test]
fn decay_and_modes_have_their_true_times_and_hum_is_no_mode() {
    let room = |decay_s: f64, tones: &[(f64, f64)]| {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut room = clicks(&[]);
        for (frame, sample) in room.responses[0][0].iter_mut().skip(330).enumerate() {
            let seconds = frame as f64 / f64::from(RATE);
            let left = |decay_s: f64| 10_f64.powf(-3.0 * seconds / decay_s);
            let ringing: f64 =
                tones.iter().map(|&(hz, decay_s)| 1e-3 * left(decay_s) * (TAU * hz * seconds).sin()).sum();
            *sample += (0.06 * (rng.f64() - 0.5) * left(decay_s) + ringing) as f32;
        }
        found(&room)
    };
    for (true_s, severity) in [(0.3, Severity::Good), (0.8, Severity::Advice)] {
        let findings = room(true_s, &[]);
        assert!((cause!(findings, Decay { decay_s }).unwrap().0 / true_s - 1.0).abs() < 0.1);
        assert!(
            findings
                .iter()
                .any(|finding| matches!(finding.cause, Cause::Decay { .. }) && finding.severity == severity)
        );
    }
    assert!(cause!(room(0.2, &[(50.0, 1e9)]), Modes {}).is_none());
    let (modes,) = cause!(room(0.2, &[(41.0, 0.7), (73.0, 1.2), (120.0, 1e9)]), Modes { modes }).unwrap();
    assert_eq!(modes.len(), 2);
    for (mode, (hz, decay_s)) in modes.iter().zip([(73.0, 1.2), (41.0, 0.7)]) {
        assert!((mode.hz / hz - 1.0).abs() < 0.03 && (mode.decay_s / decay_s - 1.0).abs() < 0.1, "{mode:?}");
    }
}

#[test]
fn a_better_seat_and_huddled_positions_are_pointed_out() {
    let rows = |echoes: [f32; 2]| echoes.map(|height| clicks(&[(7.0, height)]).responses.remove(0)).to_vec();
    let better = |echoes| {
        let room = Room::new(RATE, &["L".into()], &["back".into(), "centre".into()], rows(echoes)).unwrap();
        cause!(found(&room), BetterSeat { position })
    };
    assert!(
        better([0.1, 0.9]).unwrap().0 == "back"
            && better([0.9, 0.1]).is_none()
            && better([0.8, 0.9]).is_none()
    );
    for (spread, is_close) in [(0.08, true), (0.5, false)] {
        let mut shoebox = Shoebox::furnished([5.0, 4.0, 2.6], 0, 4, spread, 2);
        shoebox.rate = RATE;
        shoebox.decay_s = 0.25;
        assert_eq!(cause!(found(&shoebox.simulate().unwrap()), ClosePositions {}).is_some(), is_close);
    }
}
