name: Update the specification

on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:
    inputs:
      version:
        description: A release such as 1.4.360, or latest
        default: latest

permissions:
  actions: write
  contents: write
  pull-requests: write

jobs:
  update:
    runs-on: ubuntu-latest
    env:
      GH_TOKEN: ${{ github.token }}
      VERSION: ${{ inputs.version || 'latest' }}
    steps:
      - uses: actions/checkout@v4
      - name: Update
        # Status 1 means that the update breaks Rust code; the report says so first.
        run: >-
          cargo xtask update "$VERSION" --from https://github.com/KhronosGroup/Vulkan-Docs
          --report "$RUNNER_TEMP/report.md" || [ $? = 1 ]
      - name: Open the pull request
        run: |
          [ -n "$(git status --porcelain)" ] || exit 0
          title=$(sed -n '1s/^# //p' "$RUNNER_TEMP/report.md")
          branch="spec/${title##* }"
          [ -z "$(git ls-remote --heads origin "$branch")" ] || exit 0
          git switch --create "$branch"
          git add --all
          git -c user.name='github-actions[bot]' -c user.email='github-actions[bot]@users.noreply.github.com' \
            commit --message "$title"
          git push origin "$branch"
          gh pr create --title "$title" --body-file "$RUNNER_TEMP/report.md"
          # A pull request opened with the workflow's own token starts no other workflow.
          gh workflow run ci.yml --ref "$branch"
