import textwrap
import warnings

import pytest

import tombana as tb


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or an object. Every repair must be warned about, once, and nothing else."""

    def read_content(content, **options):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        if isinstance(content, bytes):
            (tmp_path / "cases").write_bytes(content)
            content = tmp_path / "cases"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tb.TombanaWarning)
            cases = tb.read_cases(content, **options)
        told = [str(warning.message) for warning in caught]
        if "failed_regions" in cases.attrs:
            assert told.pop().startswith("left out")
        assert told == cases.attrs["repairs"]
        return cases

    return read_content


@pytest.fixture
def refusal(read):
    """The message with which content is refused."""

    def message(content, **options):
        with pytest.raises(tb.InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return message
