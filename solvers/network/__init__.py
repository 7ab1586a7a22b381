"""Dispatches a market that has nodes and lines."""
