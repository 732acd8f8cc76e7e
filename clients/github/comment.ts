import type { GitHub } from "./client";

/** The author of whatever GITHUB_TOKEN writes. No account can have this name. */
const WORKFLOW = "github-actions[bot]";
/** It counts only as the very start of a comment, where no text from a plan can stand. */
const MARKER = /^<!-- databricks-neo4j review 1 stack=([\w-]+) fingerprint=([0-9a-f]{64}|none) -->\r?\n/;

interface IssueComment {
  readonly id: number;
  readonly node_id: string;
  readonly body?: string;
  readonly user: { readonly login: string; readonly type: string } | null;
}

export interface ReviewComment {
  readonly id: number;
  readonly nodeId: string;
  readonly markdown: string;
  /** Absent when the last plan failed. */
  readonly fingerprint?: string;
}

/** The workflow's own comment about a stack. */
export async function findComment(github: GitHub, pull: number, stack: string): Promise<ReviewComment | undefined> {
  const comments = await github.list<IssueComment>(`issues/${pull}/comments`);
  for (const { id, node_id: nodeId, body = "", user } of comments.reverse()) {
    const marker = MARKER.exec(body);
    if (user?.login !== WORKFLOW || user.type !== "Bot" || marker?.[1] !== stack) continue;
    const fingerprint = marker[2] === "none" ? undefined : marker[2];
    const markdown = body.slice(marker[0].length);
    return { id, nodeId, markdown, fingerprint };
  }
  return undefined;
}

export async function upsertComment(
  github: GitHub,
  pull: number,
  stack: string,
  { markdown, fingerprint = "none" }: Pick<ReviewComment, "markdown" | "fingerprint">,
): Promise<void> {
  const marker = `<!-- databricks-neo4j review 1 stack=${stack} fingerprint=${fingerprint} -->`;
  const body = `${marker}\n${markdown}`;
  const existing = await findComment(github, pull, stack);
  if (existing === undefined) await github.send("POST", `issues/${pull}/comments`, { body });
  else await github.send("PATCH", `issues/comments/${existing.id}`, { body });
}

/** Anyone who may push can edit the workflow's comment, and it keeps its author. Only GraphQL names the editor. */
export async function wasEditedByAnother(github: GitHub, comment: ReviewComment): Promise<boolean> {
  const { node } = await github.query<{
    node: { lastEditedAt: string | null; editor: { __typename: string; login: string } | null };
  }>("query($id: ID!) { node(id: $id) { ... on IssueComment { lastEditedAt editor { __typename login } } } }", {
    id: comment.nodeId,
  });
  if (node.lastEditedAt === null) return false;
  // GraphQL leaves "[bot]" off a bot's name.
  return node.editor?.__typename !== "Bot" || `${node.editor.login.replace(/\[bot\]$/, "")}[bot]` !== WORKFLOW;
}
