//! Everyday listening in a private PipeWire: all of the computer's sound, and the player.

use super::*;

const FOUR: &str = "FL FR RL RR";

/// Plays in.wav as any program would, and holds a device's outputs against a file's channels, from an output on.
#[track_caller]
fn assert_hears(desktop: &Desktop, device: &str, positions: &str, file: &str, first_output: usize) {
    let heard = desktop.record(device, positions, || drop(desktop.run("pw-play", "in.wav")));
    assert_same(heard, desktop.scratch.read(file), first_output);
}

#[track_caller]
fn assert_same(mut heard: Vec<Vec<f32>>, expected: Vec<Vec<f32>>, first_output: usize) {
    heard.rotate_left(first_output);
    let mut expected = from_first_sound(expected);
    expected.resize(heard.len(), vec![0.0; expected[0].len()]);
    let error_db = error_db(&from_first_sound(heard), &expected);
    assert!(error_db < -80.0, "{error_db} dB");
}

fn studio_with_headphones(stack: Stack, rate: u32) -> Desktop {
    let desktop = Desktop::new(stack, rate);
    desktop.start_with("phones", "FL FR", 500, "");
    desktop.plug_in("card", FOUR, 1000);
    desktop.wait_for_default("card");
    desktop
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn all_sound_is_what_render_writes_at_each_rate() {
    for rate in [44_100, 48_000, 96_000] {
        on_both_stacks(|stack| {
            let desktop = studio_with_headphones(stack, rate);
            export(&desktop, "L R", "L R Sub");
            let equaliser = "Preamp: -9 dB\nFilter 1: ON PK Fc 9000 Hz Gain 6 dB Q 2\nFilter 2: ON LSC Fc 105 Hz Gain 5 dB Q 0.7\n";
            fs::write(desktop.scratch.path("eq.txt"), equaliser).unwrap();
            for file in ["p.wav", "eq.txt"] {
                desktop.evenfield(&format!("import {file} --install"));
                desktop.evenfield("render home/current.wav in.wav -o expected.wav");
                let state = desktop.evenfield("system on");
                assert_eq!(state, json!({ "state": "correcting", "monitor": 1, "device": "card" }));
                assert_hears(&desktop, "card", FOUR, "expected.wav", 0);
            }
            desktop.evenfield("system off");
        });
    }
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn headphones_never_get_the_rooms_filter_and_a_second_pair_gets_it_on_its_own_outputs() {
    on_both_stacks(|stack| {
        let desktop = studio_with_headphones(stack, 48_000);
        export(&desktop, "L R", "L R");
        desktop.evenfield("render p.wav in.wav -o expected.wav");
        desktop.evenfield("import p.wav --install --first-output 3");
        let refusal = desktop.command(&desktop.program, "system on --output phones").output().unwrap();
        assert!(String::from_utf8_lossy(&refusal.stderr).contains("needs 4 outputs"));
        desktop.evenfield("system on");
        assert_hears(&desktop, "card", FOUR, "expected.wav", 2);

        desktop.unplug("card");
        desktop.wait_for_state("waiting");
        desktop.wait_for_default("phones");
        assert_hears(&desktop, "phones", "FL FR", "in.wav", 0);
        desktop.plug_in("card", FOUR, 1000);
        desktop.wait_for_state("correcting");

        desktop.choose("phones");
        desktop.wait_for_state("not_chosen");
        assert_hears(&desktop, "phones", "FL FR", "in.wav", 0);

        // Headphones on a device of their own can have it too.
        desktop.evenfield("import p.wav --monitor 2");
        desktop.evenfield("monitors 2 --first-output 1 --device phones");
        assert_eq!(desktop.evenfield("system on --monitor 2")["device"], "phones");
        // Nothing is known of how loud another device plays, so it rises from silence.
        desktop.scratch.write("rise.wav", 48_000, &vec![vec![0.0; 5 * 48_000]; 2]);
        desktop.run("pw-play", "rise.wav");
        assert_hears(&desktop, "phones", "FL FR", "expected.wav", 0);
        desktop.evenfield("system off");
    });
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn measuring_bypasses_the_correction_and_notes_its_device() {
    on_both_stacks(|stack| {
        let desktop = studio(stack, SURROUND);
        desktop.measure("--speakers L,R,Sub --channels 1,2,4 --positions 1");
        assert!(
            fs::read_to_string(desktop.scratch.path("room/room.toml"))
                .unwrap()
                .contains("device = \"speakers\"")
        );
        desktop.scratch.json("design room --install");
        assert_eq!(desktop.evenfield("system on")["state"], "correcting");
        desktop.measure("--again --positions 1");
        let comparison = desktop.scratch.json("compare room");
        assert!(
            (0..3).all(|speaker| number(&comparison, &format!("/speakers/{speaker}/change_db")) < 0.1),
            "{comparison}"
        );
        let tries = desktop.measure("--place Sub --tries 2");
        assert!(number(&tries, "/tries/1/behind_db") < 0.1, "{tries}");
        desktop.evenfield("system off");
    });
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn the_player_plays_what_render_writes_round_the_correction_and_stops_when_its_device_is_unplugged() {
    on_both_stacks(|stack| {
        let desktop = studio_with_headphones(stack, 48_000);
        export(&desktop, "L R", "L R Sub");
        desktop.evenfield("import p.wav --install");
        desktop.evenfield("system on");
        desktop.scratch.json("render p.wav in.wav -o expected.wav");
        // The song's first second is silent, which is as long as the player takes to rise.
        let heard = desktop.record("card", FOUR, || drop(desktop.evenfield("play p.wav in.wav --volume 0")));
        let after_the_rise = |channels: Vec<Vec<f32>>| -> Vec<Vec<f32>> {
            from_first_sound(channels).iter().take(3).map(|channel| channel[4800..].into()).collect()
        };
        let mut expected = desktop.scratch.read("expected.wav");
        expected.resize(4, vec![0.0; expected[0].len()]);
        assert!(error_db(&after_the_rise(heard), &after_the_rise(expected)) < -80.0);

        desktop.scratch.write("long.wav", 48_000, &noise(1, 2, 30 * 48_000));
        let start_playing = || {
            let recorder = desktop.recorder("card", FOUR);
            let playing = desktop
                .command(&desktop.program, "play p.wav long.wav")
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            assert!(eventually(|| peak(&recorder.since(0)[0]) > 0.0));
            playing
        };
        // A player that crashes leaves the correction as it was.
        let mut playing = start_playing();
        playing.kill().unwrap();
        playing.wait().unwrap();
        assert_hears(&desktop, "card", FOUR, "expected.wav", 0);

        let playing = start_playing();
        desktop.unplug("card");
        assert!(String::from_utf8_lossy(&playing.wait_with_output().unwrap().stderr).contains("unplugged"));
        desktop.evenfield("system off");
    });
}
