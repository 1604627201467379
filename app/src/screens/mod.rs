//! The window's frame: the steps at the side, notices above, and what is going on below, with Stop.

mod chart;
mod check;
mod dialog;
mod elsewhere;
mod figures;
mod findings;
mod graphs;
mod guide;
mod help;
mod history;
mod listen;
mod management;
mod measure;
mod monitors;
mod parts;
mod pictures;
mod placement;
mod player;
mod plugin;
mod problems;
mod rooms;
mod setup;
mod shape;
mod start;
mod target;
mod variants;
mod verifying;

use dialog::{Dialog, Purpose};
use egui::style::ScrollStyle;
use egui::text::LayoutJob;
use egui::{
    Align, Button, FontId, Key, KeyboardShortcut, Label, Layout, Modifiers, Rect, RichText, TextStyle, Ui,
    UiBuilder, vec2,
};
use evenfield::play::Song;
use evenfield_ui::theme::{self, ACCENT, BACKGROUND, CLIP, GAP, INK, SOFT, WARNING};
use evenfield_ui::widgets::row;
use parts::{bar, columns, rows};
pub use pictures::icon;

use crate::model::{Intent, Model, MonitorIntent, Notice, PlayIntent, RoomIntent, Step};
use crate::words;

const STEPS: [(Step, &str); 6] = [
    (Step::Start, "Start"),
    (Step::SetUp, "Set up"),
    (Step::Measure, "Measure"),
    (Step::Check, "Check"),
    (Step::Shape, "Shape"),
    (Step::Listen, "Listen"),
];
/// Pages for later, which are no steps of the first time through.
const TOOLS: [(Step, &str); 3] =
    [(Step::History, "History"), (Step::Placement, "Placement"), (Step::Monitors, "Monitors")];
const HEADING_HEIGHT: f32 = 40.0;
const SIDE_WIDTH: f32 = 132.0;

/// What the user has asked for in one frame.
#[derive(Default)]
struct Intents {
    for_the_model: Vec<Intent>,
    dialog: Option<Purpose>,
}

impl Intents {
    fn send(&mut self, intent: impl Into<Intent>) {
        self.for_the_model.push(intent.into());
    }

    fn ask_for(&mut self, purpose: Purpose) {
        self.dialog = Some(purpose);
    }
}

/// What the screens remember between frames.
#[derive(Default)]
pub struct Screens {
    pub dialog: Dialog,
    is_helping: bool,
    start: start::Start,
    check: check::Check,
    setup: setup::SetUp,
    measure: measure::Measure,
    history: history::History,
    placement: placement::Placement,
    monitors: monitors::Monitors,
    player: player::PlayerBar,
    shape: shape::Shape,
    listen: listen::Listen,
}

