//! The top of the window: where you are, a room's tabs, the room's status, and notices.

use egui::{Align2, Area, Color32, Frame, Label, Order, Rect, RichText, Role, Sense, Ui, WidgetInfo, vec2};
use evenfield::studio::{Change, Instance, Playback};
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{light, named, put_text, quiet};
use evenfield_ui::theme::{ACCENT, BODY, INK, RULE, SHEET, SOFT, WARNING, brand, medium};
use evenfield_ui::widgets::{name_label, row, shortened, text_width};

use super::intents::{Intents, Sheet};
use super::parts::{MARGIN, from_the_right, set_status, title_label};
use crate::model::{Intent, Model, Notice, OpenRoom, Page, StudioIntent, Tab};
use crate::words;

pub const HEIGHT: f32 = 52.0;
const NAME_WIDTH: f32 = 170.0;
/// A notice starts to the right of the tabs, and ends before Help.
const NOTICE_MARGINS: [f32; 2] = [680.0, 84.0];

pub fn show(ui: &mut Ui, rect: Rect, model: &Model, intents: &mut Intents) {
    ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, (1.0, RULE));
    if let Some(done) = model.activity().and_then(|activity| activity.done) {
        ui.painter().hline(
            rect.left()..=rect.left() + done * rect.width(),
            rect.bottom() - 1.0,
            (2.0, ACCENT),
        );
    }
    let room = model.room().filter(|_| model.page() != Page::Studio);
    row(ui, rect.shrink2(vec2(MARGIN, 0.0)), |ui| {
        ui.label(brand());
        ui.add_space(6.0);
        match room {
            Some(room) => way(ui, model, room, intents),
            None => undo(ui, model, intents),
        }
        from_the_right(ui, |ui| {
            if quiet(ui, "Help").clicked() {
                intents.open(Sheet::Help);
            }
            if shown_notice(model).is_none() {
                status(ui, model, room);
            }
        });
    });
}

fn undo(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let Some(change) = &model.studio().studio().last_change else { return };
    let whole = format!("Undo {}", one_line(change));
    let button = named(quiet(ui, &shortened(ui, &whole, BODY, 440.0)), &whole);
    if button.on_hover_text("Or press Ctrl-Z or Cmd-Z").clicked() {
        intents.send(StudioIntent::Change(Change::Undo));
    }
}

/// Shows the link back to the studio, the room's name, and its tabs.
fn way(ui: &mut Ui, model: &Model, room: &OpenRoom, intents: &mut Intents) {
    ui.spacing_mut().item_spacing.x = 2.0;
    if quiet(ui, "Studio").clicked() {
        intents.send(Intent::GoTo(Page::Studio));
    }
    ui.colored_label(SOFT, "›");
    ui.add_space(8.0);
    let set = room.view().own_set().and_then(|set| model.studio().studio().set(set));
    title_label(ui, &set.map_or(room.name(), |set| one_line(&set.name)), 15.0, NAME_WIDTH);
    ui.add_space(28.0);
    let measuring = match (room.is_imported(), room.has_takes()) {
        (true, _) => Page::Check,
        (false, true) => Page::Takes,
        (false, false) => Page::SetUp,
    };
    for (name, page) in [("Measure", measuring), ("Sound", Page::Sound), ("Room", Page::Room)] {
        let is_chosen = page.tab() == model.page().tab();
        if tab(ui, name, model.can_go_to(page), is_chosen) && !(is_chosen && page.tab() == Some(Tab::Measure))
        {
            intents.send(Intent::GoTo(page));
        }
    }
    ui.spacing_mut().item_spacing.x = 8.0;
}

fn tab(ui: &mut Ui, name: &str, is_open: bool, is_chosen: bool) -> bool {
    let size = vec2(text_width(ui, name, BODY) + 34.0, HEIGHT - 4.0);
    let (rect, response) =
        ui.allocate_exact_size(size, if is_open { Sense::click() } else { Sense::hover() });
    response.widget_info(|| WidgetInfo::selected(Role::Tab, is_open, is_chosen, name));
    let colour = match (is_open, is_chosen || response.hovered()) {
        (false, _) => SOFT.gamma_multiply(0.5),
        (true, true) => INK,
        (true, false) => SOFT,
    };
    put_text(ui, rect.center(), Align2::CENTER_CENTER, medium(name).color(colour));
    if is_chosen {
        ui.painter().hline(rect.shrink(3.0).x_range(), rect.bottom(), (2.0, ACCENT));
    }
    response.clicked()
}

