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
        # Status 1 means that the update breaks Rust code in a way that no old form can keep; the report says so.
        run: >-
          cargo xtask update "$VERSION" --from https://github.com/KhronosGroup/Vulkan-Docs
          --report "$RUNNER_TEMP/report.md" || [ $? = 1 ]
      - name: Open the pull request
        run: |
          [ -n "$(git status --porcelain)" ] || exit 0
          title=$(sed -n '1s/^# //p' "$RUNNER_TEMP/report.md")
          branch="spec/${title##* }"
          # The pull request marks a release as handled, even once it is closed. A branch alone is left from a run that
          # could not open one, and is replaced.
          requests=$(gh pr list --head "$branch" --state all --json number --jq length)
          [ "$requests" = 0 ] || exit 0
          git switch --create "$branch"
          git add --all
          git -c user.name='github-actions[bot]' -c user.email='github-actions[bot]@users.noreply.github.com' \
            commit --message "$title"
          git push --force origin "$branch"
          gh pr create --head "$branch" --title "$title" --body-file "$RUNNER_TEMP/report.md" || {
            echo "::error::No pull request was opened. Under Settings > Actions > General, turn on" \
              "'Allow GitHub Actions to create and approve pull requests', and run this workflow again."
            exit 1
          }
          # A pull request opened with the workflow's own token starts no other workflow.
          gh workflow run ci.yml --ref "$branch"
