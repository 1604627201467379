//! Roon's zip: a Convolver config and its filters for each rate, of which Roon picks the one that fits the music.

use std::io::Write;
use std::path::Path;

use zip::write::SimpleFileOptions;

use super::configs;
use crate::atomic_write::Draft;
use crate::audio::write_wav;
use crate::{Error, Preset, Result};

const USUAL_RATES: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

pub(super) fn export(preset: &Preset, out: &Path) -> Result<()> {
    let own_rate = (!USUAL_RATES.contains(&preset.rate)).then_some(preset.rate);
    let mut versions = Vec::new();
    for rate in USUAL_RATES.into_iter().chain(own_rate) {
        match preset.clone().at_rate(out, rate) {
            Ok(version) => versions.push(version),
            // Roon resamples a filter that would be too long at some rate.
            Err(Error::Limit { .. }) if rate > preset.rate => {}
            Err(error) => return Err(error),
        }
    }
    let fill = |file: &mut std::io::BufWriter<std::fs::File>| {
        let mut archive = zip::ZipWriter::new(file);
        let options = SimpleFileOptions::default();
        for version in &versions {
            let stem = format!("evenfield-{}", version.rate);
            let mut wav = Vec::new();
            let channels: Vec<&[f32]> = version.paths.iter().map(|path| &path.taps[..]).collect();
            write_wav(&mut wav, version.rate, &channels, &[])?;
            let config = configs::convolver(version, &format!("{stem}.wav"));
            for (extension, bytes) in [("cfg", config.as_bytes()), ("wav", &wav)] {
                archive.start_file(format!("{stem}.{extension}"), options)?;
                archive.write_all(bytes)?;
            }
        }
        archive.finish()?;
        Ok(())
    };
    Draft::filled(out, fill)?.commit()
}
