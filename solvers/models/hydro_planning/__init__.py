"""Planning under unknown rain."""
