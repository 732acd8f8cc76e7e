"""Started by test_crashes.py, and killed by it. Runs imports on a Spark with two executor processes.

Its argument is a JSON file of tables and specs. It says how far it is by writing files beside that one.
"""

import json
import os
import sys
import threading
from pathlib import Path

from databricks_neo4j.context import Context
from databricks_neo4j.environment import Laptop
from databricks_neo4j.graph import lease
from databricks_neo4j.graph_import.neo4j import writer
from databricks_neo4j.main import execute
from databricks_neo4j.spec import Spec
from rehearsal.local_spark import SMALL_DATA, LocalSpark

writer.ROWS_WORTH_THE_CONNECTOR = 100
# The test waits for the leases of the killed runs to expire.
lease.LIFE_SECONDS = 12
task_file = Path(sys.argv[1])
task = json.loads(task_file.read_text())
# No task starts before both executors are there.
patience = {"spark.scheduler.minRegisteredResourcesRatio": "1", "spark.cores.max": "2"}
patience |= {"spark.scheduler.maxRegisteredResourcesWaitingTime": "600s", "spark.locality.wait": "0"}
local = LocalSpark(master="local-cluster[2,1,1024]", settings={**SMALL_DATA, **patience})
spark = local.session()
local.make_schema(*task["schema"].split("."))
for statement in task["statements"]:
    spark.sql(statement)
secrets = {("neo4j", "username"): "neo4j", ("neo4j", "password"): os.environ["TEST_PASSWORD"]}
laptop = Laptop(local.session, local.make_schema, secrets, Path(task["volumes"]), has_jdbc=False)


def tell(name, value):
    draft = task_file.with_name(f"{name}.draft")
    draft.write_text(json.dumps(value))
    draft.rename(task_file.with_name(name))


def run(name):
    return execute(Spec.parse(task[name]), laptop).as_json()


def write_then_hang(context, frame, mode, options, write=Context.write):
    write(context, frame, mode, options)
    if context.spec.job == "halfway" and "->" in options["query"]:
        tell("halfway", {})
        threading.Event().wait()


report = run("hubs")
executors = spark.sparkContext._jsc.sc().statusStore().executorList(True)
tasks = {each.id(): each.completedTasks() for each in map(executors.apply, range(executors.size()))}
tell("hubs", {"report": report, "tasks": tasks})

Context.write = write_then_hang
for name in ("halfway", "stream"):
    threading.Thread(target=lambda name=name: tell("ended", run(name)), daemon=True).start()
# If the test dies first, this pipe closes.
sys.stdin.read()
os._exit(1)
