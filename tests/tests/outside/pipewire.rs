//! A private PipeWire: exports played in it, and `measure` through ALSA's default device.

mod desktop;
mod everyday;
mod levels;

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use evenfield_preset::{FilterPath, Preset};
use evenfield_tests::signal::*;
use evenfield_tests::{binary, eventually, number, succeed};
use serde_json::{Value, json};

use self::desktop::{Desktop, Stack, on_both_stacks};
use crate::Running;

const SURROUND: &str = "FL FR FC LFE RL RR";

/// What reaches the card when `in.wav` is played into an export.
fn play_into_export(desktop: &Desktop, inputs: &str, outputs: &str) -> Vec<Vec<f32>> {
    let arguments = format!("--target evenfield.in --channel-map {} in.wav", inputs.replace(' ', ","));
    desktop.record("card", outputs, || drop(desktop.run("pw-play", &arguments)))
}

fn from_first_sound(channels: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    let first = channels[0].iter().position(|sample| sample.abs() > 1e-3).expect("nothing was heard");
    channels.iter().map(|channel| channel[first..first + 60_000].into()).collect()
}

fn export(desktop: &Desktop, inputs: &str, outputs: &str) {
    let [inputs, outputs] =
        [inputs, outputs].map(|names| names.split(' ').map(String::from).collect::<Vec<_>>());
    let pairs = (0..inputs.len()).flat_map(|input| (0..outputs.len()).map(move |output| (input, output)));
    let pairs = pairs.filter(|&(_, output)| !outputs[output].is_empty());
    let path = |(input, output): (usize, usize)| FilterPath {
        input,
        output,
        taps: convolve(&room_like((8 * input + output) as u64, 30 * output, 3000), &[0.2]),
    };
    let paths = pairs.map(path).collect();
    let scratch = &desktop.scratch;
    let silence = vec![0.0; 48_000];
    let signal =
        noise(1, inputs.len(), 48_000).into_iter().map(|part| [&silence[..], &part, &silence].concat());
    scratch.write("in.wav", desktop.rate, &signal.collect::<Vec<_>>());
    Preset::new(Path::new("p"), 48_000, inputs, outputs, paths)
        .unwrap()
        .write(&scratch.path("p.wav"))
        .unwrap();
    scratch.json("export p.wav --format pipewire -o out/room.conf");
}

#[test]
#[ignore = "needs pipewire and wireplumber"]
fn each_layout_reaches_the_same_outputs_as_in_render_on_both_kinds_of_sink() {
    const PRO_AUDIO: &str = "AUX0 AUX1 AUX2 AUX3 AUX4 AUX5 AUX6 AUX7";
    const FOUR: &str = "FL FR RL RR";
    const ALSA_7_1: &str = "FL FR RL RR FC LFE SL SR";
    let layouts = [
        ("L R", "L R", "FL FR", FOUR),
        ("L R", "L R Sub", "FL FR", FOUR),
        ("L R", "L R  Sub", "FL FR", FOUR),
        ("L R", "Sub L R", "FL FR", SURROUND),
        ("LFE", "Sub", "MONO", FOUR),
        ("L R Ls Rs", "L R Ls Rs", FOUR, SURROUND),
        ("L R", "L R Sub1 Sub2 Sub3 Sub4", "FL FR", SURROUND),
        ("L R C LFE Ls Rs", "L R C Sub Ls Rs", SURROUND, ALSA_7_1),
        ("L R C LFE Lb Rb Ls Rs", "L R C Sub Lb Rb Ls Rs", "FL FR FC LFE RL RR SL SR", ALSA_7_1),
    ];
    let listen = |inputs: &str, outputs: &str, stream: &str, card: &str| {
        let desktop = Desktop::default();
        export(&desktop, inputs, outputs);
        desktop.scratch.json("render p.wav in.wav -o expected.wav");
        desktop.start_with("card", card, 1000, "out/room.conf");
        let heard = from_first_sound(play_into_export(&desktop, stream, card));
        let mut expected = from_first_sound(desktop.scratch.read("expected.wav"));
        expected.resize(heard.len(), vec![0.0; heard[0].len()]);
        // PipeWire drops the last taps that are below 1e-6.
        let error_db = error_db(&heard, &expected);
        assert!(error_db < -80.0, "{outputs} into {card}: {error_db} dB");
    };
    for (inputs, outputs, stream, card) in layouts {
        std::thread::scope(|scope| {
            scope.spawn(|| listen(inputs, outputs, stream, card));
            listen(inputs, outputs, stream, PRO_AUDIO);
        });
    }
}

