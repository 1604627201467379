//! Plays one filter, and hands over to the next with no click.

use crate::Error;
use crate::denormals::FlushDenormals;
use crate::filter::Filter;
use crate::head::MAX_CHUNK;
use crate::history::History;
use crate::plan::MAX_SIZE;

/// The second filter, if there is one.
enum Other {
    None,
    /// The new filter is processing the input's history, and is not heard yet.
    Waking {
        filter: Box<Filter>,
        fade_frames: usize,
    },
    Fading {
        filter: Box<Filter>,
        fade_frames: usize,
        done_frames: usize,
    },
    /// Replaced, and waiting to be taken away.
    Retired(Box<Filter>),
}

/// The real-time engine. Only its constructors allocate.
pub struct Convolver {
    history: History,
    max_taps: usize,
    current: Box<Filter>,
    other: Other,
}

impl Convolver {
    /// Plays `filter`, remembering just enough input for it.
    pub fn new(filter: Filter) -> Self {
        let history = History::new(filter.inputs(), filter.taps() + 2 * filter.largest() + 4 * MAX_CHUNK);
        Self { history, max_taps: 0, current: Box::new(filter), other: Other::None }
    }

    /// Plays `filter`, remembering enough input to [swap](Self::swap) to any of up to `max_taps` taps.
    pub fn swappable(filter: Filter, max_taps: usize) -> Self {
        let max_taps = max_taps.max(filter.taps());
        // A waking stage reads up to two partitions further back than its taps, while time moves on.
        let history = History::new(filter.inputs(), max_taps + 4 * max_taps.clamp(MAX_CHUNK, MAX_SIZE));
        Self { history, max_taps, current: Box::new(filter), other: Other::None }
    }

    /// The filter that is playing, or fading out.
    pub fn filter(&self) -> &Filter {
        &self.current
    }

    /// Starts to replace the filter.
    ///
    /// The new one first catches up with the past input, a little in each call. Then frame `n` of the
    /// fade holds `(n + 1) / fade_frames` of it. The filter comes back as the error if its shape
    /// differs, if it is too long, or if the last swap has not ended with [`Self::take_retired`].
    pub fn swap(&mut self, mut filter: Box<Filter>, fade_frames: usize) -> Result<(), Box<Filter>> {
        let same_shape =
            (filter.inputs(), filter.outputs()) == (self.current.inputs(), self.current.outputs());
        if !same_shape || filter.taps() > self.max_taps || !matches!(self.other, Other::None) {
            return Err(filter);
        }
        filter.join(self.history.now());
        self.other = Other::Waking { filter, fade_frames: fade_frames.max(1) };
        Ok(())
    }

    /// Whether a new filter is still catching up or fading in.
    pub fn is_swapping(&self) -> bool {
        matches!(self.other, Other::Waking { .. } | Other::Fading { .. })
    }

    /// How many frames of the fade have been played, during one.
    pub fn faded_frames(&self) -> Option<usize> {
        match self.other {
            Other::Fading { done_frames, .. } => Some(done_frames),
            _ => None,
        }
    }

    /// The filter that a finished swap replaced. Drop it on another thread.
    pub fn take_retired(&mut self) -> Option<Box<Filter>> {
        match std::mem::replace(&mut self.other, Other::None) {
            Other::Retired(filter) => Some(filter),
            other => {
                self.other = other;
                None
            }
        }
    }

    /// Forgets all input and ends any swap at once. It takes no longer for a long filter.
    pub fn reset(&mut self) {
        self.finish_swap();
        self.history.reset();
        self.current.reset();
    }

    /// Filters one block of any length. Samples that are not finite, or beyond 1e18, count as zero.
    pub fn process<I: AsRef<[f32]>, O: AsMut<[f32]>>(
        &mut self,
        inputs: &[I],
        outputs: &mut [O],
    ) -> Result<(), Error> {
        let frames = outputs.first_mut().map_or(0, |output| output.as_mut().len());
        let shape = (self.current.inputs(), self.current.outputs());
        if (inputs.len(), outputs.len()) != shape
            || inputs.iter().any(|input| input.as_ref().len() != frames)
            || outputs.iter_mut().any(|output| output.as_mut().len() != frames)
        {
            return Err(Error::Buffers { inputs: shape.0, outputs: shape.1 });
        }
        let _flush = FlushDenormals::new();
        let mut done = 0;
        while done < frames {
            let chunk = self.chunk_limit().min(frames - done);
            self.history.push(inputs, done, chunk);
            self.process_chunk(chunk);
            for (output, result) in outputs.iter_mut().zip(self.current.chunk()) {
                output.as_mut()[done..done + chunk].copy_from_slice(&result[..chunk]);
            }
            if matches!(self.other, Other::Fading { fade_frames, done_frames, .. } if done_frames >= fade_frames)
            {
                self.finish_swap();
            }
            done += chunk;
        }
        Ok(())
    }

    fn chunk_limit(&self) -> usize {
        let limit = self.current.chunk_limit(self.history.now());
        match &self.other {
            Other::Waking { filter, .. } | Other::Fading { filter, .. } => {
                limit.min(filter.chunk_limit(self.history.now()))
            }
            Other::None | Other::Retired(_) => limit,
        }
    }

    /// Leaves the result in the current filter's chunk.
    fn process_chunk(&mut self, frames: usize) {
        self.current.process(&self.history, frames);
        match &mut self.other {
            Other::Waking { filter, .. } => {
                if filter.wake(&self.history, frames) {
                    self.other = match std::mem::replace(&mut self.other, Other::None) {
                        Other::Waking { filter, fade_frames } => {
                            Other::Fading { filter, fade_frames, done_frames: 0 }
                        }
                        other => other,
                    };
                }
            }
            Other::Fading { filter, fade_frames, done_frames } => {
                filter.process(&self.history, frames);
                let (left, step) = ((*fade_frames - *done_frames - 1) as f32, 1.0 / *fade_frames as f32);
                for (old, new) in self.current.chunk().iter_mut().zip(&*filter.chunk()) {
                    for ((old, new), n) in old[..frames].iter_mut().zip(new).zip(0..) {
                        *old = new + (*old - new) * ((left - n as f32).max(0.0) * step);
                    }
                }
                *done_frames += frames;
            }
            Other::None | Other::Retired(_) => {}
        }
    }

    fn finish_swap(&mut self) {
        self.other = match std::mem::replace(&mut self.other, Other::None) {
            Other::Waking { filter, .. } | Other::Fading { filter, .. } => {
                Other::Retired(std::mem::replace(&mut self.current, filter))
            }
            other => other,
        };
    }
}
