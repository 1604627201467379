use std::fs;
use std::io::Write;
use std::time::Duration;

use evenfield_tests::host::{EVENFIELD, STEREO};
use evenfield_tests::signal::*;

use crate::{assert_gain_stays, ideal, in_both_formats, preset, stereo, wait_for_gain, with_gain};

#[test]
fn a_new_filter_fades_in_without_a_click_and_with_the_whole_history() {
    in_both_formats(|studio| {
        // It is louder than the next, so that nothing but the fade shapes the change.
        let first = preset(2, 2, vec![(0, 0, vec![1.0]), (1, 1, vec![1.0])]);
        studio.install(&first);
        // A low tone shows clicks on one channel, and noise shows any missing history on the other.
        let mut host = studio.open(STEREO);
        let next = preset(2, 2, vec![(0, 0, room_like(1, 100, 30_000)), (1, 1, room_like(2, 100, 30_000))]);
        let signal = [sine(70.0, 48_000, 1_000_000), noise(1, 1, 1_000_000).remove(0)];
        assert!(next.loudness().db() < 0.0);
        let old = ideal(&first, &signal);
        let new = ideal(&next, &signal);
        let part = |frames: std::ops::Range<usize>| {
            signal.iter().map(|channel| channel[frames.clone()].to_vec()).collect::<Vec<_>>()
        };
        let mut heard = host.play(&part(0..50_000));
        studio.install(&next);
        while (heard[1].last().unwrap() - new[1][heard[1].len() - 1]).abs() > 1e-6 {
            std::thread::sleep(Duration::from_millis(10));
            let more = host.play(&part(heard[0].len()..heard[0].len() + 1000));
            for (heard, more) in heard.iter_mut().zip(more) {
                heard.extend(more);
            }
        }
        assert!(roughness(&heard[0][2000..]) < 1e-3);
        let clear = (0..heard[1].len()).filter(|&frame| (new[1][frame] - old[1][frame]).abs() > 0.05);
        let shares: Vec<f32> =
            clear.map(|frame| (heard[1][frame] - old[1][frame]) / (new[1][frame] - old[1][frame])).collect();
        assert!(
            shares[0].abs() < 1e-4
                && shares.windows(2).all(|pair| (-1e-4..0.01).contains(&(pair[1] - pair[0])))
        );
    });
}

#[test]
fn every_way_of_rewriting_the_file_ends_on_the_last_good_one() {
    in_both_formats(|studio| {
        let host = &mut *studio.open(STEREO);
        let current = studio.current();
        let bytes = |gain: f32| {
            with_gain(gain).write(&studio.scratch.path("other.wav")).unwrap();
            fs::read(studio.scratch.path("other.wav")).unwrap()
        };
        assert_gain_stays(host, 1.0);
        studio.install(&with_gain(0.1));
        wait_for_gain(host, 0.1);
        studio.install(&with_gain(0.2));
        wait_for_gain(host, 0.2);

        let mut file = fs::File::create(&current).unwrap();
        let slow = bytes(0.3);
        for piece in slow.chunks(slow.len() / 3 + 1) {
            assert_gain_stays(host, 0.2);
            file.write_all(piece).unwrap();
        }
        drop(file);
        wait_for_gain(host, 0.3);

        fs::remove_file(&current).unwrap();
        // Windows may keep a folder in which the instance has its status file open.
        assert!(fs::remove_dir_all(current.parent().unwrap()).is_ok() || cfg!(windows));
        assert_gain_stays(host, 0.3);
        studio.install(&with_gain(0.4));
        wait_for_gain(host, 0.4);

        let burst: Vec<Vec<u8>> = (1..=100).map(|step| bytes(0.4 + 0.001 * step as f32)).collect();
        for bytes in &burst {
            fs::write(&current, bytes).unwrap();
        }
        wait_for_gain(host, 0.5);

        fs::write(&current, b"RIFF, but not for long").unwrap();
        assert_gain_stays(host, 0.5);
        studio.install(&preset(2, 3, vec![(1, 2, vec![1.0])]));
        assert_gain_stays(host, 0.5);
        host.activate(STEREO);
        assert_gain_stays(host, 0.5);
        studio.install(&with_gain(0.6));
        wait_for_gain(host, 0.6);
    });
}

#[test]
fn a_file_that_changed_while_inactive_plays_from_the_first_sample() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        let mut host = studio.open(STEREO);
        let signal = noise(1, 2, 6000);
        host.play(&signal);
        studio.install(&stereo(2));
        host.activate(STEREO);
        assert!(error_db(&host.play(&signal), &ideal(&stereo(2), &signal)) < -120.0);
    });
}

#[test]
fn the_library_can_be_unloaded_while_a_preset_is_loading() {
    crate::alone_in_both_formats(|studio| {
        // This sets the preset folder. The copy is a module of its own, which nothing else keeps loaded.
        drop(studio.inactive());
        let library = studio.scratch.path("copy.plugin");
        fs::copy(studio.format.library(EVENFIELD), &library).unwrap();
        for wait_ms in [0, 60, 100, 150] {
            studio.install(&with_gain(0.5));
            let mut host = studio.format.alone(&library);
            host.activate(STEREO);
            assert_gain_stays(&mut *host, 0.5);
            studio.install(&preset(2, 2, vec![(0, 0, room_like(1, 0, 200_000))]));
            std::thread::sleep(Duration::from_millis(wait_ms));
            drop(host);
            // A thread that outlived the library would crash the process now.
            std::thread::sleep(Duration::from_millis(100));
        }
        // Windows refuses this while it is loaded.
        fs::remove_file(library).unwrap();
    });
}
