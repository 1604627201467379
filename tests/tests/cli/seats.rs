//! Seats that are far apart.

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};

use crate::ears::*;

/// A random room with four seats at least a metre apart, and then a position 15 cm from each.
fn far_seats(seed: u64, subwoofers: usize, rate: u32) -> Scratch {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut within = |low: f64, high: f64| low + (high - low) * rng.f64();
    let size = [within(5.0, 6.8), within(3.9, 5.0)];
    let mut places: Vec<[f64; 2]> = Vec::new();
    while places.len() < 4 {
        let [x, y] = [within(0.4, 0.88) * size[0], within(0.17, 0.83) * size[1]];
        places.retain(|other| (other[0] - x).hypot(other[1] - y) > 1.0);
        places.push([x, y]);
    }
    for seat in 0..4 {
        let turn = within(0.0, std::f64::consts::TAU);
        places.push([places[seat][0] + 0.15 * turn.cos(), places[seat][1] + 0.15 * turn.sin()]);
    }
    let positions: Vec<String> = places.iter().map(|[x, y]| format!("--position {x},{y},1.1")).collect();
    let scratch = Scratch::default();
    let room = format!("--size {},{},2.6 --decay 300 --subs {subwoofers}", size[0], size[1]);
    scratch.json(&format!("simulate -o room --rate {rate} {room} {}", positions.join(" ")));
    scratch
}

const ONLY_THE_SEATS: &str = "--weight p05=0,p06=0,p07=0,p08=0";

#[test]
fn with_every_seat_measured_the_bass_holds_where_a_head_moves_and_the_figures_say_so() {
    let scratch = far_seats(1, 2, RATE);
    let (result, filters) = design(&scratch, &format!("--seats all {ONLY_THE_SEATS}"));
    let nearby = |position: &str| {
        let centred = mix([0, 1].map(|input| hear(&scratch, &result, &filters[input], position)));
        unevenness(&levels(&centred, 40.0, 150.0))
    };
    let nearby_db = mean(&["p05", "p06", "p07", "p08"].map(nearby));
    assert!(nearby_db < 2.0 && number(&result, "/figures/before/centre_db") > 4.0, "{nearby_db} dB");
    assert!(result["seats"] == "all" && result["figures"]["left_out"].is_null());
    std::fs::write(scratch.path("room/room.toml"), "[design]\nseats = \"all\"\n").unwrap();
    let text = scratch.run(&format!("design room -o p.wav {ONLY_THE_SEATS}")).stdout;
    let text = String::from_utf8(text).unwrap();
    assert!(text.contains("as a head moves") && !text.contains("can expect"), "{text}");
}

/// Seats differ by about 1 dB, so the mean of four is known to about 0.5 dB. With no subwoofer the figures cover a narrower
/// band, and cannot be compared.
#[test]
fn a_further_subwoofer_never_leaves_the_left_out_bass_clearly_worse() {
    let mut lowered = 0;
    for seed in 0..3 {
        let scratch = far_seats(seed, 4, 8000);
        let errors_db = ["Sub1", "Sub1,Sub2", "Sub1,Sub2,Sub3"].map(|subwoofers| {
            let result =
                scratch.json(&format!("design room -o p.wav --speakers L,R,{subwoofers} {ONLY_THE_SEATS}"));
            lowered += result["management"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|speaker| speaker["lowered"] == true)
                .count();
            number(&result, "/figures/left_out/centre_db")
        });
        assert!(errors_db.windows(2).all(|step| step[1] < step[0] + 0.5), "{seed}: {errors_db:?}");
    }
    assert!(lowered > 0);
}
