# SPDX-License-Identifier: MIT
# Measurements; see docs/performance.md.

.PHONY: bench bench-docs

bench:
	@scripts/setup
	@scripts/setup bench
	@bench/run $(build-dir)/bench $(PARTS)

bench-docs:
	@bench/run --docs $(build-dir)/bench
