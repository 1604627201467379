use evenfield_tests::host::{Host, STEREO, Setup};
use evenfield_tests::signal::*;

use crate::{
    assert_gain_stays, bits, delicate, gain_now, in_both_formats, preset, stereo, wait_for_gain, with_gain,
};

#[test]
fn noise_that_is_opened_as_a_filter_is_not_played() {
    in_both_formats(|studio| {
        studio.scratch.write("home/current.wav", 48_000, &noise(1, 2, 144_000));
        let host = &mut *studio.open(STEREO);
        assert_gain_stays(host, 1.0);
        studio.install(&with_gain(0.5));
        wait_for_gain(host, 0.5);
        studio.install(&with_gain(40.0));
        assert_gain_stays(host, 0.5);
    });
}

#[test]
fn output_gain_boosts_only_what_a_preset_has_made_room_for() {
    in_both_formats(|studio| {
        let host = &mut *studio.open(STEREO);
        host.set("Output Gain", 12.0);
        assert!(bits(&host.play(&delicate(2))) == bits(&delicate(2)));
        studio.install(&with_gain(0.125));
        let mut gain = 1.0;
        while (gain - 0.125 * 3.981_072_f32).abs() > 1e-4 {
            assert!(peak(&host.play(&vec![vec![0.25; 500]; 2])[0]) <= 0.25, "louder on the way");
            gain = gain_now(host);
        }
        std::fs::remove_file(studio.current()).unwrap();
        let host = &mut *studio.open(STEREO);
        host.set("Output Gain", -20.0);
        assert_gain_stays(host, 0.1);
    });
}

#[test]
fn a_rise_from_bypass_fades_in_slowly_and_a_fall_is_prompt() {
    in_both_formats(|studio| {
        studio.install(&preset(2, 2, vec![(0, 0, vec![0.25]), (1, 1, vec![0.25])]));
        let mut host = studio.open(STEREO);
        let steady = vec![vec![0.5; 96_000]; 2];
        host.play(&steady);
        host.set("Bypass", 1.0);
        let heard = host.play(&steady).remove(0);
        assert!(heard[4800] < 0.15 && heard[24_000] < 0.3 && heard[72_000..] == steady[0][72_000..]);
        assert!(heard.windows(2).all(|pair| (-1e-5..1e-4).contains(&(pair[1] - pair[0]))));
        host.set("Bypass", 0.0);
        assert_eq!(host.play(&steady)[0][2000], 0.125);
    });
}

#[test]
fn bass_and_treble_are_shelves_with_their_own_headroom() {
    in_both_formats(|studio| {
        // The third output stands for a subwoofer, which must follow its input.
        studio.install(&preset(2, 3, vec![(0, 0, vec![1.0]), (1, 1, vec![1.0]), (0, 2, vec![1.0])]));
        for (bass_db, treble_db, rate) in
            [(6.0, 0.0, 48_000), (-6.0, 4.0, 48_000), (3.0, -4.0, 96_000), (-2.0, -1.0, 44_100)]
        {
            let mut host = studio.open(Setup { channels: 3, rate, offline: false });
            let impulse = [[vec![1.0], vec![0.0; 20_000]].concat(), vec![0.0; 20_001], vec![0.0; 20_001]];
            let flat = host.play(&impulse).remove(2);
            host.set("Bass", bass_db);
            host.set("Treble", treble_db);
            host.play(&vec![vec![0.0; 20_000]; 3]);
            let toned = host.play(&impulse).remove(2);
            let headroom_db = f64::max(bass_db, treble_db).max(0.0);
            for (hz, db) in [
                (20.0, bass_db),
                (120.0, 0.5 * bass_db),
                (600.0, 0.0),
                (3000.0, 0.5 * treble_db),
                (16_000.0, treble_db),
            ] {
                let found_db =
                    decibels(response_at(&toned, rate, hz).norm() / response_at(&flat, rate, hz).norm());
                assert!(
                    (found_db - db + headroom_db).abs() < 0.05,
                    "{bass_db}, {treble_db}: {found_db} dB at {hz} Hz"
                );
            }
        }
    });
}

