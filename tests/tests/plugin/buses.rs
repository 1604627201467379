use evenfield_tests::host::{Format, MULTI_OUT, NUMBERED, STEREO, Setup};
use evenfield_tests::signal::*;

use crate::{bits, ideal, in_both_formats, preset, stereo};

/// A stereo pair with subwoofers on outputs 4 and 5, and nothing on 3.
pub fn with_subwoofers() -> evenfield_preset::Preset {
    let paths = [(0, 0), (1, 1), (0, 3), (1, 3), (1, 4)]
        .map(|(input, output)| (input, output, room_like(output as u64, 9, 900)));
    let mut preset = preset(2, 5, paths.into());
    preset.bypass = evenfield_preset::Bypass::Mains;
    preset
}

#[test]
fn each_multichannel_plugin_is_as_wide_as_its_name_by_default_and_names_its_speakers() {
    let layouts = [0b11_0011, 0b11_1111, 1599, 185_919, 50_517_759];
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        for ((variant, channels), speakers) in NUMBERED.into_iter().zip(layouts) {
            let mut host = studio.variant(variant);
            assert_eq!(host.output_widths(), [channels]);
            // CLAP has no names for the top middle pair of 9.1.6.
            assert_eq!(
                host.speakers(),
                if channels == 16 && studio.format == Format::Clap { 0 } else { speakers }
            );
            host.activate(Setup { channels, ..STEREO });
            let signal = noise(1, channels, 6000);
            assert!(error_db(&host.play(&signal)[..2], &ideal(&stereo(1), &signal)) < -120.0, "{variant:?}");
        }
    });
}

#[test]
fn multi_out_sends_further_outputs_to_stereo_buses_and_bounces_without_them() {
    in_both_formats(|studio| {
        studio.install(&with_subwoofers());
        let mut host = studio.variant(MULTI_OUT);
        assert_eq!(host.output_widths(), [2; 8]);
        // Whatever the further buses held is not input. A host may also give fewer than there are.
        for channels in [16, 6] {
            host.activate(STEREO);
            let signal = noise(1, channels, 4000);
            let heard = host.play(&signal);
            let mut expected = ideal(&with_subwoofers(), &signal);
            expected.resize(16, Vec::new());
            for channel in &mut expected {
                channel.resize(4000, 0.0);
            }
            assert!(error_db(&heard, &expected[..channels]) < -120.0, "{channels} channels");
        }
        let mut host = studio.variant(MULTI_OUT);
        host.activate(STEREO);
        let signal = noise(1, 2, 4000);
        assert!(host.play(&signal) == signal, "the mains lose their bass to subwoofers that are not there");
        host.activate(Setup { offline: true, ..STEREO });
        let signal = noise(1, 16, 4000);
        let bounced = host.play(&signal);
        assert!(
            bits(&bounced[..2]) == bits(&signal[..2]) && bits(&bounced[2..]).iter().all(|&bits| bits == 0)
        );
    });
}

#[test]
fn the_tail_is_known_before_the_first_block_and_silence_is_flagged_only_when_it_is_over() {
    in_both_formats(|studio| {
        studio.install(&with_subwoofers());
        let mut host = studio.open(Setup { channels: 6, ..STEREO });
        assert_eq!(host.tail(), 900);
        let silence = || vec![vec![0.0; 256]; 6];
        assert_eq!(host.process(&mut silence()), 0b11_1111);
        host.process(&mut noise(1, 6, 256));
        assert_eq!(host.process(&mut silence()), 0b10_0100);
    });
}
