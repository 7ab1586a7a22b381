# What .ci/run does beside each of its two long steps, so that no core is idle.
include Makefile

# This needs no compiled solver.
EARLY := tests/solvers/test_kernel_cache.py
# These spend much of their time waiting for leases and timeouts.
WAITING := $(patsubst %,tests/service/test_%.py,frozen drill restarts faults)
ARGS := $(addprefix --ignore=,$(EARLY) $(WAITING))

.PHONY: beside-install beside-test

beside-install: lint bytecode
	$(BIN)/python -m pytest $(EARLY)

# Its output is held back until it ends, so that it does not mix with that of `test`.
beside-test: .venv/.dev-installed bytecode install
	@printed=$$(exec 2>&1; $(BIN)/python -m pytest $(WAITING) \
		&& if [ -d ../shared ]; then $(BIN)/python -m tests.support.acceptance ../shared; fi); \
	status=$$?; printf '\n%s\n' "$$printed"; exit $$status
