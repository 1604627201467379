//! The player's threads, and the handle that the caller has on them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use evenfield_playback::{Handoff, Poller, channels_in};

use super::controls::Controls;
use super::output::Output;
use super::programme::{BLOCK_FRAMES, Programme, ProgrammeSender};
use super::song::{Piece, Song, Stream};
use crate::{Error, Result};

/// So many pieces are read ahead, which is about half a second.
const PIECES_AHEAD: usize = 6;
const PAUSE: Duration = Duration::from_millis(4);
const BETWEEN_CHECKS: Duration = Duration::from_millis(250);

/// The frames that wait for a device.
pub trait Queue: Send {
    /// Whether enough is waiting for now.
    fn is_full(&self) -> bool;

    /// Whether all has been played.
    fn is_empty(&self) -> bool;

    /// Adds a short block, with a channel for each of the sound card's outputs from the first on.
    fn push(&mut self, channels: &[Vec<f32>]);
}

/// An open device. It stays on the thread that opened it.
pub struct Outlet {
    /// The rate at which it plays.
    pub rate: u32,
    /// Its queue.
    pub queue: Box<dyn Queue>,
    /// Fails once it has been unplugged, or the system has put another in its place. It holds the device open.
    pub check: Box<dyn FnMut() -> Result<()>>,
}

/// What the sound is to do, once it has faded out.
#[derive(Clone, Copy)]
enum AfterFade {
    Seek(f64),
    End,
}

