//! A known room, degraded in each way that files are. Whatever is still said of it must be true.

use std::f64::consts::TAU;
use std::fmt::Write;

use evenfield::analysis::{Analysis, Claim};
use evenfield::design::{Options, design};
use evenfield::findings::{self, Cause};
use evenfield::report::{design_page, verdict};
use evenfield::room::simulate::Shoebox;
use evenfield::room::{LoadOptions, Room};
use evenfield_preset::fourier::Fourier;

const RATE: u32 = 16_000;

fn known_room(seed: u64) -> Room {
    let mut shoebox = Shoebox::furnished([4.6 + 0.3 * seed as f64, 3.9, 2.6], 0, 2, 0.5, seed);
    shoebox.rate = RATE;
    shoebox.decay_s = [0.2, 0.35, 0.6][seed as usize % 3];
    let mut room = shoebox.simulate().unwrap();
    for response in room.responses.iter_mut().flatten() {
        response.resize(3 * RATE as usize / 2, 0.0);
    }
    room
}

fn changed(room: &Room, mut change: impl FnMut(f64, f64) -> f64) -> Room {
    let mut room = room.clone();
    for response in room.responses.iter_mut().flatten() {
        for (frame, sample) in response.iter_mut().enumerate() {
            *sample = change(frame as f64 / f64::from(RATE), f64::from(*sample)) as f32;
        }
    }
    room
}

/// As text with 96 points an octave, each the mean over `octaves`. Nothing in the files says that they are smoothed.
fn exported(room: &Room, octaves: f64, has_phase: bool) -> Room {
    let folder = tempfile::tempdir().unwrap();
    let fourier = Fourier::new(1 << 16);
    let bin = |hz: f64| (hz / f64::from(RATE) * 65_536.0).round() as usize;
    for (position, row) in room.position_names().iter().zip(&room.responses) {
        for (speaker, response) in room.speaker_names().iter().zip(row) {
            let spectrum = fourier.forward(response);
            let mut text = String::from("* Freq(Hz) SPL(dB)\n");
            for hz in (0..810).map(|step| 20.0 * (f64::from(step) / 96.0).exp2()) {
                let near = &spectrum[bin(hz / (0.5 * octaves).exp2())..=bin(hz * (0.5 * octaves).exp2())];
                let db = 90.0
                    + 10.0 * (near.iter().map(|bin| bin.norm_sqr()).sum::<f64>() / near.len() as f64).log10();
                let degrees = if has_phase {
                    near.iter().sum::<evenfield::Complex64>().arg().to_degrees()
                } else {
                    0.0
                };
                writeln!(text, "{hz:.4} {db:.3} {degrees:.2}").unwrap();
            }
            std::fs::write(folder.path().join(format!("{speaker}_{position}.txt")), text).unwrap();
        }
    }
    let mut options = LoadOptions::default();
    options.hints.rate = Some(RATE);
    Room::load(folder.path(), &options).unwrap()
}

fn peak(room: &Room) -> f64 {
    room.responses.iter().flatten().flatten().fold(0.0, |peak, sample| f64::from(sample.abs()).max(peak))
}

fn degraded(room: &Room, seed: u64) -> Vec<(String, Room)> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let peak = peak(room);
    let window = |length_s: f64, fading: f64, time_s: f64| {
        0.5 - 0.5 * (0.5 * TAU * ((1.0 - time_s / length_s) / fading).clamp(0.0, 1.0)).cos()
    };
    let mut rooms = vec![("sparse".to_owned(), exported(room, 0.0, true))];
    for length_s in [0.12, 0.25, 0.5] {
        for fading in [0.01, 0.25, 1.0] {
            rooms.push((
                format!("window {length_s} {fading}"),
                changed(room, |time_s, sample| sample * window(length_s, fading, time_s)),
            ));
        }
    }
    for db in [-70.0, -55.0, -42.0] {
        let height = peak * 10_f64.powf(db / 20.0);
        let noisy = changed(room, |_, sample| sample + height * (2.0 * rng.f64() - 1.0));
        let hum_hz = [28.0, 50.0, 120.0][rng.usize(..3)];
        let humming = changed(room, |time_s, sample| sample + 0.3 * height * (TAU * hum_hz * time_s).sin());
        for (name, room) in [("noise", noisy), ("hum", humming)] {
            rooms.push((
                format!("{name} {db} and a window"),
                changed(&room, |time_s, sample| sample * window(0.52, 0.25, time_s)),
            ));
            rooms.push((format!("{name} {db}"), room));
        }
    }
    rooms
}

