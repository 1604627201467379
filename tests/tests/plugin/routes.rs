//! The same monitor sets through every route, each held against a direct convolution on the sound card's outputs.
//!
//! The configs are read back here by `import`. The tests in `outside` play them in the programs themselves.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use evenfield::play::{Controls, Outlet, Player, Programme, Queue, Song};
use evenfield_preset::{Bypass, Preset, monitors};
use evenfield_tests::host::{Format, NUMBERED, STEREO, Setup};
use evenfield_tests::signal::*;

use crate::{PROCESS, Studio, ideal, in_both_formats, preset, stereo};

const OUTPUTS: usize = 8;
const FRAMES: usize = 12_000;
/// The player takes a second to reach its level.
const LEAD_FRAMES: usize = 52_000;

type Signal = Vec<Vec<f32>>;

/// Mains with a subwoofer on outputs 1 to 3, a pair on 5 and 6, headphones on 7 and 8, and a pair that states no outputs.
fn sets() -> [Preset; 4] {
    let paths = [(0, 0), (1, 1), (0, 2), (1, 2)];
    let mut mains =
        preset(2, 3, paths.map(|(input, output)| (input, output, room_like(output as u64, 9, 900))).into());
    mains.bypass = Bypass::Mains;
    let mut sets = [mains, stereo(1), stereo(2), stereo(3)];
    let places = [(Some(0), -15.0), (Some(4), -20.0), (Some(6), -36.0), (None, -18.0)];
    for (set, (first_output, trim_db)) in sets.iter_mut().zip(places) {
        set.first_output = first_output;
        set.trim_db = trim_db;
    }
    sets
}

fn song() -> Signal {
    noise(1, 2, FRAMES)
}

/// A signal whose first channel is on `first_output`, as all of the card's outputs.
fn on_card(mut signal: Signal, first_output: usize) -> Signal {
    signal.splice(..0, vec![Vec::new(); first_output]);
    signal.resize(OUTPUTS, Vec::new());
    for channel in &mut signal {
        channel.resize(FRAMES, 0.0);
    }
    signal
}

/// Installs the sets, and holds what `route` gives for each against the truth.
fn check(studio: &Studio, name: &str, route: impl Fn(usize, &Preset) -> Signal) {
    studio.scratch.write("song.wav", 48_000, &song());
    for (index, set) in sets().iter().enumerate() {
        studio.install_set(index, set);
    }
    for (index, set) in sets().iter().enumerate() {
        let trim = 10_f32.powf(set.trim_db as f32 / 20.0);
        let trimmed = ideal(set, &song()).iter().map(|channel| convolve(channel, &[trim])).collect();
        let truth = on_card(trimmed, set.first_output.unwrap_or(0));
        let heard = on_card(route(index, set), 0);
        assert!(
            error_db(&heard, &truth) < -100.0,
            "set {} in {name}: {} dB",
            index + 1,
            error_db(&heard, &truth)
        );
    }
}

fn file_of(studio: &Studio, set: usize) -> std::path::PathBuf {
    monitors::file(&studio.home(), set)
}

#[test]
fn in_the_plugin() {
    in_both_formats(|studio| {
        check(studio, "the plugin", |index, _| {
            let mut host = studio.variant(NUMBERED[2].0);
            host.activate(Setup { channels: OUTPUTS, ..STEREO });
            host.set("Monitor", 1.0 + index as f64);
            host.play(&on_card(song(), 0))
        });
    });
}

#[derive(Clone, Default)]
struct Tape(Arc<Mutex<Signal>>);

impl Queue for Tape {
    fn is_full(&self) -> bool {
        false
    }

    fn is_empty(&self) -> bool {
        true
    }

    fn push(&mut self, block: &[Vec<f32>]) {
        let mut channels = self.0.lock().unwrap();
        channels.resize(block.len(), Vec::new());
        for (channel, block) in channels.iter_mut().zip(block) {
            channel.extend(block);
        }
    }
}

