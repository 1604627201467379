use std::fs;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::json;

use crate::{assert_warns, with_room};

const RATE: u32 = 16_000;

#[test]
fn every_layout_gives_the_same_room() {
    let scratch = Scratch::default();
    let response = |speaker: usize, position: usize| {
        room_like((2 * position + speaker) as u64, 20 + 9 * speaker + position, 900)
    };
    for (speaker, name) in ["Grand café", "spk_10"].into_iter().enumerate() {
        scratch.write(&format!("channels/{name}.wav"), RATE, &[response(speaker, 0), response(speaker, 1)]);
        for (position, number) in [(0, 1), (1, 2)] {
            let taps = response(speaker, position);
            scratch.write(&format!("folders/{name}/{number}.WAV"), RATE, std::slice::from_ref(&taps));
            scratch.write(&format!("flat/{name}_{number}.wav"), RATE, std::slice::from_ref(&taps));
            fs::create_dir_all(scratch.path(&format!("raw/{name}"))).unwrap();
            fs::write(
                scratch.path(&format!("raw/{name}/{number}.pcm")),
                taps.iter().flat_map(|tap| tap.to_le_bytes()).collect::<Vec<u8>>(),
            )
            .unwrap();
            for (junk, bytes) in
                [("._1.WAV", "\0\u{5}\u{16}"), (".DS_Store", "\0"), ("notes.txt", "measured in 2 rooms\n5\n")]
            {
                fs::write(scratch.path(&format!("folders/{name}/{junk}")), bytes).unwrap();
            }
        }
    }
    let expected = scratch.json("analyze folders");
    assert_eq!(
        (&expected["positions"], &expected["speakers"][1]["name"]),
        (&json!(["1", "2"]), &json!("spk_10"))
    );
    for room in ["channels", "flat", "raw --rate 16000"] {
        assert!(scratch.json(&format!("analyze {room}")) == expected, "{room}");
    }
}

#[test]
fn rew_exports_are_put_on_one_time_base() {
    let scratch = Scratch::default();
    fs::create_dir(scratch.path("room")).unwrap();
    for (name, start_s, offset_db) in [("L", -0.01, 100), ("R", -0.01 + 2.5 / 16_000.0, 94)] {
        let samples: String =
            (0..800).map(|frame| format!("{}\n", (-(f64::from(frame - 160) / 4.0).powi(2)).exp())).collect();
        let header = format!(
            "* Impulse Response data saved by REW\n6.25E-5 // Sample interval (seconds)\n{start_s} // Start time (seconds)\n{offset_db} // Data offset (dB)"
        );
        fs::write(scratch.path(&format!("room/{name}.txt")), format!("{header}\n* Data start\n{samples}"))
            .unwrap();
    }
    let mode = scratch.json("analyze room --modes 800")["modes"][0]["speaker_modes"][0].clone();
    // The mode is the conjugate of the responses: 2.5 frames at 800 Hz are 45 degrees.
    assert!(
        (number(&mode, "/1/1") - 45.0).abs() < 0.1
            && (decibels(number(&mode, "/1/0") / number(&mode, "/0/0")) + 6.0).abs() < 0.01,
        "{mode}"
    );
}

#[test]
fn version_1_of_room_toml_still_opens_however_it_is_saved() {
    let scratch = with_room("--subs 1 --positions 3");
    fs::write(scratch.path("room/mic.txt"), "20 0\n8000 1\n").unwrap();
    let text = include_str!("../../fixtures/room-1.toml");
    let typed = text
        .replace("weight = 2.5", "Weight = 2,5")
        .replace("[speakers.L]", "[Speakers.l]")
        .replace("\"mic.txt\"", "\u{201c}mic.txt\u{201d}")
        .replace('\n', "\r\n");
    let results = [
        text.as_bytes().to_vec(),
        format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ]
    .map(|bytes| {
        fs::write(scratch.path("room/room.toml"), bytes).unwrap();
        scratch.json("design room -o p.wav")
    });
    assert!(results[0] == results[1]);
    assert_eq!(
        (&results[0]["outputs"], &results[0]["positions"]),
        (&json!(["R", "L", "Sub1"]), &json!(["p01", "p03"]))
    );
    assert_eq!(results[0]["speakers"][1]["band_hz"], json!([60.0, 7000.0]));
    for (text, words) in [
        ("version = 2\nnew = 1", "version 2 is newer"),
        ("\nwieght = 1", "room.toml:2:"),
        ("order = ['X']", "no speaker \"X\""),
    ] {
        fs::write(scratch.path("room/room.toml"), text).unwrap();
        scratch.refuses("design room -o p.wav", 1, words);
    }
}

