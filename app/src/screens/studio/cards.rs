//! A card for each monitor set, with its curve, its state and its trim, and one for adding another.

use egui::{Rect, Role, Sense, Shape, Stroke, StrokeKind, Ui, UiBuilder, WidgetInfo, vec2};
use evenfield::project::Layout;
use evenfield::room::is_subwoofer_name;
use evenfield::studio::{Change, Edit, Freshness, Matching, MonitorSet};
use evenfield_preset::monitors::{COUNT, LEAST_TRIM_DB};
use evenfield_preset::speaker::Colours;
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{dots, entry, light, named, open_menu, primary, secondary, slider};
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, BODY, CORNER, GAP, HEADLINE, INK, PADDING, RAISED, SOFT};
use evenfield_ui::widgets::{legend, name_label, row, surface};

use crate::model::{Arrival, Exported, Intent, Model, Page, StudioIntent, layouts};
use crate::screens::intents::{Intents, Purpose, Sheet};
use crate::screens::parts::{
    columns, from_the_right, headline, number, set_status, speaker_colour, strip, title_label, wide_button,
};

const ADD_WIDTH: f32 = 300.0;
/// A card that is wider than this has room for axes, and for both channels.
const WIDE: f32 = 420.0;
/// In one that is wider than this, the state, the trim and the buttons share a row.
const ONE_ROW_WIDTH: f32 = 800.0;
const RANGE_DB: [f32; 2] = [-15.0, 15.0];

#[derive(Default)]
pub struct Cards {
    /// A set whose trim is being dragged or stored, and its present value.
    trimming: Option<(usize, f64)>,
}

impl Cards {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, intents: &mut Intents) {
        let sets = model.studio().studio().sets();
        let count = sets.clone().count();
        let add_width = if count < COUNT { ADD_WIDTH.min(0.25 * rect.width()) + GAP } else { 0.0 };
        let width = (rect.width() - add_width + GAP) / count as f32 - GAP;
        let mut rest = rect;
        for set in sets {
            let (own, others) = columns(rest, width);
            let ui = &mut ui.new_child(UiBuilder::new().id_salt(("card", set.index)).max_rect(own));
            self.card(ui, own, model, set, intents);
            rest = others;
        }
        if count < COUNT {
            add(ui, rest, intents);
        }
    }

    fn card(&mut self, ui: &mut Ui, rect: Rect, model: &Model, set: &MonitorSet, intents: &mut Intents) {
        let name = one_line(&set.name);
        let studio = model.studio().studio();
        let is_chosen = model.studio().chosen().is_some_and(|chosen| chosen.index == set.index);
        let whole = ui.interact(rect, ui.scope_id().with("whole"), Sense::click());
        whole.widget_info(|| {
            WidgetInfo::selected(Role::RadioButton, true, is_chosen, format!("Play on {name}"))
        });
        let inside = &mut surface(ui, rect);
        if is_chosen {
            ui.painter().rect_stroke(rect, CORNER, (2.0, ACCENT), StrokeKind::Inside);
        }
        let mut rest = inside.max_rect().with_min_y(rect.top() + 12.0);
        row(inside, strip::top(&mut rest, 34.0), |ui| {
            ui.colored_label(SOFT, (set.index + 1).to_string());
            title_label(ui, &name, HEADLINE, ui.available_width() - 44.0);
            from_the_right(ui, |ui| dots(ui, &format!("More for {name}"), |ui| more(ui, set, intents)));
        });
        row(inside, strip::top(&mut rest, 26.0), |ui| {
            name_label(ui, &one_line(&summary(model, set)), SOFT, BODY, ui.available_width());
        });
        let [state, trim, buttons] = if rest.width() > ONE_ROW_WIDTH {
            let (state, others) = columns(strip::bottom(&mut rest, 34.0), 270.0);
            let (trim, buttons) = columns(others, others.width() - 240.0);
            [state, trim, buttons]
        } else {
            let [buttons, trim, state] = [34.0, 36.0, 24.0].map(|height| strip::bottom(&mut rest, height));
            [state, trim, buttons]
        };
        let is_curve_clicked = curve(inside, rest.shrink2(vec2(0.0, 4.0)), model, set);
        row(inside, state, |ui| {
            let (text, colour) = detailed_status(set);
            let verified = set.verified.as_ref().map_or(String::new(), |verified| format!(" {verified}"));
            light(ui, colour);
            name_label(ui, &text, INK, BODY, ui.available_width())
                .on_hover_text(one_line(&(studio.describe(set) + &verified)));
        });
        row(inside, trim, |ui| self.trim(ui, model, set, intents));
        row(inside, buttons, |ui| actions(ui, model, set, intents));
        if whole.clicked() || is_curve_clicked {
            intents.send(StudioIntent::Choose(set.index));
        }
    }

    fn trim(&mut self, ui: &mut Ui, model: &Model, set: &MonitorSet, intents: &mut Intents) {
        let name = one_line(&set.name);
        let unstored = self.trimming.take_if(|(held, _)| *held == set.index).map(|(_, db)| db);
        let shown_db = unstored.unwrap_or(set.trim_db);
        let mut db = shown_db;
        ui.colored_label(SOFT, "Trim");
        if set.filters().is_none() {
            ui.disable();
        }
        let width = (ui.available_width() - 78.0).min(300.0);
        let track = slider(ui, &format!("Trim of {name}"), &mut db, LEAST_TRIM_DB..=0.0, 0.5, width);
        let field =
            number(ui, &format!("Trim of {name} in dB"), &mut db, LEAST_TRIM_DB..=0.0, " dB", 1, 70.0);
        let both = track | field;
        let is_held = both.is_pointer_button_down_on() || both.dragged();
        let is_let_go = both.drag_stopped() || both.clicked() || db != shown_db;
        let is_sent = !is_held && is_let_go && (db - set.trim_db).abs() > 0.05;
        if is_sent {
            let edit = Edit { trim_db: Some(db), ..Edit::default() };
            intents.send(StudioIntent::Change(Change::Edit(set.index, edit)));
        }
        let is_on_its_way = unstored.is_some() && (model.is_storing() || model.question().is_some());
        if is_held || is_sent || is_on_its_way {
            self.trimming = Some((set.index, db));
        }
    }
}