#[test]
fn bass_and_treble_stay_out_of_bypass_and_bounces_and_leave_no_trace_at_zero() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        for (switch, offline) in [("Bypass", false), ("Compare", true)] {
            let [plain, toned] = [0.0, 4.0].map(|db| {
                let mut host = studio.open(Setup { offline, ..STEREO });
                for (name, value) in [(switch, f64::from(!offline)), ("Bass", db), ("Treble", -db)] {
                    host.set(name, value);
                }
                host.play(&noise(1, 2, 9000))
            });
            assert!(plain == toned, "{switch}");
        }
        let [untouched, returned] = [0.0, 5.0].map(|db| {
            let mut host = studio.open(STEREO);
            for db in [db, 0.0] {
                host.set("Bass", db);
                // The headroom that is given back rises slowly.
                host.play(&noise(1, 2, 30_000));
            }
            host.play(&delicate(2))
        });
        assert!(bits(&untouched) == bits(&returned));
    });
}

/// The loudness by ITU-R BS.1770, with its two filters for 48 kHz, up to a constant.
fn loudness_db(channels: &[Vec<f32>]) -> f64 {
    let sections = [
        [
            1.535_124_859_586_97,
            -2.691_696_189_406_38,
            1.198_392_810_852_85,
            -1.690_659_293_182_41,
            0.732_480_774_215_85,
        ],
        [1.0, -2.0, 1.0, -1.990_047_454_833_98, 0.990_072_250_366_21],
    ];
    let mut energy = 0.0;
    for channel in channels {
        let mut states = [[0.0; 2]; 2];
        for &sample in channel {
            let mut x = f64::from(sample);
            for ([b0, b1, b2, a1, a2], state) in sections.iter().zip(&mut states) {
                let y = b0 * x + state[0];
                *state = [b1 * x - a1 * y + state[1], b2 * x - a2 * y];
                x = y;
            }
            energy += x * x;
        }
    }
    10.0 * energy.log10()
}

#[test]
fn compare_is_as_loud_as_the_corrected_sound_at_any_bass_and_treble() {
    const SIZE: usize = 1 << 16;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut pink = || {
        let hz = (0..=SIZE / 2).map(|bin| 48_000.0 * bin as f64 / SIZE as f64);
        let gain = |hz: f64| if (20.0..20_000.0).contains(&hz) { 500.0 / hz.sqrt() } else { 0.0 };
        from_spectrum(
            hz.map(|hz| Complex64::from_polar(gain(hz), std::f64::consts::TAU * rng.f64())).collect(),
            SIZE,
            SIZE,
        )
    };
    let signal = [pink(), pink()];
    // A dull one, in which the bass counts for far more than it does in the noise itself.
    let dull: Vec<f32> = (0..400).map(|tap| 0.02 * 0.97_f32.powi(tap)).collect();
    in_both_formats(|studio| {
        for preset in [stereo(1), preset(2, 2, vec![(0, 0, dull.clone()), (1, 1, dull.clone())])] {
            studio.install(&preset);
            for (bass_db, treble_db) in [(0.0, 0.0), (6.0, 0.0), (-6.0, 4.0), (6.0, -4.0), (-6.0, -4.0)] {
                let [corrected, compared] = [0.0, 1.0].map(|compare| {
                    let mut host = studio.open(STEREO);
                    for (name, value) in [("Compare", compare), ("Bass", bass_db), ("Treble", treble_db)] {
                        host.set(name, value);
                    }
                    loudness_db(&host.play(&signal))
                });
                assert!(
                    (corrected - compared).abs() < 0.15,
                    "{bass_db}, {treble_db}: {} LU",
                    compared - corrected
                );
            }
        }
    });
}

#[test]
fn a_matching_gain_that_was_edited_cannot_make_compare_loud() {
    in_both_formats(|studio| {
        // The second is not played at all.
        for (match_gain_db, gain) in [(20.0, 0.25), (60.0, 1.0)] {
            let mut edited = preset(2, 2, vec![(0, 0, vec![0.25]), (1, 1, vec![0.25])]);
            edited.match_gain_db = match_gain_db;
            studio.install(&edited);
            let host = &mut *studio.open(STEREO);
            host.set("Compare", 1.0);
            assert!((gain_now(host) - gain).abs() < 1e-3);
        }
    });
}

