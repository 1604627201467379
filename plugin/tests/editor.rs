//! The editor, driven as a user would through its accessibility tree.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use evenfield_plugin::editor::{
    Action, Command, Controls, Model, MonitorSet, Monitors, Question, Screen, View,
};
use evenfield_preset::{Bypass, Preset};

type Editor = Harness<'static, (Model, Vec<Action>)>;

fn open(model: Model, size: [f32; 2]) -> Editor {
    let mut view = View::default();
    Harness::builder().with_size(size).build_ui_state(
        move |ui, (model, actions): &mut (Model, Vec<Action>)| actions.extend(view.show(ui, model)),
        (model, Vec::new()),
    )
}

fn playing() -> Model {
    let mut model = Model {
        presets: vec!["/presets/Late night.wav".into()],
        peaks: vec![[0.5, 0.25]; 3],
        ..Model::default()
    };
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../preset/tests/fixtures/version-1.wav");
    model.status.preset = Some(Arc::new(Preset::read(&fixture).unwrap()));
    model.status.channels = 3;
    model
}

fn click(editor: &mut Editor, label: &str) -> Vec<Action> {
    editor.get_by_label(label).click();
    editor.run();
    std::mem::take(&mut editor.state_mut().1)
}

#[test]
fn a_newcomer_is_led_to_the_app_and_so_is_the_owner_of_a_preset() {
    let mut newcomer = Model::default();
    newcomer.status.channels = 2;
    open(newcomer.clone(), [980.0, 640.0]).get_by_label_contains("audio passes untouched");
    for (model, label) in [(newcomer, "Open the Evenfield app"), (playing(), "Edit in the app")] {
        let mut view = View::default();
        let mut screen = Screen::default();
        screen.model = model;
        let show = move |ui: &mut egui::Ui, commands: &mut Vec<Command>| {
            commands.extend(view.show_screen(ui, &screen));
        };
        let mut editor = Harness::builder().with_size([980.0, 640.0]).build_ui_state(show, Vec::new());
        editor.get_by_label(label).click();
        editor.run();
        assert_eq!(editor.state(), &[Command::OpenApp]);
    }
}

#[test]
fn the_status_line_says_what_really_plays() {
    type Case = (fn(&mut Model), &'static str);
    let cases: [Case; 7] = [
        (|_| {}, "Playing Fixture at 48 kHz."),
        (|model| model.controls.compare = true, "Comparing"),
        (|model| model.bouncing = true, "Bouncing"),
        (
            |model| {
                model.status.from_project = true;
                model.status.problem = Some("a.wav is missing".into());
            },
            "stored copy of Fixture. Problem: a.wav is missing",
        ),
        (|model| model.status.problem = Some("truncated".into()), "last good filter. Problem: truncated"),
        (
            |model| {
                model.status.preset = None;
                model.status.problem = Some("needs 6 channels".into());
            },
            "untouched. Problem: needs 6 channels",
        ),
        (
            |model| {
                Arc::make_mut(model.status.preset.as_mut().unwrap()).bypass = Bypass::Filter;
                model.controls.bypass = true;
            },
            "it is a crossover",
        ),
    ];
    for (change, words) in cases {
        let mut model = playing();
        change(&mut model);
        open(model, [980.0, 640.0]).get_by_label_contains(words);
    }
}

#[test]
fn controls_presets_and_the_path_field_act() {
    let mut editor = open(Model { clipped: true, ..playing() }, [980.0, 640.0]);
    assert_eq!(editor.state().1, []);
    assert_eq!(
        click(&mut editor, "Compare"),
        [Action::Set(Controls { compare: true, ..Controls::default() })]
    );
    for hidden in ["Preset", "Open file", "Correct Renders", "2 inputs to 3 outputs", "Latency"] {
        assert!(editor.query_by_label(hidden).is_none(), "{hidden}");
    }
    click(&mut editor, "More");
    assert_eq!(
        click(&mut editor, "Correct Renders"),
        [Action::Set(Controls { correct_renders: true, ..Controls::default() })]
    );
    assert_eq!(click(&mut editor, "Clipped"), [Action::ClearClip]);
    editor.get_by_role(egui::Role::ComboBox).click();
    editor.run();
    assert_eq!(click(&mut editor, "Late night"), [Action::Follow(Some("/presets/Late night.wav".into()))]);
    click(&mut editor, "Open file");
    assert!(editor.get_by_role(egui::Role::TextInput).is_focused());
    editor.get_by_role(egui::Role::TextInput).type_text(" \"/my room.wav\" ");
    editor.run();
    assert_eq!(click(&mut editor, "Open"), [Action::Follow(Some(PathBuf::from("/my room.wav")))]);
    click(&mut editor, "Open file");
    editor.get_by_role(egui::Role::TextInput).type_text("~/a.wav");
    editor.run();
    assert_eq!(
        click(&mut editor, "Open"),
        [Action::Follow(Some(std::env::home_dir().unwrap().join("a.wav")))]
    );
}

#[test]
fn nothing_overlaps_at_any_size() {
    for size in [[760.0, 520.0], [1900.0, 1100.0]] {
        let mut editor = open(playing(), size);
        click(&mut editor, "More");
        let [gain, bass] = ["Output Gain fader", "Bass fader"].map(|label| editor.get_by_label(label).rect());
        assert!(gain.width() > 50.0 && gain.right() + 66.0 < bass.left());
        assert!(
            editor.get_by_label("is 6 dB louder").rect().right()
                < editor.get_by_label("Correct Renders").rect().left()
        );
        let window = egui::Rect::from_min_size(egui::Pos2::ZERO, size.into());
        assert!(
            ["Report Delay", "Open file", "Treble fader", "2 inputs to 3 outputs"]
                .iter()
                .all(|label| window.contains_rect(editor.get_by_label(label).rect()))
        );
    }
}

fn open_screen(change: impl FnOnce(&mut Screen)) -> Harness<'static, Vec<Command>> {
    let mut view = View::default();
    let mut screen = Screen::default();
    screen.model = playing();
    change(&mut screen);
    let builder = Harness::builder().with_size([980.0, 660.0]).with_step_dt(0.02);
    builder.build_ui_state(
        move |ui, commands: &mut Vec<Command>| commands.extend(view.show_screen(ui, &screen)),
        Vec::new(),
    )
}