/// What it is, and where it is plugged in.
fn summary(model: &Model, set: &MonitorSet) -> String {
    if set.speakers.is_empty() {
        return "Its outputs are not known".into();
    }
    let names = set.speakers.iter().map(|(name, _)| name.as_str());
    let subwoofers = names.clone().filter(|name| is_subwoofer_name(name)).count();
    let kind = match layouts::name_of(&Layout::in_order(names)) {
        _ if set.room.is_none() => "Imported filter".into(),
        Some(usual) => usual.into(),
        None if (set.speakers.len(), subwoofers) == (3, 1) => "A pair with a subwoofer".into(),
        None => format!("{} speakers", set.speakers.len()),
    };
    format!("{kind}, outputs {}", model.studio().studio().place_of(set))
}

/// A set's status with when it was verified or how it was matched, and its colour.
fn detailed_status(set: &MonitorSet) -> (String, egui::Color32) {
    let (label, colour) = set_status(set, set.freshness);
    let detail = match (set.freshness, &set.verified, set.matched) {
        _ if colour != ACCENT => String::new(),
        (Freshness::UpToDate | Freshness::OtherChoices, Some(verified), _) => {
            format!(", verified {}", verified.date())
        }
        (Freshness::UpToDate | Freshness::NoRoom, _, Some(Matching::Ear)) => ", matched by ear".into(),
        (Freshness::UpToDate | Freshness::NoRoom, _, Some(Matching::Microphone)) => {
            ", matched as heard".into()
        }
        _ => String::new(),
    };
    (format!("{label}{detail}"), colour)
}

/// The room before and after, or else the filter. Returns whether it was clicked.
fn curve(ui: &mut Ui, rect: Rect, model: &Model, set: &MonitorSet) -> bool {
    let Some(preset) = set.filters() else { return false };
    let is_wide = rect.width() > WIDE;
    let colours = Colours::of(&preset.outputs);
    let colour = |name: &str| if is_wide { speaker_colour(&colours, name) } else { ACCENT };
    let channels = if is_wide { 2 } else { 1 };
    let mut faint = Vec::new();
    let mut bold = Vec::new();
    let hz = if let Some(curves) = &preset.curves {
        for (input, name) in preset.played_inputs().take(channels) {
            let Some(own) = curves.inputs.get(input) else { continue };
            faint.push(Trace::faint(
                "Before",
                if is_wide { colour(name) } else { SOFT },
                own.before_db.clone(),
            ));
            bold.push(Trace::new(name, colour(name), 2.0, own.after_db.clone()));
        }
        &curves.hz
    } else {
        let Some(details) = model.studio().details(set.index) else { return false };
        for (name, levels_db) in details.filter.levels_db.iter().take(channels) {
            bold.push(Trace::new(name, colour(name), 2.0, levels_db.clone()));
        }
        &details.filter.hz
    };
    if is_wide {
        let beside_the_summary = Rect::from_min_max(rect.right_top() - vec2(130.0, 30.0), rect.right_top());
        row(ui, beside_the_summary, |ui| legend(ui, bold.iter().map(|trace| (trace.name, trace.colour))));
    }
    faint.append(&mut bold);
    if !is_wide {
        graph::thumbnail(ui, rect, hz, &faint, RANGE_DB);
        return false;
    }
    graph::show(&mut ui.new_child(UiBuilder::new().max_rect(rect)), hz, &faint, RANGE_DB).1.clicked()
}

