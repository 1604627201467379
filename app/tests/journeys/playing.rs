//! The player, and exports that follow the room.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use egui::Key;
use evenfield::play::{Outlet, Queue};
use evenfield_app::OpenOutput;
use evenfield_preset::monitors::Device;
use evenfield_preset::{FilterPath, Preset};
use evenfield_tests::Scratch;

use crate::user::{self, User};
use crate::{RATE, installing_a_pair, start, with_two_imports};

/// A device that plays in real time, and keeps the left channel.
#[derive(Clone, Default)]
struct Headphones {
    heard: Arc<Mutex<Vec<f32>>>,
    is_open: Arc<AtomicBool>,
    is_unplugged: Arc<AtomicBool>,
}

struct Playing(Headphones, Instant, usize);

impl Queue for Playing {
    fn is_full(&self) -> bool {
        self.2 as f64 > self.1.elapsed().as_secs_f64() * f64::from(RATE)
    }

    fn is_empty(&self) -> bool {
        true
    }

    fn push(&mut self, channels: &[Vec<f32>]) {
        assert_eq!(channels.len(), 2);
        self.2 += channels[0].len();
        self.0.heard.lock().unwrap().extend(&channels[0]);
    }
}

impl Drop for Playing {
    fn drop(&mut self) {
        self.0.is_open.store(false, Ordering::Relaxed);
    }
}

impl Headphones {
    fn open(&self, rate: u32) -> Outlet {
        self.is_open.store(true, Ordering::Relaxed);
        let is_unplugged = self.is_unplugged.clone();
        let check = move || {
            if is_unplugged.load(Ordering::Relaxed) { Err(evenfield::Error::Rerouted) } else { Ok(()) }
        };
        Outlet { rate, queue: Box::new(Playing(self.clone(), Instant::now(), 0)), check: Box::new(check) }
    }

    fn is_playing(&self) -> bool {
        self.is_open.load(Ordering::Relaxed)
    }

    /// The peak of the next second.
    fn listen(&self, user: &mut User) -> f64 {
        self.heard.lock().unwrap().clear();
        user.waits("a second of sound", |_| self.heard.lock().unwrap().len() > RATE as usize);
        evenfield_tests::signal::peak(&self.heard.lock().unwrap())
    }
}

#[test]
fn a_visitor_hears_the_example_from_one_click_and_the_player_stops_whenever_it_must() {
    let scratch = Scratch::default();
    let headphones = Headphones::default();
    let mut services = user::services();
    let device = headphones.clone();
    services.open_output = OpenOutput(Arc::new(move |_, rate, _, _| Ok(device.open(rate))));
    let mut user = User::with_services(user::config(&scratch.path(""), RATE), services, user::SIZE);
    user.clicks("Hear an example");
    let peak = headphones.listen(&mut user);
    // Its first second, while it still rises, is loud enough to hear and far from clipping.
    assert!((0.05..0.5).contains(&peak), "{peak}");
    user.drags("Bass handle", egui::vec2(0.0, -10.0));
    user.window.key_press(Key::C);
    user.rests();
    assert!(headphones.listen(&mut user) > 1e-3 && !scratch.path("home/current.wav").exists());

    user.window.key_press(Key::Escape);
    user.waits("the device to close", |_| !headphones.is_playing());
    scratch.write("My mix.wav", 44_100, &evenfield_tests::signal::noise(1, 2, 44_100));
    user.drops(&[scratch.path("My mix.wav")]);
    user.sees("My mix");
    headphones.listen(&mut user);
    user.clicks("Measure");
    user.waits("the device to close", |_| !headphones.is_playing());

    user.clicks("Sound");
    user.window.key_press(Key::Space);
    headphones.listen(&mut user);
    headphones.is_unplugged.store(true, Ordering::Relaxed);
    user.sees("unplugged");
    assert!(!headphones.is_playing());
    headphones.is_unplugged.store(false, Ordering::Relaxed);
    user.window.key_press(Key::Space);
    headphones.listen(&mut user);
    assert!(!user.reads().contains("unplugged"));

    user.clicks("Studio");
    user.rests();
    assert!(!user.reads().contains("Your rooms"), "the example is no room of the user's");
}

