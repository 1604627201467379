//! A sound field at the positions, and the speakers' effort, drawn where they stand.

use super::html::escape;
use crate::Complex64;
use crate::axis::hertz;
use crate::design::{Design, Point, Snapshot};
use crate::dsp;

pub(super) const CAPTION: &str = "Each dot is the pressure at a position at one instant: orange above rest, blue below, and empty where it is silent. One scale holds for a row. A speaker's area is its share of the effort, and the small dots among the speakers are the positions. Point at a dot to read its value.";

/// The highest octaves up to this frequency are drawn.
const HIGHEST_HZ: f64 = 2500.0;
const FREQUENCIES: usize = 4;
/// The side of a map, and the free edge inside it.
const SIDE: f64 = 220.0;
const EDGE: f64 = 16.0;
const LARGEST_RADIUS: f64 = 12.0;

/// From metres to a map, along the two axes over which the positions are spread most.
struct View {
    axes: [usize; 2],
    centre: [f64; 2],
    scale: f64,
}

fn ends(places: &[[f64; 3]], axis: usize) -> [f64; 2] {
    let values = || places.iter().map(|place| place[axis]);
    [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)]
}

fn extent(places: &[[f64; 3]], axis: usize) -> f64 {
    let [low, high] = ends(places, axis);
    high - low
}

impl View {
    fn around(places: &[[f64; 3]], axes: [usize; 2]) -> Self {
        let width = extent(places, axes[0]).max(extent(places, axes[1])).max(0.01);
        Self {
            axes,
            centre: axes.map(|axis| dsp::mean(ends(places, axis))),
            scale: (SIDE - 2.0 * EDGE) / width,
        }
    }

    fn place(&self, at: [f64; 3]) -> [f64; 2] {
        let [right, up] = [0, 1].map(|side| self.scale * (at[self.axes[side]] - self.centre[side]));
        [0.5 * SIDE + right, 0.5 * SIDE - up]
    }

    /// The largest dots that do not overlap much.
    fn radius(&self, places: &[[f64; 3]]) -> f64 {
        let spots: Vec<[f64; 2]> = places.iter().map(|&at| self.place(at)).collect();
        let to_nearest = |[x, y]: &[f64; 2]| {
            let distances = spots.iter().map(|other| (other[0] - x).hypot(other[1] - y));
            distances.filter(|&distance| distance > 0.5).fold(SIDE, f64::min)
        };
        (0.48 * dsp::median(spots.iter().map(to_nearest))).clamp(2.0, LARGEST_RADIUS)
    }

    /// `label` is text.
    fn dot(&self, at: [f64; 3], radius: f64, (class, opacity): (&str, f64), label: &str) -> String {
        let [x, y] = self.place(at);
        format!(
            "<circle class=\"dot {class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill-opacity=\"{opacity:.2}\"><title>{}</title></circle>",
            escape(label)
        )
    }

    /// `title` is text.
    fn map(&self, title: &str, shapes: &str) -> String {
        let [across, up] = self.axes.map(|axis| ["x", "y", "z"][axis]);
        let metres = (SIDE - 2.0 * EDGE) / self.scale;
        format!(
            "<div><p class=\"note\">{0}</p><svg viewBox=\"0 0 {SIDE} {1}\" role=\"img\" aria-label=\"{0}\">\
             <rect class=\"grid\" x=\"0.5\" y=\"0.5\" width=\"{2}\" height=\"{2}\"/>{shapes}\
             <text x=\"0\" y=\"{3}\">{metres:.2} m across; {across} right, {up} up</text></svg></div>",
            escape(title),
            SIDE + 18.0,
            SIDE - 1.0,
            SIDE + 13.0,
        )
    }
}

