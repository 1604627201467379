//! Devices, speakers and the level check.

use egui::{Button, Rect, Ui, UiBuilder, WidgetInfo};
use evenfield::measure::guide::{Answer, Question};
use evenfield_ui::theme::{ACCENT, WARNING, output_colour};
use evenfield_ui::widgets::card;

use super::dialog::Purpose;
use super::parts::{coloured, columns, headline, menu, meter, note, panel, panel_with, primary, rows};
use super::{guide, pictures};
use crate::model::setup::{LAYOUTS, SPEAKERS};
use crate::model::{Device, Devices, Model, Offered, OpenRoom, Step, folders};

const DEFAULT: &str = "The system's default";
const FROM_DAW: &str = "I will play it from my DAW";
const OWN: &str = "My own";
/// The outputs to choose from where the device does not say.
const USUAL_OUTPUTS: usize = 16;

#[derive(Default)]
pub struct SetUp {
    /// Whether the list of all speakers is open.
    is_own: bool,
}

impl SetUp {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &mut Model) -> Option<Purpose> {
        let (left, right) = columns(rect, 0.4 * rect.width());
        let (devices, level) = rows(left, 236.0);
        let mut wanted = None;
        let is_real = !model.room.as_ref()?.is_simulated;
        let mut looks_again = false;
        let beside = |ui: &mut Ui| {
            looks_again = is_real
                && ui
                    .small_button("Look again")
                    .on_hover_text("For a device that you have just plugged in")
                    .clicked();
        };
        panel_with(ui, devices, "Microphone and sound card", beside, |ui| wanted = equipment(ui, model));
        if looks_again {
            model.list_devices();
        }
        let room = model.room.as_ref()?;
        if room.is_foreign {
            let text = "This room was measured elsewhere. Say which output each speaker is on. The devices are used only to verify the correction.";
            panel(ui, level, "Level", |ui| note(ui, text));
            if room.loaded.is_some() && room.setup.speakers.len() > 1 {
                card(ui, right, "Speakers", |_| {}, |ui| _ = outputs(ui, model));
            }
            return wanted;
        }
        card(ui, right, "Speakers", |_| {}, |ui| self.speakers(ui, model));
        panel(ui, level, "Level", |ui| check(ui, model));
        wanted
    }

    fn speakers(&mut self, ui: &mut Ui, model: &mut Model) {
        let Some(room) = &mut model.room else { return };
        ui.horizontal(|ui| {
            let layouts = LAYOUTS
                .map(|(name, speakers)| (Some(speakers), name.into()))
                .into_iter()
                .chain([(None, OWN.into())]);
            let shown = room.setup.layout().filter(|_| !self.is_own).unwrap_or(OWN);
            let chosen = ui.add_enabled_ui(!room.has_takes, |ui| menu(ui, "Layout", shown, 230.0, layouts));
            chosen.response.on_disabled_hover_text(
                "This room has takes of these speakers. Start a new room for others.",
            );
            if let Some(speakers) = chosen.inner {
                self.is_own = speakers.is_none();
                if let Some(speakers) = speakers {
                    room.setup.choose_layout(speakers);
                }
            }
            let areas = [(false, "I listen in one seat".to_owned()), (true, "We listen on a sofa".into())];
            let shown = areas[usize::from(room.setup.is_sofa)].1.clone();
            room.setup.is_sofa =
                menu(ui, "Listening area", shown, 180.0, areas).unwrap_or(room.setup.is_sofa);
        });
        if self.is_own && !room.has_takes {
            ui.horizontal_wrapped(|ui| {
                for name in SPEAKERS.split(' ') {
                    if ui.selectable_label(room.setup.has(name), name).clicked() {
                        room.setup.toggle(name);
                    }
                }
            });
        }
        if room.setup.speakers.iter().any(|name| evenfield::room::is_subwoofer_name(name)) {
            note(
                ui,
                "Give each subwoofer an output of its own, with its low-pass fully up and any bass management off.",
            );
        }
        outputs(ui, model);
    }
}

enum Wish {
    Sound { speaker: usize },
    Plug { speaker: usize, output: usize },
}

/// The picture of the layout, and beside it each speaker's output.
fn outputs(ui: &mut Ui, model: &mut Model) -> Option<()> {
    let room = model.room.as_mut()?;
    let devices = &model.memory.devices;
    let rest = ui.available_rect_before_wrap();
    let (picture, list) = columns(rest, rest.width() - 230.0);
    let chosen = model.offered.outputs.iter().find(|device| Some(&device.id) == devices.output.as_ref());
    let can_sound = !devices.external && !room.is_foreign;
    let count =
        chosen.filter(|_| can_sound && !room.is_simulated).map_or(USUAL_OUTPUTS, |device| device.channels);
    let sounding = room.session.as_ref().and_then(|session| session.heard.sounding);
    let clicked = pictures::layout(ui, picture, &room.setup, sounding, can_sound);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(list));
    let wish = egui::ScrollArea::vertical().show(ui, |ui| wires(ui, room, count, can_sound)).inner;
    match clicked.map(|speaker| Wish::Sound { speaker }).or(wish)? {
        Wish::Sound { speaker } => room.session.as_mut()?.sound(speaker),
        Wish::Plug { speaker, output } => model.plug(speaker, output),
    }
    Some(())
}

