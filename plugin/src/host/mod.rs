//! The entry points of both formats. They wrap nice-plug's, to correct what it tells hosts and learns from them.

mod block;
pub mod clap;
mod stage;
pub mod vst3;

/// Makes this library a bundle of the given [variants](crate::variant), in both formats.
#[macro_export]
macro_rules! export {
    ($($variant:ty),+) => {
        static CLAP_FACTORY: $crate::host::clap::Factory =
            $crate::host::clap::Factory::new(|| vec![$($crate::host::clap::Class::of::<$variant>()),+]);

        unsafe extern "C" fn clap_factory(id: *const std::ffi::c_char) -> *const std::ffi::c_void {
            // SAFETY: CLAP passes a C string.
            unsafe { CLAP_FACTORY.named(id) }
        }

        #[unsafe(no_mangle)]
        static clap_entry: $crate::host::clap::Entry = $crate::host::clap::entry(clap_factory);

        #[unsafe(no_mangle)]
        extern "system" fn GetPluginFactory() -> *mut std::ffi::c_void {
            $crate::host::vst3::factory(vec![$($crate::host::vst3::Kind::of::<$variant>()),+])
        }

        $crate::export!(@lifetime all(unix, not(target_os = "macos")), ModuleEntry(*mut std::ffi::c_void), ModuleExit);
        $crate::export!(@lifetime target_os = "macos", bundleEntry(*mut std::ffi::c_void), bundleExit);
        $crate::export!(@lifetime windows, InitDll(), ExitDll);
    };
    // Each system's pair of VST3 calls on loading and unloading. There is nothing to do in them.
    (@lifetime $system:meta, $enter:ident($($handle:ty)?), $leave:ident) => {
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $enter($(_: $handle)?) -> bool {
            true
        }

        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $leave() -> bool {
            true
        }
    };
}
