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
        let host = &mut *studio.open(STEREO);
        let pinned = studio.scratch.path("pinned é.wav");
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
            ("Bass", "bass"),
            ("Treble", "treble"),
            ("Monitor", "monitor"),
        ];
        let hashed = |id: &str| {
            id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & 0x7fff_ffff
        };
        assert_eq!(host.parameters(), ids.map(|(name, id)| (name.to_owned(), hashed(id))));
        host.activate(STEREO);
        host.set("Bass", 6.0);
        gain_now(host);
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

#[test]
fn the_projects_copy_plays_when_the_file_is_too_wide_whichever_the_host_sends_first() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.25));
        let state = studio.open(STEREO).save();
        studio.install(&crate::preset(2, 6, vec![(0, 0, vec![0.5]), (1, 5, vec![0.5])]));
        for activate_first in [false, true] {
            let host = &mut *if activate_first { studio.open(STEREO) } else { studio.inactive() };
            assert!(host.load(&state));
            if !activate_first {
                host.activate(STEREO);
            }
            wait_for_gain(host, 0.25);
            assert!(host.save() == state, "the copy was dropped");
        }
    });
}

#[test]
fn a_bounce_just_after_loading_is_as_late_as_the_host_believes() {
    in_both_formats(|studio| {
        studio.install(&crate::stereo(1));
        let mut first = studio.open(STEREO);
        let signal = crate::delicate(2);
        first.set("Report Delay", 1.0);
        gain_now(&mut *first);
        for asks in [false, true] {
            let host = &mut *studio.open(STEREO);
            assert!(host.load(&first.save()));
            let late = if asks { host.latency() as usize } else { 0 };
            host.set_offline(true);
            assert!(
                late == 480 * usize::from(asks) && host.play(&signal)[1][late..] == signal[1][..9000 - late]
            );
        }
    });
}

#[test]
fn a_new_latency_reaches_the_host_on_its_ui_thread() {
    struct ToAudioThread<'a>(&'a mut dyn evenfield_tests::host::Host);
    // SAFETY: this thread waits while the other has the host.
    unsafe impl Send for ToAudioThread<'_> {}
    in_both_formats(|studio| {
        studio.install(&crate::stereo(1));
        let host = &mut *studio.open(STEREO);
        // Elsewhere the UI thread's own message loop carries the notice, and this test runs none.
        let Some(before) = host.idle().filter(|_| cfg!(target_os = "linux")) else { return };
        host.set("Report Delay", 1.0);
        let told = (0..2000).any(|_| {
            let lent = ToAudioThread(host);
            let play = move || {
                let host = { lent }.0;
                host.start_on_this_thread();
                gain_now(host)
            };
            std::thread::scope(|scope| _ = scope.spawn(play));
            host.idle() > Some(before)
        });
        assert!(told && host.latency() == 480);
    });
}
