//! Whole journeys through the window, on the simulated rig.

mod again;
mod help;
mod library;
mod looks;
mod measuring;
mod opening;
mod playing;
mod shaping;
mod studio;
mod user;

use evenfield_preset::Preset;
use evenfield_tests::Scratch;
use evenfield_tests::signal::error_db;
use user::User;

const RATE: u32 = 16_000;
const ROOM: &str = "rooms/Simulated room";

fn start(scratch: &Scratch) -> User {
    User::new(user::config(&scratch.path(""), RATE))
}

/// A room that the command has made, open at the tab Sound.
fn shaping(scratch: &Scratch) -> User {
    scratch.json(&format!("simulate -o room --positions 3 --rate {RATE}"));
    let mut user = start(scratch);
    user.drops(&[scratch.path("room")]);
    user.sees("tested where no microphone stood");
    user
}

/// A simulated pair that was measured at so many positions, just after Install was chosen.
fn installing_a_pair(scratch: &Scratch, positions: usize) -> User {
    let mut user = start(scratch);
    user.sets_up("Stereo");
    user.measures(1..=positions);
    user.clicks_each(["Sound", "Install this simulated room"]);
    user
}

/// Two sets that need no designing: Mains on outputs 1-2, and Phones on 3-4.
fn with_two_imports(scratch: &Scratch) {
    std::fs::write(scratch.path("eq.txt"), "Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 1\n").unwrap();
    scratch.json(&format!("import eq.txt --rate {RATE} --name Mains --install"));
    scratch.json(&format!("import eq.txt --rate {RATE} --name Phones --monitor 2 --first-output 3"));
}

fn playing(scratch: &Scratch) -> Preset {
    Preset::read(&scratch.path("home/current.wav")).unwrap()
}

/// The command designs a folder into the preset that plays, to the bit.
#[track_caller]
fn assert_the_command_agrees(scratch: &Scratch, room: &str) {
    scratch.json_with("design {} -o command.wav", &[&scratch.path(room)]);
    let [commands, apps] = [Preset::read(&scratch.path("command.wav")).unwrap(), playing(scratch)];
    assert_eq!(commands.wiring(), apps.wiring());
    let [(command_routes, commands), (app_routes, apps)]: [(Vec<_>, Vec<_>); 2] = [commands, apps]
        .map(|preset| preset.paths.into_iter().map(|path| ((path.input, path.output), path.taps)).unzip());
    assert_eq!(command_routes, app_routes);
    let error_db = error_db(&commands, &apps);
    assert!(commands == apps, "they differ by {error_db} dB");
}
