//! The library's guide on a thread of its own, and what it has said so far.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use evenfield::analysis::Curves;
use evenfield::measure::guide::{Answer, Event, Files, Guide, MicPosition, Plan, Question, Request};
use evenfield::measure::verify::Verdict;
use evenfield::measure::{Equipment, SimulatedRig};
use evenfield::project::Layout;
use evenfield::room::Folder;
use evenfield::room::simulate::Shoebox;
use evenfield::{Error, Result};
use evenfield_preset::Preset;
use evenfield_preset::audio::Audio;

use super::card;
use super::config::Config;
use super::layouts::ListeningArea;
use super::memory::Devices;
use super::task::{Activity, Reporter, Task, Wake};

use crate::words;

/// How often the meter is read while nothing else goes on.
const METER_EVERY: Duration = Duration::from_millis(40);
const SIMULATED_SWEEP_S: f64 = 2.0;

/// All that a session depends on. When any of it changes, the level is checked afresh.
#[derive(Clone, PartialEq)]
pub struct Terms {
    pub folder: PathBuf,
    pub is_simulated: bool,
    pub layout: Layout,
    pub area: ListeningArea,
    pub devices: Devices,
    /// The preset to verify, in place of measuring.
    pub through: Option<Arc<Preset>>,
}

impl Terms {
    /// The speakers that sound.
    pub fn speakers(&self) -> Vec<String> {
        self.through
            .as_ref()
            .map_or_else(|| self.layout.speakers().into(), |preset| preset.wiring().speakers())
    }
}

enum Command {
    Answer(Answer, f64),
    Sound(usize),
}

enum News {
    Planned(Vec<MicPosition>),
    Opened(String, Option<Files>),
    Event(Event),
    Take(usize, Curves, f64),
    Sounded(usize, bool),
    Asking(Question, Vec<MicPosition>),
}

/// The latest take at a position.
pub struct LatestTake {
    pub spot: usize,
    pub curves: Curves,
    /// Its least margin over the noise.
    pub clear_db: f64,
    /// False while it is in doubt, and once it has been passed over.
    pub is_saved: bool,
}

/// What the guide has said so far.
#[derive(Default)]
pub struct GuideState {
    /// None until the devices are open.
    pub question: Option<Question>,
    pub spots: Vec<MicPosition>,
    pub opened: String,
    pub files: Option<Files>,
    pub meter_db: f32,
    /// None while it waits for an answer.
    pub activity: Option<Activity>,
    pub countdown_s: Option<f64>,
    pub sounding: Option<usize>,
    /// The speaker that was last sounded on its own, and whether it was heard.
    pub sounded: Option<(usize, bool)>,
    pub measuring: Option<usize>,
    pub take: Option<LatestTake>,
    pub verdict: Option<Verdict>,
    /// What went wrong last.
    pub trouble: Option<String>,
}

pub struct Session {
    terms: Terms,
    state: GuideState,
    commands: Sender<Command>,
    stop: Arc<AtomicBool>,
    task: Option<Task<News>>,
}

impl Session {
    /// It opens the devices once an `earlier` session has let go of them.
    pub fn start(terms: Terms, config: &Config, wake: &Wake, earlier: Option<Self>) -> Self {
        let (commands, inbox) = channel();
        let stop = Arc::new(AtomicBool::new(false));
        let own = terms.clone();
        let config = config.clone();
        let flag = stop.clone();
        let earlier = earlier.and_then(Self::end);
        let task = Task::start(wake, "Opening the devices", move |reporter| {
            if let Some(earlier) = earlier {
                earlier.finish();
            }
            work(&own, &config, flag, &inbox, reporter)
        });
        Self {
            terms,
            state: GuideState { activity: Some(task.activity()), meter_db: -120.0, ..GuideState::default() },
            commands,
            stop,
            task: Some(task),
        }
    }

    fn end(mut self) -> Option<Task<News>> {
        self.task.take()
    }

