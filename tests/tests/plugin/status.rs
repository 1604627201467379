use evenfield_tests::host::{STEREO, Setup};
use evenfield_tests::signal::noise;

use crate::{assert_gain_stays, in_both_formats, preset, with_gain};

#[test]
fn status_says_what_each_instance_plays_or_why_it_does_not() {
    in_both_formats(|studio| {
        let says = |words: &str| studio.wait_until_status_says(words);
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
        studio.wait_until_status_says("Playing in ");
    });
}

#[test]
fn whether_a_host_marks_its_bounces_is_remembered_after_it_has_closed() {
    in_both_formats(|studio| {
        studio.install(&with_gain(0.5));
        let verdict = || studio.scratch.json("status")["hosts"][0]["bounces"].clone();
        let mut host = studio.open(STEREO);
        studio.wait_until_status_says("has not marked a bounce yet");
        assert_eq!(verdict(), "unknown");

        // As an export that the host does not mark.
        while verdict() != "unmarked" {
            host.play(&vec![vec![0.0; 480_000]; 2]);
        }
        studio.wait_until_status_says("Switch Bypass on before you bounce");

        host.activate(Setup { offline: true, ..STEREO });
        host.play(&noise(1, 2, 100));
        drop(host);
        studio.wait_until_status_says("just now, was left untouched");
        assert_eq!(verdict(), "marked");
    });
}
