use std::time::Duration;

use evenfield_tests::host::STEREO;

use crate::{Studio, assert_gain_stays, in_both_formats, preset, with_gain};

#[track_caller]
fn wait_until_status_says(studio: &Studio, words: &str) {
    let said = || String::from_utf8(studio.scratch.run("status").stdout).unwrap();
    let has_said = (0..500).any(|_| {
        std::thread::sleep(Duration::from_millis(20));
        said().contains(words)
    });
    assert!(has_said, "no {words:?} in {}", said());
}

#[test]
fn status_says_what_each_instance_plays_or_why_it_does_not() {
    in_both_formats(|studio| {
        let says = |words: &str| wait_until_status_says(studio, words);
        let mut host = studio.inactive();
        says("No plugin is running");
        host.activate(STEREO);
        says("waits for a preset");
        studio.install(&with_gain(0.5));
        says("Playing in ");
        let status = studio.scratch.json("status");
        assert!(status["monitors"][0]["room"].is_null() && status["instances"][0]["channels"] == 2);

        host.set("Bypass", 1.0);
        host.play(&vec![vec![0.0; 64]; 2]);
        says("where Bypass is on");
        studio.install(&preset(2, 3, vec![(1, 2, vec![1.0])]));
        says("Its bus is too narrow");
        studio.install(&with_gain(40.0));
        says("refuses it");
        drop(host);
        says("No plugin is running");
        assert_eq!(std::fs::read_dir(studio.scratch.path("home/.instances")).unwrap().count(), 0);
    });
}

#[test]
fn a_status_that_cannot_be_written_changes_nothing_in_the_sound() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.5));
        std::fs::write(studio.scratch.path("home/.instances"), "in the way").unwrap();
        let mut host = studio.open(STEREO);
        assert_gain_stays(&mut *host, 0.5);
        std::fs::remove_file(studio.scratch.path("home/.instances")).unwrap();
        wait_until_status_says(studio, "Playing in ");
    });
}