#[test]
fn faults_in_a_take_are_named() {
    let scratch = with_room("--positions 5 --spread 0.4");
    let name = "room/R/p03.wav";
    let design = "design room -o p.wav --matrix-to 0";
    assert_eq!(scratch.json(design)["warnings"], json!([]));
    let good = scratch.read(name).remove(0);
    let height = peak(&good) as f32;
    let hiss = noise(1, 1, good.len()).remove(0);
    type Fault<'a> = (&'a str, &'a dyn Fn(f32, f32) -> f32);
    let faults: [Fault; 4] = [
        ("silent", &|_, _| 0.0),
        ("clipped", &|sample, _| sample.clamp(-0.3 * height, 0.3 * height)),
        ("noisy", &|sample, hiss| sample + 0.03 * height * hiss),
        ("inverted", &|sample, _| -sample),
    ];
    for (words, spoil) in faults {
        scratch.write(
            name,
            RATE,
            &[good.iter().zip(&hiss).map(|(&sample, &hiss)| spoil(sample, hiss)).collect()],
        );
        let result = scratch.json(design);
        assert_warns(&result, words);
        assert_warns(&result, "R at p03");
    }
    scratch.write(name, 44_100, &[good]);
    scratch.refuses(design, 1, "44100 Hz");
    fs::remove_file(scratch.path(name)).unwrap();
    assert_warns(&scratch.json(design), "R is missing at position p03");
}

#[test]
fn normalised_or_aligned_responses_get_no_matrix() {
    for words in ["normalised", "peak-aligned"] {
        let scratch = with_room("--positions 3");
        for name in ["L", "R"]
            .into_iter()
            .flat_map(|speaker| (1..=3).map(move |position| format!("room/{speaker}/p0{position}.wav")))
        {
            let response = scratch.read(&name).remove(0);
            let at = response.iter().position(|sample| f64::from(sample.abs()) == peak(&response)).unwrap();
            let changed = if words == "normalised" {
                convolve(&response, &[1.0 / response[at]])
            } else {
                [vec![0.0; 1000 - at], response].concat()
            };
            scratch.write(&name, RATE, &[changed]);
        }
        let result = scratch.json("design room -o p.wav");
        assert_warns(&result, words);
        assert_eq!(result["paths"], json!([[0, 0], [1, 1]]));
    }
}

#[test]
fn analysis_finds_arrival_noise_decay_and_causes() {
    let scratch = Scratch::default();
    let decaying = noise(1, 1, 24_000)
        .remove(0)
        .into_iter()
        .zip(0..)
        .map(|(sample, n)| 0.2 * sample * 10_f32.powf(-3.0 * n as f32 / 6400.0));
    let response: Vec<f32> = vec![0.0; 160].into_iter().chain([1.0]).chain(decaying).collect();
    scratch.write(
        "one.wav",
        RATE,
        &[mix([response, convolve(&noise(2, 1, 24_000)[0], &[1e-4 * 12_f32.sqrt()])])],
    );
    let figures = scratch.json("analyze one.wav")["responses"][0].clone();
    assert!(
        number(&figures, "/arrival_ms") == 10.0 && (number(&figures, "/noise_db") + 80.0).abs() < 0.5,
        "{figures}"
    );
    assert!(
        (5..8).all(|octave| (number(&figures, &format!("/decay/{octave}/t60_ms")) - 400.0).abs() < 40.0),
        "{figures}"
    );
    let cases = [
        (
            "--position 3,2,1.2 --position 3,2.002,1.2 --speaker A=1,3,1.2 --speaker B=1,1,1 --speaker D=4,1,2",
            "positions p01 and p02 are too close",
        ),
        (
            "--positions 5 --speaker A=1,3,1.2 --speaker B=1,3.002,1.2 --speaker D=4,1,2",
            "speakers A and B are indistinguishable",
        ),
    ];
    for (room, cause) in cases {
        assert!(
            with_room(room).json("analyze room")["conditioning"]["worst"][0]["cause"]
                .as_str()
                .unwrap()
                .contains(cause),
            "{cause}"
        );
    }
    scratch.write("notch.wav", RATE, &[[vec![1.0], vec![0.0; 15], vec![0.99]].concat()]);
    let worst = scratch.json("analyze notch.wav --band 100 1000")["conditioning"]["worst"][0].clone();
    assert!(
        (number(&worst, "/hz") - 500.0).abs() < 5.0
            && worst["cause"].as_str().unwrap().contains("shared null")
    );
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_reports() {
    let scratch = with_room("--positions 1");
    fs::remove_file(scratch.path("room/room.toml")).unwrap();
    fs::rename(scratch.path("room/L"), scratch.path("room/<script>\"x\" & \n#")).unwrap();
    scratch.json("design room -o p.wav --name <script>name --report d.html");
    scratch.json("analyze room --modes 50 --report a.html");
    for page in ["d.html", "a.html"].map(|name| fs::read_to_string(scratch.path(name)).unwrap()) {
        assert!(
            page.contains("&lt;script&gt;&quot;x&quot; &amp;")
                && !page.contains("<script")
                && !page.contains("NaN")
                && !page.contains("http")
        );
    }
}
