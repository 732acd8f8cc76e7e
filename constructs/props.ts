import { Construct, type IConstruct } from "constructs";
import { at, InputError } from "../model/errors";
import { examineProps, type Maker } from "../model/props";
import { given } from "../model/props/wording";

/** Checks the arguments of `new Maker(scope, id, props)`. Every exported construct starts with it. */
export function checkedProps<Props>(maker: Maker, scope: IConstruct, id: string, props: Props): Props {
  checkScope(maker, scope);
  if (typeof id !== "string") {
    throw new InputError(`${maker}: the second argument is ${given(id)}; write ${maker}(scope, "an-id", { … })`);
  }
  return at(`${scope.node.path}/${id}`, () => examineProps(maker, props));
}

/** The same for a stack or an aspect, which has no id. */
export function checkedInputs<Props>(maker: Maker, scope: IConstruct, props: Props): Props {
  checkScope(maker, scope);
  return at(maker, () => examineProps(maker, props));
}

function checkScope(maker: Maker, scope: unknown): void {
  if (Construct.isConstruct(scope)) return;
  throw new InputError(`${maker}: the first argument is ${given(scope)}; give the app or stack that it belongs to`);
}
