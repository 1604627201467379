//! A steady tone plays while the correction of all sound is changed, and the card is recorded behind its volume.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Stdio;

use evenfield_preset::{FilterPath, Preset};
use evenfield_tests::eventually;
use evenfield_tests::signal::*;

use super::desktop::{Desktop, Recorder, Stack, on_both_stacks};
use crate::Running;

const TONE_HZ: f64 = 500.0;
/// Levels are those of blocks this long, which hold whole periods of the tone.
const BLOCK_S: f64 = 0.01;
const SILENT_DB: f64 = -110.0;
/// What a desktop shows as 30 %.
const VOLUME_DB: f64 = -31.37;

/// Whether the sound may be interrupted, as it is when programs are moved to another sink.
#[derive(Clone, Copy, PartialEq)]
enum Gaps {
    None,
    Allowed,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Speakers {
    Stereo,
    WithSubwoofer,
}

/// Someone who listens to the tone. Levels are in dB, from the tone as it is.
struct Listener {
    player: Option<Running>,
    recorder: Recorder,
    desktop: Desktop,
    speakers: Speakers,
}

impl Listener {
    fn positions(speakers: Speakers) -> &'static str {
        match speakers {
            Speakers::Stereo => "FL FR",
            Speakers::WithSubwoofer => "FL FR LFE",
        }
    }

    fn new(stack: Stack, rate: u32, speakers: Speakers) -> Self {
        let desktop = Desktop::new(stack, rate);
        let tone: Vec<f32> = sine(TONE_HZ, 8000, 8000 * 300);
        desktop.scratch.write("tone.wav", 8000, &[tone.clone(), tone]);
        desktop.start_with("phones", "FL FR", 500, "");
        desktop.plug_in("card", Self::positions(speakers), 1000);
        desktop.wait_for_default("card");
        let recorder = desktop.recorder("card", Self::positions(speakers));
        Self { player: None, recorder, desktop, speakers }
    }

    /// With set 1 at -8 dB, and the desktop's volume at 30 %.
    fn correcting(stack: Stack, rate: u32, speakers: Speakers) -> Self {
        let mut listener = Self::new(stack, rate, speakers);
        listener.install("Mains", -8.0, 1);
        assert_eq!(listener.desktop.evenfield("system on")["state"], "correcting");
        listener.desktop.wait_for_default(if stack == Stack::New { "card" } else { "evenfield.system" });
        listener.play();
        listener.wait_for(-8.0);
        listener.desktop.run("wpctl", "set-volume @DEFAULT_AUDIO_SINK@ 0.3");
        listener.wait_for(VOLUME_DB - 8.0);
        listener
    }

    fn play(&mut self) {
        self.player = Some(Running(self.desktop.command("pw-play", "tone.wav").spawn().unwrap()));
    }

    fn install(&self, name: &str, gain_db: f64, set: usize) {
        self.install_for(self.speakers, name, gain_db, set);
    }

    /// A subwoofer gets 20 dB less than a main speaker.
    fn install_for(&self, speakers: Speakers, name: &str, gain_db: f64, set: usize) {
        let gain = 10_f32.powf(gain_db as f32 / 20.0);
        let path = |input: usize, output: usize, gain: f32| {
            let mut taps = vec![0.0; 512];
            taps[100] = gain;
            FilterPath { input, output, taps }
        };
        let mut paths = vec![path(0, 0, gain), path(1, 1, gain)];
        let mut outputs = vec!["L".to_string(), "R".into()];
        let inputs = outputs.clone();
        if speakers == Speakers::WithSubwoofer {
            paths.extend([path(0, 2, 0.05 * gain), path(1, 2, 0.05 * gain)]);
            outputs.push("Sub".into());
        }
        let file = format!("{name}.wav");
        let preset = Preset::new(Path::new(&file), 48_000, inputs, outputs, paths).unwrap();
        preset.write(&self.desktop.scratch.path(&file)).unwrap();
        self.desktop.evenfield(&format!("import {file} --monitor {set}"));
    }

    /// Of each block of one channel, from a frame on.
    fn levels(&self, channel: usize, frame: usize) -> Vec<f64> {
        let block = (BLOCK_S * f64::from(self.desktop.rate)).round() as usize;
        let full = peak(&sine(TONE_HZ, 48_000, 96));
        let level = |block: &[f32]| {
            let power =
                block.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / block.len() as f64;
            decibels((2.0 * power).sqrt() / full).max(SILENT_DB)
        };
        self.recorder.since(frame)[channel].chunks_exact(block).map(level).collect()
    }

