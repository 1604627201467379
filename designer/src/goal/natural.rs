//! The natural target: the speakers' own tilt in the midrange and treble, over a bass with a level of its own.

use super::bands::{CLEAR_OF_EDGE, MIDRANGE_HZ};
use crate::analysis::Survey;
use crate::dsp;

/// The band that gives speakers their voice. The bass is left out, being more the room's than theirs.
pub(crate) const VOICE_HZ: [f64; 2] = [500.0, 8000.0];
/// A steeper fall is a fault, and a rise sounds harsh in a room.
const TILTS: [f64; 2] = [-2.0, 0.0];
/// Where the bass's level is read.
const BASS_HZ: [f64; 2] = [50.0, 160.0];
/// The tilt is read from here up, and the target bends here towards the bass's level.
const HINGE_HZ: f64 = 400.0;
/// It is read no nearer than this ratio to the top of a speaker's band, where its roll-off would count as tilt.
const CLEAR_OF_TOP: f64 = 1.4;
/// Below the hinge the target rises at no more than this share of the tilt, or a steep treble would call for much boost in the bass.
const BASS_SHARE: f64 = 0.5;

/// Nor does it rise any further below this.
const DEEPEST_HZ: f64 = 30.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Natural {
    /// In dB an octave.
    pub tilt: f64,
    /// Over the midrange, and never under it.
    pub bass_db: f64,
}

impl Natural {
    pub const FLAT: Self = Self { tilt: 0.0, bass_db: 0.0 };

    /// The natural target of the main speakers together.
    pub fn of(survey: &Survey, mains: &[usize]) -> Self {
        let grid = &survey.grid;
        let mut tilts = Vec::new();
        let mut basses_db = Vec::new();
        for &main in mains {
            let speaker = &survey.speakers[main];
            let average_db = survey.average_db(main);
            let [low_hz, high_hz] = speaker.part_within([HINGE_HZ, VOICE_HZ[1]]);
            let high_hz = high_hz.min(speaker.band_hz[1] / CLEAR_OF_TOP);
            if speaker.subwoofer
                || speaker.measured_to_hz.is_some()
                || low_hz < HINGE_HZ
                || high_hz < 4.0 * low_hz
            {
                continue;
            }
            tilts.push(
                dsp::fit_line(grid.within([low_hz, high_hz]).map(|at| (grid.hz[at].log2(), average_db[at])))
                    .slope,
            );
            let from_hz = (CLEAR_OF_EDGE * speaker.band_hz[0]).max(BASS_HZ[0]);
            let bass_db = grid.mean_within(&average_db, [from_hz, BASS_HZ[1].max(2.0 * from_hz)]);
            basses_db.push(bass_db - grid.mean_within(&average_db, MIDRANGE_HZ));
        }
        let line = Self { tilt: dsp::mean(tilts).clamp(TILTS[0], TILTS[1]), bass_db: 0.0 };
        // Subwoofers can give the bass that the line calls for, whatever the mains do alone.
        let has_subwoofers = survey.speakers.iter().any(|speaker| speaker.subwoofer);
        let own_db = if has_subwoofers { f64::INFINITY } else { dsp::mean(basses_db) };
        let most_db =
            line.line_db(HINGE_HZ) + BASS_SHARE * (line.line_db(middle(BASS_HZ)) - line.line_db(HINGE_HZ));
        Self { bass_db: own_db.clamp(0.0, most_db.max(0.0)), ..line }
    }

    /// 0 in the middle of the midrange.
    fn line_db(self, hz: f64) -> f64 {
        self.tilt * (hz / middle(MIDRANGE_HZ)).log2()
    }

    pub fn db_at(self, hz: f64) -> f64 {
        if hz >= HINGE_HZ {
            return self.line_db(hz);
        }
        let hinge_db = self.line_db(HINGE_HZ);
        let way = (hz.max(DEEPEST_HZ) / HINGE_HZ).ln() / (middle(BASS_HZ) / HINGE_HZ).ln();
        (hinge_db + way * (self.bass_db - hinge_db)).max(self.bass_db.min(hinge_db))
    }
}

fn middle([low_hz, high_hz]: [f64; 2]) -> f64 {
    (low_hz * high_hz).sqrt()
}
