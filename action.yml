name: amsa start-up gate
description: Fails when an Android app starts more slowly, and says why on the pull request
branding: { icon: zap, color: green }

inputs:
  baseline:
    description: The build before the change. Results that `amsa gate` reads, or with `package` an APK or a folder of split APKs
    required: true
  candidate:
    description: The build after the change, in the same form
    required: true
  package:
    description: The app. With it the two builds are recorded on the runner's device until the gate has decided
    default: ""
  gate-arguments:
    description: More flags for `amsa gate`, quoted as in a shell, which never sees them
    default: ""
  record-arguments:
    description: The same for `amsa record`. With APKs, give the metric and the tolerance here
    default: ""
  name:
    description: Of the artifact. Each name has its own comment
    default: amsa
  comment:
    description: Whether to keep a comment on the pull request, which takes `pull-requests:write`
    default: "true"
  github-token:
    description: For the comment
    default: ${{ github.token }}
  install:
    description: What pip installs, such as a wheel's URL. By default the amsa on the PATH is used, or else this action's source is built
    default: ""

outputs:
  verdict:
    description: pass, regression or inconclusive; or error when the gate could not judge
    value: ${{ steps.gate.outputs.verdict }}
  report:
    description: The folder that holds report.html, summary.md and gate.json
    value: ${{ steps.gate.outputs.report }}

runs:
  using: composite
  steps:
    - id: gate
      shell: bash
      env:
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_CANDIDATE: ${{ inputs.candidate }}
        INPUT_PACKAGE: ${{ inputs.package }}
        INPUT_GATE_ARGUMENTS: ${{ inputs.gate-arguments }}
        INPUT_RECORD_ARGUMENTS: ${{ inputs.record-arguments }}
        INPUT_NAME: ${{ inputs.name }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_INSTALL: ${{ inputs.install }}
        GH_TOKEN: ${{ inputs.github-token }}
        PULL_REQUEST: ${{ github.event.pull_request.number }}
        # On Windows, `python3` may only open the Store.
        PYTHON: ${{ runner.os == 'Windows' && 'python' || 'python3' }}
      run: '"$PYTHON" "$GITHUB_ACTION_PATH/action/gate.py"'
    - if: ${{ !cancelled() && steps.gate.outputs.report != '' }}
      uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
      with:
        name: ${{ inputs.name }}
        path: ${{ steps.gate.outputs.report }}
        overwrite: true
