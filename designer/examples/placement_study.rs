//! Holds the quick figures that places are judged by against whole designs over five positions. docs/methods.md has the result.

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

/// By the whole designs' bass at left-out positions, the rank of the most even place and of the one that needs least lifting.
fn ranks(seed: u64, subwoofers: usize) -> evenfield::Result<[usize; 2]> {
    let (speaker, name) = if subwoofers == 0 { (0, "L") } else { (2, "Sub") };
    let mut left_db = Vec::new();
    let mut responses = Vec::new();
    for (index, shoebox) in places(seed, subwoofers).iter().enumerate() {
        let room = shoebox.simulate()?;
        responses.push((
            index,
            String::new(),
            Audio { rate: room.rate, channels: vec![room.responses[0][speaker].clone()] },
        ));
        left_db
            .push(design(room, &Options::default(), &()).unwrap().figures.unwrap().left_out.unwrap().bass_db);
    }
    let tries = Ranking::of(name, responses).tries;
    let easiest = tries.iter().find(|tried| tried.lift_db == 0.0).unwrap_or(&tries[0]);
    Ok([&tries[0], easiest].map(|tried| 1 + left_db.iter().filter(|&&db| db < left_db[tried.number]).count()))
}

fn main() -> evenfield::Result<()> {
    let ranks = (0..20).map(|room| ranks(500 + room, room as usize % 2)).collect::<Result<Vec<_>, _>>()?;
    for (way, name) in ["most even", "least lifting"].into_iter().enumerate() {
        let hits = ranks.iter().filter(|ranks| ranks[way] <= 3).count();
        println!("{name}: among the best three in {hits} of {} rooms", ranks.len());
    }
    Ok(())
}
