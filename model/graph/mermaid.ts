import { allNodes, type GraphModel } from "./model";

// Entity codes keep a name from being read as Mermaid syntax, Markdown or HTML. Mermaid takes any line that holds
// "direction TB" for a statement, even in quotes, and four leading spaces for a block of code.
function text(name: string): string {
  const special = /[^\p{L}\p{N} _,]|(?<![\p{L}\p{N}])_|(?<=direction|^| ) /gu;
  return name.replace(special, (character) => `#${character.codePointAt(0)};`);
}

/**
 * A flowchart with a box for each label and an arrow for each relationship. Existing nodes have round boxes, and
 * derived relationships dotted arrows. What several models share is drawn once.
 */
export function mermaidOf(...graphs: readonly GraphModel[]): string {
  const imported = graphs.flatMap(({ nodes }) => nodes);
  const all = [...imported, ...graphs.flatMap(allNodes)];
  const nodes = all.filter((node, at) => all.findIndex(({ label }) => label === node.label) === at);
  const derived = graphs.flatMap((graph) => graph.derived ?? []);
  const id = (label: string) => `n${nodes.findIndex((node) => node.label === label)}`;
  const line = (title: string, names: readonly string[]) =>
    names.length > 0 ? `<br/>${title}: ${text(names.join(", "))}` : "";

  const boxes = nodes.map((node) => {
    const computed = derived.flatMap(({ properties }) => properties.filter(({ label }) => label === node.label));
    const below = line("key", node.key) + line("derived", [...new Set(computed.map(({ name }) => name))]);
    if (!("extraLabels" in node)) return `${id(node.label)}(["${text(node.label)}${below}"])`;
    const labels = [node.label, ...node.extraLabels].map(text);
    // Mermaid takes a colon before an entity code for a style, if the line also holds that word.
    return `${id(node.label)}["${labels.join(labels.join().includes("#") ? "#58;" : ":")}${below}"]`;
  });
  const arrows = [
    ...graphs
      .flatMap(({ relationships }) => relationships)
      .map(({ from, type, key, to }) => `${id(from.label)} -->|"${text(type)}${line("key", key)}"| ${id(to.label)}`),
    ...derived
      .flatMap(({ relationships }) => relationships)
      .map(({ from, type, to }) => `${id(from)} -.->|"${text(type)}"| ${id(to)}`),
  ];
  return `flowchart LR\n${[...boxes, ...new Set(arrows)].map((each) => `  ${each}\n`).join("")}`;
}
