//! The papers' methods: their limits on a room, their figures for a sound field, and the manual's page on those.

use std::fs;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::{Value, json};

use crate::ears::*;
use crate::{assert_warns, with_room};

const SIZE: usize = 1 << 16;

fn bins_in(low_hz: f64, high_hz: f64) -> std::ops::Range<usize> {
    let bin = |hz: f64| (hz * SIZE as f64 / f64::from(RATE)) as usize;
    bin(low_hz)..bin(high_hz)
}

fn power_in_octave(signal: &[f32], hz: f64) -> f64 {
    spectrum(signal, SIZE)[bins_in(hz / 2_f64.sqrt(), hz * 2_f64.sqrt())]
        .iter()
        .map(Complex64::norm_sqr)
        .sum()
}

/// One of an input's figures in the octave around `hz`.
fn in_octave(figures: &Value, name: &str, hz: f64) -> f64 {
    let octave = figures["hz"].as_array().unwrap().iter().position(|centre| *centre == hz).unwrap();
    number(figures, &format!("/{name}/{octave}"))
}

#[test]
fn on_a_room_they_keep_the_limits_and_even_out_the_bass_at_a_position_they_never_saw() {
    let scratch = with_room("--positions 5 --spread 0.4");
    let before = mix(["L", "R"].map(|speaker| scratch.read(&format!("room/{speaker}/p02.wav")).remove(0)));
    for (flags, boost_db) in
        [("time", 6.0), ("time --max-boost 3", 3.0), ("frequency", 6.0), ("reshape", 6.0)]
    {
        let (result, filters) = design(&scratch, &format!("--weight p02=0 --method {flags}"));
        let centred = mix(filters.iter().map(|paths| hear(&scratch, &result, paths, "p02")));
        let [before_db, after_db] = [&before, &centred].map(|heard| unevenness(&levels(heard, 55.0, 200.0)));
        assert!(after_db < 0.8 * before_db, "{flags}: from {before_db} to {after_db} dB");
        assert!(number(&result, "/figures/left_out/centre_db") > number(&result, "/figures/after/centre_db"));
        assert!(number(&result, "/constrained/band_hz/1") < 300.0);

        let gains = |input: usize, output: usize| spectrum(&filters[input][output], SIZE);
        let midrange_db = mean(&levels(&filters[0][0], 300.0, 3000.0)).midpoint(mean(&levels(
            &filters[1][1],
            300.0,
            3000.0,
        )));
        for output in 0..2 {
            let (own, other) = (gains(output, output), gains(1 - output, output));
            let summed = own.iter().zip(&other).map(|(own, other)| own.norm() + other.norm());
            let over_db = decibels(summed.fold(0.0, f64::max)) - midrange_db;
            assert!(over_db < boost_db + 0.4, "{flags}: a boost of {over_db} dB");
            let treble = other[bins_in(700.0, 8000.0)].iter().map(|bin| bin.norm());
            assert!(decibels(treble.fold(0.0, f64::max)) < midrange_db - 60.0, "{flags}");
        }
        let delay_frames = largest_at(&filters[0][0]);
        let mut early = filters[0][0][..delay_frames - 32].to_vec();
        for (tap, step) in early.iter_mut().rev().zip(0..32_u8) {
            *tap *= (f32::from(step) / 32.0 * std::f32::consts::FRAC_PI_2).sin().powi(2);
        }
        let above_500_hz =
            |taps: &[f32]| [707.0, 1414.0, 2828.0].map(|hz| power_in_octave(taps, hz)).iter().sum::<f64>();
        assert!(above_500_hz(&early) < 1e-4 * above_500_hz(&filters[0][0]), "{flags}: pre-echo");
        if flags == "frequency" {
            assert_warns(&result, "long delay");
        } else {
            assert!(
                delay_frames <= 160 && result["warnings"] == json!([]),
                "{flags}: {}",
                result["warnings"]
            );
        }
    }
}

#[test]
fn where_the_positions_share_nothing_only_the_smooth_correction_is_left() {
    let scratch = Scratch::default();
    for (seed, take) in ["L/1", "L/2", "L/3", "R/1", "R/2", "R/3"].into_iter().enumerate() {
        let decay = |(sample, n): (&f32, u16)| sample * (-f32::from(n) / 900.0).exp();
        let mut response = vec![0.0; 50 + 9 * seed];
        response.push(8.0);
        response.extend(noise(seed as u64, 1, 8000)[0].iter().zip(0..).map(decay));
        scratch.write(&format!("room/{take}.wav"), RATE, &[response]);
    }
    let (result, filters) = design(&scratch, "--method time");
    assert!(result["constrained"]["band_hz"].is_null() && peak(&filters[0][1]) == 0.0, "{result}");
    assert!(result["matching"][0]["left_out"]["error_db"].is_array());
}

