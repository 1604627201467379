//! The thread that holds the devices and the library's guide, and does what a session tells it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use evenfield::analysis::Curves;
use evenfield::measure::Equipment;
use evenfield::measure::guide::{
    Answer, Event, Files, Guide, LevelCheck, MicPosition, Plan, Question, Request,
};
use evenfield::measure::placement::{Ranking, Tries};
use evenfield::project::Layout;
use evenfield::room::Folder;
use evenfield::studio::Studio;
use evenfield::{Error, Result};
use evenfield_preset::audio::Audio;
use evenfield_preset::{Curve, Preset};

use super::card;
use super::config::Config;
use super::layouts::ListeningArea;
use super::memory::Devices;
use super::simulation::Simulation;
use super::task::Reporter;

/// How often the meter is read while nothing else goes on.
const METER_EVERY: Duration = Duration::from_millis(40);
const SIMULATED_SWEEP_S: f64 = 2.0;

/// What a check of the room judges.
#[derive(Clone, PartialEq)]
pub enum Verifying {
    /// A monitor set, as it is installed. The answer is recorded with it.
    Set(usize),
    /// A design that is not installed.
    Preset(Arc<Preset>),
}

/// All that a session depends on. When any of it changes, the devices are opened afresh.
#[derive(Clone, PartialEq)]
pub struct SessionSetup {
    pub folder: PathBuf,
    pub is_simulated: bool,
    pub layout: Layout,
    pub area: ListeningArea,
    pub devices: Devices,
    pub calibration: Option<PathBuf>,
    /// What to verify, in place of measuring.
    pub verifying: Option<Verifying>,
}

/// Something for the guide to do. Speakers count as the layout lists them.
#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    Answer(Answer),
    Sound(usize),
    SetKnob(usize),
    TryPlace(usize),
    /// Makes the doubtful take the first of a new run.
    StartNewRun,
}

pub(super) enum GuideMessage {
    Planned(Vec<String>, Vec<MicPosition>),
    Opened(String, Option<Files>),
    Event(Event),
    Take(usize, Curves, f64),
    Sounded(usize, bool),
    Ranked(usize, Ranking),
    Asking(Question, Vec<MicPosition>, Option<LevelCheck>),
}

fn plan_at(setup: &SessionSetup, home: &Path, rate: Option<u32>) -> Result<Plan> {
    let mut request = Request::default();
    request.external = setup.devices.external;
    request.rate = rate;
    if setup.is_simulated {
        request.sweep.seconds = SIMULATED_SWEEP_S;
    }
    match &setup.verifying {
        Some(Verifying::Set(set)) => return Studio::read(home).verifying(*set, request),
        Some(Verifying::Preset(preset)) => {
            return Plan::verifying(&setup.folder, &setup.folder, Preset::clone(preset), request);
        }
        None => {}
    }
    request.speakers = setup.layout.speakers().into();
    request.outputs = setup.layout.outputs().into();
    request.positions = setup.area.positions();
    Plan::measuring(&setup.folder, request)
}

/// A take's curves as they are once the room has been read.
fn calibrated(mut curves: Curves, setup: &SessionSetup) -> Curves {
    let Some(microphone) = setup.calibration.as_ref().and_then(|file| Curve::read(file).ok()) else {
        return curves;
    };
    let error_db = |hz: f32| (microphone.db_at(hz.into()) - microphone.db_at(1000.0)) as f32;
    for line in &mut curves.levels_db {
        for (db, &hz) in line.iter_mut().zip(&curves.hz) {
            *db -= error_db(hz);
        }
    }
    curves
}

pub(super) struct Guiding<'a> {
    setup: &'a SessionSetup,
    guide: Guide,
    simulation: Option<Simulation>,
    files: Option<Files>,
    reporter: &'a Reporter<GuideMessage>,
}

