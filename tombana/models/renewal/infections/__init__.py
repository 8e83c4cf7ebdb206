"""The model of infections: what it assumes, the reports that it takes, and its PyMC builder."""
