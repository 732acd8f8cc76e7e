"""What can happen between two runs. Each step takes the world and a random generator, and does one thing."""

from contextlib import suppress
from unittest.mock import patch

from neo4j.exceptions import ConstraintError

from databricks_neo4j.graph import lease
from databricks_neo4j.graph.lease import Lease
from import_support import contents

from .oracle import ALLOWABLE
from .world import NOT_BOT, NOT_EXPIRED, employee, pay

_TYPES = ("PAID", "REPORTS_TO", "USES", "TAGGED")


def _ids(table):
    return [row[table.by] for row in table.rows if row[table.by] is not None] or [0]


def _new_id(table):
    return max(_ids(table)) + 1


def _table(world, random):
    return random.choice([world.employees, world.employees, world.managers, world.pays])


def _cypher(world, random, statement):
    """The statement finds `n` among the employees and `m` among the managers. The database may refuse a user, too."""
    start = f"MATCH (n:{world.options['label']} {{id: $n}}) OPTIONAL MATCH (m:Manager {{id: $m}}) WITH * "
    ids = {"n": random.choice(_ids(world.employees)), "m": random.choice(_ids(world.managers))}
    with suppress(ConstraintError):
        world.graph.run(start + statement, **ids)


def insert(world, random):
    staff, boss = world.employees, random.choice(_ids(world.managers))
    table, row = random.choice(
        [
            (staff, employee(_new_id(staff), boss=boss, app=random.choice([None, 1, 2]), info=None)),
            (world.managers, {"id": _new_id(world.managers), "title": "new"}),
            (world.pays, pay(_new_id(world.pays), random.choice(_ids(staff)), boss)),
        ]
    )
    table.insert(row)


def insert_odd_row(world, random):
    """A copy, a rival for a key, no key, an orphan, a key in a second tenant, a taken email, or a shared id."""
    staff, some = world.employees, random.choice(world.employees.rows or [{"id": 1}])
    table, row = random.choice(
        [
            (staff, some),
            (staff, {**some, "name": "rival"}),
            (staff, {"tenant": "x"}),
            (world.pays, pay(_new_id(world.pays), _new_id(staff), 8)),
            (staff, {**some, "tenant": "y", "email": None}),
            (staff, {**some, "id": _new_id(staff)}),
            (world.managers, {"id": min({1, 2, 3, _new_id(world.managers)} - set(_ids(world.managers)))}),
        ]
    )
    table.insert(row)


def update(world, random):
    table = _table(world, random)
    changes = {
        "name": random.choice(["bot", None, "renamed", "again"]),
        "boss": random.choice([None, *_ids(world.managers)]),
        "app": random.choice([None, 1, 2, 3]),
        "tags": random.choice([None, [], ["a"], ["b", "c"]]),
        "title": random.choice([None, "acting"]),
        "amount": random.randrange(100),
        "payee": random.choice(_ids(world.managers)),
    }
    column = random.choice([each for each in changes if each in table.columns])
    table.update({random.choice(_ids(table)): {column: changes[column]}})


def swap_emails(world, random):
    rows = [row for row in world.employees.rows if row["id"] is not None]
    if len(rows) > 1:
        one, other = random.sample(rows, 2)
        world.employees.update({one["id"]: {"email": other["email"]}, other["id"]: {"email": one["email"]}})


def delete(world, random):
    table = _table(world, random)
    table.delete(random.choice(_ids(table)))


def overwrite(world, random):
    table, share = _table(world, random), random.choice([0, 0, 0.7, 0.7, 1])
    table.overwrite([row for row in table.rows if random.random() < share])


def restore(world, random):
    _table(world, random).restore()


def vacuum(world, random):
    _table(world, random).vacuum()


def add_or_drop_column(world, random):
    staff = world.employees
    if "ssn" in staff.columns:
        staff.drop_column("ssn")
    else:
        staff.add_column("ssn", "bigint")
        staff.update({random.choice(_ids(staff)): {"ssn": 7}})


def drop_and_add_column(world, random):
    world.employees.drop_column("email")
    world.employees.add_column("email", "string")


def add_struct_field(world, random):
    world.employees.add_field("info", f"f{world.employees.columns['info'].count(':')}")


def rename_column(world, random):
    world.employees.rename_column(*(("age", "years") if "age" in world.employees.columns else ("years", "age")))


def retype_column(world, random):
    world.pays.retype_column("amount")


def replace_table(world, random):
    table = _table(world, random)
    table.make_anew(as_view=not table.is_view and random.random() < 0.7)


def switch_feed(world, random):
    table = _table(world, random)
    table.switch_feed(not table.has_feed)


