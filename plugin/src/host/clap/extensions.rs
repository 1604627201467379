//! The CLAP extensions that are answered here before, or instead of, nice-plug.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::audio_ports_activation::{
    CLAP_EXT_AUDIO_PORTS_ACTIVATION, clap_plugin_audio_ports_activation,
};
use clap_sys::ext::audio_ports_config::{
    CLAP_EXT_AUDIO_PORTS_CONFIG, clap_audio_ports_config, clap_plugin_audio_ports_config,
};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui, clap_plugin_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::surround::{
    CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT, CLAP_PORT_SURROUND, clap_plugin_surround,
};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::stream::clap_istream;
use nice_plug::wrapper::clap::clap_plugin;

use super::plugin::Plugin;
use crate::wiring::{Arrangement, usual_arrangement};

static RENDER: clap_plugin_render =
    clap_plugin_render { has_hard_realtime_requirement: Some(never), set: Some(set_render_mode) };
static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(get_latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(get_tail) };
static SURROUND: clap_plugin_surround = clap_plugin_surround {
    is_channel_mask_supported: Some(supports_mask),
    get_channel_map: Some(get_channel_map),
};
static ACTIVATION: clap_plugin_audio_ports_activation = clap_plugin_audio_ports_activation {
    can_activate_while_processing: Some(never),
    set_active: Some(set_port_active),
};

pub unsafe extern "C" fn get(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    fn amend<T: Copy>(place: &OnceLock<T>, original: Option<&T>, change: fn(T) -> T) -> *const c_void {
        original.map_or(null(), |&original| from_ref(place.get_or_init(|| change(original))).cast())
    }
    // SAFETY: the host passes a live plugin and a C string, and each ID goes with its own table.
    unsafe {
        let this = Plugin::at(plugin);
        let id = text(id);
        let amended = &this.amended;
        match id {
            _ if id == CLAP_EXT_RENDER => from_ref(&RENDER).cast(),
            _ if id == CLAP_EXT_LATENCY => from_ref(&LATENCY).cast(),
            _ if id == CLAP_EXT_TAIL => from_ref(&TAIL).cast(),
            _ if id == CLAP_EXT_SURROUND || id == CLAP_EXT_SURROUND_COMPAT => from_ref(&SURROUND).cast(),
            _ if id == CLAP_EXT_AUDIO_PORTS_ACTIVATION && this.further_buses > 0 => {
                from_ref(&ACTIVATION).cast()
            }
            _ if id == CLAP_EXT_GUI => amend(&amended.gui, this.original(id), |gui| clap_plugin_gui {
                create: Some(create_gui),
                ..gui
            }),
            _ if id == CLAP_EXT_PARAMS => amend(&amended.params, this.original(id), |params| {
                clap_plugin_params { flush: Some(flush_params), ..params }
            }),
            _ if id == CLAP_EXT_STATE => amend(&amended.state, this.original(id), |state| {
                clap_plugin_state { load: Some(load_state), ..state }
            }),
            _ if id == CLAP_EXT_AUDIO_PORTS => amend(&amended.ports, this.original(id), |ports| {
                clap_plugin_audio_ports { get: Some(get_port), ..ports }
            }),
            _ if id == CLAP_EXT_AUDIO_PORTS_CONFIG => amend(&amended.configs, this.original(id), |configs| {
                clap_plugin_audio_ports_config { get: Some(get_config), ..configs }
            }),
            _ => this.original::<u8>(id).map_or(null(), |table| from_ref(table).cast()),
        }
    }
}

extern "C" fn never(_: *const clap_plugin) -> bool {
    false
}

/// nice-plug keeps the old mode until the host restarts the plugin, which would print the correction into a bounce.
unsafe extern "C" fn set_render_mode(plugin: *const clap_plugin, mode: clap_plugin_render_mode) -> bool {
    // SAFETY: the host passes a live plugin.
    unsafe { Plugin::at(plugin) }.instance.link.offline.store(mode == CLAP_RENDER_OFFLINE, Relaxed);
    true
}

unsafe extern "C" fn get_latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes a live plugin.
    unsafe { Plugin::at(plugin) }.instance.link.tell_latency()
}

unsafe extern "C" fn get_tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes a live plugin.
    let this = unsafe { Plugin::at(plugin) };
    let frames = this.instance.link.tail_frames();
    this.known_tail_frames.store(frames, Relaxed);
    frames
}

