"""The essay's regressions stated plainly in statsmodels, and a count of false alarms."""

from collections import defaultdict

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.sandbox.regression.gmm import IV2SLS

from schemas.examples.conduct_test import GAS_ELASTICITY, TIGHT_OUTPUT, simulated_observations
from solvers.registry import solve, validate_request


def conduct(observations, **options):
    return solve(validate_request({"model": "conduct_test", "observations": observations, "options": options}))


def total_of(observations):
    return np.sum(list(observations["outputs"].values()), axis=0)


def plain_supply(observations):
    """Coefficients are those of the powers 0 to 4 of standardised output, and then the drivers'."""

    def design(values):
        scaled = (values - np.mean(values)) / np.std(values)
        return np.column_stack([*(scaled**k for k in range(5)), *map(np.log, observations["cost_drivers"].values())])

    return IV2SLS(np.log(observations["price"]), design(total_of(observations)), design(observations["load"])).fit()


def plain_slope(residual, output, used, lags=0):
    design = np.column_stack([np.ones(used.sum()), np.log(np.asarray(output)[used])])
    return OLS(residual[used], design).fit(cov_type="HAC", cov_kwds={"maxlags": lags}).params[1]


def alarm_rates(records, hours, persistence=0.9, **options):
    """How often each test rejects at 5% when nobody withholds."""
    alarms = defaultdict(list)
    for seed in range(records):
        result = conduct(simulated_observations(seed, hours, persistence=persistence), bands=[TIGHT_OUTPUT], **options)
        for band in result.bands:
            gaps = [coalition.difference for coalition in band.coalitions if coalition.difference]
            for name, p_values in [
                ("firm", [firm.p_value for firm in band.firms.values()]),
                ("coalition", [gap.p_value for gap in gaps]),
                ("independent", [gap.independent_p_value for gap in gaps]),
            ]:
                alarms[name] += [p_value < 0.05 for p_value in p_values if p_value is not None]
        gas = result.supply.cost_drivers["gas"]
        if gas.std_error is not None:
            alarms["gas missed"].append(not gas.low <= GAS_ELASTICITY <= gas.high)
        alarms["any flag"].append(bool(result.summary.flagged))
    return {name: float(np.mean(found)) for name, found in alarms.items()}