#[test]
fn in_the_player() {
    let _shared = PROCESS.read();
    let studio = &Studio::new(Format::Clap);
    let late: Signal = song().iter().map(|channel| [&[0.0; LEAD_FRAMES][..], channel].concat()).collect();
    studio.scratch.write("late.wav", 48_000, &late);
    check(studio, "the player", |index, _| {
        let mut controls = Controls::default();
        controls.volume_db = 0.0;
        controls.is_looping = false;
        let tape = Tape::default();
        let queue = Box::new(tape.clone());
        let open = move |rate, _, _| Ok(Outlet { rate, queue, check: Box::new(|| Ok(())) });
        let programme = Programme::of_file(&file_of(studio, index)).unwrap();
        let mut player =
            Player::start(Song::File(studio.scratch.path("late.wav")), 0.0, programme, controls, open);
        let since = Instant::now();
        while player.outcome().transpose().unwrap().is_none() {
            assert!(since.elapsed() < Duration::from_secs(60), "the song never ends");
            std::thread::sleep(Duration::from_millis(5));
        }
        tape.0.lock().unwrap().iter().map(|channel| channel[LEAD_FRAMES..].into()).collect()
    });
}

#[test]
fn in_files_that_start_at_the_sets_first_output() {
    let _shared = PROCESS.read();
    let studio = &Studio::new(Format::Clap);
    let scratch = &studio.scratch;
    check(studio, "render", |index, set| {
        scratch.json_with("render {} song.wav -o out.wav", &[&file_of(studio, index)]);
        on_card(scratch.read("out.wav"), set.first_output.unwrap_or(0))
    });
    check(studio, "a packed WAV", |index, set| {
        scratch.json_with("export {} --format packed-wav -o packed.wav", &[&file_of(studio, index)]);
        let output = |filters: &Vec<f32>| {
            mix(filters.chunks(set.taps()).zip(song()).map(|(taps, input)| convolve(&input, taps)))
        };
        on_card(scratch.read("packed.wav").iter().map(output).collect(), set.first_output.unwrap_or(0))
    });
}

#[test]
fn in_configs_for_other_programs() {
    let _shared = PROCESS.read();
    let studio = &Studio::new(Format::Clap);
    let scratch = &studio.scratch;
    for (format, file) in
        [("convolver", "x.cfg"), ("camilladsp", "x.yml"), ("jconvolver", "x.conf"), ("roon", "x.zip")]
    {
        check(studio, format, |index, _| {
            scratch
                .json_with(&format!("export {{}} --format {format} -o {file}"), &[&file_of(studio, index)]);
            scratch.json(&format!("import {file} --rate 48000 -o back.wav"));
            ideal(&Preset::read(&scratch.path("back.wav")).unwrap(), &song())
        });
    }
}

#[test]
fn equalizer_apo_falls_back_on_the_trim_or_on_silence_and_never_on_other_speakers() {
    let _shared = PROCESS.read();
    let studio = &Studio::new(Format::Clap);
    for (index, lines) in [
        (0, ["Copy: 1=P1", "Preamp: -15 dB"]),
        (1, ["Copy: 1=0.0 2=0.0 3=0.0 4=0.0 5=P1", "Preamp: -300 dB"]),
    ] {
        studio.install_set(index, &sets()[index]);
        studio.scratch.json_with("export {} --format apo -o x.txt", &[&file_of(studio, index)]);
        let config = std::fs::read_to_string(studio.scratch.path("x.txt")).unwrap();
        assert!(lines.iter().all(|line| config.contains(line)), "{config}");
    }
}

#[test]
fn no_channel_of_a_film_is_lost_or_left_louder_without_a_word() {
    let mut film = vec![vec![0.0; 2000]; 6];
    film[2] = noise(1, 1, 2000).remove(0);
    in_both_formats(|studio| {
        let scratch = &studio.scratch;
        scratch.write("film.wav", 48_000, &film);
        for (set, words) in
            [(1, "channel 3 of the input is beyond the preset"), (0, "channel 3 of the input is lost")]
        {
            studio.install(&sets()[set]);
            let warnings =
                scratch.json("render home/current.wav film.wav -o out.wav")["warnings"].to_string();
            assert!(warnings.contains(words), "{warnings}");
        }
        let mut host = studio.open(Setup { channels: 6, ..STEREO });
        host.play(&film);
        studio.wait_until_status_says("sound on input 3");
    });
}
