#!/usr/bin/env python3
"""Score a stereo correction the way music uses it, at positions it was not designed from.

    listen.py ROOM --mains L,R [--band 30 10000] [--bass-to 200] [-- EXTRA DESIGN FLAGS]

score.py plays one input at a time and asks only how flat the result is. Music puts its bass on both
inputs at once, pans its instruments, and is played through real drivers in a room that warms up.
This prints score.py's figures and, from the same designs, those below. Arguments are score.py's.
"""

import json

import numpy as np
import score
from scipy.signal import butter, fftconvolve, resample_poly, sosfilt

FIGURES = {
    "centre_db": "bass_db for one signal on both inputs, as a kick drum or a bass guitar is mixed",
    "dip_db": "the deepest hole in that, averaged over the positions",
    "tail_db": "share of that signal's bass energy arriving later than 250 ms after the direct sound",
    "stray_db": "sound from other speakers over that from the input's own, in the worst third octave from 200 Hz up",
    "travel_db": "cone travel of the harder-worked main on centred pink noise, over uncorrected at equal loudness",
    "loss_db": "how much quieter the preset plays from 300 Hz to 3 kHz",
    "drift_db": "centre_db once the room is 4 degrees warmer and each speaker's gain is off by 0.5 dB",
}
MIDDLE = score.log_grid(300, 3000)


def hear(responses: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """Each speaker's share, [speaker, frame]."""
    return fftconvolve(responses, filters, axes=-1)


def centre_residual(
    responses: np.ndarray, filters: np.ndarray, rate: int, band: score.Band, bass_to: float
) -> np.ndarray:
    """The level of both inputs together against the straight line that they follow alone."""
    grid = score.log_grid(*band)
    heard = np.array([hear(responses, paths).sum(axis=0) for paths in filters])
    alone = score.smoothed_db(heard, rate, grid).mean(axis=0)
    line = np.polyval(np.polyfit(np.log(grid), alone, 1), np.log(grid))
    residual = (score.smoothed_db(heard.sum(axis=0), rate, grid) - line)[grid <= bass_to]
    return residual - residual.mean()


def tail(
    room: score.Room,
    mains: list[int],
    filters: np.ndarray,
    position: int,
    band: score.Band,
    bass_to: float,
) -> float:
    heard = hear(room.responses[position], filters.sum(axis=0)).sum(axis=0)
    bass = sosfilt(butter(3, [band[0], bass_to], "band", fs=room.rate, output="sos"), heard) ** 2
    arrival = (
        score.onset(room.responses[position, mains[0]]) + np.abs(filters[0, mains[0]]).argmax()
    )
    return bass[arrival + room.rate // 4 :].sum() / bass.sum()


def drifted(room: score.Room, mains: list[int], position: int) -> np.ndarray:
    """Sound travels 0.7 % faster. Time is squeezed about the first arrival, whatever precedes it in the files."""
    responses = room.responses[position]
    shift = round(score.onset(responses[mains[0]]) * (1 - 142 / 143))
    warm = np.pad(resample_poly(responses, 142, 143, axis=-1), ((0, 0), (shift, 0)))
    return warm * 10 ** (0.5 * (-1) ** np.arange(len(warm)) / 20)[:, None]


def stray(room: score.Room, main: int, paths: np.ndarray, hidden: list[int]) -> float:
    thirds = 200 * 2 ** (np.arange(9) / 3)
    shares = np.array([hear(room.responses[p], paths) for p in hidden])
    power = (10 ** (score.smoothed_db(shares, room.rate, thirds, 1 / 3) / 10)).mean(axis=0)
    return 10 * np.log10((np.delete(power, main, axis=0).sum(axis=0) / power[main]).max() + 1e-9)


def travel(room: score.Room, mains: list[int], filters: np.ndarray, middle_db: float) -> float:
    """A driver moves four times as far for each octave down, until its resonance, taken as 50 Hz."""
    grid = score.log_grid(20, 400)
    weight = 1 / (1 + (grid / 50) ** 4)
    power = 10 ** (
        (score.smoothed_db(filters.sum(axis=0)[mains], room.rate, grid, 1 / 24) - middle_db) / 10
    )
    return 10 * np.log10((power @ weight).max() / weight.sum())


def cross_validate(
    room: score.Room,
    mains: list[int],
    design: score.Design,
    band: score.Band,
    bass_to: float,
    folds: int,
) -> score.Figures:
    recorded, designs = score.recording(design, room)
    figures = score.cross_validate(room, mains, recorded, band, bass_to, folds)
    centre, drift, tails, travels, losses = [], [], [], [], []
    strays: list[float] = []
    for hidden, filters in designs:
        middle_db = np.mean(
            [score.smoothed_db(filters[i, m], room.rate, MIDDLE) for i, m in enumerate(mains)]
        )
        losses.append(-middle_db)
        travels.append(travel(room, mains, filters, middle_db))
        strays += [stray(room, main, paths, hidden) for main, paths in zip(mains, filters)]
        for p in hidden:
            centre.append(centre_residual(room.responses[p], filters, room.rate, band, bass_to))
            tails.append(tail(room, mains, filters, p, band, bass_to))
            drift.append(
                centre_residual(drifted(room, mains, p), filters, room.rate, band, bass_to)
            )
    more = {
        "centre_db": np.sqrt(np.mean(np.square(centre))),
        "dip_db": -np.min(centre, axis=1).mean(),
        "tail_db": 10 * np.log10(np.mean(tails) + 1e-9),
        "stray_db": np.mean(strays),
        "travel_db": np.mean(travels),
        "loss_db": np.mean(losses),
        "drift_db": np.sqrt(np.mean(np.square(drift))),
    }
    return figures | {key: round(float(value), 2) for key, value in more.items()}


if __name__ == "__main__":
    print(json.dumps(score.run(__doc__, score.FIGURES | FIGURES, cross_validate)))
