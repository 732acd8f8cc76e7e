import fc from "fast-check";
import { expect, test } from "vitest";
import { proposeFromTables } from "../../../../cli/model/tables";
import { generateFleet } from "../../../../examples/aircraft/data";
import { tables as financial } from "../../../../examples/financial/data";
import { saveTables } from "../../../../examples/support/rehearse-example";
import { defineGraph } from "../../../../model/graph";
import { renderProposal } from "../../../../model/proposal/render";
import { proposeFrom } from "../../../../model/proposal/tables";
import { structureOf } from "../../../support/proposals";
import { scratchFolder } from "../../../support/scratch-folder";
import { shopTables } from "../../../support/shop-tables";

function fromRows(tables: Record<string, readonly object[]>) {
  const folder = scratchFolder();
  saveTables(folder, tables);
  return proposeFromTables(folder, { log: () => {} });
}

/** Each file is its lines with spaces between. */
function fromFiles(files: Record<string, string>) {
  const entries = Object.entries(files).map(([name, lines]) => [`${name}.csv`, lines.replaceAll(" ", "\n")]);
  return proposeFromTables(scratchFolder(Object.fromEntries(entries)), { log: () => {} });
}

/** The model that a reader gets by uncommenting every line of code in a proposal. */
function uncommented(proposal) {
  const code = renderProposal(proposal).replace(/^( +)\/\/ ((\w+: )?\{ .* \},)$/gm, "$1$2");
  const body = `${code.replace(/^import .*/, "").replace(/^export /m, "")} return graph;`;
  return { definition: new Function("defineGraph", body)((given) => given) };
}

test("the financial tables give every key and reference, and no other", async () => {
  expect(structureOf(await fromRows(financial))).toEqual({
    keys: {
      accounts: "account_id",
      banks: "bank_id",
      companies: "company_id",
      customers: "customer_id",
      positions: "position_id",
      stocks: "stock_id",
      transactions: "transaction_id",
    },
    references: [
      "accounts.bank_id > banks",
      "accounts.customer_id > customers",
      "positions.account_id > accounts",
      "positions.stock_id > stocks",
      "stocks.company_id > companies",
      "transactions.payee_id > accounts",
      "transactions.payer_id > accounts",
    ],
  });
});

test("the aircraft tables give every key and reference, and no other", async () => {
  const fleet = generateFleet();
  const sensor_readings = fleet.sensor_readings.filter(({ read_at }) => read_at < "2024-07-01T06");
  expect(structureOf(await fromRows({ ...fleet, sensor_readings }))).toEqual({
    keys: {
      aircraft: "aircraft_id",
      airports: "iata",
      components: "component_id",
      delays: "delay_id",
      flights: "flight_id",
      maintenance_events: "event_id",
      sensor_readings: "sensor_id,read_at",
      sensors: "sensor_id",
      systems: "system_id",
    },
    references: [
      "components.system_id > systems",
      "delays.flight_id > flights",
      "flights.aircraft_id > aircraft",
      "flights.destination > airports",
      "flights.origin > airports",
      "maintenance_events.aircraft_id > aircraft",
      "maintenance_events.component_id > components",
      "sensor_readings.sensor_id > sensors",
      "sensors.system_id > systems",
      "systems.aircraft_id > aircraft",
    ],
  });
});

test("a shop whose small ids overlap gives every key and reference, and no other", async () => {
  for (let seed = 1; seed <= Number(process.env.MODEL_RUNS ?? 3); seed++) {
    const proposal = await fromRows(shopTables(1, seed));
    const ids = ["addresses", "categories", "customers", "employees", "orders", "products", "returns", "tags"];
    expect(structureOf(proposal), `seed ${seed}`).toEqual({
      keys: { ...Object.fromEntries(ids.map((table) => [table, "id"])), order_lines: "order_id,line_no" },
      references: [
        "categories.parent_id > categories",
        "employees.manager_id > employees",
        "order_lines.order_id > orders",
        "order_lines.product_id > products",
        "orders.billing_address_id > addresses",
        "orders.customer_id > customers",
        "orders.employee_id > employees",
        "orders.shipping_address_id > addresses",
        "product_tags links product_id > products, tag_id > tags",
        "products.category_id > categories",
        "returns.order_id,line_no > order_lines",
      ],
    });
    expect(proposal.doubts).toEqual([expect.stringMatching(/^orders.status_id may point at /)]);
    expect(proposal.definition.relationships.flatMap(({ where }) => where ?? [])).toEqual([
      "parent_id IS NOT NULL",
      "manager_id IS NOT NULL",
      "employee_id IS NOT NULL",
    ]);
  }
});

