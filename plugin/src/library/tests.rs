//! The library against a plain model of its rule, in seeded random orders of events.

use evenfield_preset::{FilterPath, Preset, home};

use super::*;

/// A preset is known by its name. One that is `wide` needs six channels.
fn preset(name: &str, wide: bool, gain: f32) -> Preset {
    let outputs = if wide { 6 } else { 2 };
    let paths = (0..outputs).map(|output| FilterPath { input: output % 2, output, taps: vec![gain, 0.1] });
    let names = Preset::channel_names;
    Preset::new(Path::new(name), 48_000, names(2), names(outputs), paths.collect()).unwrap()
}

struct Rig {
    folder: tempfile::TempDir,
    mailbox: Arc<Mailbox>,
    library: Library,
}

impl Rig {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mailbox = Arc::<Mailbox>::default();
        Self {
            library: Library::new(folder.path(), mailbox.clone(), Arc::default(), Arc::default()),
            folder,
            mailbox,
        }
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn activate(&mut self, channels: usize) {
        self.library.activate(
            Bus { inputs: channels, outputs: channels, rate: 48_000, block_frames: 64, dead: 0 },
            false,
        );
    }

    /// Enough rounds for a change to be seen and to be read.
    fn settle(&mut self) -> Report {
        for _ in 0..3 {
            self.library.poll(false, false);
        }
        self.mailbox.report().clone()
    }

    fn playing(&mut self) -> Option<String> {
        self.settle().status.preset.map(|preset| preset.name.clone())
    }
}

#[derive(Clone, PartialEq, Debug)]
struct Known {
    name: String,
    wide: bool,
}

#[test]
fn the_file_plays_if_it_can_and_otherwise_the_last_good_filters_in_any_order_of_events() {
    for seed in 0..150 {
        let mut rig = Rig::new();
        let mut rng = fastrand::Rng::with_seed(seed);
        let current = rig.file(home::CURRENT);
        let mut file = None::<Known>;
        let mut kept = None::<Known>;
        let mut channels = 0;
        for step in 0..12 {
            // Names differ in length, so that each file does from the last even where clocks are coarse.
            let fresh = Known { name: "n".repeat(4 * step + 1), wide: rng.bool() };
            match rng.u8(..7) {
                0 | 1 => {
                    preset(&fresh.name, fresh.wide, 0.5).write(&current).unwrap();
                    file = Some(fresh);
                }
                2 => {
                    match rng.u8(..3) {
                        0 => drop(std::fs::remove_file(&current)),
                        1 => std::fs::write(&current, &fresh.name).unwrap(),
                        _ => preset(&fresh.name, false, 100.0).write(&current).unwrap(),
                    }
                    file = None;
                }
                3 | 4 => {
                    channels = if rng.bool() { 2 } else { 6 };
                    rig.activate(channels);
                }
                5 => {
                    preset(&fresh.name, fresh.wide, 0.5).write(&rig.file("copy.wav")).unwrap();
                    let mut follower = BusFollower::new(rig.folder.path());
                    follower.sets[0] = Followed::new(rig.file("copy.wav"));
                    follower.sets[0].read_if_due();
                    rig.library.restore(&Saved::of(&follower));
                    kept = Some(fresh);
                }
                _ => {
                    let reopened = rig.library.save().to_follower(rig.folder.path());
                    if let Some(kept) = &kept {
                        let stored = reopened.sets[0].to_store().unwrap().stated().unwrap();
                        assert_eq!(stored.name, kept.name, "seed {seed}, step {step}");
                    }
                }
            }
            let fits = |known: &Known| channels >= if known.wide { 6 } else { 2 };
            kept = file.clone().filter(fits).or(kept);
            assert_eq!(
                rig.playing(),
                kept.clone().filter(fits).map(|known| known.name),
                "seed {seed}, step {step}"
            );
        }
    }
}

#[test]
fn a_pin_that_fails_changes_nothing_and_a_loud_one_plays_only_when_insisted_on() {
    let mut rig = Rig::new();
    preset("good", false, 0.5).write(&rig.file(home::CURRENT)).unwrap();
    preset("wide", true, 0.5).write(&rig.file("wide.wav")).unwrap();
    preset("loud", false, 100.0).write(&rig.file("loud.wav")).unwrap();
    rig.activate(2);
    for (name, words) in
        [("absent.wav", "missing"), ("wide.wav", "Evenfield 6"), ("loud.wav", "boost by 40 dB")]
    {
        rig.mailbox.requests.push(Request::Follow(Some(rig.file(name))));
        let Report { status, too_loud, edits, .. } = rig.settle();
        assert!(status.problem.unwrap().contains(words) && status.pinned.is_none() && edits == 0, "{name}");
        assert_eq!((status.preset.unwrap().name.as_str(), too_loud.is_some()), ("good", name == "loud.wav"));
    }
    let hash = rig.settle().too_loud.unwrap();
    rig.mailbox.requests.push(Request::Insist(hash));
    assert_eq!((rig.playing().as_deref(), rig.settle().edits), (Some("loud"), 1));

    let saved = rig.library.save();
    let mut reopened = Rig::new();
    reopened.library.restore(&saved);
    reopened.activate(2);
    assert_eq!(reopened.playing().as_deref(), Some("loud"));
    preset("another loud one", false, 99.0).write(&rig.file("loud.wav")).unwrap();
    assert_eq!(reopened.playing().as_deref(), Some("loud"));
}

