use std::f64::consts::TAU;
use std::path::Path;

use evenfield_preset::fourier::Complex64;

use crate::{preset_of, room_like};

fn response(taps: &[f32], rate: u32, hz: f64) -> Complex64 {
    let step = Complex64::cis(-TAU * hz / f64::from(rate));
    taps.iter().rev().fold(Complex64::ZERO, |sum, &tap| sum * step + f64::from(tap))
}

#[test]
fn the_response_is_kept_with_no_added_delay() {
    let rates = [
        (48_000, 44_100),
        (44_100, 48_000),
        (48_000, 96_000),
        (44_100, 192_000),
        (96_000, 44_100),
        (16_000, 48_000),
        (384_000, 8000),
    ];
    for (from, to) in rates {
        let filters = [
            vec![0.0, 1.0],
            vec![1.0, -0.4, 0.2],
            room_like(1, 0, 3000),
            room_like(2, 3, 500),
            room_like(3, 480, 3000),
        ];
        for (index, taps) in filters.into_iter().enumerate() {
            let moved =
                preset_of(from, 1, 1, vec![(0, 0, taps.clone())]).at_rate(Path::new("p.wav"), to).unwrap();
            let lower = f64::from(from.min(to));
            let at = |hz: f64| (response(&taps, from, hz), response(&moved.paths[0].taps, to, hz));
            let band: Vec<_> = (1..=600)
                .map(|step| f64::from(step) / 600.0 * 0.4536 * lower)
                .map(|hz| (hz, at(hz)))
                .collect();
            let peak = band.iter().map(|(_, (old, _))| old.norm()).fold(0.0, f64::max);
            for (hz, (old, new)) in band.into_iter().filter(|(_, (old, _))| old.norm() > 0.01 * peak) {
                let gain_db = 20.0 * (new / old).norm().log10();
                let late_frames = -(new / old).arg() / TAU * lower / hz;
                assert!(gain_db.abs() < 0.05, "filter {index}, {from} to {to}: {gain_db} dB at {hz} Hz");
                assert!(
                    late_frames.abs() < 0.5 || old.norm() < 0.2 * peak,
                    "filter {index}, {from} to {to}: {late_frames} frames at {hz} Hz"
                );
            }
            let above = (0..200).map(|step| {
                at(0.45 * lower + f64::from(step) / 200.0 * (0.5 * f64::from(to) - 0.45 * lower)).1.norm()
            });
            let above = above.fold(0.0, f64::max);
            assert!(above < 1.5 * peak, "filter {index}, {from} to {to}: gain {above} above the band");
        }
    }
}

#[test]
fn the_stated_delay_moves_with_the_taps() {
    let moved = preset_of(48_000, 1, 1, vec![(0, 0, room_like(1, 480, 1000))])
        .at_rate(Path::new("p.wav"), 44_100)
        .unwrap();
    assert_eq!(moved.delay_frames, 441);
    assert!(moved.paths[0].taps[441] > 0.9);
}
