name: amsa startup gate
description: Fails when an Android app starts more slowly, and explains why on the pull request
branding: { icon: zap, color: green }

inputs:
  baseline:
    description: The build before the change. Pass results that `amsa gate` can read or, if `package` is set, an APK or a folder of split APKs
    required: true
  candidate:
    description: The build after the change, in the same form as `baseline`
    required: true
  package:
    description: The app's package name. If it is set, the action records both builds on the runner's device until the gate has a verdict
    default: ""
  gate-arguments:
    description: Extra flags for `amsa gate`. Quote them as in a shell. No shell runs them
    default: ""
  record-arguments:
    description: Extra flags for `amsa record`, quoted in the same way. With APKs, pass the metric and the tolerance here
    default: ""
  name:
    description: The name of the uploaded artifact. Each name gets its own pull request comment
    default: amsa
  comment:
    description: Whether to post and update a comment on the pull request. This requires the `pull-requests:write` permission
    default: "true"
  upload:
    description: Whether to upload the report as an artifact. `auto` uploads except on GitHub Enterprise Server, which upload-artifact does not support
    default: auto
  github-token:
    description: The token that is used to post the comment
    default: ${{ github.token }}
  install:
    description: The amsa package for pip to install, such as a wheel's URL. By default the action uses the amsa on the PATH, or builds its own source if there is none
    default: ""

outputs:
  verdict:
    description: One of pass, regression, inconclusive, or error if the gate could not reach a verdict
    value: ${{ steps.gate.outputs.verdict }}
  report:
    description: The folder that contains report.html, summary.md and gate.json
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
        INPUT_UPLOAD: ${{ inputs.upload }}
        INPUT_INSTALL: ${{ inputs.install }}
        GH_TOKEN: ${{ inputs.github-token }}
        PULL_REQUEST: ${{ github.event.pull_request.number }}
        # On Windows, `python3` may only open the Microsoft Store.
        PYTHON: ${{ runner.os == 'Windows' && 'python' || 'python3' }}
      run: '"$PYTHON" "$GITHUB_ACTION_PATH/action/gate.py"'
    - if: ${{ !cancelled() && steps.gate.outputs.upload == 'true' }}
      # Only the gate decides whether the job fails.
      continue-on-error: true
      uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
      with:
        name: ${{ inputs.name }}
        path: ${{ steps.gate.outputs.report }}
        overwrite: true
