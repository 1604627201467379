//! Devices, speakers and the level check.

use egui::{Button, Rect, Ui, UiBuilder, WidgetInfo};
use evenfield::measure::guide::Question;
use evenfield::project::Layout;
use evenfield_preset::speaker::Colours;
use evenfield_ui::theme::{ACCENT, BODY, WARNING};
use evenfield_ui::widgets::card;
use evenfield_ui::widgets::{name_label, text_width};

use super::dialog::Purpose;
use super::parts::{
    coloured, columns, headline, menu, meter, note, panel, panel_with, primary, rows, secondary,
};
use super::{Intents, guide, pictures};
use crate::model::layouts::{self, LAYOUTS, ListeningArea, SPEAKERS};
use crate::model::{Command, Device, Devices, Intent, Model, Offered, OpenRoom, RoomIntent, Step, folders};

/// The most that a speaker's name may take beside its output.
const NAME_WIDTH: f32 = 150.0;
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
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        let (left, right) = columns(rect, 0.4 * rect.width());
        let (devices, level) = rows(left, if room.is_simulated() { 236.0 } else { 276.0 });
        let mut looks_again = false;
        let beside = |ui: &mut Ui| {
            looks_again = !room.is_simulated()
                && ui
                    .small_button("Look again")
                    .on_hover_text("For a device that you have just plugged in")
                    .clicked();
        };
        panel_with(ui, devices, "Microphone and sound card", beside, |ui| {
            equipment(ui, model, room, intents);
        });
        if looks_again {
            intents.send(Intent::ListDevices);
        }
        let layout = room.view().layout();
        if room.is_imported() {
            let text = "This room was measured elsewhere. Say which output each speaker is on. The devices are used only to verify the correction.";
            panel(ui, level, "Level", |ui| note(ui, text));
            if let Some(layout) = layout.filter(|layout| layout.speakers().len() > 1) {
                card(ui, right, "Speakers", |_| {}, |ui| outputs(ui, model, room, &layout, intents));
            }
            return;
        }
        let layout = layout.unwrap_or_default();
        let speakers = |ui: &mut Ui| {
            self.speakers(ui, room, &layout, intents);
            outputs(ui, model, room, &layout, intents);
        };
        card(ui, right, "Speakers", |_| {}, speakers);
        panel(ui, level, "Level", |ui| check(ui, model, intents));
    }

    fn speakers(&mut self, ui: &mut Ui, room: &OpenRoom, layout: &Layout, intents: &mut Intents) {
        ui.horizontal(|ui| {
            let usual = LAYOUTS.map(|(name, speakers)| (Some(speakers), name.into()));
            let choices = usual.into_iter().chain([(None, OWN.into())]);
            let shown = layouts::name_of(layout).filter(|_| !self.is_own).unwrap_or(OWN);
            let chosen = ui.add_enabled_ui(!room.has_takes(), |ui| menu(ui, "Layout", shown, 230.0, choices));
            chosen.response.on_disabled_hover_text(
                "This room has takes of these speakers. Start a new room for others.",
            );
            if let Some(speakers) = chosen.inner {
                self.is_own = speakers.is_none();
                if let Some(speakers) = speakers {
                    intents.send(RoomIntent::ChooseLayout(Layout::in_order(speakers.split(' '))));
                }
            }
            let label = |area: ListeningArea| match area {
                ListeningArea::Seat => "I listen in one seat",
                ListeningArea::Sofa => "We listen on a sofa",
            };
            let areas = [ListeningArea::Seat, ListeningArea::Sofa].map(|area| (area, label(area).into()));
            if let Some(area) = menu(ui, "Listening area", label(room.area()), 180.0, areas) {
                intents.send(RoomIntent::ChooseArea(area));
            }
        });
        if self.is_own && !room.has_takes() {
            ui.horizontal_wrapped(|ui| {
                for name in SPEAKERS.split(' ') {
                    if ui.selectable_label(layouts::has(layout, name), name).clicked() {
                        intents.send(RoomIntent::ChooseLayout(layout.clone().toggled(name)));
                    }
                }
            });
        }
        if layout.speakers().iter().any(|name| evenfield::room::is_subwoofer_name(name)) {
            note(
                ui,
                "Give each subwoofer an output of its own, with its low-pass fully up and any bass management off.",
            );
        }
    }
}

