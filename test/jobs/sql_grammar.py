"""Random queries on the rows of sql_support.py.

A query is written once. «Emp» stands for a table, ⟦…⟧ holds a walk and ‹a|b› is a on the graph and b on the views,
so that Spark can be asked the same thing about plain views. ⟪n⟫ is the nth of PARAMETERS.
"""

import re
from dataclasses import dataclass
from datetime import date

from sql_support import names

KINDS = {
    "Emp": {
        "int": ["id", "pay", "pay", "serial"],
        "float": ["rate", "rate", "weight", "odd"],
        "text": ["name", "name", "team", "mixed"],
        "bool": ["active"],
        "date": ["hired"],
        "time": ["login", "shift"],
        "list": ["tags", "nums"],
    },
    "Dept": {"int": ["budget", "`floor no`"], "text": ["code", "name", "team"], "date": ["opened"]},
    "WORKS_IN": {"int": ["since"], "float": ["share"], "text": ["name"]},
    "REPORTS_TO_BOSS": {"int": ["since"]},
}
LITERALS = {
    "int": ["3", "5", "0", "-4", "9", "2021", "100", "9007199254740992"],
    "float": ["0.5", "0.0", "-1", "2.5", "1", "1e2", "-0.0"],
    "text": ["'red'", "'Ann'", "'ann'", "''", "'O\\'Neill'", "'abc'", "'～'", "'😀'", "'1'", "'50%?'", "'B'", "'lead'"],
    "bool": ["TRUE", "FALSE"],
    "date": ["DATE '2024-01-01'", "'2024-01-01'", "'2023-12-31'", "DATE '1969-07-20'", "'2024-2-29'"],
    "time": ["'2024-03-01 05:00:00'", "TIMESTAMP '2024-01-01 07:30:00'", "CURRENT_TIMESTAMP", "'2024-03-01'"],
}
# Constants of another type, which Spark converts.
CONVERTED = {"int": ["'3'", "4.5", "5.0", "NULL"], "float": ["'0.5'", "NULL"], "bool": ["'true'"], "text": ["NULL"]}
PATTERNS = ["'a%'", "'%c'", "'%e%'", "'a.c'", "'a_c'", "'%'", "'A%n'", "'50\\%%'", "'%?'", "'%.%'", "'x%}'", "'red'"]
WALKS = [
    [("Emp", "e"), ("WORKS_IN", "w"), ("Dept", "d")],
    [("Emp", "e"), ("REPORTS_TO_BOSS", "r"), ("Emp", "b")],
    [("Emp", "e"), ("REPORTS_TO_BOSS", "r"), ("Emp", "b"), ("WORKS_IN", "w"), ("Dept", "d")],
    # These go against the direction of WORKS_IN.
    [("Dept", "d"), ("WORKS_IN", "w"), ("Emp", "e")],
    [("Emp", "e"), ("WORKS_IN", "w"), ("Dept", "d"), ("WORKS_IN", "v"), ("Emp", "b")],
]
PARAMETERS = [
    *(("int", value) for value in (3, -4, 2021, 9007199254740993, 4.5, None)),
    *(("float", value) for value in (0.5, -0.0, 1, float("nan"))),
    *(("text", value) for value in ("red", "O'Neill", "x\\y\n{z}", "' OR '' = '", "${spark.master}", "50%?", ":a")),
    *(("bool", value) for value in (True, False)),
    *(("date", value) for value in (date(2024, 1, 1), "2023-12-31")),
]
# Neo4j's own meaning of these values is not Spark's, so they are left out of what a plain read passes through.
DIALECT_COLUMNS = {"mixed", "odd", "login", "shift", "tags", "nums", "serial", "weight"}


@dataclass(frozen=True)
class Case:
    text: str
    ordered: bool
    # Whether it keeps to the forms and values that mean the same to Neo4j, for a plain read of the connection.
    in_dialect: bool

    @property
    def args(self):
        """A list for ?, or a dict for :name."""
        numbers = [int(number) for number in re.findall("⟪(\\d+)⟫", self.text)]
        return {f"p{n}": PARAMETERS[n][1] for n in numbers} if self._by_name else [PARAMETERS[n][1] for n in numbers]

    @property
    def _by_name(self):
        return len(self.text) % 2

    def _with_markers(self):
        return re.sub("⟪(\\d+)⟫", r":p\1" if self._by_name else "?", self.text)

    def on_graph(self):
        return re.sub("[«»⟦⟧‹]|\\|[^|‹]*›", "", self._with_markers())

    def on_views(self):
        text = re.sub("⟦(.*?)⟧", _as_joins, re.sub("‹\\*\\||›", "", self._with_markers()))
        return re.sub("«(\\w+)»", lambda name: f"plain_{name[1]}", text)

    def with_standard_quotes(self):
        return self.on_graph().replace("\\'", "''").replace("`", '"')

    def on_views_in_dialect(self):
        """With Neo4j's meaning: NULL is the largest value, and the sum of nothing is 0, as is the spread of one."""
        argument = r"(\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))"
        text = re.sub(f"SUM{argument}", r"coalesce(SUM\1, 0)", self.on_views())
        text = re.sub(f"STDDEV{argument}", r"IF(COUNT\1 = 1, 0, STDDEV\1)", text)
        return text.replace(" ASC", " ASC NULLS LAST").replace(" DESC", " DESC NULLS FIRST")


