#!/usr/bin/env python3
"""Where centred bass is heard, from the time between two microphones that stood an ear's width apart.

    image.py ROOM LEFT_EAR RIGHT_EAR EVENFIELD

ROOM holds L/<position>.wav and R/<position>.wav. For each third octave from 80 to 250 Hz, this prints the direction
before and after the default design: +1 is the left speaker's and -1 the right's. Only the first 30 ms count, as they
do for a listener. The ears need no common time base, since the pair is taken to stand symmetrically.
"""

import json
import sys
from pathlib import Path

import decay
import numpy as np
import score
from scipy import fft
from scipy.signal import butter, sosfiltfilt

CENTRES = np.array([80, 100, 125, 160, 200, 250.0])


def flight_difference_s(room: score.Room, mains: list[int], position: int) -> float:
    """How much later the right speaker arrives than the left, from the peaks of their treble."""
    high_pass = butter(4, 1000, "high", fs=room.rate, output="sos")
    left, right = abs(sosfiltfilt(high_pass, room.responses[position, mains])).argmax(axis=1)
    return (right - left) / room.rate


def directions(
    room: score.Room, mains: list[int], filters: np.ndarray, ears: list[int]
) -> list[float]:
    flights_s = [flight_difference_s(room, mains, ear) for ear in ears]
    delay_s = np.mean([abs(filters[i, main]).argmax() for i, main in enumerate(mains)]) / room.rate
    feeds = decay.low_band(filters.sum(axis=0), room.rate)
    heard = []
    for ear, flight_s in zip(ears, flights_s):
        spectra, onsets_s = decay.bass_of(room, ear)
        middle_s = onsets_s[mains[0]] + flight_s / 2
        aligned = np.exp(2j * np.pi * decay.HZ * (middle_s - decay.LEAD_S))
        sound = fft.irfft((spectra * feeds).sum(axis=0) * aligned * decay.EAR)
        window = decay.ramp(decay.LEAD_S + delay_s + 0.03 - decay.SECONDS, 0.02)
        heard.append(fft.rfft(sound * window))
    lead_s = np.angle(decay.in_thirds(heard[0] * heard[1].conj(), CENTRES)) / (2 * np.pi * CENTRES)
    return (lead_s / ((flights_s[0] - flights_s[1]) / 2)).round(2).tolist()


def main(folder: Path, ear_names: list[str], binary: str) -> dict[str, list[float]]:
    room = score.read_room(folder)
    mains = [room.speakers.index(name) for name in "LR"]
    ears = [room.positions.index(name) for name in ear_names]
    everywhere = list(range(len(room.positions)))
    designs = {
        "before": score.uncorrected(room, mains),
        "after": score.by_evenfield(binary, folder, room, mains, []),
    }
    return {
        name: directions(room, mains, design(everywhere), ears) for name, design in designs.items()
    }


if __name__ == "__main__":
    print(json.dumps(main(Path(sys.argv[1]), sys.argv[2:4], sys.argv[4])))
