//! What a filter cannot fix: a list, and the evidence for the one that is chosen.

use egui::{Align2, Button, Color32, FontId, Layout, Rect, RichText, Sense, Shape, Stroke, Ui, vec2};
use evenfield::findings::{Finding, Picture, Severity, summary};
use evenfield_ui::theme::{ACCENT, CLIP, CONTROL, INK, SOFT, WARNING, output_colour};
use evenfield_ui::widgets::{card, legend};

use super::parts::{coloured, columns, headline, note, panel, rows};

pub fn colour(severity: Severity) -> Color32 {
    match severity {
        Severity::Serious => CLIP,
        Severity::Advice => WARNING,
        Severity::Good => ACCENT,
        _ => SOFT,
    }
}

pub fn show(ui: &mut Ui, rect: Rect, findings: &[Finding], chosen: &mut usize) {
    let (top, bottom) = rows(rect, 0.52 * rect.height());
    let (list, words) = columns(top, 0.48 * top.width());
    *chosen = (*chosen).min(findings.len().saturating_sub(1));
    panel(ui, list, "Beyond the filter", |ui| {
        coloured(ui, summary(findings), INK);
        ui.with_layout(Layout::top_down_justified(egui::Align::LEFT), |ui| {
            for (index, finding) in findings.iter().enumerate() {
                let title = RichText::new(&finding.title).color(colour(finding.severity));
                if ui.add(Button::selectable(index == *chosen, title)).clicked() {
                    *chosen = index;
                }
            }
        });
    });
    let Some(finding) = findings.get(*chosen) else { return };
    panel(ui, words, finding.severity.label(), |ui| {
        headline(ui, &finding.title);
        note(ui, &finding.evidence);
        coloured(ui, &finding.advice, INK);
    });
    let names =
        finding.picture.lines.iter().enumerate().map(|(index, line)| (&line.name[..], output_colour(index)));
    card(ui, bottom, &finding.picture.title, |ui| legend(ui, names), |ui| draw(ui, &finding.picture));
}

fn draw(ui: &mut Ui, picture: &Picture) {
    let (rect, _) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
    let plot = Rect::from_min_max(rect.min + vec2(50.0, 6.0), rect.max - vec2(16.0, 18.0));
    let [left, _] = picture.x.ends();
    let [bottom, top] = picture.y.ends();
    let place = |x: f64, y: f64| {
        plot.lerp_inside(vec2(picture.x.share(x) as f32, (1.0 - picture.y.share(y)).clamp(-1.0, 2.0) as f32))
    };
    let painter = ui.painter();
    let rule = Stroke::new(1.0, CONTROL);
    let label = |at, anchor, text: String| painter.text(at, anchor, text, FontId::proportional(11.0), SOFT);
    for (x, text) in picture.x.ticks() {
        painter.vline(place(x, top).x, plot.y_range(), rule);
        label(place(x, bottom) + vec2(0.0, 3.0), Align2::CENTER_TOP, text);
    }
    for (y, text) in picture.y.ticks() {
        painter.hline(plot.x_range(), place(left, y).y, rule);
        label(place(left, y) - vec2(6.0, 0.0), Align2::RIGHT_CENTER, text);
    }
    let painter = painter.with_clip_rect(plot);
    for &x in &picture.marks {
        painter.extend(Shape::dashed_line(
            &[place(x, top), place(x, bottom)],
            Stroke::new(1.0, INK),
            4.0,
            4.0,
        ));
    }
    for (index, line) in picture.lines.iter().enumerate() {
        painter.line(
            line.x.iter().zip(&line.y).map(|(&x, &y)| place(x, y)).collect(),
            Stroke::new(1.6, output_colour(index)),
        );
    }
}
