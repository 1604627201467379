//! The plugins that the two bundles hold. They differ only in their IDs and their buses.

use std::num::NonZeroU32;

use nice_plug::prelude::{AudioIOLayout, PortNames, new_nonzero_u32};

use evenfield_playback::MAX_CHANNELS;

/// The outputs of `Evenfield Multi-Out`, on all its buses.
pub(crate) const MULTI_OUT_CHANNELS: usize = 16;

/// One plugin. Its IDs are in users' projects and must never change.
pub trait Variant: 'static {
    /// What hosts list it as.
    const NAME: &'static str;
    /// Its ID in CLAP.
    const CLAP_ID: &'static str;
    /// Its ID in VST3.
    const VST3_ID: [u8; 16];
    /// The first is the default, which some hosts never leave.
    const LAYOUTS: &'static [AudioIOLayout];
}

/// Every width, with `default` first.
const fn widths(default: usize) -> [AudioIOLayout; MAX_CHANNELS] {
    let mut layouts = [AudioIOLayout::const_default(); MAX_CHANNELS];
    let mut index = 0;
    while index < MAX_CHANNELS {
        let width = if index == 0 { default } else { index + (index >= default) as usize };
        let channels = NonZeroU32::new(width as u32);
        layouts[index].main_input_channels = channels;
        layouts[index].main_output_channels = channels;
        index += 1;
    }
    layouts
}

const STEREO: NonZeroU32 = new_nonzero_u32(2);
const MULTI_OUT: AudioIOLayout = AudioIOLayout {
    main_input_channels: Some(STEREO),
    main_output_channels: Some(STEREO),
    aux_input_ports: &[],
    aux_output_ports: &[STEREO; MULTI_OUT_CHANNELS / 2 - 1],
    names: PortNames {
        main_output: Some("Outputs 1-2"),
        aux_outputs: &[
            "Outputs 3-4",
            "Outputs 5-6",
            "Outputs 7-8",
            "Outputs 9-10",
            "Outputs 11-12",
            "Outputs 13-14",
            "Outputs 15-16",
        ],
        ..PortNames::const_default()
    },
};

macro_rules! variants {
    ($($variant:ident: $name:literal, $clap:literal, $vst3:literal, $layouts:expr;)*) => {$(
        #[doc = concat!("`", $name, "`.")]
        pub struct $variant;

        impl Variant for $variant {
            const NAME: &'static str = $name;
            const CLAP_ID: &'static str = $clap;
            const VST3_ID: [u8; 16] = *$vst3;
            const LAYOUTS: &'static [AudioIOLayout] = &$layouts;
        }
    )*};
}

variants! {
    Stereo: "Evenfield", "org.evenfield.evenfield", b"EvenfieldRoomFIR", widths(2);
    Four: "Evenfield 4", "org.evenfield.evenfield-4", b"EvenfieldRoom_04", widths(4);
    Six: "Evenfield 6", "org.evenfield.evenfield-6", b"EvenfieldRoom_06", widths(6);
    Eight: "Evenfield 8", "org.evenfield.evenfield-8", b"EvenfieldRoom_08", widths(8);
    Twelve: "Evenfield 12", "org.evenfield.evenfield-12", b"EvenfieldRoom_12", widths(12);
    Sixteen: "Evenfield 16", "org.evenfield.evenfield-16", b"EvenfieldRoom_16", widths(16);
    MultiOut: "Evenfield Multi-Out", "org.evenfield.evenfield-multi-out", b"EvenfieldRoomOut", [MULTI_OUT];
}
