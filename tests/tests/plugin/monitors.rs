//! Several monitor sets in one instance, and one instance for each.

use evenfield_preset::{Preset, monitors};
use evenfield_tests::host::{Host, MULTI_OUT, NUMBERED, STEREO, Setup};
use evenfield_tests::signal::*;

use crate::{Studio, bits, delicate, ideal, in_both_formats, preset, stereo, wait_for_gain, with_gain};

const FOUR: Setup = Setup { channels: 4, ..STEREO };
/// The promised 0.15 s.
const SWITCH_FRAMES: usize = 7200;

pub fn on_outputs(mut preset: Preset, first_output: usize) -> Preset {
    preset.first_output = Some(first_output);
    preset
}

fn four_channels(studio: &Studio) -> Box<dyn Host> {
    let mut host = studio.variant(NUMBERED[0].0);
    host.activate(FOUR);
    host
}

/// A stereo programme on a wider bus.
fn widened(mut signal: Vec<Vec<f32>>, channels: usize) -> Vec<Vec<f32>> {
    signal.resize(channels, vec![0.0; signal[0].len()]);
    signal
}

fn part(signal: &[Vec<f32>], frames: std::ops::Range<usize>) -> Vec<Vec<f32>> {
    signal.iter().map(|channel| channel[frames.clone()].to_vec()).collect()
}

/// The level of a constant signal on each channel, once all has settled.
fn gains(host: &mut dyn Host, channels: usize) -> Vec<f32> {
    let heard = host.play(&widened(vec![vec![0.25; 144_000]; 2], channels));
    heard.iter().map(|channel| (4000.0 * channel[143_999]).round() / 1000.0).collect()
}

#[test]
fn a_switch_is_whole_within_its_time_and_no_filter_ever_reaches_the_other_pair() {
    // As long as a room's filters are, and equally loud, so that nothing has to rise.
    let long = |seed: u64| {
        let mut preset = preset(
            2,
            2,
            (0..4).map(|path| (path / 2, path % 2, room_like(seed + path as u64, 480, 32_768))).collect(),
        );
        preset.trim_db = f64::from(-20.0 - preset.loudness().db());
        preset.with_trim_applied()
    };
    let pairs = [long(1), on_outputs(long(10), 2)];
    let signal = noise(1, 2, 120_000);
    let truth = pairs.each_ref().map(|preset| ideal(preset, &signal));
    in_both_formats(|studio| {
        studio.install(&pairs[0]);
        studio.install_set(1, &pairs[1]);
        for variant in [NUMBERED[0].0, MULTI_OUT] {
            let mut host = studio.variant(variant);
            host.activate(if variant == MULTI_OUT { STEREO } else { FOUR });
            let channels = host.output_widths().iter().sum();
            for (round, set) in [0, 1, 0].into_iter().enumerate() {
                let frames = 40_000 * round..40_000 * (round + 1);
                host.set("Monitor", 1.0 + set as f64);
                let heard = host.play(&widened(part(&signal, frames.clone()), channels));
                // At every frame, each output has a share of its own filter's sound, and that share moves smoothly.
                for channel in 0..4 {
                    let own = &truth[channel / 2][channel % 2][frames.clone()];
                    let shares: Vec<(usize, f32)> = (0..40_000)
                        .filter(|&frame| own[frame].abs() > 0.01)
                        .map(|frame| (frame, heard[channel][frame] / own[frame]))
                        .collect();
                    assert!(shares.iter().all(|(_, share)| (-1e-3..1.001).contains(share)));
                    assert!(shares.windows(2).all(
                        |pair| (pair[1].1 - pair[0].1).abs() < 1e-3 * (1 + pair[1].0 - pair[0].0) as f32
                    ));
                    let last = shares
                        .iter()
                        .rfind(|(_, share)| (share - f32::from(channel / 2 == set)).abs() > 1e-3);
                    assert!(last.is_none_or(|(frame, _)| *frame < SWITCH_FRAMES), "{last:?}");
                }
                assert!(heard[2 - 2 * set][SWITCH_FRAMES..].iter().all(|&sample| sample == 0.0));
            }
        }
    });
}