/// nice-plug aborts if its editor is opened in a host that has no GUI extension. The editor is still offered
/// there, since Qtractor scans with such a host and remembers the answer.
unsafe extern "C" fn create_gui(plugin: *const clap_plugin, api: *const c_char, floating: bool) -> bool {
    // SAFETY: forwarded under the same contract.
    unsafe {
        let this = Plugin::at(plugin);
        let create = this.original::<clap_plugin_gui>(CLAP_EXT_GUI).and_then(|gui| gui.create);
        this.host.extension::<clap_host_gui>(CLAP_EXT_GUI).is_some()
            && create.is_some_and(|create| create(plugin, api, floating))
    }
}

unsafe extern "C" fn flush_params(
    plugin: *const clap_plugin,
    changes: *const clap_input_events,
    edits: *const clap_output_events,
) {
    // SAFETY: the host passes a live plugin, and lists that are null or alive.
    unsafe {
        let this = Plugin::at(plugin);
        this.stage.between_blocks(|| this.flush(changes, edits));
    }
}

unsafe extern "C" fn load_state(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: forwarded under the same contract.
    unsafe {
        let this = Plugin::at(plugin);
        let load = this.original::<clap_plugin_state>(CLAP_EXT_STATE).and_then(|state| state.load);
        let loaded = load.is_some_and(|load| load(plugin, stream));
        this.instance.catch_up();
        loaded
    }
}

/// The layouts whose speakers all have a name in `clap.surround`.
fn surround_layout(channels: u32) -> Option<Arrangement> {
    usual_arrangement(channels as usize).filter(|arrangement| arrangement >> 18 == 0)
}

fn name_if_surround(port_type: &mut *const c_char, channels: u32) {
    if surround_layout(channels).is_some() {
        *port_type = CLAP_PORT_SURROUND.as_ptr();
    }
}

unsafe extern "C" fn get_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: forwarded under the same contract. `info` has been written if that succeeds.
    unsafe {
        let get = Plugin::at(plugin)
            .original::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS)
            .and_then(|ports| ports.get);
        let found = get.is_some_and(|get| get(plugin, index, is_input, info));
        if found {
            name_if_surround(&mut (*info).port_type, (*info).channel_count);
        }
        found
    }
}

unsafe extern "C" fn get_config(
    plugin: *const clap_plugin,
    index: u32,
    config: *mut clap_audio_ports_config,
) -> bool {
    // SAFETY: forwarded under the same contract. `config` has been written if that succeeds.
    unsafe {
        let configs =
            Plugin::at(plugin).original::<clap_plugin_audio_ports_config>(CLAP_EXT_AUDIO_PORTS_CONFIG);
        let found = configs.and_then(|configs| configs.get).is_some_and(|get| get(plugin, index, config));
        if found {
            name_if_surround(&mut (*config).main_input_port_type, (*config).main_input_channel_count);
            name_if_surround(&mut (*config).main_output_port_type, (*config).main_output_channel_count);
        }
        found
    }
}

extern "C" fn supports_mask(_: *const clap_plugin, mask: u64) -> bool {
    surround_layout(mask.count_ones()) == Some(mask)
}

/// A host that asks routes by the answer, so from then on the channels have these names.
unsafe extern "C" fn get_channel_map(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    map: *mut u8,
    capacity: u32,
) -> u32 {
    // SAFETY: the host passes a live plugin, and room for `capacity` entries.
    unsafe {
        let mut info: clap_audio_port_info = std::mem::zeroed();
        let found = !map.is_null() && get_port(plugin, index, is_input, &mut info);
        let layout = surround_layout(info.channel_count).or((info.channel_count == 2).then_some(0b11));
        let Some(arrangement) = layout.filter(|_| found && info.channel_count <= capacity) else { return 0 };
        for (channel, speaker) in (0..64_u8).filter(|bit| arrangement >> bit & 1 == 1).enumerate() {
            map.add(channel).write(speaker);
        }
        if index == 0 {
            Plugin::at(plugin).instance.link.arrangement.store(arrangement, Relaxed);
        }
        info.channel_count
    }
}

unsafe extern "C" fn set_port_active(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    active: bool,
    _: u32,
) -> bool {
    if !is_input && index > 0 {
        // SAFETY: the host passes a live plugin.
        unsafe { Plugin::at(plugin) }.instance.link.set_bus_active(index, active);
    }
    true
}

/// # Safety
/// `pointer` is null or a C string that outlives the result.
pub(super) unsafe fn text<'a>(pointer: *const c_char) -> &'a CStr {
    // SAFETY: as the caller promises.
    if pointer.is_null() { c"" } else { unsafe { CStr::from_ptr(pointer) } }
}
