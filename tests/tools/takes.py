#!/usr/bin/env python3
"""Write recordings as people really make them: takes.py ROOM FOLDER [--seed N]

Each is FOLDER/take.wav (L, R, Sub) played in ROOM, which is laid out as sim-studio, with one thing wrong or unusual. Try
`evenfield deconvolve FOLDER/NAME.wav --sweep FOLDER/take.wav -o room`; the right result is printed.
"""

import argparse
import subprocess
from pathlib import Path

import numpy as np
import soundfile as sf
from scipy.signal import lfilter, oaconvolve

RATE = 48000


def recordings(room: Path, take: np.ndarray, seed: int) -> dict[str, tuple[np.ndarray, str]]:
    rng = np.random.default_rng(seed)
    responses = [
        sf.read(room / speaker / f"p{1 + (7 + seed) % 15:02}.wav")[0]
        for speaker in ("L", "R", "Sub1")
    ]
    starts = [int(np.flatnonzero(channel)[0]) for channel in take.T]

    def record(played: np.ndarray, through: list[np.ndarray] = responses) -> np.ndarray:
        heard = np.pad(sum(oaconvolve(x, h) for x, h in zip(played.T, through)), RATE)
        rumble = lfilter([0.02], [1, -0.98], rng.normal(0, 1e-3, len(heard)))
        return 0.25 * heard / np.abs(heard).max() + rumble

    good = record(take)
    tick = good.copy()
    tick[4 * RATE :][:400] += 0.001 * rng.normal(size=400) * np.exp(-np.arange(400) / 48)
    asleep = take.copy()
    asleep[: starts[2] + 3 * RATE // 2, 2] = 0
    envelope = np.sqrt(lfilter([1 / 14400], [1, 1 / 14400 - 1], good**2))
    gap = RATE + starts[1] - RATE // 10
    return {
        "good": (good, "no warning"),
        "faint-tick": (tick, "no warning: the response hardly changes"),
        "one-sided": (
            np.c_[rng.normal(0, 1e-5, len(good)), good],
            "one position, from the live channel",
        ),
        "dual-mono": (np.c_[good, good], "one position"),
        "lost-frames": (
            np.delete(good, slice(gap, gap + 256)),
            "a warning of a dropout, or the true timing",
        ),
        "automatic-gain": (
            good * 0.02 / np.maximum(envelope, 0.004),
            "a warning of automatic gain",
        ),
        "sub-asleep": (record(asleep), "a warning that Sub started late"),
        "sub-is-right": (
            record(take, [*responses[:2], responses[1]]),
            "a warning that Sub sounds just like R",
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("room", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--evenfield", default="target/release/evenfield", metavar="PATH")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    args.folder.mkdir(parents=True)
    take = args.folder / "take.wav"
    subprocess.run(
        [args.evenfield, "sweep", "-o", take, "--speakers", "L,R,Sub"],
        check=True,
        capture_output=True,
    )
    for name, (samples, right) in recordings(args.room, sf.read(take)[0], args.seed).items():
        sf.write(args.folder / f"{name}.wav", samples, RATE, "PCM_24")
        print(f"{name:15} {right}")


if __name__ == "__main__":
    main()
