name: Image

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  demo:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: docker build -t bids-core:test .
      - name: Demo in Docker
        run: |
          mkdir demo results
          docker run --rm --network none --read-only --tmpfs /tmp --user "$(id -u):$(id -g)" \
            -v "$PWD/demo:/out" --entrypoint bids-core-demo bids-core:test /out
      - uses: eWaterCycle/setup-apptainer@v2
        with:
          apptainer-version: 1.3.6 # Ubuntu 24.04 restricts user namespaces, which needs 1.3.4 or later
      - name: Both levels in Apptainer
        run: |
          docker save -o bids-core.tar bids-core:test
          apptainer build bids-core.sif docker-archive:bids-core.tar
          for level in participant group; do
            apptainer run --bind demo/bids:/data:ro --bind results:/out bids-core.sif /data /out "$level"
          done
          cmp results/group/desc-P3_measures.tsv demo/results/group/desc-P3_measures.tsv

  publish:
    # Without a registry, the login would send the token to Docker's own.
    if: startsWith(github.ref, 'refs/tags/v') && vars.CONTAINER_REGISTRY != ''
    needs: demo
    runs-on: ubuntu-latest
    permissions:
      contents: read
      packages: write
    steps:
      - uses: actions/checkout@v5
      - name: Check that the tag is the version
        run: grep -F "\"${GITHUB_REF_NAME#v}\"" bids_core/_version.py
      - uses: docker/login-action@v4
        with:
          registry: ${{ vars.CONTAINER_REGISTRY }}
          username: ${{ github.actor }}
          password: ${{ secrets.GITHUB_TOKEN }}
      - name: Build and push
        env:
          REGISTRY: ${{ vars.CONTAINER_REGISTRY }}
        run: |
          image="$REGISTRY/${GITHUB_REPOSITORY,,}"
          version="${GITHUB_REF_NAME#v}"
          docker build --build-arg VERSION="$version" --build-arg REVISION="$GITHUB_SHA" \
            --label org.opencontainers.image.source="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" \
            -t "$image:$version" -t "$image:latest" .
          docker push --all-tags "$image"
