RUN := uv run --
TOOLS := $(RUN) python tools/devenv.py

.PHONY: install test lint artifacts bench

install:
	uv sync
	npm ci --ignore-scripts --no-audit --no-fund

test:
	$(RUN) brownie test
	$(RUN) pytest --numprocesses 2 --dist worksteal

lint:
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) lint-imports
	$(TOOLS) solhint --disc --noPoster --max-warnings 0 'contracts/**/*.sol'
	$(TOOLS) python tools/artifacts.py --check
	$(TOOLS) python tools/analyze.py

artifacts:
	$(TOOLS) python tools/artifacts.py

bench:
	$(TOOLS) python -m benchmarks
