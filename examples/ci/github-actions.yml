# A workflow for a project that tests against vssd: copy it to .github/workflows/. Set the
# repository variables VSSD_REPOSITORY (OWNER/NAME) and VSSD_REF (a tag or a commit).
name: test
on: [push, pull_request]
permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
        with:
          path: project
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.VSSD_REPOSITORY }}
          ref: ${{ vars.VSSD_REF }}
          path: vssd
      - uses: actions/setup-node@v4
        with:
          node-version: 24

      - name: Build the image and the module
        working-directory: vssd
        run: |
          docker build -f deploy/Dockerfile -t vssd .
          npm pack -w @vssd/testcontainers

      - name: Test
        working-directory: project
        run: |
          npm install --no-save ../vssd/vssd-testcontainers-*.tgz
          npm test
