"""Times `evenfield design --method time` beside SciPy's LSMR on the 20 x 60 array.

solver.py EVENFIELD DATA
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy.fft import irfft, rfft
from scipy.sparse.linalg import LinearOperator, lsmr

Array = NDArray[np.float64]
Product = Callable[[Array], Array]
TAPS, LAMBDA = 800, 0.0051138


def by_fft(responses: Array) -> tuple[Product, Product]:
    """H w and its adjoint, for responses indexed [position, speaker, frame]."""
    size = 2 * TAPS
    forward = np.ascontiguousarray(rfft(responses, size).transpose(2, 0, 1))
    backward = np.ascontiguousarray(forward.conj().transpose(0, 2, 1))

    def apply(matrices: NDArray[np.complex128], flat: Array, frames: int) -> Array:
        spectra = rfft(flat.reshape(matrices.shape[2], -1), size).T[:, :, None]
        return np.asarray(irfft((matrices @ spectra)[:, :, 0].T, size)[:, :frames].ravel())

    return lambda w: apply(forward, w, size - 1), lambda p: apply(backward, p, TAPS)


def directly(responses: Array) -> tuple[Product, Product]:
    """The same by one convolution for each pair."""

    def apply(rows: Array, flat: Array, pair: Callable[[Array, Array], Array]) -> Array:
        signals = flat.reshape(rows.shape[1], -1)
        return np.concatenate([np.sum(list(map(pair, signals, row)), axis=0) for row in rows])

    return (
        lambda w: apply(responses, w, np.convolve),
        lambda p: apply(responses.swapaxes(0, 1), p, np.correlate),
    )


def time_lsmr(products: tuple[Product, Product], wanted: Array, unknowns: int) -> str:
    operator = LinearOperator((wanted.size, unknowns), *products, dtype=float)
    started = time.perf_counter()
    filters, _, iterations, *_ = lsmr(operator, wanted, damp=LAMBDA**0.5)
    seconds = time.perf_counter() - started
    objective = np.sum((products[0](filters) - wanted) ** 2) + LAMBDA * np.sum(filters**2)
    return f"{seconds:.2f} s | {objective:.5f} | {iterations}"


def time_ours(binary: str, room: Path, field: Path, taps: int) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        command = [binary, "design", str(room), "--method", "time", "--field", str(field), "--json"]
        command += ["--no-left-out"]
        command += ["--taps", str(taps), "--lambda", str(LAMBDA), "-o", f"{scratch}/p.wav"]
        times = []
        # GNU time, since a child of this process would count this process's memory too.
        command = ["time", "--format", "%M", "--output", f"{scratch}/kilobytes", *command]
        for _ in range(5 if taps == TAPS else 1):
            started = time.perf_counter()
            result = json.loads(subprocess.check_output(command))["matching"][0]
            times.append(time.perf_counter() - started)
        megabytes = int(Path(scratch, "kilobytes").read_text()) / 1000
    figures = f"{result['objective']:.5f} | {result['iterations']} | {megabytes:.0f} MB"
    return f"{np.median(times):.2f} s | {figures}"


def main() -> None:
    binary, data = sys.argv[1], Path(sys.argv[2])
    room, field = data / "rooms/sim-array", data / "fields/sim-array-plane-wave.wav"
    print("| solver | time | objective | iterations | peak memory |\n|---|---|---|---|---|")
    print(f"| Evenfield, the whole command | {time_ours(binary, room, field, TAPS)} |", flush=True)
    speakers = [soundfile.read(path)[0].T for path in sorted(room.glob("*.wav"))]
    responses, target = np.ascontiguousarray(np.stack(speakers, axis=1)), soundfile.read(field)[0].T
    wanted = np.pad(target, ((0, 0), (0, 2 * TAPS - 1 - target.shape[1]))).ravel()
    for name, products in (("FFTs", by_fft), ("direct convolutions", directly)):
        figures = time_lsmr(products(responses), wanted, len(speakers) * TAPS)
        print(f"| LSMR over {name} | {figures} | |", flush=True)
    with tempfile.TemporaryDirectory() as longer:
        for path, samples in zip(sorted(room.glob("*.wav")), speakers, strict=True):
            padded = np.pad(samples, ((0, 0), (0, 9 * TAPS))).T
            soundfile.write(Path(longer, path.name), padded, 16000, "FLOAT")
        figures = time_ours(binary, Path(longer), field, 10 * TAPS)
    print(f"| Evenfield, responses and filters ten times as long | {figures} |")


if __name__ == "__main__":
    main()
