#!/usr/bin/env python3
"""Runs the commands of docs/sound-fields.md, and saves the reports' maps as that page's pictures.

field_pictures.py EVENFIELD
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"
# Each report, and the rows of its first input that are kept.
PICTURES = {"wave": ["500 Hz", "1.0 kHz"], "zone": ["500 Hz"], "ears": ["1.0 kHz"]}
WIDTH, HEIGHT = 236, 268
STYLE = (
    "text{font:11.5px sans-serif;fill:#626b76}.grid{fill:none;stroke:#e3e2dd}"
    ".dot{stroke:#626b76;stroke-width:.6}"
    ".c6{fill:#c2571f}.c0{fill:#2f72c4}.after{fill:#0b8585}.soft{fill:#626b76}"
)


def picture(report: str, frequencies: list[str]) -> str:
    shapes = ""
    for row, frequency in enumerate(frequencies):
        maps = report.split(f'<h3>{frequency}</h3><div class="maps">')[1].split("</div></div>")[0]
        for column, (title, inner) in enumerate(re.findall('aria-label="(.*?)">(.*?)</svg>', maps)):
            heading = f"{title} at {frequency}" if column == 0 else title
            untitled = re.sub("<title>.*?</title>", "", inner)
            shapes += f'<g transform="translate({8 + column * WIDTH} {24 + row * HEIGHT})">'
            shapes += f'<text y="-6">{heading}</text>{untitled}</g>\n'
    size = f'width="{4 * WIDTH}" height="{len(frequencies) * HEIGHT}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size}><style>{STYLE}</style>'
        f'<rect {size} fill="#fff"/>\n{shapes}</svg>\n'
    )


def main(evenfield: Path) -> None:
    blocks = re.findall("```sh\n(.*?)```", (DOCS / "sound-fields.md").read_text(), re.DOTALL)
    with tempfile.TemporaryDirectory() as scratch:
        for command in "".join(blocks).replace("\\\n", "").splitlines():
            subprocess.run([str(evenfield), *command.split()[1:]], cwd=scratch, check=True)
        for name, frequencies in PICTURES.items():
            report = Path(scratch, f"{name}.html").read_text()
            (DOCS / "images" / f"field-{name}.svg").write_text(picture(report, frequencies))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
