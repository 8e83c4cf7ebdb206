"""Files and frames become daily counts; the bundled outbreaks."""
