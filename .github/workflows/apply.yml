name: Apply

on:
  push:
    branches: [main]
  workflow_dispatch:
    inputs:
      stack:
        description: The stack to apply
        type: choice
        options: [dev, prod]
      fingerprint:
        description: The fingerprint of the plan that you have read
        type: string
        required: true

permissions: {}

jobs:
  dev:
    if: github.event_name == 'push' || inputs.stack == 'dev'
    permissions:
      actions: read # the environment's protection rules
      contents: read
      id-token: write
      pull-requests: read
    uses: ./.github/workflows/stack.yml
    with:
      stack: dev
      step: apply
    secrets: inherit

  prod:
    needs: dev
    # After a merge, prod follows only if dev went well. A manual run applies one stack alone.
    if: ${{ !cancelled() && (inputs.stack == 'prod' || (github.event_name == 'push' && needs.dev.result == 'success')) }}
    permissions:
      actions: read # the environment's protection rules
      contents: read
      id-token: write
      pull-requests: read
    uses: ./.github/workflows/stack.yml
    with:
      stack: prod
      step: apply
    secrets: inherit

  # An earlier run that nobody has approved would keep prod's job above in the queue for up to 30 days.
  supersede:
    needs: dev
    if: ${{ !cancelled() && (inputs.stack == 'prod' || (github.event_name == 'push' && needs.dev.result == 'success')) }}
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      actions: write # to cancel that run
      contents: read
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci
      - run: npx --no-install databricks-neo4j workflow supersede prod
        env:
          GITHUB_TOKEN: ${{ github.token }}
