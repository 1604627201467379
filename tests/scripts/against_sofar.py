"""Writes one room as SOFA files of each convention with sofar, and checks what Evenfield reads.

    against_sofar.py EVENFIELD

It also checks that damaged and oversized files are refused in one line. It works in the current folder.
"""

import json
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import sofar
import soundfile as sf

RATE = 16000
SPEAKERS = np.array([[1.0, 3.0, 1.2], [1.0, 1.0, 1.2], [4.0, 0.5, 1.8]])
# Two places of a listener who looks along y, with a microphone 10 cm to each side.
LISTENERS = np.array([[3.0, 2.0, 1.2], [3.0, 2.5, 1.2]])
EARS = np.array([[0.0, 0.1, 0.0], [0.0, -0.1, 0.0]])
POSITIONS = np.array([[2.9, 2.0, 1.2], [3.1, 2.0, 1.2], [2.9, 2.5, 1.2], [3.1, 2.5, 1.2]])
# [position, speaker, frame]
RESPONSES = np.random.default_rng(1).normal(size=(4, 3, 600)) * np.exp(-np.arange(600) / 60) / 9


def write(path: str, convention: str, **variables: Any) -> None:
    """The variables that are not given keep their defaults, repeated as the convention asks."""
    sofa = sofar.Sofa(convention)
    for name in ("Receiver", "Emitter"):
        for optional in ("Descriptions", "View", "Up", "View_Type", "View_Units"):
            if hasattr(sofa, name + optional) and name + optional not in variables:
                sofa.delete(name + optional)
        setattr(sofa, f"{name}Position_Type", "cartesian")
        setattr(sofa, f"{name}Position_Units", "metre")
    for optional in ("MeasurementDate", "RoomTemperature", "RoomVolume"):
        if hasattr(sofa, optional):
            sofa.delete(optional)
    common = {"SourcePosition_Type": "cartesian", "SourcePosition_Units": "metre"}
    for name, value in {"Data_SamplingRate": RATE, **common, **variables}.items():
        setattr(sofa, name, value)
    Path(path).parent.mkdir(exist_ok=True)
    sofar.write_sofa(path, sofa)


def spherical(points: np.ndarray) -> np.ndarray:
    radius = np.linalg.norm(points, axis=1)
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    return np.c_[np.degrees(azimuth), np.degrees(np.arcsin(points[:, 2] / radius)), radius]


def evenfield(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.argv[1], *arguments], capture_output=True, text=True, check=False, timeout=60
    )


def check(source: str, speakers: list[str], delays: np.ndarray | None = None) -> None:
    folder = Path(f"read-{Path(source).stem}")
    result = evenfield("room", source, "-o", str(folder), "--json")
    assert result.returncode == 0, result.stderr
    room = json.loads(result.stdout)
    assert (room["speakers"], room["rate"]) == (speakers, RATE), room
    found = room["coordinates"]
    assert np.allclose([found["speakers"][name] for name in speakers], SPEAKERS[: len(speakers)])
    assert np.allclose([found["positions"][name] for name in room["positions"]], POSITIONS), found
    for p, position in enumerate(room["positions"]):
        for s, speaker in enumerate(speakers):
            samples, _ = sf.read(folder / speaker / f"{position}.wav")
            delay = 0 if delays is None else delays[p, s]
            assert np.allclose(samples[delay : delay + 600], RESPONSES[p, s], atol=1e-6), source