#[test]
#[ignore = "needs pipewire and wireplumber"]
fn pipewire_starts_and_plays_nothing_through_an_export_that_lost_its_filters() {
    let desktop = Desktop::default();
    export(&desktop, "L R", "L R Sub");
    for file in fs::read_dir(desktop.scratch.path("out")).unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension() == Some(OsStr::new("wav")) {
            fs::remove_file(file).unwrap();
        }
    }
    desktop.start_with("card", SURROUND, 1000, "out/room.conf");
    let heard = play_into_export(&desktop, "FL FR", SURROUND);
    assert!(heard[0].len() > 96_000 && peak(&heard.concat()) == 0.0);
}

/// A 2.1 system on outputs 1, 2 and 4 of a card, whose other three lead to a speaker that must stay silent.
fn studio(stack: Stack, card: &str) -> Desktop {
    let desktop = Desktop::new(stack, 48_000);
    desktop.scratch.json("simulate -o truth --positions 1 --subs 1 --decay 250");
    let [left, right, sub] =
        ["L", "R", "Sub1"].map(|name| desktop.scratch.read(&format!("truth/{name}/p01.wav")).remove(0));
    let other = room_like(1, 100, left.len());
    desktop.scratch.write("responses.wav", 48_000, &[left, right, other.clone(), sub, other.clone(), other]);
    succeed(desktop.command("pw_room", "").arg(card).arg(desktop.scratch.path("responses.wav")));
    desktop
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn a_subwoofer_stays_on_its_output_from_measuring_to_verifying() {
    for card in [SURROUND, "AUX0 AUX1 AUX2 AUX3 AUX4 AUX5"] {
        measure_design_and_verify(card);
    }
}

fn measure_design_and_verify(card: &str) {
    let desktop = studio(Stack::Old, card);
    let measured = desktop.measure("--speakers L,R,Sub --channels 1,2,4 --positions 1");
    assert_eq!(measured["devices"]["output"]["positions"], json!(card.split(' ').collect::<Vec<_>>()));
    for hz in [40.0, 70.0, 100.0] {
        let at = |name: &str| response_at(&desktop.scratch.read(&format!("{name}.wav"))[0], 48_000, hz);
        let found = at("room/Sub/centre") / at("room/L/centre");
        let truth = at("truth/Sub1/p01") / at("truth/L/p01");
        assert!((found / truth - 1.0).norm() < 0.02, "{hz} Hz: {found} {truth}, {}", measured["warnings"]);
    }
    assert_eq!(desktop.scratch.json("design room -o p.wav")["outputs"], json!(["L", "R", "", "Sub"]));
    if card == SURROUND {
        desktop.scratch.json("design room -o wrong.wav --target flat --matrix-to 0");
        let mut lie = Preset::read(&desktop.scratch.path("wrong.wav")).unwrap();
        lie.outputs[..2].reverse();
        lie.write(&desktop.scratch.path("wrong.wav")).unwrap();
        let arguments = "measure room --unattended --length 1500 --level -36 --json --strict --verify wrong.wav --speakers R,L,Sub --channels 1,2,4";
        let output = desktop.command(binary(), arguments).output().unwrap();
        assert!(
            output.status.code() == Some(1)
                && serde_json::from_slice::<Value>(&output.stdout).unwrap()["agrees"] == false
        );
    }
    let verified = desktop.measure("--verify p.wav --strict");
    assert!(verified["agrees"] == true && number(&verified, "/inputs/0/rms_db") < 0.2, "{verified}");
    if card == SURROUND {
        desktop.scratch.json("design room --install");
        assert_eq!(desktop.measure("--verify --strict")["monitor"], 1);
        assert_eq!(desktop.scratch.json("status")["monitors"][0]["verified"]["conclusion"], "holds");
    }
}

/// The laptop's own speakers are the default.
fn studio_with_a_laptop() -> Desktop {
    let desktop = studio(Stack::Old, SURROUND);
    let laptop = succeed(desktop.command("pw_sink", "laptop").args(["FL FR", "9000"]));
    fs::write(desktop.scratch.path("other.conf"), laptop).unwrap();
    succeed(&mut desktop.command("pw_start", "20-room.conf other.conf"));
    desktop
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn nothing_plays_on_the_speakers_that_take_over_from_an_unplugged_card() {
    let desktop = studio_with_a_laptop();
    let recorder = desktop.recorder("laptop", "FL FR");
    let mut command = desktop.command(binary(), "measure room --input mic --output speakers");
    let mut measure = Running(command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    let mut screen = BufReader::new(measure.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(screen.any(|line| line.contains("Press Enter")));
    desktop.unplug("speakers");
    let unplugged_at = recorder.frames();
    assert!(eventually(|| recorder.frames() > unplugged_at + 48_000));
    writeln!(measure.0.stdin.take().unwrap()).unwrap();
    let said: String = screen.collect();
    assert!(measure.0.wait().unwrap().code() == Some(1) && said.contains("unplugged"), "{said}");
    let heard = recorder.since(0).concat();
    assert!(heard.len() > 48_000 && peak(&heard) == 0.0, "{} in {} samples", peak(&heard), heard.len());
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn devices_that_are_not_the_default_are_listed_and_used_by_name_also_with_another_player() {
    let desktop = studio_with_a_laptop();
    let listed = desktop.measure("--list");
    let find =
        |id: &str| listed["devices"].as_array().unwrap().iter().find(|device| device["id"] == id).unwrap();
    assert_eq!((&find("speakers")["outputs"], &find("mic")["inputs"]), (&json!(6), &json!(1)));
    desktop.measure("--input mic --output speak --speakers L,R,Sub --channels 1,2,4 --positions 1");

    let mut command = desktop.command(
        binary(),
        "measure room --external --unattended --input mic --length 1500 --positions again --json",
    );
    let mut measure = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut screen = BufReader::new(measure.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(screen.any(|line| line.contains("Play the take now")));
    // As the manual says, the player's own processing is off. By default it spreads the fronts over the surrounds.
    succeed(
        desktop
            .command("pw-play", "--target speakers room/_play/take.wav -P")
            .arg("{ channelmix.upmix = false }"),
    );
    let result: Value = serde_json::from_slice(&measure.wait_with_output().unwrap().stdout).unwrap();
    assert!(result["warnings"].to_string().contains("has not been moved"), "{result}");
    for hz in [40.0, 70.0, 100.0] {
        let at = |name: &str| response_at(&desktop.scratch.read(&format!("{name}.wav"))[0], 48_000, hz);
        for position in ["centre", "again"] {
            let found = at(&format!("room/Sub/{position}")) / at(&format!("room/L/{position}"));
            assert!(
                (found * at("truth/L/p01") / at("truth/Sub1/p01") - 1.0).norm() < 0.02,
                "{position} at {hz} Hz"
            );
        }
    }
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn no_and_quit_end_it_and_an_enter_during_a_take_does_not_start_the_next_position() {
    let desktop = studio(Stack::Old, SURROUND);
    // Each prompt gets the next of the replies.
    let talk = |replies: &[&str]| {
        let mut command = desktop.command(binary(), "measure room --length 1000 --level -48 --positions 2");
        let mut measure = Running(
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap(),
        );
        let mut keys = measure.0.stdin.take().unwrap();
        let screen = measure.0.stderr.take().unwrap();
        let mut replies = replies.iter();
        let mut seen = String::new();
        for line in BufReader::new(screen).lines().map(Result::unwrap) {
            for typed in
                line.contains("Press Enter").then(|| replies.next().unwrap().split(',')).into_iter().flatten()
            {
                std::thread::sleep(Duration::from_millis(1200));
                writeln!(keys, "{typed}").unwrap();
            }
            seen += &line;
        }
        assert_eq!(replies.len(), 0, "{seen}");
        (measure.0.wait().unwrap().code(), seen)
    };
    let (code, seen) = talk(&["what?", "q"]);
    assert!(code == Some(0) && !seen.contains("played"), "{seen}");
    assert!(talk(&["", "No"]).0 == Some(1) && !desktop.scratch.path("room/_recordings").exists());
    talk(&["", "yes", ",", "q"]);
    assert!(
        desktop.scratch.path("room/L/centre.wav").exists()
            && !desktop.scratch.path("room/L/left.wav").exists()
    );
}