#[test]
fn sets_on_the_same_outputs_switch_only_the_filter_and_a_louder_one_rises_slowly() {
    in_both_formats(|studio| {
        studio.install(&on_outputs(with_gain(0.1), 4));
        let mut louder = with_gain(0.8);
        louder.trim_db = -6.0206;
        studio.install_set(2, &louder);
        let host = &mut *studio.open(STEREO);
        assert_eq!(gains(host, 2), [0.1; 2]);
        host.set("Monitor", 3.0);
        let heard = host.play(&vec![vec![1.0; 24_000]; 2]);
        assert!((0.15..0.2).contains(&heard[0][23_999]), "{}", heard[0][23_999]);
        assert_eq!(gains(host, 2), [0.4; 2]);
        // No other set plays in the place of an empty one.
        host.set("Monitor", 2.0);
        assert_eq!(gains(host, 2), [0.0; 2]);
    });
}

#[test]
fn compare_and_bypass_stay_on_the_chosen_speakers_and_bounces_are_untouched() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        studio.install_set(1, &on_outputs(preset(2, 2, vec![(0, 0, vec![0.5]), (1, 1, vec![0.5])]), 2));
        let host = &mut *four_channels(studio);
        host.set("Monitor", 2.0);
        host.set("Compare", 1.0);
        assert_eq!(gains(host, 4), [0.0, 0.0, 0.5, 0.5]);
        host.set("Bypass", 1.0);
        assert_eq!(gains(host, 4), [0.0, 0.0, 1.0, 1.0]);
        let signal = delicate(4);
        assert_eq!(host.play(&signal)[2][..8000], signal[0][..8000]);

        host.set("Bypass", 0.0);
        host.activate(Setup { offline: true, ..FOUR });
        for set in [2.0, 1.0, 2.0] {
            host.set("Monitor", set);
            assert!(bits(&host.play(&signal)) == bits(&signal));
        }
    });
}

#[test]
fn no_switch_changes_the_reported_delay_and_each_set_has_it() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        studio.install_set(1, &preset(2, 2, vec![(0, 0, vec![0.1]), (1, 1, vec![0.1])]));
        let host = &mut *studio.open(STEREO);
        host.set("Report Delay", 1.0);
        host.set("Monitor", 2.0);
        host.play(&noise(1, 2, 100));
        host.activate(STEREO);
        let delay = stereo(1).delay_frames;
        assert_eq!(host.latency() as usize, delay);
        let heard = host.play(&vec![[&[1.0], &[0.0; 999][..]].concat(); 2]);
        assert!((heard[0][delay] - 0.1).abs() < 1e-6 && heard[0][0] == 0.0);
    });
}

/// A state in which the user has said where the bus starts, as the editor's menu does.
fn starting_at(host: &mut dyn Host, output: usize) -> Vec<u8> {
    let mut state: serde_json::Value = serde_json::from_slice(&host.save()).unwrap();
    let mut saved: serde_json::Value =
        serde_json::from_str(state["fields"]["preset"].as_str().unwrap()).unwrap();
    saved["first_output"] = output.into();
    state["fields"]["preset"] = saved.to_string().into();
    serde_json::to_vec(&state).unwrap()
}

#[test]
fn with_one_instance_for_each_pair_each_plays_only_its_own_set() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.2));
        studio.install_set(1, &on_outputs(with_gain(0.3), 2));
        let mut hosts = [studio.open(STEREO), studio.open(STEREO)];
        let state = starting_at(&mut *hosts[1], 3);
        assert!(hosts[1].load(&state));
        hosts[1].activate(STEREO);
        for (set, expected) in [(1.0, [0.2, 0.0]), (2.0, [0.0, 0.3])] {
            for (host, gain) in hosts.iter_mut().zip(expected) {
                host.set("Monitor", set);
                assert_eq!(gains(&mut **host, 2), [gain; 2]);
            }
        }
        // Without its set, the second pair must not get the first one's filter.
        monitors::remove(&studio.scratch.path("home"), 1).unwrap();
        wait_for_gain(&mut *hosts[1], 0.0);
        for (host, gain) in hosts.iter_mut().zip([0.2, 0.0]) {
            host.set("Monitor", 1.0);
            wait_for_gain(&mut **host, gain);
        }
    });
}

