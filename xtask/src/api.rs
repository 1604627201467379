//! Lists what the libraries document, so that their promised interface grows only by a decision.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::shell::{cargo, run, target_dir};

const LISTING: &str = ".ci/api.txt";
const LIBRARIES: [&str; 4] = ["evenfield", "evenfield_solve", "evenfield_preset", "evenfield_convolver"];
/// What rustdoc calls the anchors of an item's members.
const MEMBERS: [&str; 5] = ["structfield.", "variant.", "associatedconstant.", "tymethod.", "method."];

/// Each text that stands between `start` and the next quotation mark.
fn quoted_after<'a>(html: &'a str, start: &'a str) -> impl Iterator<Item = &'a str> {
    html.split(start).skip(1).filter_map(|rest| rest.split('"').next())
}

/// The item's own members. Those that it gets from traits follow them on its page.
fn members(page: &str) -> Vec<&str> {
    let ends = [
        "id=\"trait-implementations\"",
        "id=\"synthetic-implementations\"",
        "id=\"foreign-impls\"",
        "id=\"implementors\"",
        "id=\"deref-methods",
    ];
    let own = &page[..ends.iter().filter_map(|end| page.find(end)).min().unwrap_or(page.len())];
    let name = |anchor| MEMBERS.iter().find_map(|kind| str::strip_prefix(anchor, kind));
    let mut names: Vec<&str> =
        quoted_after(own, " id=\"").filter_map(name).filter(|name| !name.contains('.')).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// A line for each item, with its members.
fn items(folder: &Path, library: &str) -> Result<Vec<String>> {
    let read =
        |page: &str| fs::read_to_string(folder.join(page)).with_context(|| format!("{library}: {page}"));
    let index = read("all.html")?;
    let mut lines = Vec::new();
    for page in quoted_after(&index, "<li><a href=\"").filter(|page| page.ends_with(".html")) {
        let (modules, file) = page.split_at(page.rfind('/').map_or(0, |slash| slash + 1));
        let (kind, name) = file.trim_end_matches(".html").split_once('.').context("an item has no kind")?;
        let path = format!("{library}::{}{name}", modules.replace('/', "::"));
        lines.push(
            format!("{path} ({kind}) {}", members(&read(page)?).join(" ")).trim_end().to_owned() + "\n",
        );
    }
    lines.sort();
    Ok(lines)
}

fn listing() -> Result<String> {
    let mut command = cargo();
    command.args([
        "doc",
        "--locked",
        "--workspace",
        "--lib",
        "--no-deps",
        "--features",
        "evenfield-app/jack",
    ]);
    run(command.env("RUSTDOCFLAGS", "--deny warnings"))?;
    let mut listing = String::new();
    for library in LIBRARIES {
        let items = items(&target_dir()?.join("doc").join(library), library)?;
        listing += &format!("# {library}: {} items\n{}", items.len(), items.concat());
    }
    Ok(listing)
}

pub fn write() -> Result<()> {
    Ok(fs::write(LISTING, listing()?)?)
}

pub fn check() -> Result<()> {
    let (found, listed) = (listing()?, fs::read_to_string(LISTING)?);
    let only_in = |one: &str, other: &str, sign: char| -> String {
        let lines = one.lines().filter(|line| other.lines().all(|known| known != *line));
        lines.map(|line| format!("{sign} {line}\n")).collect()
    };
    ensure!(
        found == listed,
        "the documented interface is not that of {LISTING}:\n{}{}Hide what only our own programs need, and then run `cargo xtask api --write`.",
        only_in(&listed, &found, '-'),
        only_in(&found, &listed, '+')
    );
    Ok(())
}