/// The room's status in a few words, its colour, and the same in full.
fn room_status(model: &Model, room: &OpenRoom) -> (String, Color32, String) {
    let view = room.view();
    let studio = model.studio().studio();
    let set = view.own_set().and_then(|set| studio.set(set));
    let Some((freshness, set)) = view.freshness().zip(set) else {
        return ("Not installed".into(), SOFT, "Nothing but the player plays this room.".into());
    };
    let instances = view.instances();
    let sentences: Vec<String> = instances.iter().map(|instance| format!("{instance}.")).collect();
    let plugins = if instances.is_empty() { format!("{}.", Instance::NONE) } else { sentences.join(" ") };
    let playing = instances.iter().find(|instance| instance.state == Playback::Playing);
    let place = match (playing, instances.first()) {
        (Some(instance), _) => format!(", playing in {}", instance.host),
        (None, Some(instance)) => format!(", not playing in {}", instance.host),
        (None, None) => String::new(),
    };
    let (label, colour) = set_status(set, freshness);
    (format!("{label}{place}"), colour, format!("{} {plugins}", studio.describe(set)))
}

/// Shows the status, from right to left. Under Measure, the footer says what is going on.
fn status(ui: &mut Ui, model: &Model, room: Option<&OpenRoom>) {
    let activity = model.activity().filter(|_| model.page().has_player());
    let (text, colour, in_full) = match (activity, room) {
        (Some(activity), _) => (activity.what.clone(), SOFT, activity.what),
        (None, Some(room)) => room_status(model, room),
        (None, None) => return,
    };
    name_label(ui, &one_line(&text), INK, BODY, ui.available_width() - 30.0)
        .on_hover_text(one_line(&in_full));
    light(ui, colour);
}

/// The newest notice, or else what is wrong with the room's folder.
fn shown_notice(model: &Model) -> Option<(String, Color32)> {
    let room = model.room().filter(|_| model.page() != Page::Studio);
    match (model.notice(), room.and_then(|room| room.view().fault())) {
        (Some(Notice::Error(text)), _) => Some((text.clone(), WARNING)),
        (_, Some(fault)) => Some((words::explained(fault), WARNING)),
        (Some(Notice::Info(text)), None) => Some((text.clone(), ACCENT)),
        (None, None) => None,
    }
}

/// It lies over the header, and over any dialog, so that no message moves the page.
pub fn notice(ui: &Ui, header: Rect, model: &Model, intents: &mut Intents) {
    let Some((text, colour)) = shown_notice(model) else { return };
    let width = header.width() - NOTICE_MARGINS[0] - NOTICE_MARGINS[1];
    let area = Area::new(egui::Id::unique("notice")).order(Order::Tooltip).fade_in(false);
    area.fixed_pos(header.min + vec2(NOTICE_MARGINS[0], 5.0)).show(ui.ctx(), |ui| {
        let frame =
            Frame::new().fill(SHEET).stroke((1.0, colour)).corner_radius(8).inner_margin(vec2(12.0, 4.0));
        frame.show(ui, |ui| {
            let text = RichText::new(one_line(&text)).size(13.0).color(colour);
            let galley =
                egui::WidgetText::from(text).into_galley(ui, None, width - 116.0, egui::TextStyle::Body);
            let (place, _) =
                ui.allocate_exact_size(vec2(width - 26.0, galley.size().y.max(32.0)), Sense::hover());
            row(ui, place, |ui| {
                ui.add(Label::new(galley));
                from_the_right(ui, |ui| {
                    if model.notice().is_some() && quiet(ui, "Dismiss").clicked() {
                        intents.send(Intent::DismissNotice);
                    }
                });
            });
        });
    });
}
