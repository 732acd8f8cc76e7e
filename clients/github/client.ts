import { retryAfterSeconds, retrying } from "../../inputs/retry";
import { messageOf } from "../../model/errors";

const ATTEMPTS = 6;
const LONGEST_WAIT_SECONDS = 120;

/** A request that failed in a way that another try may mend, after this many seconds. */
class Busy extends Error {
  constructor(
    message: string,
    readonly seconds = 0,
  ) {
    super(message);
  }
}

/** The few calls that the workflows make to GitHub, in the repository that they run in. */
export class GitHub {
  constructor(private readonly env: NodeJS.ProcessEnv) {}

  async get<Reply>(path: string): Promise<Reply> {
    return this.send("GET", path);
  }

  async send<Reply>(method: "GET" | "POST" | "PATCH", path: string, body?: object): Promise<Reply> {
    // A POST whose reply was lost may have worked, and a second one would leave two comments.
    const response = await this.request(method, this.url(path), body, method === "POST" ? 1 : ATTEMPTS);
    // A cancel is accepted with no body.
    return JSON.parse((await response.text()) || "{}");
  }

  /** Every page of a list. Pages are asked for by number, so that the token never follows a link. */
  async list<Item>(path: string): Promise<Item[]> {
    const items: Item[] = [];
    for (let page = 1; ; page++) {
      const response = await this.request("GET", this.url(`${path}?per_page=100&page=${page}`), undefined, ATTEMPTS);
      items.push(...((await response.json()) as Item[]));
      if (!response.headers.get("link")?.includes('rel="next"')) return items;
    }
  }

  async query<Data>(query: string, variables: object): Promise<Data> {
    const response = await this.request("POST", this.setting("GITHUB_GRAPHQL_URL"), { query, variables }, ATTEMPTS);
    const { data, errors } = (await response.json()) as { data: Data; errors?: { message: string }[] };
    if (errors?.length) throw new Error(`GitHub refused a query: ${errors.map(({ message }) => message).join("; ")}`);
    return data;
  }

  private url(path: string): string {
    return `${this.setting("GITHUB_API_URL")}/repos/${this.setting("GITHUB_REPOSITORY")}/${path}`;
  }

  private setting(name: string): string {
    const value = this.env[name];
    if (!value)
      throw new Error(`${name} is not set; this command runs in GitHub Actions. Locally, use "databricks-neo4j plan"`);
    return value;
  }

  private async request(method: string, url: string, body: object | undefined, attempts: number): Promise<Response> {
    const call = `${method} ${new URL(url).pathname}`;
    const headers = {
      accept: "application/vnd.github+json",
      authorization: `Bearer ${this.setting("GITHUB_TOKEN")}`,
      "content-type": "application/json",
      "x-github-api-version": "2022-11-28",
    };
    const attempt = async () => {
      const signal = AbortSignal.timeout(60_000);
      const response = await fetch(url, { method, headers, body: JSON.stringify(body), signal }).catch((error) => {
        throw new Busy(`GitHub did not answer ${call}: ${messageOf(error.cause ?? error)}`);
      });
      if (response.ok) return response;
      const { status } = response;
      const { message = "" } = (await response.json().catch(() => ({}))) as { message?: string };
      const fix = [403, 404].includes(status) ? "; check the job's permissions in the workflow" : "";
      const text = `GitHub answered ${call} with ${status} ${message}${fix}`;
      const asked = retryAfterSeconds(response.headers);
      throw status >= 500 || status === 429 || asked !== undefined ? new Busy(text, asked) : new Error(text);
    };
    return retrying(attempt, {
      attempts,
      waitAfter: (error) => (error instanceof Busy ? Math.min(error.seconds, LONGEST_WAIT_SECONDS) : undefined),
    });
  }
}
