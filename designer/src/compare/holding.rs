//! Whether a preset still does its job.
//!
//! Any preset does a little worse where no microphone stood, so a worse figure alone raises no alarm. The room has to
//! have changed as well.

use evenfield_preset::Preset;

use crate::Result;
use crate::design::effects;
use crate::difference::{Change, Difference, Takes};
use crate::dsp;
use crate::measure::verify::{BassFigures, Cause, Conclusion};
use crate::room::Room;
use crate::score::Figures;

/// A speaker's level or distance may change by this much before the image or the balance of the bass suffers.
const MAIN_LEVEL_DB: f64 = 1.5;
const SUBWOOFER_LEVEL_DB: f64 = 2.0;
const DISTANCE_CM: f64 = 10.0;
/// In a room that has changed, the correction may lose this much evenness, and this much of what it did for the ringing.
const LOST_EVENNESS_DB: f64 = 0.7;
const LOST_RING_DB: f64 = 4.0;
/// It does harm if it leaves the bass this much less even than it is without, or ringing this much more.
const HARM_DB: f64 = 0.5;
const RING_HARM_DB: f64 = 2.0;

/// A preset in a later run, beside the run that it was made from.
#[doc(hidden)]
pub struct Holding {
    pub conclusion: Conclusion,
    /// The speakers or cables that are at fault, the most telling first.
    pub causes: Vec<Cause>,
    /// Then and now.
    pub bass: [BassFigures; 2],
    pub changes: Vec<Change>,
    /// The position of the earlier run that the later one's first is most like.
    pub nearest_position: String,
    /// Whether it does not hold, and all that has changed is within a refresh's reach.
    pub can_refresh: bool,
}

/// A lone speaker's filter plays on both channels. Only the first is kept, under the speaker's name.
pub(crate) fn for_speakers_of(room: &Room, mut preset: Preset) -> Preset {
    if room.speakers.len() == 1 && preset.outputs == Preset::channel_names(2) {
        preset.paths.retain(|path| (path.input, path.output) == (0, 0));
        preset.inputs = room.speaker_names();
        preset.outputs = room.speaker_names();
        preset.mains = vec![0];
    }
    preset
}

fn bass_of([without, with]: [Figures; 2]) -> BassFigures {
    let uneven_db = |figures: Figures| dsp::mean([figures.bass_db].into_iter().chain(figures.centre_db));
    BassFigures {
        uneven_db: [without, with].map(uneven_db),
        ring_db: without.ring_db.zip(with.ring_db).map(Into::into),
    }
}

impl BassFigures {
    fn added_ring_db(self) -> Option<f64> {
        self.ring_db.map(|[without_db, with_db]| with_db - without_db)
    }

    fn shows_harm(self) -> bool {
        self.uneven_db[1] > self.uneven_db[0] + HARM_DB
            || self.added_ring_db().is_some_and(|db| db > RING_HARM_DB)
    }

    /// In a room that rings less by itself, the correction has less to do.
    fn is_worse_than(self, then: Self) -> bool {
        let rings_more = |([_, now_db], [_, then_db]): ([f64; 2], [f64; 2])| now_db > then_db + LOST_RING_DB;
        let has_lost_its_effect = |(now_db, then_db): (f64, f64)| now_db > then_db + 0.5 * LOST_RING_DB;
        self.uneven_db[1] > then.uneven_db[1] + LOST_EVENNESS_DB
            || (self.ring_db.zip(then.ring_db).is_some_and(rings_more)
                && self.added_ring_db().zip(then.added_ring_db()).is_some_and(has_lost_its_effect))
    }
}

/// The changes, with what the figures say of them.
struct Evidence<'a> {
    changes: &'a [Change],
    mains: Vec<&'a String>,
    /// Something has changed in the bass, and the correction does worse there.
    bass_fails: bool,
}

fn is_treble_tone(change: &Change) -> bool {
    matches!(change, Change::Tone { band_hz, .. } if band_hz[1] > 1000.0)
}

fn is_of_the_bass(change: &Change) -> bool {
    !is_treble_tone(change) && !matches!(change, Change::Reflection { .. })
}

