use std::fs;

use egui::{Key, Modifiers, vec2};
use evenfield_preset::Preset;
use evenfield_tests::Scratch;

use crate::{RATE, playing, shaping};

/// The left speaker's gain over a band, summed directly.
fn gain_db(preset: &Preset, [low_hz, high_hz]: [f64; 2]) -> f64 {
    let taps = &preset.path(0, 0).unwrap().taps;
    let at = |step: i32| {
        let angle = std::f64::consts::TAU * low_hz * (high_hz / low_hz).powf(f64::from(step) / 39.0)
            / f64::from(RATE);
        let part = |wave: fn(f64) -> f64| {
            taps.iter().zip(0..).map(|(&tap, n)| f64::from(tap) * wave(angle * f64::from(n))).sum::<f64>()
        };
        20.0 * part(f64::cos).hypot(part(f64::sin)).log10()
    };
    (0..40).map(at).sum::<f64>() / 40.0
}

#[test]
fn the_plugin_follows_a_drag_at_the_same_loudness_and_undo_and_variants_bring_back_the_very_filters() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    for label in ["Install the preset", "Save as", "Save as A"] {
        user.clicks(label);
    }
    user.rests();
    let first = playing(&scratch);
    user.drags("Tilt handle", vec2(0.0, 30.0));
    user.rests();
    let dark = playing(&scratch);
    let tilt = evenfield::room::Settings::read(&scratch.path("room")).unwrap().design.tilt;
    let brightness = |preset| gain_db(preset, [3000.0, 5333.0]) - gain_db(preset, [750.0, 1333.0]);
    assert!(tilt < -0.5 && (brightness(&dark) - brightness(&first) - 2.0 * tilt).abs() < 0.4, "{tilt}");
    assert!((dark.match_gain_db - first.match_gain_db).abs() < 0.1);
    user.window.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    user.rests();
    assert!(playing(&scratch).paths == first.paths);
    let b = format!("B: natural, tilt {tilt:+.2}");
    for (labels, expected) in
        [(&["Redo", "Save as", "Save as B"][..], &dark), (&["A: natural"], &first), (&[&*b], &dark)]
    {
        for label in labels {
            user.clicks(label);
        }
        user.rests();
        assert!(playing(&scratch).paths == expected.paths, "{labels:?}");
    }
}

#[test]
fn figures_are_stale_while_a_handle_is_held_and_an_idle_window_asks_for_no_frame() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    user.clicks("Add a point");
    user.rests();
    let at = user.finds("Point 1");
    user.window.hover_at(at);
    user.window.drag_at(at);
    user.window.hover_at(at + vec2(30.0, 30.0));
    user.sees("Stale");
    user.window.drop_at(at + vec2(30.0, 30.0));
    user.rests();
    user.window.run();
    assert!(!user.reads().contains("Stale") && !user.window.ctx.has_requested_repaint());
    let [hz, db] = evenfield::room::Settings::read(&scratch.path("room")).unwrap().design.points[0];
    assert!(hz > 1100.0 && db < -1.0, "{hz} {db}");
}

#[test]
fn a_target_comes_from_a_file_and_a_bad_one_changes_nothing() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    for (name, text, says) in
        [("notes.txt", "no numbers", "notes.txt:"), ("house.txt", "20 6\n200 0\n8000 -3\n", "House.txt")]
    {
        fs::write(scratch.path(name), text).unwrap();
        user.chooses("Target curve", "From a file");
        user.finds("Path");
        user.window.event(egui::Event::Text(format!("\"{}\"", scratch.path(name).display())));
        user.clicks("Open");
        user.waits(says, |user| user.reads().to_lowercase().contains(&says.to_lowercase()));
    }
    user.rests();
    let design = evenfield::room::Settings::read(&scratch.path("room")).unwrap().design;
    assert_eq!(design.target.as_deref(), Some("_targets/house.txt"));
}

#[test]
fn version_1_of_the_saved_choices_and_of_the_apps_memory_still_open() {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --positions 1 --rate {RATE}"));
    fs::write(scratch.path("room/room.toml"), include_str!("../../../tests/fixtures/room-1-design.toml"))
        .unwrap();
    let memory = include_str!("../../../tests/fixtures/app-1.json");
    fs::create_dir(scratch.path("home")).unwrap();
    fs::write(
        scratch.path("home/app.json"),
        memory.replace("\"ROOM\"", &serde_json::json!(scratch.path("room")).to_string()),
    )
    .unwrap();
    let mut user = crate::start(&scratch);
    user.clicks("room");
    user.sees("flat, bass +2.5");
    user.clicks("Install the preset");
    user.rests();
    let preset = playing(&scratch);
    assert!(preset.delay_frames == 0 && (preset.match_gain_db + 15.0).abs() < 0.01);
    user.clicks("Measure");
    user.sees("Count down 10 s");
}

#[test]
fn the_mains_are_protected_with_one_click_and_a_subwoofer_and_a_position_are_overruled() {
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o room --positions 2 --subs 1 --rate {RATE}"));
    let settings = || evenfield::room::Settings::read(&scratch.path("room")).unwrap();
    let mut user = crate::start(&scratch);
    user.drops(&[scratch.path("room")]);
    user.sees("only where the microphone stood");
    user.clicks("Subwoofer");
    user.sees("Graph of L, R, Sub1");
    assert!(!user.reads().contains("Crossover of L"), "a free crossover has no frequency");
    user.rests();
    user.clicks("Protect the mains");
    user.rests();
    user.replaces("Crossover of L", "90");
    user.window.key_press(Key::Enter);
    user.rests();
    user.replaces("Trim of Sub1", "-3");
    user.window.key_press(Key::Enter);
    user.rests();
    user.clicks_each(["Back", "Add a point"]);
    user.rests();
    user.clicks_each(["Reset", "Subwoofer"]);
    user.rests();
    assert!(settings().design.points.is_empty());
    let management = &scratch.json("design room -o p.wav")["management"];
    assert!(management[1]["crossover_hz"] == 90.0 && management[2]["trim_db"] == -3.0, "{management}");
    user.clicks("Leave it free");
    user.rests();
    user.clicks("Set Sub1 for me");
    user.rests();
    assert_eq!(settings().design, Default::default());

    user.clicks_each(["Back", "Positions", "I have measured every seat"]);
    user.rests();
    user.chooses("Weight of p02", "Twice");
    user.rests();
    user.sees("for the measured seats");
    assert_eq!(settings().positions["p02"].weight, Some(2.0));
}

#[test]
fn an_owner_of_several_seats_is_led_to_each() {
    let scratch = Scratch::default();
    let mut user = crate::start(&scratch);
    user.clicks("Try the simulated room");
    user.chooses("Listening area", "We have 2 seats");
    user.clicks_each(["Start the level check", "Go on"]);
    user.measures(1..=2);
    user.sees("The measuring is done");
    let room = scratch.path(crate::ROOM);
    assert_eq!(evenfield::room::Settings::read(&room).unwrap().design.seats, evenfield::room::Seats::All);
    assert!(fs::read(room.join("L/seat1.wav")).unwrap() != fs::read(room.join("L/seat2.wav")).unwrap());
}
