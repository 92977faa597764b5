"""The terminal's side of a run: progress, the closing summary, errors and Ctrl-C."""
