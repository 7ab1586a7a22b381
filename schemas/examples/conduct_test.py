"""Simulated hours, in which it is known who withholds."""

from collections.abc import Sequence

import numpy as np

from schemas.examples.example import Document, Example
from schemas.fields import Floats

SHARES = {"North": 0.3, "South": 0.25, "East": 0.25, "West": 0.2}
GAS_ELASTICITY = 0.8
TIGHT_OUTPUT = 9000


def simulated_observations(
    seed: int = 0, hours: int = 4368, withholders: Sequence[str] = (), effect: float = -0.6, persistence: float = 0.9
) -> Document:
    """Four firms whose shares drift, and a price that follows total output, gas and noise of hourly `persistence`.

    From `TIGHT_OUTPUT` up, the price also has the elasticity `effect` to the withholders' joint share of output.
    """
    random = np.random.default_rng(seed)

    def drift(spread: float, memory: float) -> Floats:
        values = random.normal(0, spread, hours).tolist()
        for hour in range(1, hours):
            values[hour] = memory * values[hour - 1] + (1 - memory**2) ** 0.5 * values[hour]
        return np.array(values)

    load = 24_000 - 5000 * np.cos(2 * np.pi * (np.arange(hours) - 4) / 24) + drift(2000, 0.97)
    total = 8000 * (load / 24_000) ** 1.5 * np.exp(drift(0.03, 0.8))
    gas = 4 * np.exp(drift(0.25, 0.995))
    weights = {firm: share * np.exp(drift(0.2, 0.9)) for firm, share in SHARES.items()}
    shares = {firm: weight / sum(weights.values()) for firm, weight in weights.items()}
    log_price = 2 + total / 12_000 + (total / 16_000) ** 4 + GAS_ELASTICITY * np.log(gas) + drift(0.08, persistence)
    if withholders:
        offered = sum(shares[firm] for firm in withholders) / sum(SHARES[firm] for firm in withholders)
        log_price += effect * np.log(offered) * (total >= TIGHT_OUTPUT)
    return {
        "price": np.exp(log_price).round(2).tolist(),
        "load": load.round().tolist(),
        "outputs": {firm: (share * total).round(1).tolist() for firm, share in shares.items()},
        "cost_drivers": {"gas": gas.round(3).tolist()},
    }


def _planted_withholding() -> Document:
    return {"observations": simulated_observations(withholders=["North"]), "options": {"bands": [6000, TIGHT_OUTPUT]}}


EXAMPLES = (
    Example(
        "simulated-withholding",
        "conduct_test",
        "Half a year of simulated hours. Of four firms only North moves the price, and only when supply is tight.",
        _planted_withholding,
    ),
)
