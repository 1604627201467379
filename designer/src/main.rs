//! The `evenfield` command.

mod cli;

use std::process::ExitCode;

use clap::Parser;
use evenfield::Error;
use evenfield_preset::text::one_line;

fn main() -> ExitCode {
    let arguments = cli::Arguments::parse();
    std::panic::set_hook(Box::new(|panic| {
        cli::console::note(&format!(
            "error: Evenfield has a bug, please report it: {}",
            one_line(&panic.to_string())
        ));
    }));
    match std::panic::catch_unwind(|| arguments.run()) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            cli::console::note(&format!("error: {}", one_line(&error.to_string())));
            if let Error::Unclear { room_toml, .. } = &error {
                cli::console::note(&format!("\n{room_toml}"));
            }
            ExitCode::from(if error.is_usage() { 2 } else { 1 })
        }
        Err(_) => ExitCode::FAILURE,
    }
}
