//! Matching two sets of speakers by the microphone, in a room where their difference is known.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use evenfield::measure::{SimulatedRig, heard_loudness_db};
use evenfield::room::simulate::Shoebox;
use evenfield_preset::{FilterPath, Preset};

#[test]
fn the_microphone_hears_amplifiers_and_presets_alike_and_a_pair_that_is_off_stays_quiet() {
    let mut shoebox = Shoebox::furnished([5.2, 4.1, 2.6], 0, 1, 0.0, 1);
    let second = shoebox.speakers.iter().map(|(name, at)| (format!("{name}2"), *at)).collect::<Vec<_>>();
    shoebox.speakers.extend(second);
    shoebox.rate = 16_000;
    let mut rig = SimulatedRig::new(shoebox.simulate().unwrap());
    let mut heard_db = |gain: f32, first_output: usize, volume: f32| {
        rig.world().volumes = vec![1.0, 1.0, volume, volume];
        rig.world().played_peaks.clear();
        let paths = (0..2).map(|input| FilterPath { input, output: input, taps: vec![gain] }).collect();
        let preset =
            Preset::new(Path::new("p"), 16_000, Preset::channel_names(2), Preset::channel_names(2), paths)
                .unwrap();
        let heard = heard_loudness_db(&mut rig, &preset, first_output, &AtomicBool::new(false));
        (heard, rig.world().played_peaks.concat().into_iter().fold(0.0, f32::max))
    };
    let first_db = heard_db(0.5, 0, 1.0).0.unwrap();
    assert!((heard_db(0.5, 2, 4.0).0.unwrap() - first_db - 12.04).abs() < 0.3);
    assert!((heard_db(0.25, 2, 1.0).0.unwrap() - first_db + 6.02).abs() < 0.3);
    let (unheard, peak) = heard_db(0.5, 2, 0.0);
    assert!(unheard.is_err() && 20.0 * peak.log10() < -35.9);
}
