"""How every check reads."""

from tombana.verdict import Verdict

__all__ = ["Verdict"]
