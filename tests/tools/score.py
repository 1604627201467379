#!/usr/bin/env python3
"""Score a room correction at listening positions it was not designed from.

    score.py ROOM --mains L,R [--band 30 10000] [--bass-to 200] [-- EXTRA DESIGN FLAGS]

ROOM holds <speaker>/<position>.wav. Each fold hides some positions, runs `evenfield design` on
the rest, exports the preset as a packed WAV and applies it to the hidden, unwindowed responses.
--band and --bass-to only say where to score; the designer is not told.
Nothing here shares code with the product, so it can serve as a second opinion on its report.
Needs numpy, scipy and soundfile.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile as sf
from scipy.signal import butter, fftconvolve, sosfilt

FIGURES = {
    "tonal_db": "RMS distance of the 1/6-octave response from its best straight line",
    "bass_db": "the same residual, below --bass-to",
    "worst_db": "tonal_db at the worst position",
    "spread_db": "standard deviation of that residual between positions, below --bass-to",
    "late_db": "share of bass energy arriving later than 60 ms after the direct sound",
    "early_db": "share of bass energy arriving earlier than 10 ms before it (pre-ringing)",
    "boost_db": "largest gain of one path over the main path's mean level in the band",
    "leak_db": "largest gain to another speaker above 700 Hz, on the same scale (stereo image)",
    "delay_ms": "delay of the main path's peak",
}


Band = Sequence[float]
Figures = dict[str, float]
# From the positions that it may see, to filters as [input, speaker, tap].
Design = Callable[[list[int]], np.ndarray]
# The positions that were hidden from a design, and its filters.
Fold = tuple[list[int], np.ndarray]


@dataclass
class Room:
    rate: int
    speakers: list[str]
    positions: list[str]
    responses: np.ndarray  # [position, speaker, frame]


Scorer = Callable[[Room, list[int], Design, Band, float, int], Figures]


def read_room(folder: Path) -> Room:
    speakers = sorted(p.name for p in folder.iterdir() if p.is_dir())
    positions = sorted(p.stem for p in (folder / speakers[0]).glob("*.wav"))
    files = [[sf.read(folder / s / f"{p}.wav") for s in speakers] for p in positions]
    responses = np.array([[samples for samples, _ in row] for row in files])
    return Room(files[0][0][1], speakers, positions, responses)


def log_grid(low: float, high: float) -> np.ndarray:
    return np.geomspace(low, high, int(24 * np.log2(high / low)))


def smoothed_db(
    signal: np.ndarray, rate: int, grid: np.ndarray, octaves: float = 1 / 6
) -> np.ndarray:
    size = 1 << max(17, (signal.shape[-1] - 1).bit_length())
    total = np.cumsum(np.abs(np.fft.rfft(signal, size)) ** 2, axis=-1)
    low, high = (np.rint(grid * 2 ** (s * octaves / 2) * size / rate).astype(int) for s in (-1, 1))
    high = np.clip(high, low + 1, size // 2)
    return 10 * np.log10((total[..., high] - total[..., low]) / (high - low) + 1e-30)


def onset(response: np.ndarray) -> int:
    return int(np.argmax(np.abs(response) > 0.3 * np.abs(response).max()))


def observe(
    room: Room, main: int, filters: np.ndarray, position: int, band: Band, bass_to: float
) -> dict[str, Any]:
    """Play one input through `filters` [speaker, tap] and listen at one position."""
    grid = log_grid(*band)
    heard = fftconvolve(room.responses[position], filters, axes=-1).sum(axis=0)
    level = smoothed_db(heard, room.rate, grid)
    line = np.polyval(np.polyfit(np.log(grid), level, 1), np.log(grid))
    delay = int(np.argmax(np.abs(filters[main])))
    arrival = onset(room.responses[position, main]) + delay
    bass = sosfilt(butter(3, [band[0], bass_to], "band", fs=room.rate, output="sos"), heard) ** 2
    wide = log_grid(10, room.rate / 2.1)
    gains = smoothed_db(filters, room.rate, wide, 1 / 24)
    gains -= smoothed_db(filters[main], room.rate, grid).mean()
    return {
        "residual": level - line,
        "late": bass[arrival + int(0.06 * room.rate) :].sum() / bass.sum(),
        "early": bass[: max(0, arrival - int(0.01 * room.rate))].sum() / bass.sum(),
        "boost": gains.max(),
        "leak": np.delete(gains, main, axis=0)[:, wide > 700].max(initial=-200),
        "delay": 1000 * delay / room.rate,
    }


def cross_validate(
    room: Room, mains: list[int], design: Design, band: Band, bass_to: float, folds: int
) -> Figures:
    """`design(kept_positions)` returns filters as [input, speaker, tap]."""
    count = len(room.positions)
    seen: list[list[dict[str, Any]]] = [[{}] * count for _ in mains]
    for fold in range(min(folds, count)):
        hidden = range(fold, count, min(folds, count))
        filters = design([p for p in range(count) if p not in hidden])
        for channel, main in enumerate(mains):
            for p in hidden:
                seen[channel][p] = observe(room, main, filters[channel], p, band, bass_to)
    field = {key: np.array([[o[key] for o in row] for row in seen]) for key in seen[0][0]}
    residual = field["residual"]
    bass = residual[..., log_grid(*band) <= bass_to]
    figures = {
        "tonal_db": np.sqrt((residual**2).mean()),
        "bass_db": np.sqrt((bass**2).mean()),
        "worst_db": np.sqrt((residual**2).mean(axis=-1)).max(),
        "spread_db": np.sqrt(bass.var(axis=1).mean()),
        "late_db": 10 * np.log10(field["late"].mean()),
        "early_db": 10 * np.log10(field["early"].max() + 1e-9),
        "boost_db": field["boost"].max(),
        "leak_db": field["leak"].max(),
        "delay_ms": field["delay"].max(),
    }
    return {key: round(float(value), 2) for key, value in figures.items()}


def recording(design: Design, room: Room) -> tuple[Design, list[Fold]]:
    """Wraps `design`, and returns with it the list to which each of its calls adds a fold."""
    made: list[Fold] = []

    def recorded(kept: list[int]) -> np.ndarray:
        filters = design(kept)
        made.append(([p for p in range(len(room.positions)) if p not in kept], filters))
        return filters

    return recorded, made


def uncorrected(room: Room, mains: list[int]) -> Design:
    return lambda _: np.eye(len(room.speakers))[mains][:, :, None]


def minimum_phase(gains_db: np.ndarray, grid: np.ndarray, rate: int) -> np.ndarray:
    size = 1 << 15
    nepers = np.interp(np.fft.rfftfreq(size, 1 / rate), grid, gains_db) * np.log(10) / 20
    cepstrum = np.fft.irfft(nepers)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[: size // 2]


def sum_eq(room: Room, mains: list[int], bass_to: float) -> Design:
    """A careful manual method: an equaliser for each main speaker, then one more on all for their sum in the bass.

    Each undoes the mean sixth-octave level's distance from its best line, and boosts by 6 dB at most.
    """
    grid = log_grid(20, 16000)

    def within(low: float, high: float) -> np.ndarray:
        return np.clip(3 * np.minimum(np.log2(grid / low), np.log2(high / grid)) + 1, 0, 1)

    def equaliser(distance_db: np.ndarray, high: float) -> np.ndarray:
        return minimum_phase(np.minimum(-distance_db, 6) * within(30, high), grid, room.rate)

    def design(kept: list[int]) -> np.ndarray:
        responses = room.responses[kept][:, mains]
        levels = smoothed_db(responses, room.rate, grid).mean(axis=0)
        judged = within(30, 10000) == 1
        fits = [np.polyfit(np.log(grid[judged]), level[judged], 1) for level in levels]
        lines = np.array([np.polyval(fit, np.log(grid)) for fit in fits])
        own = np.array([equaliser(distance, 10000) for distance in levels - lines])
        together = fftconvolve(responses, own[None], axes=-1).sum(axis=1)
        distance = smoothed_db(together, room.rate, grid).mean(axis=0) - lines.mean(axis=0)
        distance -= distance[within(30, bass_to) == 1].mean()
        taps = fftconvolve(own, equaliser(distance, bass_to)[None], axes=-1)
        return np.eye(len(room.speakers))[mains][:, :, None] * taps[:, None]

    return design


def from_few(design: Design, count: int | None) -> Design:
    """Shows `design` only that many positions: those that follow the first hidden one."""

    def fewer(kept: list[int]) -> np.ndarray:
        first = next(p for p in range(len(kept) + 1) if p not in kept)
        return design(sorted((kept[first:] + kept[:first])[:count]))

    return fewer


def by_evenfield(
    binary: str, folder: Path, room: Room, mains: list[int], flags: list[str]
) -> Design:
    routing = ["--speakers", ",".join(room.speakers)]
    routing += ["--mains", ",".join(room.speakers[main] for main in mains)]

    def design(kept: list[int]) -> np.ndarray:
        with tempfile.TemporaryDirectory() as scratch:
            subset, preset, packed = (Path(scratch, n) for n in ("room", "p.wav", "packed.wav"))
            for speaker in room.speakers:
                (subset / speaker).mkdir(parents=True)
                for p in kept:
                    shutil.copy(folder / speaker / f"{room.positions[p]}.wav", subset / speaker)
            for call in (
                ["design", str(subset), "-o", str(preset), *routing, *flags],
                ["export", str(preset), "--format", "packed-wav", "-o", str(packed)],
            ):
                subprocess.run([binary, *call], check=True, stdout=subprocess.DEVNULL)
            samples, _ = sf.read(packed, always_2d=True)
        return samples.T.reshape(len(room.speakers), len(mains), -1).swapaxes(0, 1)

    return design


def run(description: str, figures: dict[str, str], scorer: Scorer) -> dict[str, Figures]:
    """Scores the room on the command line: before, with the manual method if it is asked for, and after."""
    legend = "\n".join(f"  {name:10} {meaning}" for name, meaning in figures.items())
    parser = argparse.ArgumentParser(
        description=description,
        epilog=f"figures, lower is better:\n{legend}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("room", type=Path)
    parser.add_argument("--mains", required=True, help="each input's own speaker, comma-separated")
    parser.add_argument("--band", type=float, nargs=2, default=[30, 10000], metavar="HZ")
    parser.add_argument("--bass-to", type=float, default=200, metavar="HZ")
    parser.add_argument("--folds", type=int, default=5)
    parser.add_argument(
        "--positions", type=int, metavar="N", help="design from only N of the kept positions"
    )
    parser.add_argument("--sum-eq", action="store_true", help="score a careful manual method too")
    parser.add_argument("--evenfield", default="target/release/evenfield", metavar="PATH")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args, flags = parser.parse_args(sys.argv[1:split]), sys.argv[split + 1 :]
    room = read_room(args.room)
    mains = [room.speakers.index(name) for name in args.mains.split(",")]
    designs = {
        "before": uncorrected(room, mains),
        "after": from_few(
            by_evenfield(args.evenfield, args.room, room, mains, flags), args.positions
        ),
    }
    if args.sum_eq:
        designs["sum_eq"] = from_few(sum_eq(room, mains, args.bass_to), args.positions)
    return {
        name: scorer(room, mains, design, args.band, args.bass_to, args.folds)
        for name, design in designs.items()
    }


if __name__ == "__main__":
    print(json.dumps(run(__doc__, FIGURES, cross_validate)))
