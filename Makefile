# On Debian or Ubuntu, each target installs what it needs, system packages included.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A second environment, with the lowest declared version of each required dependency.
FLOORS := $(VENV)/floors
# apt and pip each keep to one core.
SIDE_BY_SIDE := --no-print-directory --jobs 3
# Keeps apart the reports of targets that run side by side. The make of macOS is too old for it.
WHOLE_OUTPUTS := $(if $(filter output-sync,$(.FEATURES)),--output-sync=target)
# Most of what the tests install is never imported.
PIP_INSTALL := install --quiet --no-compile

# The tests start Python hundreds of times, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE
# Each tries some of the tests again, in one process, as another driver or system would.
DRIVER_TARGETS := test-softpipe test-generic test-osmesa test-gl33 test-collect
# The test workers fill the cores already, so the threads of BLAS would only spin.
quick test-latest test-floors $(DRIVER_TARGETS): export OPENBLAS_NUM_THREADS := 1
# Most shaders here draw one small picture, which is over sooner than LLVM can optimise them.
test-latest test-floors $(DRIVER_TARGETS): export GALLIVM_PERF ?= nopt

RUN_PACKAGES := libegl1 libegl-mesa0 libgl1 libglx-mesa0 libgl1-mesa-dri
# On Linux, moderngl has wheels only for x86. Elsewhere pip compiles it, and perhaps glcontext.
ifeq ($(shell uname -s),Linux)
ifneq ($(shell uname -m),x86_64)
RUN_PACKAGES += g++ python3-dev libx11-dev
endif
endif
TEST_PACKAGES := $(RUN_PACKAGES) libosmesa6 xvfb xdotool glslang-tools git libglu1-mesa libxrender1 assimp-utils
# Debian's Chromium brings SwiftShader. Ubuntu has no such package, and skips the tests on Zink.
ZINK_PACKAGES := libvulkan1 chromium-common
# Ubuntu has Chromium only as a snap. Without one on the PATH, the browser's tests are skipped.
BROWSER_PACKAGES := chromium

# About a minute of tests that reach every required dependency and need no extra.
FLOOR_TESTS := \
	tests/project/test_floors.py \
	tests/scene/test_color.py \
	tests/cli/test_commands.py \
	tests/geometry/test_geometry.py \
	tests/formats/test_gltf.py \
	tests/formats/test_obj.py \
	tests/gpu/test_processes.py::test_threads_may_be_the_first_to_use_the_package \
	tests/formats/test_saving.py \
	tests/formats/test_scene_files.py \
	tests/viewer/test_window.py::test_the_keys_switch_modes \
	tests/viewer/test_window.py::test_typing_in_the_panel_edits_and_triggers_no_shortcut

# The classic pipeline against its oracles, and scenes from file to frame.
QUICK_TESTS := \
	tests/methods/raster/test_artefacts.py \
	tests/prepared/test_camera.py \
	tests/scene/test_color.py \
	tests/methods/raster/test_fixed_function.py::test_flat_shading_at_the_first_vertex \
	tests/geometry/test_geometry.py \
	tests/formats/test_gltf.py \
	tests/methods/raster/test_lighting.py::test_per_fragment \
	tests/formats/test_obj.py \
	tests/api/test_outputs.py \
	tests/formats/test_scene_files.py \
	tests/methods/raster/test_shadows.py

PLAIN_DRIVER_TESTS := \
	tests/methods/raster/test_lighting.py \
	tests/scene/test_color.py

OSMESA_TESTS := \
	tests/api/test_outputs.py \
	tests/finish/test_real_cameras.py \
	tests/methods/raster/test_shadows.py \
	tests/methods/raster/test_transparency.py \
	tests/scene/test_color.py

# The classic pipeline against its oracles, and one picture of each method.
GENERIC_TESTS := \
	tests/gpu/test_profiles.py \
	tests/methods/raster/test_fixed_function.py \
	tests/methods/raster/test_lighting.py \
	tests/methods/raster/test_shadows.py \
	tests/methods/raster/test_transparency.py \
	tests/scene/test_color.py

.PHONY: demo quick test test-latest test-floors test-drivers $(DRIVER_TARGETS)
.PHONY: lint bench docs site dev run-packages test-packages

