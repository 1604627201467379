"""Drives the VST3 bundle in pedalboard, a JUCE host.

    in_pedalboard.py BUNDLE IN.wav EXPECTED.wav NEXT.wav

EVENFIELD_HOME holds a stereo preset that turns IN into EXPECTED. NEXT is another preset.
"""

import os
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import pedalboard
import soundfile

RATE = 48000


def load(bundle, correct=True):
    plugin = pedalboard.load_plugin(bundle)
    plugin.correct_renders = correct
    return plugin


def read(path):
    return np.ascontiguousarray(soundfile.read(path, dtype="float32", always_2d=True)[0].T)


def install(preset):
    current = Path(os.environ["EVENFIELD_HOME"], "current.wav")
    shutil.copy(preset, current.with_suffix(".new"))
    current.with_suffix(".new").replace(current)
    return current


def check_render_and_bounce(bundle, signal, expected):
    plugin = load(bundle)
    for block in (64, 735, 8192):
        error = np.abs(plugin(signal, RATE, buffer_size=block) - expected[:, : signal.shape[1]])
        assert error.max() < 1e-5 * np.abs(expected).max(), (block, error.max())
    assert plugin.reported_latency_samples == 0
    assert np.array_equal(load(bundle, correct=False)(signal, RATE), signal)


def check_buses(bundle, signal, expected):
    for channels in (4, 6, 8, 12, 16):
        others = np.random.default_rng(1).uniform(-1, 1, (channels - 2, signal.shape[1]))
        wide = np.vstack([signal, others]).astype("float32")
        heard = load(bundle)(wide, RATE)
        assert np.abs(heard[:2] - expected[:, : signal.shape[1]]).max() < 1e-5, channels
        assert np.array_equal(heard[2:], wide[2:]), channels


def check_swap_and_state(bundle, signal, following):
    plugin = load(bundle)
    second = (0.5 * np.sin(2 * np.pi * 100 * np.arange(RATE) / RATE)).astype("float32")
    tone = np.vstack([second, second])
    heard = [plugin(tone, RATE, buffer_size=256, reset=False) for _ in range(2)][1:]
    current = install(following)
    deadline = time.monotonic() + 30
    while np.abs(heard[-1] - heard[0]).max() <= 0.01 and time.monotonic() < deadline:
        time.sleep(0.1)
        heard.append(plugin(tone, RATE, buffer_size=256, reset=False))
    # The fade and the rise end within these seconds of sound.
    heard += [plugin(tone, RATE, buffer_size=256, reset=False) for _ in range(10)]
    assert np.abs(heard[-1] - heard[0]).max() > 0.01, "the new preset was not heard"
    assert np.abs(np.diff(np.hstack(heard), 2)).max() < 1e-3, "it clicked"

    state, before = plugin.preset_data, plugin(signal, RATE)
    current.unlink()
    elsewhere = load(bundle)
    elsewhere.preset_data = state
    assert np.abs(elsewhere(signal, RATE) - before).max() < 1e-6


if __name__ == "__main__":
    bundle, signal, expected = sys.argv[1], read(sys.argv[2]), read(sys.argv[3])
    check_render_and_bounce(bundle, signal, expected)
    check_buses(bundle, signal, expected)
    check_swap_and_state(bundle, signal, sys.argv[4])
