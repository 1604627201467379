//! Comparisons of simulated rooms, in which it is known what was moved.

use evenfield::compare::{Change, Comparison, Side, Trend};
use evenfield::design::Options;
use evenfield::findings::{Cause, Finding};
use evenfield::room::Room;
use evenfield::room::simulate::Shoebox;

fn studio(seed: u64, positions: usize) -> Shoebox {
    let mut rng = fastrand::Rng::with_seed(seed);
    let size = [4.2 + 2.5 * rng.f64(), 3.3 + 1.5 * rng.f64(), 2.4 + 0.5 * rng.f64()];
    let mut shoebox = Shoebox::furnished(size, seed as usize % 2, positions, 0.6, seed);
    shoebox.rate = 8000;
    shoebox.decay_s = 0.3;
    shoebox
}

/// The whole pattern is set down up to 10 cm off, and each position up to 10 cm more.
fn with_other_positions(mut shoebox: Shoebox, seed: u64) -> Shoebox {
    let mut rng = fastrand::Rng::with_seed(seed + 100);
    let mut offset = || [0; 3].map(|_| 0.2 * (rng.f64() - 0.5));
    let common = offset();
    for position in &mut shoebox.positions {
        let own = offset();
        *position = [0, 1, 2].map(|axis| position[axis] + common[axis] + own[axis]);
    }
    shoebox
}

fn compare(earlier: Room, later: Room) -> Comparison {
    let mut options = Options::default();
    options.taps = Some(2048);
    Comparison::of([Side::new("then", earlier), Side::new("now", later)], &options, &()).unwrap()
}

fn changed(comparison: &Comparison) -> Vec<&str> {
    comparison.speakers.iter().filter(|speaker| speaker.has_changed).map(|speaker| &*speaker.name).collect()
}

#[test]
fn moving_only_the_microphone_or_the_volume_changes_nothing() {
    for seed in 0..8 {
        let earlier = studio(seed, [5, 7, 3, 1][seed as usize / 2]);
        let mut later = with_other_positions(earlier.clone(), seed).simulate().unwrap();
        for sample in later.responses.iter_mut().flatten().flatten() {
            *sample *= 3.0;
        }
        let comparison = compare(earlier.simulate().unwrap(), later);
        println!(
            "{:.2?}",
            comparison
                .speakers
                .iter()
                .map(|speaker| speaker.change_db / speaker.margin_db)
                .collect::<Vec<_>>()
        );
        assert!(
            !comparison.has_changed && comparison.sentence.starts_with("Nothing"),
            "{seed}: {comparison:?}"
        );
        assert!(comparison.figures.iter().all(|figure| figure.after.trend == Trend::Same));
        assert!(comparison.findings_came.is_empty() && comparison.findings_went.is_empty());
        assert!(comparison.correction_holds, "{seed}: {}", comparison.correction);
    }
}

#[test]
fn the_speaker_that_was_moved_is_named_and_no_other() {
    for seed in 0..6 {
        let earlier = studio(seed, 5);
        let mut later = with_other_positions(earlier.clone(), seed);
        later.speakers[1].1[0] += 0.6;
        let comparison = compare(earlier.simulate().unwrap(), later.simulate().unwrap());
        println!(
            "{:.2?} {}",
            comparison
                .speakers
                .iter()
                .map(|speaker| speaker.change_db / speaker.margin_db)
                .collect::<Vec<_>>(),
            comparison.sentence
        );
        assert!(
            changed(&comparison) == ["R"] && comparison.sentence.starts_with("R sounds different"),
            "{seed}"
        );
    }
}

#[test]
fn four_new_subwoofers_are_better_and_taking_them_away_is_worse() {
    let mut with = Shoebox::furnished([5.2, 4.1, 2.6], 4, 7, 0.6, 1);
    with.rate = 8000;
    let mut without = with.clone();
    without.speakers.truncate(2);
    let [with, without] = [with, without].map(|shoebox| shoebox.simulate().unwrap());
    let added = compare(without.clone(), with.clone());
    assert!(
        added.sentence.contains("Sub4 are new, and after correction the centred bass is more even"),
        "{}",
        added.sentence
    );
    assert_eq!(compare(with, without).figures[0].after.trend, Trend::Worse);
}