impl<'a> Guiding<'a> {
    pub fn open(
        setup: &'a SessionSetup,
        config: &Config,
        checked: Option<LevelCheck>,
        stop: Arc<AtomicBool>,
        reporter: &'a Reporter<GuideMessage>,
    ) -> Result<Self> {
        let mut plan = plan_at(setup, &config.home, None)?;
        reporter.send(GuideMessage::Planned(plan.speakers().into(), plan.spots().into()));
        let simulation = setup.is_simulated.then(|| Simulation::new(&plan, config)).transpose()?;
        let (equipment, opened) = match &simulation {
            Some(simulation) => (
                Box::new(simulation.rig.clone()) as Box<dyn Equipment>,
                "The microphone and the speakers are simulated. Nothing sounds.".into(),
            ),
            None => card::open(&setup.devices, plan.rate(), plan.width(), stop.clone())?,
        };
        // A room with no takes yet is measured at whatever rate the card is fixed to.
        if equipment.rate() != plan.rate()
            && Folder(&setup.folder).rate().is_none()
            && setup.verifying.is_none()
        {
            plan = plan_at(setup, &config.home, Some(equipment.rate()))?;
        }
        let files = setup.devices.external.then(|| plan.write_files()).transpose()?;
        reporter.send(GuideMessage::Opened(opened, files.clone()));
        let mut guide = Guide::new(plan, equipment, stop)?;
        if let Some(check) = checked {
            guide.resume(check);
        }
        Ok(Self { setup, guide, simulation, files, reporter })
    }

    /// Until the session has gone, or a device. Each command comes with the seconds to step aside before its sound.
    pub fn run(mut self, inbox: &Receiver<(Command, f64)>) -> Result<()> {
        loop {
            let guide = &mut self.guide;
            let spots = guide.plan().spots().into();
            self.reporter.send(GuideMessage::Asking(
                guide.question().clone(),
                spots,
                guide.level_check().cloned(),
            ));
            let (command, wait_s) = loop {
                match inbox.recv_timeout(METER_EVERY) {
                    Ok(command) => break command,
                    Err(RecvTimeoutError::Timeout) => {
                        self.reporter.send(GuideMessage::Event(Event::Meter(guide.meter()?, None)));
                    }
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
            };
            // The level check needs the user's ears, and so no time to step aside.
            guide.set_wait(if guide.level_check().is_some() { wait_s } else { 0.0 });
            match self.run_command(command) {
                Err(error @ (Error::Unplugged | Error::Rerouted)) => return Err(error),
                Err(error) => self.reporter.pass(Err(error)),
                Ok(()) => {}
            }
        }
    }

    fn run_command(&mut self, command: Command) -> Result<()> {
        let Self { setup, guide, simulation, files, reporter } = self;
        let tell = &mut |event: Event| {
            // In the simulation, somebody moves the microphone and presses play.
            if let (Event::Measuring(spot), Some(simulation)) = (&event, &simulation) {
                simulation.rig.world().position = *spot;
                if let Some(Ok(take)) = files.as_ref().map(|files| Audio::read(&files.take)) {
                    simulation.rig.world().play(&take);
                }
            }
            reporter.send(match event {
                Event::Heard(spot, take) => {
                    let clear_db = take.sweeps.iter().map(|sweep| sweep.clear_db()).fold(f64::MAX, f64::min);
                    GuideMessage::Take(
                        spot,
                        calibrated(Curves::of(&take.responses[0], take.rate), setup),
                        clear_db,
                    )
                }
                event => GuideMessage::Event(event),
            });
        };
        match command {
            Command::Sound(speaker) => {
                reporter.send(GuideMessage::Sounded(speaker, guide.sound(speaker, tell)?.is_some()));
            }
            Command::SetKnob(speaker) => guide.set_knob(speaker, tell)?,
            Command::StartNewRun => guide.start_new_run(tell)?,
            Command::TryPlace(speaker) => {
                let Some(name) = guide.plan().speakers().get(speaker).cloned() else { return Ok(()) };
                let tries_so_far = || Tries::of(&setup.folder, &name).ranking().tries.len();
                let _moved = simulation
                    .as_ref()
                    .map(|simulation| simulation.moved(&name, tries_so_far()))
                    .transpose()?;
                if let Some(ranking) = guide.try_place(speaker, tell)? {
                    reporter.send(GuideMessage::Ranked(speaker, ranking));
                }
            }
            Command::Answer(answer) => {
                let is_confirmed =
                    answer == Answer::Yes && matches!(guide.question(), Question::RightSpeakers(_));
                guide.answer(answer, tell)?;
                if is_confirmed {
                    guide.store_wiring()?;
                }
            }
        }
        Ok(())
    }
}
