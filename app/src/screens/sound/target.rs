//! The response with its target, and the handles that drag that.
//!
//! While a change is still being designed, the target and the result are drawn where it will move them.

use egui::{
    Align2, Color32, EventFilter, FontId, Key, Pos2, Rect, Response, Role, Sense, Stroke, Ui, Vec2,
    WidgetInfo, pos2, vec2,
};
use evenfield::findings::Line;
use evenfield::room::DesignSettings;
use evenfield_preset::InputCurves;
use evenfield_ui::graph::{self, Scale, Trace};
use evenfield_ui::theme::{BACKGROUND, INK, SOFT};

use crate::screens::parts::singles;

const BASS_AT_HZ: f32 = 45.0;
const TILT_AT_HZ: f32 = 6000.0;
pub const MOST_BASS_DB: f64 = 12.0;
pub const MOST_TILT_DB: f64 = 2.0;
const MOST_POINT_DB: f64 = 12.0;
pub const MOST_POINTS: usize = 12;
/// At these ends the range is open.
pub const WHOLE_HZ: [f64; 2] = [20.0, 20_000.0];
pub const RANGE_DB: [f32; 2] = [-15.0, 15.0];

/// One input, or the centred signal.
pub struct Signal<'a> {
    pub name: &'a str,
    pub colour: Color32,
    pub curves: &'a InputCurves,
    /// It is shown up to here.
    pub top_hz: f32,
}

pub fn range_hz(choices: &DesignSettings) -> [f64; 2] {
    choices.band.map_or(WHOLE_HZ, |band| band.map(|hz| hz.clamp(WHOLE_HZ[0], WHOLE_HZ[1])))
}

/// Moves one end, and keeps the two an octave apart.
pub fn set_end(choices: &mut DesignSettings, end: usize, hz: f64) {
    let mut band = range_hz(choices);
    band[end] = if end == 0 {
        hz.min(band[1] / 2.0).max(WHOLE_HZ[0])
    } else {
        hz.max(2.0 * band[0]).min(WHOLE_HZ[1])
    }
    .round();
    choices.band = (band != WHOLE_HZ).then(|| [if band[0] == WHOLE_HZ[0] { 0.0 } else { band[0] }, band[1]]);
}

/// How far a handle has been moved by the pointer or the arrow keys. A drag counts from where it began.
fn moved(ui: &Ui, response: &Response, at: Pos2) -> Vec2 {
    if response.drag_started() {
        let grip = ui.input(|input| input.pointer.press_origin()).map_or(Vec2::ZERO, |origin| origin - at);
        ui.data_mut(|data| data.insert_temp(response.id, grip));
        response.request_focus();
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        return pointer - ui.data(|data| data.get_temp::<Vec2>(response.id)).unwrap_or_default() - at;
    }
    if !response.has_focus() {
        return Vec2::ZERO;
    }
    let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
    let presses = |key: Key| ui.input(|input| input.num_presses(key)) as f32;
    5.0 * vec2(
        presses(Key::ArrowRight) - presses(Key::ArrowLeft),
        presses(Key::ArrowDown) - presses(Key::ArrowUp),
    )
}

fn handle(ui: &Ui, name: &str, at: Pos2, caption: &str) -> Response {
    let response = ui.interact(
        Rect::from_center_size(at, Vec2::splat(22.0)),
        ui.scope_id().with(name),
        Sense::click_and_drag(),
    );
    response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, name));
    let is_live = response.hovered() || response.dragged() || response.has_focus();
    ui.painter().circle(
        at,
        if is_live { 8.0 } else { 6.5 },
        if is_live { INK } else { BACKGROUND },
        Stroke::new(2.0, INK),
    );
    let text =
        ui.painter().layout_no_wrap(caption.into(), FontId::proportional(evenfield_ui::theme::SMALL), INK);
    let place = Align2::CENTER_BOTTOM.anchor_size(at - vec2(0.0, 12.0), text.size());
    ui.painter().rect_filled(place.expand2(vec2(3.0, 0.0)), 3.0, BACKGROUND.gamma_multiply(0.8));
    ui.painter().galley(place.min, text, INK);
    response.on_hover_cursor(egui::CursorIcon::Grab)
}

