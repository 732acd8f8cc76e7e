// One stack with every construct, made by the release whose checkout RELEASE names.
import { createRequire } from "node:module";
import { join } from "node:path";
import { addEveryConstruct } from "../../support/every-construct";

const { RELEASE: release = "", STACK: name = "dev" } = process.env;
const load = createRequire(join(release, "package.json"));
const { DevStack, ProdStack } = { ...load("./stacks/dev-stack.ts"), ...load("./stacks/prod-stack.ts") };
const app = new (load("cdktf").App)();
load("./inputs/stack-inputs.ts")
  .readStackInputs(name)
  .then((inputs) => {
    addEveryConstruct(load("./index.ts"), new (name === "prod" ? ProdStack : DevStack)(app, inputs));
    app.synth();
  });
