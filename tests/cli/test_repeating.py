import pytest

from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Source
from tombana.cli.repeating import report_command
from tombana.cli.triangles import Editions


def command(file, **method):
    return report_command(Source(file), Editions(), Interval(), Method(**method), 1, None)


@pytest.mark.parametrize(
    ("file", "shown"),
    [
        ("/home/rabe/cases.csv", "cases.csv"),
        ("/home/rabe/editions/", "editions"),
        ("https://rabe:secret@example.invalid/a/new%20cases.csv?key=1", "'new cases.csv'"),
        ("/home/rabe/-1.csv", "./-1.csv"),
        ("-", "-"),
    ],
)
def test_the_counts_go_by_their_name_alone(file, shown):
    assert command(file) == f"tombana report {shown} --seed 1"


def test_a_signals_file_and_that_of_its_delay_lose_their_folders():
    signals = ["/home/rabe/a.csv:deaths=/home/rabe/d.csv", "beds=/home/rabe/e.csv", "a/b=5.5,2"]
    assert command("c.csv", signal=signals) == (
        "tombana report c.csv --signal a.csv:deaths=d.csv --signal beds=e.csv "
        "--signal a/b=5.5,2 --seed 1"
    )
