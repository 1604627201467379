//! Measuring on the second day: repeats, things that have moved, and new runs.

use evenfield::measure::guide::Doubt;
use evenfield::measure::placement::Tries;
use evenfield::measure::verify::Cause;
use evenfield::room::{Folder, Runs};

use super::*;

const SPEAKERS: &str = "L R Sub";

/// Nobody sets a microphone down twice in one place.
fn nudge_microphone(shoebox: &mut Shoebox) {
    shoebox.positions[0] = [0, 1, 2].map(|axis| shoebox.positions[0][axis] + [0.03, -0.03, 0.02][axis]);
}

fn measured() -> Studio {
    let studio = Studio::new(SPEAKERS);
    studio.measure(request(SPEAKERS, &[], 3));
    studio.rig.world().position = 0;
    studio
}

#[test]
fn a_repeat_keeps_the_take_that_it_replaces_and_that_can_be_brought_back() {
    let studio = measured();
    let before = studio.room().responses;
    studio.rearrange(SPEAKERS, nudge_microphone);
    assert_eq!(answer(&mut studio.checked(request("", &[], 3)), Answer::Measure(0)), Question::Done);
    let repeated = studio.room().responses;
    assert!(repeated != before);
    let folder = Folder(studio.path());
    assert_eq!(folder.restore_take(1).unwrap().position, "centre");
    assert!(studio.room().responses == before);
    let [displaced] = &folder.replaced_takes()[..] else { panic!("one take is kept") };
    folder.restore_take(displaced.number).unwrap();
    assert!(studio.room().responses == repeated);
}

#[test]
fn a_repeat_names_the_speaker_that_has_moved_and_can_begin_a_new_set() {
    let studio = measured();
    let before = studio.room().responses;
    let mut guide = studio.checked(request("", &[], 3));
    for (speaker, name, metres) in [(0, "L", 0.3), (2, "Sub", 0.8), (1, "R", 0.3)] {
        studio.rearrange(SPEAKERS, |shoebox| {
            nudge_microphone(shoebox);
            shoebox.speakers[speaker].1[0] += metres;
        });
        assert_eq!(
            answer(&mut guide, Answer::Measure(0)),
            Question::Doubtful(0, vec![Doubt::Moved(name.into())])
        );
    }
    guide.start_new_set(&mut |_| {}).unwrap();
    assert_eq!(guide.question(), &Question::Place(1));
    assert_eq!(studio.room().position_names(), ["centre"]);
    let earlier = &Runs(studio.path()).list()[0];
    assert!(Room::load(&earlier.folder, &LoadOptions::default()).unwrap().responses == before);
}

#[test]
fn a_subwoofer_that_is_turned_up_between_takes_is_named() {
    let studio = measured();
    let mut guide = studio.checked(request("", &[], 5));
    for (reply, position, truth_db) in [(Answer::Yes, 3, 5.0), (Answer::Measure(0), 0, 3.0)] {
        studio.rig.world().position = position;
        studio.rig.world().volumes[2] = 10_f32.powf(truth_db as f32 / 20.0);
        let Question::Doubtful(_, doubts) = answer(&mut guide, reply) else { panic!("{truth_db} dB passed") };
        let is_named = matches!(&doubts[..], [Doubt::LevelChanged(name, db)] if name == "Sub" && (db - truth_db).abs() < 1.5);
        assert!(is_named && doubts[0].calls_for_a_new_set(), "{doubts:?}");
    }
}

#[test]
fn verifying_names_what_has_changed() {
    let studio = measured();
    let preset = studio.preset();
    let cause = |change: &dyn Fn()| {
        studio.rearrange(SPEAKERS, |_| {});
        studio.rig.world().volumes = vec![1.0; 3];
        studio.rig.world().outputs = vec![0, 1, 2];
        let verdict = studio.verify(&preset, request("", &[], 1), change);
        assert!(verdict.agrees == verdict.cause.is_none(), "{verdict}");
        verdict.cause
    };
    let turned = |speaker: usize, volume: f32| cause(&|| studio.rig.world().volumes[speaker] = volume);
    assert_eq!(turned(0, 1.0), None);
    assert_eq!(turned(2, 2.0), Some(Cause::Level { speaker: "Sub".into(), louder_db: 6.0 }));
    assert_eq!(turned(1, 1.58), Some(Cause::Level { speaker: "R".into(), louder_db: 4.0 }));
    assert_eq!(turned(2, -1.0), Some(Cause::Inverted { speaker: "Sub".into() }));
    let swapped = cause(&|| studio.rig.world().outputs = vec![1, 0, 2]);
    assert_eq!(swapped, Some(Cause::Swapped { speakers: ["L".into(), "R".into()] }));
    for (speaker, name, metres) in [(1, "R", 0.4), (2, "Sub", 1.5)] {
        let moved = cause(&|| studio.rearrange(SPEAKERS, |shoebox| shoebox.speakers[speaker].1[0] += metres));
        assert_eq!(moved, Some(Cause::Moved { speaker: name.into() }));
    }
}

#[test]
fn a_try_takes_under_five_seconds_changes_no_take_and_is_kept_by_name() {
    let studio = measured();
    let before = studio.room().responses;
    let mut guide = studio.checked(request("", &[], 3));
    let mut ranking = None;
    for volume in [0.5, 1.0] {
        studio.rig.world().volumes[2] = volume;
        let mut seconds = 0.0;
        let count = &mut |event| seconds += if matches!(event, Event::Meter(..)) { 0.1 } else { 0.0 };
        ranking = guide.try_place(2, count).unwrap();
        assert!(seconds < 4.0, "{seconds}");
    }
    let ranking = ranking.unwrap();
    let quieter = ranking.tries.iter().find(|tried| tried.name == "Try 1").unwrap();
    assert!((quieter.lift_db - 6.02).abs() < 0.2 && quieter.behind_db < 0.1, "{ranking:?}");
    let tries = Tries::of(studio.path(), "Sub");
    tries.rename(2, "By the door").unwrap();
    assert!(tries.rename(2, "../out").is_err());
    assert_eq!(tries.ranking().latest().unwrap().name, "By the door");

    studio.rig.world().volumes[2] = 0.0;
    assert!(guide.try_place(2, &mut |_| {}).unwrap_err().to_string().contains("not heard"));
    assert!(tries.ranking().tries.len() == 2 && studio.room().responses == before);
}
