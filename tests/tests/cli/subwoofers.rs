//! Crossovers, plain bass management, and what the owner overrules.

use std::f64::consts::TAU;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::Value;

use crate::ears::*;
use crate::music::change;
use crate::{assert_warns, with_room};

fn printed(scratch: &Scratch, flags: &str) -> String {
    String::from_utf8(scratch.run(&format!("design room -o p.wav {flags}")).stdout).unwrap()
}

/// The most that all that a main speaker is fed exceeds its midrange times a Linkwitz-Riley high-pass, from 5 Hz up.
fn boost_over_high_pass_db(filters: &[Vec<Vec<f32>>], main: usize, crossover_hz: f64) -> f64 {
    let spectra: Vec<_> = filters.iter().map(|input| spectrum(&input[main], 1 << 16)).collect();
    let over = |bin: usize| {
        let high_pass = 1.0 / (1.0 + (crossover_hz * 4.096 / bin as f64).powi(4));
        decibels(spectra.iter().map(|bins| bins[bin].norm()).sum::<f64>() / high_pass)
    };
    (20..2000).map(over).fold(f64::MIN, f64::max) - mean(&levels(&filters[main][main], 300.0, 3000.0))
}

/// The bass below a crossover at 80 Hz against the midrange, as the left input is heard at the first position.
fn deep_bass_db(scratch: &Scratch, result: &Value, filters: &[Vec<Vec<f32>>]) -> f64 {
    let heard = hear(scratch, result, &filters[0], "p01");
    mean(&levels(&heard, 35.0, 65.0)) - mean(&levels(&heard, 300.0, 3000.0))
}

#[test]
fn a_fixed_crossover_is_a_true_high_pass_whatever_is_asked() {
    let scratch = with_room("--subs 1 --positions 2 --seed 3");
    change(&scratch, &["Sub1"], |response| convolve(response, &[0.4]));
    change(&scratch, &["R"], |response| convolve(response, &[1.5]));
    std::fs::write(scratch.path("heavy.txt"), "20 15\n70 15\n200 0\n8000 0\n").unwrap();
    for (hz, boost_db, flags) in [
        (80.0, 6.0, "--target heavy.txt"),
        (120.0, 0.0, "--max-delay 0"),
        (40.0, 12.0, "--target warm --taps 2048"),
        (200.0, 3.0, "--matrix-to 0 --target heavy.txt"),
    ] {
        let filters = design(&scratch, &format!("--crossover {hz} --max-boost {boost_db} {flags}")).1;
        for main in 0..2 {
            let over_db = boost_over_high_pass_db(&filters, main, hz);
            assert!(over_db < boost_db + 0.2, "{hz} Hz, {flags}: {over_db} dB");
        }
    }
    scratch.refuses("design room -o p.wav --crossover 40 --taps 512", 2, "2048 or more");
}

#[test]
fn a_subwoofer_that_cannot_fill_the_crossover_is_told_how_far_to_turn_up() {
    const FLAGS: &str = "--crossover 80 --target warm --matrix-to 0";
    let scratch = with_room("--subs 1 --positions 1");
    change(&scratch, &["Sub1"], |response| convolve(response, &[0.3]));
    let (weak, filters) = design(&scratch, FLAGS);
    assert_warns(&weak, "turn the subwoofers up by that much");
    let warnings = weak["warnings"].to_string();
    assert!(!warnings.contains("mains keep") && !printed(&scratch, FLAGS).contains("mains keep"));
    let weak_db = deep_bass_db(&scratch, &weak, &filters);
    let asked = warnings.split("would need ").nth(1).unwrap().split(' ').next().unwrap();
    let gain = 10_f32.powf(asked.parse::<f32>().unwrap() / 20.0);
    change(&scratch, &["Sub1"], |response| convolve(response, &[gain]));
    let (turned_up, filters) = design(&scratch, FLAGS);
    assert!(!turned_up["warnings"].to_string().contains("would need"), "{}", turned_up["warnings"]);
    let bass_db = deep_bass_db(&scratch, &turned_up, &filters);
    // The seat has a null at 41 Hz, which keeps this under the target.
    assert!(weak_db < -5.0 && bass_db > 1.5, "from {weak_db} to {bass_db} dB");
}

#[test]
fn plain_bass_management_keeps_the_subwoofer_and_each_side_to_itself() {
    // In a dry room, the phase between the two is steady enough to show the alignment.
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --rate {RATE} --decay 90 --subs 1 --positions 3 --spread 0.2"));
    // It is late, and wired the wrong way round.
    change(&scratch, &["Sub1"], |response| convolve(response, &[vec![0.0; 60], vec![-1.0]].concat()));
    let (result, filters) = design(&scratch, "--crossover 80 --matrix-to 0");
    assert!(peak(&filters[0][1]) == 0.0 && !result["warnings"].to_string().contains("Sub1"));
    let heard = hear(&scratch, &result, &filters[0], "p01");
    assert!(
        unevenness(&levels(&heard, 35.0, 105.0)) < 1.0
            && deep_bass_db(&scratch, &result, &filters).abs() < 3.5
    );
    // Around the crossover the two add up, and would cancel with the other polarity.
    let centred = |sign: f32| {
        let mut feeds: Vec<Vec<f32>> =
            (0..3).map(|output| mix(filters.iter().map(|input| input[output].clone()))).collect();
        feeds[2] = convolve(&feeds[2], &[sign]);
        mean(&levels(&hear(&scratch, &result, &feeds, "p01"), 65.0, 100.0))
    };
    assert!(centred(1.0) > centred(-1.0) + 3.0, "{} and {}", centred(1.0), centred(-1.0));

    let (alone, filters) = design(&scratch, "--matrix-to 0");
    assert_warns(&alone, "no signal goes to Sub1");
    assert!(peak(&filters[0][2]) == 0.0 && alone["figures"]["crossover"].is_null());
}

