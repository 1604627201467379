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

#[test]
#[ignore = "needs ffmpeg"]
fn a_song_plays_with_large_cover_art_and_past_a_damaged_packet() {
    use evenfield_preset::audio::Reader;
    let scratch = Scratch::default();
    scratch.write("song.wav", 44_100, &noise(1, 2, 5 * 44_100));
    let ffmpeg = |arguments: &str| succeed(&mut scratch.command("ffmpeg", arguments, &[]));
    ffmpeg("-f lavfi -i color=size=1500x1500,noise=alls=100 -frames:v 1 cover.png");
    ffmpeg("-i song.wav -i cover.png -map 0 -map 1 -c:v copy song.mp3");
    let mut bytes = std::fs::read(scratch.path("song.mp3")).unwrap();
    assert!(bytes.len() > 2_000_000);
    let middle = bytes.len() - 40_000;
    bytes[middle..][..600].fill(0xff);
    std::fs::write(scratch.path("song.mp3"), bytes).unwrap();

    let mut reader = Reader::open_to_play(&scratch.path("song.mp3")).unwrap();
    let mut channels = vec![Vec::new(); 2];
    while reader.read_into(&mut channels).unwrap() > 0 {}
    assert!(channels[0].len() > 4 * 44_100, "{} frames", channels[0].len());
}
