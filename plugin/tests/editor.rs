//! The editor, driven as a user would through its accessibility tree.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use evenfield_plugin::editor::{Action, Controls, Model, View};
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
    (model.status.preset, model.status.channels) = (Some(Arc::new(Preset::read(&fixture).unwrap())), 3);
    model
}

fn click(editor: &mut Editor, label: &str) -> Vec<Action> {
    editor.get_by_label(label).click();
    editor.run();
    std::mem::take(&mut editor.state_mut().1)
}

#[test]
fn a_newcomer_is_told_what_to_run() {
    let mut model = Model::default();
    model.status.channels = 2;
    let editor = open(model, [980.0, 640.0]);
    editor.get_by_label("evenfield design my-room -o room.wav --install");
    editor.get_by_label_contains("audio passes untouched");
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
                (model.status.from_project, model.status.problem) = (true, Some("a.wav is missing".into()))
            },
            "stored copy of Fixture. Problem: a.wav is missing",
        ),
        (|model| model.status.problem = Some("truncated".into()), "last good filter. Problem: truncated"),
        (
            |model| (model.status.preset, model.status.problem) = (None, Some("needs 6 channels".into())),
            "untouched. Problem: needs 6 channels",
        ),
        (
            |model| {
                (Arc::make_mut(model.status.preset.as_mut().unwrap()).bypass, model.controls.bypass) =
                    (Bypass::Filter, true)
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
    assert_eq!(
        click(&mut editor, "Correct Renders"),
        [Action::Set(Controls { correct_renders: true, ..Controls::default() })]
    );
    assert_eq!(click(&mut editor, "Clipped"), [Action::ClearClip]);
    editor.get_by_role(egui::Role::ComboBox).click();
    editor.run();
    assert_eq!(click(&mut editor, "Late night"), [Action::Follow(Some("/presets/Late night.wav".into()))]);
    click(&mut editor, "Open file");
    editor.get_by_role(egui::Role::TextInput).focus();
    editor.get_by_role(egui::Role::TextInput).type_text(" \"/my room.wav\" ");
    editor.run();
    assert_eq!(click(&mut editor, "Open"), [Action::Follow(Some(PathBuf::from("/my room.wav")))]);
}

#[test]
fn nothing_overlaps_at_any_size() {
    for size in [[760.0, 520.0], [1900.0, 1100.0]] {
        let editor = open(playing(), size);
        let gain = editor.get_by_role(egui::Role::SpinButton).rect();
        assert!(gain.right() < editor.get_by_label("Correct Renders").rect().left());
        let window = egui::Rect::from_min_size(egui::Pos2::ZERO, size.into());
        assert!(
            ["Report Delay", "Open file", "6.0 dB", "2 inputs to 3 outputs"]
                .iter()
                .all(|label| window.contains_rect(editor.get_by_label(label).rect()))
        );
    }
}
