"""Finds every path at which a service gives something that it has stored."""

PAGE = 10
COMPARISON_FILES = ("", ".csv", ".csv?units=false", ".parquet", ".xlsx")


def stored_paths(http):
    yield from (f"/v1/jobs?status={status}" for status in ("failed", "cancelled"))
    yield "/v1/jobs?model=cournot"
    for kind, paths_of in (("jobs", _of_job), ("markets", _of_market), ("studies", _of_study)):
        path = f"/v1/{kind}?limit={PAGE}"
        while path:
            yield path
            page = http.get(path).json()
            for entry in page[kind]:
                yield from paths_of(http, entry)
            path = page["next_cursor"] and f"/v1/{kind}?limit={PAGE}&cursor={page['next_cursor']}"


def _of_job(http, job):
    path = job["links"]["self"]
    yield from (path, f"{path}/request")
    if job["market_id"]:
        yield f"{path}/market"
    if job["status"] != "queued":
        yield from (f"{path}/{part}" for part in ("result", "report", "tables", "result.xlsx"))
    if job["status"] == "succeeded":
        for table in http.get(f"{path}/tables").json()["tables"]:
            yield from (table["csv"], table["parquet"])


def _of_market(_http, market):
    return market["links"].values()


def _of_study(_http, study):
    links = study["links"]
    return [links["self"], links["report"], *(links["comparison"] + ending for ending in COMPARISON_FILES)]
