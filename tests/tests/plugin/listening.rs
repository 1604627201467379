use evenfield_preset::Bypass;
use evenfield_tests::host::{STEREO, Setup};
use evenfield_tests::signal::*;

use crate::{bits, delicate, ideal, in_both_formats, preset, stereo};

#[test]
fn the_first_sample_is_corrected_with_no_latency_however_blocks_are_sliced() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        let mut host = studio.open(STEREO);
        let signal = noise(1, 2, 20_480);
        let heard = host.play(&signal);
        assert!(error_db(&heard, &ideal(&stereo(1), &signal)) < -120.0);
        assert_eq!(host.latency(), 0);
        host.activate(STEREO);
        for start in (0..20_480).step_by(512) {
            let mut block: Vec<Vec<f32>> =
                signal.iter().map(|channel| channel[start..start + 512].to_vec()).collect();
            host.process(&mut block);
            assert_eq!(block[1], heard[1][start..start + 512]);
        }
    });
}

#[test]
fn with_no_preset_or_too_narrow_a_bus_audio_passes_untouched() {
    in_both_formats(|studio| {
        assert!(bits(&studio.open(STEREO).play(&delicate(2))) == bits(&delicate(2)));
        studio.install(&preset(2, 3, vec![(0, 0, vec![0.5]), (1, 2, vec![0.5])]));
        assert!(bits(&studio.open(STEREO).play(&delicate(2))) == bits(&delicate(2)));
    });
}

#[test]
fn the_correction_is_not_printed_into_a_bounce() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        let mut host = studio.open(STEREO);
        let signal = delicate(2);
        let offline = Setup { offline: true, ..STEREO };
        host.set("Output Gain", -6.0);
        host.activate(offline);
        assert!(bits(&host.play(&signal)) == bits(&signal));
        host.set("Output Gain", 0.0);
        host.activate(STEREO);
        assert!(error_db(&host.play(&signal), &ideal(&stereo(1), &signal)) < -120.0);

        host.set_offline(true);
        assert!(bits(&host.play(&signal)) == bits(&signal), "after a change while active");
        host.set_offline(false);
        let thrice = ideal(&stereo(1), &signal.iter().map(|channel| channel.repeat(3)).collect::<Vec<_>>());
        assert!(
            error_db(
                &host.play(&signal),
                &thrice.iter().map(|channel| channel[18_000..].to_vec()).collect::<Vec<_>>()
            ) < -120.0
        );

        host.set("Correct Renders", 1.0);
        host.activate(offline);
        assert!(error_db(&host.play(&signal), &ideal(&stereo(1), &signal)) < -120.0);
    });
}

/// ITU-R BS.1770's loudness at 48 kHz, from its published coefficients, with no gate.
fn loudness(signal: &[Vec<f32>]) -> f64 {
    let stages = [
        [1.535_124_86, -2.691_696_19, 1.198_392_81, -1.690_659_29, 0.732_480_77],
        [1.0, -2.0, 1.0, -1.990_047_45, 0.990_072_25],
    ];
    let power = |channel: &Vec<f32>| {
        let mut states = [[0.0; 2]; 2];
        let weighted = channel.iter().map(|&sample| {
            stages.iter().zip(&mut states).fold(f64::from(sample), |x, ([b0, b1, b2, a1, a2], state)| {
                let y = b0 * x + state[0];
                *state = [b1 * x - a1 * y + state[1], b2 * x - a2 * y];
                y
            })
        });
        weighted.map(|sample| sample * sample).sum::<f64>()
    };
    10.0 * signal.iter().map(power).sum::<f64>().log10()
}