/// A device that notes its id, and the peak of each block on each of its outputs.
struct Card {
    started: Instant,
    frames: usize,
    peaks: Arc<Mutex<Vec<Vec<f64>>>>,
}

impl Queue for Card {
    fn is_full(&self) -> bool {
        self.frames as f64 > self.started.elapsed().as_secs_f64() * f64::from(RATE)
    }

    fn is_empty(&self) -> bool {
        true
    }

    fn push(&mut self, channels: &[Vec<f32>]) {
        self.frames += channels[0].len();
        self.peaks
            .lock()
            .unwrap()
            .push(channels.iter().map(|channel| evenfield_tests::signal::peak(channel)).collect());
    }
}

#[test]
fn a_click_on_a_card_plays_that_set_on_its_own_outputs_with_no_jump_and_removing_it_starts_no_other() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    scratch.json("monitors 2 --trim -40");
    let tone: Vec<f32> =
        (0..30 * RATE).map(|frame| 0.5 * (frame as f32 * std::f32::consts::FRAC_PI_4).sin()).collect();
    scratch.write("tone.wav", RATE, &[tone.clone(), tone]);
    let peaks = Arc::new(Mutex::new(Vec::new()));
    let mut services = user::services();
    let noted = peaks.clone();
    services.open_output = OpenOutput(Arc::new(move |_, rate, _, _| {
        let queue = Box::new(Card { started: Instant::now(), frames: 0, peaks: noted.clone() });
        Ok(Outlet { rate, queue, check: Box::new(|| Ok(())) })
    }));
    let mut user = User::with_services(user::config(&scratch.path(""), RATE), services, user::SIZE);
    let blocks_of = |width: usize| -> Vec<Vec<f64>> {
        peaks.lock().unwrap().iter().filter(|block| block.len() == width).cloned().collect()
    };
    user.clicks("Play on Phones");
    user.drops(&[scratch.path("tone.wav")]);
    user.waits("sound on the headphones", |_| blocks_of(4).len() > 40);
    user.clicks("Play on Mains");
    user.waits("sound on the mains", |_| blocks_of(2).len() > 16);

    let on_phones = blocks_of(4);
    assert!(on_phones.iter().all(|block| block[..2] == [0.0, 0.0]) && blocks_of(2)[15][0] > 0.0);
    // Sixteen blocks are at most a quarter of a second, in which it may rise by 3 dB of the 40.
    let reached = on_phones.iter().map(|block| block[2]).fold(0.0, f64::max);
    assert!(blocks_of(2)[15][0] < 1.6 * reached, "{} after {reached}", blocks_of(2)[15][0]);

    user.clicks_each(["More for Mains", "Remove it", "Yes, remove"]);
    user.finds("Play");
    user.rests();
    assert_eq!(blocks_of(4).len(), on_phones.len());
}

/// Installs a stereo set on the device "Studio interface", with a speaker for the left input only.
fn with_a_left_speaker(scratch: &Scratch) {
    let (file, names) = (scratch.path("home/current.wav"), Preset::channel_names(2));
    let left = FilterPath { input: 0, output: 0, taps: vec![0.5] };
    let mut preset = Preset::new(&file, RATE, names.clone(), names, vec![left]).unwrap();
    preset.device = Some(Device { id: "usb-0001".into(), name: "Studio interface".into() });
    preset.write(&file).unwrap();
}

