"""One HTML page, to send to someone who decides."""
