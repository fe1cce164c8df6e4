# docs/install.md describes these targets. Each set-up step is skipped when it is up to date.

PYTHON ?= python3
BIN := .venv/bin
WITH_ROS := tools/with-ros
# The benchmark's trajgenpy needs NumPy 2, which a sourced ROS would rule out.
WITHOUT_ROS := env -u ROS_VERSION -u PYTHONPATH
ROS_AVAILABLE := $(BIN)/python -m tools.ros_wheels
BUILD := $(BIN)/python -m tools.workspace
NO_ROS := No ROS 2 is sourced and its wheels do not exist for this system
PYTEST := python -m pytest -n 2 --dist worksteal -m "not px4" $(ARGS)

.PHONY: help venv dev build demo test test-px4 lint format benchmark clean
.NOTPARALLEL:

help:
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-10s %s\n", $$1, $$2}'

venv: ## Install vpcpp into .venv, without ROS
	@$(PYTHON) -m tools.python_env

dev: ## Add the test and lint tools
	@$(PYTHON) -m tools.python_env dev

build: venv ## Build the ROS package
	@$(BUILD)

demo: venv ## Plan and fly the bundled example in the simulator
	@if $(ROS_AVAILABLE); then \
	    $(BUILD) && env -u ROS_DOMAIN_ID $(WITH_ROS) python -m vpcpp_ros.nodes.demo $(ARGS); \
	else \
	    echo "$(NO_ROS): running the demo without ROS." >&2; \
	    $(BIN)/vpcpp demo $(ARGS); \
	fi

test: dev ## Run every test that needs no PX4
	@if $(ROS_AVAILABLE); then \
	    $(BUILD) && $(WITH_ROS) $(PYTEST); \
	else \
	    echo "$(NO_ROS): skipping the ROS tests." >&2; \
	    PATH="$(CURDIR)/$(BIN):$$PATH" $(PYTEST); \
	fi

test-px4: ## Fly against a PX4 that you have built
	@if [ -z "$$VPCPP_PX4" ] || [ -z "$$VPCPP_XRCE_AGENT" ]; then \
	    echo "Set VPCPP_PX4 to a PX4 SITL build and VPCPP_XRCE_AGENT to the MicroXRCEAgent" \
	        "program. For a PX4 other than 1.16, also set PX4_RELEASE." >&2; \
	    exit 2; \
	fi
	@$(MAKE) --no-print-directory dev build
	$(BIN)/python -m tools.loopback_only $(WITH_ROS) python -m pytest -m px4 test/px4 $(ARGS)

lint: dev ## Check style, types and the import rules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: dev ## Format the code and sort its imports
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .

benchmark: ## Compare the planning methods
	@$(WITHOUT_ROS) $(PYTHON) -m tools.python_env benchmark
	$(WITHOUT_ROS) $(BIN)/python -m benchmark $(ARGS)

clean: ## Remove the builds, but keep .venv
	rm -rf build dist
