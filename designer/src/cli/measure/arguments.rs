//! The arguments of `evenfield measure`.

use std::path::PathBuf;

use clap::Args;

use crate::cli::shared::{between, counting_to};
use crate::cli::sweep::TakeArguments;

/// Measure a room through a sound card or any player, step by step
#[derive(Args)]
#[command(mut_arg("speakers", |speakers| speakers.help("The speakers to measure [default: the room's, or L,R]")))]
#[command(mut_arg("level", |level| level.help("The highest level that the level check may rise to, against full scale")))]
#[command(after_help = "Examples:
  evenfield measure --list
  evenfield measure my-room --input umik --output scarlett --mic-cal umik_90deg.txt
  evenfield measure my-room --speakers L,R,Sub --channels 1,2,4 --positions centre --unattended --wait 10000
  evenfield measure my-room --input umik --external
  evenfield measure my-room --again
  evenfield measure my-room --place Sub
  evenfield measure my-room --verify

Run the same command again to go on where you stopped.")]
pub struct Measure {
    /// The room folder to add to
    #[arg(required_unless_present = "list")]
    pub(super) room: Option<PathBuf>,
    /// List the sound devices
    #[arg(long)]
    pub(super) list: bool,
    /// The microphone's device: part of its name, or its id [default: the system's]
    #[arg(long, value_name = "DEVICE")]
    pub(super) input: Option<String>,
    /// The speakers' device: part of its name, or its id [default: the system's]
    #[arg(long, value_name = "DEVICE")]
    pub(super) output: Option<String>,
    /// Play the take yourself, from a DAW, a receiver or a streamer; Evenfield only listens
    #[arg(long, conflicts_with = "output")]
    pub(super) external: bool,
    /// The audio system, as --list names it [default: the system's]
    #[arg(long)]
    pub(super) host: Option<String>,
    /// The sound card's buffer; raise it if takes have dropouts [default: 4096]
    #[arg(long, value_name = "FRAMES", value_parser = clap::value_parser!(u32).range(16..=65536))]
    pub(super) buffer: Option<u32>,
    /// The microphone's input channel, from 1
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = counting_to(64))]
    pub(super) input_channel: usize,
    /// The microphone's calibration, to keep with the room for `design` to apply
    #[arg(long, value_name = "FILE")]
    pub(super) mic_cal: Option<PathBuf>,
    /// How many positions of the suggested pattern, or your own names [default: 7, or 1 with --verify]
    #[arg(long, value_name = "N|P,Q", value_delimiter = ',')]
    pub(super) positions: Vec<String>,
    #[command(flatten)]
    pub(super) take: TakeArguments,
    /// Ask nothing. A bad take is tried once more
    #[arg(long)]
    pub(super) unattended: bool,
    /// Wait this long before the level check and each take, to get out of the way
    #[arg(long, value_name = "MS", default_value_t = 0.0, value_parser = between(0.0, 600_000.0))]
    pub(super) wait: f64,
    /// Begin a new run of measurements with the same wiring. The earlier run is kept
    #[arg(long, conflicts_with_all = ["verify", "place"])]
    pub(super) again: bool,
    /// Repeat the positions that are named, or else start afresh, and allow another calibration. Nothing is deleted
    #[arg(long)]
    pub(super) force: bool,
    /// Try places for this speaker with short sweeps, and rank them
    #[arg(long, value_name = "SPEAKER", conflicts_with_all = ["verify", "external", "positions", "mic_cal"])]
    pub(super) place: Option<String>,
    /// How many places to try when unattended, --wait apart
    #[arg(long, value_name = "N", default_value_t = 1, requires = "place", value_parser = counting_to(1000))]
    pub(super) tries: usize,
    /// Check with one take at the seat whether the room's installed preset still holds, or else this one
    #[arg(long, value_name = "PRESET")]
    pub(super) verify: Option<Option<PathBuf>>,
    /// The monitor set to verify, from 1 to 4 [default: the room's first]
    #[arg(long, value_name = "N", requires = "verify", value_parser = counting_to(evenfield_preset::monitors::COUNT as u64))]
    pub(super) monitor: Option<usize>,
    /// Exit with 1 if the correction no longer holds
    #[arg(long, requires = "verify")]
    pub(super) strict: bool,
}
