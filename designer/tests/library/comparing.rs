//! Comparisons of simulated rooms, in which it is known what was moved.

use evenfield::compare::{Comparison, Side, Trend};
use evenfield::design::Options;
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
    assert!(matches!(comparison.findings_went[0].cause, evenfield::findings::Cause::Backwards { .. }));
}
