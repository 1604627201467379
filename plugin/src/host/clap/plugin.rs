//! A CLAP plugin that forwards to nice-plug's. That writes no constant masks, and says nothing when the tail
//! changes.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering::Relaxed};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::audio_ports::clap_plugin_audio_ports;
use clap_sys::ext::audio_ports_config::clap_plugin_audio_ports_config;
use clap_sys::ext::gui::clap_plugin_gui;
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::process::{CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::wrapper::clap::{clap_host, clap_plugin};

use super::events::{self, Screened};
use crate::host::block::{Block, Channels, MOST_BUSES};
use crate::host::stage::{Stage, Work};
use crate::instance::Instance;

/// The host, which outlives its plugins and may be asked for its extensions from any thread.
#[derive(Clone, Copy)]
pub struct Host(*const clap_host);

// SAFETY: see the type's description.
unsafe impl Send for Host {}
// SAFETY: see the type's description.
unsafe impl Sync for Host {}

impl Host {
    /// # Safety
    /// `T` is the table of the extension `id`, and the plugin's `init` has begun.
    pub unsafe fn extension<T>(self, id: &CStr) -> Option<&'static T> {
        // SAFETY: as the caller promises.
        unsafe { (*self.0).get_extension?(self.0, id.as_ptr()).cast::<T>().as_ref() }
    }

    fn name(self) -> String {
        // SAFETY: the host is alive, and its name is null or a C string.
        let name = unsafe {
            self.0.as_ref().filter(|host| !host.name.is_null()).map(|host| CStr::from_ptr(host.name))
        };
        name.map(|name| name.to_string_lossy().into()).unwrap_or_default()
    }

    fn mark_dirty(self) {
        // SAFETY: only the editor leads here, on the main thread.
        unsafe {
            self.extension::<clap_host_state>(CLAP_EXT_STATE)
                .and_then(|state| state.mark_dirty)
                .map(|mark| mark(self.0))
        };
    }
}

/// nice-plug's tables with an entry replaced. Its functions differ by variant, so each plugin has its own.
#[derive(Default)]
pub struct Amended {
    pub gui: OnceLock<clap_plugin_gui>,
    pub params: OnceLock<clap_plugin_params>,
    pub state: OnceLock<clap_plugin_state>,
    pub ports: OnceLock<clap_plugin_audio_ports>,
    pub configs: OnceLock<clap_plugin_audio_ports_config>,
}

/// What the host's `clap_plugin` pointer points to.
#[repr(C)]
pub struct Plugin {
    /// nice-plug's table with some entries replaced. Its functions find their state through `plugin_data`.
    table: clap_plugin,
    original: clap_plugin,
    pub instance: Instance,
    pub host: Host,
    pub further_buses: usize,
    pub amended: Amended,
    pub stage: Stage,
    host_tail: AtomicPtr<clap_host_tail>,
    /// The tail that the host last read or was told of.
    pub known_tail_frames: AtomicU32,
}

impl Plugin {
    pub fn create(
        original: clap_plugin,
        instance: Instance,
        host: *const clap_host,
        further_buses: usize,
        get_extension: unsafe extern "C" fn(*const clap_plugin, *const c_char) -> *const c_void,
    ) -> *const clap_plugin {
        let host = Host(host);
        instance.link.name_format("CLAP");
        instance.link.name_host(&host.name());
        let get_extension = Some(get_extension);
        drop(instance.link.mark_dirty.set(Box::new(move || host.mark_dirty())));
        let table = clap_plugin {
            init: Some(init),
            activate: Some(activate),
            destroy: Some(destroy),
            process: Some(process),
            get_extension,
            ..original
        };
        let (amended, stage, host_tail, known_tail_frames) = Default::default();
        Box::into_raw(Box::new(Self {
            table,
            original,
            instance,
            host,
            further_buses,
            amended,
            stage,
            host_tail,
            known_tail_frames,
        }))
        .cast()
    }

