//! Flawed takes in a real-sized room, and what phones make of good ones.

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, binary, data, succeed, tool};
use serde_json::json;

fn with_takes(seed: u32) -> Scratch {
    let scratch = Scratch::default();
    scratch.python(
        &format!("-B {{}} {{}} takes --seed {seed} --evenfield {{}}"),
        &[&tool("takes.py"), &data("rooms/sim-studio"), &binary()],
    );
    scratch
}

#[test]
#[ignore = "needs the outside data and Python with SciPy"]
fn every_flawed_take_gets_its_right_result() {
    for scratch in [0, 3, 9].map(with_takes) {
        for (take, words) in [
            ("good", None),
            ("faint-tick", None),
            ("one-sided", None),
            ("dual-mono", None),
            ("lost-frames", Some("dropout")),
            ("automatic-gain", Some("automatic gain")),
            ("sub-asleep", Some("Sub started late")),
            ("sub-is-right", Some("Sub sounds just like R")),
        ] {
            let result =
                scratch.json(&format!("deconvolve takes/{take}.wav --sweep takes/take.wav -o {take}"));
            let warnings = result["warnings"].to_string();
            assert!(words.map_or(warnings == "[]", |words| warnings.contains(words)), "{take}: {warnings}");
            assert_eq!(result["sweeps"].as_array().unwrap().len(), 3, "{take}");
        }
    }
}

#[test]
#[ignore = "needs the outside data, ffmpeg and Python with SciPy"]
fn what_phones_record_gives_the_same_room() {
    let scratch = with_takes(0);
    scratch.json("deconvolve takes/good.wav --sweep takes/take.wav -o room");
    for (file, codec) in
        [("aac.m4a", "aac"), ("alac.m4a", "alac"), ("pcm.caf", "pcm_s16le"), ("mp3.mp3", "libmp3lame")]
    {
        succeed(&mut scratch.command(
            "ffmpeg",
            &format!("-nostdin -i takes/good.wav -c:a {codec} -b:a 128k {file}"),
            &[],
        ));
        let result = scratch.json(&format!("deconvolve {file} --sweep takes/take.wav -o room"));
        assert_eq!(result["warnings"], json!([]), "{file}");
        for (speaker, hz) in [("L", 100.0), ("R", 60.0), ("R", 1000.0), ("Sub", 50.0)] {
            // The ratio to the left speaker is free of the codec's delay.
            let ratio = |position: &str| {
                let at = |speaker| {
                    response_at(&scratch.read(&format!("room/{speaker}/{position}.wav"))[0], 48_000, hz)
                };
                (at(speaker).norm(), at(speaker) / at("L"))
            };
            let found = ratio(file.split('.').next().unwrap());
            let truth = ratio("good");
            let is_near = (found.0 / truth.0 - 1.0).abs() < 0.06 && (found.1 / truth.1 - 1.0).norm() < 0.06;
            assert!(is_near, "{file}, {speaker} at {hz} Hz: {found:?} {truth:?}");
        }
    }
}
