"""Runs ALTER CONNECTION. The statement names the secrets and never holds one."""

from collections.abc import Mapping

from ..context import Context
from ..quoting import sql_name, sql_string
from ..report import Report
from ..settings import parse
from ..spec import Auth
from .settings import Settings


def run(context: Context, report: Report) -> None:
    settings = parse(Settings, context.spec.settings)
    name, auth = context.connection.name, context.spec.auth
    # First, because a failed ALTER would not say which secret it could not read.
    with report.require("secrets") as check:
        login = context.login
        if (auth.secret_key and not login.secret) or (auth.username_key and not login.username):
            check.failed(f"a secret of the login in the scope {auth.scope} is empty", fix="put the value there again")
        else:
            check.passed(f"the login is in the scope {auth.scope}" if auth.scope else "the server asks for no login")
    with report.check("credentials") as check:
        statement = alter_connection(name, settings.options, auth)
        if context.on_databricks:
            context.spark.sql(statement).collect()
            check.passed(f"the connection {name} has the login")
        else:
            check.skipped("only Databricks can show this: it alters a Unity Catalog connection")


def alter_connection(name: str, options: Mapping[str, str], auth: Auth) -> str:
    """OPTIONS replaces the whole list, so the ones that do not change are stated too."""
    values = {key: sql_string(value) for key, value in options.items()}
    if auth.type != "basic":
        values["authScheme"] = sql_string(auth.type)
    for option, key in (("user", auth.username_key), ("password", auth.secret_key)):
        if key:
            values[option] = f"secret({sql_string(auth.scope)}, {sql_string(key)})"
    listed = ", ".join(f"{sql_string(key)} {value}" for key, value in values.items())
    return f"ALTER CONNECTION {sql_name(name)} OPTIONS ({listed})"