demo: $(VENV)/.run
	$(BIN)/renderer render vase -o vase.png

quick: dev
	$(BIN)/pytest -n 2 $(QUICK_TESTS)

# `make test BESIDE=lint` does both, with no core left idle.
test:
	@$(MAKE) $(SIDE_BY_SIDE) $(VENV)/.dev test-floors
	@$(MAKE) --no-print-directory dev
	@$(MAKE) $(SIDE_BY_SIDE) --assume-old=dev test-latest $(BESIDE)
	@$(MAKE) --no-print-directory test-drivers

test-latest: dev
	$(BIN)/pytest -n 2 --dist worksteal

test-floors: $(FLOORS)/.installed test-packages
	RENDERER_TEST_BACKENDS=egl $(FLOORS)/bin/pytest -n 2 $(FLOOR_TESTS)

test-drivers: dev
	@$(MAKE) --no-print-directory --assume-old=dev --jobs 2 $(WHOLE_OUTPUTS) $(DRIVER_TARGETS)

# The path that a GPU would take, with the 16 texture units of macOS.
test-generic: export RENDERER_PROFILE := generic
test-generic: dev
	$(BIN)/pytest $(GENERIC_TESTS)

test-osmesa: export RENDERER_TEST_BACKENDS := osmesa
test-osmesa: dev
	$(BIN)/pytest $(OSMESA_TESTS)

# Mesa ignores a variable that it does not know, so these two first ask which driver they have.
test-softpipe test-gl33: export RENDERER_TEST_BACKENDS := egl

test-softpipe: export GALLIUM_DRIVER := softpipe
test-softpipe: export LIBGL_ALWAYS_SOFTWARE := 1
test-softpipe: dev
	$(BIN)/renderer doctor --backend egl | grep -F softpipe
	$(BIN)/pytest $(PLAIN_DRIVER_TESTS)

test-gl33: export MESA_GL_VERSION_OVERRIDE := 3.3
test-gl33: export MESA_GLSL_VERSION_OVERRIDE := 330
test-gl33: export MESA_EXTENSION_OVERRIDE := -GL_ARB_ES2_compatibility
test-gl33: dev
	$(BIN)/renderer doctor --backend egl | grep -F 'OpenGL 3.3 (Core'
	$(BIN)/pytest $(PLAIN_DRIVER_TESTS)

test-collect: dev
	$(BIN)/python tests/viewer/collect_without_posix.py

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
ifeq ($(shell uname -m),aarch64)
	@echo "Biome has no wheel for Linux on ARM, so the web player is not linted." >&2
else
	$(BIN)/biome ci --error-on-warnings renderer/web/player renderer/notebook
endif

bench: dev
	@sh tools/install_packages.sh libvulkan1 mesa-vulkan-drivers libglu1-mesa libxrender1 libllvm19
	$(BIN)/python -m benchmarks

docs: dev
	$(BIN)/python -m tools.make_docs

site: dev
	$(BIN)/mkdocs build --strict

dev:
	@$(MAKE) $(SIDE_BY_SIDE) test-packages $(VENV)/.dev

run-packages:
	@sh tools/install_packages.sh $(RUN_PACKAGES)

# Only one apt can run at a time, so those that call it form a chain.
test-packages: | $(BIN)/pip
	@sh tools/install_packages.sh $(TEST_PACKAGES)
	@sh tools/install_packages.sh $(ZINK_PACKAGES) || echo "Going on without Zink." >&2
	@sh tools/install_packages.sh $(BROWSER_PACKAGES) || echo "Going on without a browser." >&2

$(BIN)/pip: | run-packages
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh tools/install_packages.sh python3-venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip $(PIP_INSTALL) --editable '.[dev]'
	$(BIN)/pip $(PIP_INSTALL) --no-deps pyrender==0.1.45
	touch $@

$(FLOORS)/.installed: pyproject.toml tools/floors.py | $(BIN)/pip
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/pip $(PIP_INSTALL) packaging
	$(FLOORS)/bin/python -m tools.floors > $(FLOORS)/constraints.txt
	$(FLOORS)/bin/pip $(PIP_INSTALL) --constraint $(FLOORS)/constraints.txt \
		--editable . jsonschema pytest pytest-xdist
	touch $@
