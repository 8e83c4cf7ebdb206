"""The choice of language, as users make it."""

from collections.abc import Iterator
from contextlib import contextmanager

from tombana.errors import require_choice
from tombana.translation import languages, speaking


@contextmanager
def in_language(language: str) -> Iterator[None]:
    """Within this, summaries are printed, and figures and reports made, in another language.

    Results and their files stay as they are. The French was written by a language model.

    Parameters
    ----------
    language
        ``"en"`` or ``"fr"``.

    Examples
    --------
    >>> import tombana as tb
    >>> rt = tb.estimate_rt(tb.load_example("sars2003", end=60), tb.SerialInterval.gamma(8.4, 3.8))
    >>> with tb.in_language("fr"):
    ...     print(tb.summarize(rt))
    Le jour 60, l’épidémie est en recul...
    """
    require_choice("the language", language, languages())
    with speaking(language):
        yield
