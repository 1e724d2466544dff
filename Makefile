# Needs only Python 3.11 or later. Whatever else a target needs goes into .venv, node_modules and build.
PYTHON ?= python3
# `make test TESTS=tests/engine CONTRACT_TESTS=tests/contracts/Token` runs a part.
TESTS ?=
CONTRACT_TESTS ?=

# The machine's own uv may be too old for the settings in pyproject.toml.
UV_VERSION := 0.13.15
UV_FOLDER := build/uv-$(UV_VERSION)
UV := $(UV_FOLDER)/bin/uv
export PATH := $(CURDIR)/$(UV_FOLDER)/bin:$(PATH)
export UV_CACHE_DIR ?= $(CURDIR)/build/cache/uv
export UV_PYTHON_INSTALL_DIR ?= $(CURDIR)/build/python
export npm_config_cache ?= $(CURDIR)/build/cache/npm
# Many containers set this, and then every process compiles web3 and SciPy again.
unexport PYTHONDONTWRITEBYTECODE

# The `anvil` extra is Node.js as a wheel, for a machine that has no npm, or a Node.js before 20.
NODE := $(shell { npm --version && node -e 'process.exit(+(parseInt(process.versions.node) < 20))'; } >/dev/null 2>&1 \
	|| echo --extra anvil)
RUN := $(UV) run --no-sync --
TOOLS := $(RUN) python tools/devenv.py

.PHONY: demo test install compile test-contracts test-python test-install lint prove artifacts bench

# With none of the development tools, and no Node.js if Anvil is here already. Options go in ARGS, such as ARGS=--serve.
demo: .venv | $(UV)
	@$(UV) pip install --quiet --python .venv --editable . --requirements pyproject.toml \
		$(if $(shell command -v anvil),,$(NODE))
	@TREP_HOME="$(CURDIR)/build/trep" .venv/bin/trep demo $(ARGS)

test: test-contracts test-python

install: .venv | $(UV)
	$(UV) sync --inexact --quiet $(NODE)
	$(TOOLS) node --version

# Both suites use Brownie's build, and may run side by side.
compile: install
	$(TOOLS) brownie compile

test-contracts: compile
	$(RUN) brownie test $(CONTRACT_TESTS)

# Many tests wait for a chain or a browser, so three at a time suit two cores.
test-python: compile
	$(RUN) pytest --numprocesses 3 --dist worksteal $(TESTS)

test-install: install
	$(TOOLS) bash .ci/install

lint: install
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) lint-imports
	$(TOOLS) solhint --disc --noPoster --max-warnings 0 'contracts/**/*.sol'
	$(TOOLS) python tools/artifacts.py --check
	$(TOOLS) python tools/analyze.py

prove: install
	$(TOOLS) python tools/prove.py $(ARGS)

artifacts: install
	$(TOOLS) python tools/artifacts.py
	$(TOOLS) python tools/releases.py

bench: install
	$(TOOLS) python -m benchmarks $(ARGS)

.venv: | $(UV)
	@echo "Installing trep into .venv" >&2
	@$(UV) venv --quiet --python "$$($(PYTHON) -c 'import os, sys; print(os.path.realpath(sys.executable))')"

$(UV):
	@$(PYTHON) tools/get_uv.py $(UV_VERSION) $(UV_FOLDER)
