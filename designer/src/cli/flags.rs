//! The flags of this call of `design`, so that `status` can advise the same call again.

use std::path::Path;

use clap::Args;
use clap::parser::ValueSource;

/// These say where the result goes, and not what it is. A refresh is kept in the room.
const NOT_OF_THE_DESIGN: [&str; 8] =
    ["refresh", "output", "install", "monitor", "name", "force", "report", "json"];

/// A value that names a file is given so that it is found from any folder.
fn found_from_anywhere(value: &std::ffi::OsStr, is_a_path: bool) -> String {
    let absolute = std::path::absolute(value).ok().filter(|_| is_a_path && Path::new(value).is_file());
    absolute.as_deref().map_or(value, Path::as_os_str).to_string_lossy().into()
}

fn own_words() -> impl Iterator<Item = std::ffi::OsString> {
    std::env::args_os().skip_while(|word| word != "design").filter(|word| word != "--json")
}

/// The arguments of this call with more flags, if they can all be read together.
pub fn with_more<A: Args>(flags: &[String]) -> Option<A> {
    let words = own_words().take(1).chain(flags.iter().map(Into::into)).chain(own_words().skip(1));
    A::from_arg_matches(&A::augment_args(clap::Command::new("design")).try_get_matches_from(words).ok()?).ok()
}

/// `A` are the command's arguments.
pub fn that_shape_the_design<A: Args>() -> Vec<String> {
    let command = A::augment_args(clap::Command::new("design"));
    let Ok(matches) = command.clone().try_get_matches_from(own_words()) else { return Vec::new() };
    let mut flags = Vec::new();
    for argument in command.get_arguments() {
        let id = argument.get_id().as_str();
        let is_given = matches.value_source(id) == Some(ValueSource::CommandLine);
        let Some(long) = argument.get_long().filter(|long| is_given && !NOT_OF_THE_DESIGN.contains(long))
        else {
            continue;
        };
        let is_a_path = matches.try_get_many::<std::path::PathBuf>(id).is_ok();
        for occurrence in matches.get_raw_occurrences(id).into_iter().flatten() {
            let values: Vec<String> = occurrence.map(|value| found_from_anywhere(value, is_a_path)).collect();
            match &values[..] {
                _ if !argument.get_action().takes_values() => flags.push(format!("--{long}")),
                [_, _, ..] if argument.get_value_delimiter().is_none() => {
                    flags.extend([format!("--{long}")].into_iter().chain(values));
                }
                _ => flags.push(format!("--{long}={}", values.join(","))),
            }
        }
    }
    flags
}
