//! `evenfield play`.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use clap::Args;
use evenfield::Result;
use evenfield::measure::device::Choice;
use evenfield::play::{Controls, Outlet, Player, Programme, Song};
use evenfield::studio::Studio;
use evenfield_preset::atomic_write;
use evenfield_preset::monitors::{self, outputs_in_words};
use serde_json::json;

use super::console::{Printed, catch_interrupt};
use super::shared::between;

/// Play a song through a preset, on its own outputs and with its trim. Ctrl-C stops it
#[derive(Args)]
#[command(after_help = "Example:\n  evenfield play room.wav song.flac --output scarlett --volume -10")]
pub struct Play {
    /// The preset, or a monitor set's file
    preset: PathBuf,
    /// The song, in any format that `render` reads
    song: PathBuf,
    /// The speakers' device: part of its name, or its id [default: the set's, or else the system's]
    #[arg(long, value_name = "DEVICE")]
    output: Option<String>,
    /// How far to turn it down
    #[arg(long, value_name = "DB", default_value_t = -20.0, allow_negative_numbers = true, value_parser = between(-80.0, 0.0))]
    volume: f64,
}

impl Play {
    pub fn run(self) -> Result<Printed> {
        let programme = Programme::of_file(&self.preset)?;
        // A set of an earlier release has its device only in its room.
        let of_set = || {
            Studio::read(atomic_write::folder_of(&self.preset))
                .set(monitors::set_of(&self.preset)?)?
                .device
                .clone()
        };
        let stored = if self.output.is_some() { None } else { programme.device().cloned().or_else(of_set) };
        let mut choice = Choice::default();
        match &stored {
            Some(device) => choice = Choice::stored(None, Some(device.id.clone())),
            None => choice.output = self.output,
        }
        if let Some((name, value)) = choice.server_variable() {
            // SAFETY: the command has started no other thread that reads the environment.
            unsafe { std::env::set_var(name, value) };
        }
        let mut controls = Controls::default();
        controls.volume_db = self.volume as f32;
        controls.is_looping = false;
        let is_interrupted = catch_interrupt()?;
        let open = move |rate, outputs, stop| {
            Outlet::on_device(&choice, rate, outputs, stop)
                .map_err(|error| error.with_device_name(|_| Some(stored.as_ref()?.name.clone())))
        };
        let mut player = Player::start(Song::File(self.song.clone()), 0.0, programme, controls, open);
        while !is_interrupted.load(Ordering::Relaxed) && player.outcome().transpose()?.is_none() {
            std::thread::sleep(Duration::from_millis(20));
        }
        let mut printed = Printed::new("", json!({}));
        let lost = player.take_lost_channels();
        if !lost.is_empty() {
            let (song, channels) = (self.song.display(), outputs_in_words(&lost));
            printed.warn(format!(
                "{song}: no speaker of the preset plays its channel {channels}; mix it down first"
            ));
        }
        Ok(printed)
    }
}
