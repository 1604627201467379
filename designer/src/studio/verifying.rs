//! Checks the preset that a set plays, against the takes that it was made from.

use std::path::PathBuf;

use super::origin::Origin;
use super::set::MonitorSet;
use super::snapshot::Studio;
use super::verified::{Key, Log, Verified};
use crate::checkup::Checkup;
use crate::measure::guide::{Plan, Request};
use crate::measure::verify::Verdict;
use crate::room::{LoadOptions, Runs};
use crate::{Error, Result};

/// The folder of the run that a preset was made from, if that has been put away since.
fn earlier_run(origin: &Origin) -> Option<PathBuf> {
    let runs = origin.source.is_dir().then(|| Runs(&origin.source).list())?;
    // A room's first run has no name on record until it has a second.
    let own = runs.into_iter().find(|run| origin.run.as_ref().is_none_or(|name| *name == run.name))?;
    (!own.in_use).then_some(own.folder)
}

impl Studio {
    /// A check of a set as it is installed, on its own outputs. Its verdict is recorded as the set's
    /// [`verified`](MonitorSet::verified).
    pub fn verifying(&self, index: usize, request: Request) -> Result<Plan> {
        let set: &MonitorSet = self.filled(index)?;
        let file = self.file_of(index);
        let preset = set.preset().ok_or_else(|| Error::Failed(self.describe(set)))?;
        let (Some(origin), Some(key)) = (&set.origin, Key::of(index, set.origin.as_ref())) else {
            return Err(Error::Usage(format!(
                "{} was not made from a room, so there is nothing to check it against; measure the room, and design from that",
                set.name
            )));
        };
        let earlier_run = earlier_run(origin);
        let source = earlier_run.as_ref().unwrap_or(&origin.source);
        let mut checkup = Checkup::new(source, &file, preset)?;
        if earlier_run.is_some() {
            checkup.folder.clone_from(&origin.source);
            checkup.keeps_the_take = false;
        }
        checkup.room.fresh_takes = None;
        if let Some(fresh) = &origin.refresh {
            checkup.room.refresh_from(&source.join(fresh), &LoadOptions::default())?;
        }
        let home = self.home().to_owned();
        let record = move |verdict: &mut Verdict| {
            let refresh_from = verdict.check.clone().filter(|_| verdict.refresh_from.is_some());
            if let Err(error) = Log::note(&home, key, Verified::now(verdict.conclusion, refresh_from)) {
                verdict.warnings.push(format!("the result was not recorded: {error}"));
            }
        };
        checkup.plan(&file, Some(set.first_output), request, record)
    }
}