#[test]
fn without_the_limits_they_warn_and_are_judged_at_left_out_positions() {
    let scratch = with_room("--positions 3 --spread 0.6");
    let (free, filters) = design(&scratch, "--method frequency --unconstrained");
    for words in ["long delay", "boost by", "pre-echo"] {
        assert_warns(&free, words);
    }
    assert!(free["constrained"].is_null());
    assert!(number(&free, "/figures/left_out/tonal_db") > number(&free, "/figures/after/tonal_db") + 0.3);
    assert_eq!(design(&scratch, "--method frequency --lambda 0.003").1, filters);
    let reshaped = design(&scratch, "--method reshape --unconstrained --iterations 10").0;
    assert!(reshaped["figures"]["left_out"].is_object());
    scratch.refuses("design room -o p.wav --unconstrained", 2, "--method time");

    // Filters for a field file are a listener's concern only once they are installed.
    scratch.write("field.wav", RATE, &vec![[vec![0.0; 1000], vec![1.0]].concat(); 3]);
    let exact = "design room --method time --field field.wav --taps 1200 -o p.wav";
    assert!(!scratch.json(exact)["warnings"].to_string().contains("long delay"));
    assert_warns(&scratch.json(&format!("{exact} --install")), "long delay");
}

/// Five positions, so that each is left out alone.
fn with_array() -> Scratch {
    let scratch = Scratch::default();
    let speakers =
        "A=1,3,1.2 B=1,1,1.2 D=4,0.5,1.8 E=4,3.5,1 F=2.5,3.6,1.4 G=2.5,0.4,1.1".replace(' ', " --speaker ");
    let positions =
        "2.5,2.5,1.2 2.56,2.5,1.2 2.5,1.5,1.2 2.56,1.5,1.2 2.5,1.56,1.2".replace(' ', " --position ");
    scratch.json(&format!(
        "simulate -o room --rate 16000 --decay 80 --speaker {speakers} --position {positions}"
    ));
    scratch
}

#[test]
fn the_left_out_figures_are_what_designs_without_each_position_give() {
    let scratch = with_array();
    let click = |height: f32| [vec![0.0; 300], vec![height]].concat();
    let field = [0.1, 0.1, 0.0, 0.0, 0.0].map(click);
    scratch.write("field.wav", RATE, &field);
    for method in ["time", "frequency"] {
        let flags = format!("--method {method} --field field.wav --taps 600 --lambda 0.0005");
        let unseen = |position: usize| {
            let name = format!("p0{}", position + 1);
            let (result, filters) = design(&scratch, &format!("{flags} --weight {name}=0"));
            hear(&scratch, &result, &filters[0], &name)
        };
        let heard: Vec<Vec<f32>> = (0..5).map(unseen).collect();
        let input = design(&scratch, &flags).0["matching"][0].clone();
        for hz in [250.0, 500.0, 1000.0, 2000.0] {
            let power =
                |signals: &[Vec<f32>]| signals.iter().map(|signal| power_in_octave(signal, hz)).sum::<f64>();
            let miss =
                |(heard, wanted): (&Vec<f32>, &Vec<f32>)| mix([heard.clone(), convolve(wanted, &[-1.0])]);
            let errors: Vec<Vec<f32>> = heard.iter().zip(&field).map(miss).collect();
            let error_db = 10.0 * (power(&errors) / power(&field)).log10();
            let contrast_db = 10.0 * (1.5 * power(&heard[..2]) / power(&heard[2..])).log10();
            for (name, expected_db) in [("error_db", error_db), ("contrast_db", contrast_db)] {
                let found_db = in_octave(&input["left_out"], name, hz);
                assert!(
                    (found_db - expected_db).abs() < 0.5,
                    "{method}, {name}, {hz} Hz: {found_db} and {expected_db}"
                );
            }
        }
        assert!((number(&input, "/too_far_apart_hz") - 343.0 / 0.12).abs() < 1.0);
    }
}

