//! The player, and exports that follow the room.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use egui::Key;
use evenfield::play::{Outlet, Queue};
use evenfield_app::OpenOutput;
use evenfield_tests::Scratch;

use crate::user::{self, User};
use crate::{RATE, installing_a_pair, start};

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
    assert!((1e-3..0.1).contains(&peak), "{peak}");
    user.drags("Bass handle", egui::vec2(0.0, -10.0));
    user.window.key_press(Key::C);
    user.rests();
    assert!(headphones.listen(&mut user) > 1e-3 && !scratch.path("home/current.wav").exists());

    user.window.key_press(Key::Escape);
    user.window.run_steps(2);
    assert!(!headphones.is_playing());
    scratch.write("My mix.wav", 44_100, &evenfield_tests::signal::noise(1, 2, 44_100));
    user.drops(&[scratch.path("My mix.wav")]);
    user.sees("My mix");
    headphones.listen(&mut user);
    user.clicks("Measure");
    assert!(!headphones.is_playing());

    user.clicks("Listen");
    user.window.key_press(Key::Space);
    headphones.listen(&mut user);
    headphones.is_unplugged.store(true, Ordering::Relaxed);
    user.sees("unplugged");
    assert!(!headphones.is_playing());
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
    user.chooses("Player", "Equalizer APO");
    user.sees("Include: equalizer-apo.txt");
    std::fs::create_dir(scratch.path("apo")).unwrap();
    user.clicks("Keep it up to date");
    user.finds("Path");
    user.window.event(egui::Event::Text(scratch.path("apo").to_string_lossy().into()));
    user.clicks("Open");
    user.sees("is kept up to date");
    let filters =
        || std::fs::read(scratch.path(&format!("apo/equalizer-apo_txt-filters-{RATE}.wav"))).unwrap();
    let change = |user: &mut User| {
        user.clicks("Shape");
        user.drags("Bass handle", egui::vec2(0.0, -10.0));
        user.clicks("Listen");
        user.rests();
    };
    let before = filters();
    change(&mut user);
    assert!(filters() != before);
    std::fs::remove_dir_all(scratch.path("apo")).unwrap();
    change(&mut user);
    user.sees("The export could not be updated");
    user.sees("Installed, and up to date");
}
