"""Checks of reported numbers. Nothing here imports a search."""
