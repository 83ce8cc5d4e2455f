name: Test

on:
  pull_request:
  push:
    branches: [main]

permissions: {}

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

defaults:
  run:
    shell: bash

jobs:
  test:
    name: Format, lint and test
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - name: Install Rust
        run: rustup toolchain install 1.95 --profile minimal --component rustfmt,clippy && rustup default 1.95
      - name: Check the formatting
        run: cargo fmt --all --check
      - name: Lint
        run: cargo clippy --locked --workspace --all-targets -- -D warnings
      # The runner's image already has Python and Chromium, whose sandbox needs user namespaces.
      - name: Install the tools that the tests run
        run: |
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends adb
          python3 -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install --quiet --constraint .ci/requirements.txt duckdb perfetto viztracer
          echo "$RUNNER_TEMP/venv/bin" >> "$GITHUB_PATH"
      # A few tests read real captures from ../shared, which is not in the repository. They would fail
      # with CI set, so it is unset. They then print a notice to standard error and are skipped.
      - name: Test
        run: |
          { env -u CI cargo test --locked --no-fail-fast 2>&1 >&3 | tee "$RUNNER_TEMP/stderr"; } 3>&1
      - name: List the skipped tests, and fail if a missing tool caused any
        run: |
          sed -n 's/^skipped /- Skipped /p' "$RUNNER_TEMP/stderr" | tee -a "$GITHUB_STEP_SUMMARY" > "$RUNNER_TEMP/skipped"
          if grep -vF ': ../shared/' "$RUNNER_TEMP/skipped"; then
            echo "::error::The tests above were skipped because a tool is missing. Install it in this workflow."
            exit 1
          fi