def conventions() -> None:
    numbered = ["spk01", "spk02", "spk03"]
    heads = RESPONSES.reshape(2, 2, 3, -1)  # [listener, ear, speaker, frame]
    head = {"ListenerView": [0, 1, 0], "ReceiverPosition": EARS}

    for s, name in enumerate(["A", "B", "D"]):
        write(
            f"each/{name}.sofa",
            "SingleRoomSRIR",
            Data_IR=heads[:, :, s],
            Data_Delay=np.zeros((1, 2)),
            ListenerPosition=LISTENERS,
            SourcePosition=np.tile(SPEAKERS[s], (2, 1)),
            **head,
        )
    check("each/A.sofa", ["spk01"])
    check("each", ["A", "B", "D"])

    write(
        "both-move.sofa",
        "SingleRoomSRIR",
        Data_IR=heads.transpose(0, 2, 1, 3).reshape(6, 2, -1),
        Data_Delay=np.zeros((1, 2)),
        ListenerPosition=np.repeat(LISTENERS, 3, axis=0),
        SourcePosition=np.tile(SPEAKERS, (2, 1)),
        **head,
    )
    check("both-move.sofa", numbered)

    delays = np.arange(12).reshape(4, 3)
    write(
        "mimo.sofa",
        "SingleRoomMIMOSRIR",
        Data_IR=heads.transpose(0, 1, 3, 2),
        Data_Delay=delays.reshape(2, 2, 3),
        ListenerPosition=LISTENERS,
        SourcePosition=np.ones((2, 3)),
        EmitterPosition=SPEAKERS - 1,
        **head,
    )
    with netCDF4.Dataset("mimo.sofa", "a") as file:
        file.createDimension("Letters", 4)
        names = file.createVariable("EmitterDescriptions", "S1", ("E", "Letters"))
        names[:] = np.array(["L", "R", "C"], "S4").view("S1").reshape(3, 4)
    check("mimo.sofa", ["L", "R", "C"], delays)

    # sofar no longer writes MultiSpeakerBRIR, in which many rooms were published.
    older = {
        "Data.IR": ("MREN", heads),
        "Data.SamplingRate": ("I", RATE),
        "ListenerPosition": ("MC", LISTENERS),
        "ListenerView": ("IC", [0, 1, 0]),
        "ReceiverPosition": ("RCI", EARS[..., None]),
        "EmitterPosition": ("ECI", SPEAKERS[..., None]),
    }
    with netCDF4.Dataset("brir.sofa", "w") as file:
        file.DataType = "FIRE"
        for name, size in zip("MRENIC", (*heads.shape, 1, 3)):
            file.createDimension(name, size)
        for name, (dimensions, values) in older.items():
            file.createVariable(name, "f4", tuple(dimensions))[:] = values
    check("brir.sofa", numbered)

    general = {"Data_IR": RESPONSES.swapaxes(0, 1), "Data_Delay": np.zeros((1, 4))}
    write(
        "general.sofa",
        "GeneralFIR",
        ReceiverPosition=POSITIONS,
        SourcePosition=spherical(SPEAKERS),
        SourcePosition_Type="spherical",
        SourcePosition_Units="degree, degree, metre",
        **general,
    )
    check("general.sofa", numbered)
    call = "design general.sofa --method time --plane-wave 0 --taps 64 -o p.wav"
    design = evenfield(*call.split())
    assert design.returncode == 0, design.stderr

    write("unplaced.sofa", "GeneralFIR", ReceiverPosition=POSITIONS, **general)
    refuses("unplaced.sofa", "same source and listener")


def refuses(file: str, words: str) -> None:
    result = evenfield("room", file)
    assert result.returncode == 1 and words in result.stderr, (file, result.stderr)
    assert file in result.stderr and result.stderr.count("\n") == 1, result.stderr


def refusals() -> None:
    sofar.write_sofa("spectra.sofa", sofar.Sofa("GeneralTF"))
    refuses("spectra.sofa", "no Data.IR")
    for shape, words in [
        ((100, 1000, 1 << 20), "2^30"),
        ((1, 2000, 10), "1024 positions"),
        ((100, 100, 100_000), "far too small"),
    ]:
        with netCDF4.Dataset("large.sofa", "w") as file:
            for name, size in zip("MRN", shape):
                file.createDimension(name, size)
            file.createVariable("Data.IR", "f8", ("M", "R", "N"), zlib=True)
        refuses("large.sofa", words)

    whole = Path("mimo.sofa").read_bytes()
    for length in (4, 100, len(whole) // 3, len(whole) - 2000):
        Path("cut.sofa").write_bytes(whole[:length])
        refuses("cut.sofa", "damaged")
    rng = np.random.default_rng(2)
    for _ in range(60):
        changed = np.frombuffer(whole, np.uint8).copy()
        changed[rng.integers(len(whole), size=4)] = rng.integers(256, size=4)
        Path("changed.sofa").write_bytes(changed.tobytes())
        result = evenfield("room", "changed.sofa")
        assert result.returncode in (0, 1) and "panick" not in result.stderr, result.stderr


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    conventions()
    refusals()
