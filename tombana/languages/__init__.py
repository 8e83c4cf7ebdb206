"""One gettext catalogue for each language other than English."""
