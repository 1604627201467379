//! The flags of this call of `design`, so that `status` can advise the same call again.

use std::path::Path;

use clap::Args;
use clap::parser::ValueSource;

/// These say where the result goes, and not what it is. A refresh is kept in the room.
const NOT_OF_THE_DESIGN: [&str; 8] =
    ["refresh", "output", "install", "monitor", "name", "force", "report", "json"];

/// These hold a value for each subwoofer, so one that is given again overrules only the subwoofers that it names.
const OF_EACH_SUBWOOFER: [&str; 3] = ["sub-delay", "sub-trim", "sub-polarity"];

/// A value that names a file is given so that it is found from any folder.
fn found_from_anywhere(value: &std::ffi::OsStr, is_a_path: bool) -> String {
    let absolute = std::path::absolute(value).ok().filter(|_| is_a_path && Path::new(value).is_file());
    absolute.as_deref().map_or(value, Path::as_os_str).to_string_lossy().into()
}

fn own_words() -> impl Iterator<Item = std::ffi::OsString> {
    std::env::args_os().skip_while(|word| word != "design").filter(|word| word != "--json")
}

/// The arguments of this call after more flags.
pub fn with_more<A: Args>(flags: &[String]) -> Result<A, clap::Error> {
    let words = own_words().take(1).chain(flags.iter().map(Into::into)).chain(own_words().skip(1));
    A::from_arg_matches(&A::augment_args(clap::Command::new("design")).try_get_matches_from(words)?)
}

/// What a word such as `--target=warm` chooses. None for a value that stands alone.
fn choice_of(word: &str) -> Option<&str> {
    let long = word.strip_prefix("--")?.split('=').next()?;
    Some(long.strip_prefix("no-").unwrap_or(long))
}

/// The `earlier` flags, without those that the `later` ones give again.
pub fn not_overruled(earlier: &[String], later: &[String]) -> Vec<String> {
    let is_overruled = |choice: &str| {
        !OF_EACH_SUBWOOFER.contains(&choice) && later.iter().any(|word| choice_of(word) == Some(choice))
    };
    let flags = earlier.chunk_by(|_, next| choice_of(next).is_none());
    flags.filter(|words| !choice_of(&words[0]).is_some_and(is_overruled)).flatten().cloned().collect()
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