fn wires(ui: &mut Ui, room: &OpenRoom, count: usize, can_sound: bool) -> Option<Wish> {
    let is_waiting = room.session.as_ref().is_some_and(|session| session.is_waiting());
    let mut wish = None;
    let label = |output: usize| format!("Output {}", output + 1);
    egui::Grid::new("wires").min_col_width(30.0).spacing([6.0, 5.0]).show(ui, |ui| {
        for (speaker, name) in room.setup.speakers.iter().enumerate() {
            ui.colored_label(output_colour(speaker), name);
            let outputs =
                (0..count.max(room.setup.speakers.len()).min(64)).map(|output| (output, label(output)));
            if let Some(output) =
                menu(ui, &format!("Output of {name}"), label(room.setup.outputs[speaker]), 106.0, outputs)
            {
                wish = Some(Wish::Plug { speaker, output });
            }
            if can_sound {
                let button = ui.add_enabled(is_waiting, Button::new("Sound"));
                button.widget_info(|| {
                    WidgetInfo::labeled(egui::Role::Button, is_waiting, format!("Sound {name}"))
                });
                if button.clicked() {
                    wish = Some(Wish::Sound { speaker });
                }
            }
            ui.end_row();
        }
    });
    if let Some((speaker, was_heard)) = room.session.as_ref().and_then(|session| session.heard.sounded) {
        let name = room.setup.speakers.get(speaker).map_or("it", String::as_str);
        let (verb, colour) = if was_heard { ("heard", ACCENT) } else { ("did not hear", WARNING) };
        coloured(ui, format!("The microphone {verb} {name}."), colour);
    }
    wish
}

fn choices(devices: &[Device]) -> impl Iterator<Item = (Option<String>, String)> {
    [(None, DEFAULT.into())]
        .into_iter()
        .chain(devices.iter().map(|device| (Some(device.id.clone()), device.name.clone())))
}

fn name_of(devices: &[Device], id: &Option<String>) -> String {
    let known = devices.iter().find(|device| Some(&device.id) == id.as_ref());
    known.map(|device| device.name.clone()).or(id.clone()).unwrap_or(DEFAULT.into())
}

fn device_menus(ui: &mut Ui, devices: &mut Devices, offered: &Offered, is_simulated: bool, width: f32) {
    ui.label("Microphone");
    if is_simulated {
        ui.label("Simulated");
    } else {
        ui.horizontal(|ui| {
            if let Some(id) = menu(
                ui,
                "Microphone's device",
                name_of(&offered.inputs, &devices.input),
                width - 72.0,
                choices(&offered.inputs),
            ) {
                devices.input = id;
                devices.input_channel = 0;
            }
            let count = offered
                .inputs
                .iter()
                .find(|device| Some(&device.id) == devices.input.as_ref())
                .map_or(8, |device| device.channels);
            let channels = (0..count.min(64)).map(|channel| (channel, format!("In {}", channel + 1)));
            devices.input_channel =
                menu(ui, "Microphone's channel", format!("In {}", devices.input_channel + 1), 64.0, channels)
                    .unwrap_or(devices.input_channel);
        });
    }
    ui.end_row();
    ui.label("Speakers");
    let own: Vec<_> = if is_simulated {
        vec![(devices.output.clone(), "Simulated".into())]
    } else {
        choices(&offered.outputs).collect()
    };
    let shown = if devices.external {
        FROM_DAW.into()
    } else if is_simulated {
        "Simulated".into()
    } else {
        name_of(&offered.outputs, &devices.output)
    };
    let outputs = own.into_iter().map(|(id, name)| (Some(id), name)).chain([(None, FROM_DAW.into())]);
    if let Some(chosen) = menu(ui, "Speakers' device", shown, width, outputs) {
        devices.external = chosen.is_none();
        devices.output = chosen.unwrap_or(devices.output.clone());
    }
    ui.end_row();
}

fn equipment(ui: &mut Ui, model: &mut Model) -> Option<Purpose> {
    let room = model.room.as_ref()?;
    let calibration = room.settings.beside(&room.settings.mic_cal);
    let mut pressed = [false; 2];
    let width = ui.available_width();
    egui::Grid::new("devices").min_col_width(84.0).min_row_height(26.0).show(ui, |ui| {
        device_menus(ui, &mut model.memory.devices, &model.offered, room.is_simulated, width - 100.0);
        ui.label("Calibration");
        ui.horizontal(|ui| {
            ui.set_max_width(width - 100.0);
            pressed[0] = ui.button("Choose its file").clicked();
            pressed[1] = calibration.is_some() && ui.button("Remove").clicked();
            ui.add(
                egui::Label::new(calibration.as_deref().map_or("None".into(), folders::name_of)).truncate(),
            );
        });
    });
    if let Some(session) = room.session.as_ref().filter(|session| session.is_alive()) {
        meter(ui, session.heard.meter_db);
        note(ui, &session.heard.opened);
    }
    note(ui, "Point the microphone at the ceiling, and choose its 90 degree calibration if it has two.");
    if pressed[1] {
        model.change_room(|room| room.edit(|settings| settings.mic_cal = None));
    }
    pressed[0].then_some(Purpose::Calibration)
}

fn check(ui: &mut Ui, model: &mut Model) {
    let session = model.room.as_ref().and_then(|room| room.session.as_ref());
    let question =
        session.filter(|session| session.is_waiting()).and_then(|session| session.heard.question.clone());
    match question {
        Some(Question::Place(_) | Question::Doubtful(..) | Question::Failed(..) | Question::Done) => {
            if model.memory.devices.external {
                guide::files(ui, model);
            } else {
                headline(ui, "The level is checked");
                note(ui, "Leave every volume control as it is.");
            }
            if primary(ui, "Go on to measure").clicked() {
                model.go_to(Step::Measure);
            }
        }
        question => {
            if guide::show(ui, model) == Some(Answer::Yes)
                && matches!(question, Some(Question::RightSpeakers(_)))
            {
                model.go_to(Step::Measure);
            }
        }
    }
}
