//! Writes 32-bit float WAV files, as RF64 when they pass 4 GiB.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use crate::whole::Draft;
use crate::{Error, Result};

/// One RIFF chunk, padded to an even length.
pub(crate) fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes()[..], body, &[0][..body.len() % 2]].concat()
}

/// A RIFF INFO list with one tag.
pub(crate) fn info(tag: &[u8; 4], text: &str) -> Vec<u8> {
    chunk(b"LIST", &[&b"INFO"[..], &chunk(tag, format!("{text}\0").as_bytes())].concat())
}

/// Everything before the samples. Its length does not depend on `frames`.
fn header(rate: u32, channels: usize, frames: u64, extra: &[u8]) -> Vec<u8> {
    let frame_bytes = 4 * channels as u32;
    let data_bytes = frames * u64::from(frame_bytes);
    let [tag, count, align, bits] = [3, channels as u16, frame_bytes as u16, 32].map(u16::to_le_bytes);
    let byte_rate = rate.saturating_mul(frame_bytes);
    let format =
        [&tag[..], &count, &rate.to_le_bytes(), &byte_rate.to_le_bytes(), &align, &bits, &[0, 0]].concat();
    let short = |size: u64| u32::try_from(size).unwrap_or(u32::MAX).to_le_bytes();
    let described = [chunk(b"fmt ", &format), chunk(b"fact", &short(frames)), extra.into()].concat();
    let riff_bytes = 4 + 36 + described.len() as u64 + 8 + data_bytes;
    if riff_bytes < u64::from(u32::MAX) {
        return [
            &b"RIFF"[..],
            &short(riff_bytes),
            b"WAVE",
            &described,
            &chunk(b"JUNK", &[0; 28]),
            b"data",
            &short(data_bytes),
        ]
        .concat();
    }
    let sizes =
        [&riff_bytes.to_le_bytes()[..], &data_bytes.to_le_bytes(), &frames.to_le_bytes(), &[0; 4]].concat();
    [&b"RF64"[..], &[0xFF; 4], b"WAVE", &chunk(b"ds64", &sizes), &described, b"data", &[0xFF; 4]].concat()
}

fn write_frames<C: AsRef<[f32]>>(out: &mut impl Write, channels: &[C], frames: usize) -> io::Result<()> {
    for frame in 0..frames {
        for channel in channels {
            out.write_all(&channel.as_ref().get(frame).unwrap_or(&0.0).to_le_bytes())?;
        }
    }
    Ok(())
}

/// Writes a whole file. Short channels are padded, and `extra` holds chunks to go before the samples.
pub(crate) fn write_wav<C: AsRef<[f32]>>(
    out: &mut impl Write,
    rate: u32,
    channels: &[C],
    extra: &[u8],
) -> io::Result<()> {
    let frames = channels.iter().map(|channel| channel.as_ref().len()).max().unwrap_or(0);
    out.write_all(&header(rate, channels.len(), frames as u64, extra))?;
    write_frames(out, channels, frames)
}

/// A WAV file written a piece at a time. It appears when it is finished.
pub struct WavWriter {
    out: BufWriter<File>,
    draft: Draft,
    path: PathBuf,
    rate: u32,
    channels: usize,
    frames: u64,
}

impl WavWriter {
    /// Starts the file.
    pub fn create(path: &Path, rate: u32, channels: usize) -> Result<Self> {
        let (draft, mut out) = Draft::start(path)?;
        out.write_all(&header(rate, channels, 0, &[])).map_err(Error::writing(path))?;
        Ok(Self { out, draft, path: path.into(), rate, channels, frames: 0 })
    }

    /// Appends one piece of every channel.
    pub fn write<C: AsRef<[f32]>>(&mut self, channels: &[C]) -> Result<()> {
        let frames = channels.first().map_or(0, |channel| channel.as_ref().len());
        self.frames += frames as u64;
        write_frames(&mut self.out, channels, frames).map_err(Error::writing(&self.path))
    }

    /// Fills in the length and puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        let (out, header) = (&mut self.out, header(self.rate, self.channels, self.frames, &[]));
        out.rewind().and_then(|()| out.write_all(&header)).map_err(Error::writing(&self.path))?;
        self.draft.close(self.out)?.commit()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::Reader;

    #[test]
    fn a_file_past_four_gibibytes_gets_an_rf64_header_of_the_same_length() {
        let long = header(48_000, 2, 1 << 30, &[]);
        assert!(long.starts_with(b"RF64") && long.len() == header(48_000, 2, 0, &[]).len());
        assert_eq!(Reader::from_wav_bytes(Path::new("long.wav"), &long).unwrap().frames, Some(1 << 30));
    }
}
