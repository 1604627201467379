//! Checks a preset with one take at the seat.
//!
//! Each speaker is swept on its own, as in measuring, and the preset is applied to the responses by computation. So the
//! take shows the room with the correction and without it, and can be designed from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_preset::{Preset, atomic_write};

use crate::compare::{Holding, for_speakers_of};
use crate::measure::guide::{Plan, Request, Verification};
use crate::measure::verify::{self, Agreement, Cause, Conclusion, Verdict};
use crate::measure::{check_gain, heard_at};
use crate::problem::Problem;
use crate::room::{Checks, LoadOptions, Room, Settings, Timing};
use crate::{Error, Result};

/// A preset, with the room that it was made from.
pub(crate) struct Checkup {
    preset: Preset,
    /// With the preset's speakers.
    pub room: Room,
    /// The folder that holds the room's recordings.
    pub folder: PathBuf,
    /// False if the preset is of a run that has been put away, which cannot be refreshed.
    pub keeps_the_take: bool,
}

impl Checkup {
    /// `file` names the preset in errors.
    pub fn new(source: &Path, file: &Path, preset: Preset) -> Result<Self> {
        check_gain(file, &preset)?;
        // Both sides are heard through the same microphone, so a calibration that only the room's takes have is left out.
        let uncalibrated = Settings::read(source)?.mic_cal.is_none();
        let options = LoadOptions { uncalibrated, ..LoadOptions::default() };
        let may_be_lone = preset.outputs == Preset::channel_names(2);
        let whole = may_be_lone.then(|| Room::load(source, &options).ok()).flatten();
        let room = match whole.filter(|room| room.speakers.len() == 1) {
            Some(room) => room,
            None => Room::load(source, &LoadOptions { speakers: preset.wiring().speakers(), ..options })?,
        };
        let preset = for_speakers_of(&room, preset).at_rate(file, room.rate)?;
        let folder = Settings::folder_for(source).unwrap_or(atomic_write::folder_of(source));
        Ok(Self { preset, room, folder: folder.into(), keeps_the_take: true })
    }

    /// The preset's outputs count from the sound card's `first_output`, or else from the room's. `then` is shown each verdict.
    pub fn plan(
        self,
        file: &Path,
        first_output: Option<usize>,
        request: Request,
        then: impl Fn(&mut Verdict) + Send + Sync + std::panic::RefUnwindSafe + 'static,
    ) -> Result<Plan> {
        let checkup = Arc::new(self);
        let own = checkup.clone();
        let judge = move |take: Room| {
            let mut verdict = own.judge(take)?;
            then(&mut verdict);
            Ok(verdict)
        };
        let verification = Verification { preset: checkup.preset.clone(), judge: Arc::new(judge) };
        Plan::with_verification(&checkup.folder, file, &checkup.room, first_output, request, verification)
    }

    /// Each input through the preset in the take, beside the same at a position of the room.
    fn agreements(&self, take: &Room, position: &str) -> Result<Vec<Agreement>> {
        let wiring = self.preset.wiring();
        let mut then =
            self.room.fresh_takes().filter(|fresh| fresh.rate == take.rate).unwrap_or(&self.room).clone();
        for (speaker, name) in then.speakers.iter_mut().zip(wiring.speakers()) {
            speaker.name = name;
        }
        let heard = |(input, _): (usize, &str)| {
            let path = |wire: &evenfield_preset::Wire| {
                self.preset.path(input, wire.output).map_or(&[][..], |path| &path.taps)
            };
            heard_at(take, 0, wiring.wires().iter().map(path))
        };
        let heard: Vec<Vec<f32>> = self.preset.played_inputs().map(heard).collect();
        verify::compare(&then, then.position(position).unwrap_or(0), &self.preset, &heard)
    }

    fn judge(&self, mut take: Room) -> Result<Verdict> {
        take.source = "the take".into();
        take.timing = Timing::Stated;
        take.calibrate_as(&self.room)?;
        for (speaker, own) in take.speakers.iter_mut().zip(&self.room.speakers) {
            (speaker.band, speaker.subwoofer) = (own.band, own.subwoofer);
        }
        let holding = match Holding::of(&self.preset, &self.room, &take) {
            Err(Error::Problem(Problem::SilentSpeaker { source, speaker })) if source == take.source => {
                let position = &take.positions[0].name;
                let causes = vec![Cause::Silent { speaker }];
                return Ok(Verdict::new(
                    position,
                    self.agreements(&take, position)?,
                    Conclusion::Fault,
                    causes,
                ));
            }
            holding => holding?,
        };
        let position = &holding.nearest_position;
        let mut verdict =
            Verdict::new(position, self.agreements(&take, position)?, holding.conclusion, holding.causes);
        verdict.changes = holding.changes.iter().map(ToString::to_string).collect();
        verdict.bass = Some(holding.bass);
        if self.keeps_the_take {
            let checks = Checks(&self.folder);
            match checks.keep(&take) {
                Ok(name) => {
                    verdict.refresh_from = holding.can_refresh.then(|| checks.folder_of(&name));
                    verdict.check = Some(name);
                }
                Err(error) => verdict.warnings.push(format!("the take was not kept: {error}")),
            }
        }
        Ok(verdict)
    }
}

impl Plan {
    /// Checks a preset against the room that it was made from, with one take at about the seat. `file` names the preset
    /// in errors.
    pub fn verifying(source: &Path, file: &Path, preset: Preset, request: Request) -> Result<Self> {
        Checkup::new(source, file, preset)?.plan(file, None, request, |_| ())
    }
}