#[derive(Default)]
struct State {
    controls: Controls,
    after_fade: Option<AfterFade>,
    at_s: f64,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    /// The device's callback watches it too.
    stop: Arc<AtomicBool>,
    handoff: Arc<Handoff>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

/// A song that is playing. Dropping it silences the device at once, and closes it.
pub struct Player {
    shared: Arc<Shared>,
    programmes: Option<Sender<Programme>>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Player {
    /// Plays from a time on. `open` is given the preset's rate, the number of outputs, and a flag that must silence
    /// the device once it is set.
    pub fn start(
        song: Song,
        from_s: f64,
        programme: Programme,
        controls: Controls,
        open: impl FnOnce(u32, usize, Arc<AtomicBool>) -> Result<Outlet> + Send + 'static,
    ) -> Self {
        let state = Mutex::new(State { controls, at_s: from_s, ..State::default() });
        let shared = Arc::new(Shared { state, ..Shared::default() });
        let (programmes, changes) = channel();
        let own = shared.clone();
        let thread = std::thread::spawn(move || {
            let outlet = open(programme.rate(), programme.card_width(), own.stop.clone())?;
            hold(outlet, &song, &programme, &changes, &own)
        });
        Self { shared, programmes: Some(programmes), thread: Some(thread) }
    }

    /// Crossfades to another programme with the same wiring.
    pub fn change_to(&self, programme: Programme) {
        if let Some(programmes) = &self.programmes {
            // A player that has ended says why when it is asked.
            drop(programmes.send(programme));
        }
    }

    /// Takes effect within the length of the queue.
    pub fn set(&self, controls: Controls) {
        self.shared.lock().controls = controls;
    }

    /// Fades out, and goes on from a time.
    pub fn seek(&self, seconds: f64) {
        let mut state = self.shared.lock();
        state.after_fade = Some(AfterFade::Seek(seconds));
        state.at_s = seconds;
    }

    /// Fades out, and ends.
    pub fn pause(&self) {
        self.shared.lock().after_fade = Some(AfterFade::End);
    }

    /// Silences the device at once. Dropping does so too, but also waits for the device to close.
    #[doc(hidden)]
    pub fn silence(&self) {
        self.shared.stop.store(true, Ordering::Relaxed);
    }

    /// The level that it has reached, as a gain against the song. None until it has played.
    #[doc(hidden)]
    pub fn reached_level(&self) -> Option<f32> {
        Some(self.shared.handoff.reached_level()).filter(|level| level.is_finite())
    }

    /// How far into the song it is.
    pub fn position_s(&self) -> f64 {
        self.shared.lock().at_s
    }

    /// The song's channels that have had sound since the last call, and that no speaker plays, from 0.
    #[doc(hidden)]
    pub fn take_lost_channels(&self) -> Vec<usize> {
        channels_in(self.shared.handoff.take_lost_inputs()).collect()
    }

    /// How it has ended, once. None while it plays.
    pub fn outcome(&mut self) -> Option<Result<()>> {
        let joined = self.thread.take_if(|thread| thread.is_finished())?.join();
        Some(joined.unwrap_or_else(|_| Err(bug())))
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.silence();
        self.programmes = None;
        if let Some(thread) = self.thread.take() {
            drop(thread.join());
        }
    }
}

fn bug() -> Error {
    Error::Failed("Evenfield's player has a bug; please report it".into())
}

/// Watches the device and prepares programmes, for as long as the song plays.
fn hold(
    outlet: Outlet,
    song: &Song,
    first: &Programme,
    changes: &Receiver<Programme>,
    shared: &Arc<Shared>,
) -> Result<()> {
    let Outlet { rate, mut queue, mut check } = outlet;
    let mut programmes =
        ProgrammeSender::new(evenfield_playback::Sender::new(shared.handoff.clone()), first, rate)?;
    let output = Output::new(shared.handoff.clone(), first, rate, shared.lock().controls);
    let reading = |from_s: f64| Reading::start(song.clone(), first.inputs(), rate, from_s, shared.clone());
    std::thread::scope(|scope| {
        let feeding = scope.spawn(|| feed(output, &reading, &mut *queue, shared));
        let mut watch = || {
            let mut checked_at = Instant::now();
            while !feeding.is_finished() {
                match changes.recv_timeout(Poller::PAUSE) {
                    Ok(programme) => programmes.change_to(&changes.try_iter().last().unwrap_or(programme))?,
                    Err(RecvTimeoutError::Timeout) => programmes.poll()?,
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                shared.handoff.free_retired();
                if checked_at.elapsed() >= BETWEEN_CHECKS {
                    check()?;
                    checked_at = Instant::now();
                }
            }
            Ok(())
        };
        let watched = watch();
        shared.stop.store(true, Ordering::Relaxed);
        watched.and(feeding.join().unwrap_or_else(|_| Err(bug())))
    })
}

/// A thread that reads the song ahead. It ends when this is dropped.
struct Reading {
    pieces: Receiver<Result<Piece>>,
    is_unwanted: Arc<AtomicBool>,
}

impl Reading {
    fn start(song: Song, inputs: usize, rate: u32, from_s: f64, shared: Arc<Shared>) -> Self {
        let (sender, pieces) = sync_channel(PIECES_AHEAD);
        let is_unwanted = Arc::new(AtomicBool::new(false));
        let flag = is_unwanted.clone();
        std::thread::spawn(move || {
            let read = || {
                let mut stream = Stream::open(&song, inputs, rate)?;
                stream.skip_to(from_s, &flag)?;
                loop {
                    let is_looping = shared.lock().controls.is_looping;
                    let is_taken =
                        stream.next(is_looping)?.is_some_and(|piece| sender.send(Ok(piece)).is_ok());
                    if !is_taken {
                        return Ok(());
                    }
                }
            };
            if let Err(error) = read() {
                drop(sender.send(Err(error)));
            }
        });
        Self { pieces, is_unwanted }
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.is_unwanted.store(true, Ordering::Relaxed);
    }
}

/// Keeps the queue full, until the song has rung out or is ended.
fn feed(
    mut output: Output,
    start_reading: &(dyn Fn(f64) -> Reading + Sync),
    queue: &mut dyn Queue,
    shared: &Shared,
) -> Result<()> {
    let from_s = shared.lock().at_s;
    let mut reading = start_reading(from_s);
    let mut piece = Piece { channels: Vec::new(), at_s: from_s };
    let mut played = 0;
    let mut is_ringing_out = false;
    while !shared.is_stopped() {
        let mut state = shared.lock();
        match state.after_fade.take_if(|_| output.is_silent()) {
            Some(AfterFade::End) => break,
            Some(AfterFade::Seek(seconds)) => {
                reading = start_reading(seconds);
                output.forget();
                played = usize::MAX;
                is_ringing_out = false;
            }
            None => {}
        }
        let controls = state.controls;
        let is_fading_out = state.after_fade.is_some();
        drop(state);

        let frames = piece.channels.first().map_or(0, Vec::len);
        if queue.is_full() {
            std::thread::sleep(PAUSE);
        } else if played < frames {
            let block = played..frames.min(played + BLOCK_FRAMES);
            let input: Vec<&[f32]> = piece.channels.iter().map(|channel| &channel[block.clone()]).collect();
            queue.push(&output.play(&input, controls, if is_fading_out { 0.0 } else { 1.0 }));
            played = block.end;
        } else if is_ringing_out {
            shared.lock().at_s = 0.0;
            break;
        } else {
            piece = match reading.pieces.recv_timeout(PAUSE) {
                Ok(next) => next?,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => {
                    is_ringing_out = true;
                    Piece { channels: vec![vec![0.0; output.tail_frames()]; piece.channels.len()], ..piece }
                }
            };
            played = 0;
            let mut state = shared.lock();
            if state.after_fade.is_none() {
                state.at_s = piece.at_s;
            }
        }
    }
    while !queue.is_empty() && !shared.is_stopped() {
        std::thread::sleep(PAUSE);
    }
    Ok(())
}
