// Terraform addresses that stay the same when a job moves in the construct tree.
import { TerraformElement, TerraformResource, TerraformStack } from "cdktf";
import type { Construct, IConstruct, Node } from "constructs";
import { InputError } from "../../model/errors";
import { Fragment } from "../terraform/fragment";
import { stackSingleton } from "../terraform/stack-singleton";
import type { JobFiles } from "./files";

/** Construct ids, from the stack down. */
type Path = readonly string[];

interface Place {
  /** The path from which the construct's logical ids are made. */
  readonly home: Path;
  /** Paths under which a state may still hold its resources, the likeliest first. */
  readonly earlier: readonly Path[];
}

/** What an integration declares under itself. These move only with the integration. */
const INTEGRATION_PARTS = ["validate", "credentials", "gate"];

/**
 * Gives a job or a Genie space the logical ids that it would have beside its integration, wherever it is declared.
 * Call it before the construct declares anything. `moved` blocks bring along what a state holds under other ids.
 */
export function keepAddresses(construct: Construct, jobFiles: JobFiles, formerly: readonly string[] = []): void {
  const site = siteOf(construct, jobFiles);
  if (!site) return;
  // Jobs of two integrations can share an id, so only the first integration's can stand beside it.
  const base = site.isFirst ? site.beside : [...pathOf(jobFiles), "members"];
  const parents = [...earlierParents(construct), base, site.beside];
  site.addresses.add(construct, {
    home: [...base, construct.node.id],
    earlier: [construct.node.id, ...formerly].flatMap((id) => parents.map((parent) => [...parent, id])),
  });
}

/** The same for a deploy gate, whose id is not unique. A gate inside a job follows that job. */
export function keepGateAddress(gate: Construct, jobFiles: JobFiles, jobKey: string): void {
  const site = siteOf(gate, jobFiles);
  if (!site || site.addresses.holderOf(gate.node)) return;
  const beside = [...site.beside, gate.node.id];
  const apart = [...pathOf(jobFiles), "gates", jobKey, gate.node.id];
  const home = pathOf(gate).join("/") === beside.join("/") ? beside : apart;
  const earlier = [...earlierParents(gate).map((parent) => [...parent, gate.node.id]), apart, beside];
  if (!site.addresses.isHome(apart)) site.addresses.add(gate, { home, earlier });
}

function siteOf(construct: Construct, jobFiles: JobFiles) {
  const parent = jobFiles.node.scope as IConstruct;
  const isIntegration = (each: IConstruct) => !TerraformStack.isStack(each) && "jobFiles" in each;
  const owner = isIntegration(parent) ? parent : jobFiles;
  const isPart = ({ node }: IConstruct) => node.scope === owner && INTEGRATION_PARTS.includes(node.id);
  if (construct.node.scopes.some(isPart)) return undefined;
  const siblings = owner.node.scope?.node.children ?? [];
  return {
    addresses: stackSingleton(construct, "neo4j-addresses", (stack, id) => new Addresses(stack, id)),
    beside: pathOf(owner).slice(0, -1),
    isFirst: siblings.find((each) => isIntegration(each) || "entryPath" in each) === owner,
  };
}

/** Before 0.3.0 a logical id followed the construct's path: today's, or today's without one construct around it. */
function earlierParents(construct: Construct): Path[] {
  const parent = pathOf(construct).slice(0, -1);
  return [parent, ...parent.map((_, dropped) => parent.filter((_, index) => index !== dropped))];
}

function pathOf(construct: IConstruct): Path {
  const { scopes } = construct.node;
  return scopes.slice(scopes.indexOf(TerraformStack.of(construct)) + 1).map(({ node }) => node.id);
}

/** Decides the logical ids under the constructs that are added to it, and declares their `moved` blocks. */
class Addresses extends Fragment {
  private readonly places = new Map<IConstruct, Place>();
  private readonly allocate: (element: TerraformElement | Node) => string;

  constructor(stack: TerraformStack, id: string) {
    super(stack, id, () => {
      const moved = this.moves();
      return moved.length > 0 ? { moved } : {};
    });
    // cdktf fixes an id at its first use, which is too early for an aspect, and its hook is a method of the user's stack.
    this.allocate = stack.getLogicalId.bind(stack);
    stack.getLogicalId = (element) => {
      const node = TerraformElement.isTerraformElement(element) ? element.node : element;
      const holder = this.holderOf(node);
      return holder ? this.idUnder(holder.place.home, holder.rest) : this.allocate(element);
    };
  }

  add(construct: IConstruct, place: Place): void {
    this.places.set(construct, place);
  }

  isHome(path: Path): boolean {
    return [...this.places.values()].some(({ home }) => home.join("/") === path.join("/"));
  }

  /** The place of the nearest added construct above a node, and the path from that construct to the node. */
  holderOf({ scopes }: Node): { place: Place; rest: Path } | undefined {
    for (let index = scopes.length - 1; index >= 0; index--) {
      const place = this.places.get(scopes[index] as IConstruct);
      if (place) return { place, rest: scopes.slice(index + 1).map(({ node }) => node.id) };
    }
    return undefined;
  }

  private idUnder(parent: Path, rest: Path): string {
    const ids = [...parent, ...rest];
    const stack = this.cdktfStack;
    const scopes = [...stack.node.scopes, ...ids.map((id) => ({ node: { id } }))];
    return this.allocate({ scopes, id: ids.at(-1), path: [stack.node.path, ...ids].join("/") } as Node);
  }

  /** Terraform allows one move from an address and one to it, so a resource's earlier addresses form a chain. */
  private moves(): { from: string; to: string }[] {
    const resources = this.cdktfStack.node.findAll().filter(TerraformResource.isTerraformResource);
    const taken = new Map<string, TerraformResource>();
    const chains = resources.flatMap((resource) => {
      const type = resource.terraformResourceType;
      const head = `${type}.${resource.friendlyUniqueId}`;
      const other = taken.get(head);
      if (other) {
        throw new InputError(`${resource.node.path} and ${other.node.path} are both ${head}; give one another id`);
      }
      taken.set(head, resource);
      const holder = this.holderOf(resource.node);
      if (!holder) return [];
      const at = (parent: Path) => `${type}.${this.idUnder(parent, holder.rest)}`;
      // An id that the user has set needs no help.
      return head === at(holder.place.home) ? [{ resource, head, earlier: holder.place.earlier.map(at) }] : [];
    });

    const moved: { from: string; to: string }[] = [];
    // Rank by rank, so that an address goes to the resource that is likeliest to have had it.
    for (let rank = 0; chains.some(({ earlier }) => rank < earlier.length); rank++) {
      for (const chain of chains) {
        const from = chain.earlier[rank];
        if (from === undefined || taken.has(from)) continue;
        taken.set(from, chain.resource);
        moved.push({ from, to: chain.head });
        chain.head = from;
      }
    }
    return moved;
  }
}
