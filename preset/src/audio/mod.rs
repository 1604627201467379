//! Audio files: WAV in all its forms, and with the `codecs` feature FLAC, AIFF, M4A, CAF and MP3.

#[cfg(feature = "codecs")]
mod codecs;
mod encoding;
mod stream;
mod wav_in;
mod wav_out;

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

pub use encoding::Encoding;
pub(crate) use stream::Chunks;
use stream::{Damage, Decode, Stream};
pub(crate) use wav_in::PRESET_CHUNK;
pub use wav_out::WavWriter;
pub(crate) use wav_out::{chunk, info, write_wav};

use crate::atomic_write::Draft;
use crate::{Error, Result, limits, text};

/// Sampled sound.
#[derive(Debug, Clone, PartialEq)]
pub struct Audio {
    /// Frames a second.
    pub rate: u32,
    /// Indexed `[channel][frame]`.
    pub channels: Vec<Vec<f32>>,
}

impl Audio {
    /// Reads a whole audio file.
    pub fn read(path: &Path) -> Result<Self> {
        Reader::open(path)?.read_all()
    }

    /// Writes a 32-bit float WAV.
    pub fn write(&self, path: &Path) -> Result<()> {
        self.draft(path)?.commit()
    }

    /// Writes a 32-bit float WAV beside `path`, to be put in its place later.
    pub fn draft(&self, path: &Path) -> Result<Draft> {
        Draft::filled(path, |out| write_wav(out, self.rate, &self.channels, &[]))
    }

    /// Writes a 32-bit float WAV with a comment that [`Reader::comment`] gives back.
    pub fn write_with_comment(&self, path: &Path, comment: &str) -> Result<()> {
        self.draft_with_comment(path, comment)?.commit()
    }

    /// Writes a 32-bit float WAV with a comment beside `path`, to be put in its place later.
    pub fn draft_with_comment(&self, path: &Path, comment: &str) -> Result<Draft> {
        Draft::filled(path, |out| write_wav(out, self.rate, &self.channels, &info(b"ICMT", comment)))
    }

    /// Writes a WAV of 24-bit integers with a comment, for players that are no computer.
    pub fn write_integers(&self, path: &Path, comment: &str) -> Result<()> {
        Draft::filled(path, |out| {
            wav_out::write_integers(out, self.rate, &self.channels, &info(b"ICMT", comment))
        })?
        .commit()
    }

    /// The length of the longest channel.
    pub fn frames(&self) -> usize {
        self.channels.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The largest magnitude of any sample.
    pub fn peak(&self) -> f32 {
        self.channels.iter().flatten().fold(0.0, |peak, sample| peak.max(sample.abs()))
    }
}

/// An audio file, read a piece at a time.
pub struct Reader<'a> {
    /// Frames a second.
    pub rate: u32,
    /// The number of channels, at least 1.
    pub channels: usize,
    /// The length that the header claims, if it states one.
    pub frames: Option<usize>,
    pub(crate) chunks: Chunks,
    path: PathBuf,
    decode: Decode<'a>,
    interleaved: Vec<f32>,
    frames_read: usize,
}

/// Whether a file's extension is that of one of the audio formats here.
pub fn is_named_as_audio(path: &Path) -> bool {
    is_named_as_lossless(path)
        || matches!(text::extension(path).as_str(), "m4a" | "mp4" | "caf" | "mp3" | "aac")
}

/// Whether it is that of a format in which impulse responses are kept, and not only recordings.
pub fn is_named_as_lossless(path: &Path) -> bool {
    matches!(text::extension(path).as_str(), "wav" | "flac" | "aif" | "aiff")
}

/// Whether the extension is that of headerless samples.
pub fn is_raw(path: &Path) -> bool {
    matches!(text::extension(path).as_str(), "pcm" | "dbl" | "raw" | "f32" | "f64" | "bin")
}

/// Whether a file begins as the audio formats here do.
pub fn is_audio(path: &Path) -> Result<bool> {
    Ok(starts_as_audio(path, &open_with_start(path)?.1))
}

pub(crate) fn starts_as_audio(path: &Path, start: &Start) -> bool {
    // Raw samples may begin with anything, so it takes four whole bytes to overrule such a name.
    matches!(&start[..4], b"RIFF" | b"RIFX" | b"RF64" | b"BW64" | b"fLaC")
        || (is_coded(start) && !is_raw(path))
}

fn is_coded(start: &Start) -> bool {
    // Bare MP3 and AAC begin with eleven set bits. So does UTF-16's mark, FF FE.
    matches!(&start[..4], b"fLaC" | b"caff" | [b'I', b'D', b'3', ..=9] | [0xFF, 0xE0..=0xFD, ..])
        || (start.starts_with(b"FORM") && &start[8..11] == b"AIF")
        || &start[4..8] == b"ftyp"
}

