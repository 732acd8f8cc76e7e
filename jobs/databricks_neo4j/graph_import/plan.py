"""Reads the tables and the graph, and decides what each label and relationship needs. It writes nothing."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..context import Context
from ..graph.lease import former_owners, owner_of
from ..graph.marks import MARK_PREFIX
from ..graph.model import Node, Relationship
from ..graph.model_tables import ModelTables
from ..report import Failure
from . import reasons
from .changes import compare
from .decision import Decision, PropertyLoss
from .holding import Holding
from .ledger import CREATE, GOOD, UPDATE, Ledger
from .neo4j.indexes import Indexes
from .neo4j.keys import Keys
from .neo4j.marks import GONE, NODE, OUTDATED, RELATIONSHIP, Earlier, Marks, Shape, mark_name
from .neo4j.rules import faults_of
from .neo4j.schema import show_constraints
from .neo4j.unique import settle
from .removal import DELETE, EMPTY, RELEASE, WAIT, Removal, convert_decimals, dropped_properties, hand_over
from .settings import Settings
from .spark.mapping import Mapping, shape_of
from .spark.parallel import in_parallel
from .spark.quarantine import Quarantine
from .spark.table import Table
from .state import State, Writer, load_memory
from .step import Step


class Plan:
    """Call `compare()` and then `decide()`. The ledger holds the details until the plan is closed."""

    def __init__(self, context: Context, settings: Settings) -> None:
        self.context, self.settings, self.graph = context, settings, settings.graph
        self.tables = ModelTables(context)
        self._ledger = Ledger()
        # Nodes, then the properties set on existing nodes, then relationships.
        self.steps: list[Step] = []
        # The elements that have left the model.
        self.dropped: list[Holding] = []
        self.decisions: dict[Holding, Decision] = {}

    @property
    def holdings(self) -> list[Holding]:
        """Lists them in the order in which they are removed from: relationships first, which frees their nodes."""
        return sorted([*self.dropped, *self.steps], key=lambda each: (each.shape.on_nodes, each.shape.kind == NODE))

    def compare(self) -> None:
        context, graph = self.context, self.graph
        elements: tuple[Node | Relationship, ...] = (*graph.nodes, *graph.sets, *graph.relationships)
        self.memory = memory = load_memory(context)
        self._writers = {each.mark: each for each in memory.others}
        self._writers |= {(own := Writer(owner_of(context), each)).mark: own for each in memory.states.values()}
        constraints = show_constraints(context)
        self.keys = Keys(context, graph.nodes, constraints, memory)
        self.indexes = Indexes(context, graph, memory)
        self._constraints = [each for each in constraints if each not in self.keys.obsolete]
        name = self.settings.quarantine_table
        self.quarantine = Quarantine(context, name) if name else None
        self.tables.open(elements)
        in_parallel(self.tables.schema, elements)
        states = self._states_by_present_name()
        for element in elements:
            self.steps.append(self._step(element, states.pop(shape_of(element).name, None)))
        self.dropped = [self._holding(self._renamed(state.shape), state) for state in states.values()]
        in_parallel(Step.read, self.steps)
        for kind in (True, False):
            steps = [step for step in self.steps if step.shape.on_nodes == kind]
            in_parallel(compare, steps)
            settle(steps, self._constraints)

    def decide(self) -> None:
        existing = [node.label for node in self.graph.existing_nodes]
        for each in self.dropped:
            each.counts = each.target.count(checks_keys=False)
            if self.is_handed_over(each):
                hand_over(each)
            elif self.settings.deletes is not False:
                each.target.load(each.sheet, [True])
                reasons.explain(each.sheet, is_node=each.shape.kind == NODE)
                each.sheet.run(
                    f"UPDATE {each.sheet.entities} SET why = '{reasons.OUTDATED}' WHERE why = '{reasons.GONE}'"
                )
        removal = Removal(self.holdings, self._writers, existing)
        for each in self.holdings:
            removal.plan(each)
        for each in self.holdings:
            losses = removal.plan_properties(each) if isinstance(each, Step) else []
            if isinstance(each, Step):
                convert_decimals(each)
            self.decisions[each] = self._decision(each, losses)

    def is_handed_over(self, holding: Holding) -> bool:
        return holding.shape.kind == NODE and any(node.label == holding.name for node in self.graph.existing_nodes)

    def state_during(self, holding: Holding) -> State:
        """Gives what to store before the first write. It says what the graph may hold if the run is killed."""
        before = holding.before or State(holding.shape)
        state = replace(before, shape=holding.shape, basis="", converting=False, generation=None)
        if not isinstance(holding, Step):
            return replace(state, labels=tuple(sorted(holding.labels)))
        after, settled = self.state_after(holding), set(before.properties) - set(before.pending)
        columns = _dropped_columns(holding) | dict(zip(after.properties, after.columns, strict=True))
        return replace(
            state,
            identity=after.identity,
            since=after.since,
            properties=tuple(columns),
            columns=tuple(columns.values()),
            pending=tuple(name for name in columns if name not in settled),
            labels=tuple(sorted(holding.labels)),
        )

    def state_after(self, step: Step) -> State:
        """Gives what to store once the counts agree."""
        mapping, sheet, counts, tally = step.mapping, step.sheet, step.counts, step.tally
        stay = [
            each.name for each in self.decisions[step].properties if each.is_lost and self.settings.deletes is False
        ]
        columns = {name: column for name, column in _dropped_columns(step).items() if name in stay}
        columns |= {name: field.columns[0] for name, field in mapping.properties.items()}
        staying = f"why <> '{reasons.COPIED}' AND coalesce(action, '') NOT IN ('{DELETE}', '{RELEASE}')"
        staying += f" AND (in_place OR why <> '{reasons.BAD_ROW}')"
        statuses = f"SELECT {reasons.STATUS} AS h FROM {sheet.entities} WHERE {staying}"
        live, stale = sheet.run(f"SELECT total({reasons.IS_LIVE}), total(NOT {reasons.IS_LIVE}) FROM ({statuses})")[0]
        if not step.is_whole:
            stale += counts.stale + counts.emptied - sheet.count_entities(f"NOT {reasons.IS_LIVE}")
        is_all_written = step.is_whole and not counts.marked
        return replace(
            tally,
            shape=step.shape,
            identity=mapping.identity_hash,
            basis=step.basis,
            table_id=step.table.source.id,
            version=step.table.version,
            live=tally.rows + int(live),
            stale=int(stale),
            properties=tuple(columns),
            columns=tuple(columns.values()),
            pending=(),
            labels=mapping.labels,
            since=step.since,
            verified=step.started if step.verifies or is_all_written else tally.verified,
            upgrading=False,
            generation=None,
            converting=False,
        )

    def close(self) -> None:
        self._ledger.close()

    def _decision(self, holding: Holding, losses: list[PropertyLoss]) -> Decision:
        sheet, counts = holding.sheet, holding.counts
        count, goes = sheet.count_entities, f"action IN ('{DELETE}', '{RELEASE}', '{EMPTY}')"
        is_upgrade = bool(holding.before and holding.before.upgrading)
        # With `deletes`, an earlier release deleted all that had lost its row, but for what it could not.
        kept_before = f"h = {GONE}" + (f" AND action = '{EMPTY}'" if self.settings.deletes else "")
        kept = count(f"action IS NULL AND why NOT IN ('{reasons.COPIED}', '{reasons.BAD_ROW}')")
        if not isinstance(holding, Step):
            kept_before = "1"
            kept = counts.marked if self.settings.deletes is False and not self.is_handed_over(holding) else kept
        elif not holding.is_whole:
            kept += counts.stale - count(f"h BETWEEN {GONE} AND {OUTDATED}")
        is_new = isinstance(holding, Step) and holding.all_new
        created = is_new[0] if is_new else sheet.count_rows(f"kind = {GOOD} AND needs = {CREATE}")
        return Decision(
            holding.name,
            holding.shape.kind,
            owned=counts.marked - count(f"why = '{reasons.COPIED}'"),
            created=created,
            updated=sheet.count_rows(f"kind = {GOOD} AND needs = {UPDATE}"),
            deleted=count(f"action = '{DELETE}'"),
            replaced=count(f"action = '{DELETE}' AND why = '{reasons.REPLACED}'"),
            released=count(f"action = '{RELEASE}'"),
            emptied=count(f"action = '{EMPTY}'"),
            waiting=count(f"action = '{WAIT}'"),
            kept=kept,
            frozen=count(f"why = '{reasons.BAD_ROW}'"),
            copied=count(f"why = '{reasons.COPIED}'"),
            filtered=count(f"{goes} AND why = '{reasons.FILTERED}'"),
            outdated=count(f"{goes} AND why = '{reasons.OUTDATED}'"),
            left_by_upgrade=count(f"{goes} AND {kept_before}") if is_upgrade else 0,
            properties=tuple(losses),
            is_upgrade=is_upgrade,
        )

    def _renamed(self, shape: Shape) -> Shape:
        """A label that already has a state of its own takes over nothing."""
        states = self.memory.states
        now = {old: node.label for node in self.graph.nodes if node.label not in states for old in node.formerly}
        if shape.kind == RELATIONSHIP:
            source, kind, target = shape.tokens
            return replace(shape, tokens=(now.get(source, source), kind, now.get(target, target)))
        return replace(shape, tokens=(now.get(shape.name, shape.name),)) if shape.kind == NODE else shape

    def _states_by_present_name(self) -> dict[str, State]:
        found: dict[str, State] = {}
        for state in self.memory.states.values():
            name = self._renamed(state.shape).name
            if name in found:
                raise Failure(
                    f"{found[name].shape.name} and {state.shape.name} would both become {name}",
                    fix="leave one of them out of `formerly`",
                )
            found[name] = state
        return found

    def _holding(self, shape: Shape, before: State | None, *, is_rekeyed: bool = False) -> Holding:
        context = self.context
        name, earlier = mark_name(owner_of(context), shape.name), None
        # A user may have deleted the state, to force a whole run, and left the marks.
        if before is None or before.converting or is_rekeyed or before.shape.name != shape.name:
            was = before.shape if before else shape
            owners = [owner_of(context), *former_owners(context)]
            names = [mark_name(owner, was.name) for owner in owners]
            names += [MARK_PREFIX + owner for owner in owners] if before is None or before.upgrading else []
            earlier = Earlier(
                was, tuple(each for each in names if each != name), before.generation if before else None, is_rekeyed
            )
        return Holding(context, self.settings, self._ledger, Marks(name, shape, earlier), before)

    def _step(self, element: Node | Relationship, before: State | None) -> Step:
        by_label = {step.name: step for step in self.steps}
        sides = (element.source, element.target) if isinstance(element, Relationship) else ()
        ends = [None if side.node.existing else by_label[side.node.label] for side in sides]
        dropped = {each.name for each in self.keys.obsolete}
        indexes = [each for each in self.indexes.after_run if each.row.get("owningConstraint") not in dropped]
        rules = partial(faults_of, constraints=self._constraints, indexes=sorted(indexes, key=lambda each: each.name))
        mapping = Mapping(
            element,
            self.tables.schema(element),
            [end.mapping if end else None for end in ends],
            rules,
            own_side=self._own_side(element) if isinstance(element, Relationship) else None,
            text_keys=bool(before and before.text_keys),
        )
        if before is None or before.identity:
            is_rekeyed = before is not None and before.identity != mapping.identity_hash
        else:
            has_key = bool(before.properties)
            is_rekeyed = has_key and before.shape.key != mapping.shape.key
            is_rekeyed |= any(end.marks.earlier.is_rekeyed for end in ends if end and end.marks.earlier)
        holding = self._holding(mapping.shape, before, is_rekeyed=is_rekeyed)
        is_indexed = not any(node in self.keys.missing for node in (element, *(side.node for side in sides)))
        return Step(holding, Table(self.context, self.tables, mapping), ends, self._writers, is_indexed=is_indexed)

    def _own_side(self, relationship: Relationship) -> int | None:
        """Finds the end that is the row itself, as a person is in a table of people with a foreign key."""
        for side, end in enumerate((relationship.source, relationship.target)):
            node = end.node
            is_key = [key.column.lower() for key in node.key_properties] == [name.lower() for name in end.columns]
            if is_key and not node.existing and not node.distinct and self.tables.reads_same(node, relationship):
                return side
        return None


def _dropped_columns(step: Step) -> dict[str, str]:
    before = step.before or State(step.shape)
    columns = dict(zip(before.properties, before.columns, strict=True))
    return {name: "" if name in before.shape.key else columns[name] for name in dropped_properties(step)}
