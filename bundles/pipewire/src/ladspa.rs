//! LADSPA's interface, which is one C struct. There is a plugin for each number of inputs and outputs.

use std::ffi::{CString, c_char, c_int, c_ulong, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use evenfield_playback::MAX_CHANNELS;
use evenfield_preset::system::{MOST_INPUTS, ladspa_label};

use crate::instance::Instance;
use crate::route::{self, Shape};

const HARD_REAL_TIME: c_int = 0x4;
const AUDIO_INPUT: c_int = 0x1 | 0x8;
const AUDIO_OUTPUT: c_int = 0x2 | 0x8;

type Handle = *mut c_void;

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct RangeHint {
    kind: c_int,
    bounds: [f32; 2],
}

#[repr(C)]
pub struct Descriptor {
    unique_id: c_ulong,
    label: *const c_char,
    properties: c_int,
    name: *const c_char,
    maker: *const c_char,
    copyright: *const c_char,
    port_count: c_ulong,
    port_kinds: *const c_int,
    port_names: *const *const c_char,
    port_hints: *const RangeHint,
    /// The number of inputs.
    implementation_data: *mut c_void,
    instantiate: unsafe extern "C" fn(*const Descriptor, c_ulong) -> Handle,
    connect_port: unsafe extern "C" fn(Handle, c_ulong, *mut f32),
    activate: unsafe extern "C" fn(Handle),
    run: unsafe extern "C" fn(Handle, c_ulong),
    run_adding: Option<unsafe extern "C" fn(Handle, c_ulong)>,
    set_run_adding_gain: Option<unsafe extern "C" fn(Handle, f32)>,
    deactivate: Option<unsafe extern "C" fn(Handle)>,
    cleanup: unsafe extern "C" fn(Handle),
}

// SAFETY: its pointers lead to data that is never changed or freed.
unsafe impl Sync for Descriptor {}
// SAFETY: as above.
unsafe impl Send for Descriptor {}

fn leaked(text: String) -> *const c_char {
    CString::new(text).unwrap_or_default().into_raw()
}

static DESCRIPTORS: LazyLock<Vec<Descriptor>> = LazyLock::new(|| {
    let output_names: Vec<_> = (1..=MAX_CHANNELS).map(|number| leaked(format!("Out{number}"))).collect();
    let hints = vec![RangeHint::default(); MOST_INPUTS + MAX_CHANNELS].leak();
    let mut descriptors = Vec::new();
    for inputs in 1..=MOST_INPUTS {
        // A plugin with fewer outputs uses only the start of these.
        let input_names = (1..=inputs).map(|number| leaked(format!("In{number}")));
        let names = input_names.chain(output_names.iter().copied()).collect::<Vec<_>>().leak();
        let kinds = [vec![AUDIO_INPUT; inputs], vec![AUDIO_OUTPUT; MAX_CHANNELS]].concat().leak();
        for outputs in 1..=MAX_CHANNELS {
            descriptors.push(Descriptor {
                unique_id: descriptors.len() as c_ulong + 1,
                label: leaked(ladspa_label(inputs, outputs)),
                properties: HARD_REAL_TIME,
                name: c"Evenfield".as_ptr(),
                maker: c"Evenfield".as_ptr(),
                copyright: c"MIT".as_ptr(),
                port_count: (inputs + outputs) as c_ulong,
                port_kinds: kinds.as_ptr(),
                port_names: names.as_ptr(),
                port_hints: hints.as_ptr(),
                implementation_data: std::ptr::without_provenance_mut(inputs),
                instantiate,
                connect_port,
                activate,
                run,
                run_adding: None,
                set_run_adding_gain: None,
                deactivate: None,
                cleanup,
            });
        }
    }
    descriptors
});

/// The library's one entry point. Loading it starts the route, so that it reports while nothing plays.
#[unsafe(no_mangle)]
pub extern "C" fn ladspa_descriptor(index: c_ulong) -> *const Descriptor {
    let descriptor = catch_unwind(|| {
        route::start();
        DESCRIPTORS.get(index as usize)
    });
    descriptor.ok().flatten().map_or(std::ptr::null(), std::ptr::from_ref)
}

unsafe extern "C" fn instantiate(descriptor: *const Descriptor, rate: c_ulong) -> Handle {
    // SAFETY: the host passes one of our descriptors.
    let descriptor = unsafe { &*descriptor };
    let inputs = descriptor.implementation_data.addr();
    #[cfg_attr(windows, expect(clippy::unnecessary_cast, reason = "a C long has 32 bits there"))]
    let shape = Shape { inputs, outputs: descriptor.port_count as usize - inputs, rate: rate as u32 };
    catch_unwind(|| Box::into_raw(Box::new(Instance::new(shape))).cast()).unwrap_or(std::ptr::null_mut())
}

/// # Safety
/// The handle must be one that `instantiate` gave, and no other call may be using it.
unsafe fn with_instance(handle: Handle, work: impl FnOnce(&mut Instance)) {
    // SAFETY: as the caller promises.
    let Some(instance) = (unsafe { handle.cast::<Instance>().as_mut() }) else { return };
    if catch_unwind(AssertUnwindSafe(|| work(instance))).is_err() {
        instance.fail();
    }
}

unsafe extern "C" fn connect_port(handle: Handle, port: c_ulong, samples: *mut f32) {
    // SAFETY: LADSPA makes one call at a time on each instance.
    unsafe { with_instance(handle, |instance| instance.connect(port as usize, samples)) };
}

unsafe extern "C" fn activate(handle: Handle) {
    // SAFETY: as in `connect_port`.
    unsafe { with_instance(handle, Instance::reset) };
}

unsafe extern "C" fn run(handle: Handle, frames: c_ulong) {
    // SAFETY: as in `connect_port`, and the host has connected each port to that many samples.
    unsafe { with_instance(handle, |instance| instance.run(frames as usize)) };
}

unsafe extern "C" fn cleanup(handle: Handle) {
    if !handle.is_null() {
        // SAFETY: the handle is from `instantiate`, and is never used again.
        drop(catch_unwind(AssertUnwindSafe(|| drop(unsafe { Box::from_raw(handle.cast::<Instance>()) }))));
    }
}
