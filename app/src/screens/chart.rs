//! Draws any of the library's pictures, with zoom and a read-out.

use egui::{
    Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, vec2,
};
use evenfield::axis::Axis;
use evenfield::design::Design;
use evenfield::findings::{Line, Picture};
use evenfield::score::DecayPicture;
use evenfield_preset::speaker::Colours;
use evenfield_ui::controls::put_text;
use evenfield_ui::theme::{ACCENT, BACKGROUND, BEFORE, INK, RULE, SMALL, SOFT, palette, strong};

const LEAST_SHARE: f64 = 0.04;

/// The part of a picture's width that is shown, from 0 to 1.
#[derive(Clone, Copy, PartialEq)]
pub struct Zoom([f64; 2]);

impl Default for Zoom {
    fn default() -> Self {
        Self([0.0, 1.0])
    }
}

impl Zoom {
    /// By `factor`, keeping the place `about` of what is shown where it is.
    pub fn scale(&mut self, factor: f64, about: f64) {
        let [from, to] = self.0;
        let width = ((to - from) / factor).clamp(LEAST_SHARE, 1.0);
        let from = (from + about * (to - from - width)).clamp(0.0, 1.0 - width);
        self.0 = [from, from + width];
    }

    fn shift(&mut self, share: f64) {
        let [from, to] = self.0;
        let by = (share * (to - from)).clamp(-from, 1.0 - to);
        self.0 = [from + by, to + by];
    }

    fn of(self, axis: Axis) -> Axis {
        let [low, high] = axis.ends();
        match axis {
            Axis::Linear(_, step, unit) => {
                let finer = if self.0[1] - self.0[0] < 0.3 { 0.25 } else { 1.0 };
                Axis::Linear(self.0.map(|share| low + share * (high - low)), finer * step, unit)
            }
            _ => Axis::Hertz(self.0.map(|share| low * (high / low).powf(share))),
        }
    }
}

/// One for each line, as the report has them.
fn colours(picture: &Picture, design: &Design) -> Vec<Color32> {
    let names: Vec<&str> = picture.lines.iter().map(|line| &*line.name).collect();
    let colour = |(name, index): (&&str, usize)| match *name {
        "Before" => BEFORE,
        "After" => ACCENT,
        _ => palette(index),
    };
    names.iter().zip(Colours::of(&design.preset.outputs).of_lines(&names)).map(colour).collect()
}

pub fn legend(ui: &mut Ui, picture: &Picture, design: &Design) {
    let names = picture.lines.iter().map(|line| &*line.name);
    evenfield_ui::widgets::legend(ui, names.zip(colours(picture, design)));
}

/// The rules and labels of both axes.
fn grid(painter: &Painter, plot: Rect, [x_axis, y_axis]: [Axis; 2]) {
    let rule = Stroke::new(1.0, RULE);
    let label = |at, anchor, text: String| painter.text(at, anchor, text, FontId::proportional(SMALL), SOFT);
    for (x, text) in x_axis.ticks() {
        let foot = plot.lerp_inside(vec2(x_axis.share(x) as f32, 1.0));
        painter.vline(foot.x, plot.y_range(), rule);
        label(foot + vec2(0.0, 7.0), Align2::CENTER_TOP, text);
    }
    for (y, text) in y_axis.ticks() {
        let start = plot.lerp_inside(vec2(0.0, 1.0 - y_axis.share(y) as f32));
        painter.hline(plot.x_range(), start.y, rule);
        label(start - vec2(6.0, 0.0), Align2::RIGHT_CENTER, text);
    }
}

/// Fills the rest of `ui` with the decay before and after, side by side. Brighter is louder.
pub fn decay(ui: &mut Ui, picture: &DecayPicture, zoom: Zoom) {
    let DecayPicture { hz, times_ms, .. } = picture;
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Figure, true, "Picture of the bass's decay, before and after")
    });
    let x_axis = zoom.of(Axis::Hertz([hz[0], hz[hz.len() - 1]]));
    let y_axis = Axis::Linear([0.0, times_ms[times_ms.len() - 1]], 100.0, "ms");
    let (left, right) = rect.split_left_right_at_fraction(0.5);
    for (half, name, levels_db) in [(left, "Before", &picture.before_db), (right, "After", &picture.after_db)]
    {
        let plot = Rect::from_min_max(half.min + vec2(52.0, 26.0), half.max - vec2(8.0, 23.0));
        let mut mesh = Mesh::default();
        for (&ms, row) in times_ms.iter().zip(levels_db) {
            for (&hz, &db) in hz.iter().zip(row) {
                let shares = vec2(x_axis.share(hz) as f32, 1.0 - y_axis.share(ms) as f32);
                mesh.colored_vertex(plot.lerp_inside(shares), brightness(db));
            }
        }
        let width = hz.len() as u32;
        for corner in (0..width * (times_ms.len() as u32 - 1)).filter(|corner| (corner + 1) % width != 0) {
            mesh.add_triangle(corner, corner + 1, corner + width);
            mesh.add_triangle(corner + 1, corner + width, corner + width + 1);
        }
        grid(ui.painter(), plot, [x_axis, y_axis]);
        ui.painter().with_clip_rect(plot).add(mesh);
        put_text(ui, plot.left_top() - vec2(0.0, 6.0), Align2::LEFT_BOTTOM, strong(name));
    }
}

