"""A pytest plugin that runs only the tests that start Java (`--servers=yes`), or only the others (`--servers=no`)."""

import pytest

JAVA_FIXTURES = {"neo4j_server", "local_spark", "driver_jars"}


def pytest_addoption(parser):
    parser.addoption("--servers", choices=["yes", "no"])


def needs_java(item):
    """A test that starts Java by itself says so with the mark `java`."""
    # With `request`, a fixture can ask for any other.
    return bool({*JAVA_FIXTURES, "request"} & {*item.fixturenames}) or item.get_closest_marker("java") is not None


def pytest_fixture_setup(fixturedef, request):
    if request.config.getoption("servers") == "no" and fixturedef.argname in JAVA_FIXTURES:
        pytest.fail(f"this test uses {fixturedef.argname}; mark it with pytest.mark.java")


def pytest_collection_modifyitems(config, items):
    wanted = config.getoption("servers") == "yes"
    config.hook.pytest_deselected(items=[item for item in items if needs_java(item) != wanted])
    items[:] = [item for item in items if needs_java(item) == wanted]