def _as_joins(walk):
    members = [step.split() for step in re.sub("[«»]", "", walk[1]).split(" NATURAL JOIN ")]
    text = f"rows_{members[0][0]} {members[0][1]}"
    used = []
    for (first, start), (kind, by), (label, end) in zip(members[::2], members[1::2], members[2::2], strict=False):
        near, far = ("_to", "_from") if first == "Dept" else ("_from", "_to")
        unused = "".join(f" AND {by}._id <> {other}._id" for other in used)
        text += f" JOIN rows_{kind} {by} ON {by}.{near} = {start}._id{unused}"
        text += f" JOIN rows_{label} {end} ON {by}.{far} = {end}._id"
        used.append(by)
    return f"({text})"


class Grammar:
    def __init__(self, random):
        self.random = random
        self.pick = lambda *choices: random.choice(choices)
        self.chance = lambda share: random.random() < share
        self.dialect = False
        # Not in a select list, where Spark would take two ? for different expressions.
        self.takes_parameters = False

    def case(self, in_dialect=False):
        self.dialect = in_dialect or self.chance(0.25)
        if self.dialect:
            text, ordered = self.select(*self.source(self.pick("label", "label", "label", "walk")))
        else:
            forms = [self.simple] * 7 + [
                self.subquery,
                self.subquery,
                self.nested,
                self.window,
                self.combined,
                self.star,
            ]
            text, ordered = self.pick(*forms)()
        return Case(text, ordered, self.dialect)

    def source(self, form):
        """The text after FROM, and its tables with their qualifiers."""
        if form == "walk":
            walk = self.pick(*WALKS[:3]) if self.dialect else self.pick(*WALKS)
            return "⟦" + " NATURAL JOIN ".join(f"«{t}» {alias}" for t, alias in walk) + "⟧", [
                (t, f"{a}.") for t, a in walk
            ]
        if form == "join":
            how = self.pick("JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN", "LEFT ANTI JOIN", "LEFT SEMI JOIN")
            left, tables = self.source("walk") if self.chance(0.2) else ("«Emp» e", [("Emp", "e.")])
            on = self.pick("ON e.team = x.team", "ON e.pay > x.budget", "ON e.team = x.team AND x.budget > 1")
            on = "USING (team)" if len(tables) == 1 and self.chance(0.3) else on
            if len(tables) > 1 and self.chance(0.5) and "SEMI" not in how and "ANTI" not in how:
                return f"«Dept» x {how} ({left}) {on}", [("Dept", "x."), *tables]
            return f"{left} {how} «Dept» x {on}", tables if "ANTI" in how or "SEMI" in how else [
                *tables,
                ("Dept", "x."),
            ]
        table = self.pick("Emp", "Emp", "Emp", "Emp", "Dept") if form == "label" else "WORKS_IN"
        written = table.lower() if not self.dialect and self.chance(0.1) else table
        return (
            (f"«{written}» t", [(table, self.pick("t.", ""))]) if self.chance(0.4) else (f"«{written}»", [(table, "")])
        )

    def column(self, tables, *kinds):
        choices = [
            (qualifier + name, kind)
            for table, qualifier in tables
            for kind, each in KINDS[table].items()
            for name in each
            if kind in (kinds or LITERALS) and not (self.dialect and name in DIALECT_COLUMNS)
        ]
        if not choices:
            return self.pick(*LITERALS[kinds[0]]), kinds[0]
        name, kind = self.pick(*choices)
        return (name.upper() if self.chance(0.03) else name), kind

    def value(self, tables, *kinds):
        """Usually a column, and else an expression."""
        name, kind = self.column(tables, *kinds)
        if self.chance(0.75):
            return name, kind
        other = self.column(tables, kind)[0]
        forms = [(f"COALESCE({name}, {other})", kind), (f"NULLIF({name}, {other})", kind)]
        forms += [(f"CASE WHEN {self.predicate(tables)} THEN {name} ELSE {other} END", kind)]
        forms += {
            "int": [(f"({name} + {other})", "int"), (f"ABS({name})", "int"), (f"({name} * 2 - 1)", "int")],
            "float": [(f"({name} * {other})", "float"), (f"({name} / 4.0)", "float"), (f"ROUND({name}, 1)", "float")],
            "text": [(f"UPPER({name})", "text"), (f"({name} || {other})", "text"), (f"LENGTH({name})", "int")],
            "date": [(f"YEAR({name})", "int"), (f"(YEAR({name}) || MONTH({name}))", "text"), (f"DAY({name})", "int")],
            "time": [(f"HOUR({name})", "int"), (f"CAST({name} AS DATE)", "date")],
        }.get(kind, [])
        if kind == "int":
            forms += [(f"CAST({name} AS VARCHAR(30))", "text"), (f"({name} % 3)", "int"), (f"('n' || {name})", "text")]
            forms += [] if self.dialect else [(f"({name} / 2)", "float")]
        if kind == "text":
            forms += [(f"SUBSTRING({name}, 2, 2)", "text"), (f"LEFT({name}, 1)", "text"), (f"TRIM({name})", "text")]
            forms += [(f"REPLACE({name}, 'a')", "text"), (f"POSITION('n' IN {name})", "int")]
        return self.pick(*([form for form in forms if not kinds or form[1] in kinds] or [(name, kind)]))

    def predicate(self, tables):
        name, kind = self.column(tables) if self.chance(0.9) else self.value(tables)

        def constant():
            fitting = [number for number, (of, _) in enumerate(PARAMETERS) if of == kind]
            if fitting and not self.dialect and self.takes_parameters and self.chance(0.3):
                return f"⟪{self.pick(*fitting)}⟫"
            if self.dialect and kind in ("date", "time"):
                # Neo4j does not take text for a date.
                return self.pick(*(each for each in LITERALS[kind] if each[0] != "'"))
            if self.dialect:
                return self.pick(*LITERALS[kind])
            return self.pick(*(CONVERTED[kind] if kind in CONVERTED and self.chance(0.12) else LITERALS[kind]))

        negation, operator = self.pick("", "", "NOT "), self.pick("=", "=", "<>", "!=", "<", "<=", ">", ">=")
        forms = [f"{name} {operator} {constant()}"] * 4 + [
            f"{constant()} {operator} {name}",
            f"{name} IS {negation}NULL",
            f"{name} {negation}IN ({constant()}, {constant()})",
            f"{name} {negation}BETWEEN {constant()} AND {constant()}",
            f"{name} {operator} {self.column(tables, kind)[0]}",
        ]
        patterns = [
            each for each in PATTERNS if not self.dialect or ("\\" not in each and each not in ("'%'", "'x%}'"))
        ]
        forms += [f"{name} {negation}LIKE {self.pick(*patterns)}"] * (3 if kind == "text" else 0)
        forms += [f"{negation}{name}"] * (4 if kind == "bool" else 0)
        forms += [] if self.dialect else [f"{name} <=> {constant()}"]
        return self.pick(*forms)

    def condition(self, tables, depth=2):
        if depth == 0 or self.chance(0.55):
            return self.predicate(tables)
        left, right = self.condition(tables, depth - 1), self.condition(tables, depth - 1)
        return self.pick(f"{left} AND {right}", f"{left} AND {right}", f"({left} OR {right})", f"NOT ({left})")

    def where(self, tables):
        self.takes_parameters = True
        text = f" WHERE {self.condition(tables)}" if self.chance(0.7) else ""
        self.takes_parameters = False
        return text

    def aggregate(self, tables):
        number, anything = self.value(tables, "int", "int", "float")[0], self.value(tables)[0]
        common = ["COUNT(*)", "COUNT(*)", f"COUNT({anything})", f"COUNT(DISTINCT {anything})", f"SUM({number})"]
        common += [f"MIN({anything})", f"MAX({anything})", f"AVG({number})", f"SUM({self.column(tables, 'int')[0]})"]
        common += [f"SUM(CASE WHEN {self.predicate(tables)} THEN 1 ELSE 0 END)"]
        rare = [f"STDDEV({number})", f"SUM(DISTINCT {number})", "COUNT(1)", f"(COUNT(*) + COUNT({anything}))"]
        rare += [f"COUNT(*) FILTER (WHERE {self.predicate(tables)})", f"median({number})"]
        return self.pick(*(rare if self.chance(0.15) else common))

    def select(self, source, tables, width=None):
        """Rows are compared in order only where every column is a key of the sort."""
        grouped, tail = width is None and self.chance(0.5), ""
        if grouped:
            keys = list(dict.fromkeys(self.value(tables)[0] for _ in range(self.pick(0, 1, 1, 1, 2))))
            columns = keys + [self.aggregate(tables) for _ in range(self.pick(1, 1, 2, 3))]
            ways = [", ".join(keys)] * 3 + [", ".join(str(i + 1) for i in range(len(keys)))]
            ways += [] if self.dialect else ["ALL", f"ROLLUP({', '.join(keys)})"]
            tail = f" GROUP BY {self.pick(*ways)}" if keys else ""
            if self.chance(0.25):
                total = f"SUM(CASE WHEN {self.predicate(tables)} THEN 1 ELSE 0 END)"
                tail += (
                    f" HAVING {self.pick('COUNT(*)', 'COUNT(*)', total)} {self.pick('>', '<=')} {self.pick(1, 2, 4)}"
                )
        else:
            columns = [self.value(tables)[0] for _ in range(width or self.pick(1, 2, 3))]
            if not self.dialect and width is None and self.chance(0.1):
                columns.append(self.column(tables, "bool", "list")[0])
        named = self.dialect or width or self.chance(0.6)
        listed = ", ".join(f"{each} AS x{i}" if named else each for i, each in enumerate(columns))
        distinct = "DISTINCT " if not grouped and self.chance(0.15) else ""
        text = f"SELECT {distinct}{listed} FROM {source}{self.where(tables)}{tail}"
        if width or self.chance(0.5):
            return text, False
        order = []
        for i in self.random.sample(range(len(columns)), len(columns)):
            key = self.pick(f"x{i}" if named else str(i + 1), columns[i] if not distinct else str(i + 1))
            nulls = self.pick("", "", "", " NULLS FIRST", " NULLS LAST") if not self.dialect else ""
            order.append(f"{key} {self.pick('ASC', 'DESC')}{nulls}")
        limit = self.pick("", " LIMIT 1", " LIMIT 3", " LIMIT 5", " LIMIT 4 OFFSET 2")
        return f"{text} ORDER BY {', '.join(order)}{limit}", True

    def simple(self):
        return self.select(*self.source(self.pick(*["label"] * 8, "walk", "walk", "join", "join", "type")))

    def subquery(self):
        source, inner = self.pick(("«Dept» d", [("Dept", "d.")]), ("«Emp» b", [("Emp", "b.")]), self.source("walk"))
        outer, link = [("Emp", "o.")], f"{self.column(inner, 'text')[0]} = o.team"
        number, negation = self.column(inner, "int")[0], self.pick("", "NOT ")
        test = self.pick(
            f"{negation}EXISTS (SELECT 1 FROM {source} WHERE {link} AND {self.condition(inner)})",
            f"o.pay {negation}IN (SELECT {number} FROM {source}{self.where(inner)})",
            f"o.pay < (SELECT {self.pick('MAX', 'AVG', 'COUNT')}({number}) FROM {source}{self.where(inner)})",
            f"o.pay < (SELECT COUNT(*) FROM {source} WHERE {link})",
        )
        return f"SELECT o.id, {self.value(outer)[0]} AS v FROM «Emp» o WHERE {test} AND {self.condition(outer)}", False

    def nested(self):
        inner = self.simple()[0]
        return self.pick(f"SELECT * FROM ({inner}) q", f"WITH q AS ({inner}) SELECT COUNT(*) FROM q a, q b"), False

    def window(self):
        source, tables = self.source(self.pick("label", "walk"))
        part, key = self.column(tables)[0], self.column(tables)[0]
        call = self.pick("RANK()", "COUNT(*)", f"SUM({self.column(tables, 'int')[0]})")
        over = f"{call} OVER (PARTITION BY {part} ORDER BY {key})"
        return f"SELECT {key} AS a, {over} AS b FROM {source}{self.where(tables)} ORDER BY a, b LIMIT 7", True

    def combined(self):
        def side():
            source, tables = self.source(self.pick("label", "label", "walk"))
            number = self.pick(self.column(tables, "int")[0], "COUNT(*)", f"MAX({self.column(tables, 'int')[0]})")
            return f"SELECT {number} FROM {source}{self.where(tables)}"

        text = f"{side()} {self.pick('UNION', 'UNION ALL', 'EXCEPT', 'INTERSECT', 'EXCEPT ALL')} {side()}"
        return self.pick((text, False), (f"{text} ORDER BY 1 LIMIT 3", True))

    def star(self):
        source, tables = self.source(self.pick("label", "type", "walk", "join"))
        if "⟦" not in source and self.chance(0.2):
            return "SELECT * FROM «Emp» NATURAL JOIN «Dept» WHERE " + self.condition([("Emp", "")]), False
        if "⟦" not in source:
            return f"SELECT * FROM {source}{self.where(tables)}", False
        # On the views a walk also has the numbers of its nodes, which * must not give.
        listed = ", ".join(f"{qualifier}`{name}`" for table, qualifier in tables for name in names(table))
        return f"SELECT ‹*|{listed}› FROM {source}{self.where(tables)}", False
