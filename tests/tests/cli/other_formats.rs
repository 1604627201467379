//! Less usual files: each is read, or named with a remedy that works.

use std::fmt::Write;
use std::fs;

use evenfield_tests::{Scratch, number};

use crate::with_room;

fn write(scratch: &Scratch, name: &str, text: &str) {
    fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
    fs::write(scratch.path(name), text).unwrap();
}

#[test]
fn rows_of_time_and_amplitude_are_the_response_that_they_came_from() {
    let scratch = with_room("--positions 1");
    type Row = fn(f64, f32) -> String;
    let forms: [(&str, Row); 3] = [
        ("time_ms,amplitude\n", |seconds, sample| format!("{:.4},{sample:e}\n", 1000.0 * seconds - 5.0)),
        ("\u{feff}Time (s);Value\r\n", |seconds, sample| {
            format!("{seconds:.7};{sample:e}\r\n").replace('.', ",")
        }),
        ("", |seconds, sample| format!("{seconds:.7}\t{sample:e}\n")),
    ];
    for (index, (heading, row)) in forms.into_iter().enumerate() {
        for speaker in ["L", "R"] {
            let samples = scratch.read(&format!("room/{speaker}/p01.wav")).remove(0);
            let rows: String = samples
                .iter()
                .zip(0..)
                .map(|(&sample, frame)| row(f64::from(frame) / 16_000.0, sample))
                .collect();
            write(&scratch, &format!("text{index}/{speaker}.csv"), &format!("{heading}{rows}"));
        }
        assert_eq!(scratch.json(&format!("room text{index} -o saved{index}"))["rate"], 16_000);
        let [read, truth] =
            [format!("saved{index}/R/1.wav"), "room/R/p01.wav".into()].map(|name| scratch.read(&name));
        assert!(evenfield_tests::signal::error_db(&read, &truth) < -100.0);
    }
    scratch.refuses("design room --target text0/L.csv -o out.wav", 1, "time and amplitude");
}

#[test]
fn rows_with_a_star_for_their_level_are_passed_over() {
    let scratch = Scratch::default();
    for (folder, separator) in [("tabs", "\t"), ("commas", ",")] {
        let mut text = String::from("Created with Open Sound Meter\n\n0 * * 0\n");
        for step in 1..2048 {
            writeln!(text, "{:.3} {:.2} 10.5 0.98", f64::from(step) * 11.71875, -20.0 + f64::from(step % 3))
                .unwrap();
        }
        write(
            &scratch,
            &format!("{folder}/L.txt"),
            &text.replacen(' ', "_", 4).replace(' ', separator).replace('_', " "),
        );
        assert_eq!(scratch.json(&format!("design {folder} -o out.wav"))["speakers"][0]["name"], "L");
    }
}

#[test]
fn an_included_file_counts_as_if_it_stood_there_and_none_leads_outside_or_round() {
    let scratch = Scratch::default();
    let filter = "Channel: R\nFilter: ON PK Fc 80 Hz Gain -6 dB Q 2\n";
    write(&scratch, "apo/parts/Filters.txt", filter);
    write(&scratch, "apo/config.txt", "Include: parts\\filters.TXT\r\nPreamp: -10 dB\r\n");
    write(&scratch, "whole.txt", &format!("{filter}Channel: all\nPreamp: -10 dB\n"));
    scratch.json("import apo/config.txt -o included.wav");
    scratch.json("import whole.txt -o whole.wav");
    assert!(scratch.read("included.wav") == scratch.read("whole.wav"));
    for (line, words) in [
        ("../whole.txt", "outside"),
        ("C:\\whole.txt", "outside"),
        ("config.txt", "includes itself"),
        ("gone.txt", "not there"),
    ] {
        write(&scratch, "apo/config.txt", &format!("Include: {line}\n"));
        scratch.refuses("import apo/config.txt -o out.wav", 1, words);
    }
}