#[test]
fn a_click_on_a_track_moves_there_but_never_far_up_a_drag_moves_as_far_as_it_goes_and_a_double_click_resets()
{
    let mut editor = open_screen(|screen| screen.model.controls.gain_db = -6.0);
    let track = editor.get_by_label("Output Gain fader").rect();
    let near_top = track.right_center() - egui::vec2(4.0, 0.0);
    let mut press = |events: &[(egui::Pos2, Option<bool>)]| -> Vec<f32> {
        for &(pos, pressed) in events {
            let button = |pressed| egui::Event::PointerButton {
                pos,
                button: egui::PointerButton::Primary,
                pressed,
                modifiers: Default::default(),
            };
            editor.event(pressed.map_or(egui::Event::PointerMoved(pos), button));
            editor.step();
        }
        editor.run_steps(60);
        let gain = |command| {
            if let Command::Act(Action::Set(controls)) = command { Some(controls.gain_db) } else { None }
        };
        editor.state_mut().drain(..).filter_map(gain).collect()
    };
    let click = [(near_top, None), (near_top, Some(true)), (near_top, Some(false))];
    assert_eq!(press(&click), [0.0]);
    let low = track.left_center() + egui::vec2(0.1 * track.width(), 0.0);
    let low_click = click.map(|(_, pressed)| (low, pressed));
    assert_eq!(press(&low_click), [-30.0]);
    assert_eq!(press(&low_click.repeat(2)), [-30.0, 0.0]);
    let to = near_top - egui::vec2(0.2 * track.width(), 0.0);
    assert_eq!(press(&[(near_top, Some(true)), (to, None), (to, Some(false))]).last(), Some(&-18.0));
}

#[test]
fn warnings_say_what_is_wrong_and_wait_for_the_user() {
    let mut editor = open_screen(|screen| {
        screen.may_insist = true;
        screen.raced = true;
    });
    for label in ["Play it anyway", "Dismiss"] {
        editor.get_by_label(label).click();
        editor.run();
    }
    assert_eq!(*editor.state(), [Command::Insist, Command::DismissRace]);
    open_screen(|screen| screen.no_dialog = true).get_by_label_contains("no portal");
    open_screen(|screen| screen.wiring.disabled_buses = 0b110).get_by_label_contains("outputs 3-4, which");

    let on_bus = |outputs: &str, arrangement: u64| {
        open_screen(|screen| {
            Arc::make_mut(screen.model.status.preset.as_mut().unwrap()).outputs =
                outputs.split(' ').map(Into::into).collect();
            screen.wiring.arrangement = arrangement;
        })
    };
    on_bus("L R C Sub Ls Rs Lb Rb", 0x63f).get_by_label_contains("5 is Ls in the preset and Lb in the host");
    on_bus("L R Sub", 0x3f).get_by_label_contains("3 is Sub in the preset and C in the host");
    for (outputs, arrangement) in [
        ("L R C Sub Lb Rb Ls Rs", 0x63f),
        ("FL FR C SW1 RL RR", 0x3f),
        ("L R  Sub", 0x3f),
        ("L R Sub", 0),
        ("L R Sub", 0b111),
        ("L R Sub", 0b1111),
        ("L R Sub", 0x33),
        ("L R Sub1 Sub2 Sub3 Sub4", 0x3f),
    ] {
        assert!(on_bus(outputs, arrangement).query_by_label_contains("in the host").is_none(), "{outputs}");
    }
}