    /// Waits until the left speaker has been at a level for 0.4 s.
    #[track_caller]
    fn wait_for(&self, level_db: f64) {
        let frames = 2 * self.desktop.rate as usize / 5;
        let start = self.recorder.frames();
        let latest = || self.levels(0, self.recorder.frames().saturating_sub(frames));
        let is_there = || {
            self.recorder.frames() > start + frames && latest().iter().all(|db| (db - level_db).abs() < 0.2)
        };
        assert!(
            eventually(is_there),
            "{:.1?} and not {level_db}: {} {}",
            latest(),
            self.desktop.run("pw-link", "--links"),
            self.desktop.evenfield("system")
        );
    }

    /// Does something that must lead to a level, with no rise of more than 12 dB a second on the way.
    #[track_caller]
    fn expect(&mut self, what: &str, level_db: f64, gaps: Gaps, action: impl FnOnce(&mut Self)) {
        let start = self.recorder.frames() - self.desktop.rate as usize / 3;
        action(self);
        self.wait_for(level_db);
        let what = format!("{what}, {:?} at {} Hz", self.speakers, self.desktop.rate);
        let levels = self.levels(0, start);
        let picture: Vec<f64> = levels.iter().map(|db| db.round()).collect();
        let lowest_db = levels.iter().copied().fold(0.0, f64::min);
        assert!(
            gaps == Gaps::Allowed || lowest_db > levels[0].min(level_db) - 1.0,
            "{what}: a gap in {picture:?}"
        );
        // What comes back after a silence may be as loud as what went before it, or at its nominal level.
        let is_near_a_gap = |block: usize| {
            levels[block.saturating_sub(25)..(block + 25).min(levels.len())]
                .iter()
                .any(|&db| db <= (levels[0].min(level_db) - 20.0).max(SILENT_DB))
        };
        let mut allowed_db = if levels[0] == SILENT_DB { level_db } else { levels[0] };
        for (block, &db) in levels.iter().enumerate() {
            assert!(db < allowed_db + 1.0, "{what}: a jump at block {block} of {picture:?}");
            if !is_near_a_gap(block) {
                allowed_db = allowed_db.min(db);
            }
            if db > SILENT_DB {
                allowed_db += 12.0 * BLOCK_S;
            }
        }
        if self.speakers == Speakers::WithSubwoofer {
            let loudest_db = self.levels(2, start).into_iter().fold(SILENT_DB, f64::max);
            assert!(
                loudest_db <= (levels[0].max(level_db) - 19.0).max(SILENT_DB),
                "{what}: the subwoofer is at {loudest_db} dB"
            );
        }
    }

    fn stop_playing(&mut self) {
        self.player = None;
        self.wait_for(SILENT_DB);
    }

    fn log_in_again(&mut self) {
        self.player = None;
        // A card's own volume is WirePlumber's to restore. That of our sink must come back whether it has been saved or not.
        let notes = if self.desktop.stack == Stack::New {
            "state/wireplumber/stream-properties"
        } else {
            "config/evenfield-system/setup.json"
        };
        let notes = self.desktop.scratch.path("pw").join(notes);
        assert!(eventually(|| fs::read_to_string(&notes).is_ok_and(|text| text.contains("0.027"))));
        self.desktop.run("pw_login", "");
        self.desktop.wait_for_state("waiting");
        self.desktop.plug_in("card", Self::positions(self.speakers), 1000);
        self.desktop.wait_for_state("correcting");
        self.recorder = self.desktop.recorder("card", Self::positions(self.speakers));
        self.wait_for(SILENT_DB);
    }

    fn assert_nothing_is_left(&self) {
        assert!(!self.desktop.run("pw-dump", "").contains("evenfield."));
        assert!(eventually(
            || self.desktop.processes(CHAIN).is_empty() && self.desktop.processes(SUPERVISOR).is_empty()
        ));
        assert!(!self.desktop.scratch.path("pw/config/evenfield-system").exists());
        assert_eq!(
            fs::read_dir(self.desktop.scratch.path("pw/config/pipewire/pipewire.conf.d")).unwrap().count(),
            1
        );
    }
}

const CHAIN: &str = "evenfield-system/chain";
const SUPERVISOR: &str = "system\0keep";

