from types import SimpleNamespace

import pytest

from databricks_neo4j.credentials.job import alter_connection
from databricks_neo4j.environment import Laptop
from databricks_neo4j.spec import Auth

SETTINGS = {"options": {"url": "jdbc:neo4j+s://host/it's", "externalOptionsAllowList": "query"}}
SECRETS = {("neo4j", "username"): "reader", ("neo4j", "password"): "canary-password"}


@pytest.fixture
def run_on_databricks(run_job, monkeypatch):
    """Only Databricks has ALTER CONNECTION, so a stand-in for Spark gets the statement."""
    monkeypatch.setattr(Laptop, "on_databricks", True)
    return lambda sql, secrets=SECRETS: run_job(
        "credentials", SETTINGS, secrets=secrets, start_spark=lambda: SimpleNamespace(sql=sql)
    )


def test_it_restates_every_option_and_names_the_secrets(run_on_databricks, capsys):
    statements = []
    result = run_on_databricks(lambda statement: statements.append(statement) or SimpleNamespace(collect=list))
    assert result.statuses == {"secrets": "passed", "credentials": "passed"}
    assert statements == [
        "ALTER CONNECTION `neo4j_test` OPTIONS ('url' 'jdbc:neo4j+s://host/it\\'s', "
        "'externalOptionsAllowList' 'query', 'user' secret('neo4j', 'username'), "
        "'password' secret('neo4j', 'password'))"
    ]
    assert "canary" not in capsys.readouterr().out


def test_a_refusal_is_diagnosed_without_the_password(run_on_databricks):
    def refuse(statement):
        raise RuntimeError("PERMISSION_DENIED: User does not have MANAGE on Connection; password canary-password")

    (failure,) = run_on_databricks(refuse).failures
    assert (failure["id"], failure["fix"][:27]) == ("credentials", "call connection.grantManage")
    assert "canary" not in failure["detail"]


@pytest.mark.parametrize("secrets", [{}, {**SECRETS, ("neo4j", "password"): ""}])
def test_a_missing_or_empty_secret_leaves_the_connection_alone(run_on_databricks, secrets):
    assert run_on_databricks(pytest.fail, secrets).statuses == {"secrets": "failed"}


def test_a_laptop_skips_it(run_job):
    check = run_job("credentials", SETTINGS, start_spark=pytest.fail)["credentials"]
    assert (check["status"], check["detail"][:29]) == ("skipped", "only Databricks can show this")


def test_a_token_goes_in_the_password_option():
    assert alter_connection("c", {}, Auth("bearer", "scope", secret_key="token")) == (
        "ALTER CONNECTION `c` OPTIONS ('authScheme' 'bearer', 'password' secret('scope', 'token'))"
    )