const USERS = "id,name 1,Al 2,Bo 3,Cy";

test.each<[string, Record<string, string>, Record<string, string>, string[]]>([
  [
    "names in camel case, and with no separator",
    { Customers: "CustomerID,Paid 1,1 2,2", Orders: "orderid,customerid 1,2 2,2" },
    { customers: "CustomerID", orders: "orderid" },
    ["orders.customerid > customers"],
  ],
  [
    "neo4j-admin's headers",
    {
      nodes_aircraft: ":ID(Aircraft) A1 A2",
      nodes_systems: ":ID(System) S1 S2",
      rels: ":START_ID(Aircraft),:END_ID(System) A1,S1 A1,S2",
    },
    { nodes_aircraft: ":ID(Aircraft)", nodes_systems: ":ID(System)" },
    ["rels links :START_ID(Aircraft) > nodes_aircraft, :END_ID(System) > nodes_systems"],
  ],
  [
    "a link from a table to itself, under one name twice",
    { person: USERS, person_knows_person: "Person.id|Person.id 1|2 2|3" },
    { person: "id" },
    ["person_knows_person links Person.id > person, Person.id_2 > person"],
  ],
  [
    "a link whose pairs repeat",
    { users: USERS, films: "id 1 2", views: "user_id,film_id,day 1,1,2024-01-01 1,1,2024-01-02 2,1,2024-01-02" },
    { users: "id", films: "id" },
    ["views links user_id > users, film_id > films by day"],
  ],
  [
    "a link in which a quantity is unique by chance",
    { orders: "id 1 2", products: "sku AAA BBB", "order-items": "order_id,sku,quantity 1,AAA,1 1,BBB,2 2,AAA,3" },
    { orders: "id", products: "sku" },
    ["order_items links order_id > orders, sku > products"],
  ],
  [
    "a table that extends another",
    { users: USERS, profiles: "user_id,bio 1,x 3,y" },
    { users: "id", profiles: "user_id" },
    ["profiles.user_id > users"],
  ],
  [
    "ids that count within a tenant",
    { customers: "tenant_id,id a,1 a,2 b,1", orders: "tenant_id,id,customer_id a,1,2 a,2,2 b,1,1" },
    { customers: "tenant_id,id", orders: "tenant_id,id" },
    ["orders.tenant_id,customer_id > customers"],
  ],
  [
    "ids that pandas saved as 1.0",
    { users: USERS, posts: "id,user_id 1,1.0 2, 3,3.0" },
    { users: "id", posts: "id" },
    ["posts.user_id > users"],
  ],
  [
    "a manager who is in another table",
    { employees: USERS, stores: "id,manager_id 1, 2,1 3,1" },
    { employees: "id", stores: "id" },
    ["stores.manager_id > employees"],
  ],
  [
    "codes under a name that says nothing",
    { depots: "code OSL BGO TRD", parcels: "id,via,grade 1,OSL,A 2,TRD,B", zones: "zone A B C" },
    { depots: "code", parcels: "id", zones: "zone" },
    ["parcels.via > depots"],
  ],
  [
    "roles before a table's name, with no id after it",
    { accounts: "id 1 2 3", banks: "id 1 2 3", transfers: "id,from_account,to_account 1,1,2 2,3,1" },
    { accounts: "id", banks: "id", transfers: "id" },
    ["transfers.from_account > accounts", "transfers.to_account > accounts"],
  ],
  [
    "a link whose own name says what it joins",
    { users: USERS, products: "id 1 2 3", product_links: "source_id,target_id 1,2 2,3 3,1" },
    { users: "id", products: "id" },
    ["product_links links source_id > products, target_id > products"],
  ],
  [
    "a self-reference that runs in a circle",
    { users: "id,spouse_id 1,2 2,1 3,", teams: "id 1 2 3" },
    { users: "id", teams: "id" },
    ["users.spouse_id > users"],
  ],
  [
    "names that run their words together",
    { salesterritory: "name,territoryid North,1 South,2", store: "storeid,territoryid,paid 1,2,1 2,2,2" },
    { salesterritory: "territoryid", store: "storeid" },
    ["store.territoryid > salesterritory"],
  ],
  [
    "events that name a visit and that visit's patient",
    {
      patients: "id 1 2",
      visits: "id,patient_id 1,1 2,1 3,2",
      findings: "visit_id,patient_id,icd 1,1,A10 1,1,B20 3,2,A10",
    },
    { patients: "id", visits: "id", findings: "patient_id,icd" },
    ["findings.patient_id > patients", "findings.visit_id > visits", "visits.patient_id > patients"],
  ],
  [
    "subtypes that share their parent's key",
    {
      parties: "party_id 1 2 3 4",
      vendors: "party_id,rating 2,1 3,1",
      vendor_notes: "id,party_id 1,2 2,2",
      calls: "id,party_id,vendor_id 1,2,3 2,3,3 3,3,2",
    },
    { parties: "party_id", vendors: "party_id", vendor_notes: "id", calls: "id" },
    [
      "calls.party_id > parties",
      "calls.vendor_id > vendors",
      "vendor_notes.party_id > vendors",
      "vendors.party_id > parties",
    ],
  ],
  [
    "two tables about the same players and years",
    {
      players: USERS,
      batting: "player_id,year_id,avg 1,1990,.2 1,1991,.3 2,1990,.2 2,1991,.1",
      pitching: "player_id,year_id,era 1,1990,1.5 1,1991,2.5 2,1990,3.5",
    },
    { players: "id", batting: "player_id,year_id", pitching: "player_id,year_id" },
    ["batting.player_id > players", "pitching.player_id > players"],
  ],
  [
    "laps that a marker turns into text, beside ids of the same range",
    { circuits: "id 1 2 3 4", results: "id,fastest_lap 1,1 2,\\N 3,2 4,3 5,4" },
    { circuits: "id", results: "id" },
    [],
  ],
  [
    "a role that two tables could fill",
    { users: "id 1 2", employees: "id,reports_to 1,2 2, 3,2" },
    { users: "id", employees: "id" },
    ["employees.reports_to > employees"],
  ],
  ["a row that is there twice", { colours: "name,shade red,1 red,1 blue,1" }, { colours: "name" }, []],
  [
    "counts that are named after a table",
    { users: USERS, teams: "id,users,user_count,posts_per_user 1,2,2,1 2,3,3,1" },
    { users: "id", teams: "id" },
    [],
  ],
])("%s", async (_, files, keys, references) => {
  expect(structureOf(await fromFiles(files))).toEqual({ keys, references });
});

