"""Checks that every sample of every WAV, and of FLAC and AIFF, reads as other readers have it.

against_libsndfile.py EVENFIELD WAV_FORMATS
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

REFUSED = {"ulaw": "law", "36bit": "32 bits", "45bit": "32 bits", "53bit": "32 bits"}
REFUSED |= {"5S-64bit": "32 bits", "early-eof": "truncated", "incomplete": "truncated"}
# libsndfile takes these as packed 24-bit samples. Their authors' tests give the values.
PADDED = {"pcmwaveformat-24bit-4byte-48kHz-stereo.wav": [[-96, 23052], [8388607, -8360672]]}


def run(*arguments):
    return subprocess.run(
        [sys.argv[1], *map(str, arguments)], check=False, capture_output=True, text=True
    )


def check(path):
    inspected = run("inspect", path, "--json")
    refusal = next((words for part, words in REFUSED.items() if part in path.name), None)
    if refusal:
        assert inspected.returncode == 1 and refusal in inspected.stderr, (path, inspected)
        return
    assert inspected.returncode == 0, (path, inspected.stderr)
    expected, rate = soundfile.read(path, always_2d=True)
    if path.name in PADDED:
        expected = np.array(PADDED[path.name]) / 2**23
    facts = json.loads(inspected.stdout)
    assert (facts["frames"], facts["channels"], facts["rate"]) == (*expected.shape, rate), path
    assert abs(facts["peak"] - np.abs(expected).max()) < 1e-6, (path, facts)
    if rate >= 8000:
        soundfile.write("unity.wav", [1.0], rate, "FLOAT")
        assert run("render", "unity.wav", path, "-o", "copy.wav").returncode == 0, path
        assert np.abs(soundfile.read("copy.wav", always_2d=True)[0] - expected).max() < 1e-7, path


def main():
    files = [path for path in Path(sys.argv[2]).glob("*/*") if path.suffix.lower() == ".wav"]
    assert len(files) >= 45
    noise = np.random.default_rng(1).uniform(-0.9, 0.9, (30000, 3))
    made = ["PCM_16.flac", "PCM_24.flac", "PCM_16.aiff", "PCM_24.aiff", "FLOAT.aiff", "DOUBLE.rf64"]
    for path in map(Path, made):
        soundfile.write(path, noise, 44100, path.stem)
        files.append(path)
        Path("cut").write_bytes(path.read_bytes()[:50000])
        assert "truncated" in run("inspect", "cut").stderr, (path, run("inspect", "cut"))
    for path in files:
        check(path)


if __name__ == "__main__":
    main()
