//! The help, and the manual that the app carries.

use std::collections::BTreeSet;
use std::path::Path;

use evenfield_tests::Scratch;

use crate::start;

/// Every value that an attribute has in a web page.
fn values<'a>(page: &'a str, attribute: &str) -> Vec<&'a str> {
    page.split(&format!(" {attribute}=\"")).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn the_help_opens_the_whole_manual_as_one_file_in_which_every_link_leads_somewhere() {
    let scratch = Scratch::default();
    let mut user = start(&scratch);
    user.clicks("Help");
    user.clicks("Open the manual");
    user.sees("The manual opens in your browser");
    let manual = std::fs::read_to_string(scratch.path("rooms/Evenfield manual.html")).unwrap();

    let places: BTreeSet<&str> = values(&manual, "id").into_iter().collect();
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    for file in std::fs::read_dir(docs).unwrap() {
        if let Some(page) = file.unwrap().file_name().to_str().unwrap().strip_suffix(".md") {
            assert!(places.contains(page), "the manual lacks {page}");
        }
    }
    let links = values(&manual, "href");
    assert!(links.contains(&"#checking.what-is-noticed") && links.contains(&"#subwoofers.the-crossover"));
    for link in links.into_iter().filter(|link| !link.starts_with("https://")) {
        assert!(link.strip_prefix('#').is_some_and(|place| places.contains(place)), "{link} leads nowhere");
    }
    let pictures = values(&manual, "src");
    assert!(!pictures.is_empty());
    for picture in pictures {
        // This is how a PNG file and an SVG file begin.
        let starts = ["data:image/png;base64,iVBORw0KGg", "data:image/svg+xml;base64,PHN2Z"];
        assert!(starts.iter().any(|start| picture.starts_with(start)), "the manual lacks {picture}");
    }
}
