//! Reads RIFF, RIFX and RF64 WAV files. The crates that read WAV each refuse a third of real ones.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::encoding::Encoding;
use super::stream::{Chunks, Stream};
use crate::{Error, Result};

/// The ID of the chunk that makes a WAV file a preset.
pub(crate) const PRESET_CHUNK: [u8; 4] = *b"evnf";
/// Chunks other than the samples are read up to this size.
const MAX_CHUNK_BYTES: u64 = 1 << 24;
const PIECE_BYTES: usize = 1 << 16;
/// A size that stands in the `ds64` chunk, or that a program writing to a pipe never filled in.
const UNSTATED: u64 = u32::MAX as u64;

#[derive(Clone, Copy)]
struct ByteOrder {
    big_endian: bool,
}

impl ByteOrder {
    /// The unsigned number in `len` bytes at `at`, or 0 if they are not there.
    fn number(self, bytes: &[u8], at: usize, len: usize) -> u64 {
        let bytes = bytes.get(at..at + len).unwrap_or_default().iter();
        let shift_in = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        if self.big_endian { bytes.fold(0, shift_in) } else { bytes.rev().fold(0, shift_in) }
    }
}

#[derive(Default)]
struct Layout {
    format: Option<Vec<u8>>,
    /// Where the samples start, and how many bytes of them are claimed.
    data: Option<(u64, u64)>,
    chunks: Chunks,
}

pub(super) fn open<'a>(path: &Path, mut source: impl Read + Seek + 'a) -> Result<Stream<'a>> {
    let truncated = |detail: String| Error::Truncated { path: path.into(), detail };
    let length = source.seek(SeekFrom::End(0)).map_err(Error::reading(path))?;
    let header = bytes_at(&mut source, 0, 12).map_err(Error::reading(path))?;
    let riff = matches!(header.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64"));
    if !riff || header.get(8..12).is_some_and(|form| form != b"WAVE") {
        return Err(Error::invalid(path, "this is not a WAV file; export it as one"));
    }
    let order = ByteOrder { big_endian: header[3] == b'X' };
    let layout =
        walk(&mut source, order, length, order.number(&header, 4, 4)).map_err(Error::reading(path))?;
    let (Some(format), Some((start, claimed))) = (layout.format, layout.data) else {
        return Err(truncated("it ends before its format or its samples".into()));
    };
    let channels = order.number(&format, 2, 2) as usize;
    let rate = order.number(&format, 4, 4) as u32;
    let encoding = encoding(&format, order)
        .map_err(|problem| Error::invalid(path, format!("{problem}; export it as PCM or float")))?;
    let frame_bytes = channels.max(1) * encoding.bytes();
    let frames = usize::try_from(claimed / frame_bytes as u64).unwrap_or(usize::MAX);
    source.seek(SeekFrom::Start(start)).map_err(Error::reading(path))?;
    // Reported on the first read, so that the caller can refuse a size past its limits by name first.
    let mut missing = (claimed > length - start)
        .then(|| truncated(format!("it holds {} of {claimed} bytes of samples", length - start)));
    let name = path.to_owned();
    let mut left = frames;
    let mut bytes = Vec::new();
    let decode = move |samples: &mut Vec<f32>| {
        missing.take().map_or(Ok(()), Err)?;
        let piece = left.min(PIECE_BYTES.div_ceil(frame_bytes));
        bytes.resize(piece * frame_bytes, 0);
        source.read_exact(&mut bytes).map_err(Error::reading(&name))?;
        if order.big_endian {
            for sample in bytes.chunks_exact_mut(encoding.bytes()) {
                sample.reverse();
            }
        }
        encoding.decode(&bytes, samples);
        left -= piece;
        Ok(())
    };
    Ok(Stream { rate, channels, frames: Some(frames), chunks: layout.chunks, decode: Box::new(decode) })
}

