use evenfield::measure::guide::Failure;
use evenfield_preset::audio::Audio;

use super::*;

fn external(studio: &Studio) -> (Guide, Audio) {
    let mut request = request("L R Sub", &[1, 2, 4], 2);
    request.external = true;
    let guide = studio.guide(request);
    let files = guide.plan().write_files().unwrap();
    let take = Audio::read(&files.take).unwrap();
    for (mono, output) in files.mono.iter().zip([0, 1, 3]) {
        assert_eq!(Audio::read(mono).unwrap().channels, [take.channels[output].clone()]);
    }
    for (output, channel) in Audio::read(&files.level_check).unwrap().channels.iter().enumerate() {
        let first = channel.iter().skip_while(|&&sample| sample == 0.0).take(RATE as usize / 2);
        let peak_db = |samples: &mut dyn Iterator<Item = &f32>| {
            20.0 * samples.fold(0.0, |peak: f32, sample| peak.max(sample.abs())).log10()
        };
        assert!(
            peak_db(&mut first.into_iter()) < -47.9
                && ((peak_db(&mut channel.iter()) + 18.0).abs() < 0.1) == (output != 2)
        );
    }
    studio.rig.world().outputs = vec![0, 1, 3];
    (guide, take)
}

/// Answers, and has the player play these once the guide listens.
fn play(studio: &Studio, guide: &mut Guide, reply: Answer, sounds: &[&Audio]) -> Question {
    let mut player = |event| {
        if matches!(event, Event::Measuring(_)) {
            for sound in sounds {
                studio.rig.world().play(sound);
            }
        }
    };
    guide.answer(reply, &mut player).unwrap();
    guide.question().clone()
}

#[test]
fn a_take_from_another_player_is_found_after_talk_and_a_false_start() {
    let studio = Studio::new("L R Sub");
    let (mut guide, take) = external(&studio);
    let mut rng = fastrand::Rng::with_seed(1);
    let clapping =
        (0..3 * RATE).map(|frame| (rng.f32() - 0.5) * (-((frame % 7000) as f32) / 300.0).exp()).collect();
    let clapping = Audio { rate: RATE, channels: vec![clapping] };
    let start = Audio {
        rate: RATE,
        channels: take.channels.iter().map(|channel| channel[..3 * RATE as usize].into()).collect(),
    };
    assert_eq!(guide.question(), &Question::Place(0));
    assert_eq!(play(&studio, &mut guide, Answer::Yes, &[&clapping]), Question::Failed(0, Failure::NoChirp));
    assert_eq!(play(&studio, &mut guide, Answer::Again, &[&start]), Question::Failed(0, Failure::OneChirp));
    assert_eq!(play(&studio, &mut guide, Answer::Again, &[&clapping, &start, &take]), Question::Place(1));
    studio.rig.world().position = 1;
    assert_eq!(play(&studio, &mut guide, Answer::Yes, &[&take]), Question::Done);
    assert_eq!(studio.rig.world().played_peaks.len(), 6, "the guide itself played something");

    let room = studio.room();
    let truth = studio.rig.world().room.clone();
    let at = |response: &[f32], hz: f64| -> evenfield::Complex64 {
        let term = |(frame, &sample): (usize, &f32)| {
            evenfield::Complex64::cis(-std::f64::consts::TAU * hz * frame as f64 / f64::from(RATE))
                * f64::from(sample)
        };
        response.iter().enumerate().map(term).sum()
    };
    for (position, speaker, hz) in [(0, 1, 1000.0), (1, 1, 3000.0), (0, 2, 70.0), (1, 2, 90.0)] {
        let [found, wanted] = [&room, &truth]
            .map(|room| at(&room.responses[position][speaker], hz) / at(&room.responses[position][0], hz));
        assert!((found / wanted - 1.0).norm() < 0.03, "{found} for {wanted}");
    }
    assert_eq!(room.outputs(&[]).unwrap(), [0, 1, 3]);
}
