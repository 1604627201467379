//! Guided measuring on a simulated rig, whose true wiring and responses are known.

mod again;
mod cables;
mod checking;
mod external;
mod faults;
mod level;
mod wiring;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield::design::{Options, design};
use evenfield::measure::SimulatedRig;
use evenfield::measure::guide::{Answer, Event, Guide, MicPosition, Plan, Question, Request};
use evenfield::room::simulate::Shoebox;
use evenfield::room::{LoadOptions, Room};
use evenfield_preset::Preset;

const RATE: u32 = 16_000;

fn names(list: &str) -> Vec<String> {
    list.split_whitespace().map(Into::into).collect()
}

/// A room with these speakers around its seat, on the first outputs.
struct Studio {
    rig: SimulatedRig,
    folder: tempfile::TempDir,
    stop: Arc<AtomicBool>,
}

impl Studio {
    fn new(speakers: &str) -> Self {
        Self {
            rig: SimulatedRig::new(Self::shoebox(speakers).simulate().unwrap()),
            folder: tempfile::tempdir().unwrap(),
            stop: Arc::default(),
        }
    }

    /// Moves things in the room of a studio that was made with these speakers.
    fn rearrange(&self, speakers: &str, change: impl FnOnce(&mut Shoebox)) {
        let mut shoebox = Self::shoebox(speakers);
        change(&mut shoebox);
        self.rig.world().room = shoebox.simulate().unwrap();
    }

    fn shoebox(speakers: &str) -> Shoebox {
        let mut shoebox = Shoebox::furnished([5.2, 4.1, 2.6], 0, 5, 0.7, 1);
        let place = |index: usize| {
            [2.6 + 1.9 * (2.5 + 1.1 * index as f64).cos(), 2.0 + 1.5 * (2.5 + 1.1 * index as f64).sin(), 1.1]
        };
        shoebox.speakers =
            names(speakers).into_iter().enumerate().map(|(index, name)| (name, place(index))).collect();
        shoebox.rate = RATE;
        shoebox.decay_s = 0.2;
        shoebox
    }

    fn path(&self) -> &Path {
        self.folder.path()
    }

    fn start(&self, plan: Plan) -> Guide {
        Guide::new(plan, Box::new(self.rig.clone()), self.stop.clone()).unwrap()
    }

    fn guide(&self, request: Request) -> Guide {
        self.start(Plan::measuring(self.path(), request).unwrap())
    }

    /// A guide whose level check has passed.
    fn checked(&self, request: Request) -> Guide {
        let mut guide = self.guide(request);
        assert!(
            matches!(answer(&mut guide, Answer::Yes), Question::RightSpeakers(_)),
            "{:?}",
            guide.question()
        );
        answer(&mut guide, Answer::Yes);
        guide
    }

    /// Measures all that is asked, and moves the microphone when it is told to.
    fn measure(&self, request: Request) {
        let mut guide = self.checked(request);
        while let &Question::Place(spot) = guide.question() {
            self.rig.world().position = spot;
            answer(&mut guide, Answer::Yes);
        }
        assert_eq!(guide.question(), &Question::Done);
    }

    fn room(&self) -> Room {
        Room::load(self.path(), &LoadOptions::default()).unwrap()
    }

    fn preset(&self) -> Preset {
        let mut options = Options::default();
        options.taps = Some(2048);
        design(self.room(), &options, &()).unwrap().preset
    }

    /// The events of verifying a preset, with `change` made after the level check.
    fn verify(
        &self,
        preset: &Preset,
        request: Request,
        change: impl FnOnce(),
    ) -> evenfield::measure::verify::Verdict {
        self.rig.world().position = 0;
        let mut guide =
            self.start(Plan::verifying(self.path(), Path::new("p.wav"), preset.clone(), request).unwrap());
        for _ in 0..2 {
            answer(&mut guide, Answer::Yes);
        }
        change();
        let mut verdict = None;
        for reply in [Answer::Yes, Answer::Keep] {
            guide
                .answer(reply, &mut |event| {
                    if let Event::Verified(found) = event {
                        verdict = Some(found);
                    }
                })
                .unwrap();
        }
        verdict.unwrap_or_else(|| panic!("{:?}", guide.question()))
    }

    /// The highest level that an output has had.
    fn loudest_db(&self, output: usize) -> f32 {
        let peak = self
            .rig
            .world()
            .played_peaks
            .iter()
            .filter_map(|peaks| peaks.get(output))
            .fold(0.0, |a: f32, &b| a.max(b));
        20.0 * peak.log10()
    }
}

/// `outputs` count from 1.
fn request(speakers: &str, outputs: &[usize], positions: usize) -> Request {
    let mut request = Request::default();
    request.speakers = names(speakers);
    request.outputs = outputs.iter().map(|output| output - 1).collect();
    request.positions = MicPosition::around_a_seat(positions).unwrap();
    request.rate = Some(RATE);
    request.sweep.seconds = 1.5;
    request
}

fn answer(guide: &mut Guide, answer: Answer) -> Question {
    guide.answer(answer, &mut |_| {}).unwrap();
    guide.question().clone()
}
