"""The JSON file that drives one job. model/jobs/spec.ts writes it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

VERSION = 1


@dataclass(frozen=True)
class Auth:
    """How a job logs in. It names secrets and never holds one."""

    type: str
    scope: str = ""
    username_key: str = ""
    # The password's key, or the token's or the ticket's.
    secret_key: str = ""


@dataclass(frozen=True)
class Address:
    uri: str
    database: str


@dataclass(frozen=True)
class Connection:
    """The Unity Catalog connection."""

    name: str
    jdbc_url: str
    allowed_options: tuple[str, ...]
    jars: tuple[str, ...]
    driver_version: str | None
    # The class that the connection names as its driver.
    driver: str = "org.neo4j.jdbc.Neo4jDriver"
    # False where validation only warns of a connection that cannot answer.
    required: bool = True


@dataclass(frozen=True)
class Schema:
    catalog: str
    name: str


@dataclass(frozen=True)
class Run:
    """What differs between runs of one spec. It comes from the task's parameters, and is never in the file."""

    # The id of the run in the workspace, which the steps of a pipeline share.
    id: str | None = None
    pipeline: str | None = None
    dry_run: bool = False
    # What an earlier run refused to delete, as that run named and counted it.
    allow_deletes: Mapping[str, int] = field(default_factory=dict)
    fail_on_warning: bool = False

    @staticmethod
    def of_task(arguments: Mapping[str, str], job: str) -> "Run":
        """Reads a task's arguments, which model/run-parameters.ts names. A person can type them in the workspace."""
        return Run(
            id=arguments.get("run_id"),
            pipeline=arguments.get("pipeline"),
            dry_run=_switch(arguments, "dry_run"),
            allow_deletes=_allowances(arguments.get("allow_deletes", "none"), job),
            fail_on_warning=_switch(arguments, "fail_on_warning"),
        )


@dataclass(frozen=True)
class Spec:
    job: str
    kind: str
    deployment: str
    address: Address
    auth: Auth
    connection: Connection | None
    schema: Schema | None
    settings: Any
    serverless: bool = False
    # A folder in a volume, for the files that a serverless run needs while it lasts.
    scratch: str | None = None
    # The job's earlier ids. What it marked or made under one of them is still its own.
    formerly: tuple[str, ...] = ()
    # The catalog of a source that is named as schema.table.
    source_catalog: str | None = None
    run_history: bool = False
    run: Run = field(default_factory=Run)

    @staticmethod
    def load(path: str | Path) -> "Spec":
        return Spec.parse(json.loads(Path(path).read_text(encoding="utf-8")))

    @staticmethod
    def parse(data: Mapping[str, Any]) -> "Spec":
        if data.get("version") != VERSION:
            raise ValueError(
                f"the job's spec has version {data.get('version')!r} and its code reads version {VERSION}; "
                "deploy the stack again, so that both come from one release"
            )
        try:
            neo4j, connection, schema = data["neo4j"], data.get("connection"), data.get("schema")
            return Spec(
                job=data["job"],
                kind=data["kind"],
                deployment=data["deployment"],
                address=Address(neo4j["uri"], neo4j["database"]),
                auth=_auth(neo4j["auth"]),
                connection=_connection(connection) if connection else None,
                schema=Schema(schema["catalog"], schema["name"]) if schema else None,
                settings=data["settings"],
                serverless=_is_serverless(data.get("compute", "classic")),
                scratch=data.get("scratch"),
                formerly=tuple(data.get("formerly", ())),
                source_catalog=data.get("sourceCatalog"),
                run_history=data.get("runHistory", False),
                run=Run(**data.get("run", {})),
            )
        except KeyError as missing:
            raise ValueError(f"the job's spec has no {missing}; deploy the stack again to rewrite it") from None


def _switch(arguments: Mapping[str, str], name: str) -> bool:
    value = arguments.get(name, "false")
    if value not in ("true", "false"):
        raise ValueError(f"the parameter {name} is {value!r}, so nothing was run; give true or false")
    return value == "true"


def _allowances(text: str, job: str) -> dict[str, int]:
    try:
        return {} if text == "none" else {name: int(count) for name, count in json.loads(text).get(job, {}).items()}
    except (ValueError, TypeError, AttributeError):
        raise ValueError(
            f"the parameter allow_deletes is {text!r}, so nothing was run; leave it at none, "
            'and let "databricks-neo4j run --allow-deletes" fill it in'
        ) from None


def _is_serverless(compute: str) -> bool:
    if compute not in ("classic", "serverless"):
        raise ValueError(f"the job's spec has the compute {compute!r}; it must be classic or serverless")
    return compute == "serverless"


def _auth(data: Mapping[str, str]) -> Auth:
    kind = data["type"]
    if kind == "basic":
        return Auth(kind, data["scope"], data["usernameKey"], data["passwordKey"])
    if kind in ("bearer", "kerberos"):
        return Auth(kind, data["scope"], secret_key=data["key"])
    if kind == "none":
        return Auth(kind)
    raise ValueError(f"the job's spec has the login type {kind!r}; it must be basic, bearer, kerberos or none")


def _connection(data: Mapping[str, Any]) -> Connection:
    return Connection(
        data["name"],
        data["jdbcUrl"],
        tuple(data["allowedOptions"]),
        tuple(data["jars"]),
        data.get("driverVersion"),
        **{key: data[key] for key in ("driver", "required") if key in data},
    )
