# One step of one stack, for plan.yml, apply.yml and drift.yml, which set its permissions.
name: Stack

on:
  workflow_call:
    inputs:
      stack:
        type: string
        required: true
      step:
        description: plan, apply or drift
        type: string
        required: true
      environment:
        description: The GitHub environment, if it is not named after the stack
        type: string
      fail-on:
        description: The kinds of change for which a plan needs a label
        type: string

jobs:
  run:
    name: ${{ inputs.step }}
    runs-on: ubuntu-latest
    timeout-minutes: 180
    # It holds the stack's variables and secrets and is the subject of the OIDC token. Prod's asks for approval.
    environment: ${{ inputs.environment || inputs.stack }}
    # A stack's applies queue in one group. A run that awaits approval holds its group, so each plan and drift check
    # has a group of its own, and takes its turn at the state's lock.
    concurrency:
      group: ${{ inputs.stack }}-${{ inputs.step }}-${{ inputs.step != 'apply' && github.run_id || '' }}
      cancel-in-progress: false
    env:
      STACK: ${{ inputs.stack }}
      ENVIRONMENT: ${{ inputs.environment || inputs.stack }}
      # npx starts the command through a shell, and sh would not pass a cancel on to it.
      npm_config_script_shell: bash
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci

      # A secret's name cannot have a hyphen.
      - id: secrets
        run: echo "prefix=${STACK//-/_}" >> "$GITHUB_OUTPUT"

      - name: Read the stack's settings
        id: prepare
        run: npx --no-install databricks-neo4j workflow prepare
        env:
          VARIABLES: ${{ toJSON(vars) }}
          HAS_TOKEN: ${{ secrets[format('{0}_DATABRICKS_TOKEN', steps.secrets.outputs.prefix)] != '' }}

      - name: Check that a ProdStack's environment is protected
        if: steps.prepare.outputs.backend
        run: npx --no-install databricks-neo4j workflow approval
        env:
          VARIABLES: ${{ toJSON(vars) }}
          HAS_TOKEN: ${{ secrets[format('{0}_DATABRICKS_TOKEN', steps.secrets.outputs.prefix)] != '' }}
          GITHUB_TOKEN: ${{ github.token }}

      - if: steps.prepare.outputs.backend
        uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: 1.11.4
          # The wrapper copies all that Terraform prints, secrets included, into step outputs.
          terraform_wrapper: false

      # Terraform signs in to Azure storage and to Databricks by itself.
      - name: Sign in to AWS for the state
        if: steps.prepare.outputs.backend == 's3'
        uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: ${{ steps.prepare.outputs.aws_role_arn }}
          aws-region: ${{ steps.prepare.outputs.aws_region }}
          # The state is written at the end of an apply, which can outlast the default hour.
          role-duration-seconds: 10800
      - name: Sign in to Google Cloud for the state
        if: steps.prepare.outputs.backend == 'gcs'
        uses: google-github-actions/auth@v3
        with:
          workload_identity_provider: ${{ steps.prepare.outputs.gcp_workload_identity_provider }}
          service_account: ${{ steps.prepare.outputs.gcp_service_account }}

      - name: Run the ${{ inputs.step }}
        if: steps.prepare.outputs.backend
        # With exec, a cancel reaches Terraform, which then releases its lock.
        run: exec npx --no-install databricks-neo4j workflow "$STEP"
        env:
          STEP: ${{ inputs.step }}
          FAIL_ON: ${{ inputs.fail-on }}
          VARIABLES: ${{ toJSON(vars) }}
          GITHUB_TOKEN: ${{ github.token }}
          PASSWORD: ${{ secrets[format('{0}_NEO4J_PASSWORD', steps.secrets.outputs.prefix)] }}
          WRITER_PASSWORD: ${{ secrets[format('{0}_NEO4J_WRITER_PASSWORD', steps.secrets.outputs.prefix)] }}
          # With neither of these, the job signs in to Databricks with its OIDC token.
          WORKSPACE_TOKEN: ${{ secrets[format('{0}_DATABRICKS_TOKEN', steps.secrets.outputs.prefix)] }}
          CLIENT_SECRET: ${{ secrets[format('{0}_DATABRICKS_CLIENT_SECRET', steps.secrets.outputs.prefix)] }}
