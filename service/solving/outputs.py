"""Writes a result or a comparison in the format that the output's suffix names."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from service.exports import MEDIA_TYPES, Horizon, NoSuchTableError, comparison_file, result_workbook, table_file
from service.reports import job_report, study_report
from service.solving.answers import Answer, StudyAnswer
from service.solving.errors import SolveError
from service.solving.inputs import Question
from solvers.registry import MODELS

TABLE_FORMATS = ("csv", "parquet")
REPORT_FORMATS = ("html", "htm")
UNWRITTEN_FORMATS = ("xls", "xlsm", "ods", "pdf", "tsv")


@dataclass(frozen=True)
class Destination:
    path: Path | None
    """None for standard output."""
    table: str | None
    units: bool

    @property
    def format(self) -> str:
        if self.path is None:
            return "csv" if self.table else "json"
        suffix = self.path.suffix.lower().removeprefix(".")
        return suffix if suffix in (*MEDIA_TYPES, *REPORT_FORMATS, *UNWRITTEN_FORMATS) else "json"

    def check(self, inputs: Iterable[Path], question: Question) -> None:
        """Finds out before the solve what would go wrong after it."""
        if self.format in UNWRITTEN_FORMATS:
            raise SolveError(
                f"Results are not written as .{self.format}. Name a .json, .html, .xlsx, .csv or .parquet file."
            )
        if self.table and self.format not in TABLE_FORMATS:
            raise SolveError("--table picks what goes into a .csv or .parquet file. Name such a file.")
        if question.is_study and self.table not in (None, "comparison"):
            raise SolveError("A study has one table, which is named comparison.")
        if self.table and not question.is_study and (model := MODELS.get(str(question.document.get("model")))):
            parts = [name for name in model.result.model_fields if name != "model"]
            if not any(f"{self.table}_".startswith(f"{part}_") for part in parts):
                raise SolveError(f"The name of a table of {model.name} starts with one of {', '.join(parts)}.")
        if (path := self.path) is None:
            return
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise SolveError(f"Cannot write to {path}. Name a file in a folder that exists and that you may write to.")
        if path.exists() and any(map(path.samefile, inputs)):
            raise SolveError(f"The result would overwrite the request in {path}. Name another file.")

    def write_result(self, result: dict[str, Any], question: Question, answer: Answer) -> None:
        if self.format == "json":
            self._write((orjson.dumps(result) if question.warnings else answer.result) + b"\n")
        elif self.format in REPORT_FORMATS:
            self._write(job_report(result, answer.request(), _stored_market(question, answer)))
        elif self.format == "xlsx":
            self._write(result_workbook(result, _horizon(question, answer)))
        else:
            name = self.table or ("periods" if "periods" in result else "summary")
            try:
                self._write(table_file(result, _horizon(question, answer), name, self.format, self.units))
            except NoSuchTableError as missing:
                raise SolveError(missing) from None

    def write_comparison(self, question: Question, answer: StudyAnswer) -> None:
        comparison = answer.comparison
        if self.format == "json":
            self._write(comparison.model_dump_json().encode() + b"\n")
        elif self.format in REPORT_FORMATS:
            plan, requests = question.document, answer.requests()
            self._write(study_report(plan.get("name"), comparison, requests, answer.markets(), plan, question.warnings))
        else:
            self._write(comparison_file(comparison, self.format, self.units, answer.currency)[0])

    def _write(self, content: bytes) -> None:
        if self.path is None:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        else:
            self.path.write_bytes(content)


def _stored_market(question: Question, answer: Answer) -> dict[str, Any] | None:
    return answer.stored_market() if question.document.get("market_id") else None


def _horizon(question: Question, answer: Answer) -> Horizon:
    return Horizon.of(question.document, _stored_market(question, answer))
