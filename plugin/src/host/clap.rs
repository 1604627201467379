//! The CLAP entry point. nice-plug keeps the old render mode until the host restarts the plugin, which
//! would print the correction into a bounce, so the render extension is answered here first.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use clap_sys::ext::gui::CLAP_EXT_GUI;
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode,
};
use nice_plug::wrapper::clap::{
    CLAP_PLUGIN_FACTORY_ID, CLAP_VERSION, PluginDescriptor, Wrapper, clap_host, clap_plugin,
    clap_plugin_descriptor, clap_plugin_entry, clap_plugin_factory,
};

use crate::Evenfield;

static DESCRIPTOR: LazyLock<PluginDescriptor> = LazyLock::new(PluginDescriptor::for_plugin::<Evenfield>);

#[unsafe(no_mangle)]
static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};
static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(get_plugin_count),
    get_plugin_descriptor: Some(get_plugin_descriptor),
    create_plugin: Some(create_plugin),
};
static RENDER: clap_plugin_render =
    clap_plugin_render { has_hard_realtime_requirement: Some(needs_real_time), set: Some(set_render_mode) };

/// What the host's `clap_plugin` pointer points to.
#[repr(C)]
struct Instance {
    /// nice-plug's table with two entries replaced. Its functions find their state through `plugin_data`.
    table: clap_plugin,
    original: clap_plugin,
    host: *const clap_host,
    offline: Arc<AtomicBool>,
}

/// # Safety
/// `text` is null or a C string.
unsafe fn is(text: *const c_char, expected: &CStr) -> bool {
    // SAFETY: as the caller promises.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == expected
}

extern "C" fn init(_path: *const c_char) -> bool {
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: CLAP passes a C string.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

extern "C" fn get_plugin_count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn get_plugin_descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { null() }
}

unsafe extern "C" fn create_plugin(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP passes a C string.
    if host.is_null() || !unsafe { is(id, DESCRIPTOR.clap_id()) } {
        return null();
    }
    // SAFETY: the host outlives its plugins.
    let (wrapper, offline) = super::with_offline_flag(|| unsafe { Wrapper::<Evenfield>::new(host) });
    let original = *wrapper.clap_plugin.borrow();
    // nice-plug's `destroy` takes this reference back.
    std::mem::forget(wrapper);
    let table = clap_plugin { destroy: Some(destroy), get_extension: Some(get_extension), ..original };
    Box::into_raw(Box::new(Instance { table, original, host, offline })).cast()
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the host gives back, once, what `create_plugin` returned.
    unsafe {
        let instance = Box::from_raw(plugin.cast::<Instance>().cast_mut());
        if let Some(destroy) = instance.original.destroy {
            destroy(&instance.original);
        }
    }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a live plugin from `create_plugin`, and a C string.
    unsafe {
        if is(id, CLAP_EXT_RENDER) {
            return (&raw const RENDER).cast();
        }
        let Instance { original, host, .. } = *plugin.cast::<Instance>();
        // nice-plug aborts if its editor is opened in a host that has no GUI extension of its own.
        if is(id, CLAP_EXT_GUI) && (*host).get_extension.is_none_or(|get| get(host, id).is_null()) {
            return null();
        }
        original.get_extension.map_or(null(), |get| get(plugin, id))
    }
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(plugin: *const clap_plugin, mode: clap_plugin_render_mode) -> bool {
    // SAFETY: the host passes a live plugin from `create_plugin`.
    unsafe { &*plugin.cast::<Instance>() }.offline.store(mode == CLAP_RENDER_OFFLINE, Ordering::Relaxed);
    true
}
