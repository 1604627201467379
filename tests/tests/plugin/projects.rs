use std::fs;

use evenfield_tests::host::STEREO;
use serde_json::{Value, json};

use crate::{assert_gain_stays, gain_now, in_both_formats, wait_for_gain, with_gain};

/// A state with one entry of its preset field replaced.
fn edited(state: &[u8], key: &str, value: Value) -> Vec<u8> {
    let mut state: Value = serde_json::from_slice(state).unwrap();
    let mut field: Value = serde_json::from_str(state["fields"]["preset"].as_str().unwrap()).unwrap();
    field[key] = value;
    state["fields"]["preset"] = field.to_string().into();
    state.to_string().into()
}

#[test]
fn the_filter_travels_with_the_project_and_the_file_wins_when_it_is_there() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.25));
        let state = studio.open(STEREO).save();
        fs::remove_file(studio.current()).unwrap();
        let host = &mut *studio.inactive();
        assert!(host.load(&state));
        assert!(host.save() == state, "saving before playing lost the copy");
        host.activate(STEREO);
        assert!((gain_now(host) - 0.25).abs() < 1e-5);

        studio.install(&with_gain(0.5));
        wait_for_gain(host, 0.5);
        assert!(host.load(&state));
        assert_gain_stays(host, 0.5);
    });
}

#[test]
fn state_loaded_while_active_takes_effect() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.25));
        let (host, pinned) = (&mut *studio.open(STEREO), studio.scratch.path("pinned é.wav"));
        with_gain(0.75).write(&pinned).unwrap();
        let following = host.save();
        assert!(host.load(&edited(&following, "pinned", json!(pinned))));
        wait_for_gain(host, 0.75);
        with_gain(0.5).write(&pinned).unwrap();
        wait_for_gain(host, 0.5);
        assert!(host.load(&following));
        wait_for_gain(host, 0.25);
    });
}

#[test]
fn damaged_state_changes_nothing() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.25));
        let host = &mut *studio.open(STEREO);
        let good = host.save();
        let loud = String::from_utf8(edited(&good, "pinned", json!("/nowhere.wav")))
            .unwrap()
            .replace("false", "true")
            .into_bytes();
        assert!(!host.load(&good[..good.len() / 2]) && !host.load(b"\xff\x00 nonsense"));
        for (key, value) in [
            ("copy", json!("not base64!")),
            ("copy", json!("UklGRg==")),
            ("version", json!(99)),
            ("pinned", json!(5)),
        ] {
            host.load(&edited(&loud, key, value));
            assert!(host.save() == good, "{key}");
        }
        assert_gain_stays(host, 0.25);
    });
}

#[test]
fn version_1_state_and_ids_still_work() {
    in_both_formats(|studio| {
        let host = &mut *studio.inactive();
        let ids = [
            ("Bypass", "bypass"),
            ("Compare", "compare"),
            ("Output Gain", "output_gain"),
            ("Correct Renders", "correct_renders"),
            ("Report Delay", "report_delay"),
        ];
        let hashed = |id: &str| {
            id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & 0x7fff_ffff
        };
        assert_eq!(host.parameters(), ids.map(|(name, id)| (name.to_owned(), hashed(id))));
        // Its pinned file is on another machine, and its copy of the preset fixture plays at -6 dB.
        assert!(host.load(include_bytes!("../../fixtures/state-1.json")));
        host.activate(evenfield_tests::host::Setup { channels: 3, offline: true, ..STEREO });
        let heard = host.play(&[vec![1.0, 0.0, 0.0], vec![0.0; 3], vec![0.0; 3]]);
        assert!(
            (heard[0][1] - 0.5 * 0.501_187).abs() < 1e-6 && (heard[2][2] - 0.125 * 0.501_187).abs() < 1e-6,
            "{heard:?}"
        );
    });
}