#[test]
fn compare_is_matched_in_loudness_and_delay_and_bypass_nulls() {
    in_both_formats(|studio| {
        let dull: Vec<f32> = [vec![0.0; 480], (0..200).map(|n| 0.1 * 0.8_f32.powi(n)).collect()].concat();
        studio.install(&preset(2, 2, vec![(0, 0, dull.clone()), (1, 1, dull)]));
        let pinken = |white: &Vec<f32>| {
            let bins = spectrum(white, 1 << 17).into_iter().zip(0..).map(|(bin, index)| {
                if index < 55 { Complex64::ZERO } else { bin * 20.0 / f64::from(index).sqrt() }
            });
            from_spectrum(bins.collect(), 1 << 17, 1 << 17)
        };
        let mut host = studio.open(STEREO);
        let pink: Vec<_> = noise(1, 2, 1 << 17).iter().map(pinken).collect();
        let corrected = host.play(&pink);
        host.set("Compare", 1.0);
        host.activate(STEREO);
        let compared = host.play(&pink);
        assert!(
            (loudness(&compared) - loudness(&corrected)).abs() < 0.5
                && loudness(&pink) - loudness(&corrected) > 6.0
        );
        let gain = compared[0][480] / pink[0][0];
        assert!(
            error_db(&[compared[0][480..].to_vec()], &[pink[0].iter().map(|sample| gain * sample).collect()])
                < -120.0
        );
        host.set("Bypass", 1.0);
        host.set("Output Gain", -12.0);
        host.play(&noise(1, 2, 72_000));
        assert!(bits(&host.play(&delicate(2))) == bits(&delicate(2)));
    });
}

#[test]
fn no_switch_clicks_and_the_filter_is_warm_on_return() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        let mut host = studio.open(STEREO);
        let tone = vec![sine(70.0, 48_000, 660_000); 2];
        let steps = [
            ("Bypass", 0.0),
            ("Bypass", 1.0),
            ("Bypass", 0.0),
            ("Compare", 1.0),
            ("Output Gain", -20.0),
            ("Output Gain", 0.0),
            ("Compare", 0.0),
            ("Compare", 0.0),
            ("Bass", 6.0),
            ("Treble", -4.0),
            ("Bass", -6.0),
        ];
        let mut heard = Vec::new();
        for ((name, value), part) in steps.into_iter().zip(tone[0].chunks(60_000)) {
            host.set(name, value);
            heard.extend(host.play(&[part.to_vec(), part.to_vec()]).remove(0));
        }
        assert!(roughness(&heard[6000..]) < 1e-3);
        let expected = ideal(&stereo(1), &tone).remove(0);
        for settled in [175_000..180_000, 400_000..480_000] {
            assert!(error_db(&[heard[settled.clone()].to_vec()], &[expected[settled].to_vec()]) < -110.0);
        }
    });
}

#[test]
fn a_crossover_or_a_subwoofer_never_gets_full_range() {
    in_both_formats(|studio| {
        let low = convolve(&[1.0 / 32.0; 32], &[1.0 / 32.0; 32]);
        let mut crossover = preset(1, 2, vec![(0, 0, vec![0.25, -0.5, 0.25]), (0, 1, low)]);
        let signal = noise(1, 2, 4000);
        for switch in ["Bypass", "Compare"] {
            studio.install(&crossover);
            let mut host = studio.open(STEREO);
            host.set(switch, 1.0);
            assert!(error_db(&host.play(&signal), &ideal(&crossover, &signal)) < -120.0);
        }
        crossover.bypass = Bypass::Mains;
        studio.install(&crossover);
        let mut host = studio.open(STEREO);
        host.set("Bypass", 1.0);
        assert!(host.play(&signal) == [signal[0].clone(), vec![0.0; 4000]]);
    });
}

#[test]
fn the_level_does_not_change_with_the_sample_rate() {
    in_both_formats(|studio| {
        let taps = room_like(1, 0, 3000);
        studio.install(&preset(1, 1, vec![(0, 0, taps.clone())]));
        let mut host = studio.inactive();
        for rate in [44_100, 88_200, 96_000, 192_000] {
            host.activate(Setup { channels: 1, rate, offline: false });
            let response = host.play(&[[vec![1.0], vec![0.0; 15_000]].concat()]).remove(0);
            for hz in [20.0, 100.0, 1000.0, 10_000.0, 19_800.0] {
                let difference =
                    decibels(response_at(&response, rate, hz).norm() / response_at(&taps, 48_000, hz).norm());
                assert!(difference.abs() < 0.05, "{difference} dB at {hz} Hz and a rate of {rate}");
            }
        }
    });
}