fn more(ui: &mut Ui, set: &MonitorSet, intents: &mut Intents) {
    if entry(ui, "Name, outputs and filter") {
        intents.open(Sheet::Set(set.index));
    }
    if set.filters().is_some() && entry(ui, "Export it") {
        intents.open(Sheet::Export(Exported::Set(set.index)));
    }
    if entry(ui, "Remove it") {
        intents.send(StudioIntent::Change(Change::Remove(set.index)));
    }
}

/// The second button is what `evenfield status` advises, if it advises anything.
fn actions(ui: &mut Ui, model: &Model, set: &MonitorSet, intents: &mut Intents) {
    let name = one_line(&set.name);
    let advice = model.studio().details(set.index).and_then(|details| details.advice.as_ref());
    let Some(room) = set.room.clone() else {
        if named(secondary(ui, "Change the filter"), &format!("Change the filter of {name}")).clicked() {
            intents.ask_for(Purpose::Headphones(Some(set.index)));
        }
        return;
    };
    if set.freshness == Freshness::RoomMissing {
        if named(primary(ui, "Find its room"), &format!("Find the room of {name}")).clicked() {
            intents.ask_for(Purpose::Folder);
        }
        return;
    }
    let open = |arrival: Arrival| Intent::Open(vec![room.clone()], arrival);
    if named(secondary(ui, "Open"), &format!("Open {name}")).clicked() {
        intents.send(open(Arrival::Usual));
    }
    let (label, arrival) = match set.freshness {
        Freshness::OutOfDate | Freshness::Unrecorded if advice.is_some() => {
            ("Update", Arrival::Update(set.index))
        }
        Freshness::Damaged => ("Install it again", Arrival::Update(set.index)),
        Freshness::BeingMeasured => ("Go on measuring", Arrival::At(Page::Takes)),
        Freshness::ExportFailed => {
            if named(primary(ui, "See why"), &format!("See why the export of {name} failed")).clicked() {
                intents.open(Sheet::Export(Exported::Set(set.index)));
            }
            return;
        }
        _ => {
            if named(secondary(ui, "Verify"), &format!("Verify: {name}")).clicked() {
                intents.send(open(Arrival::At(Page::Verify)));
            }
            if set.verified.as_ref().is_none_or(|verified| verified.refresh_from.is_none()) {
                return;
            }
            ("Refresh", Arrival::Refresh(set.index))
        }
    };
    if named(primary(ui, label), &format!("{label}: {name}")).clicked() {
        intents.send(open(arrival));
    }
}

fn add(ui: &mut Ui, rect: Rect, intents: &mut Intents) {
    let inner = rect.shrink(CORNER + 0.5);
    let corners = [inner.right_bottom(), inner.left_bottom(), inner.left_top(), inner.right_top()];
    let point = |step: usize| {
        let (corner, part) = (step / 5, step % 5);
        corners[corner]
            + CORNER * egui::Vec2::angled(std::f32::consts::FRAC_PI_2 * (corner as f32 + part as f32 / 4.0))
    };
    let mut outline: Vec<_> = (0..20).map(point).collect();
    outline.extend(outline.first().copied());
    ui.painter().extend(Shape::dashed_line(&outline, Stroke::new(1.0, RAISED), 4.0, 3.0));
    let place = Rect::from_center_size(rect.center(), vec2(rect.width() - 2.0 * PADDING, 210.0));
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(place));
    ui.spacing_mut().item_spacing.y = GAP;
    headline(ui, "Add");
    if wide_button(ui, "Measure speakers", true).clicked() {
        intents.open(Sheet::NewRoom);
    }
    open_menu(&wide_button(ui, "Open measurements", true), |ui| {
        for (label, purpose) in [("Open files", Purpose::Files), ("Open a folder", Purpose::Folder)] {
            if entry(ui, label) {
                intents.ask_for(purpose);
            }
        }
    });
    if named(wide_button(ui, "Headphones", true), "Add headphones").clicked() {
        intents.open(Sheet::AddHeadphones);
    }
    if wide_button(ui, "Hear an example", false).clicked() {
        intents.send(Intent::HearExample);
    }
}
