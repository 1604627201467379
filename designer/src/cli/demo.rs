//! `evenfield demo`.

use std::path::{Path, PathBuf};

use clap::Args;
use evenfield::design::{Options, design};
use evenfield::measure::{self, Signal, Sweep, SweepSequence};
use evenfield::play::tune;
use evenfield::render::render_audio;
use evenfield::report::design_page;
use evenfield::room::simulate::Shoebox;
use evenfield::room::{Room, refuse_to_overwrite};
use evenfield::{Progress, Result};
use evenfield_preset::atomic_write;
use evenfield_preset::audio::Audio;
use rayon::prelude::*;

use super::console::{Bar, Printed, quoted};

/// Marks a folder as the demo's own, and so as safe to write again.
const NOTE: (&str, &str) = (
    "about.txt",
    "`evenfield demo` made this folder from a simulated room, and replaces its files when it runs again.\n",
);

/// Run the whole story on a simulated room: sweep, deconvolve, design, report and listen
#[derive(Args)]
#[command(after_help = "Example:\n  evenfield demo -o /tmp/demo")]
pub struct Demo {
    /// The folder to write
    #[arg(short, long, value_name = "DIR", default_value = "evenfield-demo")]
    output: PathBuf,
}

impl Demo {
    pub fn run(self) -> Result<Printed> {
        let file = |name: &str| self.output.join(name);
        let bar = Bar::new();
        let ours = std::fs::read(file(NOTE.0)).is_ok_and(|note| note == NOTE.1.as_bytes());
        for name in
            [NOTE.0, "sweep.wav", "preset.wav", "report.html", "before.wav", "after.wav", "room/room.toml"]
        {
            refuse_to_overwrite(&file(name), ours).map_err(|_| {
                evenfield_preset::Error::invalid(&file(name), "it exists already; give -o a new folder")
            })?;
        }
        let truth = Shoebox::furnished([5.2, 4.1, 2.6], 2, 7, 0.7, 1).simulate()?;
        let mut sweep = Sweep::default();
        sweep.seconds = 2.0;
        let take = SweepSequence::new(sweep, truth.speaker_names());
        let room = measure_simulated(&truth, &take, &bar)?;
        room.save(&file("room"), ours)?;
        atomic_write::write(&file(NOTE.0), NOTE.1.as_bytes())?;
        take.write(&file("sweep.wav"))?;

        let mut design = design(room, &Options::default(), &bar)?;
        design.preset.name = "Demo studio".into();
        design.preset.write(&file("preset.wav"))?;
        atomic_write::write(&file("report.html"), design_page(&design).as_bytes())?;

        let tune = tune(truth.rate);
        let mut plain = design.preset.clone();
        plain.paths = plain.crossover_paths().unwrap_or_default();
        for (name, preset) in [("before.wav", &plain), ("after.wav", &design.preset)] {
            let mut heard = listen(&truth, 0, &render_audio(preset, &tune)?);
            let rms = (heard.channels[0].iter().map(|sample| sample * sample).sum::<f32>()
                / tune.frames() as f32)
                .sqrt();
            for sample in &mut heard.channels[0] {
                *sample *= 0.08 / rms;
            }
            heard.write(&file(name))?;
        }
        let mut printed = super::design::summary(&design);
        printed.wrote("output", &self.output);
        printed.say(format!(
            "Open {} in a browser, and compare before.wav with after.wav on headphones.",
            quoted(&file("report.html"))
        ));
        Ok(printed)
    }
}

/// What a microphone hears when each speaker plays one channel.
fn listen(room: &Room, position: usize, played: &Audio) -> Audio {
    Audio {
        rate: room.rate,
        channels: vec![measure::heard_at(room, position, played.channels.iter().map(Vec::as_slice))],
    }
}

/// Plays the take in the room, adds a little noise, and deconvolves it at each position.
fn measure_simulated(truth: &Room, take: &SweepSequence, progress: &dyn Progress) -> Result<Room> {
    let played = take.audio()?;
    let signal = Signal::of(Path::new("sweep"), &played)?;
    progress.begin("Measuring", truth.positions.len());
    let at = |position: usize| {
        let mut recording = listen(truth, position, &played);
        let mut rng = fastrand::Rng::with_seed(position as u64);
        for sample in &mut recording.channels[0] {
            *sample += 1e-4 * (rng.f32() - 0.5);
        }
        let mut result =
            measure::deconvolve(Path::new("recording"), &recording, &signal, &measure::Options::default())?;
        progress.step();
        Ok(result.responses.swap_remove(0))
    };
    let responses = (0..truth.positions.len()).into_par_iter().map(at).collect::<Result<_>>()?;
    Room::new(truth.rate, &truth.speaker_names(), &truth.position_names(), responses)
}
