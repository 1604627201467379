use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::json;

use crate::ears::*;
use crate::{assert_warns, with_room};

#[test]
fn the_default_helps_at_a_position_it_never_saw_and_keeps_its_limits() {
    let rooms = [
        "--size 4.2,3.3,2.5 --seed 1",
        "--size 6.5,4.8,2.8 --subs 2 --spread 1.2 --seed 2",
        "--size 5,4.9,2.4 --subs 1 --seed 3",
    ];
    for (room, (flags, boost_db, delay_frames)) in rooms.into_iter().zip([
        ("", 6.0, 160),
        ("--max-boost 3 --max-delay 5", 3.0, 80),
        ("--max-delay 0", 6.0, 0),
    ]) {
        let scratch = with_room(room);
        let (result, filters) = design(&scratch, &format!("--weight p02=0 {flags}"));
        for (main, filters) in filters.iter().enumerate() {
            let before = scratch.read(&format!("room/{}/p02.wav", ["L", "R"][main])).remove(0);
            let [before, after] = [before, hear(&scratch, &result, filters, "p02")]
                .map(|heard| unevenness(&levels(&heard, 50.0, 5000.0)));
            assert!(after < 0.8 * before, "{room}: from {before} to {after} dB");
            let reference_db = mean(&levels(&filters[main], 30.0, 7000.0));
            for (output, taps) in filters.iter().enumerate() {
                let most_db = |from_hz: f64| {
                    decibels(
                        spectrum(taps, 1 << 16)[(from_hz * 4.096) as usize..]
                            .iter()
                            .map(|bin| bin.norm())
                            .fold(0.0, f64::max),
                    ) - reference_db
                };
                assert!(
                    most_db(0.0) < boost_db + 0.2 && (output == main || most_db(450.0) < -30.0),
                    "{room}: {} and {} dB",
                    most_db(0.0),
                    most_db(450.0)
                );
            }
            assert!(largest_at(&filters[main]) <= delay_frames, "{room}");
            assert!(
                levels(&filters[main], 10.0, 25.0)
                    .iter()
                    .all(|&db| db < -number(&result, "/headroom_db") + 0.5),
                "{room}: driven below its band"
            );
        }
        for pair in filters[0].iter().zip(&filters[1]) {
            let [left, right] = [pair.0, pair.1].map(|taps| spectrum(taps, 1 << 17));
            assert!(
                left.iter().zip(right).all(|(left, right)| left.norm() + right.norm() <= 1.0),
                "{room}: a sine can clip"
            );
        }
    }
}

#[test]
fn a_room_whose_positions_share_nothing_is_left_nearly_alone() {
    let scratch = Scratch::default();
    for (seed, (speaker, position)) in
        ["L", "R"].into_iter().flat_map(|speaker| (0..6).map(move |position| (speaker, position))).enumerate()
    {
        let response = mix([
            room_like(seed as u64, 50 + 7 * seed, 5000),
            room_like(99 + seed as u64, 200 + 90 * seed, 5000),
        ]);
        scratch.write(&format!("room/{speaker}/{position}.wav"), RATE, &[response]);
    }
    let result = design(&scratch, "").0;
    assert!(
        number(&result, "/figures/left_out/tonal_db") < number(&result, "/figures/before/tonal_db") + 0.05,
        "{result}"
    );
}

#[test]
fn the_mains_are_aligned_in_level_and_time() {
    let scratch = with_room(
        "--speaker L=1,3,1.2 --speaker R=1.9,1.3,1.2 --position 3.4,2,1.2 --position 3.5,2.1,1.2 --position 3.4,1.9,1.1",
    );
    for position in ["p01", "p02", "p03"] {
        let name = format!("room/R/{position}.wav");
        scratch.write(&name, RATE, &[convolve(&scratch.read(&name)[0], &[2.0])]);
    }
    let (result, filters) = design(&scratch, "");
    let [left, right] = [0, 1].map(|input| hear(&scratch, &result, &filters[input], "p01"));
    let onset =
        |heard: &[f32]| heard.iter().position(|sample| f64::from(sample.abs()) > 0.3 * peak(heard)).unwrap();
    assert!(
        onset(&left).abs_diff(onset(&right)) <= 3
            && (mean(&levels(&left, 300.0, 4000.0)) - mean(&levels(&right, 300.0, 4000.0))).abs() < 1.0
    );
}

#[test]
fn a_surround_layout_gets_its_bus_order_and_an_lfe_input() {
    let speakers = [
        "Sub2=4.9,0.3,0.3",
        "Rs=4.5,0.4,1.5",
        "C=0.8,2,1.1",
        "Ls=4.5,3.6,1.5",
        "R=1,1,1.2",
        "Sub1=0.3,3.7,0.3",
        "L=1,3,1.2",
    ];
    let scratch = with_room(&format!("--positions 1 --speaker {}", speakers.join(" --speaker ")));
    let (result, filters) = design(&scratch, "");
    assert_eq!(
        (&result["inputs"], &result["outputs"]),
        (&json!(["L", "R", "C", "LFE", "Ls", "Rs"]), &json!(["L", "R", "C", "Sub1", "Ls", "Rs", "Sub2"]))
    );
    assert_warns(&result, "cautious");
    let [left, lfe] =
        [0, 3].map(|input| mean(&levels(&hear(&scratch, &result, &filters[input], "p01"), 40.0, 100.0)));
    assert!((left - lfe).abs() < 3.0 && peak(&filters[3][0]) == 0.0, "{left} against {lfe} dB");
}

