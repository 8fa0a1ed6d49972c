"""Tables as JSON lines.

The models are those of the migrations applied at the time of the backup, not today's, so a later release can load an
old backup and then migrate it. Rows bypass `save()`, which would reset creation times.
"""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader

Table = type[models.Model]
Migration = tuple[str, str]

BATCH_ROWS = 500
LEFT_OUT = {"django_session"}  # Everyone signs in again.


def tables_at(migrations: Iterable[Migration]) -> dict[str, Table]:
    state = MigrationLoader(None).graph.make_state(list(migrations))
    return {
        model._meta.db_table: model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy and model._meta.db_table not in LEFT_OUT
    }


@contextmanager
def snapshot() -> Iterator[None]:
    """All reads see one moment, while uploads go on."""
    connection.ensure_connection()
    if connection.vendor == "sqlite":
        usual_mode, connection.transaction_mode = connection.transaction_mode, "DEFERRED"  # type: ignore[attr-defined]
    with transaction.atomic():
        if connection.vendor == "sqlite":
            connection.transaction_mode = usual_mode  # type: ignore[attr-defined]
        else:
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


def dump(table: Table) -> Iterator[bytes]:
    """The names of the fields, then one line for each row."""
    names = [field.attname for field in table._meta.local_concrete_fields]
    yield _line(names)
    for row in table._base_manager.order_by("pk").values_list(*names).iterator(BATCH_ROWS):
        yield _line(row)


def load(table: Table, lines: Iterable[bytes]) -> int:
    rows = map(json.loads, lines)
    by_name = {field.attname: field for field in table._meta.local_concrete_fields}
    fields = [by_name[name] for name in next(rows)]
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    insert = f"INSERT INTO {quote(table._meta.db_table)} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
    count = 0
    with connection.cursor() as cursor:
        while batch := [list(map(_for_database, fields, row)) for row in islice(rows, BATCH_ROWS)]:
            cursor.executemany(insert, batch)
            count += len(batch)
    return count


def last_id(table: Table) -> int | None:
    """The highest id ever given out. An erased account's must not be reused: the audit trail still names it."""
    if not isinstance(table._meta.pk, models.AutoField):
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table._meta.db_table])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", _sequence(table))
        return cursor.fetchone()[0]


def continue_ids_after(table: Table, last: int) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table._meta.db_table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table._meta.db_table, last])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*_sequence(table), last])


def _sequence(table: Table) -> list[Any]:
    return [connection.ops.quote_name(table._meta.db_table), table._meta.pk.column]


def _line(values: Any) -> bytes:
    return json.dumps(values, default=_as_text, separators=(",", ":")).encode() + b"\n"


def _as_text(value: Any) -> str:
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _for_database(field: Any, value: Any) -> Any:
    if isinstance(field, models.JSONField):
        return None if value is None and field.null else field.get_db_prep_value(value, connection)
    if value is None:
        return None
    value = b64decode(value) if isinstance(field, models.BinaryField) else field.to_python(value)
    return field.get_db_prep_save(value, connection)
