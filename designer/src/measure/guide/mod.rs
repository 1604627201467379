//! Guided measuring as a state machine, for any front end and any [`Equipment`].
//!
//! A front end makes a [`Plan`], shows [`Guide::question`], and hands the reply to [`Guide::answer`], which does the work
//! and reports on it in [`Event`]s. Setting the stop flag ends that at once, with the speakers silent and the question as
//! it was. Every take that was saved is in the room's folder, so nothing is lost whenever the guide is dropped.

mod external;
mod history;
mod level;
mod level_check;
mod placing;
mod plan;
mod positions;
mod protocol;
mod request;
mod state;
mod steps;
mod verification;
mod verifying;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[expect(deprecated, reason = "the old paths stay")]
pub use crate::compat::{Heard, Spot};
use evenfield_preset::audio::Audio;
pub use external::Files;
pub use level_check::LevelCheck;
pub use plan::Plan;
pub use positions::MicPosition;
pub use protocol::{Answer, Doubt, Event, Failure, Knob, Level, Miswired, Question, SpeakerLevel, Unheard};
pub use request::Request;
use state::Checked;
pub use state::Guide;
pub(crate) use verification::Verification;

use super::equipment::{LatencyAllowance, seconds_of};
use super::{Deconvolved, Equipment, Options, Playable, Signal, SweepSequence, deconvolve};
use crate::free_name::first_free;
use crate::problem::Problem;
use crate::room::{Folder, RECORDINGS, Runs, Settings};
use crate::{Error, Result, dsp};

/// A take is louder than its own silences by more than this, or the microphone heard none of it.
const LEAST_RISE_DB: f64 = 6.0;

impl Guide {
    /// Makes no sound yet. Whoever sets `stop` clears it before the next answer.
    pub fn new(plan: Plan, equipment: Box<dyn Equipment>, stop: Arc<AtomicBool>) -> Result<Self> {
        let found = equipment.rate();
        let rate = plan.rate();
        let is_external = plan.request.external;
        if found != rate && !is_external {
            return Err(Error::Failed(format!(
                "the output runs at {found} Hz, not {rate} Hz; set it to {rate} Hz, or measure a new room at {found} Hz"
            )));
        }
        let mut guide = Self {
            plan,
            equipment,
            stop,
            question: Question::Ready,
            latency: LatencyAllowance::default(),
            checked: if is_external { Checked::Elsewhere } else { Checked::No },
            doubtful: None,
            chosen: Vec::new(),
        };
        if is_external {
            guide.question = guide.next_from(0);
        }
        Ok(guide)
    }

    /// What is being measured, with the positions that are done so far.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// What it waits for.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// Stores the wiring now, and not only with the first take.
    pub fn store_wiring(&mut self) -> Result<()> {
        self.plan.store_wiring()
    }

    /// Changes the time to step aside before each sound.
    pub fn set_wait(&mut self, seconds: f64) {
        self.plan.request.wait_s = seconds;
    }

    /// Acts on an answer, and returns once there is a new question.
    pub fn answer(&mut self, answer: Answer, tell: &mut dyn FnMut(Event)) -> Result<()> {
        use Question::{Done, Doubtful, Failed, Place, Ready, RightSpeakers, Unheard};
        self.question = match (self.question.clone(), answer) {
            (_, Answer::Finish) => Done,
            (Ready, Answer::Yes) | (RightSpeakers(_) | Unheard(_), Answer::Again) => {
                self.question = Ready;
                self.check_level(tell)?
            }
            (RightSpeakers(_), Answer::No) => Ready,
            (RightSpeakers(level), Answer::Yes) => {
                self.checked = Checked::Yes(LevelCheck::of(&self.plan, level, self.latency));
                self.next_from(0)
            }
            (Place(position), Answer::Yes) | (Doubtful(position, _) | Failed(position, _), Answer::Again) => {
                self.measure(position, tell)?
            }
            (Place(position) | Doubtful(position, _) | Failed(position, _), Answer::Skip) => {
                self.next_from(position + 1)
            }
            (Doubtful(position, _), Answer::Keep) => match self.doubtful.clone() {
                Some(result) => self.keep(position, &result, tell)?,
                None => Place(position),
            },
            (_, Answer::Measure(position))
                if !matches!(self.checked, Checked::No) && position < self.plan.spots.len() =>
            {
                self.chosen.push(position);
                self.measure(position, tell)?
            }
            (question, _) => question,
        };
        Ok(())
    }

