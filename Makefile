# Each target makes the virtual environment that it needs. Use PYTHON=... to choose the interpreter.
PYTHON ?= python3

.PHONY: demo test examples pictures accuracy benchmark install-test clean

demo: .venv-demo/ready
	mkdir -p out
	.venv-demo/bin/likefold smear data/search.root --multiplicative efficiency=0.15:lognormal -o out/smeared.root --plot out/limit.png
	@echo "Wrote out/smeared.root and out/limit.png"

test: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/pytest -n auto

examples: .venv/ready
	for name in demortier_figures stenson_figures limit_plot exclusion_plane coffea_analysis coffea_cards planned_scans energy_scan; do .venv/bin/python examples/$$name.py out || exit 1; done
	.venv/bin/python examples/roofit_peak.py out || echo "That example needs ROOT."

pictures: demo examples
	.venv/bin/likefold smear data/workspace.json --limit cls --plot out/cls.png --plot-impacts out/ranking.png
	for name in limit limits plane cls ranking coffea_p_values; do cp out/$$name.png docs/images/; done

accuracy: .venv/ready
	.venv/bin/python benchmarks/accuracy.py

benchmark: .venv/ready
	.venv/bin/python -m pip install --quiet nextstat || echo "No NextStat wheel here: its rows will be left out."
	.venv/bin/python benchmarks/speed.py

install-test:
	$(PYTHON) tests/installation.py

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python -m pip install --quiet --editable .
	touch $@

# ROOT is a peer for tests and benchmarks. Where it has no wheel, the tests that need it are skipped.
.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable '.[test]'
	.venv/bin/python -m pip install --quiet --only-binary root 'root>=0.1a12' || echo "No ROOT wheel here: its tests will be skipped."
	touch $@

clean:
	rm -rf .venv .venv-demo out
