"""One module or folder per model. Each has `solve(request, progress)`, which returns its result's fields and `method`."""