#[test]
fn filters_that_are_not_read_are_named() {
    let scratch = Scratch::default();
    let camilladsp = |names: &str| {
        format!(
            "devices: {{samplerate: 48000, capture: {{channels: 2}}}}\nfilters:\n  night: {{type: Loudness}}\n  \
             less: {{type: Gain, parameters: {{gain: -3}}}}\npipeline:\n- {{type: Filter, channels: [0, 1], names: [{names}]}}\n"
        )
    };
    for (name, text, words) in [
        ("evo.oca", format!("{{\n\"filter\": [\n{}0\n]\n}}", "0.5,\n".repeat(99)), "A1 Evo"),
        ("other.json", format!("{{\n\"filter\": [\n{}0\n]\n}}", "0.5,\n".repeat(99)), "as JSON"),
        (
            "report.txt",
            "Filters by channel:\nChannel: \"Sub 1\"\nFL1: Parametric EQ (RBJ)\n".into(),
            "Multi-Sub Optimizer",
        ),
        ("night.yml", camilladsp("night, less"), "of the type \"loudness\""),
    ] {
        write(&scratch, name, &text);
        scratch.refuses(&format!("import {name} -o out.wav"), 1, words);
    }
    write(&scratch, "night.yml", &camilladsp("less"));
    assert!((number(&scratch.json("import night.yml -o out.wav"), "/peak_gain_db") + 3.0).abs() < 0.01);
}

#[test]
fn sweeps_whose_chirps_come_from_one_channel_share_a_time_base() {
    const RATE: u32 = 16_000;
    const LATER_FRAMES: usize = 13;
    let scratch = Scratch::default();
    scratch.json(&format!("sweep -o take.wav --speakers L --rate {RATE}"));
    let take = scratch.read("take.wav").remove(0);
    // The sweep is the long sound between the two chirps.
    let silences: Vec<usize> = take
        .chunks(1000)
        .enumerate()
        .filter(|(_, part)| part.iter().all(|&sample| sample == 0.0))
        .map(|(part, _)| 1000 * part)
        .collect();
    let sweep =
        silences.windows(2).max_by_key(|pair| pair[1] - pair[0]).map(|pair| pair[0]..pair[1]).unwrap();
    let only = |is_sweep: bool| {
        Vec::from_iter(
            (0..take.len()).map(|frame| if sweep.contains(&frame) == is_sweep { take[frame] } else { 0.0 }),
        )
    };
    for (speaker, played, latency) in
        [("L", [take.clone(), vec![0.0; take.len()]], 900), ("R", [only(false), only(true)], 2500)]
    {
        let mut heard = vec![0.0; take.len() + 8000];
        for (channel, delay) in played.iter().zip([latency, latency + LATER_FRAMES]) {
            for (heard, sample) in heard[delay..].iter_mut().zip(channel) {
                *heard += 0.3 * sample;
            }
        }
        scratch.write("played.wav", RATE, &played);
        scratch.write("heard.wav", RATE, &[heard]);
        scratch.json(&format!(
            "deconvolve heard.wav --sweep played.wav --speakers {speaker} --positions seat -o room"
        ));
    }
    let analysis = scratch.json("analyze room");
    let later_ms =
        number(&analysis, "/responses/1/arrival_ms") - number(&analysis, "/responses/0/arrival_ms");
    assert!(
        (later_ms - LATER_FRAMES as f64 / 16.0).abs() < 0.07
            && !analysis["warnings"].to_string().contains("timing"),
        "{analysis}"
    );
}

#[test]
fn a_lone_speaker_keeps_its_name_and_a_quiet_one_in_few_bits_is_not_called_clipped() {
    let scratch = with_room("--positions 1 --subs 1");
    fs::create_dir(scratch.path("one")).unwrap();
    fs::copy(scratch.path("room/R/p01.wav"), scratch.path("one/Right.wav")).unwrap();
    let said = String::from_utf8(scratch.run("design one -o out.wav --report one.html").stdout).unwrap();
    assert!(
        said.contains("Aligned: Right")
            && !fs::read_to_string(scratch.path("one.html")).unwrap().contains("L keeps")
    );

    let subwoofer = scratch.read("room/Sub1/p01.wav").remove(0);
    let peak = evenfield_tests::signal::peak(&subwoofer) as f32;
    for (steps, most, is_clipped) in [(60.0, 1e9, false), (30_000.0, 20_000.0, true)] {
        let rounded =
            subwoofer.iter().map(|sample| (sample / peak * steps).round().clamp(-most, most) / steps * peak);
        scratch.write("room/Sub1/p01.wav", 16_000, &[rounded.collect()]);
        assert_eq!(scratch.json("analyze room")["warnings"].to_string().contains("clipped"), is_clipped);
    }
}
