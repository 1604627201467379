use std::sync::atomic::Ordering;

use evenfield::Error;
use evenfield::findings::Cause;
use evenfield::measure::guide::Unheard;
use evenfield::measure::{Sweep, SweepSequence};
use evenfield_preset::FilterPath;

use super::*;

#[test]
fn each_speaker_rises_from_quiet_and_one_that_is_off_stays_quiet() {
    let studio = Studio::new("L R Sub");
    studio.rig.world().volumes = vec![0.0, 0.2, 0.0];
    let mut guide = studio.guide(request("L R Sub", &[], 1));
    assert!(studio.rig.world().played_peaks.is_empty());
    let unheard = Question::Unheard(Unheard::Speakers(names("L Sub")));
    assert_eq!(answer(&mut guide, Answer::Yes), unheard);
    let peaks = studio.rig.world().played_peaks.clone();
    for output in 0..3 {
        let first = peaks.iter().filter_map(|peaks| peaks.get(output)).find(|&&peak| peak > 0.0).unwrap();
        assert!(20.0 * first.log10() < -47.9, "output {output}");
    }
    assert!(studio.loudest_db(0) < -35.9 && studio.loudest_db(1) > -18.1 && studio.loudest_db(2) < -29.9);
    for refused in [Answer::Yes, Answer::Keep, Answer::Skip, Answer::Measure(0)] {
        assert_eq!(answer(&mut guide, refused), unheard);
    }
    assert_eq!(studio.rig.world().played_peaks, peaks);
}

#[test]
fn the_loudest_speaker_sets_the_level_for_all() {
    let studio = Studio::new("L R");
    studio.rig.world().volumes = vec![1.0, 60.0];
    let mut guide = studio.guide(request("L R", &[], 1));
    let Question::RightSpeakers(level) = answer(&mut guide, Answer::Yes) else { panic!() };
    assert!(level.level_db <= -36.0 && level.speakers[1].peak_db < -12.0, "{level:?}");
    assert!(f64::from(studio.loudest_db(1)) < level.level_db + 0.1);
}

#[test]
fn a_muted_microphone_stops_the_rise_at_once_and_no_goes_back_to_the_start() {
    let studio = Studio::new("L R");
    studio.rig.world().microphone = 0.0;
    let mut guide = studio.guide(request("L R", &[], 1));
    assert_eq!(answer(&mut guide, Answer::Yes), Question::Unheard(Unheard::Silence));
    assert!(studio.loudest_db(0) < -47.9);
    studio.rig.world().microphone = 1.0;
    answer(&mut guide, Answer::Again);
    assert_eq!(answer(&mut guide, Answer::No), Question::Ready);
    assert_eq!(answer(&mut guide, Answer::Measure(0)), Question::Ready);
}

#[test]
fn a_stop_at_any_moment_leaves_nothing_to_play_and_the_guide_goes_on() {
    let studio = Studio::new("L R");
    studio.rig.world().latency_s = 2.0;
    let mut guide = studio.checked(request("L R", &[], 1));
    for moment in [0, 1, 10, 50] {
        let mut events = 0..moment;
        let stopped =
            guide.answer(Answer::Yes, &mut |_| studio.stop.store(events.next().is_none(), Ordering::Relaxed));
        assert!(matches!(stopped, Err(Error::Cancelled)) && !studio.rig.world().is_playing());
        assert!(guide.question() == &Question::Place(0) && !studio.path().join("L").exists());
        studio.stop.store(false, Ordering::Relaxed);
    }
    assert_eq!(answer(&mut guide, Answer::Yes), Question::Done);
}