def change_model(world, random):
    option, choices = random.choice(
        [
            ("key", [["id"], ["tenant", "id"]]),
            ("label", ["Employee", "Staff"]),
            ("labels", [[], ["Person"]]),
            ("where", [None, NOT_BOT, NOT_EXPIRED]),
            ("paid_key", [[], ["ref"]]),
            ("types", [world.options["types"] ^ {each} for each in _TYPES]),
            ("types", [set(_TYPES), set()]),
            ("turned", [True, False]),
            ("sql", [True, False]),
            ("exclude", [[], ["ssn", "info"]]),
        ]
    )
    world.options[option] = random.choice([each for each in choices if each != world.options[option]])


def change_settings(world, random):
    option, choices = random.choice(
        [
            ("verifyHours", [None, 0, False]),
            ("quarantineTable", [None, "held"]),
            ("maxDeletes", [None, {"count": 1}, {"percent": 50}]),
            ("streaming", [None, True]),
            ("partitions", [None, 2]),
        ]
    )
    world.options[option] = random.choice([each for each in choices if each != world.options.get(option)])


def change_deletes(world, random):
    world.options["deletes"] = random.choice(
        [each for each in (None, True, False) if each is not world.options["deletes"]]
    )


def rename_label(world, random):
    """The run before it leaves the label's nodes in place, with constraints on no other property."""
    world.drop_unique_email()
    if not world.run(allow=True).failures:
        old, new = world.options["label"], f"Worker{world.step}"
        world.options |= {"label": new, "formerly": [old]}
        world.run(crash=random.choice([None, random.randrange(12)]))
        world.options["formerly"] = []


def let_time_pass(world, random):
    """A row expires, or all come back, and the table stays as it is."""
    if world.options["where"] != NOT_EXPIRED:
        world.options["where"] = NOT_EXPIRED
        run(world, random)
    world.cutoff = 0 if world.cutoff else min(_ids(world.employees)) + 1


def change_filter(world, random):
    world.options["where"] = random.choice([None, NOT_BOT])


def make_manager(world, random):
    """The employee with the fewest relationships, which would keep a node from being deleted."""
    loneliest = f"MATCH (n:{world.options['label']}) WITH n ORDER BY COUNT {{ (n)--() }}, n.id DESC LIMIT 1"
    with suppress(ConstraintError):
        world.graph.run(f"{loneliest} SET n:Manager")


def add_label(world, random):
    _cypher(world, random, random.choice(["SET n:Manager", "SET n:Vip"]))


def add_property(world, random):
    _cypher(world, random, random.choice(["SET n.score = 7", "MATCH (n)-[r]->() SET r.checked = true"]))


def add_relationship(world, random):
    statements = ["CREATE (n)-[:WROTE]->(:Note)", "WHERE m IS NOT NULL CREATE (n)-[:PAID {amount: 0}]->(m)"]
    _cypher(world, random, random.choice([*statements, "MATCH (n)-[r:PAID]->(p) CREATE (n)-[:PAID {ref: r.ref}]->(p)"]))


def add_node(world, random):
    """One that a later row may take over, or one that holds the email of a later row."""
    number, label = _new_id(world.employees), world.options["label"]
    properties = random.choice([{"id": number, "tenant": "x", "score": 1}, {"email": f"e{number}"}])
    with suppress(ConstraintError):
        world.graph.run(
            f"MERGE (n:{label} {{id: $id}}) SET n += $set", id=properties.get("id", -number), set=properties
        )


def copy_or_rekey_node(world, random):
    copy = f"CREATE (c:{world.options['label']}) SET c = n {{.*, id: $id, email: null}}"
    _cypher(world, random, random.choice([copy, "SET n.id = $id"]).replace("$id", str(-100 - world.step)))
    run(world, random)


def merge_nodes(world, random):
    """Moves a payment to a node of the application's, with all its properties, as apoc.refactor.mergeNodes would."""
    label = world.options["label"]
    moved = world.graph.run(
        f"""MATCH (:{label})-[r:PAID]->(m:Manager) WITH r, m, elementId(r) AS old ORDER BY r.ref LIMIT 1
        CREATE (:{label} {{id: $id, tenant: 'x'}})-[new:PAID]->(m) SET new = properties(r) DELETE r
        RETURN old, elementId(new) AS new""",
        id=-100 - world.step,
    )
    for row in moved:
        world.claims[row["new"]] = world.claims.pop(row["old"])
    run(world, random)


def edit_value(world, random):
    """The oracle mends every value on every run, so the job must be told to compare them until one passes."""
    hours, world.options["verifyHours"] = world.options.get("verifyHours"), 0
    _cypher(world, random, "SET n.name = 'edited'")
    if not run(world, random).failures:
        world.options["verifyHours"] = hours


