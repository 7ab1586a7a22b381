"""What requests and results look like, and the checks that input must pass."""

VERSION = "0.1.0"