#[test]
fn a_mistyped_path_can_be_dismissed_and_a_pinned_instance_hears_of_a_newer_preset() {
    let mut rig = Rig::new();
    preset("old", false, 0.5).write(&rig.file("old.wav")).unwrap();
    rig.activate(2);
    rig.mailbox.requests.push(Request::Follow(Some(rig.file("odl.wav"))));
    assert!(rig.settle().pin_failed);
    rig.mailbox.requests.push(Request::Dismiss);
    let report = rig.settle();
    assert!(!report.pin_failed && report.status.problem.is_none() && report.edits == 0);

    let newer = |rig: &mut Rig| {
        for _ in 0..4 {
            rig.library.poll(false, true);
        }
        rig.mailbox.report().newer.clone().map(|offer| offer.name)
    };
    rig.mailbox.requests.push(Request::Follow(Some(rig.file("old.wav"))));
    assert_eq!(newer(&mut rig), None);
    preset("the next", false, 0.4).write(&rig.file(home::CURRENT)).unwrap();
    assert_eq!((newer(&mut rig).as_deref(), rig.playing().as_deref()), (Some("the next"), Some("old")));
    rig.mailbox.requests.push(Request::Follow(None));
    assert_eq!(newer(&mut rig), None);
}

#[test]
fn outputs_that_lead_nowhere_are_named_and_get_none_of_the_preset() {
    let mut rig = Rig::new();
    preset("wide", true, 0.5).write(&rig.file(home::CURRENT)).unwrap();
    rig.activate(6);
    rig.library.link.absent_outputs.store(0b11_1100, Relaxed);
    let status = rig.settle().status;
    assert!(
        status.preset.is_none() && status.problem.unwrap().contains("needs 6 channels and this bus has 2")
    );
    rig.library.link.absent_outputs.store(0, Relaxed);
    assert_eq!(rig.playing().as_deref(), Some("wide"));

    rig.library.activate(Bus { inputs: 2, outputs: 16, rate: 48_000, block_frames: 64, dead: 0 }, false);
    rig.library.link.set_bus_active(2, false);
    assert!(rig.settle().status.problem.unwrap().contains("outputs 5-6, which the host has not enabled"));
}

fn on_outputs(name: &str, gain: f32, first_output: usize) -> Preset {
    let mut preset = preset(name, false, gain);
    preset.first_output = Some(first_output);
    preset
}

#[test]
fn choosing_an_installed_sets_file_switches_to_it_and_another_pairs_file_is_pinned_only_once_confirmed() {
    let mut rig = Rig::new();
    on_outputs("Mains", 0.5, 0).write(&rig.file(home::CURRENT)).unwrap();
    let mut nearfields = on_outputs("Nearfields", 0.4, 2);
    nearfields.write(&rig.file("Nearfields.wav")).unwrap();
    nearfields.trim_db = -6.0;
    nearfields.write(&rig.file("current-2.wav")).unwrap();
    on_outputs("Spare", 0.3, 2).write(&rig.file("Spare.wav")).unwrap();
    rig.activate(4);
    for name in ["Nearfields.wav", "current-2.wav"] {
        rig.mailbox.requests.push(Request::Follow(Some(rig.file(name))));
        assert!(rig.settle().status.pinned.is_none());
        assert_eq!(rig.mailbox.sets_to_choose.pop(), Some(1));
    }

    rig.mailbox.requests.push(Request::Follow(Some(rig.file("Spare.wav"))));
    let Some(Question::Pin(sentence)) = rig.settle().question else { panic!("it does not ask") };
    assert!(sentence.contains("outputs 3-4. Pinned here, it would play on outputs 1-2"), "{sentence}");
    assert_eq!(rig.playing().as_deref(), Some("Mains"));
    rig.mailbox.requests.push(Request::ConfirmPin);
    assert_eq!(rig.playing().as_deref(), Some("Spare"));
    assert_eq!(rig.settle().monitors.unwrap().sets.len(), 2);

    // Until the host has passed the choice on, unpinning would play the mains.
    rig.mailbox.requests.push(Request::UnpinFor(1));
    assert_eq!(rig.playing().as_deref(), Some("Spare"));
    rig.library.choose(1);
    assert_eq!(rig.playing().as_deref(), Some("Nearfields"));
}

#[test]
fn a_lone_preset_that_moves_to_other_speakers_waits_until_the_user_says_that_the_bus_leads_there() {
    let mut rig = Rig::new();
    on_outputs("Mains", 0.5, 0).write(&rig.file(home::CURRENT)).unwrap();
    rig.activate(2);
    on_outputs("Nearfields", 0.4, 2).write(&rig.file(home::CURRENT)).unwrap();
    assert_eq!(rig.playing().as_deref(), Some("Mains"));
    assert_eq!(rig.settle().question, Some(Question::HasBusMoved("3-4".into())));
    rig.mailbox.requests.push(Request::StartBusAt(None));
    assert_eq!((rig.playing().as_deref(), rig.settle().question), (Some("Nearfields"), None));
}

#[test]
fn a_set_on_another_device_is_out_of_reach_until_the_bus_is_said_to_start_there() {
    let mut rig = Rig::new();
    for (file, name) in [(home::CURRENT, "Interface"), ("current-2.wav", "Dongle")] {
        let mut preset = on_outputs(name, 0.5, 0);
        preset.device =
            Some(evenfield_preset::monitors::Device { id: name.to_lowercase(), name: name.into() });
        preset.write(&rig.file(file)).unwrap();
    }
    rig.library.choose(1);
    rig.activate(2);
    let report = rig.settle();
    assert!(
        report.is_silent
            && report.status.problem.unwrap().contains("on Dongle, and this bus leads to Interface")
    );
    rig.mailbox.requests.push(Request::StartBusAtSet(1));
    assert_eq!(rig.playing().as_deref(), Some("Dongle"));
    let saved = rig.library.save();
    rig.library.restore(&saved);
    rig.library.choose(0);
    assert!(rig.settle().is_silent);
}
