"""A Delta table and a copy of its rows in Python. Each change is made to both, so the oracle never asks Spark."""

import re
from copy import deepcopy
from pathlib import Path
from urllib.parse import urlsplit


def literal(value, kind):
    if isinstance(value, dict):
        text = "named_struct({})".format(
            ", ".join(f"'{name}', {literal(each, 'bigint')}" for name, each in value.items())
        )
    elif isinstance(value, list):
        text = f"array({', '.join(map(repr, value))})"
    else:
        text = "NULL" if value is None else repr(value)
    return f"CAST({text} AS {kind})"


class Table:
    """`columns` maps a name to its SQL type, and `rows` is a list of dicts. The first column, `by`, picks a row."""

    def __init__(self, spark, name, columns, rows, *, column_mapping):
        self.spark, self.name, self.columns, self.by = spark, name, dict(columns), next(iter(columns))
        self._column_mapping = column_mapping
        self.rows = [{column: row.get(column) for column in columns} for row in rows]
        self.is_view = False
        self._create()

    def insert(self, *rows):
        added = [{column: self._typed(column, row.get(column)) for column in self.columns} for row in rows]
        self._change(f"INSERT INTO {self.name} {self._select(added)}", self.rows + added)

    def update(self, changes):
        """`changes` maps a value of `by` to that row's new values. It makes one commit."""
        changes = {key: {name: self._typed(name, new[name]) for name in new} for key, new in changes.items()}
        cases = {}
        for key, new in changes.items():
            for column, value in new.items():
                cases.setdefault(column, []).append(f"WHEN {key} THEN {literal(value, self.columns[column])}")
        if cases:
            sets = ", ".join(
                f"{name} = CASE {self.by} {' '.join(each)} ELSE {name} END" for name, each in cases.items()
            )
            self._change(
                f"UPDATE {self.name} SET {sets} WHERE {self.by} IN ({', '.join(map(str, changes))})",
                [{**row, **changes.get(row[self.by], {})} for row in self.rows],
            )

    def delete(self, key):
        self._change(f"DELETE FROM {self.name} WHERE {self.by} = {key}", [r for r in self.rows if r[self.by] != key])

    def overwrite(self, rows):
        self._change(f"INSERT OVERWRITE {self.name} {self._select(rows)}", rows)

    def restore(self):
        """Undoes the last change of rows, if the table's columns and files are as they were."""
        if self._undo is not None:
            version, rows = self._undo
            self._change(f"RESTORE TABLE {self.name} TO VERSION AS OF {version}", rows)

    def vacuum(self):
        """Deletes the files that VACUUM with no retention would. The command itself takes many seconds."""
        if not self.is_view:
            live = {Path(urlsplit(file).path).name for file in self.spark.table(self.name).inputFiles()}
            for file in self._folder.rglob("*.parquet"):
                if file.name not in live and "_delta_log" not in file.parts:
                    file.unlink()
            self._undo = None

    def add_column(self, name, kind):
        self.columns[name] = kind
        self._alter(f"ADD COLUMN {name} {kind}", [{**row, name: None} for row in self.rows])

    def drop_column(self, name):
        del self.columns[name]
        self._alter(f"DROP COLUMN {name}", [{column: row[column] for column in self.columns} for row in self.rows])

    def rename_column(self, old, new):
        self.columns = {new if name == old else name: kind for name, kind in self.columns.items()}
        rows = [{new if name == old else name: value for name, value in row.items()} for row in self.rows]
        self._alter(f"RENAME COLUMN {old} TO {new}", rows)

    def add_field(self, column, field):
        self.columns[column] = f"{self.columns[column][:-1]}, {field}: bigint>"
        rows = [{**row, column: row[column] and {**row[column], field: None}} for row in self.rows]
        self._alter(f"ADD COLUMN {column}.{field} bigint", rows)

    def retype_column(self, name):
        """From a number to text or back, by replacing the table, which keeps its id and its history."""
        self.columns[name], convert = ("string", str) if self.columns[name] == "bigint" else ("bigint", int)
        self.rows = [{**row, name: None if row[name] is None else convert(row[name])} for row in self.rows]
        self._create()

    def make_anew(self, *, as_view):
        self.spark.sql(f"DROP {'VIEW' if self.is_view else 'TABLE'} {self.name}")
        self.is_view = as_view
        self._create()

    def switch_feed(self, on):
        self.has_feed = on and not self.is_view
        self._alter(f"SET TBLPROPERTIES (delta.enableChangeDataFeed = {on})", self.rows)

    def _typed(self, column, value):
        if isinstance(value, dict):
            return {field: value.get(field) for field in re.findall(r"(\w+):", self.columns[column])}
        return str(value) if value is not None and self.columns[column] == "string" else value

    def _select(self, rows):
        tuples = (
            ", ".join(literal(row.get(name), kind) for name, kind in self.columns.items()) for row in rows or [{}]
        )
        listed = ", ".join(f"({each})" for each in tuples)
        return f"SELECT /*+ COALESCE(1) */ * FROM VALUES {listed} AS t({', '.join(self.columns)}) WHERE {bool(rows)}"

    def _create(self):
        self._undo, self.has_feed = None, not self.is_view
        if self.is_view:
            self.spark.sql(f"CREATE OR REPLACE VIEW {self.name} AS {self._select(self.rows)}")
            return
        # Delta refuses to start column mapping and a feed in one commit that has rows.
        feed, mapping = "delta.enableChangeDataFeed = true", "delta.columnMapping.mode = 'name'"
        # Its own checkpoints would only slow the test down.
        properties = f"delta.checkpointInterval = 1000, {mapping if self._column_mapping else feed}"
        self.spark.sql(f"CREATE OR REPLACE TABLE {self.name} TBLPROPERTIES ({properties}) AS {self._select(self.rows)}")
        if self._column_mapping:
            self.switch_feed(True)
        described = self.spark.sql(f"DESCRIBE EXTENDED {self.name}").collect()
        self._folder = Path(urlsplit(next(row[1] for row in described if row[0] == "Location")).path)

    def _change(self, statement, rows):
        before, self.rows = deepcopy(self.rows), rows
        if self.is_view:
            self._create()
        else:
            self._undo = max(int(file.stem) for file in self._folder.glob("_delta_log/[0-9]*.json")), before
            self.spark.sql(statement)

    def _alter(self, clause, rows):
        self.rows, self._undo = rows, None
        if self.is_view:
            self._create()
        else:
            self.spark.sql(f"ALTER TABLE {self.name} {clause}")
