//! The level check, and the meter.

use evenfield::measure::Take;
use evenfield::measure::device::Rig;
use evenfield::{Error, Progress, Result};
use evenfield_preset::audio::Audio;

use super::prompt::Prompt;
use crate::cli::console::{Bar, note};
use crate::cli::shared::decibels;

const START_DB: f64 = -48.0;
const STEP_DB: f64 = 6.0;
/// Rising stops here, which leaves room for one more step and for modes that a short sweep misses.
const LOUD_ENOUGH_DB: f32 = -20.0;
/// Or when the sweep is this far above the room's noise.
const CLEAR_DB: f32 = 50.0;

fn meter(peak: f32) -> String {
    let lit = ((decibels(peak) + 72.0) / 3.0).clamp(0.0, 24.0) as usize;
    format!("[{:24}] {:4.0} dBFS", "#".repeat(lit), decibels(peak).max(-99.0))
}

/// Plays and records, with a bar for the time and a meter for the microphone.
pub fn play(rig: &mut Rig, what: &str, signal: &Audio) -> Result<Audio> {
    let bar = Bar::new();
    bar.begin(what, 100);
    rig.play_and_record(signal, |done, peak| {
        bar.0.set_position((100.0 * done) as u64);
        bar.0.set_message(meter(peak));
    })
}

/// Raises a short sweep on the first speaker from very quiet, and returns the level to measure at.
/// `route` turns a signal for the take's channels into one for the sound card's.
pub fn check(
    rig: &mut Rig,
    take: &Take,
    prompt: &Prompt,
    route: &dyn Fn(Audio) -> Result<Audio>,
) -> Result<f64> {
    let speaker =
        take.speakers.iter().position(|name| !evenfield::room::is_subwoofer_name(name)).unwrap_or(0);
    loop {
        note(&format!("Checking the level on {}, starting quietly.", take.speakers[speaker]));
        let noise_db = decibels(
            play(
                rig,
                "Listening",
                &Audio { rate: rig.rate(), channels: vec![vec![0.0; rig.rate() as usize / 4]] },
            )?
            .peak(),
        );
        let (mut sweep, mut level_db) = (take.sweep, START_DB.min(take.sweep.level_db));
        sweep.seconds = 0.6;
        let heard_db = loop {
            sweep.level_db = level_db;
            let mut channels = vec![Vec::new(); take.channels.iter().max().map_or(1, |last| last + 1)];
            channels[take.channels[speaker]] = sweep
                .audio()?
                .channels
                .concat()
                .into_iter()
                .skip(sweep.rate as usize / 2)
                .take(sweep.rate as usize * 6 / 10)
                .collect();
            let peak = play(rig, "Level check", &route(Audio { rate: sweep.rate, channels })?)?.peak();
            note(&format!("  played {level_db:3.0} dBFS, heard {}", meter(peak)));
            if decibels(peak) > LOUD_ENOUGH_DB.min(noise_db.max(-90.0) + CLEAR_DB)
                || level_db >= take.sweep.level_db
            {
                break decibels(peak);
            }
            level_db = (level_db + STEP_DB).min(take.sweep.level_db);
        };
        let unheard = "the microphone does not hear the speaker; check the devices, --input-channel, the volume and any phantom power";
        let advice = match heard_db - noise_db {
            ..6.0 => unheard,
            _ if heard_db > -6.0 => "that is close to clipping; turn the microphone's gain down",
            ..20.0 => "that is barely above the room's noise; turn the speakers up",
            _ => "that is a good level; leave every volume control as it is from now on",
        };
        note(&format!("Level check: {advice}."));
        match prompt.ask("Press Enter to go on, or r and Enter to check again.")? {
            Some('r') => {}
            None if advice == unheard => return Err(Error::Failed(unheard.into())),
            _ => return Ok(level_db),
        }
    }
}
