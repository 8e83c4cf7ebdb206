"""Files and frames to daily counts, and the bundled outbreaks.

`read.read_cases` runs four steps, one a folder:

- `files` turns bytes, or a frame, into a `table.Table` of cells;
- `cells` says what a cell or a header means: a word, a number, a date;
- `layout` finds the dates, counts and regions, and gives one record a row;
- `series` puts the records on a matrix of regions by days, with no day left out.
"""