test("a reference that lacks half its values is a doubt, and so is a key that repeats", async () => {
  const proposal = await fromFiles({ users: `${USERS} 4,Di 4,Ed`, posts: "id,user_id 1,1 2,9", log: "price 1.5 2.5" });
  expect(structureOf(proposal)).toEqual({ keys: { users: "id", posts: "id" }, references: [] });
  expect(proposal.doubts).toEqual([
    expect.stringContaining("log is left out"),
    expect.stringContaining("users.id is repeated or missing in 1 row (first: 4)"),
    "posts.user_id may point at users.id, but 1 of its 2 values is not there (first: 9).",
  ]);
  expect(structureOf(uncommented(proposal)).references).toEqual(["posts.user_id > users"]);
});

test("one orphan in 200 values is counted, and the reference is proposed", async () => {
  const users = Array.from({ length: 199 }, (_, id) => ({ id }));
  const proposal = await fromRows({
    users,
    posts: [...users, { id: 777 }].map(({ id }, at) => ({ id: at, user_id: id })),
  });
  expect(structureOf(proposal).references).toEqual(["posts.user_id > users"]);
  expect(proposal.doubts).toEqual([
    expect.stringMatching(/1 of its 200 values is not there \(first: 777\).*quarantineTable/),
  ]);
});

test("what names say is taken without a column's prefix, a file's number, or a word that all files have", async () => {
  const { definition } = await fromFiles({
    "acme_customer (1)": "c_custkey,c_name 1,Al 2,Bo",
    acme_orders_202410011200: "o_orderkey,o_custkey,o_comment 1,2,x 2,2,y",
    "acme_nurses.2024": "id,reports_to 1, 2,1.0 3,1.0",
    acme_nurse_knows_nurse_0_0: "Nurse.id|Nurse.id 1|2 2|3",
  });
  expect(Object.keys(definition.nodes)).toEqual(["Customer", "Nurse", "Order"]);
  expect(definition.relationships.map(({ type }) => type)).toEqual(["REPORTS_TO", "HAS_CUSTOMER", "KNOWS"]);
});

