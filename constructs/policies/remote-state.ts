import { nested } from "./configuration";
import type { Rule } from "./rule";

export const remoteState: Rule = {
  id: "remote-state",
  reason: "Local state is on one disk, where colleagues and CI can neither read nor lock it.",
  check: (configuration) =>
    configuration.blocks
      .filter(({ kind, body }) => {
        const backends = nested(body, "backend").flatMap((backend) => Object.keys(backend));
        return kind === "terraform" && body.cloud === undefined && backends.every((name) => name === "local");
      })
      .map((block) => ({
        block,
        message: "state is a local file; set STATE_BACKEND, or in your own stack declare a remote backend",
      })),
};
