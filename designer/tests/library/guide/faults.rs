use evenfield::measure::guide::{Doubt, Failure};

use super::*;

#[test]
fn a_muted_microphone_and_a_subwoofer_that_is_off_are_named_at_the_take() {
    let studio = Studio::new("L R Sub");
    let mut guide = studio.checked(request("L R Sub", &[], 1));
    studio.rig.world().microphone = 0.0;
    assert_eq!(answer(&mut guide, Answer::Yes), Question::Failed(0, Failure::Muted));
    studio.rig.world().microphone = 1.0;
    studio.rig.world().volumes = vec![0.0; 3];
    assert_eq!(answer(&mut guide, Answer::Again), Question::Failed(0, Failure::Muted));
    studio.rig.world().volumes = vec![1.0, 1.0, 0.0];
    let Question::Failed(0, failure) = answer(&mut guide, Answer::Again) else { panic!() };
    assert!(failure.to_string().contains("Sub is missing") && !studio.path().join("L").exists(), "{failure}");
    studio.rig.world().is_connected = false;
    assert!(matches!(guide.answer(Answer::Again, &mut |_| {}), Err(evenfield::Error::Unplugged)));
}

#[test]
fn an_unmoved_microphone_and_a_level_that_changed_between_sittings_are_named() {
    let studio = Studio::new("L R Sub");
    studio.measure(request("L R Sub", &[], 2));
    let mut guide = studio.checked(request("", &[], 5));
    assert_eq!(answer(&mut guide, Answer::Yes), Question::Doubtful(2, vec![Doubt::Unmoved("left".into())]));
    studio.rig.world().position = 2;
    for (volumes, name, truth_db) in [([1.0, 1.0, 3.0], "Sub", 9.5), ([1.0, 0.5, 1.0], "R", -6.0)] {
        studio.rig.world().volumes = volumes.into();
        let question = answer(&mut guide, Answer::Again);
        let Question::Doubtful(2, doubts) = &question else { panic!("{question:?}") };
        assert!(
            matches!(&doubts[..], [Doubt::LevelChanged(found, db)] if found == name && (db - truth_db).abs() < 2.5),
            "{doubts:?}"
        );
    }
    assert!(!studio.path().join("L/right.wav").exists());
    assert_eq!(answer(&mut guide, Answer::Keep), Question::Place(3));
    assert!(studio.path().join("L/right.wav").exists());
}

#[test]
fn a_main_speaker_whose_output_leads_to_the_subwoofer_is_named() {
    let studio = Studio::new("L Sub R");
    let mut guide = studio.checked(request("L R Sub", &[], 1));
    let Question::Doubtful(0, doubts) = answer(&mut guide, Answer::Yes) else { panic!() };
    assert!(doubts.contains(&Doubt::OnlyBass("R".into())), "{doubts:?}");
}

#[test]
fn a_verdict_that_disagrees_names_a_speaker_that_has_gone_silent() {
    let studio = Studio::new("L R Sub");
    studio.measure(request("L R Sub", &[], 3));
    let preset = studio.preset();
    let off = studio.verify(&preset, request("", &[], 1), || studio.rig.world().volumes[2] = 0.0);
    assert!(!off.agrees && off.silent.as_deref() == Some("Sub"), "{off:?}");
    studio.rig.world().volumes[2] = 1.0;
    let moved = studio.verify(&preset, request("", &[], 1), || studio.rig.world().position = 4);
    assert!(moved.agrees && moved.silent.is_none(), "{moved}");
}

#[test]
fn a_calibration_or_a_rate_that_differs_from_the_rooms_is_never_passed_over() {
    let studio = Studio::new("L R");
    studio.measure(request("L R", &[], 1));
    let mut faster = request("", &[], 2);
    faster.rate = Some(48_000);
    assert!(Plan::measuring(studio.path(), faster).unwrap_err().to_string().contains("measured at 16000 Hz"));

    let folder = evenfield::room::Folder(studio.path());
    let [old, new] = ["old.txt", "new.txt"].map(|name| studio.path().join(name));
    std::fs::write(&old, "20 0\n1000 0\n8000 0\n").unwrap();
    std::fs::write(&new, "20 -6\n1000 -6\n8000 -6\n").unwrap();
    evenfield::room::Settings::edit(studio.path(), |settings| settings.mic_cal = Some("old.txt".into()))
        .unwrap();
    let energy = || studio.room().responses[0][0].iter().map(|sample| sample * sample).sum::<f32>();
    let before = energy();
    folder.keep_calibration(&old, false).unwrap();
    assert!(folder.keep_calibration(&new, false).is_err() && energy() == before);
    folder.keep_calibration(&new, true).unwrap();
    assert!((energy() / before - 3.98).abs() < 0.05 && old.exists());
}
