//! Where a name is not enough, the sound or the file's own header decides.

use std::fs;

use evenfield_tests::Scratch;
use evenfield_tests::signal::*;
use serde_json::json;

use crate::{assert_warns, with_room};

/// Copies simulated takes to other names, given as `take=name`.
fn rename(scratch: &Scratch, folder: &str, pairs: &str) {
    for (take, name) in pairs.split(", ").filter_map(|pair| pair.split_once('=')) {
        scratch.write(&format!("{folder}/{name}.wav"), 16_000, &scratch.read(&format!("room/{take}.wav")));
    }
}

/// Checks that reading a room stops with these words, and that the guess which it prints can be saved and read.
#[track_caller]
fn answer_with_its_guess(scratch: &Scratch, folder: &str, words: &str) -> serde_json::Value {
    let asked = scratch.run(&format!("room {folder}"));
    let message = String::from_utf8_lossy(&asked.stderr);
    assert!(asked.status.code() == Some(1) && message.contains(words), "{folder}: {message}");
    fs::write(scratch.path(&format!("{folder}/room.toml")), message.split_once("\n\n").unwrap().1).unwrap();
    scratch.json(&format!("room {folder}"))
}

#[test]
fn takes_that_sound_like_one_speaker_are_not_routed_on_a_guess() {
    let scratch = with_room("--positions 3 --subs 1");
    for (index, names) in [
        "take1 take2 take3",
        "a b c",
        "ikkuna ovi sohva",
        "run1_ir run2_ir run3_ir",
        "take1/ir take2/ir take3/ir",
    ]
    .iter()
    .enumerate()
    {
        let pairs: Vec<String> =
            names.split(' ').zip(1..).map(|(name, seat)| format!("L/p0{seat}={name}")).collect();
        rename(&scratch, &format!("one{index}"), &pairs.join(", "));
        let room = answer_with_its_guess(&scratch, &format!("one{index}"), "say nothing of speakers");
        assert!(room["speakers"] == json!(["Speaker"]) && room["positions"].as_array().unwrap().len() == 3);
    }
    for (folder, pairs, flags, speakers) in [
        ("numbered", "L/p01=spk01, R/p01=spk02", "", ["spk01", "spk02"]),
        ("folders", "L/p01=A/seat, R/p01=B/seat", "", ["A", "B"]),
        ("unlike", "L/p01=Genelec, Sub1/p01=SVS", "", ["Genelec", "SVS"]),
        ("stated", "L/p01=take1, R/p01=take2", "--speakers take2,take1", ["take2", "take1"]),
    ] {
        rename(&scratch, folder, pairs);
        assert_eq!(scratch.json(&format!("room {folder} {flags}"))["speakers"], json!(speakers));
    }
}

#[test]
fn a_subwoofer_under_any_name_takes_the_lfes_place_beside_a_centre() {
    let scratch = with_room("--positions 3 --subs 1");
    let mains = "L/p01=L, R/p01=R, L/p02=C, L/p03=Ls, R/p03=Rs";
    rename(&scratch, "joined", &format!("{}avg, Sub1/p01=LFEavg", mains.replace(',', "avg,")));
    assert_eq!(scratch.json("room joined")["speakers"], json!(["L", "R", "C", "LFE", "Ls", "Rs"]));

    rename(&scratch, "make", &format!("{mains}, Sub1/p01=Rumbler"));
    let room = scratch.json("room make -o saved");
    assert_eq!(room["speakers"], json!(["L", "R", "C", "Rumbler", "Ls", "Rs"]));
    assert_warns(&room, "Rumbler sounds like a subwoofer");
    assert!(error_db(&scratch.read("saved/Rumbler/1.wav"), &scratch.read("room/Sub1/p01.wav")) < -100.0);

    rename(&scratch, "main", &format!("{mains}, R/p02=Voice"));
    assert_eq!(scratch.json("room main")["speakers"][5], "Voice");
    assert_eq!(scratch.json("room make --speakers L,R,C,Ls,Rs,Rumbler")["speakers"][5], "Rumbler");
}

#[test]
fn rews_arithmetic_is_no_seat() {
    let scratch = Scratch::default();
    fs::create_dir(scratch.path("room")).unwrap();
    let write = |name: &str, source: &str| {
        let rows: String =
            (1..200).map(|row| format!("{} {}\n", 50 * row, 75 + (row * name.len()) % 5)).collect();
        let text = format!("* Measurement data measured by REW\n* Source: {source}\n{rows}");
        fs::write(scratch.path(&format!("room/{name}.txt")), text).unwrap();
    };
    for name in ["L1", "L22", "R1", "R22"] {
        write(name, "Trace Arithmetic result A * B");
    }
    assert!(String::from_utf8_lossy(&scratch.run("room room").stderr).contains("may not be seats"));
    for name in ["L", "R"] {
        write(name, "Microphone");
    }
    // Nothing else stands for the subwoofer.
    write("Sub", "Trace Arithmetic result A + B");
    let room = scratch.json("room room");
    assert!(room["speakers"] == json!(["L", "R", "Sub"]) && room["positions"].as_array().unwrap().len() == 1);
    assert_warns(&room, "calculated in REW from other takes: L1, L22, R1, R22");
}

