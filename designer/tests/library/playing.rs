//! The player, into a queue that keeps all that it is given.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use evenfield::design::{Options, design};
use evenfield::play::{Controls, Outlet, Player, Programme, Queue, Song};
use evenfield::render::render_audio;
use evenfield::room::simulate::Shoebox;
use evenfield_preset::audio::Audio;
use evenfield_preset::fourier::Fourier;
use evenfield_preset::{FilterPath, Preset};

const RATE: u32 = 16_000;
const SECOND: usize = RATE as usize;

/// It takes frames until it has as many as it is allowed.
#[derive(Clone, Default)]
struct Tape {
    channels: Arc<Mutex<Vec<Vec<f32>>>>,
    allowed: Arc<AtomicUsize>,
}

impl Tape {
    fn frames(&self) -> usize {
        self.channels.lock().unwrap().first().map_or(0, Vec::len)
    }

    /// The next so many frames.
    fn run(&self, frames: usize) -> Vec<Vec<f32>> {
        let start = self.frames();
        self.allowed.store(start + frames, Ordering::Relaxed);
        let since = Instant::now();
        while !self.is_full() {
            assert!(since.elapsed() < Duration::from_secs(60), "the player has stopped");
            std::thread::sleep(Duration::from_millis(2));
        }
        self.channels.lock().unwrap().iter().map(|channel| channel[start..].into()).collect()
    }
}

impl Queue for Tape {
    fn is_full(&self) -> bool {
        self.frames() >= self.allowed.load(Ordering::Relaxed)
    }

    fn is_empty(&self) -> bool {
        true
    }

    fn push(&mut self, block: &[Vec<f32>]) {
        let mut channels = self.channels.lock().unwrap();
        channels.resize(block.len(), Vec::new());
        for (channel, block) in channels.iter_mut().zip(block) {
            channel.extend(block);
        }
    }
}

fn preset(taps: impl Fn(usize) -> Vec<f32>) -> Preset {
    let paths = (0..2).map(|input| FilterPath { input, output: input, taps: taps(input) }).collect();
    Preset::new(Path::new("p"), RATE, Preset::channel_names(2), Preset::channel_names(2), paths).unwrap()
}

fn at_full_volume(is_looping: bool) -> Controls {
    let mut controls = Controls::default();
    controls.volume_db = 0.0;
    controls.is_looping = is_looping;
    controls
}

fn play(song: &Audio, preset: &Preset, controls: Controls) -> (Player, Tape, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("song.wav");
    song.write(&file).unwrap();
    let tape = Tape::default();
    let queue = Box::new(tape.clone());
    let open = move |rate, _, _| Ok(Outlet { rate, queue, check: Box::new(|| Ok(())) });
    (
        Player::start(Song::File(file), 0.0, Programme::on_speakers(preset.clone()), controls, open),
        tape,
        folder,
    )
}

