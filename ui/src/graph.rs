//! Levels against frequency.

use egui::text::{LayoutJob, TextFormat};
use egui::{
    Align2, Color32, FontId, Mesh, Painter, Rect, Response, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2,
    vec2,
};

use super::theme::{BACKGROUND, INK, RULE, SMALL, SOFT};

const BAND_HZ: [f32; 2] = [18.0, 21_000.0];

/// One line.
pub struct Trace<'a> {
    /// What the read-out calls it.
    pub name: &'a str,
    /// Its colour.
    pub colour: Color32,
    /// Its thickness.
    pub width: f32,
    /// Whether it is broken, as a target is.
    pub dashed: bool,
    /// Its level at each frequency, as far as it goes.
    pub levels_db: Vec<f32>,
}

impl<'a> Trace<'a> {
    /// An unbroken line.
    pub fn new(name: &'a str, colour: Color32, width: f32, levels_db: Vec<f32>) -> Self {
        Self { name, colour, width, dashed: false, levels_db }
    }

    /// How a speaker was before its correction.
    pub fn faint(name: &'a str, colour: Color32, levels_db: Vec<f32>) -> Self {
        Self::new(name, colour.gamma_multiply(0.42), 1.1, levels_db)
    }

    /// What the correction aims for.
    pub fn target(levels_db: Vec<f32>) -> Self {
        Self { dashed: true, ..Self::new("Target", INK, 1.3, levels_db) }
    }
}

/// Between frequencies and levels and places on the screen, for drawing on a graph and dragging in it.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    /// Where the lines are drawn.
    pub plot: Rect,
    band_hz: [f32; 2],
    range_db: [f32; 2],
}

impl Scale {
    /// The place of a frequency.
    pub fn x(self, hz: f32) -> f32 {
        let [low_hz, high_hz] = self.band_hz;
        self.plot.left() + self.plot.width() * (hz / low_hz).ln() / (high_hz / low_hz).ln()
    }

    /// The place of a level.
    pub fn y(self, db: f32) -> f32 {
        self.plot.top()
            + ((self.range_db[1] - db) * self.points_a_db())
                .clamp(-0.5 * self.plot.height(), 1.5 * self.plot.height())
    }

    /// The frequency at a place.
    pub fn hz(self, x: f32) -> f32 {
        let [low_hz, high_hz] = self.band_hz;
        low_hz * (high_hz / low_hz).powf((x - self.plot.left()) / self.plot.width())
    }

    /// The area between a lower and an upper line.
    pub fn band(self, hz: &[f32], [lower_db, upper_db]: [&[f32]; 2], colour: Color32) -> Shape {
        let mut mesh = Mesh::default();
        for ((&hz, &lower), &upper) in hz.iter().zip(lower_db).zip(upper_db) {
            if !self.plot.x_range().contains(self.x(hz)) || (lower + upper).is_nan() {
                continue;
            }
            let corner = mesh.vertices.len() as u32;
            for db in [lower, upper] {
                mesh.colored_vertex(self.plot.clamp(pos2(self.x(hz), self.y(db))), colour);
            }
            if corner > 0 {
                mesh.add_triangle(corner - 2, corner - 1, corner);
                mesh.add_triangle(corner - 1, corner, corner + 1);
            }
        }
        mesh.into()
    }

    /// The height of a decibel.
    pub fn points_a_db(self) -> f32 {
        self.plot.height() / (self.range_db[1] - self.range_db[0])
    }
}

/// `range_db`, with its top raised in steps of 6 dB until it holds the traces' peaks.
pub fn raised_for(traces: &[Trace], [low_db, high_db]: [f32; 2]) -> [f32; 2] {
    let highest_db = traces.iter().flat_map(|trace| &trace.levels_db).copied().fold(high_db, f32::max);
    [low_db, high_db + 6.0 * ((highest_db - high_db).min(24.0) / 6.0).ceil()]
}

/// Fills the rest of `ui`. Under the pointer it gives each trace's level.
pub fn show(ui: &mut Ui, hz: &[f32], traces: &[Trace], range_db: [f32; 2]) -> (Scale, Response) {
    show_within(ui, hz, traces, BAND_HZ, range_db)
}