#[test]
fn a_reversed_speaker_that_was_put_right_counts_although_no_curve_shows_it() {
    let mut shoebox = studio(0, 3);
    shoebox.rate = 16_000;
    let right = shoebox.simulate().unwrap();
    let mut reversed = right.clone();
    for sample in reversed.responses.iter_mut().flat_map(|row| &mut row[1]) {
        *sample = -*sample;
    }
    let comparison = compare(reversed, right);
    assert!(changed(&comparison).is_empty() && comparison.sentence.starts_with("A serious fault has gone"));
    assert!(matches!(comparison.findings_went[0].cause, Cause::Backwards { .. }));
}

/// With no matrix, which takes most of a design's time.
fn compare_plainly(earlier: Room, later: Room) -> Comparison {
    let mut options = Options::default();
    options.matrix_top_hz = 0.0;
    Comparison::of([Side::new("then", earlier), Side::new("now", later)], &options, &()).unwrap()
}

fn delayed(mut room: Room, speaker: usize, frames: usize) -> Room {
    for row in &mut room.responses {
        row[speaker].rotate_right(frames);
    }
    room
}

/// Each position is set down a centimetre or two off.
fn put_back(mut shoebox: Shoebox) -> Shoebox {
    for (position, way) in shoebox.positions.iter_mut().zip([1.0, -1.0].into_iter().cycle()) {
        *position = [position[0] + 0.01 * way, position[1] - 0.01, position[2] + 0.005 * way];
    }
    shoebox
}

#[test]
fn each_kind_of_change_is_named_with_its_size() {
    let mut shoebox = studio(2, 3);
    shoebox.rate = 16_000;
    shoebox.decay_s = 0.2;
    let earlier = shoebox.simulate().unwrap();
    let mut shoebox = put_back(shoebox);
    let again = shoebox.simulate().unwrap();
    let with = |change: &dyn Fn(&mut Vec<Vec<f32>>)| {
        let mut later = again.clone();
        for row in &mut later.responses {
            change(row);
        }
        compare_plainly(earlier.clone(), later)
    };

    // 16 frames are 34.3 cm of air.
    let farther = with(&|row| row[1].rotate_right(16));
    let is_right = matches!(&farther.changes[..], [Change::Distance { speaker, farther_cm }] if speaker == "R" && (farther_cm - 34.3).abs() < 3.0);
    assert!(is_right && changed(&farther) == ["R"] && !farther.correction_holds, "{farther:?}");

    let quieter = with(&|row| row[0] = row[0].iter().map(|sample| 0.75 * sample).collect());
    let is_right = matches!(&quieter.changes[..], [Change::Level { speaker, louder_db }] if speaker == "L" && (louder_db + 2.5).abs() < 0.4);
    assert!(is_right && !quieter.correction_holds, "{:?}", quieter.changes);

    let swapped = with(&|row| row.swap(0, 1));
    assert!(
        swapped.sentence.starts_with("L and R seem to be swapped") && !swapped.correction_holds,
        "{}",
        swapped.sentence
    );

    let desk = with(&|row| {
        let onset = row[0].iter().position(|sample| sample.abs() > 0.005).unwrap();
        for frame in onset - 3..onset + 8 {
            row[0][frame + 24] += 0.7 * row[0][frame];
        }
    });
    let is_the_desk = |change: &Change| matches!(change, Change::Reflection { speaker, delay_ms, is_new: true, .. } if speaker == "L" && (delay_ms - 1.5).abs() < 0.2);
    assert!(desk.changes.iter().any(is_the_desk) && changed(&desk) == ["L"], "{:?}", desk.changes);

    shoebox.decay_s *= 0.7;
    let treated = compare_plainly(earlier, shoebox.simulate().unwrap());
    let is_shorter = |change: &Change| matches!(change, Change::Decay { decay_s: [then, now] } if (now / then - 0.7).abs() < 0.08);
    assert!(
        treated.changes.iter().any(is_shorter) && treated.sentence.contains("decay is shorter"),
        "{treated:?}"
    );
}

