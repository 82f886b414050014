PYTHON ?= python3
DEMO := .venv-demo
DEV := .venv
PYENV_ROOT ?= $(HOME)/.pyenv
PYTHONS = $(wildcard $(addsuffix /python3.[1-9][0-9],$(subst :, ,$(PATH)) $(PYENV_ROOT)/versions/*/bin))
MINOR := import sys; print(sys.version_info.minor)

.PHONY: demo test test-pythons test-oldest test-pico lint docs dist bench soak clean

demo: $(DEMO)/ready  ## an ISL97671A through its test plan, on the virtual bench
	$(DEMO)/bin/isl976xx hil run --board isl97671a

test: $(DEV)/ready
	$(DEV)/bin/pytest -q -n auto --dist worksteal

test-pythons:  ## the tests under each newer Python on PATH or in pyenv, in its own .venv-X.Y
	@oldest=$$($(PYTHON) -c '$(MINOR)'); tested=; failed=; \
	for python in $(PYTHONS); do \
	    minor=$$("$$python" -c '$(MINOR)' 2>/dev/null) && [ "$$minor" -gt "$$oldest" ] || continue; \
	    case "$$tested " in *" 3.$$minor "*) continue;; esac; \
	    tested="$$tested 3.$$minor"; \
	    $(MAKE) test PYTHON="$$python" DEV=.venv-3.$$minor || failed="$$failed 3.$$minor"; \
	done; \
	[ -n "$$tested" ] || { echo "Found no Python newer than 3.$$oldest." >&2; exit 2; }; \
	echo "Tested under Python$$tested.$${failed:+ Failed under$$failed.}"; [ -z "$$failed" ]

test-oldest:  ## the tests, with the oldest version of each dependency that pyproject.toml allows
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) tools/oldest.py > .venv-oldest/constraints.txt
	$(MAKE) test DEV=.venv-oldest PIP_OPTIONS="--constraint .venv-oldest/constraints.txt"

test-pico: $(DEV)/ready  ## the driver and the hosts against real firmware, in an emulated RP2040: UF2=FILE
	@test -f "$(UF2)" || { echo "Give UF2=FILE: MicroPython or CircuitPython for an RP2040." >&2; exit 2; }
	npm install --silent --no-save --prefix tests/pico rp2040js@1.4.3
	$(DEV)/bin/pip install --quiet --disable-pip-version-check rp2040py==0.3.6
	UF2="$(UF2)" $(DEV)/bin/pytest -q -s tests/pico/on_firmware.py tests/pico/against_hosts.py

lint: $(DEV)/ready
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

docs: $(DEV)/ready  ## the manual and the reference, in build/docs
	$(DEV)/bin/mkdocs build --strict

dist: $(DEV)/ready  ## the wheels, the sdist and a zip of .mpy files, in dist/
	rm -rf dist
	$(DEV)/bin/python tools/dist.py

bench: $(DEV)/ready  ## the figures of docs/figures.md
	$(DEV)/bin/python benchmarks/run.py

soak: $(DEV)/ready  ## the long runs, which take too long for CI
	$(DEV)/bin/python benchmarks/soak.py
	$(DEV)/bin/python benchmarks/false_alarms.py
	$(DEV)/bin/isl976xx hil selftest --healthy 20
	$(DEV)/bin/python benchmarks/lots.py
	$(DEV)/bin/python benchmarks/against_ngspice.py
	$(DEV)/bin/python benchmarks/diagnosis.py

clean:
	rm -rf $(DEMO) $(DEV) .venv-3.* .venv-oldest build dist *.egg-info .*_cache .hypothesis tests/pico/node_modules

$(DEMO)/ready: EXTRAS := visa
$(DEV)/ready: EXTRAS := dev
%/ready: pyproject.toml setup.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet --disable-pip-version-check $(PIP_OPTIONS) --editable '.[$(EXTRAS)]'
	@touch $@