fn to_its_end(mut player: Player, tape: &Tape) -> evenfield::Result<Vec<Vec<f32>>> {
    tape.allowed.store(usize::MAX, Ordering::Relaxed);
    loop {
        if let Some(outcome) = player.outcome() {
            return outcome.map(|()| tape.channels.lock().unwrap().clone());
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn it_plays_what_render_gives_on_the_presets_outputs_and_starts_quietly() {
    let mut rng = fastrand::Rng::with_seed(1);
    let responses = crate::random_room(&mut rng, 1, 2, 3000).remove(0);
    let mut preset = preset(|input| responses[input].iter().map(|tap| 0.05 * tap).collect());
    preset.first_output = Some(2);
    let song = Audio {
        rate: RATE,
        channels: (0..2).map(|_| (0..3 * SECOND).map(|_| rng.f32() - 0.5).collect()).collect(),
    };
    let (player, tape, _folder) = play(&song, &preset, at_full_volume(false));
    let heard = to_its_end(player, &tape).unwrap();
    assert!(heard.len() == 4 && heard[..2].concat().iter().all(|&sample| sample == 0.0));
    for (heard, rendered) in heard[2..].iter().zip(render_audio(&preset, &song).unwrap().channels) {
        assert!(heard.len() >= rendered.len());
        assert!(heard.iter().zip(&rendered).skip(11 * SECOND / 10).all(|(a, b)| (a - b).abs() < 1e-6));
        assert!(heard.iter().zip(&rendered).take(SECOND / 10).all(|(a, b)| a.abs() <= 0.3 * b.abs() + 1e-6));
    }
}

#[test]
fn a_mono_song_at_another_rate_keeps_its_pitch_and_level_and_loops_with_no_seam() {
    let sine = (0..44_100)
        .map(|frame| 0.5 * (std::f64::consts::TAU * f64::from(frame) / 44.1).sin() as f32)
        .collect();
    let (_player, tape, _folder) =
        play(&Audio { rate: 44_100, channels: vec![sine] }, &preset(|_| vec![1.0]), at_full_volume(true));
    tape.run(2 * SECOND);
    let heard = tape.run(3 * SECOND);
    // At 1 kHz, four frames are a quarter of a period.
    assert!(
        heard[0] == heard[1] && heard[0].windows(5).all(|part| (part[0].hypot(part[4]) - 0.5).abs() < 1e-3)
    );
}

#[test]
fn a_new_design_compare_and_the_volume_leave_no_gap_and_never_jump_up() {
    let steady = Audio { rate: RATE, channels: vec![vec![0.5; SECOND]; 2] };
    let (player, tape, _folder) = play(&steady, &preset(|_| vec![0.1]), Controls::default());
    assert!((tape.run(2 * SECOND)[0].last().unwrap() - 0.005).abs() < 1e-6);
    let rises_slowly_to = |level: f32| {
        let mut heard = Vec::new();
        while heard.last().is_none_or(|last: &f32| (last - level).abs() > 1e-5) {
            heard.extend(tape.run(SECOND / 10).remove(0));
            std::thread::sleep(Duration::from_millis(1));
            assert!(heard.len() < 600 * SECOND, "{:?} and not {level}", heard.last());
        }
        let gain_in_a_tenth = 10_f32.powf(1.2 / 20.0);
        assert!(
            heard
                .windows(SECOND / 10)
                .all(|part| part[0] > 0.0049 && part[part.len() - 1] <= gain_in_a_tenth * part[0])
        );
    };
    player.set(at_full_volume(true));
    rises_slowly_to(0.05);
    player.change_to(Programme::on_speakers(preset(|_| vec![0.4])));
    rises_slowly_to(0.2);
    let mut comparing = at_full_volume(true);
    comparing.compare = true;
    player.set(comparing);
    assert!(tape.run(SECOND)[0].iter().all(|sample| (sample - 0.2).abs() < 1e-3));
}

#[test]
fn it_goes_on_from_where_it_is_sent_and_refuses_what_is_no_filter() {
    let ramp = Audio {
        rate: RATE,
        channels: vec![(0..10 * SECOND).map(|frame| frame as f32 / (10 * SECOND) as f32).collect()],
    };
    let (player, tape, _folder) = play(&ramp, &preset(|_| vec![1.0]), at_full_volume(false));
    tape.run(2 * SECOND);
    player.seek(7.0);
    let heard = tape.run(SECOND).remove(0);
    assert!((heard[SECOND - 1] - 0.797).abs() < 0.003 && (player.position_s() - 8.0).abs() < 0.4);
    assert!(heard.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.003));

    let (player, tape, _folder) = play(&ramp, &preset(|_| vec![100.0]), at_full_volume(false));
    assert!(
        to_its_end(player, &tape).unwrap_err().to_string().contains("dangerously loud") && tape.frames() == 0
    );
}

/// By ITU-R BS.1770 with no gate, from the coefficients that it gives for 48 kHz.
fn lufs(channels: &[Vec<f32>]) -> f64 {
    const SECTIONS: [[[f64; 3]; 2]; 2] = [
        [[1.535_124_86, -2.691_696_19, 1.198_392_81], [1.0, -1.690_659_29, 0.732_480_77]],
        [[1.0, -2.0, 1.0], [1.0, -1.990_047_45, 0.990_072_25]],
    ];
    let fourier = Fourier::new(channels[0].len());
    let weight = |hz: f64| {
        let z = evenfield::Complex64::cis(-std::f64::consts::TAU * hz / 48_000.0);
        let at = |[a, b, c]: [f64; 3]| a + z * (b + z * c);
        SECTIONS.iter().map(|&[above, below]| (at(above) / at(below)).norm_sqr()).product::<f64>()
    };
    let bins = channels
        .iter()
        .flat_map(|channel| fourier.forward(channel).into_iter().zip(fourier.frequencies(RATE.into())));
    let power: f64 = bins.map(|(bin, hz)| 2.0 * bin.norm_sqr() * weight(hz)).sum();
    10.0 * (power / (fourier.size() as f64).powi(2)).log10() - 0.691
}

#[test]
fn the_example_is_loud_enough_and_as_loud_on_compare() {
    let room = |offsets_cm: &[[f32; 3]]| {
        let mut shoebox = Shoebox::around_a_seat(&["L", "R", "Sub"].map(String::from), offsets_cm);
        shoebox.rate = RATE;
        shoebox.simulate().unwrap()
    };
    let positions = [[0.0; 3], [0.0, 30.0, 0.0], [0.0, -30.0, 0.0], [25.0, 0.0, -10.0], [-25.0, 0.0, 10.0]];
    let mut design = design(room(&positions), &Options::default(), &()).unwrap();
    design.turn_down_to(-10.0);
    let ears = Arc::new(room(&[[0.0, 9.0, 0.0], [0.0, -9.0, 0.0]]));
    let [corrected, compared] = [false, true].map(|compare| {
        let mut controls = Controls::at_the_ears();
        controls.compare = compare;
        let tape = Tape::default();
        let queue = Box::new(tape.clone());
        let open = move |rate, _, _| Ok(Outlet { rate, queue, check: Box::new(|| Ok(())) });
        let programme = Programme::at_the_ears(design.preset.clone(), ears.clone());
        let _player = Player::start(Song::BuiltIn, 0.0, programme, controls, open);
        tape.run(2 * SECOND);
        let heard = tape.run(15 * SECOND / 2);
        let peak = heard.concat().iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
        assert!(peak < 0.7, "{peak}");
        lufs(&heard)
    });
    assert!((corrected - compared).abs() < 1.0 && corrected > -26.0, "{corrected} and {compared} LUFS");
}
