"""A copy of a release's data, as the settings of a service."""

import shutil
from datetime import UTC, datetime

from sqlalchemy import MetaData, create_engine, insert, null, select

from workers.database import Database
from workers.settings import Settings


def in_a_data_folder(release, folder):
    return {"data_dir": shutil.copytree(release.folder / "data", folder / "data")}


def in_postgresql(release, folder, url):
    """The same rows, in the tables of that release's revision."""
    source = create_engine(Settings(**in_a_data_folder(release, folder), database_url=None).database)
    target = Database(Settings(database_url=url).database)
    target.migrate(release.read("contents.yaml")["revision"])
    with source.connect() as reading, target.writing() as writing:
        read, written = MetaData(), MetaData()
        read.reflect(reading)
        written.reflect(writing)
        for table in written.sorted_tables:
            writing.execute(table.delete())
            for row in reading.execute(select(read.tables[table.name])).mappings():
                writing.execute(insert(table).values({name: _cell(value) for name, value in row.items()}))
    source.dispose()
    target.close()
    return {"database_url": url}


def _cell(value):
    if isinstance(value, datetime):
        return value.replace(tzinfo=UTC)
    # A JSON column would take None for JSON's null.
    return null() if value is None else value
