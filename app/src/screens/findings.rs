//! What a filter cannot fix: a list, and the evidence for the one that is chosen.

use egui::{Button, Color32, Layout, Rect, RichText, Ui};
use evenfield::design::Design;
use evenfield::findings::Severity;
use evenfield_ui::theme::{ACCENT, CLIP, INK, SOFT, WARNING};
use evenfield_ui::widgets::card;

use super::chart::{self, Zoom};
use super::parts::{coloured, columns, headline, note, panel, rows};

pub fn colour(severity: Severity) -> Color32 {
    match severity {
        Severity::Serious => CLIP,
        Severity::Advice => WARNING,
        Severity::Good => ACCENT,
        _ => SOFT,
    }
}

pub fn show(ui: &mut Ui, rect: Rect, design: &Design, chosen: &mut usize) {
    let findings = &design.findings;
    let (top, bottom) = rows(rect, 0.52 * rect.height());
    let (list, words) = columns(top, 0.48 * top.width());
    *chosen = (*chosen).min(findings.len().saturating_sub(1));
    panel(ui, list, "Findings", |ui| {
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
    let picture = &finding.picture;
    card(
        ui,
        bottom,
        &picture.title,
        |ui| chart::legend(ui, picture, design),
        |ui| chart::show(ui, picture, design, &mut Zoom::default()),
    );
}
