//! The manual as one web page, which needs no other file and no network. The app carries it, so that it is still there
//! when the download has been deleted.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd, html};

/// Each page's file name without `.md`, and its text.
macro_rules! pages {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../docs/", $name, ".md")))),*]
    };
}

/// Each picture's path as the pages write it, and its bytes.
macro_rules! pictures {
    ($($name:literal),* $(,)?) => {
        &[$((concat!("images/", $name), include_bytes!(concat!("../../docs/images/", $name)))),*]
    };
}

/// The parts of the table of contents, with their pages in order.
const PARTS: [(&str, &[(&str, &str)]); 2] = [
    (
        "Using Evenfield",
        pages![
            "app",
            "installing",
            "daws",
            "system",
            "plugin",
            "monitors",
            "subwoofers",
            "findings",
            "changes",
            "checking",
            "rew",
            "tried",
        ],
    ),
    (
        "For scripts and experts",
        pages![
            "measuring",
            "rooms",
            "designing",
            "sound-fields",
            "thresholds",
            "formats",
            "methods",
            "performance",
            "data",
            "development",
        ],
    ),
];

const PICTURES: &[(&str, &[u8])] = pictures![
    "app-decay.png",
    "app-findings.png",
    "app-history.png",
    "app-measure.png",
    "app-placement.png",
    "app-set-up.png",
    "app-sound.png",
    "app-studio.png",
    "app-verify.png",
    "app-welcome.png",
    "editor.png",
    "field-ears.svg",
    "field-wave.svg",
    "field-zone.svg",
    "report.png",
];

/// All pages, one after another, beside a table of contents.
pub fn web_page() -> String {
    let mut contents = String::new();
    let mut articles = String::new();
    for (part, pages) in PARTS {
        contents += &format!("<p>{part}</p>\n");
        for (name, text) in pages {
            let title = text.lines().next().unwrap_or_default().trim_start_matches("# ");
            contents += &format!("<a href=\"#{name}\">{title}</a>\n");
            articles += &format!("<article id=\"{name}\">\n{}</article>\n", article(name, text));
        }
    }
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <title>Evenfield manual</title><style>{style}</style></head>\n\
         <body><nav><b>Evenfield {version}</b>\n{contents}</nav>\n<main>{articles}</main></body></html>\n",
        style = include_str!("manual.css"),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// One page as HTML, with its pictures inside it and its links leading to places in the whole.
fn article(page: &str, markdown: &str) -> String {
    let mut events: Vec<Event> = Parser::new_ext(markdown, Options::ENABLE_TABLES).collect();
    for index in 0..events.len() {
        let (so_far, rest) = events.split_at_mut(index + 1);
        match &mut so_far[index] {
            Event::Start(Tag::Heading { id, .. }) => *id = Some(format!("{page}.{}", anchor(rest)).into()),
            Event::Start(Tag::Link { dest_url, .. }) => *dest_url = link(page, dest_url).into(),
            Event::Start(Tag::Image { dest_url, .. }) => *dest_url = picture(dest_url).into(),
            _ => {}
        }
    }
    let mut article = String::new();
    html::push_html(&mut article, events.into_iter());
    article
}

/// The name that GitHub gives the heading with which `events` begin, since the pages' links are written for that.
fn anchor(events: &[Event]) -> String {
    let mut words = String::new();
    for event in events {
        match event {
            Event::Text(text) | Event::Code(text) => words += text,
            Event::End(TagEnd::Heading(_)) => break,
            _ => {}
        }
    }
    words.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
    words.to_lowercase().replace(' ', "-")
}

/// Where a link on `page` leads once all pages are one.
fn link(page: &str, destination: &str) -> String {
    if destination.contains("://") {
        return destination.into();
    }
    match destination.split_once('#') {
        Some(("", heading)) => format!("#{page}.{heading}"),
        Some((file, heading)) => format!("#{}.{heading}", file.trim_end_matches(".md")),
        None => format!("#{}", destination.trim_end_matches(".md")),
    }
}

/// An address that holds the picture itself.
fn picture(path: &str) -> String {
    let kind = if path.ends_with(".svg") { "svg+xml" } else { "png" };
    match PICTURES.iter().find(|(known, _)| *known == path) {
        Some((_, bytes)) => format!("data:image/{kind};base64,{}", BASE64.encode(bytes)),
        None => path.into(),
    }
}
