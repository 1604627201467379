//! Threads and memory. The C allocator is replaced for the whole process, so the plugin's use of it
//! is seen from outside.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

use evenfield_tests::eventually;
use evenfield_tests::host::{MAX_BLOCK, PROCESSING, STEREO};
use evenfield_tests::signal::{noise, peak};

use crate::{alone_in_both_formats, stereo, with_gain};

static CALLS_ELSEWHERE: AtomicUsize = AtomicUsize::new(0);
static CALLS_IN_PROCESS: AtomicUsize = AtomicUsize::new(0);
/// Counted here, since glibc's own figure includes the freed blocks that it keeps for each thread.
static BYTES_IN_USE: AtomicIsize = AtomicIsize::new(0);

unsafe extern "C" {
    fn __libc_malloc(size: usize) -> *mut c_void;
    fn __libc_calloc(count: usize, size: usize) -> *mut c_void;
    fn __libc_realloc(old: *mut c_void, size: usize) -> *mut c_void;
    fn __libc_free(old: *mut c_void);
    fn __libc_memalign(alignment: usize, size: usize) -> *mut c_void;
}

/// Counts a call that gives up the block `old` and returns a new one. Either may be null.
unsafe fn counted(old: *mut c_void, call: impl FnOnce() -> *mut c_void) -> *mut c_void {
    if PROCESSING.get() { &CALLS_IN_PROCESS } else { &CALLS_ELSEWHERE }.fetch_add(1, Relaxed);
    // SAFETY: each block is glibc's, and alive when it is asked about.
    let bytes = |block| unsafe { libc::malloc_usable_size(block) } as isize;
    let freed = bytes(old);
    let new = call();
    BYTES_IN_USE.fetch_add(bytes(new) - freed, Relaxed);
    new
}

macro_rules! replaced {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty $body:block)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $kind),*) -> $result {
            // SAFETY: the arguments are passed on to glibc's own function.
            unsafe { $body }
        }
    )*};
}

replaced! {
    fn malloc(size: usize) -> *mut c_void { counted(null_mut(), || __libc_malloc(size)) }
    fn calloc(count: usize, size: usize) -> *mut c_void { counted(null_mut(), || __libc_calloc(count, size)) }
    fn realloc(old: *mut c_void, size: usize) -> *mut c_void { counted(old, || __libc_realloc(old, size)) }
    fn free(old: *mut c_void) -> () { counted(old, || { __libc_free(old); null_mut() }); }
    fn memalign(step: usize, size: usize) -> *mut c_void { counted(null_mut(), || __libc_memalign(step, size)) }
    fn aligned_alloc(step: usize, size: usize) -> *mut c_void { memalign(step, size) }
    fn posix_memalign(place: *mut *mut c_void, step: usize, size: usize) -> c_int {
        *place = memalign(step, size);
        if (*place).is_null() { libc::ENOMEM } else { 0 }
    }
}

fn bytes_in_use() -> isize {
    BYTES_IN_USE.load(Relaxed)
}

/// The threads that the plugin or nice-plug started. The test runner's are named after their tests.
fn plugin_threads() -> usize {
    let names = std::fs::read_dir("/proc/self/task")
        .unwrap()
        .filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("comm")).ok());
    names.filter(|name| name.starts_with("evenfield") || name.contains("worker")).count()
}

fn open_and_close(rounds: usize) {
    alone_in_both_formats(|studio| {
        studio.install(&stereo(1));
        let round = || {
            let mut hosts: Vec<_> = (0..20).map(|_| studio.open(STEREO)).collect();
            for host in &mut hosts {
                host.play(&noise(1, 2, 100));
            }
            hosts
        };
        let hosts = round();
        // A thread takes its name only once it runs.
        assert!(eventually(|| plugin_threads() >= 20), "{} threads", plugin_threads());
        drop(hosts);
        let before = bytes_in_use();
        for _ in 0..rounds {
            round();
        }
        assert!(eventually(|| plugin_threads() == 0), "{} threads are left", plugin_threads());
        assert!(bytes_in_use() < before + 200_000, "{} bytes more", bytes_in_use() - before);
    });
}

#[test]
fn twenty_instances_leave_no_thread_or_memory_behind() {
    open_and_close(2);
}

#[test]
#[ignore = "takes a minute; CI runs it on the release bundles"]
fn nor_when_opened_a_hundred_times() {
    open_and_close(100);
}

fn play_for(seconds: usize) {
    alone_in_both_formats(|studio| {
        studio.install(&stereo(1));
        let before_opening = CALLS_ELSEWHERE.load(Relaxed);
        let mut host = studio.open(STEREO);
        let signal = noise(1, 2, MAX_BLOCK);
        let mut rng = fastrand::Rng::with_seed(1);
        assert!(
            CALLS_ELSEWHERE.load(Relaxed) > before_opening + 200,
            "the plugin's allocations are not seen"
        );
        let mut settled_bytes = Vec::new();
        for part in 0..40 {
            studio.install(&if part % 2 == 0 { with_gain(0.5) } else { stereo(part) });
            std::thread::sleep(std::time::Duration::from_millis(100));
            let mut frames_left = seconds * 48_000 / 40;
            while frames_left > 0 {
                if rng.u8(..50) == 0 {
                    let name = rng
                        .choice([
                            "Bypass",
                            "Compare",
                            "Output Gain",
                            "Correct Renders",
                            "Report Delay",
                            "Bass",
                            "Treble",
                        ])
                        .unwrap();
                    host.set(name, rng.u8(..2).into());
                }
                let frames = rng.usize(1..=MAX_BLOCK).min(frames_left);
                let mut block: Vec<Vec<f32>> =
                    signal.iter().map(|channel| channel[..frames].to_vec()).collect();
                host.process(&mut block);
                assert!(peak(&block[0]) < 2.0);
                frames_left -= frames;
            }
            settled_bytes.push(bytes_in_use());
        }
        assert_eq!(CALLS_IN_PROCESS.load(Relaxed), 0, "the audio thread allocated or freed");
        // A count may fall in the middle of a reload, with a filter too few or too many.
        let median = |parts: &[isize]| {
            let mut parts = parts.to_vec();
            parts.sort_unstable();
            parts[parts.len() / 2]
        };
        assert!(median(&settled_bytes[30..]) < median(&settled_bytes[2..12]) + 500_000, "{settled_bytes:?}");
    });
}

#[test]
fn random_blocks_reloads_and_parameter_changes_never_allocate_on_the_audio_thread() {
    play_for(20);
}

#[test]
#[ignore = "takes a minute; CI runs it on the release bundles"]
fn nor_does_an_hour_of_them() {
    play_for(3600);
}
