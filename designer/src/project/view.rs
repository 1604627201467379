//! All that is known of an open room at one moment, and what follows from it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_preset::Preset;

use super::contents::{Contents, History, Reading, Stored, Takes};
use super::history::{Direction, EditHistory};
use super::layout::Layout;
use super::loudness;
use super::take_map::TakeMap;
use crate::analysis::Curves;
use crate::design::Design;
use crate::problem::Explanation;
use crate::room::{DesignSettings, ReplacedTake, Room, Run, Settings};
use crate::studio::{
    self, BuildKind, Fingerprint, Freshness, Instance, KeptExport, MonitorSet, Plan, RoomNow, Studio,
};

/// A design, and what it was made from.
#[derive(Clone)]
pub struct Designed {
    pub(super) fingerprint: Fingerprint,
    pub(super) kind: BuildKind,
    pub(super) choices: DesignSettings,
    pub(super) design: Arc<Design>,
}

impl Designed {
    /// The choices that it was made with.
    pub fn choices(&self) -> &DesignSettings {
        &self.choices
    }

    /// The design, before it is turned down to the room's loudness.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The preset as loud as others that play at `loudness_db`, if it can be, and the loudness that all then have.
    pub fn preset_at(&self, loudness_db: Option<f64>) -> (Preset, f64) {
        let loudness_db = loudness::for_design(self.design.preset.match_gain_db, loudness_db);
        let mut design = self.design().clone();
        design.turn_down_to(loudness_db);
        (design.preset, loudness_db)
    }

    pub(super) fn is_whole(&self) -> bool {
        self.kind == BuildKind::Whole
    }
}

/// What is still to be installed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum PendingInstall {
    None,
    /// The design, in place of whatever this monitor set is.
    AsSet(usize),
    /// The design, as long as a set is made from this room.
    Update,
    /// The whole design, after the fit for this key.
    WholeDesign(u64),
}

/// Whether the user is asked before an installation that [needs it](Plan::needs_confirmation).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Confirmation {
    NotAsked,
    Asked,
}

/// An installation that the user has to agree to.
#[derive(Clone)]
pub(super) struct Proposal {
    pub plan: Arc<Plan>,
    /// What is pending after it.
    pub follow_up: PendingInstall,
}

/// Whether designs are made.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum DesignsWanted {
    /// Only to deliver them.
    ToDeliver,
    /// Also to show them.
    ToShow,
}

/// What the designer's thread is doing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Work {
    Reading,
    Designing,
    Delivering,
}

/// A [`Project`](crate::project::Project) at one moment. It is cheap to take, and does not change.
#[derive(Clone)]
pub struct View {
    pub(super) folder: PathBuf,
    /// Its canonical path, as it was when it was opened.
    pub(super) identity: PathBuf,
    /// The settings from the last reading that succeeded.
    pub(super) stored: Stored,
    /// Why the latest reading failed.
    pub(super) fault: Option<Explanation>,
    pub(super) takes: Takes,
    pub(super) history: Arc<History>,
    pub(super) studio: Arc<Studio>,
    pub(super) reading: Option<Arc<Reading>>,
    /// The cached designs, the most recently wanted first.
    pub(super) designs: Vec<Designed>,
    /// A design's key, and why it failed.
    pub(super) failure: Option<(u64, Explanation)>,
    pub(super) pending: PendingInstall,
    pub(super) confirmation: Confirmation,
    pub(super) proposal: Option<Proposal>,
    /// The proposal, once the user has agreed to it.
    pub(super) agreed: Option<Proposal>,
    pub(super) designs_wanted: DesignsWanted,
    pub(super) is_stopped: bool,
    pub(super) work: Option<Work>,
    /// The part of a design that is under way, its steps that are done, and all of them.
    pub(super) steps: (String, usize, usize),
    /// How often a scan has been asked for since the last one began.
    pub(super) scans_asked: usize,
    pub(super) edits: Arc<EditHistory>,
}

impl View {
    /// Where the room is.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Its room.toml, as it last could be read.
    pub fn settings(&self) -> &Settings {
        &self.stored.settings
    }

    /// Why the room's folder or its room.toml cannot be read now. Nothing is changed or delivered meanwhile.
    pub fn fault(&self) -> Option<&Explanation> {
        self.fault.as_ref()
    }

