//! Parses, calls and prints. Each command has its arguments and its output in one module.

mod analyze;
mod compare;
pub mod console;
mod deconvolve;
mod demo;
mod design;
mod destination;
mod export;
mod flags;
mod history;
mod import;
mod inspect;
mod install;
mod measure;
mod monitors;
#[cfg(any(feature = "live", target_os = "macos", windows))]
mod play;
mod refresh;
mod render;
mod room;
mod shared;
mod simulate;
mod status;
mod subwoofers;
mod sweep;
mod system;

use clap::{CommandFactory, Parser, Subcommand};
use console::Printed;
use evenfield::Result;

/// Room correction: measure a room, design filters for it, and hear them in the Evenfield plugin
#[derive(Parser)]
#[command(
    name = "evenfield",
    version,
    max_term_width = 110,
    after_help = "Examples:
  evenfield demo                                   try everything on a simulated room
  evenfield measure my-room                        measure with a microphone
  evenfield design my-room --install               design filters and hand them to the plugin
  evenfield design my-session.mdat -o room.wav     design from what you measured in REW"
)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the figures as JSON, for scripts
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Demo),
    Sweep(sweep::SweepCommand),
    Deconvolve(deconvolve::Deconvolve),
    Measure(measure::Measure),
    Simulate(simulate::Simulate),
    Room(room::RoomCommand),
    Analyze(analyze::Analyze),
    Design(Box<design::DesignCommand>),
    #[command(alias = "sets")]
    History(history::History),
    Compare(compare::Compare),
    Render(render::Render),
    #[cfg(any(feature = "live", target_os = "macos", windows))]
    Play(play::Play),
    Inspect(inspect::Inspect),
    Import(import::Import),
    Export(export::Export),
    Install(install::Install),
    Monitors(monitors::MonitorsCommand),
    System(system::SystemCommand),
    /// Say which monitor sets are installed, whether each is up to date, what each running plugin plays, and which
    /// DAWs have marked a bounce
    #[command(after_help = "Example:\n  evenfield status --json")]
    Status,
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  evenfield completions bash > ~/.local/share/bash-completion/completions/evenfield"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let printed = match self.command {
            Command::Demo(command) => command.run(),
            Command::Sweep(command) => command.run(),
            Command::Deconvolve(command) => command.run(),
            Command::Measure(command) => command.run(),
            Command::Simulate(command) => command.run(),
            Command::Room(command) => command.run(),
            Command::Analyze(command) => command.run(),
            Command::Design(command) => command.run(),
            Command::History(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::Render(command) => command.run(),
            #[cfg(any(feature = "live", target_os = "macos", windows))]
            Command::Play(command) => command.run(),
            Command::Inspect(command) => command.run(),
            Command::Import(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Install(command) => command.run(),
            Command::Monitors(command) => command.run(),
            Command::System(command) => command.run(),
            Command::Status => {
                Ok(status::run(&evenfield::studio::Studio::read(&evenfield_preset::home::folder())))
            }
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "evenfield", &mut script);
                let script = String::from_utf8_lossy(&script);
                Ok(Printed::new(&script, serde_json::json!({ "script": script })))
            }
        };
        printed?.print(self.json)
    }
}
