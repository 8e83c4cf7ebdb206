"""Turn what a plot function drew into the bytes of an image."""

import io
import warnings
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
import numpy as np

from tombana.errors import warn


def render(drawn: Any, kind: str) -> bytes:
    """The figure of some Axes, or of a function that draws them, which is then closed."""
    if callable(drawn):
        # The command line opens no window, and must work where there is no screen.
        matplotlib.use("agg")
        drawn = drawn()
    figure = np.ravel(np.asarray(drawn, dtype=object))[0].figure
    image = io.BytesIO()
    with warnings.catch_warnings(record=True) as lacking:
        warnings.filterwarnings("always", "Glyph .* missing from font")
        figure.savefig(image, format=kind, dpi=150)
    plt.close(figure)
    for caught in lacking:
        if str(caught.message).startswith("Glyph"):
            warn("The figures' font lacks some letters of a region's name, which show as boxes.")
        else:
            warnings.warn(caught.message, stacklevel=2)
    return image.getvalue()
