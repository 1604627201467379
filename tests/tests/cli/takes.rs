//! Recordings that are flawed as real ones are.

use evenfield_tests::Scratch;
use evenfield_tests::signal::*;
use serde_json::{Value, json};

use crate::assert_warns;
use crate::measuring::record;

const RATE: usize = 48_000;

struct Studio {
    scratch: Scratch,
    take: Vec<Vec<f32>>,
    responses: Vec<Vec<f32>>,
}

impl Studio {
    fn new() -> Self {
        let scratch = Scratch::default();
        scratch.json("simulate -o truth --positions 1 --subs 1 --decay 300");
        scratch.json("sweep -o take.wav --speakers L,R,Sub");
        let responses =
            ["L", "R", "Sub1"].map(|name| scratch.read(&format!("truth/{name}/p01.wav"))).concat();
        Self { take: scratch.read("take.wav"), responses, scratch }
    }

    fn hears(&self, take: &[Vec<f32>], responses: &[Vec<f32>]) -> Vec<f32> {
        record(take, responses, RATE, 2e-5)
    }

    fn good(&self) -> Vec<f32> {
        self.hears(&self.take, &self.responses)
    }

    /// The frame of the take at which a speaker first sounds.
    fn start(&self, speaker: usize) -> usize {
        self.take[speaker].iter().position(|&sample| sample != 0.0).unwrap()
    }

    fn deconvolve(&self, channels: &[Vec<f32>]) -> Value {
        self.scratch.write("heard.wav", RATE as u32, channels);
        self.scratch.json("deconvolve heard.wav --sweep take.wav -o room --force")
    }
}

/// A burst of noise that starts at `frame` and dies away.
fn burst(frame: usize, height: f64, decay_frames: usize) -> Vec<f32> {
    let noise = noise(7, 1, 8 * decay_frames).remove(0).into_iter().zip(0..);
    let dying =
        noise.map(|(sample, n)| 2.0 * height as f32 * sample * (-n as f32 / decay_frames as f32).exp());
    vec![0.0; frame].into_iter().chain(dying).collect()
}

#[test]
fn what_leaves_the_response_alone_earns_no_warning() {
    let studio = Studio::new();
    let good = studio.good();
    let ticked = mix([good.clone(), burst(4 * RATE, 0.004 * peak(&good), 48)]);
    let hiss = convolve(&noise(3, 1, good.len())[0], &[2e-5]);
    for channels in [vec![ticked], vec![hiss, good.clone()], vec![good.clone(), good]] {
        let result = studio.deconvolve(&channels);
        assert!(
            result["warnings"] == json!([]) && result["sweeps"].as_array().unwrap().len() == 3,
            "{}",
            result["warnings"]
        );
    }
    let in_hall =
        |main: usize| mix([studio.responses[main].clone(), burst(2000 + 99 * main, 1e-3, RATE / 3)]);
    let heard = studio.hears(&studio.take, &[in_hall(0), in_hall(1), studio.responses[2].clone()]);
    assert_eq!(studio.deconvolve(&[heard])["warnings"], json!([]));
}

#[test]
fn what_spoils_it_is_named_for_what_it_is() {
    let studio = Studio::new();
    let good = studio.good();
    let gap = RATE + studio.start(1) - RATE / 10;
    let mut asleep = studio.take.clone();
    asleep[2][..studio.start(2) + 3 * RATE / 2].fill(0.0);
    let mut power = 0.0;
    let floor = 0.016 * peak(&good) as f32;
    let levelled = good.iter().map(|&sample| {
        power += (sample * sample - power) / 14_400.0;
        0.02 * sample / power.sqrt().max(floor)
    });
    let miswired = [0, 1, 1].map(|speaker| studio.responses[speaker].clone());
    let door = convolve(&burst(RATE + studio.start(1) + RATE, 0.1 * peak(&good), 4000), &[0.1; 100]);
    for (words, heard) in [
        ("dropout", [&good[..gap], &good[gap + 256..]].concat()),
        ("automatic gain", levelled.collect()),
        ("Sub started late", studio.hears(&asleep, &studio.responses)),
        ("Sub sounds just like R", studio.hears(&studio.take, &miswired)),
        ("passing noise", mix([good.clone(), door])),
    ] {
        assert_warns(&studio.deconvolve(&[heard]), words);
    }
}
