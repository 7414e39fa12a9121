"""One thin module per command: load, call the library, print. Heavy imports stay inside functions."""
