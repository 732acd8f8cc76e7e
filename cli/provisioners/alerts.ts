// Empties a job's lists of e-mail addresses, which the provider cannot do.
import { exitWith } from "../../clients/terminal/exit";
import { argument, signIn } from "./shared/environment";

interface Job {
  readonly settings: { readonly email_notifications?: Readonly<Record<string, unknown>> };
}

exitWith(async () => {
  const jobs: { id: string; lists: string[] }[] = JSON.parse(argument("ALERT_JOBS"));
  if (jobs.length === 0) return;
  const workspace = await signIn();
  for (const { id, lists } of jobs) {
    const { email_notifications: held = {} } = (await workspace.get<Job>("/api/2.2/jobs/get", { job_id: id })).settings;
    if (!lists.some((list) => list in held)) continue;
    const kept = Object.fromEntries(Object.entries(held).filter(([list]) => !lists.includes(list)));
    await workspace.post("/api/2.2/jobs/update", { job_id: Number(id), new_settings: { email_notifications: kept } });
  }
});
