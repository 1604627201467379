//! Devices, speakers and the level check.

use egui::{Button, Rect, Ui, UiBuilder, WidgetInfo};
use evenfield::measure::guide::Question;
use evenfield::project::Layout;
use evenfield::studio::MonitorSet;
use evenfield_preset::speaker::Colours;
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::theme::{ACCENT, BODY, GAP, SOFT, WARNING};
use evenfield_ui::widgets::card;
use evenfield_ui::widgets::{name_label, text_width};

use super::{guide, pictures};
use crate::model::layouts::{self, LAYOUTS, ListeningArea, SPEAKERS};
use crate::model::{Command, Device, Devices, Intent, Model, OpenRoom, Page, RoomIntent, folders};
use crate::screens::intents::Intents;
use crate::screens::intents::Purpose;
use crate::screens::parts::{
    DEFAULT_DEVICE, coloured, columns, device_name, headline, menu, meter, note, panel, panel_with,
};

const DEVICES_WIDTH: f32 = 300.0;
const LEVEL_WIDTH: f32 = 320.0;
/// The most that a speaker's name may take beside its output.
const NAME_WIDTH: f32 = 120.0;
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
        let (devices, rest) = columns(rect, DEVICES_WIDTH);
        let (middle, level) = columns(rest, rest.width() - LEVEL_WIDTH - GAP);
        let mut looks_again = false;
        let beside = |ui: &mut Ui| {
            looks_again = !room.is_simulated()
                && ui
                    .button("Look again")
                    .on_hover_text("For a device that you have just plugged in")
                    .clicked();
        };
        panel_with(ui, devices, "Devices", beside, |ui| {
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
                card(ui, middle, "Speakers", |_| {}, |ui| outputs(ui, model, room, &layout, intents));
            }
            return;
        }
        let layout = layout.unwrap_or_default();
        let speakers = |ui: &mut Ui| {
            self.speakers(ui, room, &layout, intents);
            outputs(ui, model, room, &layout, intents);
        };
        card(ui, middle, "Speakers", |_| {}, speakers);
        panel(ui, level, "Level", |ui| check(ui, model, intents));
    }

    fn speakers(&mut self, ui: &mut Ui, room: &OpenRoom, layout: &Layout, intents: &mut Intents) {
        ui.horizontal(|ui| {
            let usual = LAYOUTS.map(|(name, speakers)| (Some(speakers), name.into()));
            let choices = usual.into_iter().chain([(None, OWN.into())]);
            let shown = layouts::name_of(layout).filter(|_| !self.is_own).unwrap_or(OWN);
            let chosen = ui.add_enabled_ui(!room.has_takes(), |ui| menu(ui, "Layout", shown, 270.0, choices));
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
                ListeningArea::Seat => "I listen in one seat".into(),
                ListeningArea::Sofa => "We listen on a sofa".into(),
                ListeningArea::Seats(count) => format!("We have {count} seats"),
            };
            let areas = ListeningArea::all().map(|area| (area, label(area)));
            if let Some(area) = menu(ui, "Listening area", label(room.area()), 200.0, areas) {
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
    let (picture, list) = columns(rest, rest.width() - name_width - 216.0);
    let chosen = Device::chosen(&model.offered().outputs, devices.output.as_deref());
    let can_sound = !devices.external && !room.is_imported();
    let count =
        chosen.filter(|_| can_sound && !room.is_simulated()).map_or(USUAL_OUTPUTS, |device| device.channels);
    let sounding = room.session().and_then(|session| session.state().sounding);
    if let Some(speaker) = pictures::layout(ui, picture, layout, sounding, can_sound) {
        intents.send(Command::Sound(speaker));
    }
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(list));
    egui::ScrollArea::vertical().show(ui, |ui| wires(ui, model, room, layout, count, can_sound, intents));
}

fn wires(
    ui: &mut Ui,
    model: &Model,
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
            name_label(ui, name, crate::screens::parts::speaker_colour(&colours, name), BODY, NAME_WIDTH);
            let outputs = (0..count.max(layout.speakers().len()).min(64))
                .map(|output| (output, choice(model, room, layout, speaker, output)));
            if let Some(output) =
                menu(ui, &format!("Output of {name}"), label(layout.outputs()[speaker]), 116.0, outputs)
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
    if let Some(set) = layout.outputs().iter().find_map(|&output| other_set_on(model, room, output)) {
        note(
            ui,
            format!(
                "{} plays on these outputs too. Choose others, unless a monitor controller switches them.",
                set.name
            ),
        );
    }
    if let Some((speaker, was_heard)) = room.session().and_then(|session| session.state().sounded) {
        let name = layout.speakers().get(speaker).map_or("it", String::as_str);
        let (verb, colour) = if was_heard { ("heard", ACCENT) } else { ("did not hear", WARNING) };
        coloured(ui, format!("The microphone {verb} {name}."), colour);
    }
}

fn choices(devices: &[Device]) -> impl Iterator<Item = (Option<String>, String)> {
    [(None, DEFAULT_DEVICE.into())]
        .into_iter()
        .chain(devices.iter().map(|device| (Some(device.id.clone()), device.name.clone())))
}

/// Another room's set that plays on an output of the chosen device.
fn other_set_on<'a>(model: &'a Model, room: &OpenRoom, output: usize) -> Option<&'a MonitorSet> {
    let device = model.memory().devices.output.as_ref();
    model.studio().studio().sets().find(|set| {
        let is_elsewhere = set.device.as_ref().zip(device).is_some_and(|(own, id)| own.id != *id);
        Some(set.index) != room.view().own_set()
            && !is_elsewhere
            && set.speakers.iter().any(|(_, taken)| *taken == output)
    })
}

