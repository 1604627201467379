//! Measurements as their owners published them.

use std::fs;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, binary, data, number};
use serde_json::json;

#[test]
#[ignore = "needs the outside data"]
fn a_session_and_its_text_agree_with_what_rew_exported() {
    for source in ["session.mdat", "text"] {
        let scratch = Scratch::default();
        let room = scratch.json_with("room {} -o room", &[&data(&format!("published/two-subs/{source}"))]);
        let rate = number(&room, "/rate") as u32;
        for file in fs::read_dir(data("published/two-subs/text")).unwrap() {
            let file = file.unwrap().path();
            let (position, speaker) = file.file_stem().unwrap().to_str().unwrap().split_once(" - ").unwrap();
            let response = scratch.read(&format!("room/{speaker}/{position}.wav")).remove(0);
            let text = fs::read_to_string(&file).unwrap();
            let numbers =
                |line: &str| line.split([' ', ',', '\t']).filter_map(|field| field.parse().ok()).collect();
            let rows = text.lines().filter(|line| !line.starts_with('*')).map(numbers);
            let rows: Vec<Vec<f64>> =
                rows.filter(|row: &Vec<f64>| (20.0..=200.0).contains(&row[0])).collect();
            assert!(rows.len() > 100);
            // Text ends at 10 and 300 Hz, and what is made up beyond shows in a null that is more than 50 dB deep.
            let floor_db =
                if source == "text" { rows.iter().map(|row| row[1]).fold(0.0, f64::max) - 50.0 } else { 0.0 };
            for row in rows.iter().filter(|row| row[1] > floor_db) {
                // 100 dB SPL is a gain of 1, and time 0 lies a quarter of a second in.
                let radians = row[2].to_radians() - std::f64::consts::TAU * row[0] * 0.25;
                let exported = Complex64::from_polar(10_f64.powf((row[1] - 100.0) / 20.0), radians);
                let ratio = response_at(&response, rate, row[0]) / exported;
                let db = decibels(ratio.norm());
                let degrees = ratio.arg().to_degrees();
                assert!(
                    db.abs() < 0.5 && degrees.abs() < 5.0,
                    "{source}, {file:?}, {row:?}: {db} dB, {degrees} degrees"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn every_published_set_is_designed_as_it_is() {
    let design = |source: &str| Scratch::default().json_with("design {} -o p.wav", &[&data(source)]);
    assert_eq!(design("published/stereo/session.mdat")["outputs"], json!(["L", "R"]));
    assert_eq!(design("published/two-subs/session.mdat")["positions"].as_array().unwrap().len(), 3);
    assert_eq!(design("published/moving-microphone")["paths"], json!([[0, 0], [1, 1]]));
    assert_eq!(design("published/cinema/test.ady")["paths"], design("rooms/cinema")["paths"]);
}

#[test]
#[ignore = "needs the outside data"]
fn positions_on_the_axis_are_not_taken_for_aligned_peaks() {
    let scratch = Scratch::default();
    for name in ["L/centre", "L/front", "R/centre", "R/front"] {
        fs::create_dir_all(scratch.path("room").join(&name[..1])).unwrap();
        let file = data(&format!("rooms/home-stereo/{name}.wav"));
        fs::copy(file, scratch.path(&format!("room/{name}.wav"))).unwrap();
    }
    assert_eq!(scratch.json("room room")["timed"], true);
}

#[test]
#[ignore = "needs the outside data"]
fn a_damaged_session_gets_one_line_within_a_gigabyte() {
    let scratch = Scratch::default();
    let mut rng = fastrand::Rng::with_seed(1);
    let whole = fs::read(data("published/two-subs/session.mdat")).unwrap();
    for round in 0..30 {
        let mut bytes = whole.clone();
        match round % 3 {
            0 => bytes.truncate(rng.usize(..whole.len())),
            _ => {
                for _ in 0..8 {
                    bytes[rng.usize(..6000)] = rng.u8(..);
                }
            }
        }
        fs::write(scratch.path("s.mdat"), bytes).unwrap();
        let script = "ulimit -v 1048576; exec \"$0\" room s.mdat";
        let output = scratch.command("sh", "-c", &[]).arg(script).arg(binary()).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        let is_refused =
            output.status.code() == Some(1) && message.lines().count() == 1 && message.contains("s.mdat");
        assert!(is_refused || (output.status.success() && round % 3 != 0), "round {round}: {message}");
    }
}
