"""Pure functions: a request in, a certified result out."""
