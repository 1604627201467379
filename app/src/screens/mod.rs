//! The window's frame: the steps at the side, notices above, and what is going on below, with Stop.

mod check;
mod dialog;
mod figures;
mod findings;
mod guide;
mod listen;
mod measure;
mod parts;
mod pictures;
mod setup;
mod shape;
mod start;
mod target;

use dialog::{Dialog, Purpose};
use egui::{
    Align, Button, Key, KeyboardShortcut, Label, Layout, Modifiers, Rect, RichText, Ui, UiBuilder, vec2,
};
use evenfield_ui::theme::{self, ACCENT, BACKGROUND, CLIP, GAP, INK, SOFT, WARNING};
use evenfield_ui::widgets::row;
use parts::{bar, columns, rows};
pub use pictures::icon;

use crate::model::{Model, Step};

const STEPS: [(Step, &str); 6] = [
    (Step::Start, "Start"),
    (Step::SetUp, "Set up"),
    (Step::Measure, "Measure"),
    (Step::Check, "Check"),
    (Step::Shape, "Shape"),
    (Step::Listen, "Listen"),
];
const SIDE_WIDTH: f32 = 132.0;

/// What the screens remember between frames.
#[derive(Default)]
pub struct Screens {
    pub dialog: Dialog,
    start: start::Start,
    setup: setup::SetUp,
    measure: measure::Measure,
    shape: shape::Shape,
    listen: listen::Listen,
}

impl Screens {
    pub fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        theme::apply(ui);
        ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
        ui.painter().rect_filled(ui.max_rect(), 0.0, BACKGROUND);
        self.take_input(ui, model);
        let (side, main) = columns(ui.max_rect().shrink2(vec2(12.0, 10.0)), SIDE_WIDTH);
        let (mut body, foot) = rows(main, main.height() - 32.0 - GAP);
        steps(&mut ui.new_child(UiBuilder::new().max_rect(side)), model);
        if model.notice.is_some() {
            let strip;
            (strip, body) = rows(body, 44.0);
            notice(ui, strip, model);
        }
        let ui = &mut ui.new_child(UiBuilder::new().id_salt(model.step as usize).max_rect(main));
        let wanted = match model.step {
            Step::Start => self.start.show(ui, body, model, &self.dialog),
            Step::SetUp => self.setup.show(ui, body, model),
            Step::Shape => self.shape.show(ui, body, model),
            Step::Measure => self.measure.show(ui, body, model),
            Step::Check => check::show(ui, body, model),
            Step::Listen => self.listen.show(ui, body, model),
        };
        if let Some(purpose) = wanted {
            self.dialog.ask(purpose, model.config.has_dialogs);
        }
        row(ui, foot, |ui| status(ui, model));
        self.take_files(ui, model);
        if !ui.input(|input| input.pointer.any_down()) {
            model.settle();
        }
        // What a click has asked for starts without waiting for another frame.
        model.poll();
    }

    fn take_input(&mut self, ui: &Ui, model: &mut Model) {
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            model.stop();
        }
        if ui.input(|input| input.events.contains(&egui::Event::WindowFocused(true))) {
            model.catch_up();
        }
        let pressed = |modifiers, key| {
            ui.input_mut(|input| input.consume_shortcut(&KeyboardShortcut::new(modifiers, key)))
        };
        if model.step >= Step::Shape && !ui.ctx().text_edit_focused() {
            if pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z) || pressed(Modifiers::COMMAND, Key::Y) {
                model.undo(false);
            } else if pressed(Modifiers::COMMAND, Key::Z) {
                model.undo(true);
            }
        }
    }

    fn take_files(&mut self, ui: &mut Ui, model: &mut Model) {
        let dropped: Vec<_> =
            ui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let dropped = (!dropped.is_empty()).then(|| (Purpose::of_dropped(&dropped, model.step), dropped));
        match self.dialog.show(ui).or(dropped) {
            Some((Purpose::Files | Purpose::Folder, paths)) => model.open(paths),
            Some((Purpose::Calibration, paths)) => model.choose_calibration(&paths[0]),
            Some((Purpose::Target, paths)) => model.choose_target(&paths[0]),
            None => {}
        }
    }
}

fn steps(ui: &mut Ui, model: &mut Model) {
    ui.add_space(6.0);
    ui.label(RichText::new("EVENFIELD").size(16.0).color(ACCENT).extra_letter_spacing(3.0));
    ui.add(
        Label::new(RichText::new(model.room.as_ref().map_or("", |room| &room.name)).color(SOFT)).truncate(),
    );
    ui.add_space(12.0);
    ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
        for ((step, name), number) in STEPS.into_iter().zip(1..) {
            let button = Button::selectable(
                model.step == step,
                RichText::new(format!("{number}   {name}")).size(15.0),
            );
            let is_open = model.can_go_to(step);
            let is_chosen = model.step == step;
            let response = ui.add_enabled(is_open, button.min_size(vec2(0.0, 36.0)));
            response.widget_info(|| egui::WidgetInfo::selected(egui::Role::Tab, is_open, is_chosen, name));
            if response.clicked() {
                model.go_to(step);
            }
        }
    });
}

fn notice(ui: &mut Ui, rect: Rect, model: &mut Model) {
    let Some(notice) = &model.notice else { return };
    let colour = if notice.is_trouble { WARNING } else { ACCENT };
    let mut is_dismissed = false;
    ui.painter().rect_filled(rect, 8.0, colour.gamma_multiply(0.14));
    row(ui, rect.shrink2(vec2(12.0, 0.0)), |ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            is_dismissed = ui.button("Dismiss").clicked();
            let text = Label::new(RichText::new(&notice.text).size(12.5).color(colour)).wrap();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(text));
        });
    });
    model.notice.take_if(|_| is_dismissed);
}

fn status(ui: &mut Ui, model: &mut Model) {
    let activity = model.activity();
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let text = RichText::new("Stop").size(14.5).color(if activity.is_some() { BACKGROUND } else { SOFT });
        let stop = Button::new(text).min_size(vec2(110.0, 32.0));
        if ui
            .add(if activity.is_some() { stop.fill(CLIP) } else { stop })
            .on_hover_text("Stops all sound and work. So does Escape.")
            .clicked()
        {
            model.stop();
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| match (&activity, &model.room) {
            (Some(activity), _) => {
                bar(ui, "Progress", 180.0, activity.done.unwrap_or(0.0), ACCENT);
                ui.label(RichText::new(&activity.what).color(INK));
            }
            (None, Some(room)) => drop(
                ui.add(
                    Label::new(
                        RichText::new(format!("Kept in {}", room.folder.display())).size(11.5).color(SOFT),
                    )
                    .truncate(),
                ),
            ),
            (None, None) => {}
        });
    });
}