    /// Silences it, and waits for a take that is being saved.
    pub fn finish(self) {
        if let Some(task) = self.end() {
            task.finish();
        }
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    pub fn state(&self) -> &GuideState {
        &self.state
    }

    pub fn is_alive(&self) -> bool {
        self.task.is_some()
    }

    pub fn is_waiting(&self) -> bool {
        self.is_alive() && self.state.activity.is_none()
    }

    fn command(&mut self, command: Command) {
        if self.is_waiting() {
            self.stop.store(false, Ordering::Relaxed);
            self.state.trouble = None;
            self.state.sounded = None;
            self.state.activity = Some(Activity { what: "Listening to the room".into(), done: None });
            drop(self.commands.send(command));
        }
    }

    pub fn answer(&mut self, answer: Answer, countdown_s: f64) {
        self.command(Command::Answer(answer, countdown_s));
    }

    pub fn sound(&mut self, speaker: usize) {
        self.command(Command::Sound(speaker));
    }

    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Takes in the news. True if a take has been saved.
    pub fn poll(&mut self) -> bool {
        let state = &mut self.state;
        let mut is_saved = false;
        for news in Task::poll(&mut self.task) {
            match news {
                Ok(News::Planned(spots)) => state.spots = spots,
                Ok(News::Opened(opened, files)) => {
                    state.opened = opened;
                    state.files = files;
                }
                Ok(News::Event(Event::Saved(spot))) => {
                    is_saved = true;
                    if let Some(take) = state.take.as_mut().filter(|take| take.spot == spot) {
                        take.is_saved = true;
                    }
                }
                Ok(News::Event(event)) => state.note(event, &self.terms),
                Ok(News::Take(spot, curves, clear_db)) => {
                    state.take = Some(LatestTake { spot, curves, clear_db, is_saved: false });
                }
                Ok(News::Sounded(speaker, was_heard)) => state.sounded = Some((speaker, was_heard)),
                Ok(News::Asking(question, spots)) => {
                    // A take that is neither saved nor asked about has been passed over.
                    let is_asked_about = |take: &LatestTake| matches!(question, Question::Doubtful(spot, _) if spot == take.spot);
                    state.take.take_if(|take| !take.is_saved && !is_asked_about(take));
                    state.question = Some(question);
                    state.spots = spots;
                    state.activity = None;
                    state.countdown_s = None;
                    state.sounding = None;
                    state.measuring = None;
                }
                Err(Error::Cancelled) => {}
                Err(error) => state.trouble = Some(words::error(&error)),
            }
        }
        state.activity.take_if(|_| self.task.is_none());
        is_saved
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop();
    }
}

impl GuideState {
    fn note(&mut self, event: Event, terms: &Terms) {
        let what = match event {
            Event::Meter(peak, done) => {
                // It falls slowly enough to be read.
                self.meter_db = (20.0 * peak.max(1e-6).log10()).max(self.meter_db - 2.0);
                if let Some(activity) = &mut self.activity {
                    activity.done = done.map(|done| done as f32);
                }
                return;
            }
            Event::Verified(verdict) => {
                self.verdict = Some(verdict);
                return;
            }
            Event::Countdown(seconds) => {
                self.countdown_s = Some(seconds);
                "Step aside".into()
            }
            Event::Sounding(speaker) => {
                self.countdown_s = None;
                self.sounding = Some(speaker);
                format!("Sounding {}, from quiet", terms.speakers()[speaker])
            }
            Event::Measuring(spot) => {
                self.countdown_s = None;
                self.measuring = Some(spot);
                if terms.devices.external { "Play the take now" } else { "Measuring. Keep still" }.into()
            }
            Event::Chirp => "Heard the first chirp. Keep still".into(),
            _ => return,
        };
        self.activity = Some(Activity { what, done: None });
    }
}

fn plan_at(terms: &Terms, rate: Option<u32>) -> Result<Plan> {
    let mut request = Request::default();
    request.external = terms.devices.external;
    request.rate = rate;
    if terms.is_simulated {
        request.sweep.seconds = SIMULATED_SWEEP_S;
    }
    if let Some(preset) = &terms.through {
        return Plan::verifying(&terms.folder, &terms.folder, Preset::clone(preset), request);
    }
    request.speakers = terms.layout.speakers().into();
    request.outputs = terms.layout.outputs().into();
    request.positions = terms.area.positions();
    Plan::measuring(&terms.folder, request)
}

/// A computed room whose speakers are plugged in just as the plan has them.
fn simulated(plan: &Plan, config: &Config) -> Result<SimulatedRig> {
    let offsets_cm: Vec<[f32; 3]> =
        plan.spots().iter().map(|spot| spot.offset_cm.unwrap_or_default()).collect();
    // The places follow from the names alone, in whatever order a plan lists them.
    let mut wires: Vec<(String, usize)> =
        plan.speakers().iter().cloned().zip(plan.outputs().iter().copied()).collect();
    wires.sort();
    let (speakers, outputs): (Vec<String>, Vec<usize>) = wires.into_iter().unzip();
    let mut shoebox = Shoebox::around_a_seat(&speakers, &offsets_cm);
    shoebox.rate = config.simulated_rate;
    let rig = SimulatedRig::new(shoebox.simulate()?);
    let mut world = rig.world();
    world.outputs = outputs;
    world.speed = config.simulated_speed;
    world.noise = 2e-4;
    drop(world);
    Ok(rig)
}

fn work(
    terms: &Terms,
    config: &Config,
    stop: Arc<AtomicBool>,
    inbox: &Receiver<Command>,
    reporter: &Reporter<News>,
) -> Result<()> {
    let mut plan = plan_at(terms, None)?;
    reporter.send(News::Planned(plan.spots().into()));
    let rig = terms.is_simulated.then(|| simulated(&plan, config)).transpose()?;
    let (equipment, opened) = match &rig {
        Some(rig) => (
            Box::new(rig.clone()) as Box<dyn Equipment>,
            "The microphone and the speakers are simulated. Nothing sounds.".into(),
        ),
        None => card::open(&terms.devices, &plan, stop.clone())?,
    };
    // A room with no takes yet is measured at whatever rate the card is fixed to.
    if equipment.rate() != plan.rate() && Folder(&terms.folder).rate().is_none() && terms.through.is_none() {
        plan = plan_at(terms, Some(equipment.rate()))?;
    }
    let files = terms.devices.external.then(|| plan.write_files()).transpose()?;
    reporter.send(News::Opened(opened, files.clone()));
    let mut guide = Guide::new(plan, equipment, stop)?;
    let mut tell = |event: Event| {
        // In the simulation, somebody moves the microphone and presses play.
        if let (Event::Measuring(spot), Some(rig)) = (&event, &rig) {
            rig.world().position = *spot;
            if let Some(Ok(take)) = files.as_ref().map(|files| Audio::read(&files.take)) {
                rig.world().play(&take);
            }
        }
        reporter.send(match event {
            Event::Heard(spot, take) => {
                let clear_db = take.sweeps.iter().map(|sweep| sweep.clear_db()).fold(f64::MAX, f64::min);
                News::Take(spot, Curves::of(&take.responses[0], take.rate), clear_db)
            }
            event => News::Event(event),
        });
    };
    loop {
        reporter.send(News::Asking(guide.question().clone(), guide.plan().spots().into()));
        let command = loop {
            match inbox.recv_timeout(METER_EVERY) {
                Ok(command) => break command,
                Err(RecvTimeoutError::Timeout) => tell(Event::Meter(guide.meter()?, None)),
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        };
        let done = match command {
            Command::Sound(speaker) => guide
                .sound(speaker, &mut tell)
                .map(|heard| reporter.send(News::Sounded(speaker, heard.is_some()))),
            Command::Answer(answer, countdown_s) => {
                let is_confirmed =
                    answer == Answer::Yes && matches!(guide.question(), Question::RightSpeakers(_));
                // The level check needs the user's ears, and so no time to step aside.
                guide.set_wait(
                    if matches!(
                        guide.question(),
                        Question::Ready | Question::RightSpeakers(_) | Question::Unheard(_)
                    ) {
                        0.0
                    } else {
                        countdown_s
                    },
                );
                guide
                    .answer(answer, &mut tell)
                    .and_then(|()| if is_confirmed { guide.store_wiring() } else { Ok(()) })
            }
        };
        match done {
            Err(Error::Unplugged | Error::Rerouted) => return done,
            Err(error) => reporter.pass(Err(error)),
            Ok(()) => {}
        }
    }
}
