//! Reads FLAC, AIFF and what phones record through Symphonia.

use std::fs::File;
use std::path::Path;

use symphonia::core::codecs::audio::AudioDecoderOptions;
use symphonia::core::errors::Error as Failure;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;

use super::stream::{Chunks, Damage, Stream};
use crate::{Error, Result};

fn explain(path: &Path, failure: Failure) -> Error {
    match failure {
        Failure::IoError(source) if source.kind() == std::io::ErrorKind::UnexpectedEof => {
            Error::Truncated { path: path.into(), detail: "it ends in the middle of its data".into() }
        }
        Failure::IoError(source) => Error::reading(path)(source),
        other => Error::invalid(path, format!("cannot decode it ({other}); export it as WAV")),
    }
}

pub(super) fn open(
    path: &Path,
    file: File,
    has_exact_length: bool,
    damage: Damage,
) -> Result<Stream<'static>> {
    let stream = MediaSourceStream::new(Box::new(file), MediaSourceStreamOptions::default());
    let probed = symphonia::default::get_probe().probe(
        &Hint::new(),
        stream,
        FormatOptions::default(),
        MetadataOptions::default(),
    );
    let mut format = probed.map_err(|failure| explain(path, failure))?;
    let track = format.default_track(TrackType::Audio);
    let Some((track, codec)) = track.and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
    else {
        return Err(Error::invalid(path, "it holds no audio; export it as WAV"));
    };
    // The others' lengths are estimates, or count the encoder's padding.
    let frames =
        track.num_frames.and_then(|frames| usize::try_from(frames).ok()).filter(|_| has_exact_length);
    let id = track.id;
    let decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &AudioDecoderOptions::default());
    let mut decoder = decoder.map_err(|failure| explain(path, failure))?;
    let name = path.to_owned();
    // Some containers leave the rate and the channels to the stream, so its first piece is decoded at once.
    let mut next = move |samples: &mut Vec<f32>| {
        while let Some(packet) = format.next_packet().map_err(|failure| explain(&name, failure))? {
            if packet.track_id == id {
                let piece = match decoder.decode(&packet) {
                    Err(Failure::DecodeError(_) | Failure::IoError(_)) if damage == Damage::IsSkipped => {
                        continue;
                    }
                    decoded => decoded.map_err(|failure| explain(&name, failure))?,
                };
                samples.resize(piece.samples_interleaved(), 0.0);
                piece.copy_to_slice_interleaved(&mut samples[..]);
                if !samples.is_empty() {
                    return Ok(Some((piece.spec().rate(), piece.spec().channels().count())));
                }
            }
        }
        Ok::<_, Error>(None)
    };
    let mut first = Vec::new();
    let (rate, channels) = next(&mut first)?
        .ok_or_else(|| Error::Truncated { path: path.into(), detail: "it holds no samples".into() })?;
    let name = path.to_owned();
    let decode = move |samples: &mut Vec<f32>| {
        *samples = std::mem::take(&mut first);
        if samples.is_empty() && next(samples)?.is_some_and(|found| found != (rate, channels)) {
            return Err(Error::invalid(&name, "its rate or channels change part way; export it as WAV"));
        }
        Ok(())
    };
    Ok(Stream { rate, channels, frames, chunks: Chunks::default(), decode: Box::new(decode) })
}
