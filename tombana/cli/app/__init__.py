"""The page that ``tombana app`` serves: a form for the options of ``tombana report``."""
