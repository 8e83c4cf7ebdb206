"""Turn what a plot function drew into the bytes of an image, and close the figure."""

import io
import warnings
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from tombana.errors import warn
from tombana.translation import phrase


def render(drawn: Any) -> bytes:
    """A PNG of some Axes' figure, or of what a function draws."""
    if callable(drawn):
        with plt.ioff():
            drawn = drawn()
    figure = np.ravel(np.asarray(drawn, dtype=object))[0].figure
    image = io.BytesIO()
    with warnings.catch_warnings(record=True) as lacking:
        warnings.filterwarnings("always", "Glyph .* missing from font")
        figure.savefig(image, format="png", dpi=150)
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
