use std::fs;

use evenfield_tests::signal::noise;
use evenfield_tests::{Scratch, number};
use serde_json::Value;

/// Measures a pair of which the right one adds `square` times its signal's square, in so much hiss.
fn measured(square: f32, hiss: f32) -> (Scratch, Value) {
    let scratch = Scratch::default();
    scratch.json("sweep -o take.wav --speakers L,R --length 3000");
    let played = scratch.read("take.wav");
    let peak = played[1].iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    let mut heard = noise(1, 1, played[0].len() + 48_000).remove(0);
    for sample in &mut heard {
        *sample *= hiss;
    }
    for (frame, (left, right)) in played[0].iter().zip(&played[1]).enumerate() {
        heard[frame + 500] += left + right + square * right * right / peak;
    }
    scratch.write("heard.wav", 48_000, &[heard]);
    scratch.json("deconvolve heard.wav --sweep take.wav -o room --position centre");
    let findings = scratch.json("analyze room --report room.html")["findings"].take();
    (scratch, findings)
}

#[test]
fn distortion_is_remembered_from_the_take_and_shown_alike_everywhere() {
    let (scratch, findings) = measured(0.2, 1e-5);
    // A square term gives a second harmonic of half its size.
    assert!(findings[0]["kind"] == "distortion" && findings[0]["speaker"] == "R", "{findings}");
    assert!((number(&findings, "/0/percent") - 10.0).abs() < 1.5, "{findings}");
    fs::write(scratch.path("mic.txt"), "20 0\n20000 0\n").unwrap();
    let said = scratch.run("design room -o p.wav --report p.html --target cinema --mic-cal mic.txt").stdout;
    assert_eq!(scratch.json("design room -o p.wav")["findings"], findings);
    let [room, page] = ["room.html", "p.html"].map(|name| fs::read_to_string(scratch.path(name)).unwrap());
    for text in [&room, &page, &String::from_utf8(said).unwrap()] {
        assert!(text.contains("R distorts far more than L") && text.contains("Listen for a rattle"));
    }
    assert!(page.contains("Target: cinema.") && page.contains("calibration: mic.txt. Designed on 20"));
    for (square, hiss) in [(0.0, 1e-5), (0.01, 1e-5), (0.0, 0.05)] {
        assert!(!measured(square, hiss).1.to_string().contains("distortion"));
    }
}