#[test]
fn a_house_curve_a_band_and_a_calibration_each_apply_once() {
    let scratch = with_room("--positions 4");
    std::fs::write(scratch.path("mic.txt"), "500 0\n2000 3\n").unwrap();
    let treble = |flags: &str| {
        let main = design(&scratch, flags).1.remove(0).remove(0);
        mean(&levels(&main, 2500.0, 4500.0)) - mean(&levels(&main, 350.0, 500.0))
    };
    let flat = treble("--target flat");
    assert!((treble("--target mic.txt") - flat - 3.0).abs() < 0.5);
    let calibrated = treble("--target flat --mic-cal mic.txt");
    assert!((calibrated - flat - 3.0).abs() < 0.5);
    std::fs::write(scratch.path("room/room.toml"), "mic_cal = '../mic.txt'").unwrap();
    assert!(
        (treble("--target flat") - calibrated).abs() < 1e-3
            && (treble("--target flat --mic-cal mic.txt") - calibrated).abs() < 1e-3
    );
    let above = levels(&design(&scratch, "--band 20 300").1[0][0], 500.0, 7000.0);
    assert!(above.iter().all(|db| (db - above[0]).abs() < 0.2));
}

#[test]
fn zones_keep_each_input_from_the_other_position() {
    let scratch = with_room(
        "--position 3,2.3,1.2 --position 3,1.8,1.2 --speaker A=1,3,1.2 --speaker B=1,1,1.2 --speaker D=4,0.5,1.8",
    );
    for method in ["time", "frequency"] {
        let (result, filters) = design(&scratch, &format!("--method {method} --zone p01 --zone p02"));
        let [inside, outside] = ["p01", "p02"]
            .map(|position| mean(&levels(&hear(&scratch, &result, &filters[0], position), 100.0, 4000.0)));
        assert!(inside - outside > 25.0, "{method}: {} dB", inside - outside);
    }
}

#[test]
fn waves_arrive_as_their_geometry_says() {
    let scratch = with_room(
        "--position 3,2,1.2 --position 3.686,2,1.2 --speaker A=1,3,1.2 --speaker B=1,1,1.2 --speaker D=4,0.5,1.8",
    );
    let (result, filters) = design(&scratch, "--method time --plane-wave 180 --plane-wave 90");
    let (_, point) = design(&scratch, "--method time --point-source 4.372,2,1.2");
    for (filters, later_frames, louder) in
        [(&filters[0], 32, 1.0), (&filters[1], 0, 1.0), (&point[0], -32, 2.0)]
    {
        let [first, second] = ["p01", "p02"].map(|position| hear(&scratch, &result, filters, position));
        assert_eq!(largest_at(&second) as isize - largest_at(&first) as isize, later_frames);
        assert!((peak(&second) / peak(&first) / louder - 1.0).abs() < 0.1);
    }
}

#[test]
fn a_field_is_matched_with_no_scaling_and_wrapping_is_reported() {
    let scratch = Scratch::default();
    // The inverse of 1 - 0.5 z^-1 is causal, and that of 0.5 - z^-1 is not.
    scratch.write("field.wav", RATE, &[vec![3.0]]);
    scratch.write("room/A.wav", RATE, &[vec![1.0, -0.5]]);
    for method in ["time", "frequency"] {
        let (result, filters) =
            design(&scratch, &format!("--method {method} --field field.wav --taps 40 --lambda 0"));
        assert!(
            error_db(&filters[0], &[(0..40).map(|n| 3.0 * 0.5_f32.powi(n)).collect()]) < -120.0
                && result["warnings"] == json!([])
        );
    }
    scratch.write("room/A.wav", RATE, &[vec![0.5, -1.0]]);
    assert_warns(
        &design(&scratch, "--method frequency --field field.wav --taps 40 --lambda 0").0,
        "wraps round",
    );
}

#[test]
fn feasible_targets_and_reshaping_are_reachable() {
    let scratch = with_room("--positions 2 --spread 0.3");
    let fit = design(&scratch, "--feasible").0["matching"][0]["feasible"].clone();
    assert!(number(&fit, "/peak_gain_after_db") < number(&fit, "/peak_gain_before_db") - 3.0, "{fit}");
    let gain_db = |result: &serde_json::Value| {
        number(result, "/reshaping/0/nprq_before_db") - number(result, "/reshaping/0/nprq_after_db")
    };
    assert!(gain_db(&design(&scratch, "--method reshape --unconstrained --iterations 100").0) > 3.0);
    let (result, filters) = design(&scratch, "--method reshape --iterations 300");
    assert!(gain_db(&result) > 1.5, "{result}");
    let [before, after] =
        [scratch.read("room/L/p01.wav").remove(0), hear(&scratch, &result, &filters[0], "p01")];
    assert!(unevenness(&levels(&after, 60.0, 5000.0)) < unevenness(&levels(&before, 60.0, 5000.0)));
    assert!(peak(&after[..largest_at(&after) - 90]) < 0.03 * peak(&after));
}

#[test]
fn the_demo_runs_twice_and_keeps_other_files() {
    let scratch = Scratch::default();
    let result = scratch.json("demo");
    assert!(
        number(&result, "/figures/left_out/bass_db") < 0.5 * number(&result, "/figures/before/bass_db")
            && result["warnings"] == json!([])
    );
    assert!(
        ["before", "after"]
            .iter()
            .all(|name| (0.1..1.0).contains(&peak(&scratch.read(&format!("evenfield-demo/{name}.wav"))[0])))
    );
    assert_eq!(scratch.json("demo")["figures"], result["figures"]);
    scratch.write("mine/preset.wav", RATE, &[vec![1.0]]);
    scratch.refuses("demo -o mine", 1, "exists already");
}