/// A preset that plays each input on its own output, and the first also on any further ones.
fn flat(outputs: usize, gain: f32) -> evenfield_preset::Preset {
    preset(2, outputs, (0..outputs).map(|output| (usize::from(output == 1), output, vec![gain])).collect())
}

/// Each channel's gain on a steady signal, from now until the first one is at `gain`.
fn gains_until(host: &mut dyn Host, channels: usize, gain: f32) -> Vec<Vec<f32>> {
    let mut gains = vec![Vec::new(); channels];
    for _ in 0..2000 {
        std::thread::sleep(std::time::Duration::from_millis(2));
        let mut steady = vec![vec![1.0; 2000]; 2];
        steady.resize(channels, vec![0.0; 2000]);
        for (gains, heard) in gains.iter_mut().zip(host.play(&steady)) {
            gains.extend(heard);
        }
        if (gains[0].last().unwrap() / gain - 1.0).abs() < 1e-5 {
            return gains;
        }
    }
    panic!("the gain never came to {gain}");
}

/// In dB a second, over any 10 ms, starting at `from`.
fn fastest_rise(from: f32, gains: &[f32], rate: usize) -> f64 {
    let gains = [&[from], gains].concat();
    let rises =
        gains.windows(rate / 100 + 1).map(|span| 100.0 * decibels((span[rate / 100] / span[0]).into()));
    rises.fold(0.0, f64::max)
}

#[test]
fn whatever_makes_it_louder_rises_by_at_most_12_db_a_second() {
    in_both_formats(|studio| {
        studio.install(&flat(2, 0.05));
        let host = &mut *studio.open(STEREO);
        let mut gain = 0.05;
        gains_until(host, 2, gain);
        type Change<'a> = &'a dyn Fn(&mut dyn Host);
        let changes: [(&str, Change, f32); 6] = [
            ("another preset", &|_| studio.install(&flat(2, 0.1)), 0.1),
            ("Output Gain", &|host| host.set("Output Gain", 6.0), 0.199_526_2),
            ("Bypass", &|host| host.set("Bypass", 1.0), 1.0),
            ("a fall", &|host| host.set("Bypass", 0.0), 0.199_526_2),
            (
                "a restart with another preset",
                &|host| {
                    studio.install(&flat(2, 0.2));
                    host.activate(STEREO);
                },
                0.399_052_5,
            ),
            ("a bus on which it is refused", &|host| host.activate(Setup { channels: 1, ..STEREO }), 1.0),
        ];
        for (cause, change, next) in changes {
            change(host);
            let gains = gains_until(host, if cause.starts_with("a bus") { 1 } else { 2 }, next).remove(0);
            let rise = fastest_rise(gain, &gains, 48_000);
            let expected = if next > gain { 11.0..12.0 } else { 0.0..0.01 };
            assert!(expected.contains(&rise), "{cause}: {rise} dB/s");
            gain = next;
        }
    });
}

#[test]
fn a_new_subwoofer_does_not_run_ahead_of_the_rising_mains() {
    in_both_formats(|studio| {
        studio.install(&flat(2, 0.05));
        let host = &mut *studio.open(Setup { channels: 3, ..STEREO });
        gains_until(host, 3, 0.05);
        studio.install(&flat(3, 0.5));
        let gains = gains_until(host, 3, 0.5);
        assert!(gains[2].iter().zip(&gains[0]).all(|(subwoofer, left)| *subwoofer <= left * 1.001));
    });
}

#[test]
fn a_preset_that_is_as_loud_takes_over_within_its_fade() {
    in_both_formats(|studio| {
        studio.install(&flat(2, 0.25));
        let host = &mut *studio.open(STEREO);
        gains_until(host, 2, 0.25);
        studio.install(&flat(2, -0.25));
        let gains = gains_until(host, 2, -0.25).remove(0);
        assert!(gains.iter().filter(|gain| gain.abs() < 0.2499).count() <= 2400);
    });
}
