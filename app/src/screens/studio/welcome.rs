//! What stands in for the studio while nothing is installed: the three ways in, and any rooms.

use egui::{Align, Layout, Rect, Shape, Stroke, Ui, UiBuilder, Vec2, pos2, vec2};
use evenfield_ui::controls::{primary, quiet, secondary};
use evenfield_ui::theme::{ACCENT, BACKGROUND, GAP, INK, RAISED, SOFT, palette};
use evenfield_ui::widgets::{row, surface};

use crate::model::{Intent, Model};
use crate::screens::intents::{Intents, Purpose, Sheet};
use crate::screens::parts::{columns, from_the_right, headline, note, panel, rows, strip, text_field};
use crate::screens::sheets::rooms::RoomList;

const LIST_HEIGHT: f32 = 190.0;

pub struct Welcome {
    rooms: RoomList,
    name: String,
}

impl Default for Welcome {
    fn default() -> Self {
        Self { rooms: RoomList::default(), name: "My room".into() }
    }
}

impl Welcome {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        model: &Model,
        hint_at_dropping: &str,
        intents: &mut Intents,
    ) {
        let has_rooms = !model.library().entries().is_empty();
        let (ways, list) =
            if has_rooms { rows(rect, rect.height() - LIST_HEIGHT - GAP) } else { (rect, rect) };
        let third = (rect.width() - 2.0 * GAP) / 3.0;
        let (first, rest) = columns(ways, third);
        let (second, last) = columns(rest, third);

        let text = "You need a measuring microphone on a stand, and about fifteen minutes. Evenfield plays sweeps, and tells you where to put it.";
        way_in(ui, first, measuring, "Correct your room", text, |ui| {
            text_field(ui, "The room's name", &mut self.name, ui.available_width() - 140.0);
            // While installing is on offer, that is the main action.
            let button = if model.config().download.is_some() { secondary } else { primary };
            if button(ui, "Measure a room").clicked() {
                intents.send(Intent::NewRoom(self.name.clone()));
            }
        });
        let text = format!(
            "A REW session, a receiver's .ady file, impulse or frequency responses, or a room's folder.{hint_at_dropping}"
        );
        way_in(ui, second, responses, "Use what you measured", &text, |ui| {
            for (label, purpose) in [("Open files", Purpose::Files), ("Open a folder", Purpose::Folder)] {
                if secondary(ui, label).clicked() {
                    intents.ask_for(purpose);
                }
            }
            if evenfield_ui::controls::named(quiet(ui, "Headphones"), "Add headphones").clicked() {
                intents.open(Sheet::AddHeadphones);
            }
        });
        let text = "Put on headphones, and hear a computed room before and after. Or go through every step in it, with no microphone.";
        way_in(ui, last, headphones, "See how it works", text, |ui| {
            for (label, intent) in
                [("Hear an example", Intent::HearExample), ("Try the simulated room", Intent::SimulatedRoom)]
            {
                if secondary(ui, label).clicked() {
                    intents.send(intent);
                }
            }
        });
        if has_rooms {
            panel(ui, list, "Your rooms", |ui| _ = self.rooms.show(ui, model, intents));
        }
    }
}

fn way_in(
    ui: &mut Ui,
    rect: Rect,
    picture: fn(&Ui, Rect),
    title: &str,
    text: &str,
    buttons: impl FnOnce(&mut Ui),
) {
    let ui = &mut surface(ui, rect);
    let mut rest = ui.max_rect();
    let foot = strip::bottom(&mut rest, 32.0);
    let words = strip::bottom(&mut rest, 124.0);
    ui.painter().rect_filled(rest, 8.0, BACKGROUND);
    picture(ui, Rect::from_center_size(rest.center(), Vec2::splat(0.78 * rest.size().min_elem())));
    let layout = Layout::top_down(Align::LEFT);
    let words =
        &mut ui.new_child(UiBuilder::new().max_rect(words.with_min_y(words.top() + 16.0)).layout(layout));
    headline(words, title);
    note(words, text);
    row(ui, foot, buttons);
}