#[test]
fn what_is_still_said_of_a_degraded_room_is_true() {
    let mut decays_told = 0;
    let mut untrue = Vec::new();
    for seed in 0..6 {
        let room = known_room(seed);
        let truth = findings::of(&room);
        let true_decay_s = truth.iter().find_map(|finding| match finding.cause {
            Cause::Decay { decay_s, .. } => Some(decay_s),
            _ => None,
        });
        let longest_s = Analysis::of(&room, [20.0, 100.0], &[])
            .responses
            .iter()
            .flat_map(|response| &response.decay)
            .filter_map(|octave| octave.t60_ms)
            .fold(0.0, f64::max)
            / 1000.0;
        for (how, room) in degraded(&room, seed) {
            for finding in findings::of(&room) {
                let is_true = match &finding.cause {
                    Cause::Decay { decay_s, .. } => {
                        decays_told += 1;
                        (decay_s / true_decay_s.unwrap() - 1.0).abs() < 0.17
                    }
                    Cause::Modes { modes } => modes[0].decay_s < 1.5 * longest_s,
                    Cause::Backwards { .. } | Cause::WeakDriver { .. } | Cause::ClosePositions { .. } => {
                        false
                    }
                    _ => true,
                };
                if !is_true {
                    untrue.push(format!(
                        "seed {seed}, {how}: {} against {true_decay_s:?} and {longest_s}",
                        finding.evidence
                    ));
                }
            }
        }
    }
    assert!(untrue.is_empty() && decays_told > 30, "{decays_told}: {untrue:#?}");
}

#[test]
fn nothing_of_time_is_said_or_done_from_smoothed_or_level_only_files_even_once_they_are_saved() {
    let room = known_room(2);
    let folder = tempfile::tempdir().unwrap();
    exported(&room, 1.0 / 48.0, false).save_whole(folder.path(), false).unwrap();
    let saved = Room::load(folder.path(), &LoadOptions::default()).unwrap();
    for room in [exported(&room, 1.0 / 12.0, true), exported(&room, 0.0, false), saved] {
        let analysis = Analysis::of(&room, [20.0, 100.0], &[]);
        assert!(
            analysis
                .responses
                .iter()
                .flat_map(|response| &response.decay)
                .all(|octave| octave.t60_ms.is_none())
        );
        let design = design(room, &Options::default(), &()).unwrap();
        let figures = design.figures.as_ref().unwrap().after;
        assert!(figures.late_db.is_nan() && figures.smear_deg.is_none() && figures.centre_db.is_none());
        assert!(design.alignment.iter().all(|input| !input.phase) && !design.allows(Claim::Decay));
        let is_of_time = |cause: &Cause| {
            matches!(cause, Cause::Decay { .. } | Cause::Modes { .. } | Cause::Reflection { .. })
        };
        assert!(
            !design.findings.iter().any(|finding| is_of_time(&finding.cause))
                && !verdict(&design).0.contains("tighter")
        );
        let page = design_page(&design);
        assert!(
            page.contains("use impulse responses") && !page.contains("Bass decay") && !page.contains("NaN")
        );
    }
}

#[test]
fn one_seat_has_no_figure_for_how_seats_differ() {
    let mut room = known_room(0);
    room.retain_positions(&[true, false]);
    let design = design(room, &Options::default(), &()).unwrap();
    assert!(
        serde_json::json!(design)["figures"]["after"]["spread_db"].is_null()
            && design.allows(Claim::Overhang)
    );
}

#[test]
fn a_speaker_that_is_only_noise_is_refused_whatever_its_colour_length_or_window() {
    let room = known_room(1);
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut room = room.clone();
        let pole = [0.0, 0.9, 0.99][seed as usize % 3];
        let length = RATE as usize * if pole == 0.0 { rng.usize(2..15) } else { rng.usize(7..15) } / 10;
        let height = peak(&room) * [0.003, 0.1][rng.usize(..2)];
        let hum = height * rng.f64() * f64::from(rng.u8(..2));
        let fading = if rng.bool() { 0.2 } else { 1e-9 };
        for row in &mut room.responses {
            let mut state = 0.0;
            for (frame, sample) in row[1].iter_mut().enumerate() {
                state = pole * state + (1.0_f64 - pole * pole).sqrt() * height * (rng.f64() - 0.5);
                let window = ((1.0 - frame as f64 / length as f64) / fading).clamp(0.0, 1.0);
                *sample = (window * (state + 0.3 * hum * (TAU * 50.0 * frame as f64 / f64::from(RATE)).sin()))
                    as f32;
            }
        }
        let refusal = design(room, &Options::default(), &()).err().map(|error| error.to_string());
        assert!(refusal.is_some_and(|words| words.contains("speaker R is silent or only noise")), "{seed}");
    }
}
