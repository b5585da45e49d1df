name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    # The tests hold pictures and drivers to what Debian 12 ships.
    container:
      image: debian:12
      options: --init
    timeout-minutes: 90
    steps:
      - name: Install what the Makefile needs to start
        run: |
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends ca-certificates git make python3 python3-venv
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Lint, and run every test
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          bash .ci/run

  desktop:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-15, windows-2025]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      RENDERER_TEST_BACKENDS: native
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install Mesa, as Windows without a GPU has only OpenGL 1.1
        if: runner.os == 'Windows'
        uses: pyvista/setup-headless-display-action@v4
        with:
          pyvista: false
      - name: Install the renderer
        run: python -m pip install --editable '.' trimesh jsonschema psutil pytest
      - name: Try the driver
        run: renderer doctor --check
      - name: Run the tests that need neither X11, EGL nor OSMesa
        run: >-
          python -m pytest -k 'not dask'
          tests/batch/test_batch.py
          tests/prepared/test_camera.py
          tests/scene/test_color.py
          tests/geometry/test_geometry.py
          tests/formats/test_gltf.py
          tests/methods/raster/test_lighting.py
          tests/viewer/test_macos.py
          tests/shading/test_materials.py
          tests/formats/test_obj.py
          tests/methods/tracing/test_raytrace.py
          tests/formats/test_scene_files.py
          tests/methods/raster/test_shadows.py
          tests/formats/test_stl_ply_off.py
          tests/methods/raster/test_transparency.py
          tests/viewer/test_windows.py
