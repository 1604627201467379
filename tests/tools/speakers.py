#!/usr/bin/env python3
"""Write variations of a room whose right correction is known.

    speakers.py ROOM OUT

OUT/more-bass, OUT/less-bass   every speaker has a shelf of 6 dB, up or down, below 120 Hz. Above 500 Hz the
                               filters must be those of ROOM, within 0.3 dB beyond a common gain.
OUT/three-way                  every speaker has the all-pass of fourth-order Linkwitz-Riley crossovers at 400 Hz and
                               2.5 kHz. After correction voice.py's smear_deg must be as low as in ROOM, within 5 degrees.
OUT/cut-short                  responses end 85 ms after the direct sound, as a receiver's do. Each speaker's band
                               must be that in ROOM, within half an octave or below 30 Hz.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import score
import soundfile as sf
from scipy.signal import bilinear, butter, lfilter


def shelf(response: np.ndarray, rate: int, db: float) -> np.ndarray:
    root, corner = 10 ** (db / 40), 2 * np.pi * 120
    zeros, poles = ([1, np.sqrt(2 * k) * corner, k * corner**2] for k in (root, 1 / root))
    return lfilter(*bilinear(zeros, poles, rate), response)


def three_way(response: np.ndarray, rate: int) -> np.ndarray:
    for hz in (400, 2500):
        _, poles = butter(2, hz, fs=rate)
        response = lfilter(poles[::-1], poles, response)
    return response


def write(source: Path, out: Path) -> None:
    room = score.read_room(source)
    changes: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "more-bass": lambda response: shelf(response, room.rate, 6),
        "less-bass": lambda response: shelf(response, room.rate, -6),
        "three-way": lambda response: three_way(response, room.rate),
        "cut-short": lambda response: response[: score.onset(response) + int(0.085 * room.rate)],
    }
    for name, change in changes.items():
        for s, speaker in enumerate(room.speakers):
            (out / name / speaker).mkdir(parents=True)
            for p, position in enumerate(room.positions):
                sf.write(
                    out / name / speaker / f"{position}.wav",
                    change(room.responses[p, s]),
                    room.rate,
                    "FLOAT",
                )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    write(Path(sys.argv[1]), Path(sys.argv[2]))
