"""Follows an exported CamillaDSP pipeline as its manual describes. This is not CamillaDSP.

follow_camilladsp.py CONFIG IN.wav OUT.wav
"""

import sys
from pathlib import Path

import numpy as np
import soundfile
import yaml
from scipy.signal import fftconvolve


def follow(path, signal):
    config = yaml.safe_load(path.read_text())
    for step in config["pipeline"]:
        if step["type"] == "Mixer":
            mixer = config["mixers"][step["name"]]
            assert mixer["channels"]["in"] == len(signal)
            mixed = np.zeros((mixer["channels"]["out"], signal.shape[1]))
            for route in mixer["mapping"]:
                mixed[route["dest"]] = sum(signal[source["channel"]] for source in route["sources"])
            signal = mixed
        else:
            (name,), (channel,) = step["names"], step["channels"]
            where = config["filters"][name]["parameters"]
            taps = soundfile.read(path.parent / where["filename"])[0][:, where["channel"]]
            signal[channel] = fftconvolve(signal[channel], taps)[: signal.shape[1]]
    return signal


if __name__ == "__main__":
    samples, rate = soundfile.read(sys.argv[2])
    soundfile.write(sys.argv[3], follow(Path(sys.argv[1]), samples.T).T, rate, "FLOAT")