impl Evidence<'_> {
    fn is_of_a_main(&self, change: &Change) -> bool {
        change.speakers().iter().any(|name| self.mains.contains(&name))
    }

    /// Each fault once, though several changes may show it.
    fn causes(&self) -> Vec<Cause> {
        let mut causes = Vec::new();
        for cause in self.changes.iter().filter_map(|change| self.cause(change)) {
            if !causes.contains(&cause) {
                causes.push(cause);
            }
        }
        causes
    }

    /// The fault that a change is, if it is one speaker's and it matters.
    fn cause(&self, change: &Change) -> Option<Cause> {
        let is_main = self.is_of_a_main(change);
        match change.clone() {
            Change::Swapped { speakers } => Some(Cause::Swapped { speakers }),
            Change::Inverted { speaker } => Some(Cause::Inverted { speaker }),
            Change::Level { speaker, .. } if change.is_silence() => Some(Cause::Silent { speaker }),
            Change::Level { speaker, louder_db } => {
                let most_db = if is_main { MAIN_LEVEL_DB } else { SUBWOOFER_LEVEL_DB };
                (louder_db.abs() > most_db).then(|| Cause::Level { speaker, louder_db: louder_db.round() })
            }
            Change::Distance { speaker, farther_cm } if is_main && farther_cm.abs() > DISTANCE_CM => {
                Some(Cause::Moved { speaker })
            }
            Change::Moved { speaker } | Change::Distance { speaker, .. } => {
                self.bass_fails.then_some(Cause::Moved { speaker })
            }
            Change::Tone { speaker, .. } => {
                // Another microphone changes every speaker's tone alike.
                let tones = self.changes.iter().filter(|change| matches!(change, Change::Tone { .. }));
                let is_its_own = tones.count() < self.mains.len().max(2);
                (is_its_own && (is_treble_tone(change) || self.bass_fails))
                    .then_some(Cause::Moved { speaker })
            }
            _ => None,
        }
    }

    /// Whether designing the bass again would leave a change uncorrected, or build a wrong cable into the filters.
    fn is_beyond_a_refresh(&self, change: &Change) -> bool {
        let is_main = self.is_of_a_main(change);
        match change {
            _ if change.is_miswiring(is_main) => true,
            Change::Moved { .. } | Change::Distance { .. } => is_main,
            change => is_treble_tone(change) && self.cause(change).is_some(),
        }
    }
}

impl Holding {
    /// Both rooms have all of the preset's speakers. A refreshed room's bass is that of its fresh takes.
    pub fn of(preset: &Preset, made_from: &Room, later: &Room) -> Result<Self> {
        let names = preset.wiring().speakers();
        let earlier = Takes::of(made_from.fresh_takes().unwrap_or(made_from), &names)?;
        let later = Takes::of(later, &names)?;
        let (difference, figures) =
            rayon::join(|| Difference::of(&earlier, &later), || effects(preset, [&earlier, &later]));
        let (Difference { changes, nearest_position, .. }, figures) = (difference, figures?);
        let [then, now] = figures.map(bass_of);
        let has_other_bass = changes.iter().any(is_of_the_bass);
        let evidence = Evidence {
            changes: &changes,
            mains: later.speakers.iter().filter(|band| !band.subwoofer).map(|band| &band.name).collect(),
            bass_fails: has_other_bass && (now.is_worse_than(then) || now.shows_harm()),
        };
        let [tone_then_db, tone_now_db] = figures.map(|[_, with]| with.tonal_db);
        let tone_fails = changes.iter().any(is_treble_tone) && tone_now_db > tone_then_db + LOST_EVENNESS_DB;
        let causes = evidence.causes();
        let conclusion = match causes.first() {
            Some(_) => Conclusion::Fault,
            None if evidence.bass_fails || tone_fails => Conclusion::RoomChanged,
            None if !has_other_bass && then.shows_harm() => Conclusion::PresetUnfit,
            None => Conclusion::Holds,
        };
        let can_refresh = (evidence.bass_fails || !causes.is_empty())
            && !changes.iter().any(|change| evidence.is_beyond_a_refresh(change));
        Ok(Self { conclusion, causes, bass: [then, now], changes, nearest_position, can_refresh })
    }
}
