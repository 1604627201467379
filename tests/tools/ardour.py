#!/usr/bin/env python3
"""Export a master bus from headless Ardour 7, with a VST3 on it.

    ardour.py BUNDLE.vst3 IN.wav OUT.wav [--plugin NAME] [--set INDEX=VALUE ...]

IN.wav is at 48 kHz, and the master is as wide as it. The plugin finds its preset through
EVENFIELD_HOME. Prints how many instances Ardour made: more than one means that it has split the
bus. Needs Debian's `ardour`, and no display.

Nothing is tried twice, so that no crash of the plugin can hide.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import soundfile as sf

# Ardour 7.3's mixing routine for AVX-512 writes past its buffer, and Ardour then aborts at the end
# of an export, also with no plugin. These flags are those of a processor with AVX and FMA alone.
FPU_FLAGS_WITHOUT_AVX_512 = "95"
TICKS_PER_FRAME = 282_240_000 // 48_000
FORMAT_ID = "0e7f1e1d-0000-4000-8000-000000000001"
PRESET_ID = "0e7f1e1d-0000-4000-8000-000000000002"
FLOAT_FORMAT = f"""<ExportFormatSpecification name="float" id="{FORMAT_ID}">
<Encoding id="F_WAV" type="T_Sndfile" extension="wav" name="WAV" has-sample-format="true"
 channel-limit="256"/>
<SampleRate rate="SR_Session"/><SRCQuality quality="SRC_SincBest"/>
<EncodingOptions><Option name="sample-format" value="SF_Float"/>
<Option name="dithering" value="D_None"/></EncodingOptions>
<Processing><Normalize enabled="false"/><Silence/></Processing>
</ExportFormatSpecification>"""
FLOAT_PRESET = f"""<ExportPreset name="float" id="{PRESET_ID}"><ExportFormat id="{FORMAT_ID}"/>
</ExportPreset>"""

# Ardour's thread that connects ports races with a bus that changes its width, so it gets no work.
START = """
ARDOUR.config ():set_input_auto_connect (ARDOUR.AutoConnectOption.ManualConnect)
ARDOUR.config ():set_output_auto_connect (ARDOUR.AutoConnectOption.ManualConnect)
AudioEngine:set_backend ("None (Dummy)", "", "")
local function setting (name) return os.getenv ("SESSION_" .. name) end
"""
MAKE_SESSION = """
local channels, audio = tonumber (setting ("CHANNELS")), ARDOUR.DataType ("audio")
local s = create_session (setting ("FOLDER"), "s", 48000)
local master = s:master_out ()
for _ = 3, channels do
  master:input ():add_port ("", nil, audio)
  if master:n_outputs ():n_audio () < channels then master:output ():add_port ("", nil, audio) end
end
local last, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
local track = s:new_audio_track (channels, channels, nil, 1, "in", last, mode, false):front ()
track:panner_shell ():set_bypassed (true)
master:panner_shell ():set_bypassed (true)
for port = 0, channels - 1 do
  track:output ():audio (port):connect (master:input ():audio (port):name ())
end
ARDOUR.LuaAPI.usleep (300000)
s:save_state ("", false, false, false, false, false)
close_session ()
"""
# The same thread adds up the ports' latencies, with no lock against a plugin that widens the bus.
# It leaves that work alone while Ardour records, so the plugin goes in then. No track is armed.
ADD_PLUGIN = """
local s = load_session (setting ("FOLDER"), "s")
s:maybe_enable_record (false)
s:request_roll (ARDOUR.TransportRequestSource.TRS_UI)
repeat ARDOUR.LuaAPI.usleep (100000) until s:actively_recording ()
ARDOUR.LuaAPI.usleep (300000)
local p = ARDOUR.LuaAPI.new_plugin (s, setting ("PLUGIN"), ARDOUR.PluginType.VST3, "")
assert (not p:isnil (), "Ardour knows no such plugin")
assert (s:master_out ():add_processor_by_index (p, -1, nil, true) == 0)
for k, v in setting ("PARAMETERS"):gmatch ("(%d+)=([-%d.]+)") do
  ARDOUR.LuaAPI.set_processor_param (p, tonumber (k), tonumber (v))