/// An output as a choice for one speaker. It says what is there already, so that nothing is swapped or shared unawares.
fn choice(model: &Model, room: &OpenRoom, layout: &Layout, speaker: usize, output: usize) -> String {
    let mut label = format!("Output {}", output + 1);
    let other = layout.outputs().iter().position(|&taken| taken == output);
    if let Some(other) = other.filter(|&other| other != speaker) {
        label += &format!(", swap with {}", layout.speakers()[other]);
    } else if let Some(set) = other_set_on(model, room, output) {
        label += &format!(", used by {}", set.name);
    }
    label
}

/// The name of the control under it.
fn heading(ui: &mut Ui, text: &str) -> egui::Response {
    ui.add_space(6.0);
    ui.colored_label(SOFT, text)
}

fn microphone_menus(ui: &mut Ui, devices: &mut Devices, model: &Model) {
    let offered = model.offered();
    ui.horizontal(|ui| {
        let shown = device_name(model, devices.input.as_deref());
        if let Some(id) =
            menu(ui, "Microphone's device", shown, ui.available_width() - 88.0, choices(&offered.inputs))
        {
            devices.input = id;
            devices.input_channel = 0;
        }
        let count =
            Device::chosen(&offered.inputs, devices.input.as_deref()).map_or(8, |device| device.channels);
        let label = |channel: usize| format!("In {}", channel + 1);
        let channels = (0..count.min(64)).map(|channel| (channel, label(channel)));
        devices.input_channel =
            menu(ui, "Microphone's channel", label(devices.input_channel), 80.0, channels)
                .unwrap_or(devices.input_channel);
    });
}

fn speakers_menu(ui: &mut Ui, devices: &mut Devices, model: &Model, is_simulated: bool) {
    let (own, shown): (Vec<_>, String) = if is_simulated {
        (vec![(devices.output.clone(), "Simulated".into())], "Simulated".into())
    } else {
        (choices(&model.offered().outputs).collect(), device_name(model, devices.output.as_deref()))
    };
    let shown = if devices.external { FROM_DAW.into() } else { shown };
    let outputs = own.into_iter().map(|(id, name)| (Some(id), name)).chain([(None, FROM_DAW.into())]);
    if let Some(chosen) = menu(ui, "Speakers' device", shown, ui.available_width(), outputs) {
        devices.external = chosen.is_none();
        devices.output = chosen.unwrap_or(devices.output.clone());
    }
}

fn calibration(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    let settings = room.view().settings();
    let file = settings.beside(&settings.mic_cal);
    if let Some(file) = &file {
        name_label(ui, &folders::name_of(file), ACCENT, BODY, ui.available_width());
    }
    ui.horizontal(|ui| {
        if ui.button("Choose its file").clicked() {
            intents.ask_for(Purpose::Calibration);
        }
        if file.is_some() && ui.button("Remove").clicked() {
            intents.send(RoomIntent::ChooseCalibration(None));
        }
    });
    note(ui, "Point the microphone at the ceiling, and choose its 90 degree calibration if it has two.");
}

fn equipment(ui: &mut Ui, model: &Model, room: &OpenRoom, intents: &mut Intents) {
    let mut devices = model.memory().devices.clone();
    heading(ui, "Microphone");
    if !room.is_simulated() {
        microphone_menus(ui, &mut devices, model);
    }
    if let Some(session) = room.session().filter(|session| session.is_alive()) {
        meter(ui, session.state().meter_db);
        note(ui, &session.state().opened);
    }
    heading(ui, "Calibration");
    calibration(ui, room, intents);
    heading(ui, "Speakers");
    speakers_menu(ui, &mut devices, model, room.is_simulated());
    if !room.is_simulated() {
        heading(ui, "Buffer size").on_hover_text("Raise it if takes have dropouts");
        let label = |frames: Option<u32>| frames.map_or("Usual".into(), |frames| format!("{frames} frames"));
        let sizes = [None, Some(8192), Some(16_384)].map(|frames| (frames, label(frames)));
        let chosen = menu(ui, "Buffer size", label(devices.buffer_frames), ui.available_width(), sizes);
        devices.buffer_frames = chosen.unwrap_or(devices.buffer_frames);
    }
    if devices != model.memory().devices {
        intents.send(Intent::ChooseDevices(devices));
    }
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
                intents.send(Intent::GoTo(Page::Takes));
            }
            if !model.memory().devices.external && secondary(ui, "Check the level again").clicked() {
                intents.send(Intent::CheckLevelAgain);
            }
        }
        _ => guide::show(ui, session, intents),
    }
}