test.each<[string, Record<string, string>]>([
  [
    "two keys that both count from 1",
    { orders: "order_id,x 1,a 2,b 3,c", purchase_orders: "purchase_orders_id,y 1,d 2,e" },
  ],
  ["a copy of the key", { places: "id,name,code AAA,a,AAA BBB,b,BBB" }],
  ["an amount that is named after a table", { orders: "id 10248 10249", products: "id,units_on_order 1,0 2,40" }],
])("%s give neither a relationship nor a doubt", async (_, files) => {
  expect(await fromFiles(files)).toMatchObject({ relationships: [], doubts: [] });
});

test("a text that stands for NULL is filtered out, and is no orphan", async () => {
  const { definition, doubts } = await fromFiles({ employees: "employeeID,reportsTo 1,2 2,NULL 3,2" });
  expect(definition.relationships).toMatchObject([{ type: "REPORTS_TO", where: "`reportsTo` <> 'NULL'" }]);
  expect(doubts).toEqual([]);
});

test("a pair that another table points at is a node, and both of its halves keep their references", async () => {
  const offers = Array.from({ length: 40 }, (_, at) => ({ part_id: at >> 1, supplier_id: at % 20, cost: at / 4 }));
  const ids = Array.from({ length: 20 }, (_, id) => ({ id }));
  const lines = [...offers, ...offers].map(({ part_id, supplier_id }, id) => ({ id, part_id, supplier_id }));
  expect(structureOf(await fromRows({ parts: ids, suppliers: ids, offers, lines })).references).toEqual([
    "lines.part_id > parts",
    "lines.part_id,supplier_id > offers",
    "lines.supplier_id > suppliers",
    "offers.part_id > parts",
    "offers.supplier_id > suppliers",
  ]);
});

test("neo4j-admin's headers give the labels, properties, types and directions", async () => {
  const { definition } = await fromFiles({
    a: "bookId:ID,year:float,:LABEL,note:IGNORE b1,1990,Book;Item,x b2,1991,Book;Item,y",
    b: "name,:ID,:LABEL Al,p1,Person",
    c: ":END_ID,:START_ID,:TYPE,stars:int b1,p1,WROTE, b1,p1,RATED,5 b2,b1,RATED,1",
  });
  expect(definition.nodes.Book).toEqual({
    table: "a",
    key: "bookId",
    labels: ["Item"],
    properties: { bookId: "bookId:ID", year: { column: "year:float", type: "float" } },
    allColumns: true,
    exclude: [":LABEL", "note:IGNORE"],
  });
  const to = { Book: ":END_ID" };
  expect(definition.relationships).toMatchObject([
    { type: "RATED", from: { Book: ":START_ID" }, to, properties: { stars: "stars:int" }, exclude: [":TYPE"] },
    {
      type: "RATED",
      from: { Person: ":START_ID" },
      to,
      where: "`:TYPE` = 'RATED' AND `:START_ID` IN (SELECT `:ID` FROM `b`)",
    },
    { type: "WROTE", from: { Person: ":START_ID" }, to },
  ]);
});

test.each([
  ["sk,customer_id,is_current 1,7,false 2,7,true 3,8,true", 'set where: "is_current" and key: "customer_id"'],
  ["sk,customer_id,valid_to 1,7,2024-01-01 2,7, 3,8,", 'set where: "valid_to IS NULL" and key: "customer_id"'],
  ["customer_id,updated_at 7,2024-01-01 7,2024-01-02", "PARTITION BY `customer_id` ORDER BY `updated_at` DESC"],
  ["id,is_deleted 1,0 2,1", 'set where: "NOT is_deleted = 1"'],
])("the history in %s is a doubt that says what to set", async (customers, advice) => {
  expect((await fromFiles({ customers })).doubts).toEqual([expect.stringContaining(advice)]);
});

test("a table whose key is sometimes half empty is left out with that reason, and a line that takes the rest", async () => {
  const proposal = await fromFiles({ users: USERS, notes: "user_id,seq 1,1 1, 2,1" });
  expect(proposal.doubts).toEqual([
    expect.stringContaining("(user_id, seq) would be its key, but seq is empty in 1 row"),
  ]);
  expect(uncommented(proposal).definition.nodes.Note).toMatchObject({
    key: ["user_id", "seq"],
    where: "`seq` IS NOT NULL",
  });
});

