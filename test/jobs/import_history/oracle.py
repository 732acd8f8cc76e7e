"""What "What an import removes" in docs/import.md says that a run must do, worked out in plain Python.

It shares no code with the job, reads none of its marks, and keeps its own account of who wrote what.
"""

import json
import re
from collections import Counter, defaultdict
from copy import deepcopy
from dataclasses import dataclass, field


@dataclass
class Claim:
    """What an element of a job has to do with one node or relationship."""

    # The values of the key, with those of a relationship's ends, and the part that still tells its row if that moves.
    key: tuple
    anchor: tuple | None = None
    # live, gone, replaced, outdated or emptied.
    status: str = "live"
    was_first: bool = False
    # The properties and labels that it already had.
    had: set = field(default_factory=set)


@dataclass
class Entity:
    """A node, or a relationship if it has `ends`. A relationship's one label is its type."""

    labels: set
    properties: dict
    ends: tuple = ()
    # By job and element.
    claims: dict = field(default_factory=dict, compare=False)


@dataclass
class Known:
    """What the last run of an element mapped."""

    # The names of the keys of a node, or of a source, a relationship and a target, and the columns that fill them.
    keys: tuple
    key_columns: tuple
    columns: dict
    labels: set


@dataclass
class Row:
    key: tuple
    anchor: tuple | None
    properties: dict
    # good, filtered, or the reason why it is bad.
    state: str
    points_nowhere: bool = False


@dataclass
class Forecast:
    # By element id. What the run must create has a made-up id.
    graph: dict
    # By job and element.
    known: dict
    # Pairs of element and reason, one for each row that belongs in the quarantine table.
    bad: Counter = field(default_factory=Counter)
    created: Counter = field(default_factory=Counter)
    deleted: Counter = field(default_factory=Counter)
    # Why the run must be refused.
    refusals: set = field(default_factory=set)


# The refusals that --allow-deletes overrules.
ALLOWABLE = {"stale", "too many deletes", "lost column", "last copy"}


def name_of(element):
    if "label" in element:
        return element["label"]
    return f"({element['from']['label']})-[{element['type']}]->({element['to']['label']})"


def is_derived(entity):
    return any(name.startswith("_derived:") for name in entity.properties) and bool(entity.ends)


def find(graph, label, key, ends=()):
    return [
        id_
        for id_, each in graph.items()
        if label in each.labels and each.ends == ends and all(each.properties.get(k) == v for k, v in key.items())
    ]


def forecast(before, known, job, settings, tables, filters, unique):
    """`filters` has a Python function for each `where`. `unique` has each constraint's label and property."""
    result = Forecast(deepcopy(before), deepcopy(known))
    _Run(result, job, settings, tables, filters, unique).go()
    return result


