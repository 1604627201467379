//! Charts as inline SVG. Colours come from classes, so that the page's light and dark themes apply.

use std::collections::BTreeMap;

use evenfield_preset::speaker::Colours;

use super::html::escape;
use crate::axis::Axis;
use crate::findings::Picture;

/// A value can be read out for each strip of this width.
const STRIP: f64 = 8.0;
const MARGIN: [f64; 4] = [60.0, 8.0, 12.0, 24.0];

pub(super) struct Chart {
    size: [f64; 2],
    x: Axis,
    y: Axis,
    shapes: String,
    legend: String,
    /// By strip: the point nearest to its middle, and what is read out there.
    read_outs: BTreeMap<usize, (f64, String)>,
}

/// The class that gives a line one of the speakers' colours, unless it has a colour of its own.
pub(super) fn class_of(name: &str, colour: usize) -> String {
    match name {
        "Before" | "After" => name.to_lowercase(),
        _ => format!("c{colour}"),
    }
}

impl Chart {
    pub fn wide(x: Axis, y: Axis) -> Self {
        Self {
            size: [960.0, 270.0],
            x,
            y,
            shapes: String::new(),
            legend: String::new(),
            read_outs: BTreeMap::new(),
        }
    }

    /// One of the library's pictures, half as wide. A speaker has its own colour everywhere.
    pub fn of(picture: &Picture, colours: &Colours) -> String {
        let mut chart = Self::half(picture.x, picture.y);
        for &at in &picture.marks {
            chart.line("target", "", &[at; 2], &picture.y.ends());
        }
        let names: Vec<&str> = picture.lines.iter().map(|line| &*line.name).collect();
        for (line, colour) in picture.lines.iter().zip(colours.of_lines(&names)) {
            chart.line(&class_of(&line.name, colour), &line.name, &line.x, &line.y);
        }
        chart.html(&picture.title)
    }

    /// Half as wide, to stand beside another.
    pub fn half(x: Axis, y: Axis) -> Self {
        Self { size: [468.0, 220.0], ..Self::wide(x, y) }
    }

    /// As wide as that, and higher.
    pub fn tall(x: Axis, y: Axis) -> Self {
        Self { size: [468.0, 340.0], ..Self::wide(x, y) }
    }

    /// The size of the plot inside the labels.
    fn inner(&self) -> [f64; 2] {
        [self.size[0] - MARGIN[0] - MARGIN[2], self.size[1] - MARGIN[1] - MARGIN[3]]
    }

    fn path(&self, points: impl Iterator<Item = (f64, f64)>) -> String {
        let [width, height] = self.inner();
        let shares = points
            .map(|(x, y)| (self.x.share(x), self.y.share(y)))
            .filter(|(x, y)| (-0.03..1.03).contains(x) && y.is_finite());
        shares.map(|(x, y)| format!("{:.1},{:.1} ", x * width, (1.0 - y).clamp(-1.0, 2.0) * height)).collect()
    }

    /// A line, with an entry in the legend unless `name` is empty.
    pub fn line(&mut self, class: &str, name: &str, x: &[f64], y: &[f64]) {
        self.shapes += &format!(
            "<polyline class=\"line {class}\" points=\"{}\"/>",
            self.path(x.iter().copied().zip(y.iter().copied()))
        );
        if !name.is_empty() {
            self.legend += &format!("<span class=\"{class}\">{}</span>", escape(name));
            self.read_out(name, x, y);
        }
    }

    /// Adds values to what is shown where the pointer is.
    pub fn read_out(&mut self, name: &str, x: &[f64], y: &[f64]) {
        let places: Vec<f64> = x.iter().take(y.len()).map(|&x| self.x.share(x) * self.inner()[0]).collect();
        let (Some(&first), Some(&last)) = (places.first(), places.last()) else { return };
        for strip in (first / STRIP) as usize..=(last.min(self.inner()[0] - 1.0) / STRIP) as usize {
            let middle = (strip as f64 + 0.5) * STRIP;
            let above = places.partition_point(|&place| place < middle).min(places.len() - 1);
            let nearest = if above > 0 && middle - places[above - 1] < places[above] - middle {
                above - 1
            } else {
                above
            };
            let (_, text) = self
                .read_outs
                .entry(strip)
                .or_insert_with(|| (places[nearest], self.x.text(x[nearest]) + ":"));
            *text += &format!(" {} {},", escape(name), self.y.text(y[nearest]));
        }
    }

    /// A translucent area between two lines.
    pub fn area(&mut self, class: &str, x: &[f64], low: &[f64], high: &[f64]) {
        let points = x.iter().zip(low).chain(x.iter().zip(high).rev()).map(|(&x, &y)| (x, y));
        self.shapes += &format!("<polygon class=\"area {class}\" points=\"{}\"/>", self.path(points));
    }

    /// Translucent columns that touch each other. They are evenly spaced, and each is filled within its `spans`.
    pub fn columns(&mut self, class: &str, opacity: f64, spans: &[Vec<[f64; 2]>]) {
        let [width, height] = self.inner();
        let step = width / (spans.len() - 1) as f64;
        let mut outline = String::new();
        for (column, spans) in spans.iter().enumerate() {
            for span in spans {
                let [from, to] = span.map(|y| (1.0 - self.y.share(y)) * height);
                outline += &format!("M{column} {from:.0}V{to:.0}");
            }
        }
        self.shapes += &format!(
            "<path class=\"{class}\" opacity=\"{opacity:.2}\" transform=\"scale({step:.3} 1)\" d=\"{outline}\"/>"
        );
    }

    /// The chart under its `title`, which is text.
    pub fn html(&self, title: &str) -> String {
        let [width, height] = self.inner();
        let [left, top, ..] = MARGIN;
        let title = escape(title);
        let mut grid = String::new();
        let mut labels = String::new();
        for (value, label) in self.x.ticks() {
            let x = left + self.x.share(value) * width;
            grid += &format!("M{x:.1} {top}v{height}");
            let anchor = if x > left + width - 12.0 { "end" } else { "middle" };
            labels += &format!(
                "<text x=\"{x:.1}\" y=\"{}\" text-anchor=\"{anchor}\">{label}</text>",
                top + height + 17.0
            );
        }
        for (value, label) in self.y.ticks() {
            let y = top + (1.0 - self.y.share(value)) * height;
            grid += &format!("M{left} {y:.1}h{width}");
            labels += &format!(
                "<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>",
                left - 7.0,
                y + 4.0
            );
        }
        let strip = |(strip, (at, text)): (&usize, &(f64, String))| {
            let x = *strip as f64 * STRIP;
            let text = text.trim_end_matches(',');
            format!(
                "<g><rect x=\"{x}\" width=\"{STRIP}\" height=\"{height}\"/><path d=\"M{at:.0} 0v{height}\"/><text x=\"6\" y=\"14\">{text}</text></g>"
            )
        };
        let strips: String = self.read_outs.iter().map(strip).collect();
        format!(
            "<div><h3>{title}</h3><p class=\"legend\">{}</p><svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{title}\"><path class=\"grid\" d=\"{grid}\"/>{labels}\
             <svg x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\">{}<g class=\"read\" aria-hidden=\"true\">{strips}</g></svg></svg></div>",
            self.legend, self.size[0], self.size[1], self.shapes,
        )
    }
}