fn bytes_at(source: &mut (impl Read + Seek), at: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.seek(SeekFrom::Start(at))?;
    source.take(len.min(MAX_CHUNK_BYTES)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Visits every chunk.
fn walk(
    source: &mut (impl Read + Seek),
    order: ByteOrder,
    length: u64,
    mut riff_size: u64,
) -> io::Result<Layout> {
    let mut layout = Layout::default();
    let mut at = 12_u64;
    let mut long_size = None;
    while at.saturating_add(8) <= length {
        let header = bytes_at(source, at, 8)?;
        let Some(id) =
            header.first_chunk::<4>().filter(|id| id.iter().all(|byte| (b' '..=b'~').contains(byte)))
        else {
            break;
        };
        let start = at + 8;
        let mut size = order.number(&header, 4, 4);
        match id {
            b"fmt " => {
                layout.format = Some(bytes_at(source, start, size)?).filter(|format| format.len() >= 16);
            }
            b"ds64" => {
                let sizes = bytes_at(source, start, size)?;
                riff_size = order.number(&sizes, 0, 8);
                long_size = Some(order.number(&sizes, 8, 8));
            }
            b"data" if layout.data.is_none() => {
                if size == UNSTATED {
                    layout.chunks.unfinished = long_size.is_none();
                    size = long_size.unwrap_or(length - start);
                }
                layout.data = Some((start, size));
            }
            b"LIST" => {
                let list = bytes_at(source, start, size)?;
                layout.chunks.keywords = info_tag(&list, b"IKEY", order).or(layout.chunks.keywords);
                layout.chunks.comment = info_tag(&list, b"ICMT", order).or(layout.chunks.comment);
            }
            &PRESET_CHUNK => layout.chunks.preset = Some(bytes_at(source, start, size)?),
            _ => {}
        }
        at = start.saturating_add(size);
        // Odd chunks are followed by a zero, which some programs forget.
        if size % 2 == 1
            && at < length
            && bytes_at(source, at, 1)?.first().is_some_and(|byte| !byte.is_ascii_alphabetic())
        {
            at += 1;
        }
    }
    // Some programs count the first eight bytes into the size.
    layout.chunks.unfinished |= riff_size.saturating_add(8) > length + 1 && riff_size != length;
    Ok(layout)
}

fn info_tag(list: &[u8], tag: &[u8; 4], order: ByteOrder) -> Option<String> {
    let mut rest = list.strip_prefix(b"INFO")?;
    loop {
        let size = order.number(rest, 4, 4) as usize;
        let text = rest.get(8..)?.get(..size)?;
        if rest.starts_with(tag) {
            return Some(String::from_utf8_lossy(text).trim_matches(['\0', ' ']).into());
        }
        rest = rest.get(8 + size + size % 2..)?;
    }
}

fn encoding(format: &[u8], order: ByteOrder) -> std::result::Result<Encoding, String> {
    let field = |at, len| order.number(format, at, len);
    let extensible = field(0, 2) == 0xFFFE;
    // The tag is the low half of the sub-format's first field, wherever the byte order puts that.
    let tag = if extensible { field(24, 2).max(field(26, 2)) } else { field(0, 2) };
    let bits = field(14, 2);
    let stated_bytes = field(12, 2) / field(2, 2).max(1);
    match (tag, stated_bytes.max(bits.div_ceil(8))) {
        (1, 1) => Ok(Encoding::U8),
        (1, 2) => Ok(Encoding::S16),
        (1, 3) => Ok(Encoding::S24),
        (1, 4) if bits == 24 && !extensible => Ok(Encoding::S24In32),
        (1, 4) => Ok(Encoding::S32),
        (3, 4) => Ok(Encoding::F32),
        (3, 8) => Ok(Encoding::F64),
        (1, _) => Err(format!("{bits}-bit integer samples are not supported (at most 32 bits)")),
        (3, _) => Err(format!("{bits}-bit float samples are not supported")),
        (6, _) => Err("the A-law telephone codec is not supported".into()),
        (7, _) => Err("the mu-law (u-law) telephone codec is not supported".into()),
        (2 | 0x11, _) => Err("the ADPCM codec is not supported".into()),
        (0x31, _) => Err("the GSM telephone codec is not supported".into()),
        _ => Err(format!("the codec with tag {tag:#06x} is not supported")),
    }
}