class _Run:
    def __init__(self, result, job, settings, tables, filters, unique):
        self.result, self.graph, self.job, self.settings = result, result.graph, job, settings
        self.tables, self.filters, self.unique = tables, filters, unique
        self.deletes, model = settings.get("deletes"), settings["graph"]
        self.nodes = {each["label"]: each for each in (*model["nodes"], *model.get("existingNodes", ()))}
        self.elements = {name_of(each): each for each in (*model["nodes"], *model["relationships"])}
        # By element: its rows, the entities of its good rows by key, and the entities that were moved.
        self.rows, self.written, self.moved = {}, defaultdict(dict), set()

    def go(self):
        for node in self.settings["graph"]["nodes"]:
            for old in node.get("formerly", ()):
                self._rename(old, node["label"])
        self.before = {name: each for (job, name), each in self.result.known.items() if job == self.job}
        self.was_live = {(name, id_) for name in self.before for id_, c in self._own(name) if c.status == "live"}
        self.now = {name: self._mapping(element) for name, element in self.elements.items()}
        for name in self.before:
            self._notice_changes(name)
        self.at_start = {name: [id_ for id_, _ in self._own(name)] for name in (*self.before, *self.elements)}
        self.result.known |= {(self.job, name): each for name, each in self.now.items()}
        for name, element in self.elements.items():
            self.rows[name] = self._read(name, element)
            (self._write_nodes if "label" in element else self._write_relationships)(name, element)
            self.result.bad.update((name, row.state) for row in self.rows[name] if _is_bad(row))
        if self.result.bad and not self.settings.get("quarantineTable"):
            self.result.refusals.add("bad rows")
        names = [*(self.before.keys() - self.elements.keys()), *self.elements]
        for name in sorted(names, key=lambda each: not each.startswith("(")):
            self._remove(name)
        for name in names:
            if name in self.elements:
                self._drop_properties(name)
            elif not self._own(name):
                del self.result.known[self.job, name]

    def _own(self, name):
        """A node that has lost its label is out of the job's sight, and so are its relationships."""
        labels = re.findall(r"\((\w+)\)", name)
        return [
            (id_, each.claims[self.job, name])
            for id_, each in self.graph.items()
            if (self.job, name) in each.claims
            and (
                all(label in self.graph[end].labels for label, end in zip(labels, each.ends, strict=True))
                if each.ends
                else name in each.labels
            )
        ]

    def _rename(self, old, new):
        known = self.result.known
        if (self.job, new) in known or (self.job, old) not in known:
            return
        names = [name for job, name in known if job == self.job and (name == old or f"({old})" in name)]
        for name, owned in [(name, self._own(name)) for name in names]:
            renamed = new if name == old else name.replace(f"({old})", f"({new})")
            known[self.job, renamed] = known.pop((self.job, name))
            for id_, claim in owned:
                entity = self.graph[id_]
                entity.claims[self.job, renamed] = entity.claims.pop((self.job, name))
                if name == old:
                    entity.labels.add(new)
                    assert claim.key == self._key_of(id_, known[self.job, new].keys), "rename only after a run"
        known[self.job, new].labels.add(old)

    def _key_of(self, id_, keys):
        entity = self.graph[id_]
        holders = [self.graph[entity.ends[0]], entity, self.graph[entity.ends[1]]] if entity.ends else [entity]
        return tuple(each.properties.get(name) for each, names in zip(holders, keys, strict=True) for name in names)

    def _notice_changes(self, name):
        """A node with another key is now the application's. So is a moved relationship, if the model's key changes."""
        before, now = self.before[name], self.now.get(name)
        is_rekeyed = now and (now.keys, now.key_columns) != (before.keys, before.key_columns)
        for id_, claim in self._own(name):
            if claim.key != self._key_of(id_, before.keys):
                if self.graph[id_].ends and not is_rekeyed:
                    self.moved.add(id_)
                else:
                    del self.graph[id_].claims[self.job, name]
            elif is_rekeyed:
                claim.key = self._key_of(id_, now.keys)
                claim.anchor = claim.key[: len(now.keys[0])] if claim.anchor and "PAID" not in name else None
                claim.status = "outdated" if claim.status == "live" else claim.status

    def _table(self, element):
        return self.tables[element.get("table") or element["sql"].split()[-1]]

    def _mapping(self, element):
        sides = [element[side] for side in ("from", "to") if side in element]
        ends = [column for side in sides for column in side["columns"]]
        columns = {each["name"]: each["column"] for each in element["properties"]}
        taken = (*columns.values(), *ends, *element.get("exclude", ()))
        columns |= {each: each for each in self._table(element).columns if element["allColumns"] and each not in taken}
        keys = [tuple(self.nodes[side["label"]]["key"]) for side in sides]
        keys = (keys[0], tuple(element["key"]), keys[1]) if sides else (tuple(element["key"]),)
        key_columns = (*sides[0]["columns"],) if sides else ()
        key_columns += (*(columns[each] for each in element["key"]), *(sides[1]["columns"] if sides else ()))
        return Known(keys, key_columns, columns, set(element.get("extraLabels", ())))

    def _read(self, name, element):
        known, rows = self.now[name], []
        ends = [column for side in ("from", "to") for column in element.get(side, {}).get("columns", ())]
        # A row of the employees is an employee, wherever it points. Any other row is known only by its key.
        is_own = "from" in element and element["table"] == "employees"
        anchor = element["from"]["columns"] if is_own else element["key"] if ends else ()
        for source in self._table(element).rows:
            state = "good" if self.filters[element.get("where")](source) else "filtered"
            each = element.get("each")
            for row in [{**source, each[0]: item} for item in source[each[0]] or [None]] if each else [source]:
                properties = {name: _stored(row[column]) for name, column in known.columns.items()}
                key = tuple(row[column] for column in known.key_columns)
                counts = "filtered" if each and row[each[0]] is None else state
                nowhere = any(row[column] is None for column in ends)
                rows.append(Row(key, tuple(row[column] for column in anchor) or None, properties, counts, nowhere))
        for row in rows:
            self._hide_with_its_end(element, row)
        counted = [row for row in rows if row.state == "good"]
        for row in counted:
            if None in row.key:
                row.state = "null_key"
            elif any(other.key == row.key and other.properties != row.properties for other in counted):
                row.state = "conflicting_duplicate"
        return rows

    def _ends_of(self, element, row):
        sizes = [len(element[side]["columns"]) for side in ("from", "to")]
        return [(element["from"]["label"], row.key[: sizes[0]]), (element["to"]["label"], row.key[-sizes[1] :])]

    def _hide_with_its_end(self, element, row):
        for label, key in self._ends_of(element, row) if "from" in element else ():
            if None not in key and {each.state for each in self.rows.get(label, ()) if each.key == key} == {"filtered"}:
                row.state = "filtered"

    def _write_nodes(self, label, node):
        keys = [self._key_of(id_, [node["key"]]) for id_, each in self.graph.items() if label in each.labels]
        if any(None not in each and keys.count(each) > 1 for each in keys):
            self.result.refusals.add("duplicate keys")
        while True:
            good = {row.key: row for row in self.rows[label] if row.state == "good"}
            found = {key: find(self.graph, label, dict(zip(node["key"], key, strict=True))) for key in good}
            self.written[label] = {key: ids[0] for key, ids in found.items() if ids}
            names = [name for unique_label, name in self.unique if unique_label == label]
            contested = [key for name in names for key in good if self._loses(label, name, key, good)]
            if not contested:
                break
            for row in self.rows[label]:
                row.state = "constraint" if row.state == "good" and row.key in contested else row.state
        for name in names:
            for key, row in good.items():
                for holder in find(self.graph, label, {name: row.properties[name]}) if row.properties[name] else ():
                    if [holder] != found[key]:
                        del self.graph[holder].properties[name]
        for key, row in good.items():
            self._write(label, node, found[key], row)

    def _loses(self, label, name, key, good):
        """Whether another row wants the row's unique value too, or a node holds it that will not give it up."""
        value, written = good[key].properties.get(name), self.written[label]
        holders = find(self.graph, label, {name: value}) if value is not None else []
        if value is None or (holders and holders == [written.get(key)]):
            return False

        def gives_way(holder):
            claims = self.graph[holder].claims
            is_only_ours = claims.keys() == {(self.job, label)}
            return holder in written.values() or (is_only_ours and self._goes(self._why(label, holder)))

        return sum(row.properties[name] == value for row in good.values()) > 1 or not all(map(gives_way, holders))

    def _write_relationships(self, name, element):
        for row in self.rows[name]:
            ends = [self._end(*each) for each in self._ends_of(element, row)] if row.state == "good" else []
            if wrong := [each for each in ends if len(each) != 1]:
                row.state = "ambiguous_key" if wrong[0] else "orphan"
            elif ends and row.key not in self.written[name]:
                pair = (ends[0][0], ends[1][0])
                found = find(self.graph, element["type"], {each: row.properties[each] for each in element["key"]}, pair)
                ours = [each for each in found if (self.job, name) in self.graph[each].claims]
                ours = [each for each in ours if each not in self.moved]
                if len(ours or found) > 1:
                    self.result.refusals.add("parallel relationships")
                self._write(name, element, ours or found, row, pair)

    def _end(self, label, key):
        if label in self.elements:
            return [self.written[label][key]] if key in self.written[label] else []
        return find(self.graph, label, dict(zip(self.nodes[label]["key"], key, strict=True)))

    def _write(self, name, element, found, row, ends=()):
        id_ = found[0] if found else f"new {sum(self.result.created.values())}"
        self.result.created[name] += not found
        entity = self.graph.setdefault(id_, Entity({element.get("label") or element["type"]}, {}, ends))
        claim = entity.claims.get((self.job, name))
        if claim is None or id_ in self.moved:
            claim = self._take_over(name, entity, row) if found else Claim(row.key)
            self.moved.discard(id_)
        claim.key, claim.anchor, claim.status = row.key, row.anchor, "live"
        claim.had -= {
            each for each, value in row.properties.items() if value != entity.properties.get(each) or value is None
        }
        entity.claims[self.job, name] = claim
        entity.labels |= self.now[name].labels
        entity.properties = {
            name: value for name, value in (entity.properties | row.properties).items() if value is not None
        }
        self.written[name][row.key] = id_

    def _take_over(self, name, entity, row):
        """What another import made or wrote was not the application's."""
        others = self._others(name, entity)
        had = {*row.properties, *(f":{label}" for label in entity.labels & {name, *self.now[name].labels})}
        for (job, other), claim in others.items():
            known = self.result.known[job, other]
            had -= {*known.columns, *(f":{label}" for label in (other, *known.labels))} - claim.had
        return Claim(row.key, was_first=all(claim.was_first for claim in others.values()), had=had)

    def _others(self, name, entity):
        return {
            who: each for who, each in entity.claims.items() if who != (self.job, name) and who in self.result.known
        }

    def _why(self, name, id_):
        """Finds the line of the manual's table for an entity that has no good row."""
        claim = self.graph[id_].claims[self.job, name]
        if name not in self.elements:
            return "emptied" if claim.status == "emptied" else "outdated"
        same = [row for row in self.rows[name] if row.key == claim.key]
        if any(map(_is_bad, same)):
            return "bad"
        if claim.status == "emptied":
            return "emptied"
        if same:
            return "replaced" if any(row.state == "good" for row in same) else "filtered"
        if claim.status == "outdated":
            return "outdated"
        successors = self._rows_now(name, id_, claim)
        pointing = [row for row in successors if not row.points_nowhere]
        if any(map(_is_bad, pointing)) and not self.elements[name].get("each"):
            return "bad"
        if any(row.state != "filtered" for row in pointing):
            return "replaced"
        return "nowhere" if len(pointing) < len(successors) else "filtered" if pointing else "gone"

    def _rows_now(self, name, id_, claim):
        """Gives the rows that the entity's row has become, if its anchor identifies a row."""
        element, rows = self.elements[name], self.rows[name]
        if claim.anchor is None or element.get("each"):
            return [row for row in rows if claim.anchor and row.anchor == claim.anchor]
        sizes = Counter(anchor for anchor, _ in {(row.anchor, row.key) for row in rows if row.state == "good"})
        if sizes[claim.anchor] > 1 or sum(size > 1 for size in sizes.values()) > 1:
            return []
        if element["table"] != "employees" and claim.status != "replaced":
            beside = [each for each, other in self._own(name) if other.anchor == claim.anchor and each != id_]
            if claim.status != "live" or any(
                (name, each) in self.was_live - {(name, m) for m in self.moved} for each in beside
            ):
                return []
        return [row for row in rows if row.anchor == claim.anchor]

    def _goes(self, why):
        return self.deletes is not False and why != "bad" and (why != "gone" or self.deletes)

    def _remove(self, name):
        reasons = {id_: self._why(name, id_) for id_, _ in self._own(name) if id_ not in self.written[name].values()}
        done = Counter()
        going = {id_: self._goes(why) for id_, why in reasons.items()}
        for id_, why in reasons.items():
            claim = self.graph[id_].claims[self.job, name]
            if going[id_]:
                fate = self._let_go(name, id_, claim)
                done[fate, why == "replaced" and fate == "deleted"] += 1
                if self.deletes is None and why in ("filtered", "outdated"):
                    self.result.refusals.add("stale")
            elif why == "bad":
                claim.status = "live" if claim.status == "outdated" else claim.status
            elif name in self.elements:
                claim.status = {"nowhere": "replaced", "filtered": "gone"}.get(why, why)
                if id_ in self.moved:
                    claim.key = self._key_of(id_, self.now[name].keys)
        deleted = done["deleted", False]
        self.result.deleted[name] = deleted + done["deleted", True]
        if limit := self.settings.get("maxDeletes"):
            is_over = deleted > limit.get("count", len(self.at_start[name]) * limit.get("percent", 0) / 100)
        else:
            is_over = deleted and not name.startswith("(") and all(going.get(id_) for id_ in self.at_start[name])
        if is_over:
            self.result.refusals.add("too many deletes")

    def _let_go(self, name, id_, claim):
        entity, others = self.graph[id_], self._others(name, self.graph[id_])
        known = [each for each in (self.before.get(name), self.now.get(name)) if each]
        mapped = {column for each in known for column in each.columns}
        labels = {label for each in known for label in each.labels}
        holding = [each for each in self.graph.values() if id_ in each.ends and not is_derived(each)]
        unmapped = [
            each
            for each in entity.properties
            if each not in mapped and not each.startswith("_derived:") and f"_derived:{each}" not in entity.properties
        ]
        holds_more = (
            unmapped
            or (not entity.ends and entity.labels - labels - {name})
            or any(not each.claims for each in holding)
        )
        is_theirs = others or (claim.was_first and holds_more) or "App" in entity.labels
        if not is_theirs and not holding:
            for each in [id_, *(other for other, found in self.graph.items() if id_ in found.ends)]:
                del self.graph[each]
            return "deleted"
        theirs = [(other, self.result.known[job, other]) for job, other in others]
        needed = {*known[-1].keys[len(entity.ends) // 2], *claim.had, *(p for _, each in theirs for p in each.columns)}
        entity.properties = {k: v for k, v in entity.properties.items() if k not in mapped or k in needed}
        if not entity.ends:
            labels |= {name} if others else set()
            labels -= {label for other, each in theirs for label in (other, *each.labels)}
            entity.labels -= {label for label in labels if f":{label}" not in claim.had}
        if is_theirs:
            del entity.claims[self.job, name]
        claim.status = "emptied"
        return "kept"

    def _drop_properties(self, name):
        before, now, element = self.before.get(name), self.now[name], self.elements[name]
        for id_, claim in self._own(name) if before else ():
            entity = self.graph[id_]
            theirs = [(other, self.result.known[job, other]) for job, other in self._others(name, entity)]
            labels = before.labels - now.labels - {label for other, each in theirs for label in (other, *each.labels)}
            entity.labels -= {label for label in labels if f":{label}" not in claim.had}
            for each in (before.columns.keys() - now.columns.keys()) & entity.properties.keys():
                if any(each in known.columns for _, known in theirs):
                    continue
                is_lost = element["allColumns"] and before.columns[each] not in self._table(element).columns
                if is_lost and self.deletes is False:
                    self.result.known[self.job, name] = Known(
                        now.keys, now.key_columns, self.result.known[self.job, name].columns | {each: each}, now.labels
                    )
                    continue
                del entity.properties[each]
                has_row = id_ in self.written[name].values() or self._why(name, id_) == "bad"
                if (is_lost and self.deletes is None) or not (is_lost or has_row):
                    self.result.refusals.add("lost column" if is_lost else "last copy")


def _is_bad(row):
    return row.state not in ("good", "filtered")


def _stored(value):
    return json.dumps(value, separators=(",", ":")) if isinstance(value, dict) else value
