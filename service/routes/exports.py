"""A job's result as tables, as a workbook and as a report."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from service.backend import Owner, TheBackend
from service.documents import document_response
from service.exports import MEDIA_TYPES, result_workbook, table_file
from service.exports.children import Order, TheExporter
from service.exports.report_tasks import JobReport
from service.exports.tasks import Export, Maker, TableList, packed_csv, packed_list
from service.job_views import job_path
from service.openapi import file_content, problems
from service.routes.common import REPORT, download, found, shown_report
from service.routes.jobs import NO_RESULT, JobId, get_result

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["exports"])

NO_TABLE = NO_RESULT | {404: "There is no such job, or its result has no such table."}


class StoredResult:
    """The result of the job in the path, from which files are made."""

    def __init__(
        self, job_id: JobId, request: Request, backend: TheBackend, owner: Owner, exporter: TheExporter
    ) -> None:
        self.job_id = job_id
        self._store, self._owner, self._exporter = backend.store, owner, exporter
        if found(backend.store.get(owner, job_id), "job", job_id).status != "succeeded":
            # Raises the problem that says why there is no result.
            get_result(job_id, request, backend, owner)

    async def made_into(self, make: Maker) -> bytes:
        return await self._made_by(partial(Export, make))

    async def report(self) -> bytes:
        return await self._made_by(JobReport)

    def filename(self, name: str) -> str:
        """Tables are named by the result's schema, so no text of a user's reaches a header."""
        return f"{self.job_id[:8]}-{name}"

    async def _made_by(self, task_for: Callable[[bytes, bytes | None], Export | JobReport]) -> bytes:
        def order() -> Order:
            result = found(self._store.packed_result(self._owner, self.job_id), "job", self.job_id)
            market = self._store.packed_market(self._owner, self.job_id)
            # Read last, so that a job which is deleted meanwhile is not taken for one without a market.
            request = found(self._store.packed_request(self._owner, self.job_id), "job", self.job_id)
            return Order(task_for(request, market), result, (result, request, market))

        file: bytes = await self._exporter.make(order)
        return file


TheResult = Annotated[StoredResult, Depends()]
TableName = Annotated[str, Path(description="The table's `name`, such as `periods`, `firms` or `units`.")]
Units = Annotated[bool, Query(description="Whether headers hold units, as in `demand (MW)`.")]


def _file(description: str, suffix: str, errors: dict[int, str]) -> dict[str, Any]:
    answer = {"description": description, **file_content(MEDIA_TYPES[suffix])}
    return {"response_class": Response, "responses": {200: answer, **problems(errors)}}


@router.get("/tables", response_model=TableList, responses=problems(NO_RESULT))
async def list_tables(request: Request, result: TheResult) -> Response:
    """Lists the result's tables, with their columns and units."""
    packed = await result.made_into(partial(packed_list, job_path=job_path(result.job_id)))
    return document_response(request, packed)


@router.get("/tables/{name}.csv", **_file("The table.", "csv", NO_TABLE))
async def get_table_csv(name: TableName, request: Request, result: TheResult, units: Units = True) -> Response:
    """Gives one table as CSV in UTF-8."""
    packed = await result.made_into(partial(packed_csv, name=name, units=units))
    response = document_response(request, packed, MEDIA_TYPES["csv"])
    response.headers["Content-Disposition"] = f'attachment; filename="{result.filename(name)}.csv"'
    return response


@router.get("/tables/{name}.parquet", **_file("The table.", "parquet", NO_TABLE))
async def get_table_parquet(name: TableName, result: TheResult) -> Response:
    """Gives one table as Parquet. Each column's metadata holds its unit."""
    file = await result.made_into(partial(table_file, name=name, suffix="parquet"))
    return download(file, MEDIA_TYPES["parquet"], result.filename(f"{name}.parquet"))


@router.get("/result.xlsx", **_file("The workbook.", "xlsx", NO_RESULT))
async def get_result_workbook(result: TheResult) -> Response:
    """Gives every table in one workbook, with the certificate and warnings on its first sheet."""
    file = await result.made_into(result_workbook)
    return download(file, MEDIA_TYPES["xlsx"], result.filename("result.xlsx"))


@router.get("/report", response_class=Response, responses=REPORT | problems(NO_RESULT))
async def get_report(request: Request, result: TheResult) -> Response:
    """Gives the finding, the charts and the assumptions as one HTML file, which opens offline."""
    return shown_report(request, await result.report(), result.job_id)