#[test]
fn verifying_refuses_noise_and_never_plays_above_the_checked_level() {
    let studio = Studio::new("L R");
    studio.measure(request("L R", &[], 1));
    let with_gain = |taps: Vec<f32>| {
        let paths = (0..2).map(|input| FilterPath { input, output: input, taps: taps.clone() }).collect();
        Preset::new(Path::new("p"), RATE, names("L R"), names("L R"), paths).unwrap()
    };
    let mut rng = fastrand::Rng::with_seed(1);
    let noise = with_gain((0..16_000).map(|_| rng.f32() - 0.5).collect());
    let refusal =
        Plan::verifying(studio.path(), Path::new("noise.wav"), noise, request("", &[], 1)).unwrap_err();
    assert!(refusal.to_string().contains("dangerously loud"));
    assert!(studio.verify(&with_gain(vec![10.0]), request("", &[], 1), || ()).agrees);
    assert!(studio.loudest_db(0) < -17.9);
}

#[test]
fn marks_and_sweeps_keep_to_the_band_that_is_asked_for_and_to_each_speakers_own() {
    let share_db = |channel: &[f32], band_hz: [f64; 2]| {
        let fourier = evenfield_preset::fourier::Fourier::new(channel.len().next_power_of_two());
        let powers =
            fourier.forward(channel).into_iter().map(|bin| bin.norm_sqr()).zip(fourier.frequencies(48_000.0));
        let (inside, all) = powers.fold((0.0, 0.0), |(inside, all), (power, hz)| {
            (inside + if (band_hz[0]..band_hz[1]).contains(&hz) { power } else { 0.0 }, all + power)
        });
        10.0 * (inside / all).log10()
    };
    let mut sweep = Sweep::default();
    sweep.band_hz = [20.0, 300.0];
    assert!(
        share_db(&SweepSequence::new(sweep, names("L")).audio().unwrap().channels[0], [600.0, 24_000.0])
            < -60.0
    );
    let mut take = SweepSequence::new(Sweep::default(), names("L Sub"));
    take.bands_hz = vec![Some([3000.0, 20_000.0]), Some([20.0, 120.0])];
    let audio = take.audio().unwrap();
    assert!(
        share_db(&audio.channels[0], [0.0, 900.0]) < -60.0
            && share_db(&audio.channels[1], [400.0, 24_000.0]) < -60.0
    );

    let studio = Studio::new("L R Sub");
    let mut bass = request("L R Sub", &[], 1);
    bass.sweep.band_hz = [20.0, 400.0];
    studio.measure(bass);
}

#[test]
fn a_subwoofer_that_is_set_as_the_check_asks_draws_no_word_from_the_design() {
    for (speakers, from_db) in [
        ("L R Sub", -13.0),
        ("L R Sub", 14.0),
        ("L R Sub", 0.0),
        ("L R C Sub Ls Rs", -12.0),
        ("L R C Sub Ls Rs", 0.0),
    ] {
        let names = names(speakers);
        let mut shoebox =
            Shoebox::around_a_seat(&names, &[[0.0; 3], [25.0, -20.0, 0.0], [-20.0, 25.0, 10.0]]);
        shoebox.rate = RATE;
        let set_to = |db: f64| {
            let mut room = shoebox.simulate().unwrap();
            let subwoofer = room.speaker("Sub").unwrap();
            for sample in room.responses.iter_mut().flat_map(|row| &mut row[subwoofer]) {
                *sample *= 10_f32.powf(db as f32 / 20.0);
            }
            room
        };
        let asked_db = |db: f64| {
            let studio = Studio { rig: SimulatedRig::new(set_to(db)), ..Studio::new("L") };
            let mut guide = studio.guide(request(speakers, &[], 1));
            let Question::RightSpeakers(level) = answer(&mut guide, Answer::Yes) else {
                panic!("nothing was heard")
            };
            level.subwoofer_turns_db.first().map(|(_, db)| *db)
        };
        let turn_db = asked_db(from_db);
        assert_eq!(turn_db.is_some(), from_db != 0.0, "{speakers} at {from_db}");
        let db = from_db + turn_db.unwrap_or(0.0);
        assert_eq!(asked_db(db), None);
        let design = design(set_to(db), &Options::default(), &()).unwrap();
        assert!(design.problems.is_empty(), "{speakers}: {:?}", design.problems);
        assert!(!design.findings.iter().any(|finding| matches!(finding.cause, Cause::Subwoofer { .. })));
    }
}
