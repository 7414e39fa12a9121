"""Carrying out the chunks of a run: in this process, in a local pool or on a cluster."""
