"""The `nashgrid` command. Each subcommand imports only what it needs, to start quickly."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from schemas import VERSION

FAILED = 1
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    arguments = _parser(solving="solve" in words).parse_args(words)
    try:
        exit_code: int = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Python would complain of it again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else error)
    return exit_code


def _parser(solving: bool) -> ArgumentParser:
    parser = ArgumentParser(prog="nashgrid", description="Certified equilibria of electricity markets.")
    parser.add_argument("--version", action="version", version=f"nashgrid {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    serve = commands.add_parser("serve", help="run the API, with embedded workers unless NASHGRID_BROKER_URL is set")
    serve.add_argument("--host", help="address to listen on (127.0.0.1)")
    serve.add_argument("--port", type=int, help="port to listen on (8000)")
    serve.add_argument(
        "--allow-anonymous", action="store_true", default=None, help="serve beyond loopback without NASHGRID_API_KEYS"
    )
    serve.set_defaults(run=_serve)

    worker = commands.add_parser("worker", help="run jobs that arrive through NASHGRID_BROKER_URL")
    worker.add_argument("--check", action="store_true", help="only ask whether a worker on this host is alive")
    worker.set_defaults(run=_worker)

    for command in (serve, worker):
        command.add_argument("--data-dir", metavar="DIR", help="folder of the SQLite database (nashgrid-data)")
        command.add_argument("--workers", type=int, metavar="N", help="jobs to solve at once (2)")

    solve = commands.add_parser("solve", help="solve a request, a study or a workbook, and write the result")
    if solving:
        from service.solving.flags import add_flags

        add_flags(solve)
    solve.set_defaults(run=_solve)

    examples = commands.add_parser("examples", help="list the bundled requests and studies, or print one")
    examples.add_argument("name", nargs="?", metavar="NAME", help="the example to print")
    examples.set_defaults(run=_examples)

    commands.add_parser("warm-up", help="compile the solvers now, so that no job waits").set_defaults(run=_warm_up)
    return parser


def _serve(arguments: Namespace) -> int:
    from service.server import serve
    from workers import logs
    from workers.settings import SetupError, load_settings

    try:
        settings = load_settings(
            host=arguments.host,
            port=arguments.port,
            data_dir=arguments.data_dir,
            workers=arguments.workers,
            allow_anonymous=arguments.allow_anonymous,
        )
        logs.configure(settings)
        serve(settings)
    except SetupError as error:
        return _fail(error)
    return 0


def _worker(arguments: Namespace) -> int:
    from workers import logs
    from workers.celery_app import run_worker, worker_answers
    from workers.settings import SetupError, load_settings

    try:
        settings = load_settings(data_dir=arguments.data_dir, workers=arguments.workers)
        if settings.broker_url is None:
            return _fail("A worker needs NASHGRID_BROKER_URL. Without a broker, `nashgrid serve` runs jobs itself.")
        logs.configure(settings)
        if arguments.check:
            return 0 if worker_answers(settings) else _fail("No worker on this host answers.")
        return run_worker(settings)
    except SetupError as error:
        return _fail(error)


def _solve(arguments: Namespace) -> int:
    from service.solve_command import solve_file
    from service.solving.errors import SolveError

    try:
        return solve_file(arguments)
    except SolveError as error:
        return _fail(error)


def _examples(arguments: Namespace) -> int:
    from service.examples import BUNDLED, example_json, no_such_example

    if arguments.name is None:
        width = max(map(len, BUNDLED))
        for name, example in BUNDLED.items():
            print(f"{name:{width}}  {example.description}")
    elif arguments.name in BUNDLED:
        sys.stdout.buffer.write(example_json(arguments.name) + b"\n")
    else:
        return _fail(no_such_example(arguments.name))
    return 0


def _warm_up(_arguments: Namespace) -> int:
    from solvers.registry import warm_up

    warm_up()
    return 0


def _fail(reason: object) -> int:
    for line in str(reason).splitlines():
        print(f"nashgrid: {line}", file=sys.stderr)
    return FAILED
