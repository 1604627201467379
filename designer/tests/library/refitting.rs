//! Designing again with a known tuning, and stopping a design.

use evenfield::correction::Target;
use evenfield::design::{Cache, Design, Options, design};
use evenfield::room::simulate::Shoebox;
use evenfield::{Error, Progress};

fn room() -> evenfield::room::Room {
    let mut shoebox = Shoebox::furnished([5.0, 4.0, 2.6], 1, 4, 0.4, 1);
    shoebox.rate = 16_000;
    shoebox.simulate().unwrap()
}

#[test]
fn a_known_tuning_gives_the_same_preset_with_nothing_left_out() {
    let mut options = Options::default();
    let tuned = design(room(), &options, &()).unwrap();
    options.tuning = tuned.tuning;
    let fitted = design(room(), &options, &()).unwrap();
    assert!(tuned.tuning.unwrap().matrix.is_some() && fitted.preset == tuned.preset);
    assert!(tuned.figures.unwrap().left_out.is_some() && fitted.figures.unwrap().left_out.is_none());
}

#[test]
fn a_cache_changes_no_whole_design_and_a_fit_from_it_is_as_good() {
    let mut other = room();
    other.responses.swap(0, 1);
    other.positions[0].weight = 2.0;
    let mut plain = Options::default();
    let mut cached = plain.clone();
    cached.cache = Some(Cache::default());
    // Another room takes the place of the first.
    design(other, &cached, &()).unwrap();
    let first = design(room(), &cached, &()).unwrap();
    assert!(first.preset == design(room(), &plain, &()).unwrap().preset);

    plain.target = Target::Warm;
    cached.target = Target::Warm;
    let whole = design(room(), &plain, &()).unwrap();
    cached.tuning = whole.tuning;
    let fitted = design(room(), &cached, &()).unwrap();
    let [fitted_db, whole_db] = [&fitted, &whole].map(|design: &Design| {
        let figures = design.figures.as_ref().unwrap();
        [figures.after.bass_db, figures.tone.unwrap().bass_after_db, 0.1 * figures.after.ring_db.unwrap()]
    });
    assert!(fitted.preset != whole.preset, "it did not start from the last solution");
    assert!(fitted_db.iter().zip(whole_db).all(|(a, b)| (a - b).abs() < 0.2), "{fitted_db:?} {whole_db:?}");
    cached.tuning = None;
    assert!(design(room(), &cached, &()).unwrap().preset == whole.preset);
}

#[test]
fn a_design_that_is_cancelled_gives_no_preset() {
    struct Unwanted;
    impl Progress for Unwanted {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    assert!(matches!(design(room(), &Options::default(), &Unwanted), Err(Error::Cancelled)));
}
