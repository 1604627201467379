use std::f64::consts::TAU;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::json;

use crate::assert_warns;

const RATE: u32 = 48_000;

/// What a microphone hears of a take, after `latency` frames, with a little noise.
pub fn record(take: &[Vec<f32>], responses: &[Vec<f32>], latency: usize, hiss: f32) -> Vec<f32> {
    let heard = [
        vec![0.0; latency],
        mix(take.iter().zip(responses).map(|(channel, response)| convolve(channel, response))),
    ]
    .concat();
    let hiss =
        noise(latency as u64, 1, heard.len()).remove(0).into_iter().map(|sample| hiss * sample).collect();
    mix([heard, hiss])
}

/// A signal as a recorder would have it that takes `to` samples for every `from`, by exact interpolation.
fn reclocked(signal: &[f32], from: usize, to: usize) -> Vec<f32> {
    let periods = signal.len().div_ceil(from);
    from_spectrum(
        spectrum(signal, periods * from).into_iter().map(|bin| bin * to as f64 / from as f64).collect(),
        periods * to,
        periods * to,
    )
}

/// The delay of `found` against `truth` in frames, and its worst error in dB from 30 Hz to 10 kHz with
/// that delay taken off.
fn compare(found: &[f32], truth: &[f32]) -> (f64, f64) {
    const SIZE: usize = 1 << 17;
    let first = |signal: &[f32]| {
        signal.iter().position(|sample| f64::from(sample.abs()) == peak(signal)).unwrap() as f64
    };
    let rough = first(found) - first(truth);
    let [found, truth] = [found, truth].map(|signal| spectrum(signal, SIZE));
    let bins = 82..27_306;
    let omega = |bin: usize| TAU * bin as f64 / SIZE as f64;
    let turned = |bin: usize, delay: f64| found[bin] * Complex64::cis(omega(bin) * delay);
    let slope = bins.clone().map(|bin| omega(bin) * (turned(bin, rough) / truth[bin]).arg()).sum::<f64>()
        / bins.clone().map(|bin| omega(bin).powi(2)).sum::<f64>();
    let typical = (bins.clone().map(|bin| truth[bin].norm_sqr()).sum::<f64>() / bins.len() as f64).sqrt();
    (
        rough - slope,
        decibels(
            bins.map(|bin| (turned(bin, rough - slope) - truth[bin]).norm()).fold(0.0, f64::max) / typical,
        ),
    )
}

#[test]
fn a_loop_back_has_unit_gain_in_the_band() {
    let scratch = Scratch::default();
    for (rate, method) in [(48_000, "division"), (48_000, "farina"), (44_100, "division"), (44_100, "farina")]
    {
        let sweep = scratch.json(&format!("sweep -o sweep.wav --rate {rate}"));
        assert!(number(&sweep, "/peak") < 0.13);
        let result = scratch
            .json(&format!("deconvolve sweep.wav --sweep sweep.wav -o ir.wav --force --method {method}"));
        assert_eq!((&result["warnings"], &result["sweeps"][0]["peak_frame"]), (&json!([]), &json!(0)));
        let bins = spectrum(&scratch.read("ir.wav")[0], 2 * rate);
        let worst = (40..=40_000)
            .map(|bin| (decibels(bins[bin].norm()).abs(), bin / 2))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap();
        assert!(worst.0 < 0.05, "{method} at {rate}: {worst:?}");
    }
    scratch.refuses("deconvolve sweep.wav --sweep sweep.wav -o ir.wav", 1, "--force");
}

#[test]
fn harmonics_are_measured_and_kept_out_of_the_response() {
    let scratch = Scratch::default();
    scratch.json("sweep -o sweep.wav --level -6.0206");
    // Distorted at a higher rate, since a speaker's harmonics do not alias.
    let fine = reclocked(&scratch.read("sweep.wav")[0], 2, 6);
    let distorted =
        reclocked(&fine.iter().map(|x| x + 0.04 * x * x + 0.016 * x * x * x).collect::<Vec<_>>(), 6, 2);
    scratch.write("heard.wav", RATE, &[distorted]);
    let result = scratch.json("deconvolve heard.wav --sweep sweep.wav -o ir.wav");
    // At amplitude A, a x^2 gives a A / 2, and b x^3 gives b A^2 / 4 and adds three times that to the gain.
    for (index, level_db) in [(0, decibels(0.01 / 1.003)), (1, decibels(0.001 / 1.003))] {
        let points = result["sweeps"][0]["distortion"][index]["points"].as_array().unwrap();
        let middle: Vec<f64> = points
            .iter()
            .filter(|point| (100.0..5000.0).contains(&number(point, "/0")))
            .map(|point| number(point, "/1"))
            .collect();
        assert!(
            middle.len() > 12 && middle.iter().all(|db| (db - level_db).abs() < 0.3),
            "{middle:?} against {level_db}"
        );
    }
    let error_db = compare(&scratch.read("ir.wav")[0], &[1.003]).1;
    assert!(error_db < -55.0, "{error_db}");
}

