//! The release bundles in headless Ardour, which keeps a plugin's default buses and marks its exports.

use evenfield_tests::host::{EVENFIELD, MULTI_OUT, NUMBERED};
use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, data, release_folder, succeed, tool};

/// Parameters by their place.
const CORRECT_RENDERS: &str = "3=1";
const REPORT_DELAY: &str = "4=1";
const MONITOR: usize = 7;

/// What Ardour exports from a master with the plugin on it, which must be one instance.
fn export(scratch: &Scratch, plugin: &str, settings: &str) -> Vec<Vec<f32>> {
    let (exported, instances) = export_from_any(scratch, plugin, settings);
    assert_eq!(instances, 1);
    exported
}

/// The export, and how many instances Ardour made.
fn export_from_any(scratch: &Scratch, plugin: &str, settings: &str) -> (Vec<Vec<f32>>, usize) {
    let name = if plugin == "Evenfield" { plugin } else { "Evenfield Multichannel" };
    let bundle = release_folder().expect("set EVENFIELD_RELEASE").join(format!("bundled/{name}.vst3"));
    drop(std::fs::remove_file(scratch.path("out.wav")));
    let mut ardour = scratch.python_command(
        &format!("-B {{}} {{}} in.wav {{}} --plugin {{}} --set {settings}"),
        &[&tool("ardour.py"), &bundle, &scratch.path("out.wav"), plugin.as_ref()],
    );
    let said = succeed(&mut ardour);
    let instances =
        String::from_utf8_lossy(&said).trim().strip_prefix("instances ").unwrap().parse().unwrap();
    (evenfield_preset::audio::Audio::read(&scratch.path("out.wav")).unwrap().channels, instances)
}

/// Noise on the first two of some channels, between silences, since Ardour fades the ends.
fn programme(scratch: &Scratch, channels: usize) -> Vec<Vec<f32>> {
    let mut signal: Vec<Vec<f32>> =
        noise(1, 2, 48_000).iter().map(|noise| [&[0.0; 4800][..], noise, &[0.0; 43_200]].concat()).collect();
    signal.resize(channels, vec![0.0; 96_000]);
    scratch.write("in.wav", 48_000, &signal);
    signal
}

#[test]
#[ignore = "needs the outside data, Ardour 7 and the release bundles"]
fn a_preset_with_subwoofers_plays_in_one_instance_on_a_six_channel_master() {
    let scratch = Scratch::default();
    scratch.json_with("design {} -o p.wav --install", &[&data("rooms/sim-studio")]);
    programme(&scratch, 6);
    scratch.json("render p.wav in.wav -o rendered.wav");
    let exported = export(&scratch, "Evenfield 6", CORRECT_RENDERS);
    let rendered = scratch.read("rendered.wav");
    assert!(exported.len() == 6 && exported[5].len() == 96_000 && peak(&exported[5]) > 1e-3);
    assert!(error_db(&exported, &rendered) < -100.0);
}

#[test]
#[ignore = "needs the outside data, Ardour 7 and the release bundles"]
fn exports_are_bit_exact_with_or_without_a_reported_delay() {
    for (plugin, room, channels) in [("Evenfield", "home-stereo", 2), ("Evenfield 6", "sim-studio", 6)] {
        let scratch = Scratch::default();
        scratch.json_with("design {} -o p.wav --install", &[&data(&format!("rooms/{room}"))]);
        let signal = programme(&scratch, channels);
        for settings in ["", REPORT_DELAY] {
            assert!(export(&scratch, plugin, settings) == signal, "{plugin} {settings}");
        }
    }
}

#[test]
#[ignore = "needs the outside data, Ardour 7 and the release bundles"]
fn every_plugin_survives_every_bus_and_plays_all_of_the_preset_or_none() {
    let names = [EVENFIELD, MULTI_OUT]
        .into_iter()
        .chain(NUMBERED.map(|(variant, _)| variant))
        .map(|variant| variant.name);
    let survey = |name: &'static str| {
        let scratch = Scratch::default();
        scratch.json("simulate -o room --subs 1");
        scratch.json("design room -o p.wav --install");
        for channels in [1, 2, 3, 4, 6, 8] {
            let signal = programme(&scratch, channels);
            let (exported, instances) = export_from_any(&scratch, name, CORRECT_RENDERS);
            // Ardour may repeat a plugin across the bus, or narrow the bus to it, and its master is stereo at least.
            let mains = channels.min(2);
            let passes = exported[..mains] == signal[..mains];
            println!(
                "{name} on {channels}: {instances} instances, {} outputs, passes: {passes}",
                exported.len()
            );
            if passes {
                assert!(name != format!("Evenfield {channels}"), "{name} does not play on its own bus");
            } else {
                scratch.json("render p.wav in.wav -o rendered.wav");
                assert!(exported.len() >= 3, "{name} on {channels} has lost the subwoofer");
                assert!(
                    error_db(&exported[..3], &scratch.read("rendered.wav")[..3]) < -100.0,
                    "{name} on {channels}"
                );
            }
        }
    };
    std::thread::scope(|scope| {
        for name in names {
            scope.spawn(move || survey(name));
        }
    });
}

#[test]
#[ignore = "needs Ardour 7 and the release bundles"]
fn a_set_with_a_subwoofer_and_headphones_each_play_on_their_own_outputs_alone() {
    let scratch = Scratch::default();
    scratch.json("simulate -o room --subs 1");
    scratch.json("design room -o p.wav --install");
    std::fs::write(scratch.path("phones.txt"), "Preamp: -30 dB\nFilter 1: ON PK Fc 100 Hz Gain 3 dB Q 1\n")
        .unwrap();
    scratch.json("import phones.txt -o phones.wav --monitor 2 --first-output 5");
    programme(&scratch, 6);
    for (set, preset, outputs) in [(1, "p.wav", 0..3), (2, "phones.wav", 4..6)] {
        scratch.json(&format!("render {preset} in.wav -o rendered-{set}.wav"));
        let exported = export(&scratch, "Evenfield 6", &format!("{CORRECT_RENDERS} {MONITOR}={set}"));
        let rendered = scratch.read(&format!("rendered-{set}.wav"));
        assert!(error_db(&exported[outputs.clone()], &rendered[..outputs.len()]) < -100.0, "{set}");
        assert!((0..6).all(|output| outputs.contains(&output) || peak(&exported[output]) == 0.0), "{set}");
    }
}