/// From the background through a dark blue and the accent, to a pale yellow over the target.
fn brightness(db: f64) -> Color32 {
    const STOPS: [(f32, Color32); 5] = [
        (0.0, BACKGROUND),
        (0.3, Color32::from_rgb(0x14, 0x33, 0x40)),
        (0.55, Color32::from_rgb(0x1b, 0x6b, 0x78)),
        (0.82, ACCENT),
        (1.12, Color32::from_rgb(0xfb, 0xf3, 0xc4)),
    ];
    let share = ((1.0 + db / DecayPicture::DEPTH_DB) as f32).clamp(STOPS[0].0, STOPS[4].0);
    let above = STOPS.partition_point(|(at, _)| *at < share).clamp(1, STOPS.len() - 1);
    let [(from, lower), (to, upper)] = [STOPS[above - 1], STOPS[above]];
    lower.lerp_to_gamma(upper, (share - from) / (to - from))
}

/// Fills the rest of `ui`. The wheel zooms, a drag moves, and a double click shows all.
pub fn show(ui: &mut Ui, picture: &Picture, design: &Design, zoom: &mut Zoom) {
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
    let plot = Rect::from_min_max(rect.min + vec2(56.0, 12.0), rect.max - vec2(20.0, 23.0));
    let across = |pointer: Pos2| f64::from((pointer.x - plot.left()) / plot.width()).clamp(0.0, 1.0);
    if let Some(pointer) = response.hover_pos() {
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 200.0).exp());
        zoom.scale(factor.into(), across(pointer));
    }
    zoom.shift(f64::from(-response.drag_delta().x / plot.width()));
    if response.double_clicked() {
        *zoom = Zoom::default();
    }
    let x_axis = zoom.of(picture.x);
    let [left, right] = x_axis.ends();
    let names: Vec<&str> = picture.lines.iter().map(|line| &*line.name).collect();
    let spoken =
        format!("Graph of {}, from {} to {}", names.join(", "), x_axis.text(left), x_axis.text(right));
    response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, &spoken));

    let [bottom, top] = picture.y.ends();
    let place = |x: f64, y: f64| {
        plot.lerp_inside(vec2(x_axis.share(x) as f32, (1.0 - picture.y.share(y)).clamp(-1.0, 2.0) as f32))
    };
    let painter = ui.painter();
    grid(painter, plot, [x_axis, picture.y]);
    let painter = painter.with_clip_rect(plot);
    for &x in &picture.marks {
        painter.extend(Shape::dashed_line(
            &[place(x, top), place(x, bottom)],
            Stroke::new(1.0, INK),
            4.0,
            4.0,
        ));
    }
    let colours = colours(picture, design);
    for (index, line) in picture.lines.iter().enumerate() {
        let points = line.x.iter().zip(&line.y).map(|(&x, &y)| place(x, y)).filter(|point| point.is_finite());
        painter.line(points.collect(), Stroke::new(1.6, colours[index]));
    }

    let Some(pointer) = response.hover_pos() else { return };
    let nearest = |line: &Line| {
        let distance = |at: &usize| (x_axis.share(line.x[*at]) - across(pointer)).abs();
        (0..line.x.len().min(line.y.len())).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    let Some(x) = picture.lines.first().and_then(|line| Some(line.x[nearest(line)?])) else { return };
    let value = |(index, line): (usize, &Line)| {
        let text = format!("{}  {}", line.name, picture.y.text(line.y[nearest(line)?]));
        Some((text, colours[index]))
    };
    let values = picture.lines.iter().enumerate().filter_map(value);
    evenfield_ui::graph::read_out(&painter, plot, place(x, top).x, &x_axis.text(x), values);
}