#[test]
fn drift_latency_and_another_rate_leave_the_delays_between_speakers() {
    let scratch = Scratch::default();
    scratch.json("sweep -o take.wav --speakers L,R,C --length 2500");
    let truth = [room_like(1, 300, 6000), room_like(2, 173, 6000), room_like(3, 411, 6000)];
    let heard = record(&scratch.read("take.wav"), &truth, 31_234, 2e-5);
    for (position, from, to, rate, ppm) in [
        ("fast", 20_000, 20_002, RATE, 100.0),
        ("slow", 20_000, 19_998, RATE, -100.0),
        ("cd", 48_000, 44_102, 44_100, 45.35),
    ] {
        scratch.write(&format!("{position}.wav"), rate, &[reclocked(&heard, from, to)]);
        let result = scratch.json(&format!("deconvolve {position}.wav --sweep take.wav -o room"));
        assert!(
            (number(&result, "/drift_ppm") - ppm).abs() < 0.1 && result["warnings"] == json!([]),
            "{} {}",
            result["drift_ppm"],
            result["warnings"]
        );
        let found = [0, 1, 2].map(|index| {
            compare(
                &scratch.read(&format!("room/{}/{position}.wav", ["L", "R", "C"][index]))[0],
                &truth[index],
            )
        });
        assert!(
            found.iter().all(|(delay, error_db)| (delay - found[0].0).abs() < 0.02 && *error_db < -40.0),
            "{position}: {found:?}"
        );
    }
    scratch.refuses("deconvolve cd.wav --sweep take.wav -o room", 1, "--force");
}

#[test]
fn repeats_are_averaged_and_each_channel_is_a_position() {
    let scratch = Scratch::default();
    let truth = [room_like(1, 100, 3000)];
    let noise_db = |repeats: usize| {
        scratch.json(&format!("sweep -o take.wav --speakers L --length 1000 --repeats {repeats}"));
        let take = scratch.read("take.wav");
        scratch.write(
            "heard.wav",
            RATE,
            &[
                record(&take, &truth, 900, 1e-3)[..take[0].len()].into(),
                record(&take, &truth, 950, 1e-3)[..take[0].len()].into(),
            ],
        );
        scratch.json("deconvolve heard.wav --sweep take.wav -o room --positions a,b --force");
        let [a, b] = ["a", "b"].map(|position| scratch.read(&format!("room/L/{position}.wav")).remove(0));
        assert!((compare(&b, &a).0 - 50.0).abs() < 0.05);
        10.0 * a[15_000..35_000].iter().map(|sample| sample * sample).sum::<f32>().log10()
    };
    assert!((noise_db(1) - noise_db(4) - 6.0).abs() < 1.0);
}

#[test]
fn another_programs_sweep_on_two_speakers_keeps_its_timing_with_spacing() {
    let scratch = Scratch::default();
    let truth = [room_like(1, 100, 3000), room_like(2, 140, 3000)];
    let linear: Vec<f32> = (0..48_000)
        .map(|frame| f64::from(frame) / 48_000.0)
        .map(|t| (0.3 * (TAU * 11_500.0 * t * t).sin()) as f32)
        .collect();
    scratch.write("sweep.wav", RATE, std::slice::from_ref(&linear));
    scratch.write(
        "heard.wav",
        RATE,
        &[record(
            &[linear.clone(), [vec![0.0; 120_000], linear, vec![0.0; 48_000]].concat()],
            &truth,
            5000,
            1e-5,
        )],
    );
    scratch.json("deconvolve heard.wav --sweep sweep.wav -o room --speakers L,R --spacing 2500");
    let [left, right] = [0, 1].map(|index| {
        compare(&scratch.read(&format!("room/{}/heard.wav", ["L", "R"][index]))[0], &truth[index])
    });
    assert!((left.0 - right.0).abs() < 0.01 && left.1.max(right.1) < -40.0, "{left:?} {right:?}");
    assert_warns(
        &scratch.json("deconvolve heard.wav --sweep sweep.wav -o untimed --speakers L,R"),
        "timing = false",
    );
}

#[test]
fn a_bad_take_says_what_to_change() {
    let scratch = Scratch::default();
    scratch.json("sweep -o take.wav --speakers L,R --length 2000");
    scratch.json("sweep -o sweep.wav --length 2000");
    let take = scratch.read("take.wav");
    let truth = [room_like(1, 100, 3000), room_like(2, 140, 3000)];
    let good = record(&take, &truth, 999, 1e-5);
    let plain = record(&scratch.read("sweep.wav"), &truth, 999, 1e-5);
    let middle = 150_000;
    let warned = [
        ("clipped; lower", good.iter().map(|sample| sample.clamp(-0.04, 0.04)).collect()),
        ("dropout or a click", [&good[..middle], &good[middle + 17..]].concat()),
        ("dropout or a click", [&good[..middle], &[0.0; 256], &good[middle + 256..]].concat()),
        ("above the noise", record(&take, &truth, 999, 0.08)),
    ];
    for (words, heard) in warned {
        scratch.write("heard.wav", RATE, &[heard]);
        assert_warns(&scratch.json("deconvolve heard.wav --sweep take.wav -o room --force"), words);
    }
    let refused = [
        ("take", "cut off", good[..300_000].to_vec()),
        ("take", "sweep of R is missing", record(&take[..1], &truth, 999, 1e-4)),
        ("sweep", "cut off", plain[..100_000].to_vec()),
        ("sweep", "cut off", plain[50_000..].to_vec()),
        ("sweep", "missing", noise(1, 1, 200_000).remove(0)),
    ];
    for (played, words, heard) in refused {
        scratch.write("heard.wav", RATE, &[heard]);
        scratch.refuses(&format!("deconvolve heard.wav --sweep {played}.wav -o other"), 1, words);
    }
}
