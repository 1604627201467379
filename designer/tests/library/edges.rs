//! The correction where no figure looks: the deepest notes, neighbouring settings, and the ends of a pair.

use evenfield::Complex64;
use evenfield::design::{Design, Options, design};
use evenfield::findings::Cause;
use evenfield::problem::Problem;
use evenfield::room::simulate::Shoebox;
use evenfield::room::{DesignSettings, Room, Settings};
use evenfield_preset::fourier::Fourier;

const RATE: u32 = 16_000;
const SIZE: usize = 1 << 15;

type Spectrum = Vec<Complex64>;

fn simulated(subwoofers: usize, seed: u64) -> Room {
    let mut shoebox = Shoebox::furnished(
        [4.5 + 0.35 * seed as f64, 3.6 + 0.2 * seed as f64, 2.5],
        subwoofers,
        3,
        0.5,
        seed,
    );
    shoebox.rate = RATE;
    shoebox.decay_s = 0.3;
    shoebox.simulate().unwrap()
}

fn filter(room: &mut Room, speaker: usize, gain: impl Fn(Complex64) -> Complex64) {
    let fourier = Fourier::new(SIZE);
    for response in room.responses.iter_mut().map(|row| &mut row[speaker]) {
        let bins = fourier.forward(response).into_iter().zip(fourier.frequencies(RATE.into()));
        let filtered =
            fourier.inverse(bins.map(|(bin, hz)| bin * gain(Complex64::new(0.0, hz.max(1e-3)))).collect());
        *response = filtered[..response.len()].iter().map(|&sample| sample as f32).collect();
    }
}

/// Butterworth's, of the second order. `s` is the frequency on the imaginary axis.
fn high_pass(s: Complex64, hz: f64) -> Complex64 {
    s * s / (s * s + std::f64::consts::SQRT_2 * hz * s + hz * hz)
}

/// What a position hears of an input, with the headroom taken off.
fn heard(room: &Room, design: &Design, input: usize, position: usize) -> Spectrum {
    let fourier = Fourier::new(SIZE);
    let mut sum = vec![Complex64::ZERO; fourier.bins()];
    let gain = 10_f64.powf(design.preset.headroom_db / 20.0);
    for path in design.preset.paths.iter().filter(|path| path.input == input) {
        let response = fourier.forward(&room.responses[position][path.output]);
        for ((sum, tap), response) in sum.iter_mut().zip(fourier.forward(&path.taps)).zip(response) {
            *sum += gain * tap * response;
        }
    }
    sum
}

fn level_db(spectrum: &[Complex64], [low_hz, high_hz]: [f64; 2]) -> f64 {
    let bin = |hz: f64| (hz / f64::from(RATE) * SIZE as f64) as usize;
    let bins = &spectrum[bin(low_hz)..=bin(high_hz)];
    10.0 * (bins.iter().map(Complex64::norm_sqr).sum::<f64>() / bins.len() as f64).log10()
}

fn third(hz: f64) -> [f64; 2] {
    [hz / 1.122, hz * 1.122]
}

#[test]
fn subwoofers_that_reach_15_hz_keep_it() {
    for seed in 1..=4 {
        let mut room = simulated(2, seed);
        room.speakers.drain(..2);
        for row in &mut room.responses {
            row.drain(..2);
        }
        for speaker in 0..2 {
            filter(&mut room, speaker, |s| (high_pass(s, 12.0) / high_pass(s, 25.0)).powi(2));
        }
        for band in [None, Some([15.0, 175.0])] {
            let mut options = Options::default();
            options.band = band;
            let design = design(room.clone(), &options, &()).unwrap();
            for (position, row) in room.responses.iter().enumerate() {
                let both: Vec<f32> = row[0].iter().zip(&row[1]).map(|(a, b)| a + b).collect();
                let [before, after] = [Fourier::new(SIZE).forward(&both), heard(&room, &design, 0, position)];
                let middle_db = |spectrum: &Spectrum| {
                    [32.0, 40.0, 50.0, 63.0, 80.0].map(|hz| level_db(spectrum, third(hz))).iter().sum::<f64>()
                        / 5.0
                };
                for hz in [15.0, 17.0, 19.0] {
                    let [before_db, after_db] = [&before, &after]
                        .map(|spectrum| level_db(spectrum, [hz - 0.5, hz + 0.5]) - middle_db(spectrum));
                    assert!(
                        after_db > before_db.min(0.0) - 3.0,
                        "{seed}, {band:?}, {hz} Hz: {before_db} to {after_db}"
                    );
                }
            }
        }
    }
}

