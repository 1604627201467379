//! The speakers and the microphone's places, seen from above.

use egui::{
    Align2, Color32, FontId, Pos2, Rect, Response, Role as Kind, Sense, Stroke, StrokeKind, Ui, Vec2,
    WidgetInfo, vec2,
};
use evenfield::measure::guide::MicPosition;
use evenfield::room::is_subwoofer_name;
use evenfield_preset::speaker::{Colours, Role};
use evenfield_ui::theme::{ACCENT, BACKGROUND, CONTROL, INK, RULE, SOFT, WARNING};
use evenfield_ui::widgets::shortened;

use evenfield::project::Layout;

/// Something in a picture that can be clicked, and reached by the keyboard.
fn spot_on(ui: &Ui, rect: Rect, name: &str) -> Response {
    let response = ui.interact(rect, ui.scope_id().with(name), Sense::click()).on_hover_text(name);
    response.widget_info(|| WidgetInfo::labeled(Kind::Button, ui.is_enabled(), name));
    if response.has_focus() || response.hovered() {
        ui.painter().rect_stroke(rect, 0.5 * rect.height(), (1.5, INK), StrokeKind::Outside);
    }
    response
}

fn head(ui: &Ui, at: Pos2, radius: f32) {
    for (offset, size) in
        [(vec2(-1.0, 0.0), 0.25), (vec2(1.0, 0.0), 0.25), (vec2(0.0, -1.0), 0.22), (Vec2::ZERO, 1.0)]
    {
        ui.painter().circle_filled(at + radius * offset, radius * size, Color32::from_rgb(0x3a, 0x42, 0x4e));
    }
}

/// Returns the speaker that was clicked.
pub fn layout(
    ui: &mut Ui,
    rect: Rect,
    layout: &Layout,
    sounding: Option<usize>,
    can_sound: bool,
) -> Option<usize> {
    let side = rect.height().min(rect.width());
    let room =
        Rect::from_center_size(rect.center(), vec2(rect.width().min(1.15 * side), rect.height())).shrink(2.0);
    ui.painter().rect(room, 6.0, BACKGROUND, (1.0, CONTROL), StrokeKind::Inside);
    head(ui, room.center(), 0.04 * side);
    let mut corners =
        [vec2(-1.0, -1.0), vec2(1.0, 1.0), vec2(1.0, -1.0), vec2(-1.0, 1.0)].into_iter().cycle();
    let colours = Colours::of(layout.speakers());
    let mut clicked = None;
    for (speaker, (name, output)) in layout.speakers().iter().zip(layout.outputs()).enumerate() {
        let (degrees, is_high) =
            Role::named(name).and_then(Role::direction).unwrap_or((47.0 * speaker as f32, false));
        let at = match is_subwoofer_name(name).then(|| corners.next()).flatten() {
            Some(corner) => room.center() + corner * (0.5 * room.size() - vec2(28.0, 22.0)),
            None => {
                room.center()
                    + Vec2::angled((-90.0 - degrees).to_radians())
                        * side
                        * if is_high { 0.215 } else { 0.405 }
            }
        };
        let body = Rect::from_center_size(at, vec2(40.0, 30.0));
        let colour = crate::screens::parts::speaker_colour(&colours, name);
        let is_lit = sounding == Some(speaker);
        let (fill, ink) = if is_lit { (colour, BACKGROUND) } else { (colour.gamma_multiply(0.16), colour) };
        ui.painter().rect(body, if is_high { 15.0 } else { 5.0 }, fill, (1.0, colour), StrokeKind::Inside);
        ui.painter().text(
            at - vec2(0.0, 6.0),
            Align2::CENTER_CENTER,
            shortened(ui, name, 12.0, body.width() - 4.0),
            FontId::proportional(12.0),
            ink,
        );
        ui.painter().text(
            at + vec2(0.0, 7.0),
            Align2::CENTER_CENTER,
            format!("out {}", output + 1),
            FontId::proportional(9.5),
            ink,
        );
        if can_sound {
            let response = ui.interact(body, ui.scope_id().with(("speaker", speaker)), Sense::CLICK);
            clicked = clicked.or(response.on_hover_text("Click to sound it").clicked().then_some(speaker));
        }
    }
    clicked
}

/// Returns the position that was clicked. `next` is where the microphone goes now.
pub fn seat(
    ui: &mut Ui,
    rect: Rect,
    spots: &[MicPosition],
    next: Option<usize>,
    chosen: Option<usize>,
) -> Option<usize> {
    let offsets_cm = crate::model::layouts::offsets_cm(spots);
    let half_cm = offsets_cm.iter().map(|[_, left, _]| left.abs()).fold(30.0, f32::max) + 24.0;
    let scale = (rect.width() / (2.0 * half_cm + 10.0)).min(rect.height() / 125.0);
    let painter = ui.painter().clone();
    let centre = rect.center() + vec2(0.0, 4.0 * scale);
    let couch = Rect::from_center_size(centre, scale * vec2(2.0 * half_cm, 92.0));
    painter.rect_filled(couch, 14.0, RULE);
    painter.rect_filled(
        Rect::from_min_max(couch.min + vec2(9.0 * scale, 0.0), couch.max - Vec2::splat(9.0 * scale)),
        8.0,
        BACKGROUND,
    );
    painter.text(
        couch.center_top() - vec2(0.0, 8.0),
        Align2::CENTER_BOTTOM,
        "towards the speakers",
        FontId::proportional(11.5),
        SOFT,
    );
    painter.arrow(couch.center_top() - vec2(0.0, 26.0), vec2(0.0, -14.0), Stroke::new(1.2, SOFT));
    head(ui, centre, 9.0 * scale);
    let mut clicked = None;
    for (index, spot) in spots.iter().enumerate() {
        let [forward, left, up] = offsets_cm[index];
        let at = centre - scale * vec2(left, forward);
        let is_next = next == Some(index);
        let (fill, ink) = match (is_next, spot.is_measured) {
            (true, _) => (WARNING, BACKGROUND),
            (_, true) => (ACCENT, BACKGROUND),
            _ => (CONTROL, SOFT),
        };
        if is_next || chosen == Some(index) {
            painter.circle_stroke(at, 17.0, (2.0, if is_next { WARNING } else { INK }));
        }
        painter.circle_filled(at, 12.5, fill);
        painter.text(at, Align2::CENTER_CENTER, index + 1, FontId::proportional(13.0), ink);
        if is_next && up != 0.0 {
            let text = format!("{:.0} cm {}", up.abs(), if up > 0.0 { "higher" } else { "lower" });
            // On the side away from the head, where no other position is.
            let (offset, anchor) =
                if forward > 0.0 { (-20.0, Align2::CENTER_BOTTOM) } else { (20.0, Align2::CENTER_TOP) };
            painter.text(at + vec2(0.0, offset), anchor, text, FontId::proportional(11.0), WARNING);
        }
        let name = format!(
            "Position {}, {}{}",
            index + 1,
            spot.name,
            if spot.is_measured { ", measured" } else { "" }
        );
        clicked = clicked
            .or(spot_on(ui, Rect::from_center_size(at, Vec2::splat(27.0)), &name).clicked().then_some(index));
    }
    clicked
}
