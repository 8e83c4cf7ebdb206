"""Machine code that is kept on disk, and is never taken for other code."""
