# Each target makes the virtual environment that it needs. Use PYTHON=... to choose the interpreter.
PYTHON ?= python3

.PHONY: demo test docs examples pictures accuracy benchmark install-test clean

demo: .venv-demo/ready
	mkdir -p out
	.venv-demo/bin/likefold smear data/search.root --multiplicative efficiency=0.15:lognormal -o out/smeared.root --plot out/limit.png
	@echo "Wrote out/smeared.root and out/limit.png"

test: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/pytest -n auto

# Any warning fails the build, and a broken link within the site is one.
docs: .venv/ready
	rm -rf site
	.venv/bin/sphinx-build --quiet --fail-on-warning --conf-dir docs/site --doctree-dir site/.doctrees . site
	@echo "Wrote site/index.html"

examples: .venv/ready
	for name in the_idea demortier_figures stenson_figures limit_plot exclusion_plane coffea_analysis coffea_cards planned_scans energy_scan stacked_sources; do .venv/bin/python examples/$$name.py out || exit 1; done
	.venv/bin/python examples/roofit_peak.py out || echo "That example needs ROOT."

pictures: demo examples
	.venv/bin/likefold smear data/workspace.json --limit cls --plot out/cls.png --plot-impacts out/ranking.png
	for name in idea limit limits plane cls ranking coffea_limits coffea_p_values coffea_fit coffea_correlations card_limits energy_scan energy_point stacked_sources roofit_peak demortier_02 stenson_1; do cp out/$$name.png docs/images/; done

accuracy: .venv/ready
	.venv/bin/python benchmarks/accuracy.py
	.venv/bin/python benchmarks/goodness.py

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
	.venv/bin/python -m pip install --quiet 'pip>=25.1'
	.venv/bin/python -m pip install --quiet --editable '.[pyhf,dask,style]' --group dev
	.venv/bin/python -m pip install --quiet --only-binary root 'root>=0.1a12' || echo "No ROOT wheel here: its tests will be skipped."
	touch $@

clean:
	rm -rf .venv .venv-demo out site