impl Screens {
    pub fn show(&mut self, ui: &mut Ui, model: &Model) -> Vec<Intent> {
        let mut intents = Intents::default();
        theme::apply(ui);
        for (style, size) in [
            (TextStyle::Body, theme::BODY),
            (TextStyle::Button, theme::BODY),
            (TextStyle::Small, theme::SMALL),
        ] {
            ui.style_mut().text_styles.insert(style, FontId::proportional(size));
        }
        // As high as a button, so that whatever shares a row with one is centred on it.
        ui.spacing_mut().interact_size.y = 26.0;
        ui.ctx().set_global_style(ui.style().clone());
        // A bright bar, so that it is plain when a panel holds more.
        ui.spacing_mut().scroll =
            ScrollStyle { foreground_color: true, bar_width: 5.0, ..ScrollStyle::solid() };
        ui.painter().rect_filled(ui.max_rect(), 0.0, BACKGROUND);
        take_keys(ui, model, &mut intents);
        let (side, main) = columns(ui.max_rect().shrink2(vec2(12.0, 10.0)), SIDE_WIDTH);
        let (body, foot) = rows(main, main.height() - 32.0 - GAP);
        steps(&mut ui.new_child(UiBuilder::new().max_rect(side)), model, &mut intents);
        let (strip, mut body) = rows(body, HEADING_HEIGHT);
        heading(ui, strip, model, &mut intents);
        if let Some(room) = model.room().filter(|_| model.step() >= Step::Shape && !model.is_verifying()) {
            let (rest, bar) = rows(body, body.height() - player::HEIGHT - GAP);
            self.player.show(ui, bar, model, room, &mut intents);
            body = rest;
        }
        let ui = &mut ui.new_child(UiBuilder::new().id_salt(model.step() as usize).max_rect(main));
        match (model.step(), model.room()) {
            (Step::Monitors, _) => self.monitors.show(ui, body, model, &mut intents),
            (Step::Start, _) | (_, None) => self.start.show(ui, body, model, &self.dialog, &mut intents),
            (Step::SetUp, Some(room)) => self.setup.show(ui, body, model, room, &mut intents),
            (Step::Measure, Some(room)) => self.measure.show(ui, body, model, room, &mut intents),
            (Step::Check, Some(room)) => self.check.show(ui, body, room, &mut intents),
            (Step::History, Some(room)) => self.history.show(ui, body, model, room, &mut intents),
            (Step::Placement, Some(room)) => self.placement.show(ui, body, room, &mut intents),
            (Step::Shape, Some(room)) => self.shape.show(ui, body, model, room, &mut intents),
            (Step::Listen, Some(room)) => self.listen.show(ui, body, model, room, &mut intents),
        }
        if let Some(purpose) = intents.dialog {
            self.dialog.ask(purpose, model.config().has_dialogs);
        }
        row(ui, foot, |ui| status(ui, model, &mut intents));
        let corner = UiBuilder::new().max_rect(side).layout(Layout::bottom_up(Align::LEFT));
        let corner = &mut ui.new_child(corner);
        corner.label(RichText::new(help::VERSION).size(theme::SMALL).color(SOFT));
        self.is_helping |= corner.button("Help").clicked();
        self.is_helping = self.is_helping && help::show(ui, &mut intents);
        self.take_files(ui, model, &mut intents);
        ring_the_focus(ui);
        intents.for_the_model
    }

    fn take_files(&mut self, ui: &mut Ui, model: &Model, intents: &mut Intents) {
        let dropped: Vec<_> =
            ui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let dropped = (!dropped.is_empty()).then(|| (Purpose::of_dropped(&dropped, model.step()), dropped));
        match self.dialog.show(ui).or(dropped) {
            Some((Purpose::Files | Purpose::Folder, paths)) => intents.send(Intent::Open(paths)),
            Some((Purpose::Calibration, paths)) => {
                intents.send(RoomIntent::ChooseCalibration(Some(paths[0].clone())));
            }
            Some((Purpose::Target, paths)) => intents.send(RoomIntent::ChooseTarget(paths[0].clone())),
            Some((Purpose::Headphones, paths)) => {
                intents.send(MonitorIntent::OpenHeadphones(Some(paths[0].clone())));
            }
            Some((Purpose::Song, paths)) => intents.send(PlayIntent::Load(Song::File(paths[0].clone()))),
            Some((Purpose::ExportFolder(export), paths)) => {
                intents.send(Intent::KeepExport(export, paths[0].clone()));
            }
            None => {}
        }
    }
}

fn take_keys(ui: &Ui, model: &Model, intents: &mut Intents) {
    if ui.input(|input| input.key_pressed(Key::Escape)) {
        intents.send(Intent::Stop);
    }
    if model.room().is_some() && ui.input(|input| input.events.contains(&egui::Event::WindowFocused(true))) {
        intents.send(RoomIntent::LookAgain);
    }
    parts::reserve_space(
        ui,
        matches!(model.step(), Step::Measure | Step::Placement | Step::Shape | Step::Listen),
    );
    let pressed =
        |modifiers, key| ui.input_mut(|input| input.consume_shortcut(&KeyboardShortcut::new(modifiers, key)));
    if model.step() >= Step::Shape && !ui.ctx().text_edit_focused() {
        if pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z) || pressed(Modifiers::COMMAND, Key::Y) {
            intents.send(RoomIntent::Redo);
        } else if pressed(Modifiers::COMMAND, Key::Z) {
            intents.send(RoomIntent::Undo);
        }
    }
}