#[test]
fn the_player_names_a_channel_that_has_sound_and_no_speaker() {
    let scratch = Scratch::default();
    with_a_left_speaker(&scratch);
    let noise = evenfield_tests::signal::noise(1, 2, 30 * RATE as usize);
    scratch.write("left.wav", RATE, &[noise[0].clone(), vec![0.0; noise[0].len()]]);
    scratch.write("both.wav", RATE, &noise);
    let headphones = Headphones::default();
    let mut services = user::services();
    let device = headphones.clone();
    services.open_output = OpenOutput(Arc::new(move |_, rate, _, _| Ok(device.open(rate))));
    let mut user = User::with_services(user::config(&scratch.path(""), RATE), services, user::SIZE);
    user.rests();

    user.drops(&[scratch.path("left.wav")]);
    assert!(headphones.listen(&mut user) > 0.0);
    assert!(!user.reads().contains("no speaker"), "a silent channel is no loss");
    user.drops(&[scratch.path("both.wav")]);
    user.sees("both has sound on channel 2, which no speaker of this set plays.");
}

#[test]
fn a_device_that_is_unplugged_is_called_by_its_name() {
    let scratch = Scratch::default();
    with_a_left_speaker(&scratch);
    let mut services = user::services();
    services.open_output = OpenOutput(Arc::new(|wanted, _, _, _| {
        assert_eq!(wanted.as_deref(), Some("usb-0001"));
        let direction = evenfield_soundcard::Direction::Output;
        Err(evenfield_soundcard::Error::NoDevice { direction, wanted }.into())
    }));
    let mut user = User::with_services(user::config(&scratch.path(""), RATE), services, user::SIZE);
    user.rests();
    user.clicks("Play");
    user.sees("There is no output device");
    let screen = user.reads();
    assert!(
        screen.contains("no output device Studio interface.") && !screen.contains("usb-0001"),
        "{screen}"
    );
}

#[test]
fn a_song_that_is_dropped_with_no_room_open_leaves_no_folder() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    scratch.write("song.wav", 8000, &evenfield_tests::signal::noise(1, 2, 30 * 8000));
    user.drops(&[scratch.path("song.wav")]);
    user.sees("song is a song. Open or measure a room");
    assert!(!scratch.path("rooms").exists());
}

#[test]
fn an_export_is_kept_up_to_date_in_a_chosen_folder_and_says_so_when_it_cannot_be() {
    let scratch = Scratch::default();
    let mut user = installing_a_pair(&scratch, 1);
    user.rests();
    user.clicks("Export");
    user.chooses("Player", "Equalizer APO");
    user.sees("Include: equalizer-apo.txt");
    std::fs::create_dir(scratch.path("apo")).unwrap();
    user.clicks("Keep it up to date");
    user.finds("Path");
    user.window.event(egui::Event::Text(scratch.path("apo").to_string_lossy().into()));
    user.clicks("Open");
    user.sees("is kept up to date");
    user.clicks("Close");
    let filters =
        || std::fs::read(scratch.path(&format!("apo/equalizer-apo_txt-filters-{RATE}.wav"))).unwrap();
    let change = |user: &mut User| {
        user.drags("Bass handle", egui::vec2(0.0, -10.0));
        user.rests();
    };
    let before = filters();
    change(&mut user);
    assert!(filters() != before);
    std::fs::remove_dir_all(scratch.path("apo")).unwrap();
    change(&mut user);
    user.clicks("Studio");
    user.sees("Its export has failed");
    user.clicks("See why the export of Simulated room failed");
    user.sees("its folder has gone");
    user.clicks("Stop updating equalizer-apo.txt");
    user.sees("Up to date");
}

#[test]
fn the_steps_for_camilladsp_are_true_for_headphones_too() {
    let scratch = Scratch::default();
    with_two_imports(&scratch);
    let mut user = start(&scratch);
    user.clicks_each(["More for Phones", "Export it"]);
    user.chooses("Player", "CamillaDSP");
    user.sees("camilladsp-devices.yml");
    user.clicks("Export it once");
    user.rests();
    let devices = scratch.path("rooms/_exports/Set 2/camilladsp-devices.yml");
    let mine = std::fs::read_to_string(&devices).unwrap().replace("Stdout", "Pulse");
    std::fs::write(&devices, mine).unwrap();
    user.clicks("Export it once");
    user.rests();
    assert!(std::fs::read_to_string(devices.with_file_name("camilladsp.yml")).unwrap().contains("Pulse"));
}