/// [`show`] for only a part of the audible range.
pub fn show_within(
    ui: &mut Ui,
    hz: &[f32],
    traces: &[Trace],
    band_hz: [f32; 2],
    range_db @ [low_db, high_db]: [f32; 2],
) -> (Scale, Response) {
    let (whole, response) = ui.allocate_exact_size(ui.available_size().max(vec2(40.0, 30.0)), Sense::CLICK);
    let plot = Rect::from_min_max(whole.min + vec2(38.0, 10.0), whole.max - vec2(0.0, 22.0));
    let scale = Scale { plot, band_hz, range_db };
    let x = |hz: f32| scale.x(hz);
    let y = |db: f32| scale.y(db);
    let names: Vec<&str> = traces.iter().map(|trace| trace.name).collect();
    response
        .widget_info(|| WidgetInfo::labeled(Role::Figure, true, format!("Graph of {}", names.join(", "))));
    let painter = ui.painter();
    let font = FontId::proportional(SMALL);
    let ticks_hz = [20.0, 50.0, 100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4];
    for hz in ticks_hz.into_iter().filter(|hz| (band_hz[0]..band_hz[1]).contains(hz)) {
        painter.vline(x(hz), plot.y_range(), Stroke::new(1.0, RULE));
        painter.text(
            pos2(x(hz), plot.bottom() + 7.0),
            Align2::CENTER_TOP,
            tick_label(hz),
            font.clone(),
            SOFT,
        );
    }
    let step = if plot.height() / (high_db - low_db) > 3.2 { 6 } else { 12 };
    for db in (-8..=8).map(|index| (index * step) as f32).filter(|db| (low_db..=high_db).contains(db)) {
        painter.hline(
            plot.x_range(),
            y(db),
            Stroke::new(1.0, if db == 0.0 { SOFT.gamma_multiply(0.35) } else { RULE }),
        );
        painter.text(
            pos2(plot.left() - 6.0, y(db)),
            Align2::RIGHT_CENTER,
            if db == 0.0 { "0 dB".into() } else { format!("{db:+}").replace('-', "−") },
            font.clone(),
            SOFT,
        );
    }
    let inside = painter.with_clip_rect(plot);
    for trace in traces {
        let points: Vec<_> = hz
            .iter()
            .zip(&trace.levels_db)
            .map(|(&hz, &db)| pos2(x(hz), y(db)))
            .filter(|point| point.is_finite())
            .collect();
        let stroke = Stroke::new(trace.width, trace.colour);
        inside.extend(if trace.dashed {
            Shape::dashed_line(&points, stroke, 5.0, 4.0)
        } else {
            vec![Shape::line(points, stroke)]
        });
    }
    let nearest =
        |to: f32| (0..hz.len()).min_by(|&a, &b| (x(hz[a]) - to).abs().total_cmp(&(x(hz[b]) - to).abs()));
    if let Some(at) = response.hover_pos().and_then(|pointer| nearest(pointer.x)) {
        let value = |trace: &Trace| {
            let db = trace.levels_db.get(at).filter(|&&db| db > -90.0)?;
            Some((format!("{}  {db:+.1} dB", trace.name), trace.colour.to_opaque()))
        };
        read_out(&inside, plot, x(hz[at]), &format!("{:.0} Hz", hz[at]), traces.iter().filter_map(value));
    }
    (scale, response)
}

/// Only the lines, with no axes, for where there is little room.
pub fn thumbnail(ui: &Ui, rect: Rect, hz: &[f32], traces: &[Trace], range_db: [f32; 2]) {
    let scale = Scale { plot: rect, band_hz: BAND_HZ, range_db };
    let painter = ui.painter().with_clip_rect(rect.intersect(ui.clip_rect()));
    for trace in traces {
        let points = hz.iter().zip(&trace.levels_db).map(|(&hz, &db)| pos2(scale.x(hz), scale.y(db)));
        painter.line(points.filter(|point| point.is_finite()).collect(), (trace.width, trace.colour));
    }
}

fn tick_label(hz: f32) -> String {
    if hz <= 20.0 {
        format!("{hz} Hz")
    } else if hz < 1e3 {
        format!("{hz}")
    } else {
        format!("{}k", hz / 1e3)
    }
}

/// Marks the place `x` of a plot, and lists the lines' values there in a corner away from it, as many as have room.
pub fn read_out(
    painter: &Painter,
    plot: Rect,
    x: f32,
    heading: &str,
    values: impl Iterator<Item = (String, Color32)>,
) {
    const MARGIN: egui::Vec2 = vec2(6.0, 4.0);
    const ROW_HEIGHT: f32 = 1.2 * SMALL;
    painter.vline(x, plot.y_range(), Stroke::new(1.0, SOFT));
    let format = |colour| TextFormat::simple(FontId::proportional(SMALL), colour);
    let rows = ((plot.height() - 2.0 * MARGIN.y) / ROW_HEIGHT) as usize;
    let mut job = LayoutJob::default();
    job.append(heading, 0.0, format(INK));
    for (value, colour) in values.take(rows.saturating_sub(1)) {
        job.append(&format!("\n{value}"), 0.0, format(colour));
    }
    let text = painter.layout_job(job);
    let anchor = if x < plot.left() + 0.7 * plot.width() { Align2::RIGHT_TOP } else { Align2::LEFT_TOP };
    let area = anchor.anchor_size(anchor.pos_in_rect(&plot), text.size() + 2.0 * MARGIN);
    painter.rect_filled(area, 4.0, BACKGROUND.gamma_multiply(0.85));
    painter.galley(area.min + MARGIN, text, INK);
}