fn steps(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    ui.add_space(6.0);
    ui.label(RichText::new("EVENFIELD").size(16.0).color(ACCENT).extra_letter_spacing(3.0));
    ui.add(
        Label::new(RichText::new(model.room().map(|room| room.name()).unwrap_or_default()).color(SOFT))
            .truncate(),
    );
    ui.add_space(12.0);
    ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
        for ((step, name), number) in STEPS.into_iter().chain(TOOLS).zip(1..) {
            if number == STEPS.len() + 1 {
                ui.separator();
            }
            let label = if number <= STEPS.len() { format!("{number}   {name}") } else { name.into() };
            let button = Button::selectable(model.step() == step, RichText::new(label).size(15.0));
            let is_open = model.can_go_to(step);
            let is_chosen = model.step() == step;
            let response = ui.add_enabled(is_open, button.min_size(vec2(0.0, 36.0)));
            response.widget_info(|| egui::WidgetInfo::selected(egui::Role::Tab, is_open, is_chosen, name));
            if response.clicked() {
                intents.send(Intent::GoTo(step));
            }
        }
    });
}

/// The newest notice, or else what is wrong with the room's folder, or else what the step is for. It is always there, so
/// that no message moves the page.
fn heading(ui: &mut Ui, strip: Rect, model: &Model, intents: &mut Intents) {
    let (text, colour) = match (model.notice(), model.room().and_then(|room| room.view().fault())) {
        (Some(Notice::Trouble(text)), _) => (text.clone(), WARNING),
        (_, Some(fault)) => (words::explained(fault), WARNING),
        (Some(Notice::Said(text)), None) => (text.clone(), ACCENT),
        (None, None) => {
            row(ui, strip, |ui| parts::headline(ui, purpose(model.step())));
            return;
        }
    };
    ui.painter().rect_filled(strip, 8.0, colour.gamma_multiply(0.14));
    row(ui, strip.shrink2(vec2(12.0, 0.0)), |ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if model.notice().is_some() && ui.button("Dismiss").clicked() {
                intents.send(Intent::DismissNotice);
            }
            let mut job =
                LayoutJob::simple(text, FontId::proportional(theme::BODY), colour, ui.available_width());
            job.wrap.max_rows = 2;
            let galley = ui.painter().layout_job(job);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.label(galley));
        });
    });
}

fn purpose(step: Step) -> &'static str {
    match step {
        Step::Start => "Measure a room, or open one",
        Step::SetUp => "Choose your microphone and speakers, and check the level",
        Step::Measure => "Measure at a few places around your seat",
        Step::Check => "See that each take is read as the right speaker",
        Step::Shape => "See the result, and shape it to taste",
        Step::Listen => "Put the correction to work",
        Step::History => "Measure again, and see what changed",
        Step::Placement => "Find the best place for a speaker",
        Step::Monitors => "Switch between speakers and headphones",
    }
}

/// egui marks the focus only faintly, and not at all on what is selected.
fn ring_the_focus(ui: &Ui) {
    if let Some(focused) = ui.memory(|memory| memory.focused()).and_then(|id| ui.ctx().read_response(id)) {
        if focused.gained_focus() {
            focused.scroll_to_me(None);
        }
        let painter = ui.ctx().layer_painter(focused.layer_id);
        painter.rect_stroke(focused.interact_rect, 6.0, (2.0, INK), egui::StrokeKind::Outside);
    }
}

fn status(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let activity = model.activity();
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let text =
            RichText::new("Stop").size(theme::BODY).color(if activity.is_some() { BACKGROUND } else { SOFT });
        let stop = Button::new(text).min_size(vec2(110.0, 32.0));
        if ui
            .add(if activity.is_some() { stop.fill(CLIP) } else { stop })
            .on_hover_text("Stops all sound and work. So does Escape.")
            .clicked()
        {
            intents.send(Intent::Stop);
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| match (&activity, model.room()) {
            (Some(activity), _) => {
                bar(ui, "Progress", 180.0, activity.done.unwrap_or(0.0), ACCENT);
                ui.label(RichText::new(&activity.what).color(INK));
            }
            (None, Some(room)) => {
                if let Some((text, colour)) = plugin::summary(room.view()) {
                    ui.add(
                        Label::new(RichText::new(evenfield_preset::text::one_line(&text)).color(colour))
                            .truncate(),
                    );
                }
            }
            (None, None) => {}
        });
    });
}