#[test]
fn what_needs_an_answer_can_be_answered_and_the_figures_are_true() {
    type Case = (fn(&mut Screen), &'static str, Command);
    let cases: [Case; 3] = [
        (|screen| screen.may_dismiss = true, "Dismiss", Command::DismissProblem),
        (|screen| screen.newer = Some("Studio".into()), "Play the newer preset", Action::Follow(None).into()),
        (|screen| screen.wiring.arrangement = 0b11_1100, "It does", Command::ConfirmWiring),
    ];
    for (change, label, command) in cases {
        let mut editor = open_screen(change);
        editor.get_by_label(label).click();
        editor.run();
        assert_eq!(*editor.state(), [command]);
    }
    open_screen(|screen| screen.failed_passing = Some(false))
        .get_by_label_contains("met a bug, and it is silent");
    let headroom_db = playing().status.preset.unwrap().headroom_db;
    let mut editor = open_screen(|screen| screen.tone.bass_db = 6.0);
    editor.get_by_label("More").click();
    editor.run();
    editor.get_by_label(&format!("{:.1} dB", headroom_db + 6.0));
    // What could spoil a master is never out of sight.
    open_screen(|screen| screen.model.controls.correct_renders = true).get_by_label("Correct Renders");
}

fn with_sets() -> Screen {
    let set = |index: usize, name: &str, first: usize, loudness_db: f32| {
        let mut set = MonitorSet::default();
        set.index = index;
        set.name = name.into();
        set.outputs = vec![first, first + 1];
        set.loudness_db = loudness_db;
        set.is_reached = true;
        set
    };
    let mut monitors = Monitors::default();
    monitors.sets = vec![set(0, "Mains", 0, -10.0), set(2, "Headphones", 2, -7.0)];
    let mut screen = Screen::default();
    screen.model = playing();
    screen.monitors = Some(monitors);
    screen.loudness_db.insert("/presets/Late night.wav".into(), 20.0);
    screen
}

#[test]
fn monitor_sets_have_named_buttons_and_whatever_is_louder_says_so() {
    let mut view = View::default();
    let screen = with_sets();
    let show =
        move |ui: &mut egui::Ui, commands: &mut Vec<Command>| commands.extend(view.show_screen(ui, &screen));
    let mut editor = Harness::builder().with_size([760.0, 520.0]).build_ui_state(show, Vec::new());
    editor.get_by_label_contains("Outputs 1-2.");
    for label in ["Headphones, 3 dB louder", "More", "First output", "Output 3", "Preset"] {
        editor.get_all_by_label(label).next().unwrap().click();
        editor.run();
    }
    editor.get_by_label_contains("Late night, 2");
    assert_eq!(editor.state(), &[Command::ChooseSet(2), Command::StartBusAt(Some(2))]);
}

#[test]
fn the_routing_numbers_a_sets_outputs_as_the_sound_card_does() {
    let mut view = View::default();
    let mut screen = with_sets();
    let monitors = screen.monitors.as_mut().unwrap();
    monitors.chosen = 2;
    monitors.sets[1].outputs = vec![6, 7, 8];
    let show = move |ui: &mut egui::Ui| drop(view.show_screen(ui, &screen));
    let mut editor = Harness::builder().with_size([980.0, 660.0]).build_ui(show);
    editor.get_by_label("More").click();
    editor.run();
    let grid = editor.get_by_label_contains("inputs to 3 outputs").rect();
    let number = |shape: &egui::epaint::ClippedShape| match &shape.shape {
        egui::Shape::Text(text) if grid.contains(text.pos) => text.galley.text().parse::<usize>().ok(),
        _ => None,
    };
    assert_eq!(editor.output().shapes.iter().filter_map(number).collect::<Vec<_>>(), [7, 8, 9]);
}

#[test]
fn a_bypass_that_is_far_louder_and_a_pin_on_other_outputs_are_asked_first() {
    let bypass = Command::Act(Action::Set(Controls { bypass: true, gain_db: -20.0, ..Controls::default() }));
    let mut editor = open_screen(|screen| screen.model.controls.gain_db = -20.0);
    for (label, expected) in [("Bypass", 0), ("Cancel", 0), ("Bypass", 0), ("Bypass anyway", 1)] {
        editor.get_by_label(label).click();
        editor.run();
        assert_eq!(*editor.state(), vec![bypass.clone(); expected], "{label}");
    }
    // A set that keeps its trim in Bypass gets no louder than that.
    let mut editor = open_screen(|screen| {
        screen.model.controls.gain_db = -20.0;
        screen.bypass_db = -24.0;
    });
    editor.get_by_label("Bypass").click();
    editor.run();
    assert_eq!(*editor.state(), [bypass]);

    let mut editor = open_screen(|screen| screen.question = Some(Question::Pin("It is for 3-4.".into())));
    editor.get_by_label("Pin it here").click();
    editor.run();
    assert_eq!(*editor.state(), [Command::ConfirmPin]);
    open_screen(|screen| screen.host_record = Some(Default::default()))
        .get_by_label_contains("To check, bounce");
}