/// None unless every position that counts has coordinates.
pub(super) fn of(design: &Design, snapshots: &[Snapshot]) -> Option<String> {
    let (_, positions) = &design.layout;
    let points = &snapshots.first()?.points;
    let places: Vec<[f64; 3]> =
        points.iter().map(|point| positions[point.position].at).collect::<Option<_>>()?;
    // The view is from above, unless the positions stand in an upright plane.
    let flattest =
        [2, 1, 0].into_iter().min_by(|&a, &b| extent(&places, a).total_cmp(&extent(&places, b)))?;
    let view = View::around(&places, [[1, 2], [0, 2], [0, 1]][flattest]);
    let drawn = &snapshots[..snapshots.partition_point(|snapshot| snapshot.hz < HIGHEST_HZ).max(1)];
    let row = |snapshot: &Snapshot| {
        let maps = pressures(design, snapshot, &view, &places) + &effort(design, snapshot, &places);
        format!("<h3>{}</h3><div class=\"maps\">{maps}</div>", hertz(snapshot.hz))
    };
    Some(drawn[drawn.len().saturating_sub(FREQUENCIES)..].iter().map(row).collect())
}

/// At the instant at which the largest wanted pressure peaks.
fn pressures(design: &Design, snapshot: &Snapshot, view: &View, places: &[[f64; 3]]) -> String {
    let (_, positions) = &design.layout;
    let wanted = snapshot.points.iter().map(|point| point.wanted);
    let unit = wanted.max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default() + 1e-100;
    let radius = view.radius(places);
    let map = |title: &str, pressure: fn(&Point) -> Option<Complex64>| {
        let dot = |(point, &at): (&Point, &[f64; 3])| {
            let pressure = pressure(point)? / unit;
            let label = format!(
                "{}: {:.1} dB, {:.0}°",
                positions[point.position].name,
                dsp::power_db(pressure.norm_sqr()).max(-120.0),
                pressure.arg().to_degrees()
            );
            let class = if pressure.re > 0.0 { "c6" } else { "c0" };
            Some(view.dot(at, radius, (class, pressure.re.abs().min(1.0)), &label))
        };
        let dots: String = snapshot.points.iter().zip(places).filter_map(dot).collect();
        if dots.is_empty() { dots } else { view.map(title, &dots) }
    };
    map("Wanted", |point| Some(point.wanted))
        + &map("Reproduced", |point| Some(point.fitted))
        + &map("Reproduced when left out", |point| point.left_out)
}

/// From above, or as bars if a speaker has no coordinates.
fn effort(design: &Design, snapshot: &Snapshot, positions: &[[f64; 3]]) -> String {
    let (speakers, _) = &design.layout;
    let title = format!(
        "Speakers' effort: {:+.1} dB in all",
        dsp::power_db(dsp::energy(&snapshot.gains)).max(-120.0)
    );
    let largest = dsp::peak(&snapshot.gains).height + 1e-100;
    let label = |speaker: usize| {
        let gain_db = dsp::power_db(snapshot.gains[speaker].powi(2)).max(-120.0);
        format!("{}: {gain_db:+.1} dB", speakers[speaker].name)
    };
    let Some(places) = speakers.iter().map(|speaker| speaker.at).collect::<Option<Vec<_>>>() else {
        let step = SIDE / speakers.len() as f64;
        let bar = |(speaker, gain): (usize, &f64)| {
            let height = (SIDE - EDGE) * (gain / largest).powi(2);
            format!(
                "<rect class=\"dot after\" x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{height:.1}\"><title>{}</title></rect>",
                step * (speaker as f64 + 0.1),
                SIDE - height,
                0.8 * step,
                escape(&label(speaker))
            )
        };
        let bars: String = snapshot.gains.iter().enumerate().map(bar).collect();
        return format!(
            "<div><p class=\"note\">{0}</p><svg viewBox=\"0 0 {SIDE} {1}\" role=\"img\" aria-label=\"{0}\">{bars}\
             <text x=\"0\" y=\"{2}\">The speakers, in their order</text></svg></div>",
            escape(&title),
            SIDE + 18.0,
            SIDE + 13.0
        );
    };
    let view = View::around(&[&places[..], positions].concat(), [0, 1]);
    let mut shapes: String =
        positions.iter().map(|&at| view.dot(at, 0.8, ("soft", 1.0), "A position")).collect();
    for (speaker, (&at, gain)) in places.iter().zip(&snapshot.gains).enumerate() {
        shapes += &view.dot(at, (LARGEST_RADIUS * gain / largest).max(1.5), ("after", 0.8), &label(speaker));
    }
    view.map(&title, &shapes)
}
