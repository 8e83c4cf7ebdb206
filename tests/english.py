"""Find the English that is left in what should be French."""

import re

from matplotlib.text import Text

# Common in English or in this package's messages, and not French words.
_ENGLISH = """
about above after ahead all allowing already also and any are around at back be because been
before below between both by came can cannot cases chosen column columns come comes could count
counted counts daily data day days death deaths delay delays did do does each earlier early
either estimate estimated every expect expected fewer few file first fit fitted flag flagged for
forecast forecasts from give given gives growing growth had has have here high higher holds how if
in infected interval into is it its known last late later least left less likely little low lower
many mean measles median method might more most much must need needs neither new next no none nor
not now nowcast number of often once one only onset other outbreak over per prior rate read recent
region regions reported reporting row rows same sampled says sd seen serial share should shrinking
since so some spread spreading still such take taken takes than that the their them then there
these they this those through time times to too took two under until up used usual value values
very was wastewater we week weekly weeks were what when where whether which while whose why will
window with within without would wrote year years yet you your
january february march april may june july august september october november december
jan feb apr jun jul aug sep dec mon tue wed thu fri sat sun
"""
_WORDS = frozenset(_ENGLISH.split())
_TYPED = re.compile(
    r"""
    `[^`]*` | "[^"\n]*" | «[^»]*»                  # code, and what is quoted from a file
    | --method\ \w+ | --by\ \w+ | --[\w-]+          # flags
    | \btombana\ \w+ | \w+=\S+                      # commands and keywords
    | \S*\w[_/\\]\w\S* | [\w-]*\.[a-z]\w+           # the names of columns and files
    | \b[A-Z]{2,}\b                                 # what stands for a flag's value
    """,
    re.VERBOSE,
)


def english_in(text):
    """The English words of a text, sorted. What is typed or quoted does not count."""
    words = re.findall(r"[^\W\d]+", _TYPED.sub(" ", text))
    return sorted({word.lower() for word in words} & _WORDS)


def texts_of(figure):
    """All that can be read in a Matplotlib figure, a line for each label."""
    figure.draw_without_rendering()
    return "\n".join(each.get_text() for each in figure.findobj(Text) if each.get_visible())
