"""The command line: shared options and output, with the commands in `commands`."""
