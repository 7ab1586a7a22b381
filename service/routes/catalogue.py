"""What can be solved, and requests that are ready to post."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from schemas.examples import EXAMPLES
from schemas.fields import Output
from service.documents import document_response
from service.examples import BUNDLED, example_json, no_such_example
from service.openapi import SCHEMAS, problems
from service.problems import Problem, ProblemError
from solvers.registry import MODELS
from workers.packing import pack

router = APIRouter(prefix="/v1", tags=["catalogue"])

REQUEST_OR_STUDY = {
    "content": {
        "application/json": {"schema": {"anyOf": [{"$ref": SCHEMAS + name} for name in ("AnyRequest", "StudyRequest")]}}
    }
}


class ModelEntry(Output):
    """A model that this service solves."""

    name: str
    """What to give as a request's `model`."""
    question: str
    """The question that it answers."""
    request_schema: str
    """Where the OpenAPI document describes its request."""
    result_schema: str
    """Where the OpenAPI document describes its result."""
    examples: list[str]
    """Names of the examples that use it."""


class ModelList(Output):
    """What can be solved."""

    models: list[ModelEntry]
    """Every model."""


class ExampleEntry(Output):
    """A bundled request."""

    name: str
    """Name of the example."""
    model: str
    """Name of its model, or `study` for one to post to `/v1/studies`."""
    description: str
    """What it shows."""
    url: str
    """Path that gives the request."""


class ExampleList(Output):
    """Requests that are ready to post."""

    examples: list[ExampleEntry]
    """Every example."""


@router.get("/models")
async def list_models() -> ModelList:
    """Lists the models."""
    entries = [
        ModelEntry(
            name=model.name,
            question=model.question,
            request_schema=f"/openapi.json{SCHEMAS}{model.request.__name__}",
            result_schema=f"/openapi.json{SCHEMAS}{model.result.__name__}",
            examples=[example.name for example in EXAMPLES.values() if example.model == model.name],
        )
        for model in MODELS.values()
    ]
    return ModelList(models=entries)


@router.get("/examples")
async def list_examples() -> ExampleList:
    """Lists the bundled examples."""
    entries = [
        ExampleEntry(name=name, model=example.model, description=example.description, url=f"/v1/examples/{name}")
        for name, example in BUNDLED.items()
    ]
    return ExampleList(examples=entries)


@router.get(
    "/examples/{name}",
    response_class=Response,
    responses={200: {"description": "The request.", **REQUEST_OR_STUDY}, **problems({404: "No such example."})},
)
def get_example(name: Annotated[str, Path(description="The example's `name`.")], request: Request) -> Response:
    """Gives an example as a request that is ready to post."""
    if name not in BUNDLED:
        raise ProblemError(Problem.of_status(404, no_such_example(name)))
    return document_response(request, pack(example_json(name)))
