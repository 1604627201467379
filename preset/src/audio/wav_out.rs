//! Writes WAV files. Those of 32-bit floats become RF64 when they pass 4 GiB.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use crate::atomic_write::Draft;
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

/// Writes a whole file of 24-bit integers, which receivers and streamers play where many refuse floats. Beyond stereo,
/// its channels are marked as the first so many speakers of a surround layout.
pub(crate) fn write_integers(
    out: &mut impl Write,
    rate: u32,
    channels: &[Vec<f32>],
    extra: &[u8],
) -> io::Result<()> {
    const INTEGERS: [u8; 16] = *b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
    const FULL_SCALE: f32 = 8_388_607.0;
    let count = channels.len();
    let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
    let [tag, width, align, bits] =
        [if count > 2 { 0xFFFE } else { 1 }, count as u16, 3 * count as u16, 24].map(u16::to_le_bytes);
    let mut format =
        [&tag[..], &width, &rate.to_le_bytes(), &(3 * count as u32 * rate).to_le_bytes(), &align, &bits]
            .concat();
    if count > 2 {
        let speakers = [0, 1, 2, 3, 4, 5, 9, 10]
            .iter()
            .take(count)
            .filter(|_| count <= 8)
            .fold(0_u32, |mask, bit| mask | 1 << bit);
        format.extend([&22_u16.to_le_bytes()[..], &bits, &speakers.to_le_bytes(), &INTEGERS].concat());
    }
    let bytes = |sample: f32| {
        ((sample.clamp(-1.0, 1.0) * FULL_SCALE).round() as i32).to_le_bytes().into_iter().take(3)
    };
    let samples = (0..frames)
        .flat_map(|frame| channels.iter().map(move |channel| channel.get(frame).copied().unwrap_or(0.0)));
    let data: Vec<u8> = samples.flat_map(bytes).collect();
    out.write_all(&chunk(
        b"RIFF",
        &[&b"WAVE"[..], &chunk(b"fmt ", &format), extra, &chunk(b"data", &data)].concat(),
    ))
}

/// A WAV file written a piece at a time. It appears when it is finished.
pub struct WavWriter {
    out: BufWriter<File>,
    draft: Draft,
    path: PathBuf,
    rate: u32,
    channels: usize,
    frames: u64,
    extra: Vec<u8>,
}

impl WavWriter {
    /// Starts the file.
    pub fn create(path: &Path, rate: u32, channels: usize) -> Result<Self> {
        Self::start(path, rate, channels, Vec::new())
    }

    /// Starts a file with a comment that [`Reader::comment`](super::Reader::comment) gives back.
    pub fn with_comment(path: &Path, rate: u32, channels: usize, comment: &str) -> Result<Self> {
        Self::start(path, rate, channels, info(b"ICMT", comment))
    }

    fn start(path: &Path, rate: u32, channels: usize, extra: Vec<u8>) -> Result<Self> {
        let (draft, mut out) = Draft::start(path)?;
        out.write_all(&header(rate, channels, 0, &extra)).map_err(Error::writing(path))?;
        Ok(Self { out, draft, path: path.into(), rate, channels, frames: 0, extra })
    }

    /// Appends one piece of every channel.
    pub fn write<C: AsRef<[f32]>>(&mut self, channels: &[C]) -> Result<()> {
        let frames = channels.first().map_or(0, |channel| channel.as_ref().len());
        self.frames += frames as u64;
        write_frames(&mut self.out, channels, frames).map_err(Error::writing(&self.path))
    }

    /// Fills in the length and puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        let out = &mut self.out;
        let header = header(self.rate, self.channels, self.frames, &self.extra);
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
