//! The pieces that pages are made of.

/// Users' text, as it must be written to stay text.
pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// `title` is text, and `body` is HTML.
pub(super) fn page(title: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <title>{0} - Evenfield</title><style>{1}</style></head>\n<body><main><p class=\"brand\">Evenfield <span>{0}</span></p>\n{body}</main></body></html>\n",
        escape(title),
        include_str!("style.css"),
    )
}

/// A card with a heading and a note, both text, around some HTML.
pub(super) fn card(heading: &str, note: &str, content: &str) -> String {
    format!(
        "<section><h2>{}</h2><p class=\"note\">{}</p>{content}</section>\n",
        escape(heading),
        escape(note)
    )
}

/// A table of text.
pub(super) fn table(heading: &[String], rows: impl Iterator<Item = Vec<String>>) -> String {
    let row = |tag: &str, cells: &[String]| {
        format!(
            "<tr>{}</tr>",
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
        )
    };
    format!(
        "<div class=\"scroll\"><table>{}{}</table></div>",
        row("th", heading),
        rows.map(|cells| row("td", &cells)).collect::<String>()
    )
}

pub(super) fn warnings(warnings: &[String]) -> String {
    let items: String = warnings.iter().map(|warning| format!("<li>{}.</li>", escape(warning))).collect();
    if warnings.is_empty() {
        String::new()
    } else {
        format!("<section class=\"warnings\"><h2>Worth knowing</h2><ul>{items}</ul></section>\n")
    }
}

pub(super) fn omissions(omitted: &[crate::analysis::Omission]) -> String {
    let items: String =
        omitted.iter().map(|omission| format!("<li>{}</li>", escape(&omission.to_string()))).collect();
    if omitted.is_empty() {
        String::new()
    } else {
        format!("<section><h2>What these measurements cannot show</h2><ul>{items}</ul></section>\n")
    }
}

/// The local date, as in 2026-12-24.
pub(super) fn today() -> String {
    jiff::ZonedDateTime::now().date().to_string()
}