fn caption(name: &str, value: f64, decimals: usize) -> String {
    if value == 0.0 { name.into() } else { format!("{name} {value:+.decimals$}") }
}

fn rounded(value: f64, steps: f64, most: f64) -> f64 {
    ((value * steps).round() / steps).clamp(-most, most) + 0.0
}

fn ends(ui: &Ui, scale: Scale, choices: &mut DesignSettings) {
    for (end, name) in
        ["Lower end of the corrected range", "Upper end of the corrected range"].into_iter().enumerate()
    {
        let hz = range_hz(choices)[end];
        let plot = scale.plot;
        let x = scale.x(hz as f32);
        if hz != WHOLE_HZ[end] {
            let outside = if end == 0 { plot.with_max_x(x) } else { plot.with_min_x(x) };
            ui.painter().rect_filled(outside, 0.0, BACKGROUND.gamma_multiply(0.62));
        }
        let grip = Rect::from_center_size(pos2(x, plot.bottom() - 18.0), vec2(10.0, 24.0));
        let response = ui
            .interact(grip.expand(4.0), ui.scope_id().with(name), Sense::click_and_drag())
            .on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
        response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, name));
        let colour = if response.hovered() || response.dragged() || response.has_focus() {
            INK
        } else {
            SOFT.gamma_multiply(0.6)
        };
        if hz != WHOLE_HZ[end] {
            ui.painter().vline(x, plot.y_range(), Stroke::new(1.0, colour.gamma_multiply(0.6)));
        }
        ui.painter().rect_filled(grip.shrink2(vec2(2.0, 0.0)), 4.0, colour);
        let by =
            moved(ui, &response.on_hover_text("Drag to correct only a part of the range"), grip.center()).x;
        if by != 0.0 {
            set_end(choices, end, scale.hz(x + by).into());
        }
    }
}

fn points(ui: &Ui, scale: Scale, choices: &mut DesignSettings, on_target: &dyn Fn(f32) -> Pos2) {
    let mut removed = None;
    for (index, point) in choices.points.iter_mut().enumerate() {
        let at = on_target(point[0] as f32);
        let response =
            handle(ui, &format!("Point {}", index + 1), at, &format!("{:.0} Hz {:+.1}", point[0], point[1]));
        let by = moved(ui, &response, at);
        if by != Vec2::ZERO {
            *point = [
                f64::from(scale.hz(at.x + by.x)).clamp(WHOLE_HZ[0], WHOLE_HZ[1]).round(),
                rounded(point[1] - f64::from(by.y / scale.points_a_db()), 10.0, MOST_POINT_DB),
            ];
        }
        let is_deleted = response.has_focus()
            && ui.input(|input| input.key_pressed(Key::Delete) || input.key_pressed(Key::Backspace));
        removed = removed
            .or((is_deleted || response.secondary_clicked() || response.double_clicked()).then_some(index));
    }
    if let Some(index) = removed {
        choices.remove_point(index);
    }
}