#[test]
fn a_set_that_moves_out_of_reach_falls_silent_and_does_not_stay_on_its_old_speakers() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.2));
        studio.install_set(1, &with_gain(0.3));
        let host = &mut *studio.open(STEREO);
        host.set("Monitor", 2.0);
        wait_for_gain(host, 0.3);
        studio.install_set(1, &on_outputs(with_gain(0.3), 2));
        wait_for_gain(host, 0.0);
        host.set("Bypass", 1.0);
        assert_eq!(gains(host, 2), [0.0; 2]);
        let said = || {
            evenfield::project::Status::read(&studio.scratch.path("home"))
                .instances
                .iter()
                .map(ToString::to_string)
                .collect::<String>()
        };
        let is_said = (0..500).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            said().contains("is on outputs 3-4, and this bus reaches 1-2; use Evenfield 4")
        });
        assert!(is_said && said().ends_with("It is silent"), "{}", said());
    });
}

#[test]
fn a_project_keeps_its_choice_and_its_copies_on_a_machine_with_no_presets() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.2));
        studio.install_set(3, &on_outputs(with_gain(0.3), 2));
        let mut host = four_channels(studio);
        host.set("Monitor", 4.0);
        gains(&mut *host, 4);
        let state = host.save();
        drop(host);
        std::fs::remove_dir_all(studio.scratch.path("home")).unwrap();

        let mut host = studio.variant(NUMBERED[0].0);
        assert!(host.load(&state));
        host.activate(FOUR);
        let first = host.play(&widened(vec![vec![1.0; 1000]; 2], 4));
        assert!(first[0].iter().all(|&sample| sample == 0.0) && (first[2][999] - 0.3).abs() < 1e-5);
        host.set("Monitor", 1.0);
        assert_eq!(gains(&mut *host, 4), [0.2, 0.2, 0.0, 0.0]);
    });
}

#[test]
fn the_state_of_version_2_is_read_and_one_of_version_1_plays_its_pinned_file_whatever_sets_there_are() {
    in_both_formats(|studio| {
        let states: [&[u8]; 2] =
            [include_bytes!("../../fixtures/state-2.json"), include_bytes!("../../fixtures/state-1.json")];
        studio.install_set(1, &with_gain(0.9));
        for state in states {
            let host = &mut *studio.inactive();
            assert!(host.load(state));
            host.activate(Setup { channels: 3, offline: true, ..STEREO });
            let heard = host.play(&[vec![1.0, 0.0, 0.0], vec![0.0; 3], vec![0.0; 3]]);
            assert!((heard[0][1] - 0.5 * 0.501_187).abs() < 1e-6, "{heard:?}");
        }
    });
}

#[test]
fn an_older_project_takes_its_buses_start_from_its_own_copy_of_set_1() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.2));
        studio.install_set(1, &on_outputs(with_gain(0.3), 2));
        let mut state: serde_json::Value = serde_json::from_slice(&four_channels(studio).save()).unwrap();
        let mut saved: serde_json::Value =
            serde_json::from_str(state["fields"]["preset"].as_str().unwrap()).unwrap();
        assert_eq!(saved.as_object_mut().unwrap().remove("bus").unwrap()["first_output"], 1);
        state["fields"]["preset"] = saved.to_string().into();

        studio.install(&on_outputs(with_gain(0.4), 2));
        let mut host = studio.variant(NUMBERED[0].0);
        assert!(host.load(state.to_string().as_bytes()));
        host.activate(FOUR);
        assert_eq!(gains(&mut *host, 4), [0.0, 0.0, 0.4, 0.4]);
    });
}

#[test]
fn a_stored_start_of_the_bus_is_not_moved_by_set_1() {
    in_both_formats(|studio| {
        let mut on_outputs_5_and_6 = with_gain(0.5);
        on_outputs_5_and_6.first_output = Some(4);
        studio.install(&on_outputs_5_and_6);
        let host = &mut *studio.inactive();
        assert!(host.load(include_bytes!("../../fixtures/state-1-bus.json")));
        host.activate(Setup { channels: 4, offline: true, ..STEREO });
        let heard = host.play(&widened(vec![vec![1.0; 2000]; 2], 4));
        let levels: Vec<f32> = heard.iter().map(|channel| (10.0 * channel[1999]).round()).collect();
        assert_eq!(levels, [0.0, 0.0, 5.0, 5.0]);
    });
}
