"""Answers that a release got wrong, and that may therefore differ. test_stored_data.py holds each to arithmetic."""

import re

CORRECTIONS = {
    "1": {
        # A merged firm had no change in profit. It is now against the sum of its parts.
        "merger study": [r"/comparison\S* /body/(comparison/)?profit_change(/|: )Both[^/]*(/cells)?/1 was "],
        # Rows 1 and 3, at the grid's second point, were compared with the first point.
        "scenarios on a grid": [
            r"/comparison\S* /body/.*_change.*/[13] was ",
            r"/report /body/numbers/([+−]\S+ #1|1\.2 #1|44\.72 #3|0 #4) is gone",
            r"/report /body/warnings/warning #1 is gone",
            r"/report /body/listings/0/scenarios was ",
        ],
    }
}


def is_corrected(release, stored, loss):
    """`loss` begins with the path that was asked for."""
    return any(
        re.match(stored[name] + pattern, loss)
        for name, patterns in CORRECTIONS.get(release.version, {}).items()
        for pattern in patterns
    )