#[test]
fn a_repeat_may_differ_in_the_bass_and_an_equalised_take_is_still_noticed() {
    let scratch = with_room("--positions 2");
    let bell = |hz: f64, at_hz: f64| 1.0 / (1.0 + (4.0 * (hz / at_hz).ln()).powi(2));
    for (index, (bass_db, midrange_db, is_repeat)) in
        [(2.0, 0.0, true), (9.0, 0.0, false), (0.0, 4.0, false)].into_iter().enumerate()
    {
        let folder = format!("again{index}");
        rename(&scratch, &folder, "L/p01=L centre, L/p02=L left, R/p01=R centre, R/p02=R left");
        for speaker in ["L", "R"] {
            let gain_db =
                |hz: f64| bass_db * (bell(hz, 55.0) - bell(hz, 110.0)) + midrange_db * bell(hz, 1500.0);
            let take = [vec![0.0; 2000], scratch.read(&format!("room/{speaker}/p01.wav")).remove(0)].concat();
            let bins = spectrum(&take, 16_000)
                .into_iter()
                .zip(0..)
                .map(|(bin, hz)| bin * 10_f64.powf(gain_db(f64::from(hz)) / 20.0));
            scratch.write(
                &format!("{folder}/{speaker} centre uusinta.wav"),
                16_000,
                &[from_spectrum(bins.collect(), 16_000, take.len())],
            );
        }
        let output = scratch.run(&format!("room {folder}"));
        assert_eq!(output.status.success(), is_repeat, "{index}");
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("through an equaliser"), !is_repeat);
    }
}

#[test]
fn a_take_that_is_named_like_a_setting_is_found() {
    let scratch = with_room("--positions 1");
    rename(&scratch, "odd", "L/p01=Lfe-Gain, R/p01=Tilt");
    fs::write(scratch.path("odd/room.toml"), "[Takes]\nLfe-Gain = [\"L\", \"1\"]\nTilt = [\"R\", \"1\"]\n")
        .unwrap();
    assert_eq!(scratch.json("room odd")["speakers"], json!(["L", "R"]));
}

#[test]
fn the_way_out_that_a_refusal_advises_works_for_that_file() {
    let scratch = with_room("--positions 1");
    let rows = |level_db: i32| {
        (1..200).map(|row| format!("{},{}.5\n", 20 * row, level_db + row % 3)).collect::<String>()
    };
    let samples = scratch.read("room/L/p01.wav").remove(0).into_iter().zip(0..);
    let timed: String =
        samples.map(|(sample, frame)| format!("{},{sample}\n", f64::from(frame) / 16.0)).collect();
    let files = [
        ("measured.txt", rows(70)),
        ("umik.txt", format!("\"Sens Factor =-1dB\"\n{}", rows(0))),
        ("house.txt", "20 6\n200 0\n".into()),
        ("headphones.csv", format!("frequency,raw\n{}", rows(0))),
        ("result.csv", "frequency,raw,equalization\n20,1,-1\n99,2,-2\n".into()),
        ("a.peace", "[Frequencies]\nFrequency1=90\n[Gains]\nGain1=-2\n".into()),
        ("eq.txt", "Filter: ON PK Fc 90 Hz Gain -2 dB Q 1\n".into()),
        ("timed.csv", timed),
    ];
    let uses = [
        ("`evenfield import`", "import FILE -o out.wav"),
        ("as the room", "room FILE"),
        ("--target", "design room --target FILE -o out.wav"),
        ("--mic-cal", "room room --mic-cal FILE"),
    ];
    for (name, text) in files {
        fs::write(scratch.path(name), text).unwrap();
        let refusals = [0, 1, 3].map(|call| scratch.run(&uses[call].1.replace("FILE", name)));
        let messages: String = refusals
            .iter()
            .filter(|output| !output.status.success())
            .map(|output| String::from_utf8_lossy(&output.stderr))
            .collect();
        let advised: Vec<_> = uses.iter().filter(|(words, _)| messages.contains(words)).collect();
        assert!(!advised.is_empty(), "{name}: {messages}");
        for (_, call) in advised {
            scratch.json(&call.replace("FILE", name));
        }
        scratch.json(&format!("inspect {name}"));
    }
    scratch.refuses("import house.txt -o out.wav", 1, "\"frequency,equalization\"");
    fs::write(scratch.path("house.txt"), "frequency,equalization\n20 6\n200 0\n").unwrap();
    scratch.json("import house.txt -o out.wav");
    fs::write(scratch.path("room.sofa"), b"\x89HDF\r\n\x1a\n\0\0\0\0").unwrap();
    scratch.refuses("room room.sofa", 1, "SOFA");
}