end
ARDOUR.LuaAPI.usleep (300000)
assert (s:actively_recording ())
s:request_stop (false, false, ARDOUR.TransportRequestSource.TRS_UI)
repeat ARDOUR.LuaAPI.usleep (100000) until s:transport_stopped ()
ARDOUR.LuaAPI.usleep (200000)
print ("instances " .. p:to_insert ():get_count ())
s:save_state ("", false, false, false, false, false)
close_session ()
"""
EXPORT = f"""
local s = load_session (setting ("FOLDER"), "s")
ARDOUR.LuaAPI.usleep (300000)
local export = s:simple_export ()
export:set_name ("out")
export:set_folder (setting ("FOLDER"))
export:set_range (0, tonumber (setting ("FRAMES")))
assert (export:set_preset ("{PRESET_ID}") and export:check_outputs () and export:run_export ())
close_session ()
"""


def place_audio(session: Path, audio: Path) -> None:
    """Headless Lua cannot import audio, so it goes straight into the session's XML."""
    info = sf.info(audio)
    tree = ElementTree.parse(session)
    root = tree.getroot()
    end = f"a{info.frames * TICKS_PER_FRAME}"
    region = {"name": "in", "id": "9100", "type": "audio", "start": "a0", "length": f"{end}@a0"}
    region |= {"opaque": "1", "channels": str(info.channels)}
    region |= {"fade-in-active": "0", "fade-out-active": "0"}
    for channel in range(info.channels):
        number = str(9000 + channel)
        source = {"name": str(audio), "origin": str(audio), "type": "audio", "flags": ""}
        source |= {"channel": str(channel), "id": number}
        ElementTree.SubElement(root.findall("Sources")[0], "Source", source)
        region[f"source-{channel}"] = region[f"master-source-{channel}"] = number
    ElementTree.SubElement(root.findall("Playlists/Playlist")[0], "Region", region)
    whole = {"id": "9101", "name": "session", "start": "a0", "end": end}
    whole |= {"flags": "IsSessionRange", "locked": "0"}
    ElementTree.SubElement(root.findall("Locations")[0], "Location", whole)
    root.set("id-counter", "10000")
    tree.write(session)


class Ardour:
    """Ardour's programs, in a home of their own."""

    def __init__(self, home: Path, settings: dict[str, object]) -> None:
        self.home = home
        self.environment = os.environ | {"HOME": str(home), "LD_LIBRARY_PATH": "/usr/lib/ardour7"}
        self.environment |= {f"SESSION_{name}": str(value) for name, value in settings.items()}
        self.environment.pop("XDG_CONFIG_HOME", None)
        if "avx512f" in Path("/proc/cpuinfo").read_text():
            self.environment["ARDOUR_FPU_FLAGS"] = FPU_FLAGS_WITHOUT_AVX_512

    def run(self, *words: str | Path) -> str:
        done = subprocess.run(
            ["timeout", "-s", "KILL", "60", *words],
            env=self.environment,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            said = done.stdout + done.stderr
            raise RuntimeError(f"{words} ended with {done.returncode}: {said}")
        return done.stdout

    def lua(self, name: str, script: str) -> str:
        file = self.home / f"{name}.lua"
        file.write_text(START + script)
        return self.run("ardour7-lua", file)


def export(bundle: Path, audio: Path, output: Path, plugin: str, parameters: list[str]) -> int:
    """Returns the number of instances."""
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home, "session")
        info = sf.info(audio)
        settings = {"FOLDER": folder, "CHANNELS": info.channels, "FRAMES": info.frames}
        ardour = Ardour(
            Path(home), settings | {"PLUGIN": plugin, "PARAMETERS": ",".join(parameters)}
        )
        ardour.lua("make-session", MAKE_SESSION)
        place_audio(folder / "s.ardour", audio.resolve())
        formats = Path(home, ".config/ardour7/export")
        formats.mkdir(parents=True, exist_ok=True)
        (formats / "float.format").write_text(FLOAT_FORMAT)
        (formats / "float.preset").write_text(FLOAT_PRESET)

        installed = Path(home, ".vst3", bundle.name)
        shutil.copytree(bundle, installed)
        ardour.run("/usr/lib/ardour7/ardour-vst3-scanner", "-f", "-q", installed)
        said = ardour.lua("add-plugin", ADD_PLUGIN)
        instances = int(said.split("instances ")[1].split()[0])
        ardour.lua("export", EXPORT)
        shutil.move(folder / "out.wav", output)
        return instances


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("bundle", "audio", "output"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--plugin", default="Evenfield")
    parser.add_argument(
        "--set", nargs="*", default=[], metavar="INDEX=VALUE", help="3=1 is Correct Renders"
    )
    args = parser.parse_args()
    print("instances", export(args.bundle, args.audio, args.output, args.plugin, args.set))


if __name__ == "__main__":
    main()