fn changes_of_the_sets(mut listener: Listener) {
    let at = |gain_db: f64| VOLUME_DB + gain_db;
    listener.expect("another name", at(-12.0), Gaps::None, |it| it.install("Other", -12.0, 1));
    listener
        .expect("a trim", at(-42.0), Gaps::None, |it| drop(it.desktop.evenfield("monitors 1 --trim -30")));
    listener.expect("a louder trim", at(-12.0), Gaps::None, |it| {
        drop(it.desktop.evenfield("monitors 1 --trim 0"));
    });
    listener.expect("another set", at(-2.0), Gaps::None, |it| {
        it.install("Second", -2.0, 2);
        it.desktop.evenfield("monitors 2 --trim 0");
        assert_eq!(it.desktop.evenfield("system on --monitor 2")["monitor"], 2);
    });
    listener.expect("a damaged file", at(-2.0), Gaps::None, |it| {
        let file = evenfield_preset::monitors::file(&it.desktop.scratch.path("home"), 1);
        fs::write(&file, &fs::read(&file).unwrap()[..100]).unwrap();
        it.wait_for(at(-2.0));
    });
    listener.expect("a name that is not UTF-8", at(-8.0), Gaps::None, |it| {
        let file = it.desktop.scratch.path("").join(std::ffi::OsStr::from_bytes(b"caf\xe9.wav"));
        fs::hard_link(it.desktop.scratch.path("tone.wav"), &file).unwrap();
        let _other = Running(it.desktop.command("pw-play", "--target phones").arg(file).spawn().unwrap());
        assert!(eventually(|| it.desktop.run("pw-dump", "").contains("caf\u{fffd}")));
        it.install("Second", -8.0, 2);
        assert_eq!(it.desktop.evenfield("system")["state"], "correcting");
    });
    listener.expect("a removed set", SILENT_DB, Gaps::Allowed, |it| {
        drop(it.desktop.evenfield("monitors 2 --remove"));
    });
    listener.desktop.wait_for_state("silent");
    listener.expect("undo", at(-8.0), Gaps::Allowed, |it| drop(it.desktop.evenfield("monitors --undo")));
    if listener.speakers == Speakers::Stereo {
        listener.expect("too many outputs", SILENT_DB, Gaps::Allowed, |it| {
            it.install_for(Speakers::WithSubwoofer, "Wide", -8.0, 2);
        });
        assert!(listener.desktop.evenfield("system")["reason"].as_str().unwrap().contains("needs 3 outputs"));
        listener
            .expect("set 1 again", at(-12.0), Gaps::Allowed, |it| drop(it.desktop.evenfield("system on")));
    }
    listener.expect("updates while muted", SILENT_DB, Gaps::Allowed, |it| {
        it.desktop.run("wpctl", "set-mute @DEFAULT_AUDIO_SINK@ 1");
        it.wait_for(SILENT_DB);
        it.desktop.evenfield("system on");
        it.install("Muted", -10.0, 1);
        it.wait_for(SILENT_DB);
    });
    listener.expect("unmuting", at(-10.0), Gaps::Allowed, |it| {
        it.desktop.run("wpctl", "set-mute @DEFAULT_AUDIO_SINK@ 0");
    });
    listener.stop_playing();
    listener.expect("updates while nothing plays", at(-14.0), Gaps::Allowed, |it| {
        it.install("Idle", -16.0, 1);
        it.wait_for(SILENT_DB);
        it.install("Later", -14.0, 1);
        it.wait_for(SILENT_DB);
        it.play();
    });
    // Left to itself, PipeWire may feed a subwoofer too.
    listener.speakers = Speakers::Stereo;
    listener.expect("off", at(0.0), Gaps::Allowed, |it| {
        assert_eq!(it.desktop.evenfield("system off")["state"], "off");
    });
    listener.assert_nothing_is_left();
}

