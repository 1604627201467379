#!/usr/bin/env python3
"""Score what a stereo correction does to the speakers' voice, image and attack, at hidden positions.

    voice.py ROOM --mains L,R [--band 30 10000] [--bass-to 200] [-- EXTRA DESIGN FLAGS]

listen.py leaves the tilt, the level of the bass and all phase above the bass free. This prints its
figures and, from the same designs, those below. Arguments are score.py's.
"""

import json

import listen
import numpy as np
import score
from scipy.signal import butter, fftconvolve, sosfilt

FIGURES = {
    "bright_db": "how much the filters themselves rise from 500 Hz to 8 kHz, along their best straight line",
    "thin_db": "the level from 300 Hz to 3 kHz over that from 50 to 160 Hz; above 0 the bass is the quieter",
    "pair_db": "RMS difference of left and right in third octaves from 200 Hz to 8 kHz, beyond a common gain",
    "skew_deg": "RMS phase between the left and right direct sounds from 200 Hz to 1.5 kHz, beyond their flight times",
    "smear_deg": "RMS distance of the direct sound's phase from a pure delay's, from 300 Hz to 8 kHz",
    "pre_db": "share of the sound above 500 Hz that arrives more than 2 ms before the direct sound",
}
CYCLES = 3
DIRECT = np.geomspace(200, 8000, 65)
ATTACK, IMAGE = DIRECT >= 300, DIRECT <= 1500


def direct(response: np.ndarray, arrival: int, rate: int) -> np.ndarray:
    """The spectrum on DIRECT through a Hann window that reaches CYCLES periods, and 1 ms, either side of `arrival`."""
    reach_s = CYCLES / DIRECT[:, None] + 0.001
    most = int(reach_s.max() * rate)
    time_s = np.arange(-most, most) / rate
    window = np.cos(np.pi / 2 * np.minimum(abs(time_s) / reach_s, 1)) ** 2
    part = np.pad(response, most)[arrival : arrival + 2 * most]
    return (window * np.exp(-2j * np.pi * DIRECT[:, None] * time_s)) @ part


def off_a_delay(spectrum: np.ndarray, within: np.ndarray) -> float:
    """Mean square of the phase, in degrees, that the best delay within 1.5 ms and either polarity leave."""
    delays_s = np.arange(-1500, 1500, 2)[:, None] * 1e-6
    turned = spectrum[within] * np.exp(2j * np.pi * DIRECT[within] * delays_s)
    return min((np.angle(sign * turned, deg=True) ** 2).mean(axis=1).min() for sign in (1, -1))


def observe(
    room: score.Room, mains: list[int], filters: np.ndarray, position: int, band: score.Band
) -> score.Figures:
    responses, rate = room.responses[position], room.rate
    heard = [fftconvolve(responses, paths, axes=-1).sum(axis=0) for paths in filters]
    arrivals = [
        score.onset(responses[m]) + int(abs(filters[i, m]).argmax()) for i, m in enumerate(mains)
    ]
    directs = [direct(sound, arrival, rate) for sound, arrival in zip(heard, arrivals)]
    treble = sosfilt(butter(4, 500, "high", fs=rate, output="sos"), heard) ** 2
    early = [
        power[: max(0, arrival - rate // 500)].sum() / power.sum()
        for power, arrival in zip(treble, arrivals)
    ]

    def level(low: float, high: float, octaves: float = 1 / 6) -> np.ndarray:
        return score.smoothed_db(np.array(heard), rate, score.log_grid(low, high), octaves)

    thirds = level(200, min(8000, band[1]), 1 / 3)
    return {
        "thin": level(300, 3000).mean() - level(max(50, band[0]), 160).mean(),
        "pair": np.var(thirds[0] - thirds[1]),
        "skew": off_a_delay(directs[0] * directs[1].conj(), IMAGE),
        "smear": np.mean(
            [off_a_delay(spectrum, ATTACK & (DIRECT <= band[1])) for spectrum in directs]
        ),
        "pre": np.mean(early),
    }


def rise_db(filters: np.ndarray, mains: list[int], rate: int) -> float:
    """How much the main paths' best straight line rises over the four octaves from 500 Hz."""
    upper = score.log_grid(500, 8000)
    gains = [score.smoothed_db(filters[i, m], rate, upper) for i, m in enumerate(mains)]
    return 4 * np.polyfit(np.log2(upper), np.mean(gains, axis=0), 1)[0]


def cross_validate(
    room: score.Room,
    mains: list[int],
    design: score.Design,
    band: score.Band,
    bass_to: float,
    folds: int,
) -> score.Figures:
    recorded, designs = score.recording(design, room)
    figures = listen.cross_validate(room, mains, recorded, band, bass_to, folds)
    seen = [observe(room, mains, filters, p, band) for hidden, filters in designs for p in hidden]
    mean = {key: np.mean([one[key] for one in seen]) for key in seen[0]}
    more = {
        "bright_db": np.mean([rise_db(filters, mains, room.rate) for _, filters in designs]),
        "thin_db": mean["thin"],
        "pair_db": np.sqrt(mean["pair"]),
        "skew_deg": np.sqrt(mean["skew"]),
        "smear_deg": np.sqrt(mean["smear"]),
        "pre_db": 10 * np.log10(mean["pre"] + 1e-9),
    }
    return figures | {key: round(float(value), 2) for key, value in more.items()}


if __name__ == "__main__":
    print(json.dumps(score.run(__doc__, score.FIGURES | listen.FIGURES | FIGURES, cross_validate)))
