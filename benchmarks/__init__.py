"""Speed and memory, measured beside a peer in the same run. Start with `python -m benchmarks.compare --help`."""
