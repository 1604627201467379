//! The window's end of the guide's thread: what that has said so far, and what follows without a click.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};

use evenfield::Error;
use evenfield::analysis::Curves;
use evenfield::measure::guide::{Answer, Event, Files, Knob, LevelCheck, MicPosition, Question};
use evenfield::measure::placement::Ranking;
use evenfield::measure::verify::Verdict;

use super::config::Config;
use super::guiding::{Command, GuideMessage, Guiding, SessionSetup};
use super::task::{Activity, Task, Wake};

/// The time to move a speaker between tries that follow by themselves.
const BETWEEN_TRIES_S: f64 = 6.0;

/// What follows a command that has gone well.
#[derive(Clone, Copy, PartialEq)]
pub enum FollowUp {
    Nothing,
    /// The next position, after so many seconds to move the microphone.
    NextPosition(f64),
    /// Another try of this speaker.
    NextTry(usize),
}

/// What the rest of the model must know of.
pub enum Change {
    TakeSaved,
    Ranked(usize, Ranking),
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
    /// The speakers that sound.
    pub speakers: Vec<String>,
    pub spots: Vec<MicPosition>,
    pub opened: String,
    pub files: Option<Files>,
    pub meter_db: f32,
    /// None while it waits for an answer.
    pub activity: Option<Activity>,
    pub countdown_s: Option<f64>,
    pub sounding: Option<usize>,
    /// The latest reading, while a subwoofer's knob is being set.
    pub knob: Option<Knob>,
    pub level_check: Option<LevelCheck>,
    /// The speaker that was last sounded on its own, and whether it was heard.
    pub sounded: Option<(usize, bool)>,
    pub measuring: Option<usize>,
    pub take: Option<LatestTake>,
    pub verdict: Option<Verdict>,
    /// What went wrong last.
    pub trouble: Option<String>,
}

pub struct Session {
    setup: SessionSetup,
    state: GuideState,
    commands: Sender<(Command, f64)>,
    follow_up: FollowUp,
    /// Whether the latest command has brought a take or a try.
    has_gone_well: bool,
    stop: Arc<AtomicBool>,
    task: Option<Task<GuideMessage>>,
}

impl Session {
    /// It opens the devices once an `earlier` session has closed them.
    pub fn start(
        setup: SessionSetup,
        config: &Config,
        checked: Option<LevelCheck>,
        wake: &Wake,
        earlier: Option<Self>,
    ) -> Self {
        let (commands, inbox) = channel();
        let stop = Arc::new(AtomicBool::new(false));
        let own = setup.clone();
        let config = config.clone();
        let flag = stop.clone();
        let earlier = earlier.and_then(Self::end);
        let task = Task::start(wake, "Opening the devices", move |reporter| {
            if let Some(earlier) = earlier {
                earlier.finish();
            }
            Guiding::open(&own, &config, checked, flag, reporter)?.run(&inbox)
        });
        Self {
            setup,
            state: GuideState { activity: Some(task.activity()), meter_db: -120.0, ..GuideState::default() },
            commands,
            follow_up: FollowUp::Nothing,
            has_gone_well: false,
            stop,
            task: Some(task),
        }
    }

    fn end(mut self) -> Option<Task<GuideMessage>> {
        self.task.take()
    }

    /// Silences it, and waits for a take that is being saved.
    pub fn finish(self) {
        if let Some(task) = self.end() {
            task.finish();
        }
    }

    pub fn setup(&self) -> &SessionSetup {
        &self.setup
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

    /// Does nothing unless the guide is waiting. `wait_s` is the time to step aside.
    pub fn command(&mut self, command: Command, wait_s: f64, follow_up: FollowUp) {
        if self.is_waiting() {
            self.follow_up = follow_up;
            self.has_gone_well = false;
            self.stop.store(false, Ordering::Relaxed);
            self.state.trouble = None;
            self.state.sounded = None;
            self.state.activity = Some(Activity { what: "Listening to the room".into(), done: None });
            // A thread that has ended is noticed at the next poll.
            _ = self.commands.send((command, wait_s));
        }
    }

    fn go_on(&mut self) {
        if !self.has_gone_well || self.stop.load(Ordering::Relaxed) {
            return;
        }
        match (self.follow_up, &self.state.question) {
            (FollowUp::NextPosition(wait_s), Some(Question::Place(_))) => {
                self.command(Command::Answer(Answer::Yes), wait_s, self.follow_up);
            }
            (FollowUp::NextTry(speaker), _) => {
                self.command(Command::TryPlace(speaker), BETWEEN_TRIES_S, self.follow_up);
            }
            _ => {}
        }
    }

    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Handles the messages from the guide's thread.
    pub fn poll(&mut self, in_words: impl Fn(Error) -> String) -> Vec<Change> {
        let state = &mut self.state;
        let mut changes = Vec::new();
        for message in Task::poll(&mut self.task) {
            match message {
                Ok(GuideMessage::Planned(speakers, spots)) => {
                    state.speakers = speakers;
                    state.spots = spots;
                }
                Ok(GuideMessage::Opened(opened, files)) => {
                    state.opened = opened;
                    state.files = files;
                }
                Ok(GuideMessage::Event(Event::Saved(spot))) => {
                    changes.push(Change::TakeSaved);
                    if let Some(take) = state.take.as_mut().filter(|take| take.spot == spot) {
                        take.is_saved = true;
                    }
                }
                Ok(GuideMessage::Event(event)) => state.note(event, &self.setup),
                Ok(GuideMessage::Take(spot, curves, clear_db)) => {
                    state.take = Some(LatestTake { spot, curves, clear_db, is_saved: false });
                }
                Ok(GuideMessage::Sounded(speaker, was_heard)) => state.sounded = Some((speaker, was_heard)),
                Ok(GuideMessage::Ranked(speaker, ranking)) => changes.push(Change::Ranked(speaker, ranking)),
                Ok(GuideMessage::Asking(question, spots, level_check)) => {
                    state.level_check = level_check;
                    state.knob = None;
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
                Err(error) => state.trouble = Some(in_words(error)),
            }
        }
        state.activity.take_if(|_| self.task.is_none());
        self.has_gone_well |= !changes.is_empty();
        self.go_on();
        changes
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop();
    }
}

impl GuideState {
    fn note(&mut self, event: Event, setup: &SessionSetup) {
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
            Event::Knob(knob) => {
                self.knob = Some(knob);
                return;
            }
            Event::Preparing(spot) => {
                self.measuring = Some(spot);
                return;
            }
            Event::Sweeping(speaker) => {
                self.countdown_s = None;
                format!("Measuring {}. Keep still", self.speakers[speaker])
            }
            Event::Countdown(seconds) => {
                self.countdown_s = Some(seconds);
                "Step aside".into()
            }
            Event::Sounding(speaker) => {
                self.countdown_s = None;
                self.sounding = Some(speaker);
                format!("Sounding {}, from quiet", self.speakers[speaker])
            }
            Event::Measuring(_) => {
                self.countdown_s = None;
                if setup.devices.external { "Play the take now" } else { "Measuring. Keep still" }.into()
            }
            Event::Chirp => "Heard the first chirp. Keep still".into(),
            _ => return,
        };
        self.activity = Some(Activity { what, done: None });
    }
}
