"""Checks a study, lists its cases, and compares their outcomes."""

from solvers.study_axes import SWEPT_FIELDS
from solvers.study_cases import Case, cases_of
from solvers.study_checks import parse_study
from solvers.study_comparison import Outcome, compare, digest_of

__all__ = ["SWEPT_FIELDS", "Case", "Outcome", "cases_of", "compare", "digest_of", "parse_study"]
