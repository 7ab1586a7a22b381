"""Where a submission is checked."""

import json

import pytest

from tests.markets import plant
from tests.plans import lake
from workers.submissions import ChildWanted, Submission, request_in


def test_a_small_body_whose_hydrologies_repeat_many_units_is_not_checked_in_a_thread():
    def submitted(years):
        market = lake([[rain] for rain in range(years)])
        market["units"] += [plant(f"Plant {number}", 1, 1) for number in range(200)]
        return Submission(json.dumps({"model": "hydro_planning", "market": market}).encode(), is_in_thread=True)

    request_in(submitted(10))
    with pytest.raises(ChildWanted):
        request_in(submitted(200))
