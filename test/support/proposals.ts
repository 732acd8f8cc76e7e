import { defineGraph } from "../../model/graph";
import { keyColumns } from "../../model/graph/model";
import type { Proposal } from "../../model/proposal";

/** A proposal's keys and references in the tables' own terms, whatever it calls its labels and types. */
export function structureOf({ definition }: Pick<Proposal, "definition">) {
  const { nodes, relationships } = defineGraph(definition);
  const tableOf = (label: string) => nodes.find((node) => node.label === label)?.table;
  const end = ({ label, columns }: { label: string; columns: readonly string[] }) => `${columns} > ${tableOf(label)}`;
  return {
    keys: Object.fromEntries(
      nodes.filter(({ distinct }) => !distinct).map((node) => [node.table, keyColumns(node).join()]),
    ),
    references: relationships
      .map(({ table, foreignKey, from, to, key }) =>
        foreignKey
          ? `${table}.${end(to)}`
          : `${table} links ${end(from)}, ${end(to)}${key.length > 0 ? ` by ${key}` : ""}`,
      )
      .sort(),
  };
}
