name: Drift

on:
  schedule:
    - cron: "17 6 * * 1-5"
  workflow_dispatch:

permissions: {}

jobs:
  drift:
    name: ${{ matrix.stack }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - stack: dev
          # Only main may use this environment, so it needs no reviewers, and the check waits for nobody.
          - stack: prod
            environment: prod-drift
    permissions:
      actions: read # the environment's protection rules
      contents: read
      id-token: write
    uses: ./.github/workflows/stack.yml
    with:
      stack: ${{ matrix.stack }}
      step: drift
      environment: ${{ matrix.environment }}
    secrets: inherit