#[test]
fn a_latency_that_all_speakers_share_is_no_distance() {
    let room = studio(0, 3).simulate().unwrap();
    let later = delayed(delayed(room.clone(), 0, 40), 1, 40);
    assert!(!compare_plainly(room, later).has_changed);
}

#[test]
fn speakers_that_did_not_change_narrow_the_margins() {
    let shoebox = studio(1, 5);
    let earlier = shoebox.simulate().unwrap();
    let margin_db = |mut later: Shoebox| {
        later.speakers[2].1[0] += 1.2;
        let comparison = compare_plainly(earlier.clone(), later.simulate().unwrap());
        assert_eq!(comparison.changes, [Change::Moved { speaker: "Sub1".into() }]);
        comparison.figures[0].after.margin_db
    };
    let [careful_db, rough_db] = [put_back(shoebox.clone()), with_other_positions(shoebox, 1)].map(margin_db);
    assert!(careful_db < 0.3 && careful_db < rough_db, "{careful_db} {rough_db}");
}

#[test]
fn what_the_later_takes_are_too_short_to_show_is_not_gone() {
    let mut room = studio(0, 3).simulate().unwrap();
    for response in room.responses.iter_mut().flatten() {
        let onset = response.iter().position(|sample| sample.abs() > 0.005).unwrap();
        response.resize(12_000, 0.0);
        for (sample, frame) in response[onset..].iter_mut().zip(0..) {
            let seconds = frame as f32 / 8000.0;
            *sample += 6e-4 * (std::f32::consts::TAU * 65.0 * seconds).sin() * 1e-3_f32.powf(seconds / 1.2);
        }
    }
    let is_of_modes = |finding: &Finding| matches!(finding.cause, Cause::Modes { .. });
    assert!(evenfield::findings::of(&room).iter().any(is_of_modes));
    // Something else has changed, or no finding would be listed at all.
    let mut short = delayed(room.clone(), 1, 16);
    for response in short.responses.iter_mut().flatten() {
        response.truncate(2800);
    }
    let comparison = compare_plainly(room, short);
    assert!(comparison.has_changed && !comparison.findings_went.iter().any(is_of_modes));
    assert!(comparison.notes.iter().any(|note| note.contains("ringing modes")), "{:?}", comparison.notes);
}

#[test]
fn two_lone_speakers_are_compared_over_one_band_whatever_their_names() {
    let fourier = evenfield_preset::fourier::Fourier::new(8192);
    let subwoofer = |name: &str, low_hz: f64| {
        let gain_db =
            |hz: f64| -10.0 * ((1.0 + (low_hz / hz.max(1.0)).powi(8)) * (1.0 + (hz / 150.0).powi(8))).log10();
        let spectrum = fourier.minimum_phase(fourier.frequencies(8000.0).map(|hz| gain_db(hz).max(-90.0)));
        let mut response: Vec<f32> =
            fourier.inverse(spectrum).into_iter().map(|sample| sample as f32).collect();
        response.rotate_right(200);
        Room::new(8000, &[name.into()], &["seat".into()], vec![vec![response]]).unwrap()
    };
    let comparison = compare_plainly(subwoofer("by the wall", 20.0), subwoofer("in the corner", 65.0));
    // Each is flat within its own band, but the second lacks an octave that the first plays.
    let [earlier_db, later_db] = comparison.figures[0].before.values_db;
    assert!(comparison.speakers[0].has_changed && later_db > earlier_db + 2.0, "{comparison:?}");
    assert!(comparison.notes.iter().any(|note| note.starts_with("Levels are not compared")));
}
