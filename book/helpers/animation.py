"""An animated PNG, which notebooks, the book and nbval all treat as an ordinary figure."""

import io
from collections.abc import Callable

import matplotlib.pyplot as plt
from IPython.display import Image as Shown
from IPython.display import display
from PIL import Image


def animate(update: Callable[[int], None], count: int) -> None:
    """Show the current figure, redrawn by ``update(frame)``. The last frame is held longer."""
    figure, frames = plt.gcf(), []
    for frame in range(count):
        update(frame)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=80)
        figure.set_layout_engine("none")  # so that the panels stay put
        frames.append(Image.open(buffer).convert("RGB"))
    plt.close(figure)
    palette = frames[-1].quantize(48)
    first, *rest = (
        frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames
    )
    movie, durations = io.BytesIO(), [250] * (count - 1) + [1500]
    first.save(movie, format="png", save_all=True, append_images=rest, duration=durations)
    display(Shown(movie.getvalue()))
