//! Hosts that break the rules.

use evenfield_tests::host::careless::{Block, Bus, Call};
use evenfield_tests::host::{EVENFIELD, MULTI_OUT, NUMBERED, STEREO, Setup};
use evenfield_tests::signal::*;
use fastrand::Rng;

use crate::buses::with_subwoofers;
use crate::monitors::on_outputs;
use crate::{ideal, in_both_formats, stereo};

/// What lies after each buffer's end, and in an output that has not been written.
const FENCE: f32 = 777.0;
const BUFFERS: usize = 24;

fn any_buses(rng: &mut Rng, places: std::ops::Range<usize>) -> Option<Vec<Bus>> {
    let mut next = places.clone().cycle();
    let mut bus = |rng: &mut Rng| {
        let mut channel = |rng: &mut Rng| match rng.u8(..20) {
            0 => None,
            1 => Some(rng.usize(..places.end)),
            _ => next.next(),
        };
        let count = rng.choice([0, 1, 2, 2, 2, 3, 4, 6, 8, 17]).unwrap();
        (rng.u8(..10) > 0).then(|| (0..count).map(|_| channel(rng)).collect())
    };
    let count = rng.choice([0, 1, 1, 1, 1, 2, 3, 8]).unwrap();
    (rng.u8(..10) > 0).then(|| (0..count).map(|_| bus(rng)).collect())
}

fn any_block(rng: &mut Rng, ids: &[u32]) -> Block {
    let frames = rng.choice([0, 1, 7, 64, 64, 300, 1025, 5000]).unwrap();
    let mut memory = noise(rng.u64(..), BUFFERS, frames);
    memory.resize(2 * BUFFERS, vec![FENCE; frames]);
    for buffer in &mut memory {
        buffer.extend([FENCE; 64]);
    }
    let change = |rng: &mut Rng| {
        let value = rng.choice([0.0, 0.0, 0.5, -3.0, f64::NAN, f64::NEG_INFINITY]).unwrap();
        (rng.choice(ids).copied().filter(|_| rng.u8(..8) > 0).unwrap_or(12_345), value, rng.u32(..6000))
    };
    let mut changes: Vec<_> = (0..rng.usize(..4)).map(|_| change(rng)).collect();
    // Monitor is the last. Its values are 0 to 3 in CLAP, and 0 to 1 in VST3.
    changes.push((
        ids[ids.len() - 1],
        rng.choice([0.0, 0.33, 0.67, 1.0, 2.0, 9.0]).unwrap(),
        rng.u32(..6000),
    ));
    // Half of the hosts process in place.
    let outputs = if rng.bool() { 0..BUFFERS } else { BUFFERS..2 * BUFFERS };
    Block { frames, memory, inputs: any_buses(rng, 0..BUFFERS), outputs: any_buses(rng, outputs), changes }
}

#[test]
fn no_buffers_and_no_order_of_calls_crash_it_or_make_it_loud_and_it_plays_right_afterwards() {
    in_both_formats(|studio| {
        let variants = [(EVENFIELD, 2), NUMBERED[0], NUMBERED[1], NUMBERED[4], (MULTI_OUT, 2)];
        for (seed, (variant, channels)) in variants.into_iter().cycle().take(15).enumerate() {
            studio.install(&if seed % 2 == 0 { stereo(1) } else { with_subwoofers() });
            // From the second round on, the Monitor parameter has sets to switch between.
            if seed >= variants.len() {
                studio.install_set(1, &on_outputs(stereo(3), 2));
                studio.install_set(2, &with_subwoofers());
            }
            let mut host = studio.variant(variant);
            let mut rng = Rng::with_seed(seed as u64);
            let ids: Vec<u32> = host.parameters().into_iter().map(|parameter| parameter.1).collect();
            for step in 0..150 {
                let mut block = any_block(&mut rng, &ids);
                let call = match rng.u8(..24) {
                    0 => Call::Arrange { channels: rng.usize(..10) },
                    1 | 2 => Call::Activate {
                        rate: rng.choice([48_000.0, 48_000.0, 44_100.0, 0.0, -1.0, 1e12, f64::NAN]).unwrap(),
                        most_frames: rng.choice([64, 512, 0, -1, i32::MAX]).unwrap(),
                    },
                    3 => Call::Deactivate,
                    4 => Call::Start,
                    5 => Call::Stop,
                    _ => Call::Process(&mut block),
                };
                let has_played = matches!(call, Call::Process(_));
                host.call(call);
                let context = format!("{variant:?}, seed {seed}, step {step}");
                assert!(block.memory.iter().all(|buffer| buffer[block.frames..] == [FENCE; 64]), "{context}");
                for &place in block
                    .outputs
                    .as_deref()
                    .unwrap_or_default()
                    .iter()
                    .flatten()
                    .flatten()
                    .flatten()
                    .filter(|_| has_played)
                {
                    assert!(peak(&block.memory[place][..block.frames]) < 2.0, "{context}");
                }
            }
            host.call(Call::Stop);
            host.call(Call::Deactivate);
            studio.install(&stereo(2));
            host.activate(Setup { channels, ..STEREO });
            for (name, _) in &host.parameters() {
                host.set(name, if name == "Monitor" { 1.0 } else { 0.0 });
            }
            // It rises from wherever it was left, which may be silence.
            host.play(&vec![vec![0.0; 270_000]; channels]);
            let signal = noise(1, channels, 6000);
            assert!(error_db(&host.play(&signal)[..2], &ideal(&stereo(2), &signal)) < -120.0, "seed {seed}");
        }
    });
}

#[test]
fn a_block_that_is_longer_than_promised_is_played_whole() {
    in_both_formats(|studio| {
        studio.install(&stereo(1));
        let mut host = studio.open(STEREO);
        let signal = noise(1, 2, 20_000);
        let mut heard = signal.clone();
        host.process(&mut heard);
        assert!(error_db(&heard, &ideal(&stereo(1), &signal)) < -120.0);
    });
}

#[test]
fn a_bus_that_is_narrower_than_agreed_gets_none_of_the_preset_from_its_first_sample() {
    // Too few channels, null pointers, and one scrap buffer for all that are missing, as Qtractor gives.
    let ways = [vec![], vec![None; 4], vec![Some(2); 4]];
    in_both_formats(|studio| {
        for (preset, fits) in [(with_subwoofers(), false), (stereo(1), true)] {
            studio.install(&preset);
            for missing in &ways {
                let mut host = studio.variant(NUMBERED[1].0);
                let signal = noise(1, 3, 20 * 480);
                host.activate(Setup { channels: 6, ..STEREO });
                let buses = Some(vec![Some([vec![Some(0), Some(1)], missing.clone()].concat())]);
                let mut heard = vec![Vec::new(); 2];
                for start in (0..signal[0].len()).step_by(480) {
                    let memory = signal.iter().map(|channel| channel[start..start + 480].to_vec()).collect();
                    let mut block = Block {
                        frames: 480,
                        memory,
                        inputs: buses.clone(),
                        outputs: buses.clone(),
                        ..Block::default()
                    };
                    host.call(Call::Process(&mut block));
                    for (heard, block) in heard.iter_mut().zip(block.memory) {
                        heard.extend(block);
                    }
                    // The loader learns of it meanwhile.
                    std::thread::sleep(std::time::Duration::from_millis(6));
                }
                let expected = if fits { ideal(&preset, &signal) } else { signal[..2].to_vec() };
                assert!(error_db(&heard, &expected) < -120.0, "{missing:?}");
            }
        }
    });
}
