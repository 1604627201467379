#!/usr/bin/env python3
"""Score how long the bass rings after a stereo correction, at positions it was not designed from.

    decay.py ROOM --mains L,R [--band 30 10000] [--bass-to 200] [-- EXTRA DESIGN FLAGS]

This prints voice.py's figures and, from the same designs, those below. Each is a mean over the third octaves
up to 200 Hz, the positions, each input, and all inputs together. Arguments are score.py's.
"""

import json

import listen
import numpy as np
import score
import voice
from scipy import fft

FIGURES = {
    "ring_db": "level of a held bass note 200 ms after it stops, against its steady level",
    "warm_ring_db": "ring_db once the room is 4 degrees warmer and each speaker's gain is off by 0.5 dB",
    "t20_s": "time to fall by 60 dB, at the rate from -5 to -25 dB",
}

# The lowest bins of a long transform are also the spectrum of the same sound at a low rate.
RATE, SIZE = 750, 1024
HZ = fft.rfftfreq(SIZE, 1 / RATE)
SECONDS = np.arange(SIZE) / RATE
THIRDS = 1000 * 10 ** (np.arange(-16, -6) / 10)
LEAD_S, LENGTH_S, HORIZON_S = 0.06, 0.86, 0.6
# A Butterworth low-pass at 280 Hz keeps the top of the band from ringing. It delays the bass by 3 ms.
POLES = np.exp(1j * np.pi * (2 * np.arange(8) + 9) / 16)
EAR, EAR_DELAY_S = 1 / np.prod(1j * HZ[:, None] / 280 - POLES, axis=1), 0.003


def low_band(signals: np.ndarray, rate: int) -> np.ndarray:
    return fft.rfft(signals, round(SIZE * rate / RATE))[..., : len(HZ)]


def ramp(after_s: np.ndarray, width_s: float) -> np.ndarray:
    """Rises from 0 to 1, and is half way at 0."""
    return 0.5 + 0.5 * np.sin(np.pi * np.clip(after_s / width_s, -0.5, 0.5))


def in_thirds(spectrum: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The sum over each third octave."""
    low, high, half = centres / 2 ** (1 / 6), centres * 2 ** (1 / 6), HZ[1] / 2
    shares = np.minimum(HZ[:, None] + half, high) - np.maximum(HZ[:, None] - half, low)
    return spectrum @ np.maximum(shares, 0)


def bass_of(room: score.Room, position: int) -> tuple[np.ndarray, np.ndarray]:
    """Each speaker's spectrum and its onset in seconds, with the first of them at LEAD_S."""
    responses = room.responses[position]
    onsets = np.array([score.onset(response) for response in responses])
    lead, length = int(LEAD_S * room.rate), int(LENGTH_S * room.rate)
    cut = np.pad(responses, ((0, 0), (lead, length)))[:, onsets.min() :][:, :length]
    fade = np.minimum(1, np.arange(length)[::-1] / (0.05 * room.rate))
    return low_band(cut * fade, room.rate), (onsets - onsets.min() + lead) / room.rate


def warmer(spectra: np.ndarray) -> np.ndarray:
    """Sound travels 0.7 % faster."""
    squeezed_s = LEAD_S + (SECONDS - LEAD_S) * 142 / 143
    gains = 10 ** (0.5 * (-1) ** np.arange(len(spectra)) / 20)
    return gains[:, None] * fft.irfft(spectra) @ np.exp(-2j * np.pi * squeezed_s[:, None] * HZ)


def t20(sound: np.ndarray, centres: np.ndarray) -> float:
    """By Schroeder's integral, through time-reversed filters, which do not ring on."""
    s = -4.32j * (HZ / centres[:, None] - centres[:, None] / np.maximum(HZ, 1e-3))
    passed = fft.rfft(sound)[:, None] / ((s + 1) * (s * s + s + 1)) * np.exp(-1j * np.pi * HZ)
    left = np.cumsum(abs(fft.ifft(passed, SIZE))[..., ::-1] ** 2, axis=-1)
    left /= left[..., -1:]
    return 3 * ((left < 10**-0.5) & (left > 10**-2.5)).sum(axis=-1).mean() / RATE


def observe(
    room: score.Room, mains: list[int], filters: np.ndarray, position: int, band: score.Band
) -> score.Figures:
    spectra, onsets_s = bass_of(room, position)
    delays_s = [abs(filters[i, main]).argmax() / room.rate for i, main in enumerate(mains)]
    arrivals_s = onsets_s[mains] + delays_s
    after_s = SECONDS - np.append(arrivals_s, arrivals_s.min())[:, None] - EAR_DELAY_S
    centres = THIRDS[(THIRDS > band[0]) & (THIRDS < band[1])]
    paths = low_band(filters, room.rate)

    def hear(responses: np.ndarray) -> np.ndarray:
        alone = (responses * paths).sum(axis=1)
        heard = np.vstack([alone, alone.sum(axis=0)])
        return fft.irfft(heard * EAR) * ramp(HORIZON_S - after_s, 0.04)

    def ring_db(sound: np.ndarray) -> float:
        left = in_thirds(abs(fft.rfft(sound * ramp(after_s - 0.2, 0.03))) ** 2, centres)
        return 10 * np.log10(left / in_thirds(abs(fft.rfft(sound)) ** 2, centres) + 1e-30).mean()

    return {
        "ring_db": ring_db(hear(spectra)),
        "warm_ring_db": ring_db(hear(warmer(spectra))),
        "t20_s": t20(hear(spectra), centres),
    }


def cross_validate(
    room: score.Room,
    mains: list[int],
    design: score.Design,
    band: score.Band,
    bass_to: float,
    folds: int,
) -> score.Figures:
    recorded, designs = score.recording(design, room)
    figures = voice.cross_validate(room, mains, recorded, band, bass_to, folds)
    seen = [observe(room, mains, filters, p, band) for hidden, filters in designs for p in hidden]
    return figures | {key: round(float(np.mean([one[key] for one in seen])), 2) for key in FIGURES}


if __name__ == "__main__":
    legend = score.FIGURES | listen.FIGURES | voice.FIGURES | FIGURES
    print(json.dumps(score.run(__doc__, legend, cross_validate)))