#[test]
fn it_loads_on_every_bus_with_each_channel_in_its_place() {
    in_both_formats(|studio| {
        let mut host = studio.inactive();
        for channels in [1, 2, 4, 6, 8, 12, 16, 24, 64] {
            // Each input goes to the next output, and on a wide bus the last channel is beyond the preset.
            let width = if channels > 2 { channels - 1 } else { channels };
            let rotating = preset(
                width,
                width,
                (0..width)
                    .map(|input| (input, (input + 1) % width, room_like(input as u64, input, 300)))
                    .collect(),
            );
            studio.install(&rotating);
            host.activate(Setup { channels, ..STEREO });
            let signal = noise(1, channels, 1000);
            let heard = host.play(&signal);
            assert!(
                error_db(&heard[..width], &ideal(&rotating, &signal)) < -120.0
                    && heard[width..] == signal[width..],
                "{channels} channels"
            );
        }
    });
}

#[test]
fn one_bad_sample_does_not_kill_the_sound() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        let mut clean = noise(1, 2, 9000);
        let mut broken = noise(1, 2, 9000);
        for (frame, sample) in [(100, f32::NAN), (101, f32::INFINITY), (3000, f32::MIN)] {
            clean[0][frame] = 0.0;
            broken[0][frame] = sample;
        }
        assert!(error_db(&studio.open(STEREO).play(&broken), &ideal(&stereo(1), &clean)) < -120.0);
    });
}

#[test]
fn a_reported_delay_also_delays_the_bypass_and_the_bounce() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        let mut host = studio.open(STEREO);
        let signal = noise(1, 2, 3000);
        host.set("Report Delay", 1.0);
        assert!((0..2000).any(|_| crate::gain_now(&mut *host).is_finite() && host.latency() == 480));
        for (offline, bypass) in [(true, 0.0), (false, 1.0)] {
            host.set("Bypass", bypass);
            host.activate(Setup { offline, ..STEREO });
            host.play(&vec![vec![0.0; 48_000]; 2]);
            assert!(host.play(&signal)[0][480..] == signal[0][..2520]);
        }
    });
}

#[test]
fn compare_plays_a_presets_plain_crossover_as_loud_as_the_correction() {
    use evenfield_preset::crossover::{Butterworth, Feed};
    in_both_formats(|studio| {
        let mut managed = preset(1, 2, vec![(0, 0, vec![0.0, 0.0, 0.25]), (0, 1, vec![0.001])]);
        managed.bypass = Bypass::Mains;
        let halves = Butterworth::linkwitz_riley(80.0).to_vec();
        let feed = |output: usize, gain: f64, high_passes, low_passes| {
            let speaker = managed.outputs[output].clone();
            Feed { input: 0, speaker, gain, delay_ms: 1.0, high_passes, low_passes }
        };
        managed.crossover = vec![feed(0, 1.0, halves.clone(), Vec::new()), feed(1, -1.0, Vec::new(), halves)];
        managed.trim_db = -6.0;
        studio.install(&managed);
        let mut host = studio.open(STEREO);
        host.set("Compare", 1.0);
        host.activate(Setup { rate: 96_000, ..STEREO });
        // The switch and the level have settled before the impulse.
        host.play(&vec![vec![0.0; 96_000]; 2]);
        let heard = host.play(&[[vec![1.0], vec![0.0; 9000]].concat(), vec![0.0; 9001]]);
        for hz in [20.0_f64, 80.0, 200.0, 5000.0] {
            let [main, subwoofer] = [0, 1].map(|output| response_at(&heard[output], 96_000, hz));
            // The two halves of such a crossover add up to an all-pass.
            let sum_db = decibels((main - subwoofer).norm());
            let high_pass_db = -decibels(1.0 + (80.0 / hz).powi(4));
            assert!((sum_db + 18.0).abs() < 0.3, "{sum_db} dB at {hz} Hz");
            assert!((decibels(main.norm()) - sum_db - high_pass_db).abs() < 0.3, "{hz} Hz");
        }
    });
}