/// A file's first bytes, padded with zeros.
type Start = [u8; 12];

/// A file that is ready to be read from its beginning, and its first bytes.
pub(crate) fn open_with_start(path: &Path) -> Result<(File, Start)> {
    if std::fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(Error::invalid(path, "this is a folder or a device; name a file"));
    }
    let mut file = File::open(path).map_err(Error::reading(path))?;
    let mut start = Vec::new();
    (&mut file).take(12).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(Error::reading(path))?;
    if start.is_empty() {
        return Err(Error::invalid(path, "the file is empty; copy or export it again"));
    }
    start.resize(12, 0);
    Ok((file, start.try_into().unwrap_or_default()))
}

impl<'a> Reader<'a> {
    /// Reads the header of a file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, Damage::Fails)
    }

    /// As [`open`](Self::open), for listening: a damaged packet of a compressed file is left out.
    #[doc(hidden)]
    pub fn open_to_play(path: &Path) -> Result<Self> {
        Self::open_with(path, Damage::IsSkipped)
    }

    #[cfg_attr(not(feature = "codecs"), expect(unused_variables, reason = "a WAV has no packets"))]
    fn open_with(path: &Path, damage: Damage) -> Result<Self> {
        let stream = match open_with_start(path)? {
            #[cfg(feature = "codecs")]
            (file, start) if is_coded(&start) => {
                codecs::open(path, file, matches!(&start[..4], b"fLaC" | b"FORM"), damage)
            }
            (file, _) => wav_in::open(path, BufReader::new(file)),
        };
        Self::new(path, stream?)
    }

    /// Reads the header of a WAV file in memory. `path` names it in errors.
    pub fn from_wav_bytes(path: &Path, bytes: &'a [u8]) -> Result<Self> {
        Self::new(path, wav_in::open(path, std::io::Cursor::new(bytes))?)
    }

    fn new(path: &Path, Stream { rate, channels, frames, chunks, decode }: Stream<'a>) -> Result<Self> {
        if rate == 0 || channels == 0 {
            return Err(Error::invalid(
                path,
                format!("the header gives {channels} channels at {rate} Hz; export the file again"),
            ));
        }
        Ok(Self {
            rate,
            channels,
            frames,
            chunks,
            path: path.into(),
            decode,
            interleaved: Vec::new(),
            frames_read: 0,
        })
    }

    /// Whether it is an Evenfield preset rather than plain audio.
    pub fn is_preset(&self) -> bool {
        self.chunks.preset.is_some()
    }

    /// Whether it is a packed matrix that says how many inputs it has.
    pub fn is_packed(&self) -> bool {
        self.chunks.keywords.as_ref().is_some_and(|inputs| inputs.trim().parse::<usize>().is_ok())
    }

    /// A WAV file's RIFF INFO comment.
    pub fn comment(&self) -> Option<&str> {
        self.chunks.comment.as_deref()
    }

    /// Appends the next piece to `channels`, and returns its frames: 0 at the end.
    pub fn read_into(&mut self, channels: &mut [Vec<f32>]) -> Result<usize> {
        self.interleaved.clear();
        (self.decode)(&mut self.interleaved)?;
        if let Some(index) = self.interleaved.iter().position(|sample| !sample.is_finite()) {
            let frame = self.frames_read + index / self.channels;
            let channel = index % self.channels + 1;
            let problem = format!(
                "frame {frame} of channel {channel} is not a finite number (NaN or infinity); export the file again"
            );
            return Err(Error::invalid(&self.path, problem));
        }
        let frames = self.interleaved.len() / self.channels;
        for (index, channel) in channels.iter_mut().enumerate() {
            channel.try_reserve(frames).map_err(|_| {
                Error::invalid(&self.path, "there is not enough memory for it; use a shorter file")
            })?;
            channel.extend(self.interleaved.iter().skip(index).step_by(self.channels));
        }
        self.frames_read += frames;
        match self.frames {
            Some(claimed) if frames == 0 && self.frames_read < claimed => Err(Error::Truncated {
                path: self.path.clone(),
                detail: format!("it holds {} of {claimed} frames", self.frames_read),
            }),
            _ => Ok(frames),
        }
    }

    /// Reads the rest.
    pub fn read_all(mut self) -> Result<Audio> {
        let mut channels = vec![Vec::new(); self.channels];
        loop {
            limits::SAMPLES
                .check(&self.path, self.frames.unwrap_or(self.frames_read).saturating_mul(self.channels))?;
            if self.read_into(&mut channels)? == 0 {
                break;
            }
        }
        if self.frames_read == 0 {
            return Err(Error::invalid(&self.path, "it holds no samples; export it again"));
        }
        for channel in &mut channels {
            channel.shrink_to_fit();
        }
        Ok(Audio { rate: self.rate, channels })
    }
}