#[test]
fn a_free_crossover_shows_what_the_mains_are_fed_and_no_frequency() {
    let scratch = with_room("--subs 1 --positions 1");
    let (result, filters) = design(&scratch, "--target warm --report r.html");
    let fed = levels(&mix([filters[0][0].clone(), filters[1][0].clone()]), 30.0, 64.0);
    let fed_db = fed.into_iter().fold(f64::MIN, f64::max) - mean(&levels(&filters[0][0], 300.0, 3000.0));
    assert!((number(&result, "/management/0/deep_bass_db") - fed_db).abs() < 0.7, "{fed_db}");
    let report = std::fs::read_to_string(scratch.path("r.html")).unwrap();
    let text = printed(&scratch, "");
    let untrue = format!("L at {:.0} Hz", number(&result, "/handovers/0/hz"));
    assert!(
        [&text, &report].iter().all(|text| text.contains("left free") && !text.contains(&untrue)),
        "{text}"
    );
    assert!(report.contains("What each speaker is fed") && text.contains("give --crossover"));
    assert!(printed(&scratch, "--crossover 90").contains("L at 90 Hz, R at 90 Hz"));
}

#[test]
fn what_the_owner_states_of_a_subwoofer_is_what_it_plays() {
    const PLAIN: &str = "--crossover 80 --matrix-to 0 --no-phase";
    let scratch = with_room("--subs 1 --positions 1");
    // The equaliser is common to both paths, so it drops out of this ratio.
    let ratio = |filters: &[Vec<Vec<f32>>]| {
        response_at(&filters[0][2], RATE, 70.0) / response_at(&filters[0][0], RATE, 70.0)
    };
    let (chosen, filters) = design(&scratch, PLAIN);
    let delay_ms = number(&chosen, "/management/2/delay_ms") + 2.0;
    let trim_db = number(&chosen, "/management/2/trim_db") - 3.0;
    let polarity = if chosen["management"][2]["inverted"] == true { "normal" } else { "inverted" };
    let flags =
        format!("--sub-delay sub1={delay_ms} --sub-trim Sub1={trim_db} --sub-polarity Sub1={polarity}");
    let (stated, overruled) = design(&scratch, &format!("{PLAIN} {flags}"));
    let expected = ratio(&filters) * Complex64::from_polar(-0.708, -TAU * 70.0 * 0.002);
    assert!((ratio(&overruled) / expected - 1.0).norm() < 0.1, "{} against {expected}", ratio(&overruled));
    assert!((number(&stated, "/management/2/delay_ms") - delay_ms).abs() < 1e-6);

    // Nor does shared bass undo a trim.
    let level_db = |filters: Vec<Vec<Vec<f32>>>| {
        mean(&levels(&filters[0][2], 30.0, 70.0)) - mean(&levels(&filters[0][0], 300.0, 3000.0))
    };
    let (chosen, filters) = design(&scratch, "");
    let trim_db = number(&chosen, "/management/2/trim_db") - 4.0;
    std::fs::write(scratch.path("room/room.toml"), format!("[design.subwoofers.Sub1]\ntrim = {trim_db}\n"))
        .unwrap();
    assert!((level_db(filters) - level_db(design(&scratch, "").1) - 4.0).abs() < 0.05);
    let misses = &scratch.json(&format!("design room -o p.wav --sub-trim Sub1={}", trim_db - 8.0))["misses"];
    assert!(misses[0]["reason"] == "stated_subwoofer" && number(misses, "/0/off_db") < -2.0, "{misses}");
    let is_warned = |trim_db: f64| {
        let design = scratch.json(&format!("design room -o p.wav --sub-trim Sub1={trim_db}"));
        design["warnings"].to_string().contains("passes the limit")
    };
    assert!(is_warned(12.0) && !is_warned(trim_db));
    scratch.refuses("design room -o p.wav --sub-trim L=-3", 2, "no subwoofer; choose from Sub1");
    std::fs::write(scratch.path("room/room.toml"), "[design.subwoofers.Sub1]\ntrim = 40\n").unwrap();
    scratch.refuses("design room -o p.wav", 1, "room.toml:2");
}

#[test]
fn before_is_the_plain_crossover_but_keeps_its_meaning_in_json() {
    let scratch = with_room("--subs 1 --positions 1");
    let alone = scratch.json("design room -o p.wav --matrix-to 0");
    let result = scratch.json("design room -o p.wav");
    for figure in ["before/centre_db", "before/late_db", "before/ring_db", "tone/bass_before_db"] {
        let [alone, with] = [&alone, &result].map(|design| number(design, &format!("/figures/{figure}")));
        assert!((alone - with).abs() < 1e-6, "{figure}");
    }
    // The mains end at 45 Hz, and the subwoofer at 25.
    let curves = &evenfield_preset::Preset::read(&scratch.path("p.wav")).unwrap().centre_curves.unwrap();
    let deep = (8..14).map(|at| f64::from(curves.before_db[at] - curves.target_db[at]));
    assert!(mean(&deep.collect::<Vec<_>>()) > -6.0, "{:?}", curves.before_db);
    let was = format!("where it was {:.1} dB", number(&result, "/figures/crossover/centre_db"));
    assert!(printed(&scratch, "").contains(&was));

    let by_matching = scratch.json("design room -o q.wav --method frequency --max-delay 10");
    let [own, others] = [&result, &by_matching].map(|design| number(design, "/figures/crossover/centre_db"));
    assert!((own - others).abs() < 0.3, "{own} and {others} dB");
    assert!(!evenfield_preset::Preset::read(&scratch.path("q.wav")).unwrap().crossover.is_empty());
}
