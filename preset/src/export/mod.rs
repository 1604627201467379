//! A preset for other convolvers: a config, with its filters in files beside it.

mod configs;
mod edits;
mod positions;
mod roon;

use std::io::Write;
use std::path::{Path, PathBuf};

#[doc(hidden)]
pub use positions::inputs as input_positions;

use crate::atomic_write::{Draft, folder_of};
use crate::audio::{info, write_wav};
use crate::{Error, Preset, Result};

/// A program's format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One WAV with a channel for each output, in which the inputs' filters follow one another.
    PackedWav,
    /// Convolver's `.cfg`, which several players read.
    Convolver,
    /// CamillaDSP 3 and later.
    CamillaDsp,
    /// BruteFIR.
    BruteFir,
    /// jconvolver and fconvolver.
    Jconvolver,
    /// Equalizer APO.
    Apo,
    /// PipeWire's filter chain.
    PipeWire,
    /// Roon's zip, with a config for each of the usual rates.
    Roon,
}

impl Format {
    /// Every format, with its name on the command line.
    pub const NAMED: &[(&str, Self)] = &[
        ("packed-wav", Self::PackedWav),
        ("convolver", Self::Convolver),
        ("camilladsp", Self::CamillaDsp),
        ("brutefir", Self::BruteFir),
        ("jconvolver", Self::Jconvolver),
        ("apo", Self::Apo),
        ("pipewire", Self::PipeWire),
        ("roon", Self::Roon),
    ];
}

/// Writes `out` and the filter files that it names, and returns them all. None appears unless all can.
///
/// The filters have the preset's trim. A config's outputs are the sound card's, from its first on, and those before the
/// preset's own are silent. A [packed WAV](Format::PackedWav) starts at the preset's first output.
pub fn export(preset: &Preset, format: Format, out: &Path) -> Result<Vec<PathBuf>> {
    Ok(export_to(preset, format, None, out)?.0)
}

/// As [`export`], over an earlier export whose config the user may have edited. Those edits stay.
/// `generated` is what the last call for this file returned.
#[doc(hidden)]
pub fn export_again(
    preset: &Preset,
    format: Format,
    out: &Path,
    generated: Option<u64>,
) -> Result<Option<u64>> {
    Ok(export_to(preset, format, Some(Earlier { generated }), out)?.1)
}

/// An export that is written again.
#[derive(Clone, Copy)]
struct Earlier {
    generated: Option<u64>,
}

/// Returns the files, and the digest of the config as it was generated.
fn export_to(
    preset: &Preset,
    format: Format,
    earlier: Option<Earlier>,
    out: &Path,
) -> Result<(Vec<PathBuf>, Option<u64>)> {
    preset.check(out)?;
    let shift = if format == Format::PackedWav { 0 } else { preset.first_output.unwrap_or(0) };
    let fallback = configs::Fallback::of(preset);
    let preset = &preset.clone().with_trim_applied().with_outputs_moved(shift as isize);
    preset.check(out)?;
    let folder = std::path::absolute(folder_of(out)).map_err(Error::writing(out))?;
    let stem = format!("{}-filters-{}", plain_name(out), preset.rate);
    let wav = format!("{stem}.wav");
    let raw_names: Vec<String> =
        (1..=preset.paths.len()).map(|number| format!("{stem}-{number}.pcm")).collect();
    let absolute = |name: &str| match folder.join(name).to_str() {
        Some(path) if !path.contains(char::is_control) => Ok(path.to_owned()),
        _ => Err(Error::invalid(
            out,
            "this format cannot spell the folder's name; export to a folder with a plainer one",
        )),
    };
    let config = match format {
        Format::PackedWav => return packed(preset, out).map(|()| (vec![out.into()], None)),
        Format::Roon => return roon::export(preset, out).map(|()| (vec![out.into()], None)),
        Format::Convolver => configs::convolver(preset, &wav),
        Format::CamillaDsp if earlier.is_some() => {
            configs::camilladsp(preset, &wav, &edits::camilladsp_devices(preset, out)?)
        }
        Format::CamillaDsp => configs::camilladsp(preset, &wav, &configs::Devices::standard_streams(preset)),
        Format::BruteFir => configs::brutefir(
            preset,
            &raw_names.iter().map(|name| absolute(name)).collect::<Result<Vec<_>>>()?,
        ),
        Format::Jconvolver => configs::jconvolver(preset, &absolute("")?, &wav),
        Format::Apo => configs::apo(preset, &wav, fallback),
        Format::PipeWire => configs::pipewire(preset, &absolute(&wav)?),
    };
    let generated = edits::digest_of_config(&config);
    // With no digest, an edit cannot be told from an earlier release's config. Users were told to edit only these two.
    let may_be_edited = |earlier: &Earlier| {
        earlier.generated.is_some() || matches!(format, Format::BruteFir | Format::PipeWire)
    };
    let is_left_alone = match earlier.filter(may_be_edited) {
        Some(earlier) => edits::is_edited_but_still_right(out, &config, earlier.generated)?,
        None => false,
    };
    let mut written = Vec::new();
    let mut drafts = Vec::new();
    let mut add =
        |path: PathBuf, fill: &dyn Fn(&mut std::io::BufWriter<std::fs::File>) -> std::io::Result<()>| {
            drafts.push(Draft::filled(&path, fill)?);
            written.push(path);
            Ok::<(), Error>(())
        };
    let channels: Vec<&[f32]> = preset.paths.iter().map(|path| &path.taps[..]).collect();
    if format == Format::BruteFir {
        for (name, taps) in raw_names.iter().zip(&channels) {
            add(out.with_file_name(name), &|file| {
                taps.iter().try_for_each(|tap| file.write_all(&tap.to_le_bytes()))
            })?;
        }
    } else {
        let silences = if format == Format::Apo { preset.inputs.len() } else { 0 };
        let channels = [channels, vec![&[0.0][..]; silences]].concat();
        add(out.with_file_name(&wav), &|file| write_wav(file, preset.rate, &channels, &[]))?;
    }
    if !is_left_alone {
        add(out.into(), &|file| file.write_all(config.as_bytes()))?;
    }
    drafts.into_iter().try_for_each(Draft::commit)?;
    Ok((written, Some(generated)))
}

/// The file's name in characters that no config needs to quote. A name that this changes by more than its
/// last dot also gets a hash, so that different names stay different.
fn plain_name(out: &Path) -> String {
    let name = out.file_name().unwrap_or_default();
    let is_plain = |character: char| character.is_ascii_alphanumeric() || character == '-';
    let text = name.to_string_lossy();
    let plain: String =
        text.chars().take(100).map(|character| if is_plain(character) { character } else { '_' }).collect();
    if plain.len() == text.len() && text.replacen('.', "", 1).chars().all(is_plain) {
        return plain;
    }
    // FNV-1a, which is the same in every release.
    let hash = name.as_encoded_bytes().iter().fold(0xcbf2_9ce4_8422_2325_u64, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{plain}__{hash:016x}")
}

fn packed(preset: &Preset, out: &Path) -> Result<()> {
    let taps = preset.taps();
    let inputs = preset.inputs.len();
    // Absent paths take room here, so a sparse preset can be too large to pack.
    crate::limits::check_taps(out, inputs * preset.outputs.len(), taps)?;
    let mut channels = vec![vec![0.0; inputs * taps]; preset.outputs.len()];
    for path in &preset.paths {
        channels[path.output][path.input * taps..][..path.taps.len()].copy_from_slice(&path.taps);
    }
    Draft::filled(out, |file| write_wav(file, preset.rate, &channels, &info(b"IKEY", &inputs.to_string())))?
        .commit()
}
