"""An answer as plain data: all that it says, without the layout and the explanations, which a release may improve."""

import csv
import html
import io
import json
import re
from collections import Counter

import pyarrow as pa
import pyarrow.parquet
from python_calamine import CalamineWorkbook


def answer_to(http, path):
    response = http.get(path)
    media_type = response.headers["Content-Type"].partition(";")[0]
    body = READERS[media_type](response.content)
    if path.endswith("/tables") and response.is_success:
        body["tables"] = _by_name(table | {"columns": _by_name(table["columns"])} for table in body["tables"])
    if path.startswith("/v1/studies/") and media_type == "text/html":
        # A job's warnings are stored, but a study's are worded anew.
        body["warnings"] = _counted({"warning": len(body["warnings"])})
    if media_type == "application/problem+json" and response.status_code != 422:
        # Only a failed job's problem is stored. The others are worded anew.
        body = {name: value for name, value in body.items() if name not in ("title", "detail")}
    return {"status": response.status_code, "type": media_type, "body": body}


def _by_name(entries):
    return {entry["name"]: {key: value for key, value in entry.items() if key != "description"} for entry in entries}


def _columns(rows):
    header, *body = rows or [[]]
    return {name: [row[index] for row in body] for index, name in enumerate(header)}


def _csv(content):
    return _columns(list(csv.reader(io.StringIO(content.decode()))))


def _parquet(content):
    table = pyarrow.parquet.read_table(pa.BufferReader(content))
    return {
        field.name: {
            "type": str(field.type),
            "unit": field.metadata.get(b"unit", b"").decode(),
            "cells": _plain(column.to_pylist()),
        }
        for field, column in zip(table.schema, table.columns, strict=True)
    }


def _workbook(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: _sheet(name, _plain(book.get_sheet_by_name(name).to_python())) for name in book.sheet_names}


def _sheet(name, rows):
    if name == "about":
        cells = [row[:2] for row in rows[: [row[0] for row in rows].index("sheets")] if row[0]]
        facts = {label: value for label, value in cells if label not in ("warning", "verdict")}
        return facts | {"warnings": [value for label, value in cells if label == "warning"]}
    if name in ("columns", "notes"):
        return {f"{table}: {column}": unit[:-1] for table, column, *unit in rows if column}
    if rows and rows[0][-1] == "meaning":
        return {label: cells[:-1] for label, *cells in rows[1:]}
    return _columns(rows)


def _report(content):
    page = content.decode()

    def texts(pattern):
        return [html.unescape(re.sub("<[^>]+>", "", found)) for found in re.findall(pattern, page, re.DOTALL)]

    figures = texts('<p class="finding">(.*?)</p>') + texts("<dd>(.*?)</dd>") + texts('<td class="number">(.*?)</td>')
    numbers = Counter(re.findall(r"(?<!\w)[-+−]?\d[\d,]*(?:\.\d+)?(?!\w)", " ".join(figures)))
    warnings = "".join(re.findall('<section class="warnings">(.*?)</section>', page, re.DOTALL))
    return {
        "title": texts("<h1>(.*?)</h1>"),
        "verdict": texts('<p class="verdict (.*?)"'),
        "warnings": _counted(Counter(map(html.unescape, re.findall("<li>(.*?)</li>", warnings, re.DOTALL)))),
        "exhibits": _counted({"chart": page.count("<figure>"), "table": page.count("<table>")}),
        "numbers": _counted(numbers),
        "listings": [json.loads(text) for text in texts("<pre>(.*?)</pre>")],
    }


def _counted(counts):
    """A key for each occurrence, so that a later report may show more, and not less."""
    return {f"{thing} #{number + 1}": True for thing, count in counts.items() for number in range(count)}


def _plain(cells):
    return json.loads(json.dumps(cells, default=str))


READERS = {
    "application/json": json.loads,
    "application/problem+json": json.loads,
    "application/vnd.apache.parquet": _parquet,
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": _workbook,
    "text/csv": _csv,
    "text/html": _report,
}