    /// Keeps the room's takes as an earlier run, and makes the doubtful take the first of a new one. With no such take
    /// it does nothing.
    pub fn start_new_run(&mut self, tell: &mut dyn FnMut(Event)) -> Result<()> {
        let (&Question::Doubtful(position, _), Some(take), None) =
            (&self.question, self.doubtful.clone(), &self.plan.verification)
        else {
            return Ok(());
        };
        Runs(&self.plan.folder).start_new()?;
        for spot in &mut self.plan.spots {
            spot.is_measured = false;
        }
        self.chosen = vec![position];
        self.question = self.keep(position, &take, tell)?;
        Ok(())
    }

    /// Waits a moment, and returns the microphone's peak since the last call.
    pub fn meter(&mut self) -> Result<f32> {
        Ok(self.equipment.hear()?.peak())
    }

    /// Plays a take, and tells whose sweep is on.
    fn record_take(
        &mut self,
        take: &SweepSequence,
        sound: Playable,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Audio> {
        let seconds = seconds_of(sound.audio()) + self.latency.seconds;
        let mut sweeping = None;
        self.record(sound, self.latency.seconds, &mut |event| {
            if let Event::Meter(_, Some(done)) = event
                && let Some(speaker) = take.speaker_at(done * seconds)
                && sweeping.replace(speaker) != Some(speaker)
            {
                tell(Event::Sweeping(speaker));
            }
            tell(event);
        })
    }

    /// A name in the recordings' folder that no earlier take has.
    fn recording_path(&self, position: usize) -> PathBuf {
        let name = &self.plan.spots[position].name;
        let kind = if self.plan.verification.is_some() { "verify" } else { "take" };
        let path =
            |number: usize| self.plan.folder.join(RECORDINGS).join(format!("{name}-{kind}{number}.wav"));
        first_free(path, |path| !path.exists())
    }

    fn measure(&mut self, position: usize, tell: &mut dyn FnMut(Event)) -> Result<Question> {
        self.plan.check_folder()?;
        let take = self.plan.take();
        let path = self.recording_path(position);
        let sound = self.plan.playable()?;
        let unfaded = take.unfaded()?;
        let signal = Signal::of(&path, &unfaded)?;
        tell(Event::Preparing(position));
        if let Some(refusal) = self.confirm_level(tell)? {
            return Ok(refusal);
        }
        self.count_down(tell)?;
        tell(Event::Measuring(position));
        let recording = if self.plan.request.external {
            self.listen_for_take(&signal, tell)?
        } else {
            Ok(self.record_take(&take, sound, tell)?)
        };
        let (recording, dropouts) = match recording {
            Ok(recording) => (recording, self.equipment.glitches()),
            Err(failure) => return Ok(Question::Failed(position, failure)),
        };
        self.plan.check_folder()?;
        recording.write(&path)?;
        unfaded.write_with_comment(&path.with_extension("sweep.wav"), &take.comment())?;
        let allows_silence = self.plan.verification.is_some();
        let options = Options { speakers: take.speakers.clone(), allows_silence, ..Options::default() };
        let mut result = match deconvolve(&path, &recording, &signal, &options) {
            Ok(result) => result,
            Err(_) if is_flat(&recording) => return Ok(Question::Failed(position, Failure::Muted)),
            Err(Error::File(evenfield_preset::Error::Invalid { problem, .. })) => {
                let cause = if dropouts > 0 { Doubt::Dropouts(dropouts).to_string() } else { problem };
                return Ok(Question::Failed(position, Failure::Spoiled(cause)));
            }
            Err(Error::Problem(Problem::SweepMissing { .. })) if dropouts > 0 => {
                return Ok(Question::Failed(
                    position,
                    Failure::Spoiled(Doubt::Dropouts(dropouts).to_string()),
                ));
            }
            Err(Error::Problem(Problem::SweepMissing { found, expected, .. })) => {
                return Ok(Question::Failed(position, Failure::SweepMissing { found, expected }));
            }
            Err(error) => return Err(error),
        };
        let mut doubts = Vec::from_iter((dropouts > 0).then_some(Doubt::Dropouts(dropouts)));
        doubts.extend(result.warnings.drain(..).map(Doubt::Flawed));
        if self.plan.verification.is_none() {
            let mut others = Folder(&self.plan.folder).positions();
            let heard = &result.responses[0];
            // Takes that are about to be replaced say nothing of how things should be.
            others.retain(|name| {
                self.plan
                    .spots
                    .iter()
                    .enumerate()
                    .all(|(index, known)| known.name != *name || (known.is_measured && index != position))
            });
            let spot = &self.plan.spots[position];
            let latest = history::Latest { speakers: &take.speakers, responses: heard, rate: result.rate };
            let repeated = (spot.is_measured || self.plan.request.replace).then_some(&*spot.name);
            doubts.extend(latest.doubts(&self.plan.folder, &others, repeated));
            doubts.extend(
                history::only_bass(&take.speakers, heard, result.rate)
                    .into_iter()
                    .filter(|_| take.sweep.band_hz[1] > 3000.0),
            );
        }
        result.warnings = doubts.iter().map(Doubt::to_string).collect();
        tell(Event::Heard(position, Box::new(result.clone())));
        if doubts.is_empty() {
            return self.keep(position, &result, tell);
        }
        self.doubtful = Some(result);
        Ok(Question::Doubtful(position, doubts))
    }

    fn keep(
        &mut self,
        position: usize,
        result: &Deconvolved,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Question> {
        let name = [self.plan.spots[position].name.clone()];
        let room = result.room(&name)?;
        if let Some(verification) = &self.plan.verification {
            tell(Event::Verified((verification.judge)(room)?));
            return Ok(Question::Done);
        }
        let folder = self.plan.folder.clone();
        self.plan.check_folder()?;
        room.save(&folder, self.plan.request.replace || self.chosen.contains(&position))?;
        self.plan.store_wiring()?;
        Settings::edit(&folder, |settings| {
            settings.device = self.equipment.output_id().or(settings.device.take());
            settings.set_timing(&name, &Folder(&folder).positions(), true);
            // Once room.toml maps the takes, one that it does not list is left out.
            if !settings.takes.is_empty() {
                for speaker in room.speaker_names() {
                    settings.takes.insert(format!("{speaker}/{}", name[0]), vec![speaker, name[0].clone()]);
                }
            }
        })?;
        self.plan.spots[position].is_measured = true;
        tell(Event::Saved(position));
        Ok(self.next_from(if self.chosen.contains(&position) { 0 } else { position + 1 }))
    }
}

/// Whether a recording stays at its own noise, but for a click or two.
fn is_flat(recording: &Audio) -> bool {
    let treble =
        dsp::filtered(&recording.channels[0], recording.rate.into(), |hz| dsp::high_pass(4, 150.0, hz));
    let mut powers: Vec<f64> =
        treble.chunks_exact(recording.rate as usize / 10).map(|part| dsp::energy(part) + 1e-30).collect();
    powers.sort_by(f64::total_cmp);
    dsp::power_db(powers[powers.len() * 19 / 20] / powers[powers.len() / 10]) < LEAST_RISE_DB
}
