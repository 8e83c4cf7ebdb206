"""What a header or a cell means: a word, a number or a date."""