#[test]
fn a_zone_hears_one_speakers_wave_and_its_only_position_is_never_left_out() {
    let scratch = with_array();
    // The wave from A reaches p02 about 6 cm later than p01, and that from E 5 cm sooner.
    for (source, later_frames) in [("A", 2.7), ("E", -2.3)] {
        let (result, filters) =
            design(&scratch, &format!("--method time --taps 1024 --zone p01,p02 --mains {source}"));
        let [first, second] = ["p01", "p02"]
            .map(|position| response_at(&hear(&scratch, &result, &filters[0], position), RATE, 1000.0));
        let found = (first / second).arg() / std::f64::consts::TAU * 16.0;
        assert!((found - later_frames).abs() < 0.3, "{source}: {found} frames");
        assert_eq!(result["matching"][0]["zone_source"], source);
    }
    let input = design(&scratch, "--method frequency --zone p01").0["matching"][0].clone();
    assert_eq!(input["never_left_out"], json!(["p01"]));
}

#[test]
fn coordinates_are_read_from_a_table_however_it_was_saved() {
    let scratch = with_room("--positions 2");
    fs::remove_file(scratch.path("room/room.toml")).unwrap();
    let expected = json!({ "p01": [1.5, -2.0, 1.2], "p02": [1.75, 2.0, 1.2] });
    let utf_16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let tables = [
        b"p02,1.75,2,1.2\np01,1.5,-2,1.2\n".to_vec(),
        b"# Measured on Monday\n1.5 -2 1.2\n\n1.75   2 1.2".to_vec(),
        b"The array\r\n\"Name\";Y (cm);X (cm);Z (m);Note\r\nP01;-200;150;1,2;\r\nP02;200;175;1,2;new\r\n"
            .to_vec(),
        b"name,x,y,z\np01,\"1,5\",-2,\"1,2\"\np02,\"1,75\",2,\"1,2\"\nL,0,1,1\n".to_vec(),
        utf_16("\u{feff}x\ty\tz\tposition\r\n1.5\t-2\t1.2\tp01\r\n1.75\t2\t1.2\tp02\r\n"),
    ];
    for table in &tables {
        fs::write(scratch.path("at.csv"), table).unwrap();
        assert_eq!(scratch.json("room room --coordinates at.csv")["coordinates"]["positions"], expected);
    }
    fs::write(scratch.path("room/Coordinates.csv"), &tables[3]).unwrap();
    let found = scratch.json("room room")["coordinates"].clone();
    assert_eq!(found, json!({ "positions": expected, "speakers": { "L": [0.0, 1.0, 1.0] } }));
    fs::write(scratch.path("room/Coordinates.csv"), "p09,1,2,3").unwrap();
    assert_warns(&scratch.json("room room"), "coordinates are not used");
    for (table, words) in [
        ("p01,1,2,3\np03,1,2,3", "at.csv:2: \"p03,1,2,3\" names no speaker or position"),
        ("p01,1,2,3\np02,1,2", "at.csv:2"),
        ("p01,1,2,3\np02,1,nan,3", "at.csv:2"),
        ("p01,1,2,3\nP01,1,2,4", "earlier row"),
        ("1,2,3\n1,2,4\n1,2,5", "3 rows with no names"),
        ("name,x,y,z", "no coordinates"),
    ] {
        fs::write(scratch.path("at.csv"), table).unwrap();
        scratch.refuses("room room --coordinates at.csv", 1, words);
    }
}

#[test]
fn the_manuals_commands_print_the_figures_that_it_shows_and_draw_the_field() {
    let scratch = Scratch::default();
    let page = include_str!("../../../docs/sound-fields.md").replace('\r', "").replace("\\\n", "");
    let mut printed = String::new();
    let mut rows = 0;
    for (kind, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        for line in block.lines() {
            if kind == "sh" {
                let output = scratch.run(line.strip_prefix("evenfield").unwrap());
                assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
                printed = String::from_utf8(output.stdout).unwrap();
            } else if let Some((name, _)) = line.split_once(", dB") {
                let numbers = |line: &str| -> Vec<f64> {
                    line.split_whitespace().filter_map(|word| word.parse().ok()).collect()
                };
                let found =
                    numbers(printed.lines().find(|found| found.trim().starts_with(name.trim())).unwrap());
                let is_near =
                    found.iter().zip(numbers(line)).all(|(found, shown)| (found - shown).abs() < 0.5);
                assert!(is_near && found.len() == numbers(line).len(), "{line}\n{printed}");
                rows += 1;
            }
        }
    }
    assert_eq!(rows, 10);
    // At four frequencies: three maps of 25 positions, and one of those among 12 speakers.
    let report = fs::read_to_string(scratch.path("wave.html")).unwrap();
    assert_eq!(report.matches("<circle").count(), 4 * (4 * 25 + 12));
}
