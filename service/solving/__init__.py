"""The parts of `nashgrid solve`: what it reads, where it solves, and what it writes."""