def derive(world, random):
    """Writes what an enrichment would."""
    relationship = "WHERE m IS NOT NULL MERGE (n)-[r:NEAR]->(m) SET r.`_derived:NEAR` = 1"
    _cypher(world, random, f"SET n.rank = 1, n.`_derived:rank` = 1 WITH * {relationship}")


def remove_from_graph(world, random):
    statements = ["DETACH DELETE n", "MATCH (n)-[r]->() DELETE r"]
    _cypher(world, random, random.choice([*statements, f"REMOVE n:{world.options['label']}"]))


def change_apps(world, random):
    statements = ["CREATE (:App {id: $id})", "MATCH (a:App {id: $id}) DETACH DELETE a"]
    statement = random.choice([*statements, "MATCH (a:App {id: $id}) SET a.id = a.id + 10"])
    number = random.randint(1, 3)
    if "CREATE" not in statement or not world.graph.run("MATCH (a:App {id: $id}) RETURN a", id=number):
        world.graph.run(statement, id=number)


def switch_constraint(world, random):
    (world.drop_unique_email if world.unique else world.add_unique_email)()


def mend(world, reasons):
    """Does what the refusal asks, as its user would, so that the history goes on."""
    options, label = world.options, world.options["label"]
    if "bad rows" in reasons:
        options["quarantineTable"] = "held"
    if "no feed" in reasons:
        options["streaming"] = None
    if "parallel relationships" in reasons:
        world.graph.run("MATCH (a)-[r:PAID]->(b) WITH a, b, collect(r) AS all UNWIND all[1..] AS r DELETE r")
    if "duplicate keys" in reasons:
        for each in (label, "Manager"):
            world.graph.run(f"MATCH (n:{each}) WITH n.id AS id, collect(n) AS all UNWIND all[1..] AS n DETACH DELETE n")


def run(world, random):
    result = world.run(dry=random.random() < 0.2)
    mend(world, result.refused_for)
    if result.refused_for and result.refused_for <= ALLOWABLE:
        return world.run(allow=True)
    return result


def crash(world, random):
    world.run(crash=random.randrange(8), allow=True)


def overlap(world, random):
    """Just before a run's first write, a row arrives and a second run starts. Then the first one's lease expires."""
    write, after = Lease.write, []

    def interrupt(held, *arguments, **keywords):
        if not after:
            after.append(None)
            world.employees.insert(employee(_new_id(world.employees)))
            stored = contents(world.graph)
            assert "has been writing" in repr(world.start()) and contents(world.graph) == stored
            world.graph.run("MATCH (l:_ImportState {lease: 'neo4j_test/load'}) SET l.expires = 0")
            run(world, random)
            after[0] = contents(world.graph)
        return write(held, *arguments, **keywords)

    world.employees.delete(random.choice(_ids(world.employees)))
    with patch.object(Lease, "write", interrupt), patch.object(Lease, "renew"), patch.object(lease, "WAIT_SECONDS", 0):
        first = world.start()
    if after:
        assert "has lost its lease" in repr(first), f"the first run has lost its lease, and did not say so: {first}"
        assert contents(world.graph) == after[0], "a run wrote without its lease"


def run_second_job(world, random):
    world.run("second")


def export(world, random):
    world.export()


_ROWS = [insert, insert, insert_odd_row, update, update, swap_emails, delete, delete, overwrite, restore, vacuum]
_TABLES = [add_or_drop_column, rename_column, retype_column, replace_table, switch_feed]
_JOBS = [change_model, change_model, change_settings, change_deletes, change_deletes, run_second_job, export]
_SHARING = [copy_or_rekey_node, merge_nodes, edit_value, derive, overlap, rename_label]
_GRAPH = [add_label, add_property, add_relationship, add_node, remove_from_graph, change_apps, switch_constraint]
# No change feed shows these. Another change in the same run could hide a fault by having every row written.
_QUIET = [drop_and_add_column, add_struct_field]


def shuffled(random):
    """Every kind of step. A quiet one gets a run to itself, and of the others about every third is followed by one."""
    alone, other = random.sample(_QUIET, 2)
    deck = [alone, run, change_deletes, make_manager, run, let_time_pass, run, change_filter]
    changes = [*_ROWS, *_TABLES, *_JOBS, *_GRAPH, *_SHARING, other]
    for change in random.sample(changes, len(changes)):
        deck.append(change)
        if random.random() < 0.3:
            deck.append(crash if random.random() < 0.2 else run)
    return [*deck, run]
