//! The quick ranking of places, against whole designs over five positions.

use evenfield::design::{Options, design};
use evenfield::measure::placement::Ranking;
use evenfield::room::simulate::Shoebox;
use evenfield_preset::audio::Audio;

/// A dozen places: L anywhere in its front corner, or a subwoofer anywhere along the walls.
fn places(seed: u64, subwoofers: usize) -> Vec<Shoebox> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let size = [4.0 + 3.0 * rng.f64(), 3.2 + 1.8 * rng.f64(), 2.4 + 0.6 * rng.f64()];
    let mut room = Shoebox::furnished(size, subwoofers, 5, 0.6, seed);
    room.rate = 8000;
    room.decay_s = 0.25 + 0.25 * rng.f64();
    let place = |index: usize| {
        let mut room = room.clone();
        let mut along = |axis: usize| 0.3 + (size[axis] - 0.6) * rng.f64();
        match (subwoofers, index % 4) {
            (0, _) => room.speakers[0].1 = [0.25 + 1.25 * rng.f64(), size[1] - 0.4 - rng.f64(), 1.2],
            (_, wall @ (0 | 1)) => room.speakers[2].1 = [along(0), [0.3, size[1] - 0.3][wall], 0.3],
            (_, wall) => room.speakers[2].1 = [[0.3, size[0] - 0.3][wall - 2], along(1), 0.3],
        }
        room
    };
    (0..12).map(place).collect()
}

/// By the whole designs' bass at left-out positions, the rank of the quick winner and that of the most even place.
fn ranks(seed: u64, subwoofers: usize) -> [usize; 2] {
    let (speaker, name) = if subwoofers == 0 { (0, "L") } else { (2, "Sub") };
    let mut left_db = Vec::new();
    let mut responses = Vec::new();
    for (index, shoebox) in places(seed, subwoofers).iter().enumerate() {
        let room = shoebox.simulate().unwrap();
        responses.push((
            index,
            String::new(),
            Audio { rate: room.rate, channels: vec![room.responses[0][speaker].clone()] },
        ));
        left_db
            .push(design(room, &Options::default(), &()).unwrap().figures.unwrap().left_out.unwrap().bass_db);
    }
    let tries = Ranking::of(name, responses).tries;
    let most_even = tries.iter().min_by(|a, b| a.uneven_db.total_cmp(&b.uneven_db)).unwrap();
    [&tries[0], most_even].map(|tried| 1 + left_db.iter().filter(|&&db| db < left_db[tried.number]).count())
}

#[test]
#[ignore = "makes 240 whole designs"]
fn the_winner_is_among_the_best_three_of_a_dozen_in_four_rooms_of_five() {
    let ranks: Vec<[usize; 2]> = (0..20).map(|room| ranks(500 + room, room as usize % 2)).collect();
    let [quick, plain] = [0, 1].map(|way| ranks.iter().filter(|ranks| ranks[way] <= 3).count());
    println!("{quick} of 20, and by plain unevenness {plain}: {ranks:?}");
    assert!(quick >= 16 && quick > plain);
}

#[test]
fn a_null_costs_much_and_a_peak_of_the_same_size_costs_nothing() {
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
    let tries = Ranking::of("Sub", [with_bell(1, -15.0), with_bell(2, 15.0), with_bell(3, 0.0)]).tries;
    assert_eq!(tries.iter().map(|tried| tried.number).collect::<Vec<_>>(), [2, 3, 1]);
    assert!(
        tries[2].behind_db - tries[1].behind_db > 3.0
            && (tries[0].uneven_db - tries[2].uneven_db).abs() < 1.0
    );
}