/// `designed` are the choices that the curves were made with. `spread` is the lowest and the highest position.
pub fn show(
    ui: &mut Ui,
    hz: &[f32],
    signals: &[Signal],
    spread: Option<[Line; 2]>,
    designed: &DesignSettings,
    choices: &mut DesignSettings,
) {
    // The curves count from the target at 1 kHz, which a point there would otherwise seem not to move.
    let lift_db = designed.adjustment_db(1000.0) as f32;
    let now = choices.clone();
    let [low_hz, high_hz] = range_hz(&now);
    let change_db = |hz: f32| {
        if (low_hz..=high_hz).contains(&hz.into()) || now.band.is_none() {
            (now.adjustment_db(hz.into()) - designed.adjustment_db(hz.into())) as f32
        } else {
            0.0
        }
    };
    let line = |levels_db: &[f32], follows: bool, top_hz: f32| -> Vec<f32> {
        hz.iter()
            .zip(levels_db)
            .take_while(|(hz, _)| **hz <= top_hz)
            .map(|(&hz, db)| db + lift_db + if follows { change_db(hz) } else { 0.0 })
            .collect()
    };
    let Some(first) = signals.first() else { return };
    let target_db = line(&first.curves.target_db, true, f32::MAX);
    let names_before: Vec<String> = signals.iter().map(|signal| format!("{} before", signal.name)).collect();
    let mut traces = Vec::new();
    for (signal, name) in signals.iter().zip(&names_before) {
        traces.push(Trace::faint(name, signal.colour, line(&signal.curves.before_db, false, signal.top_hz)));
    }
    for signal in signals {
        traces.push(Trace::new(
            signal.name,
            signal.colour,
            2.2,
            line(&signal.curves.after_db, true, signal.top_hz),
        ));
    }
    traces.push(Trace::target(target_db.clone()));
    let under_the_lines = ui.painter().add(egui::Shape::Noop);
    let (scale, response) = graph::show(ui, hz, &traces, RANGE_DB);
    if let Some(edges) = spread {
        let own_hz = singles(&edges[0].x);
        let [lower_db, upper_db]: [Vec<f32>; 2] = edges.map(|edge| {
            own_hz.iter().zip(edge.y).map(|(&hz, db)| db as f32 + lift_db + change_db(hz)).collect()
        });
        ui.painter()
            .set(under_the_lines, scale.band(&own_hz, [&lower_db, &upper_db], INK.gamma_multiply(0.08)));
    }
    let on_target = |at_hz: f32| {
        let above = hz.partition_point(|&hz| hz < at_hz).clamp(1, target_db.len().max(2) - 1);
        let db = target_db.get(above - 1..=above).map_or(0.0, |pair| {
            pair[0]
                + (pair[1] - pair[0])
                    * ((at_hz - hz[above - 1]) / (hz[above] - hz[above - 1])).clamp(0.0, 1.0)
        });
        pos2(scale.x(at_hz), scale.y(db).clamp(scale.plot.top(), scale.plot.bottom()))
    };
    ends(ui, scale, choices);
    // Outside the corrected range the target does not follow, so there is no handle.
    let raised_db = |name: &str, at_hz: f32, caption: String| {
        let by = (low_hz..=high_hz)
            .contains(&at_hz.into())
            .then(|| moved(ui, &handle(ui, name, on_target(at_hz), &caption), on_target(at_hz)).y);
        by.filter(|&by| by != 0.0).map(|by| -f64::from(by / scale.points_a_db()))
    };
    if let Some(db) = raised_db("Bass handle", BASS_AT_HZ, caption("Bass", now.bass, 1)) {
        choices.bass = rounded(now.bass + db, 10.0, MOST_BASS_DB);
    }
    if let Some(db) = raised_db("Tilt handle", TILT_AT_HZ, caption("Tilt", now.tilt, 2)) {
        choices.tilt = rounded(now.tilt + db / f64::from(TILT_AT_HZ / 1000.0).log2(), 100.0, MOST_TILT_DB);
    }
    points(ui, scale, choices, &on_target);
    if let Some(pointer) = response
        .interact_pointer_pos()
        .filter(|_| response.double_clicked() && choices.points.len() < MOST_POINTS)
    {
        let at_hz = f64::from(scale.hz(pointer.x)).clamp(low_hz, high_hz).round();
        choices.points.push([
            at_hz,
            rounded(
                ((on_target(at_hz as f32).y - pointer.y) / scale.points_a_db()).into(),
                10.0,
                MOST_POINT_DB,
            ),
        ]);
    }
}
