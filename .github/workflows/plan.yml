name: Plan

on:
  pull_request:
    branches: [main]
    types: [opened, synchronize, reopened, labeled, unlabeled]

permissions: {}

jobs:
  plan:
    name: ${{ matrix.stack }}
    # A plan runs the pull request's code with the stack's credentials, so forks and Dependabot get none.
    # A label that a person adds to Dependabot's pull request does not make it that person's.
    if: >-
      github.event.pull_request.head.repo.full_name == github.repository && github.actor != 'dependabot[bot]' &&
      (github.event.pull_request.user.login != 'dependabot[bot]' || github.event.action == 'synchronize')
    strategy:
      fail-fast: false
      matrix:
        stack: [dev, prod]
    permissions:
      actions: read # the environment's protection rules
      contents: read
      id-token: write
      pull-requests: write
    uses: ./.github/workflows/stack.yml
    with:
      stack: ${{ matrix.stack }}
      step: plan
      # Such a plan fails until the pull request has the label allow-destroy, allow-access or allow-unexamined.
      fail-on: destroy,access,unexamined
    secrets: inherit

  # What gets no plan gets a comparison of its jobs with the base's, in the run's summary. It has no credentials.
  compare:
    name: Compare jobs
    needs: plan
    if: ${{ !cancelled() && needs.plan.result == 'skipped' }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v6
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
          persist-credentials: false
      - uses: actions/checkout@v6
        with:
          path: head
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: npm ci && npx --no-install databricks-neo4j synth
        working-directory: base
      - run: npm ci && npx --no-install databricks-neo4j synth
        working-directory: head
      - run: |
          for folder in cdktf.out/stacks/*/; do
            stack=$(basename "$folder")
            [ -d "../base/$folder" ] || continue
            printf '## Jobs of %s\n\n' "$stack"
            npx --no-install databricks-neo4j review --between ../base/cdktf.out cdktf.out --stack "$stack" --format markdown
          done >> "$GITHUB_STEP_SUMMARY"
        working-directory: head

  # Make this one the required check. For a fork the matrix is never expanded, so its checks would never report.
  # This job is then reported as skipped, which lets the merge go ahead; Apply refuses a plan that had no review.
  plans:
    name: Plans
    needs: plan
    if: always() && needs.plan.result != 'skipped'
    runs-on: ubuntu-latest
    steps:
      - run: test "$RESULT" = success
        env:
          RESULT: ${{ needs.plan.result }}
