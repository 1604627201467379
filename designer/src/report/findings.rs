//! The findings, as both pages show them.

use evenfield_preset::speaker::Colours;

use super::chart::Chart;
use super::html::{card, escape};
use crate::findings::{Finding, Severity, summary};

/// Only the serious ones are unfolded, so that the list stays short.
pub(super) fn findings(findings: &[Finding], colours: &Colours) -> String {
    let item = |finding: &Finding| {
        let (class, open) = match finding.severity {
            Severity::Serious => ("serious", " open"),
            Severity::Advice => ("worse", ""),
            Severity::Note => ("soft", ""),
            Severity::Good => ("after", ""),
        };
        let [title, evidence, advice] =
            [&finding.title, &finding.evidence, &finding.advice].map(|text| escape(text));
        format!(
            "<details{open}><summary><b class=\"{class}\">{}</b> {title}</summary><div class=\"pair\"><div><p>{evidence}</p><p><b>{advice}</b></p></div>{}</div></details>",
            finding.severity.label(),
            Chart::of(&finding.picture, colours)
        )
    };
    if findings.is_empty() {
        return String::new();
    }
    let note = format!("{} Open a line for its evidence and what to try.", summary(findings));
    card("Findings", &note, &findings.iter().map(item).collect::<String>())
}