test("values that rows share are a hint at distinct, or a distinct node where the table holds nothing else", async () => {
  const proposal = await fromFiles({
    logins: "id,device 1,d1 2,d1 3,d2",
    users: USERS,
    user_tags: "user_id,tag 1,a 1,b 2,a",
  });
  expect(proposal.definition.nodes.Tag).toEqual({ table: "user_tags", key: "tag", distinct: true });
  expect(proposal.definition.nodes.Device).toBeUndefined();
  const { nodes, relationships } = defineGraph(uncommented(proposal).definition);
  expect(nodes.at(-1)).toMatchObject({ label: "Device", table: "logins", distinct: true });
  expect(relationships.map(({ type }) => type)).toEqual(["HAS_TAG", "HAS_DEVICE"]);
});

test("a reference to a column that is not the key is a doubt whose line joins the tables", async () => {
  const proposal = await fromFiles({
    users: "id,email 1,a@x.org 2,b@x.org",
    posts: "id,user_id 1,1 2,1",
    tickets: "id,email 1,a@x.org 2,a@x.org 3,b@x.org",
  });
  expect(proposal.doubts).toEqual(["tickets.email may point at users.email, which is not that table's key."]);
  expect(uncommented(proposal).definition.relationships[1]?.sql).toContain("JOIN `users` b ON a.`email` = b.`email`");
});

test("arrays give each, and one of many fractions gives a vector index", () => {
  const ids = { name: "id", type: "bigint", values: ["1", "2"] } as const;
  const array = (name, more) => ({ name, type: "other", values: [null, null], isOpaque: true, ...more }) as const;
  const columns = [
    ids,
    array("user_ids", { list: { type: "bigint", items: [["1", "2"], []] } }),
    array("tags", { list: { type: "string", items: [["a", "b"], ["a"]] } }),
    array("embedding", { dimensions: 384 }),
  ];
  const { definition } = proposeFrom("files", [
    { name: "posts", rowCount: 2, columns },
    { name: "users", rowCount: 2, columns: [ids] },
  ]);
  expect(definition.nodes).toMatchObject({
    Post: { indexes: [{ kind: "vector", on: "embedding", dimensions: 384 }] },
    Tag: { table: "posts", distinct: true, properties: { name: { each: "tags" } } },
  });
  expect(definition.relationships.map(({ to }) => to)).toEqual([
    { User: { each: "user_ids" } },
    { Tag: { each: "tags" } },
  ]);
});

test("the order of columns and tables changes nothing", () => {
  const profiles = Array.from({ length: 12 }, (_, at) => ({ customer_id: at + 1, tag_id: 1 + (at % 3), bio: "x" }));
  const tables = Object.entries({ ...shopTables(), profiles }).map(([name, rows]) => ({
    name,
    rowCount: rows.length,
    columns: Object.entries(rows[0] ?? {}).map(([column, first]) => ({
      name: column,
      type: typeof first === "string" ? "string" : column === "price" ? "double" : "bigint",
      values: rows.map((row) => row[column]?.toString() ?? null),
    })),
  }));
  const expected = renderProposal(proposeFrom("files", tables));
  expect(expected).toContain("Profile: {");
  const shuffled = (items) => fc.shuffledSubarray(items, { minLength: items.length });
  const each = tables.map((table) => shuffled(table.columns).map((columns) => ({ ...table, columns })));
  const property = fc.property(fc.tuple(...each).chain(shuffled), (sources) => {
    expect(renderProposal(proposeFrom("files", sources))).toBe(expected);
  });
  fc.assert(property, { seed: 27, numRuns: 5 });
});

test("a key's type is declared where its references are of another", async () => {
  const { definition } = await fromFiles({ users: "id 007 8 9", posts: "id,user_id 1,8 2, 3,9" });
  expect(definition.nodes.User).toEqual({
    table: "users",
    key: "id",
    properties: { id: { type: "string" } },
    allColumns: true,
  });
  expect(definition.relationships).toMatchObject([{ to: { User: "user_id" }, where: "user_id IS NOT NULL" }]);
});

test("what is printed is the same model, whatever the names and values hold", async () => {
  const proposal = await fromFiles({
    users: "__proto__,name AAA,Al BBB,Bo",
    "it's": 'id,"a""`${b}\\",user_id 1,AAA,"x\u2028throw(1)" 2,,AAA 3,BBB,AAA',
  });
  const code = `${renderProposal(proposal)
    .replace(/^import .*/, "")
    .replace(/^export /m, "")} return graph;`;
  expect(new Function("defineGraph", code)((given: unknown) => given)).toEqual(proposal.definition);
  expect(proposal.definition.relationships[0]?.where).toBe('`a"``${b}\\` IS NOT NULL');
});
