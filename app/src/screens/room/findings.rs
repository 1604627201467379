//! What a filter cannot fix: a list, and the evidence for one of them.

use egui::{Color32, Label, Rect, Ui, UiBuilder};
use evenfield::design::Design;
use evenfield::findings::{Cause, Finding, Severity, summary};
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{light, named, secondary};
use evenfield_ui::theme::{ACCENT, BODY, CLIP, SOFT, WARNING, strong};
use evenfield_ui::widgets::row;

use crate::model::{Intent, Model, Page};
use crate::screens::chart::{self, Zoom};
use crate::screens::intents::Intents;
use crate::screens::parts::{caption, note, strip, title_label};

fn colour(severity: Severity) -> Color32 {
    match severity {
        Severity::Serious => CLIP,
        Severity::Advice => WARNING,
        Severity::Good => ACCENT,
        _ => SOFT,
    }
}

/// `shown` is the title of the one whose evidence is in sight.
pub fn list(ui: &mut Ui, model: &Model, design: &Design, shown: &mut Option<String>, intents: &mut Intents) {
    note(ui, summary(&design.findings));
    for finding in &design.findings {
        let title = one_line(&finding.title);
        ui.separator();
        ui.horizontal_top(|ui| {
            light(ui, colour(finding.severity));
            ui.add(Label::new(strong(&title)).wrap()).on_hover_text(finding.severity.label());
        });
        note(ui, &finding.advice);
        ui.horizontal(|ui| {
            let is_shown = shown.as_ref() == Some(&finding.title);
            let label = if is_shown { "Hide it" } else { "Show it" };
            if named(secondary(ui, label), &format!("{label}: {title}")).clicked() {
                *shown = (!is_shown).then(|| finding.title.clone());
            }
            let is_of_place =
                matches!(finding.cause, Cause::Hole { .. } | Cause::Modes { .. } | Cause::BetterSeat { .. });
            if is_of_place && model.can_go_to(Page::Placement) && secondary(ui, "Try other places").clicked()
            {
                intents.send(Intent::GoTo(Page::Placement));
            }
        });
    }
}

pub fn evidence(ui: &mut Ui, mut rect: Rect, below: Rect, design: &Design, finding: &Finding) {
    let picture = &finding.picture;
    row(ui, strip::top(&mut rect, 32.0), |ui| {
        title_label(ui, &one_line(&picture.title), BODY, 0.65 * ui.available_width());
        chart::legend(ui, picture, design);
    });
    chart::show(&mut ui.new_child(UiBuilder::new().max_rect(rect)), picture, design, &mut Zoom::default());
    caption(ui, below, &finding.evidence);
}