    /// What its folder holds.
    pub fn contents(&self) -> Contents {
        let is_in_place = |(take, cell): (&String, &Vec<String>)| cell.is_empty() || *take == cell.join("/");
        let is_plain = match &self.settings().takes {
            mapped if mapped.is_empty() => self.room().is_none_or(|room| !room.interpreted),
            mapped => mapped.iter().all(is_in_place),
        };
        if self.takes.contents == Contents::Measured && !is_plain {
            Contents::Imported
        } else {
            self.takes.contents
        }
    }

    /// Its runs of measurements, the oldest first.
    pub fn runs(&self) -> &[Run] {
        &self.history.runs
    }

    /// The takes of the run in use that were repeated.
    pub fn replaced_takes(&self) -> &[ReplacedTake] {
        &self.history.replaced
    }

    /// Whether the installed preset is this room's, but from another run than the one in use. No edit replaces it then.
    pub fn is_preset_of_another_run(&self) -> bool {
        let Some(origin) = self.own().and_then(|set| set.origin.as_ref()) else { return false };
        let has_these_takes = origin.fingerprint.is_some_and(|made| made.takes == self.takes.found.digest);
        // A room's first run has no name on record until it has a second.
        let is_in_use = |run: &Run| run.in_use && origin.run.as_ref().is_none_or(|name| *name == run.name);
        let candidates =
            if origin.run.is_some() { self.runs() } else { self.runs().get(..1).unwrap_or_default() };
        !has_these_takes && !candidates.iter().any(is_in_use)
    }

    /// Its speakers and their outputs. None while measurements from elsewhere cannot be read.
    pub fn layout(&self) -> Option<Layout> {
        if self.contents() != Contents::Imported {
            return Some(self.stored.layout.clone().unwrap_or_default());
        }
        let skeleton = Layout::skeleton(&self.room()?.speaker_names(), self.settings()).ok()?;
        skeleton.wiring(&[]).ok().as_ref().map(Layout::of)
    }

    pub(super) fn fingerprint(&self) -> Fingerprint {
        self.stored.digest.with_takes(self.takes.found.digest)
    }

    /// Whether the takes have been read as they now are, or have failed to be.
    pub fn is_read(&self) -> bool {
        self.takes.contents == Contents::Empty
            || self.reading.as_ref().is_some_and(|reading| reading.key == self.fingerprint().room)
    }

    fn reading(&self) -> Option<&Reading> {
        self.reading.as_deref().filter(|_| self.takes.contents != Contents::Empty)
    }

    /// The room as it was last read.
    pub fn room(&self) -> Option<&Room> {
        self.reading()?.room.as_ref().ok()
    }

    /// Why the takes could not be read.
    pub fn unreadable(&self) -> Option<&Explanation> {
        self.reading()?.room.as_ref().err()
    }

    /// Each speaker's response at a position.
    pub fn curves_at(&self, position: &str) -> Option<&Curves> {
        self.reading()?.curves.get(position)
    }

    /// Whose each take is: as they were read, or else as far as they can be guessed.
    pub fn take_map(&self) -> Option<&TakeMap> {
        self.reading().map(|reading| &reading.map)
    }

    fn designs_of_this_room(&self) -> impl Iterator<Item = &Designed> {
        let room = self.fingerprint().room;
        self.designs.iter().filter(move |designed| designed.fingerprint.room == room)
    }

    /// The newest design of the room as it is, whatever its choices. It may be a quick fit.
    pub fn latest(&self) -> Option<&Designed> {
        self.designs_of_this_room().next()
    }

    /// The newest whole design, which has findings and figures for left-out positions.
    pub fn validated(&self) -> Option<&Designed> {
        self.designs_of_this_room().find(|designed| designed.is_whole())
    }

    /// The best design so far for the choices as they are stored.
    pub(super) fn present(&self) -> Option<&Designed> {
        self.latest().filter(|designed| designed.fingerprint.design == self.fingerprint().design)
    }

    /// Whether there is a whole design for the choices as they are stored.
    pub fn is_designed(&self) -> bool {
        self.present().is_some_and(Designed::is_whole)
    }

    /// That design as the plugin and other players get it.
    pub fn finished(&self) -> Option<Design> {
        let mut design = self.present().filter(|designed| designed.is_whole())?.design().clone();
        if let Some(db) = self.settings().loudness {
            design.turn_down_to(db);
        }
        Some(design)
    }

    /// Why there is no design for the choices as they are stored.
    pub fn design_failure(&self) -> Option<&Explanation> {
        self.failure.as_ref().filter(|(key, _)| *key == self.fingerprint().design).map(|(_, why)| why)
    }

