"""Results in words, with the table behind the words."""
