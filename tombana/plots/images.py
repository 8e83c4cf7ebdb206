"""Turn what a plot function drew into the bytes of an image, and close the figure."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from tombana.errors import warn
from tombana.plots.style import literal
from tombana.translation import phrase

_LETTERS_AN_INCH = 8  # of a title


def render(drawn: Any, title: str | None = None) -> bytes:
    """A PNG of some Axes' figure, or of what a function draws, under any `title`."""
    if callable(drawn):
        with plt.ioff():
            drawn = drawn()
    figure = np.ravel(np.asarray(drawn, dtype=object))[0].figure
    if title:
        # It lies above the figure, which grows to hold it, so it can cover no legend or heading.
        lines = textwrap.fill(title, round(_LETTERS_AN_INCH * figure.get_figwidth()))
        figure.text(0.01, 1.01, literal(lines), va="bottom", fontsize=13, fontweight="bold")
    image = io.BytesIO()
    with warnings.catch_warnings(record=True) as lacking:
        warnings.filterwarnings("always", "Glyph .* missing from font")
        figure.savefig(image, format="png", dpi=150, bbox_inches="tight" if title else None)
    plt.close(figure)
    for caught in lacking:
        if str(caught.message).startswith("Glyph"):
            warn(
                phrase(
                    "The figures' font lacks some letters of a region's name, which show as boxes."
                )
            )
        else:
            warnings.warn(caught.message, stacklevel=2)
    return image.getvalue()
