"""The inverse supply curve, by two-stage least squares, and the strength of its instruments."""

from dataclasses import dataclass

import numpy as np
from statsmodels.regression.linear_model import OLS

from schemas.faults import InputError
from schemas.fields import Floats
from schemas.models.conduct_test import Coefficient, InstrumentStrength, SupplyRegression
from solvers.models.conduct_test.inference import FEWEST_STRETCHES, Estimate, Windows, hourly_correlation
from solvers.models.conduct_test.record import Record, driver_pointer

# A column is collinear when earlier ones leave less than this share of its length.
COLLINEAR = 1e-6
EXACT_FIT = 1 - 1e-10
WEAK_F = 10


@dataclass(frozen=True)
class Supply:
    """The fit. Its columns are a constant, the log drivers less their means, and the powers of total output."""

    regressors: Floats
    weights: Floats
    """Coefficients are `weights @ log_price`."""
    residual: Floats
    output_basis: Floats
    load_basis: Floats
    """Orthonormal bases of the two polynomials, net of the constant and the drivers."""


def fit_supply(record: Record, degree: int) -> Supply:
    costs = np.column_stack([np.ones_like(record.total), *(logs - logs.mean() for logs in record.log_drivers.values())])
    for index, name in enumerate(record.log_drivers, start=1):
        detail = "In logs, this driver is collinear with other drivers, so its effect cannot be told apart. Drop one."
        _basis_beyond(costs[:, :index], costs[:, [index]], driver_pointer(name), detail)
    too_plain = (
        f"has too few distinct values for a polynomial of degree {degree}, has an extreme outlier, or is collinear "
        "with the cost drivers. Check it, or lower options.degree."
    )
    output_powers, load_powers = _powers(record.total, degree), _powers(record.load, degree)
    output_basis = _basis_beyond(costs, output_powers, "/observations/outputs", f"Total output {too_plain}")
    load_basis = _basis_beyond(costs, load_powers, "/observations/load", f"Load {too_plain}")

    instruments = np.column_stack([costs / np.linalg.norm(costs, axis=0), load_basis])
    predicted = np.column_stack([OLS(power, instruments).fit().fittedvalues for power in output_powers.T])
    detail = "Load does not predict every power of total output, so it is no instrument. Check it, or lower the degree."
    if np.linalg.svd(load_basis.T @ output_basis, compute_uv=False)[-1] < COLLINEAR:
        raise InputError.at("/observations/load", detail)
    design = np.column_stack([costs, predicted])
    lengths = np.linalg.norm(design, axis=0)
    second_stage = OLS(record.log_price, design / lengths).fit()

    regressors = np.column_stack([costs, output_powers])
    residual = record.log_price - regressors @ (second_stage.params / lengths)
    if np.abs(residual).max() < 1e-9:
        residual = np.zeros_like(residual)  # Rounding error must not be tested as if it were conduct.
    return Supply(regressors, second_stage.model.pinv_wexog / lengths[:, None], residual, output_basis, load_basis)


def supply_result(record: Record, supply: Supply, windows: Windows, significance: float) -> SupplyRegression:
    def coefficient(weights: Floats) -> Coefficient:
        estimate = Estimate(float(weights @ record.log_price), weights * supply.residual, windows.stretches(weights))
        return Coefficient(value=estimate.value, **estimate.interval(windows, significance))

    of_drivers, of_powers = np.split(supply.weights[1:], [len(record.log_drivers)])
    of_constant = supply.weights[0] - np.array([logs.mean() for logs in record.log_drivers.values()]) @ of_drivers
    drivers = dict(zip(record.log_drivers, map(coefficient, of_drivers), strict=True))
    return SupplyRegression(
        cost_elasticity={name: driver.value for name, driver in drivers.items()},
        cost_drivers=drivers,
        polynomial=[coefficient(weights) for weights in (of_constant, *of_powers)],
        output_mean=record.total.mean(),
        output_spread=(record.total / record.total.max()).std() * record.total.max(),
        r_squared=1 - np.mean(supply.residual**2) / record.log_price.var(),
        residual_autocorrelation=hourly_correlation(record.hour, supply.residual),
        instruments=_strength(supply, windows),
    )


def _powers(values: Floats, degree: int) -> Floats:
    scaled = values / values.max()
    return np.vander((scaled - scaled.mean()) / scaled.std(), degree + 1, increasing=True)[:, 1:]


def _basis_beyond(known: Floats, added: Floats, pointer: str, detail: str) -> Floats:
    """An orthonormal basis of what `added` has beyond `known`. Refuses columns that add nothing."""
    columns = np.column_stack([known, added])
    basis, triangle = np.linalg.qr(columns / np.linalg.norm(columns, axis=0))
    if np.abs(np.diag(triangle)).min() < COLLINEAR:
        raise InputError.at(pointer, detail)
    return basis[:, known.shape[1] :]


def _strength(supply: Supply, windows: Windows) -> InstrumentStrength:
    # Load can predict total output well and still miss its curvature, so the last canonical pair is tested too.
    of_load, _, of_output = np.linalg.svd(supply.load_basis.T @ supply.output_basis)
    share, f_statistic = _first_stage(supply.output_basis[:, 0], supply.load_basis, windows)
    least, weakest = _first_stage(supply.output_basis @ of_output[-1], supply.load_basis @ of_load[:, -1:], windows)
    return InstrumentStrength(
        partial_r_squared=share,
        f_statistic=f_statistic,
        weakest_partial_r_squared=least,
        weakest_f_statistic=weakest,
        weak=any(fit < EXACT_FIT and (f or 0) < WEAK_F for fit, f in ((share, f_statistic), (least, weakest))),
    )


def _first_stage(target: Floats, basis: Floats, windows: Windows) -> tuple[float, float | None]:
    """R² and robust F of a column of length 1 on orthonormal instruments."""
    slopes = target @ basis
    share = min(float(slopes @ slopes), 1.0)
    stretches = windows.stretches(basis @ slopes)
    if share >= EXACT_FIT or stretches < FEWEST_STRETCHES:
        return share, None
    covariance = windows.covariance(basis * (target - basis @ slopes)[:, None]) / (1 - 1 / stretches)
    return share, float(slopes @ np.linalg.pinv(covariance) @ slopes / slopes.size)
