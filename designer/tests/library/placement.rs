//! The ranking of places.

use evenfield::measure::placement::Ranking;
use evenfield_preset::audio::Audio;

#[test]
fn the_most_even_place_wins_and_only_a_null_needs_lifting() {
    let with_bell = |number: usize, height_db: f64| {
        let fourier = evenfield_preset::fourier::Fourier::new(16_384);
        let bell_db = |hz: f64| height_db * (-(hz.max(1.0) / 70.0).log2().powi(2) / 0.05).exp();
        let samples = fourier.inverse(fourier.minimum_phase(fourier.frequencies(8000.0).map(bell_db)));
        (
            number,
            String::new(),
            Audio { rate: 8000, channels: vec![samples.iter().map(|&sample| sample as f32).collect()] },
        )
    };
    let tries = Ranking::of("Sub", [with_bell(1, -15.0), with_bell(2, 10.0), with_bell(3, 0.0)]).tries;
    let [flat, peak, null] = &tries[..] else { panic!("there are three") };
    assert_eq!([flat.number, peak.number, null.number], [3, 2, 1]);
    assert!(flat.uneven_db < 0.01 && peak.lift_db == 0.0 && null.lift_db - flat.lift_db > 3.0, "{tries:?}");
}
