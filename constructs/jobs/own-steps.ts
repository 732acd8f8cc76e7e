// The steps of a pipeline that run the team's own code.
import type { JobTask } from "@cdktf/provider-databricks/lib/job";
import { type TerraformResource, Token } from "cdktf";
import { InputError } from "../../model/errors";
import type { Neo4jEnvironment } from "../environment";
import { nameAccess } from "../terraform/manual-grants";
import { terraformText, terraformTextMap } from "../terraform/text";

/** A notebook, on the pipeline's compute. It is told the Neo4j address and where the reader's login is kept. */
export interface NotebookStep {
  /** The task's name in the workspace and in reports. */
  readonly id: string;
  /** Its absolute path in the workspace. */
  readonly notebook: string;
  /** What it reads with `dbutils.widgets.get`. @default only those that start with `neo4j_` */
  readonly parameters?: Readonly<Record<string, string>>;
}

/** A job that exists already, which runs on its own compute and as its own principal. */
export interface ExistingJobStep {
  /** The task's name in the workspace and in reports. */
  readonly id: string;
  readonly jobId: number | string;
}

/** What the base class needs to know of such a step. */
export interface OwnTask {
  readonly key: string;
  readonly runs: Pick<JobTask, "notebookTask" | "runJobTask">;
  readonly resources: readonly TerraformResource[];
  grant(principal: string): TerraformResource[];
}

export function ownTask(neo4j: Neo4jEnvironment, step: NotebookStep | ExistingJobStep): OwnTask {
  if (!/^[A-Za-z0-9][\w-]{0,62}$/.test(step.id)) {
    throw new InputError(`the id ${JSON.stringify(step.id)} names a task; use up to 63 letters, digits, _ or -`);
  }
  if ("notebook" in step === "jobId" in step) throw new InputError("give either a notebook or a jobId");
  return "notebook" in step ? notebookTask(neo4j, step) : existingJobTask(neo4j, step);
}

function notebookTask(neo4j: Neo4jEnvironment, { id, notebook, parameters = {} }: NotebookStep): OwnTask {
  if (!notebook.startsWith("/") && !Token.isUnresolved(notebook)) {
    throw new InputError(`the notebook ${JSON.stringify(notebook)} has no absolute path; write it like /Team/clean`);
  }
  const reserved = Object.keys(parameters).find((name) => name.startsWith("neo4j_"));
  if (reserved) throw new InputError(`the pipeline sets parameters that start with neo4j_; rename ${reserved}`);

  const { endpoint, secrets, cluster, jobFiles } = neo4j;
  const { auth } = secrets;
  const login = {
    ...(auth.type !== "none" && { neo4j_secret_scope: auth.scope }),
    ...(auth.type === "basic" && { neo4j_username_key: auth.usernameKey, neo4j_password_key: auth.passwordKey }),
    ...("key" in auth && { neo4j_token_key: auth.key }),
  };
  const baseParameters = { ...parameters, neo4j_uri: endpoint.uri, neo4j_database: endpoint.database, ...login };
  return {
    key: id,
    runs: {
      notebookTask: {
        notebookPath: terraformText(notebook),
        source: "WORKSPACE",
        baseParameters: terraformTextMap(baseParameters),
      },
    },
    resources: [...secrets.resources, ...(cluster.driver?.resources ?? [])],
    grant: (principal) => {
      nameAccess(jobFiles, principal, `CAN READ on the notebook ${JSON.stringify(notebook)}`);
      return secrets.grantRead(principal);
    },
  };
}

function existingJobTask({ jobFiles }: Neo4jEnvironment, { id, jobId }: ExistingJobStep): OwnTask {
  const isReference = Token.isUnresolved(jobId);
  if (!isReference && !(/^[1-9]\d*$/.test(String(jobId)) && Number.isSafeInteger(Number(jobId)))) {
    throw new InputError(`jobId ${JSON.stringify(jobId)} is no job's id; copy the number from the job's page`);
  }
  return {
    key: id,
    runs: { runJobTask: { jobId: isReference ? Token.asNumber(jobId) : Number(jobId) } },
    resources: [],
    grant: (principal) => {
      nameAccess(jobFiles, principal, `CAN MANAGE RUN on the job ${jobId}`);
      return [];
    },
  };
}
