import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from tests.support.processes import PATIENCE, environment, spare_port
from workers.database import Database
from workers.settings import Settings, SetupError
from workers.tables import metadata

MIGRATE_ON_CUE = """
from workers.database import Database
from workers.settings import Settings
database = Database(Settings().database)
print(flush=True)
input()
database.migrate()
"""


def test_the_migrations_build_the_tables_that_the_code_expects(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_processes_that_start_together_all_migrate(database_url):
    options = {"env": environment(database_url=database_url), "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, "-c", MIGRATE_ON_CUE], bufsize=0, **options) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
    for process in processes:
        process.communicate(timeout=PATIENCE)
    assert [process.returncode for process in processes] == [0, 0, 0]


def test_a_database_of_a_newer_version_is_refused(database):
    with database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '999'"))
    with pytest.raises(SetupError, match="newer nashgrid"):
        database.migrate()


def test_a_database_out_of_reach_is_named_without_its_password():
    settings = Settings(database_url=f"postgres://ana:secret@127.0.0.1:{spare_port()}/grid")
    with pytest.raises(SetupError, match=r"Cannot open the database .*/grid") as refusal:
        Database(settings.database).migrate()
    assert "secret" not in str(refusal.value)