fn at_rate(rate: u32) {
    std::thread::scope(|scope| {
        for speakers in [Speakers::Stereo, Speakers::WithSubwoofer] {
            scope.spawn(move || {
                on_both_stacks(|stack| changes_of_the_sets(Listener::correcting(stack, rate, speakers)));
            });
        }
    });
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn no_change_of_the_sets_makes_a_gap_or_a_jump_at_44_1_khz() {
    at_rate(44_100);
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn no_change_of_the_sets_makes_a_gap_or_a_jump_at_48_khz() {
    at_rate(48_000);
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn no_change_of_the_sets_makes_a_gap_or_a_jump_at_96_khz() {
    at_rate(96_000);
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn the_level_holds_through_a_login_a_replugged_card_and_killed_processes() {
    on_both_stacks(|stack| {
        let mut listener = Listener::correcting(stack, 48_000, Speakers::WithSubwoofer);
        let level_db = VOLUME_DB - 8.0;
        listener.log_in_again();
        listener.expect("a login", level_db, Gaps::Allowed, Listener::play);
        listener.expect("plugging in again", level_db, Gaps::Allowed, |it| {
            it.desktop.unplug("card");
            it.desktop.wait_for_state("waiting");
            it.desktop.wait_for_default("phones");
            it.desktop.plug_in("card", Listener::positions(it.speakers), 1000);
            it.desktop.link_recorder("card", Listener::positions(it.speakers));
        });

        // With a smart filter, the plain sound is heard until the chain is back. It has the card's volume.
        let start = listener.recorder.frames();
        assert_eq!(listener.desktop.kill(CHAIN), 1);
        listener.desktop.wait_for_state("correcting");
        listener.wait_for(level_db);
        let loudest_db = listener.levels(0, start).into_iter().fold(SILENT_DB, f64::max);
        assert!(loudest_db < 0.5 + if stack == Stack::New { VOLUME_DB } else { level_db }, "{loudest_db} dB");

        assert!(eventually(|| listener.desktop.processes(SUPERVISOR).len() == 1));
        listener.expect("an update with no supervisor", level_db - 4.0, Gaps::None, |it| {
            assert_eq!(it.desktop.kill(SUPERVISOR), 1);
            it.install("Other", -12.0, 1);
        });
        listener.speakers = Speakers::Stereo;
        listener.expect("off with no supervisor", VOLUME_DB, Gaps::Allowed, |it| {
            drop(it.desktop.evenfield("system off"));
        });
        listener.assert_nothing_is_left();
    });
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn off_unmutes_nothing_and_on_racing_off_ends_as_it_says() {
    on_both_stacks(|stack| {
        let mut listener = Listener::correcting(stack, 48_000, Speakers::Stereo);
        listener.desktop.run("wpctl", "set-mute @DEFAULT_AUDIO_SINK@ 1");
        listener.wait_for(SILENT_DB);
        listener.expect("off while muted", SILENT_DB, Gaps::Allowed, |it| {
            drop(it.desktop.evenfield("system off"));
        });
        listener.expect("unmuting", VOLUME_DB, Gaps::Allowed, |it| {
            it.desktop.run("wpctl", "set-mute @DEFAULT_AUDIO_SINK@ 0");
        });
        listener.expect("on", VOLUME_DB - 8.0, Gaps::Allowed, |it| drop(it.desktop.evenfield("system on")));
        listener.expect("on during off", VOLUME_DB - 8.0, Gaps::Allowed, |it| {
            let mut off =
                it.desktop.command(&it.desktop.program, "system off").stdout(Stdio::null()).spawn().unwrap();
            let config = it.desktop.scratch.path("pw/config/evenfield-system/wish.json");
            assert!(
                eventually(|| !fs::read_to_string(&config).is_ok_and(|text| text.contains("correcting")))
            );
            assert_eq!(it.desktop.evenfield("system on")["state"], "correcting");
            assert!(off.wait().unwrap().success());
        });
        assert_eq!(listener.desktop.evenfield("system")["state"], "correcting");
        listener.desktop.evenfield("system off");
    });
}

/// Version 1 was a sink with PipeWire's own filters, which had the desktop's volume.
fn turn_on_version_1(listener: &Listener) {
    let scratch = &listener.desktop.scratch;
    let folder = scratch.path("pw/config/evenfield-system");
    fs::create_dir(&folder).unwrap();
    let config = serde_json::json!({ "version": 1, "home": scratch.path("home"), "set": 0, "device": "card", "measured": null, "chosen_before": null });
    fs::write(folder.join("wish.json"), config.to_string()).unwrap();
    let chain = r#"context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert support.* = support/libspa-support }
context.modules = [ { name = libpipewire-module-protocol-native } { name = libpipewire-module-client-node } { name = libpipewire-module-adapter }
  { name = libpipewire-module-filter-chain args = { media.name = "Evenfield: Mains on card" audio.position = [ FL FR ]
    filter.graph = { nodes = [ { type = builtin name = m label = convolver config = { filename = "/dirac" gain = 0.398 } } ] inputs = [ "m:In" ] outputs = [ "m:Out" ] }
    capture.props = { node.name = evenfield.system media.class = Audio/Sink evenfield.device = card }
    playback.props = { node.name = evenfield.system.out node.passive = true target.object = card node.target = card } } } ]"#;
    fs::write(folder.join("chain.conf"), chain).unwrap();
    let mut process =
        listener.desktop.command("pipewire", "-c").arg(folder.join("chain.conf")).spawn().unwrap();
    std::thread::spawn(move || process.wait());
    listener.desktop.choose("evenfield.system");
}

#[test]
#[ignore = "needs both versions of pipewire and wireplumber"]
fn an_earlier_releases_correction_is_taken_over_at_its_level() {
    on_both_stacks(|stack| {
        let mut listener = Listener::new(stack, 48_000, Speakers::Stereo);
        listener.install("Mains", -8.0, 1);
        turn_on_version_1(&listener);
        listener.play();
        listener.wait_for(-8.0);
        listener.desktop.run("wpctl", "set-volume @DEFAULT_AUDIO_SINK@ 0.3");
        listener.wait_for(VOLUME_DB - 8.0);
        listener
            .expect("the first update", VOLUME_DB - 10.0, Gaps::Allowed, |it| it.install("Other", -10.0, 1));
        listener.expect("the next", VOLUME_DB - 4.0, Gaps::None, |it| it.install("Third", -4.0, 1));
        listener.expect("off", VOLUME_DB, Gaps::Allowed, |it| drop(it.desktop.evenfield("system off")));
        listener.assert_nothing_is_left();
    });
}
