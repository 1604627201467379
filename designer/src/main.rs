//! The `evenfield` command.

mod cli;

use std::process::ExitCode;

use clap::Parser;
use evenfield::Error;
use evenfield_preset::text::one_line;

/// What Linux and macOS give a main thread.
const STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    let arguments = cli::Arguments::parse();
    std::panic::set_hook(Box::new(|panic| {
        cli::console::note(&format!(
            "error: Evenfield has a bug, please report it: {}",
            one_line(&panic.to_string())
        ));
    }));
    // MinGW gives the main thread a higher x87 precision than all others, so that `exp2` and the like round differently
    // on it. The work is done on another thread, as in the app, and both then make the same filters to the bit.
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| arguments.run());
    let worker = match worker {
        Ok(worker) => worker,
        Err(error) => {
            cli::console::note(&format!("error: cannot start a thread: {error}. Close other programs."));
            return ExitCode::FAILURE;
        }
    };
    match worker.join() {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            let message = match &error {
                Error::Unclear { room_toml, .. } => {
                    format!("{}\n\n{room_toml}", one_line(&error.to_string()))
                }
                _ => one_line(&error.explain().to_string()),
            };
            cli::console::note(&format!("error: {message}"));
            ExitCode::from(if error.is_usage() { 2 } else { 1 })
        }
        Err(_) => ExitCode::FAILURE,
    }
}
