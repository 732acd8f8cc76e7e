name: Tests

on:
  pull_request:
  push:
    branches: [main]

# No secret and no OIDC token, so it is safe for forks.
permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
          # The upgrade tests run the code of earlier releases.
          fetch-depth: 0
      - uses: actions/setup-node@v6
        with:
          node-version: 20
          cache: npm
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: 1.11.4
          terraform_wrapper: false
      - name: Install actionlint, which one of the tests runs
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          mkdir "$RUNNER_TEMP/actionlint"
          gh release download v1.7.12 --repo rhysd/actionlint --pattern '*_linux_amd64.tar.gz' --output - |
            tar -xz -C "$RUNNER_TEMP/actionlint" actionlint
          echo "$RUNNER_TEMP/actionlint" >> "$GITHUB_PATH"
      - run: npm test
        env:
          REQUIRE_PROVIDER: "1"
          REQUIRE_JDBC: "1"

  # The job above runs on the oldest Node. This one runs what a newcomer types, on each supported pair of tools.
  fresh-clone:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { node: 20, npm: 10 }
          - { node: 22, npm: 11 }
          - { node: 24, npm: 12 }
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: hashicorp/setup-terraform@v4
        with:
          terraform_version: 1.11.4
          terraform_wrapper: false
      - run: npm install --global "npm@$NPM"
        env:
          NPM: ${{ matrix.npm }}
      - run: npm start
      - run: npm run cdktf -- synth
      - run: npm run check
