#!/usr/bin/env python3
"""How high a loud master peaks after a stereo-input preset.

    loud.py PACKED.wav [SEEDS]     from `evenfield export PRESET --format packed-wav`, at 48 kHz

A sine at full scale is the headroom's measure, but a limited master has had its peaks cut off, and any filter
that changes phase grows them again. The test signal is a kick, a bass line and pink noise, limited to
full scale at about -8 dBFS RMS. Needs numpy, scipy and soundfile.
"""

import sys

import numpy as np
import soundfile as sf
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import fftconvolve

RATE, BEAT, BEATS = 48000, 24000, 20


def master(seed: int) -> np.ndarray:
    """[channel, frame]"""
    rng, time_s = np.random.default_rng(seed), np.arange(BEAT) / RATE
    kick = np.sin(2 * np.pi * (50 * time_s - 3 * np.expm1(-30 * time_s))) * np.exp(-12 * time_s)
    notes_hz = 41.2 * 2 ** (rng.integers(0, 24, BEATS) / 12)
    bass = sum(np.sin(2 * np.pi * k * notes_hz[:, None] * time_s) / k**1.5 for k in range(1, 6))
    hz = np.fft.rfftfreq(BEAT * BEATS, 1 / RATE)
    pink = np.fft.irfft(
        np.fft.rfft(rng.normal(size=(2, BEAT * BEATS))) * (hz > 150) / np.maximum(hz, 150) ** 0.7
    )
    mix = (2 * kick + 0.6 * bass).ravel() + 0.5 * pink / pink.std()
    mix *= 10 ** (-7 / 20) / mix.std()
    gain = 1 / np.maximum(1, maximum_filter1d(abs(mix).max(axis=0) / 1.25, 241))
    return np.clip(mix * uniform_filter1d(gain, 120), -1, 1)


def peak_db(filters: np.ndarray, seed: int) -> float:
    """In dBFS, on the loudest output of `filters` [input, output, tap]."""
    return float(
        20 * np.log10(abs(fftconvolve(master(seed)[:, None], filters, axes=-1).sum(axis=0)).max())
    )


if __name__ == "__main__":
    packed = sf.read(sys.argv[1], always_2d=True)[0].T
    paths = packed.reshape(len(packed), 2, -1).swapaxes(0, 1)
    seeds = int(sys.argv[2]) if len(sys.argv) > 2 else 4
    print([round(peak_db(paths, seed), 2) for seed in range(seeds)])
