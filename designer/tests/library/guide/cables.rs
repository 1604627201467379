//! What the level check hears beyond levels, and how little it asks of the user.

use std::sync::atomic::Ordering;

use evenfield::measure::guide::{Miswired, Unheard};

use super::*;

/// The seconds of sound that pass. The simulated rig hands over a tenth at a time.
fn seconds_of(work: impl FnOnce(&mut dyn FnMut(Event))) -> f64 {
    let mut pieces = 0;
    work(&mut |event| pieces += usize::from(matches!(event, Event::Meter(..))));
    0.1 * pieces as f64
}

#[test]
fn a_main_speaker_and_a_subwoofer_on_each_others_outputs_are_told_by_their_sound() {
    let swapped = |main: &str, output| {
        vec![Miswired::Swapped { main: main.into(), subwoofer: "Sub".into(), outputs: [output, 2] }]
    };
    for (truth, expected) in [
        ("L R Sub", vec![]),
        ("L Sub R", swapped("R", 1)),
        ("Sub R L", swapped("L", 0)),
        ("L R C", vec![Miswired::FullRange("Sub".into())]),
        ("L Sub1 Sub2", vec![Miswired::OnlyBass("R".into())]),
    ] {
        for noise in [2e-5, 3e-4] {
            let studio = Studio::new(truth);
            studio.rig.world().noise = noise;
            let question = answer(&mut studio.guide(request("L R Sub", &[], 1)), Answer::Yes);
            let Question::RightSpeakers(level) = question else { panic!("{truth}: {question:?}") };
            assert_eq!(level.miswired, expected, "{truth} with {noise}");
        }
    }
}

#[test]
fn a_pair_is_checked_in_fifteen_seconds_and_one_speaker_is_sounded_in_four() {
    let studio = Studio::new("L R");
    studio.rig.world().latency_s = 0.25;
    let mut guide = studio.guide(request("L R", &[], 1));
    let burst_s = seconds_of(|tell| assert!(guide.sound(1, tell).unwrap().is_some()));
    assert!(burst_s < 4.0 && studio.loudest_db(1) < -35.9, "{burst_s}");
    let mut guide = studio.guide(request("L R", &[], 1));
    let check_s = seconds_of(|tell| guide.answer(Answer::Yes, tell).unwrap());
    // It went through every step, which is the longest that it can take.
    assert!(check_s <= 15.0 && studio.loudest_db(1) > -18.1, "{check_s}");
}

#[test]
fn a_check_is_not_asked_for_again_unless_the_wiring_or_the_volume_has_changed() {
    let studio = Studio::new("L R");
    let check = studio.checked(request("L R", &[], 2)).level_check().unwrap().clone();
    let resumed = |outputs: &[usize]| {
        let mut guide = studio.guide(request("L R", outputs, 2));
        guide.resume(check.clone());
        guide
    };
    assert_eq!(resumed(&[2, 1]).question(), &Question::Ready);
    assert_eq!(answer(&mut resumed(&[]), Answer::Yes), Question::Place(1));

    studio.rig.world().volumes = vec![4.0; 2];
    studio.rig.world().played_peaks.clear();
    assert_eq!(answer(&mut resumed(&[]), Answer::Yes), Question::Unheard(Unheard::TurnedUp("L".into())));
    assert!(studio.loudest_db(0) < -35.9);
}

#[test]
fn the_meter_follows_a_subwoofers_knob_until_it_is_stopped() {
    let studio = Studio::new("L R Sub");
    studio.rig.world().volumes[2] = 0.2;
    let mut guide = studio.guide(request("L R Sub", &[], 1));
    assert!(matches!(answer(&mut guide, Answer::Yes), Question::RightSpeakers(level) if !level.is_good()));
    let mut readings = Vec::new();
    let stopped = guide.set_knob(2, &mut |event| {
        if let Event::Knob(knob) = event {
            readings.push(knob.off_db);
            studio.rig.world().volumes[2] *= 2_f32.sqrt();
            studio.stop.store(knob.is_fair(), Ordering::Relaxed);
        }
    });
    assert!(matches!(stopped, Err(evenfield::Error::Cancelled)) && !studio.rig.world().is_playing());
    assert!(
        readings.len() > 2 && readings.windows(2).all(|pair| (pair[1] - pair[0] - 3.01).abs() < 0.2),
        "{readings:?}"
    );
    assert!(matches!(guide.question(), Question::RightSpeakers(level) if level.is_good()));
}

#[test]
fn a_take_names_its_position_first_and_then_each_speaker_in_turn() {
    let studio = Studio::new("L R Sub");
    let mut guide = studio.checked(request("L R Sub", &[], 3));
    let mut told = Vec::new();
    let tell = &mut |event| match event {
        Event::Preparing(position) => told.push(format!("at {position}")),
        Event::Sweeping(speaker) => told.push(speaker.to_string()),
        _ => {}
    };
    guide.answer(Answer::Measure(2), tell).unwrap();
    assert_eq!(told, ["at 2", "0", "1", "2"]);
}