    /// Whether designing was stopped before it was done.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped && self.room().is_some() && !self.is_designed()
    }

    /// Whether there is a change to undo.
    pub fn can_undo(&self) -> bool {
        self.edits.next(Direction::Back).is_some()
    }

    /// Whether there is one to redo.
    pub fn can_redo(&self) -> bool {
        self.edits.next(Direction::Forward).is_some()
    }

    /// The first monitor set that was made from this room, from 0. Changes are delivered to that one.
    pub fn own_set(&self) -> Option<usize> {
        self.own().map(|set| set.index)
    }

    pub(super) fn own(&self) -> Option<&MonitorSet> {
        self.studio.set_of_room(&self.identity)
    }

    /// This room's export that is kept up to date, if it has one.
    pub fn kept_export(&self) -> Option<&KeptExport> {
        let is_own = |kept: &&KeptExport| {
            kept.is_of(&self.identity) || self.own().is_some_and(|set| kept.follows(set))
        };
        self.studio.exports.iter().find(is_own)
    }

    /// All monitor sets, whichever rooms they are from.
    pub fn monitor_sets(&self) -> Vec<MonitorSet> {
        self.studio.sets().cloned().collect()
    }

    /// Whether this room's monitor set is up to date with the room as it is known here. None if no set is made from it.
    pub fn freshness(&self) -> Option<Freshness> {
        let room = match self.takes.contents {
            _ if self.fault.is_some() => RoomNow::Unreadable,
            Contents::Empty => RoomNow::NoTakes,
            _ => RoomNow::Measured(self.fingerprint()),
        };
        Some(self.own()?.freshness_with(room))
    }

    /// Whether this room's design is on its way to the plugin.
    pub fn is_delivering(&self) -> bool {
        let is_coming = self.pending != PendingInstall::None && !self.is_stopped && self.fault.is_none();
        is_coming || self.agreed.is_some() || self.work == Some(Work::Delivering)
    }

    /// An installation that waits for [`confirm`](crate::project::Project::confirm) or
    /// [`decline`](crate::project::Project::decline).
    #[doc(hidden)]
    pub fn proposal(&self) -> Option<&Arc<Plan>> {
        self.proposal.as_ref().map(|proposal| &proposal.plan)
    }

    /// The running plugins, each with what it does with this room's set, or else with the one that it has chosen.
    pub fn instances(&self) -> Vec<Instance> {
        self.studio.instances.iter().map(|instance| instance.clone().seen_from(self.own_set())).collect()
    }

    /// How much louder than a monitor set this room's design would play in its place. None until there is a design.
    pub fn rise_on_installing_db(&self, set: usize) -> Option<f64> {
        let own_db =
            loudness::for_design(self.present()?.design.preset.match_gain_db, self.settings().loudness);
        studio::rise_on_installing_db(&self.studio, set, &self.identity, own_db)
    }

    /// How much [`play_louder`](crate::project::Project::play_louder) would gain, if an earlier choice has left much headroom unused.
    pub fn loudness_to_regain_db(&self) -> Option<f64> {
        loudness::to_regain_db(self.present()?.design.preset.match_gain_db, self.settings().loudness?)
    }

    /// Whether a design is wanted and can be made, but has not been.
    pub(super) fn needs_design(&self) -> bool {
        let is_wanted = self.designs_wanted == DesignsWanted::ToShow || self.pending != PendingInstall::None;
        is_wanted
            && !self.is_stopped
            && self.room().is_some()
            && !self.is_designed()
            && self.design_failure().is_none()
    }

    /// What is going on, and the share of it that is done. None once all that is due has been done.
    pub fn activity(&self) -> Option<(&str, Option<f32>)> {
        let (what, done, steps) = &self.steps;
        let is_readable = self.fault.is_none();
        match self.work {
            Some(Work::Designing) => {
                Some((what, (*steps > 0).then(|| (*done as f32 / *steps as f32).min(1.0))))
            }
            Some(Work::Delivering) => Some(("Handing it to the plugin", None)),
            Some(Work::Reading) => Some(("Reading the room", None)),
            None if self.scans_asked > 0 || (is_readable && !self.is_read()) => {
                Some(("Reading the room", None))
            }
            None if is_readable && self.needs_design() => Some(("Designing", None)),
            None if self.is_delivering() => Some(("Handing it to the plugin", None)),
            None => None,
        }
    }
}