#[test]
fn neighbouring_settings_and_the_quick_fit_crossfade_without_a_dip() {
    let mut dips = Vec::new();
    for seed in 0..6 {
        let mut room = simulated(seed as usize % 3, seed);
        let mut rng = fastrand::Rng::with_seed(seed);
        // A crossover, so that there is a phase to correct.
        let crossover_hz = 300.0 + 1500.0 * rng.f64();
        for speaker in 0..2 {
            filter(&mut room, speaker, |s| high_pass(s, crossover_hz) / high_pass(-s, crossover_hz));
        }
        let designed = |choices: &DesignSettings, earlier: Option<&Design>| {
            let mut options = Options::saved(choices, &Settings::default()).unwrap();
            options.tuning = earlier.and_then(|earlier| earlier.tuning);
            design(room.clone(), &options, &()).unwrap()
        };
        let mut choices = DesignSettings::default();
        let mut earlier = designed(&choices, None);
        for step in 0..3 {
            if step == 1 {
                choices.tilt -= 0.3;
            } else {
                choices.bass += 2.0;
            }
            let [fitted, whole] = [designed(&choices, Some(&earlier)), designed(&choices, None)];
            for (pair, position) in [[&earlier, &fitted], [&fitted, &whole]].into_iter().zip([0, 1]) {
                let [from, to] = pair.map(|design| heard(&room, design, 0, position));
                let halfway: Spectrum = from.iter().zip(&to).map(|(from, to)| 0.5 * (from + to)).collect();
                for hz in (0..23).map(|step| 40.0 * (f64::from(step) / 3.0).exp2()) {
                    let dip_db = level_db(&from, third(hz)).min(level_db(&to, third(hz)))
                        - level_db(&halfway, third(hz));
                    if dip_db > 1.0 {
                        dips.push(format!(
                            "seed {seed}, step {step}.{position}: {dip_db:.1} dB at {hz:.0} Hz"
                        ));
                    }
                }
            }
            earlier = whole;
        }
    }
    assert!(dips.is_empty(), "{dips:#?}");
}

#[test]
fn a_pair_of_unequal_small_speakers_ends_alike_where_others_can_help() {
    for seed in 0..3 {
        let names: Vec<String> =
            ["L", "R", "Ls", "Rs", "Lb", "Rb"][..4 + seed].iter().map(|&name| name.into()).collect();
        let mut shoebox = Shoebox::around_a_seat(
            &names,
            &[[0.0; 3], [15.0, 10.0, 0.0], [-10.0, -15.0, 5.0], [5.0, -5.0, -10.0]],
        );
        shoebox.rate = RATE;
        let mut room = shoebox.simulate().unwrap();
        for (speaker, hz) in [75.0, 150.0, 70.0, 80.0, 100.0, 75.0].into_iter().take(names.len()).enumerate()
        {
            filter(&mut room, speaker ^ (seed % 2 * usize::from(speaker < 2)), |s| high_pass(s, hz).powi(2));
        }
        let mut options = Options::default();
        options.mains = names[..2].into();
        let design = design(room.clone(), &options, &()).unwrap();
        let [left, right] = [0, 1].map(|input| heard(&room, &design, input, 0));
        let apart_db = level_db(&left, [75.0, 110.0]) - level_db(&right, [75.0, 110.0]);
        assert!(apart_db.abs() < 3.0, "{seed}: {apart_db}");
    }
}

fn turn_db(design: &Design) -> Option<f64> {
    let found = design.findings.iter().find_map(|finding| match finding.cause {
        Cause::Subwoofer { turn_db, .. } => Some(turn_db),
        _ => None,
    });
    let warned = design.problems.iter().find_map(|problem| match problem {
        Problem::SubwoofersWeak { short_db, .. } => Some(*short_db),
        _ => None,
    });
    assert_eq!(warned, found.filter(|&db| db > 0.0).map(f64::round));
    found
}

#[test]
fn advice_on_a_subwoofers_level_is_one_and_following_it_once_ends_the_matter() {
    for layout in ["L R Sub", "L R C Sub Ls Rs"] {
        let names: Vec<String> = layout.split(' ').map(Into::into).collect();
        let subwoofer = names.iter().position(|name| name == "Sub").unwrap();
        let mut shoebox = Shoebox::around_a_seat(&names, &[[0.0; 3]]);
        shoebox.rate = RATE;
        let advice = |db: f64| {
            let mut room = shoebox.simulate().unwrap();
            filter(&mut room, subwoofer, |_| 10_f64.powf(db / 20.0).into());
            turn_db(&design(room, &Options::default(), &()).unwrap())
        };
        assert_eq!(advice(0.0), None, "{layout}");
        for db in [-14.0, 16.0] {
            assert_eq!(advice(db + advice(db).unwrap()), None, "{layout} at {db}");
        }
    }
}

#[test]
fn a_fixed_crossover_holds_for_the_pair_and_relieves_it() {
    let mut room = simulated(1, 2);
    filter(&mut room, 2, |_| 2.0.into());
    let [low, high] = [60.0, 120.0].map(|hz| {
        let mut options = Options::default();
        options.crossovers_hz.insert("r".into(), hz);
        let design = design(room.clone(), &options, &()).unwrap();
        assert!(design.management.iter().all(|setting| setting.crossover_hz == Some(hz)));
        level_db(&Fourier::new(SIZE).forward(&design.preset.path(0, 0).unwrap().taps), [50.0, 70.0])
    });
    assert!(high < low - 4.0, "{low} and {high}");
    let mut options = Options::default();
    options.crossovers_hz.insert("Sub1".into(), 80.0);
    assert!(design(room, &options, &()).is_err_and(|error| error.to_string().contains("no main speaker")));
}
