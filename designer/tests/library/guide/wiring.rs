use std::fs;

use evenfield::render::render_audio;
use evenfield::room::{Settings, is_subwoofer_name};
use evenfield_preset::audio::Audio;

use super::*;

/// The energy that each of the rig's speakers gets of a tone on one channel of the bus.
fn fed(studio: &Studio, preset: &Preset, input: usize, hz: f32) -> Vec<f32> {
    let frames = RATE as usize / 2;
    let tone = |frame: usize| {
        (std::f32::consts::TAU * hz * frame as f32 / RATE as f32).sin()
            * (std::f32::consts::PI * frame as f32 / frames as f32).sin().powi(2)
    };
    let mut channels = vec![vec![0.0; frames]; preset.inputs.len()];
    channels[input] = (0..frames).map(tone).collect();
    let played = render_audio(preset, &Audio { rate: RATE, channels }).unwrap().channels;
    let first = Settings::read(studio.path()).unwrap().first_output.unwrap_or(1) - 1;
    studio
        .rig
        .world()
        .outputs
        .iter()
        .map(|output| played[output - first].iter().map(|sample| sample * sample).sum())
        .collect()
}

/// `bus` names the speaker of each channel, with `-` for none.
#[track_caller]
fn assert_each_input_has_its_speaker(studio: &Studio, bus: &str) {
    let preset = studio.preset();
    let speakers = studio.rig.world().room.speaker_names();
    let case = format!("{speakers:?} on {:?}", studio.rig.world().outputs);
    assert_eq!(preset.inputs.len(), names(bus).len(), "{case}");
    for (input, own) in names(bus).iter().enumerate() {
        let bass = fed(studio, &preset, input, 60.0);
        let treble = fed(studio, &preset, input, 2000.0);
        for (speaker, name) in speakers.iter().enumerate() {
            let plays_treble = name == own && !is_subwoofer_name(name);
            assert!(
                if plays_treble { treble[speaker] > 10.0 } else { treble[speaker] < 0.01 },
                "{case}: input {input} gives {treble:?}"
            );
            assert!(
                !(name == own && is_subwoofer_name(name)) || bass[speaker] > 1.0,
                "{case}: input {input} gives {bass:?}"
            );
        }
        assert!(own != "-" || bass.iter().all(|&energy| energy == 0.0), "{case}");
    }
}

#[test]
fn for_any_layout_and_order_of_outputs_each_input_is_heard_from_its_own_speaker() {
    let mut rng = fastrand::Rng::with_seed(22);
    for (speakers, bus) in [
        ("L R", "L R"),
        ("L R Sub", "L R"),
        ("L R Sub1 Sub2", "L R"),
        ("L R C Sub", "L R C Sub"),
        ("L R Ls Rs", "L R - - Ls Rs"),
        ("L R Ls Rs Sub", "L R - Sub Ls Rs"),
        ("L R C Ls Rs", "L R C - Ls Rs"),
        ("L R C Sub Ls Rs", "L R C Sub Ls Rs"),
    ] {
        for _ in 0..2 {
            let studio = Studio::new(speakers);
            let count = names(speakers).len();
            let mut outputs: Vec<usize> = (1..=8).collect();
            rng.shuffle(&mut outputs);
            outputs.truncate(count);
            // Surrounds on outputs that leave no gap stand for a bus of just so many channels.
            let span = outputs.iter().max().unwrap() - outputs.iter().min().unwrap() + 1;
            if bus.contains('-') && (span == count || outputs.iter().all(|&output| output < 6)) {
                outputs = vec![6, 5, 1, 2, 3][..count].into();
            }
            studio.rig.world().outputs = outputs.iter().map(|output| output - 1).collect();
            let mut given: Vec<(String, usize)> = names(speakers).into_iter().zip(outputs).collect();
            rng.shuffle(&mut given);
            let (given, outputs): (Vec<String>, Vec<usize>) = given.into_iter().unzip();
            studio.measure(request(&given.join(" "), &outputs, 1));
            assert_each_input_has_its_speaker(&studio, bus);
        }
    }
}

#[test]
fn a_room_that_is_rewired_plays_and_verifies_on_its_new_outputs() {
    let studio = Studio::new("L R Sub");
    for outputs in [[2, 3, 1], [1, 2, 3], [4, 5, 3]] {
        studio.rig.world().outputs = outputs.iter().map(|output| output - 1).collect();
        let mut again = request("L R Sub", &outputs, 1);
        again.replace = true;
        studio.measure(again);
        assert_each_input_has_its_speaker(&studio, "L R");
        for given in [request("", &[], 1), request("", &outputs, 1), request("L R Sub", &outputs, 1)] {
            assert!(studio.verify(&studio.preset(), given, || ()).agrees, "{outputs:?}");
        }
    }
    let unclear =
        Plan::verifying(studio.path(), Path::new("p.wav"), studio.preset(), request("", &[5, 3, 4], 1));
    assert!(unclear.unwrap_err().to_string().contains("name the speakers"));
}

#[test]
fn a_preset_from_before_the_rewiring_is_not_played() {
    let studio = Studio::new("L R Sub");
    studio.measure(request("L R Sub", &[], 1));
    let stale = studio.preset();
    Plan::measuring(studio.path(), request("L R Sub", &[2, 3, 1], 1)).unwrap().store_wiring().unwrap();
    let refusal = Plan::verifying(studio.path(), Path::new("p.wav"), stale, request("", &[], 1)).unwrap_err();
    assert!(refusal.to_string().contains("where Sub was measured"), "{refusal}");
}

#[test]
fn going_on_measures_the_rooms_own_speakers_and_keeps_the_users_text() {
    let studio = Studio::new("L R Sub");
    studio.rig.world().outputs = vec![0, 1, 3];
    let text = "# my studio\n[positions.centre]\nWeight = 2,5 # where I sit\n\n[speakers.sub] # the big one\nband = [20, 200]\n";
    fs::write(studio.path().join("room.toml"), text).unwrap();
    studio.measure(request("L R Sub", &[1, 2, 4], 1));
    let mut more = request("", &[], 3);
    more.rate = None;
    studio.measure(more);
    let room = studio.room();
    let text = fs::read_to_string(studio.path().join("room.toml")).unwrap();
    assert_eq!(
        (room.speaker_names(), room.positions.len(), room.outputs(&[]).unwrap()),
        (names("L R Sub"), 3, vec![0, 1, 3])
    );
    assert_eq!((room.positions[0].weight, room.speakers[2].band), (2.5, Some([20.0, 200.0])));
    assert!(
        ["# my studio", "# where I sit", "# the big one"].iter().all(|comment| text.contains(comment)),
        "{text}"
    );
}

#[test]
fn a_room_whose_order_stood_for_its_outputs_goes_on_with_them() {
    let studio = Studio::new("Sub L R");
    studio.measure(request("Sub L R", &[], 1));
    fs::write(studio.path().join("room.toml"), "version = 1\norder = [\"Sub\",\"L\",\"R\"]\n").unwrap();
    studio.measure(request("", &[], 2));
    assert_each_input_has_its_speaker(&studio, "L R");
}
