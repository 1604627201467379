//! The places that have been tried for a speaker, and which is best.
//!
//! They are ranked by how even the bass is at the seat. No figure from one position that was tried predicts the
//! corrected result well enough to rank by; docs/methods.md has the trial. The best of them is given beside the rank.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield_preset::audio::Audio;
use evenfield_preset::text;
use serde::Serialize;

use crate::dsp::{self, Grid};
use crate::free_name::first_free;
use crate::room::{check_names, is_subwoofer_name};
use crate::{Error, Result};

const PLACEMENT: &str = "_placement";
const MAIN_HZ: [f64; 2] = [45.0, 200.0];
const SUBWOOFER_HZ: [f64; 2] = [30.0, 120.0];
const SHOWN_TO_HZ: f64 = 1000.0;

/// One place of one speaker, as heard at the seat.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Try {
    /// It counts from 1, in the order of trying.
    pub number: usize,
    /// What the user calls the place.
    pub name: String,
    /// How much less even it is than the best, which has 0.
    pub behind_db: f64,
    /// How much more gain than the easiest try it needs to bring its bass up to one level, as a mean of amplitudes. A
    /// null weighs much in that and a peak hardly at all, as they do for a filter.
    pub lift_db: f64,
    /// The standard deviation of its bass, uncorrected, in sixths of an octave.
    pub uneven_db: f64,
    /// Its response at [`Ranking::hz`], against the best try's mean.
    #[serde(skip)]
    pub levels_db: Vec<f32>,
}

/// All tries of one speaker.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The best first.
    pub tries: Vec<Try>,
    /// The frequencies of their levels.
    #[serde(skip)]
    pub hz: Vec<f32>,
}

impl Ranking {
    /// Tries that differ by less than this are as good as each other.
    pub const TIE_DB: f64 = 0.3;

    /// Ranks responses of one speaker at one volume, each with its number and name.
    pub fn of(speaker: &str, responses: impl IntoIterator<Item = (usize, String, Audio)>) -> Self {
        let band_hz = if is_subwoofer_name(speaker) { SUBWOOFER_HZ } else { MAIN_HZ };
        let grid = Grid::up_to(SHOWN_TO_HZ);
        let judged = |(number, name, audio): (usize, String, Audio)| {
            let fourier = dsp::fourier_for(audio.frames().max(2 * audio.rate as usize));
            let spectrum = fourier.forward(audio.channels.first()?);
            let levels_db =
                |octaves| grid.levels_db(&spectrum, f64::from(audio.rate) / fourier.size() as f64, octaves);
            let gains = levels_db(1.0 / 12.0)[grid.within(band_hz)]
                .iter()
                .map(|db| dsp::gain(-db))
                .collect::<Vec<_>>();
            let smooth_db = levels_db(1.0 / 6.0);
            let mean_db = grid.mean_within(&smooth_db, band_hz);
            let uneven_db =
                dsp::mean(smooth_db[grid.within(band_hz)].iter().map(|db| (db - mean_db).powi(2))).sqrt();
            let lift_db = 20.0 * dsp::mean(gains).log10();
            Some((
                Try {
                    number,
                    name,
                    behind_db: uneven_db,
                    lift_db,
                    uneven_db,
                    levels_db: dsp::to_f32(&smooth_db),
                },
                mean_db,
            ))
        };
        let mut tries: Vec<(Try, f64)> = responses.into_iter().filter_map(judged).collect();
        tries.sort_by(|a, b| a.0.behind_db.total_cmp(&b.0.behind_db));
        let (best_db, zero_db) =
            tries.first().map_or((0.0, 0.0), |(best, mean_db)| (best.behind_db, *mean_db));
        let least_lift_db = tries.iter().map(|(tried, _)| tried.lift_db).fold(f64::MAX, f64::min);
        for (tried, _) in &mut tries {
            tried.lift_db -= least_lift_db;
            tried.behind_db -= best_db;
            for db in &mut tried.levels_db {
                *db -= zero_db as f32;
            }
        }
        Self { tries: tries.into_iter().map(|(tried, _)| tried).collect(), hz: dsp::to_f32(&grid.hz) }
    }

    /// The one that was tried last.
    pub fn latest(&self) -> Option<&Try> {
        self.tries.iter().max_by_key(|tried| tried.number)
    }
}

impl Try {
    /// How it compares with the best try, in a few words.
    pub fn rank_in_words(&self) -> String {
        match self.behind_db {
            0.0 => "the best".into(),
            db if db < Ranking::TIE_DB => "as good as the best".into(),
            db => format!("{db:.1} dB less even"),
        }
    }
}

/// One speaker's tries, kept in a room's folder as `_placement/<speaker>/<number> <name>.wav`.
#[derive(Debug, Clone)]
pub struct Tries {
    speaker: String,
    folder: PathBuf,
}

impl Tries {
    /// The tries of a speaker in a room. There need be none yet.
    pub fn of(room: &Path, speaker: &str) -> Self {
        Self { speaker: speaker.into(), folder: room.join(PLACEMENT).join(speaker) }
    }

    fn path_of(&self, number: usize, name: &str) -> Result<PathBuf> {
        check_names(&[name.into()])?;
        Ok(self.folder.join(format!("{number:03} {name}.wav")))
    }

    fn files(&self) -> Vec<(usize, String, PathBuf)> {
        let parsed = |path: PathBuf| {
            let stem = text::stem(&path);
            let (number, name) = stem.split_once(' ')?;
            Some((number.parse().ok()?, name.into(), path))
        };
        fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter_map(parsed)
            .collect()
    }

    /// Reads and ranks them.
    pub fn ranking(&self) -> Ranking {
        let read =
            |(number, name, path): (usize, String, PathBuf)| Some((number, name, Audio::read(&path).ok()?));
        Ranking::of(&self.speaker, self.files().into_iter().filter_map(read))
    }

    /// Keeps a response as the next try.
    pub(super) fn add(&self, response: &Audio) -> Result<()> {
        let number = self.files().iter().map(|file| file.0).max().unwrap_or(0).saturating_add(1);
        Ok(response.write(&self.path_of(number, &format!("Try {number}"))?)?)
    }

    /// Names a try after its place.
    pub fn rename(&self, number: usize, name: &str) -> Result<()> {
        let Some((.., from)) = self.files().into_iter().find(|file| file.0 == number) else {
            return Err(Error::in_file(&self.folder, format!("it has no try {number}; make that try again")));
        };
        let to = self.path_of(number, name.trim())?;
        Ok(fs::rename(from, &to).map_err(evenfield_preset::Error::writing(&to))?)
    }

    /// Starts afresh, as after moving the microphone or turning a volume. The files are kept in a numbered folder.
    pub fn put_aside(&self) -> Result<()> {
        if !self.folder.exists() {
            return Ok(());
        }
        let place = |number: usize| self.folder.with_file_name(format!("_{} {number}", self.speaker));
        let to = first_free(place, |place| !place.exists());
        Ok(fs::rename(&self.folder, &to).map_err(evenfield_preset::Error::writing(&to))?)
    }
}
