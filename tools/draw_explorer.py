"""Draw the README's moving picture of an explorer. Usage: python tools/draw_explorer.py"""

import io
from pathlib import Path

import numpy as np
from PIL import Image

import wtclib as wtc

TARGET = Path(__file__).parents[1] / "docs" / "explorer.gif"
COLOURS = 32
MILLISECONDS = 110  # for each frame

if __name__ == "__main__":
    explorer = wtc.explorers.monte_carlo(model="HalfNormal")
    frames = []
    for p in np.arange(1, 5.01, 0.2):
        explorer.controls["p"].value = p
        frame = Image.open(io.BytesIO(explorer.snapshot().data))
        frames.append(frame.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE))
    first, *others = [*frames, *frames[-2:0:-1]]  # there and back
    first.save(TARGET, save_all=True, append_images=others, duration=MILLISECONDS, loop=0)
    print(f"{TARGET.name}: {TARGET.stat().st_size / 1e3:.0f} kB")
