name: Long runs

on:
  schedule:
    - cron: "17 3 * * 6"
  workflow_dispatch:

# No secret and no OIDC token: Databricks is faked on loopback.
permissions:
  contents: read

jobs:
  long-run:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: Every setting, layer: deploy, setting: DEPLOY_SETTINGS=all }
          - { name: Edits of the app, layer: deploy, setting: DEPLOY_EDITS=200 }
          - { name: Long histories, layer: jobs, setting: HISTORY_STEPS=1000 }
          - { name: Nights of enrichment, layer: jobs, setting: ENRICH_NIGHTS=60 }
          - { name: Generated SQL, layer: jobs, setting: SQL_QUERIES=2000 }
          - { name: Schedules, layer: local, setting: QUARTZ_EXPRESSIONS=200000 }
          - { name: Who can read what, layer: local, setting: REVIEW_VERSIONS=40 }
          - { name: Proposed models, layer: local, setting: MODEL_RUNS=1 }
          - { name: Serverless compute, layer: jobs, setting: TEST_COMPUTE=serverless }
          - { name: Neo4j 2026, layer: jobs, setting: TEST_NEO4J_VERSION=2026 }
    runs-on: ubuntu-latest
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
          # The upgrade tests run the code of earlier releases.
          fetch-depth: 0
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          cache: npm
      # The last one is the default, for Spark. Neo4j 2026 needs the other.
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: |
            21
            17
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: 1.11.4
          terraform_wrapper: false
      - run: env "$SETTING" npm test -- "$LAYER"
        env:
          SETTING: ${{ matrix.setting }}
          LAYER: ${{ matrix.layer }}
          REQUIRE_PROVIDER: "1"
          REQUIRE_JDBC: "1"