/// Two speakers and a microphone, from above.
fn measuring(ui: &Ui, rect: Rect) {
    let (painter, side) = (ui.painter(), rect.width());
    let microphone = rect.lerp_inside(vec2(0.5, 0.84));
    for (index, across) in [0.1, 0.9].into_iter().enumerate() {
        let (at, colour) = (rect.lerp_inside(vec2(across, 0.16)), palette(index));
        let body = Rect::from_center_size(at, side * vec2(0.17, 0.24));
        painter.rect(body, 5.0, colour.gamma_multiply(0.16), (1.5, colour), egui::StrokeKind::Inside);
        painter.circle_stroke(at + side * vec2(0.0, 0.04), 0.048 * side, (1.5, colour));
        painter.circle_stroke(at - side * vec2(0.0, 0.065), 0.018 * side, (1.5, colour));
        let towards = (microphone - at).angle();
        for (radius, strength) in [(0.26, 0.8), (0.38, 0.5), (0.5, 0.25)] {
            let point = |step: i32| at + side * radius * Vec2::angled(towards + 0.04 * step as f32);
            painter.line((-8..=8).map(point).collect(), (1.5, colour.gamma_multiply(strength)));
        }
    }
    painter.circle_stroke(microphone, 0.07 * side, (1.5, ACCENT.gamma_multiply(0.5)));
    painter.circle_filled(microphone, 0.035 * side, ACCENT);
}

/// A ragged line that an even one is drawn over. It is an ornament, and no measurement.
fn responses(ui: &Ui, rect: Rect) {
    let rect = rect.expand2(vec2(0.1 * rect.width(), 0.0));
    let line = |depth: f32| {
        let point = |step: i32| {
            let x = step as f32 / 160.0;
            let ripple = (23.0 * x).sin() + 0.7 * (41.0 * x + 1.0).sin() + 0.3 * (97.0 * x).sin();
            pos2(
                rect.left() + x * rect.width(),
                rect.top() + rect.height() * (0.45 + 0.12 * x + depth * (1.1 - x) * ripple),
            )
        };
        (0..=160).map(point).collect()
    };
    ui.painter().line(line(0.19), (1.3, RAISED.lerp_to_gamma(SOFT, 0.4)));
    ui.painter().line(line(0.02), (2.5, ACCENT));
}

fn headphones(ui: &Ui, rect: Rect) {
    let (centre, radius) = (rect.lerp_inside(vec2(0.5, 0.54)), 0.33 * rect.width());
    let point = |step: i32| centre + radius * Vec2::angled(-std::f32::consts::PI * step as f32 / 40.0);
    ui.painter().add(Shape::line((0..=40).map(point).collect(), Stroke::new(2.5, INK.gamma_multiply(0.7))));
    for (index, side) in [-1.0, 1.0].into_iter().enumerate() {
        let cup = Rect::from_center_size(centre + radius * vec2(side, 0.42), radius * vec2(0.46, 0.84));
        let colour = palette(index);
        ui.painter().rect(
            cup,
            0.18 * radius,
            colour.gamma_multiply(0.16),
            (1.5, colour),
            egui::StrokeKind::Inside,
        );
    }
}

pub fn offer_to_install(ui: &mut Ui, rect: Rect, intents: &mut Intents) {
    row(&mut surface(ui, rect), rect.shrink2(vec2(16.0, 0.0)), |ui| {
        ui.label("Installing puts the plugins where DAWs find them, the app in your menu, and the evenfield command beside it.");
        from_the_right(ui, |ui| {
            if primary(ui, "Install Evenfield").clicked() {
                intents.send(Intent::InstallEvenfield);
            }
            if quiet(ui, "Not now").clicked() {
                intents.send(Intent::DeclineInstallation);
            }
        });
    });
}