/// The picture of the layout, and beside it each speaker's output.
fn outputs(ui: &mut Ui, model: &Model, room: &OpenRoom, layout: &Layout, intents: &mut Intents) {
    let devices = &model.memory().devices;
    let rest = ui.available_rect_before_wrap();
    let widths = layout.speakers().iter().map(|name| text_width(ui, name, BODY));
    let name_width = widths.fold(0.0, f32::max).clamp(30.0, NAME_WIDTH);
    let (picture, list) = columns(rest, rest.width() - name_width - 200.0);
    let chosen = Device::chosen(&model.offered().outputs, devices.output.as_deref());
    let can_sound = !devices.external && !room.is_imported();
    let count =
        chosen.filter(|_| can_sound && !room.is_simulated()).map_or(USUAL_OUTPUTS, |device| device.channels);
    let sounding = room.session().and_then(|session| session.state().sounding);
    if let Some(speaker) = pictures::layout(ui, picture, layout, sounding, can_sound) {
        intents.send(Command::Sound(speaker));
    }
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(list));
    egui::ScrollArea::vertical().show(ui, |ui| wires(ui, room, layout, count, can_sound, intents));
}

fn wires(
    ui: &mut Ui,
    room: &OpenRoom,
    layout: &Layout,
    count: usize,
    can_sound: bool,
    intents: &mut Intents,
) {
    let is_waiting = room.session().is_some_and(|session| session.is_waiting());
    let label = |output: usize| format!("Output {}", output + 1);
    let colours = Colours::of(layout.speakers());
    egui::Grid::new("wires").min_col_width(30.0).spacing([6.0, 5.0]).show(ui, |ui| {
        for (speaker, name) in layout.speakers().iter().enumerate() {
            name_label(ui, name, super::parts::speaker_colour(&colours, name), BODY, NAME_WIDTH);
            let outputs =
                (0..count.max(layout.speakers().len()).min(64)).map(|output| (output, label(output)));
            if let Some(output) =
                menu(ui, &format!("Output of {name}"), label(layout.outputs()[speaker]), 106.0, outputs)
            {
                intents.send(RoomIntent::Plug { speaker: name.clone(), output });
            }
            if can_sound {
                let button = ui.add_enabled(is_waiting, Button::new("Sound"));
                button.widget_info(|| {
                    WidgetInfo::labeled(egui::Role::Button, is_waiting, format!("Sound {name}"))
                });
                if button.clicked() {
                    intents.send(Command::Sound(speaker));
                }
            }
            ui.end_row();
        }
    });
    if let Some((speaker, was_heard)) = room.session().and_then(|session| session.state().sounded) {
        let name = layout.speakers().get(speaker).map_or("it", String::as_str);
        let (verb, colour) = if was_heard { ("heard", ACCENT) } else { ("did not hear", WARNING) };
        coloured(ui, format!("The microphone {verb} {name}."), colour);
    }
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
            let count =
                Device::chosen(&offered.inputs, devices.input.as_deref()).map_or(8, |device| device.channels);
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

fn equipment(ui: &mut Ui, model: &Model, room: &OpenRoom, intents: &mut Intents) {
    let settings = room.view().settings();
    let calibration = settings.beside(&settings.mic_cal);
    let mut devices = model.memory().devices.clone();
    let width = ui.available_width();
    egui::Grid::new("devices").min_col_width(84.0).min_row_height(26.0).show(ui, |ui| {
        device_menus(ui, &mut devices, model.offered(), room.is_simulated(), width - 100.0);
        ui.label("Calibration");
        ui.horizontal(|ui| {
            ui.set_max_width(width - 100.0);
            if ui.button("Choose its file").clicked() {
                intents.ask_for(Purpose::Calibration);
            }
            if calibration.is_some() && ui.button("Remove").clicked() {
                intents.send(RoomIntent::ChooseCalibration(None));
            }
            ui.add(
                egui::Label::new(calibration.as_deref().map_or("None".into(), folders::name_of)).truncate(),
            );
        });
    });
    if devices != model.memory().devices {
        intents.send(Intent::ChooseDevices(devices));
    }
    if let Some(session) = room.session().filter(|session| session.is_alive()) {
        meter(ui, session.state().meter_db);
        note(ui, &session.state().opened);
    }
    note(ui, "Point the microphone at the ceiling, and choose its 90 degree calibration if it has two.");
}

fn check(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let Some(session) = model.session() else { return };
    match session.state().question.as_ref().filter(|_| session.is_waiting()) {
        Some(Question::Place(_) | Question::Doubtful(..) | Question::Failed(..) | Question::Done) => {
            if model.memory().devices.external {
                guide::files(ui, session, intents);
            } else {
                headline(ui, "The level is checked");
                note(ui, "Leave every volume control as it is.");
            }
            if primary(ui, "Go on to measure").clicked() {
                intents.send(Intent::GoTo(Step::Measure));
            }
            if !model.memory().devices.external && secondary(ui, "Check the level again").clicked() {
                intents.send(Intent::CheckLevelAgain);
            }
        }
        _ => guide::show(ui, session, intents),
    }
}