    /// # Safety
    /// `plugin` came from [`Self::create`], and has not been destroyed.
    pub unsafe fn at<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: as the caller promises.
        unsafe { &*plugin.cast() }
    }

    /// Gives nice-plug parameter changes that come with no audio.
    ///
    /// # Safety
    /// Each list is null or alive, and no block is being processed.
    pub unsafe fn flush(&self, changes: *const clap_input_events, edits: *const clap_output_events) {
        // SAFETY: as the caller promises.
        unsafe {
            if let Some(flush) =
                self.original::<clap_plugin_params>(CLAP_EXT_PARAMS).and_then(|params| params.flush)
            {
                flush(&self.table, Screened::new(changes, 0).list(), events::usable(edits));
            }
        }
    }

    /// One of nice-plug's extensions.
    ///
    /// # Safety
    /// `T` is the table of the extension `id`.
    pub unsafe fn original<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: as the caller promises.
        unsafe { self.original.get_extension?(&self.table, id.as_ptr()).cast::<T>().as_ref() }
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes a live plugin.
    unsafe {
        let this = Plugin::at(plugin);
        if let Some(tail) = this.host.extension::<clap_host_tail>(CLAP_EXT_TAIL) {
            this.host_tail.store(std::ptr::from_ref(tail).cast_mut(), Relaxed);
        }
        this.original.init.is_some_and(|init| init(plugin))
    }
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate: f64,
    least_frames: u32,
    most_frames: u32,
) -> bool {
    // SAFETY: the host passes a live plugin.
    unsafe {
        let this = Plugin::at(plugin);
        let activate = || {
            this.original.activate.is_some_and(|activate| activate(plugin, rate, least_frames, most_frames))
        };
        this.stage.activate(&this.instance, activate)
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host gives back, once, what `create` returned.
    unsafe {
        let this = Box::from_raw(plugin.cast::<Plugin>().cast_mut());
        if let Some(destroy) = this.original.destroy {
            destroy(&this.original);
        }
    }
}

unsafe extern "C" fn process(plugin: *const clap_plugin, data: *const clap_process) -> clap_process_status {
    // SAFETY: the host passes a live plugin. Whatever else it passes is null, or as long as it says.
    unsafe {
        let this = Plugin::at(plugin);
        let Some((data, forward)) = data.as_ref().zip(this.original.process) else {
            return CLAP_PROCESS_ERROR;
        };
        let channels =
            |port: &clap_audio_buffer| Channels { pointers: port.data32, count: port.channel_count as usize };
        let input = data
            .audio_inputs
            .as_ref()
            .filter(|_| data.audio_inputs_count > 0)
            .map_or(Channels::NONE, channels);
        let given =
            if data.audio_outputs.is_null() { 0 } else { MOST_BUSES.min(data.audio_outputs_count as usize) };
        let outputs = (0..given).map(|index| channels(&*data.audio_outputs.add(index)));
        let block = Block::new(data.frames_count as usize, input, outputs);
        this.stage.play(&this.instance, &block, |work| {
            let Work::Audio { buses, frames, is_first } = work else {
                this.flush(data.in_events, data.out_events);
                return true;
            };
            let mut ports: [clap_audio_buffer; MOST_BUSES] = std::mem::zeroed();
            for (port, bus) in ports.iter_mut().zip(buses) {
                port.data32 = bus.pointers;
                port.channel_count = bus.count as u32;
            }
            let input = ports[0];
            let changes = Screened::new(if is_first { data.in_events } else { null() }, frames);
            let staged = clap_process {
                steady_time: -1,
                frames_count: frames as u32,
                transport: null(),
                audio_inputs: &input,
                audio_outputs: ports.as_mut_ptr(),
                audio_inputs_count: 1,
                audio_outputs_count: buses.len() as u32,
                in_events: changes.list(),
                out_events: events::usable(data.out_events),
            };
            forward(plugin, &staged) != CLAP_PROCESS_ERROR
        });
        for index in 0..given {
            (*data.audio_outputs.add(index)).constant_mask = block.silent(index);
        }
        let link = &this.instance.link;
        let tail_frames = link.tail_frames();
        if this.known_tail_frames.swap(tail_frames, Relaxed) != tail_frames {
            let changed = this.host_tail.load(Relaxed).as_ref().and_then(|tail| tail.changed);
            if let Some(changed) = changed {
                changed(this.host.0);
            }
        }
        CLAP_PROCESS_CONTINUE
    }
}
