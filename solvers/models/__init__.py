"""One module or folder per model. Its `solve(request, progress)` returns its result's fields, and `method`."""
