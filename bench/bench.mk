# SPDX-License-Identifier: MIT
# Measurements; see docs/performance.md.

.PHONY: bench bench-docs verify-qspinlock

bench:
	@scripts/setup
	@scripts/setup bench
	@bench/run $(build-dir)/bench $(PARTS)

bench-docs:
	@bench/run --docs $(build-dir)/bench

verify-qspinlock:
	@scripts/setup
	@scripts/setup bench
	@bench/verify-qspinlock $(build-dir)/bench
