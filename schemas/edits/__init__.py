"""What each kind of change does to a market. `schemas.editing` makes them in order, and checks the outcome."""
