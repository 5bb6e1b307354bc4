PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000

.PHONY: demo test lint install

demo: $(VENV)/.installed
	$(VENV)/bin/dr-portal demo --port $(PORT) $(ARGS)

test: $(VENV)/.installed-dev
	$(VENV)/bin/pytest -n auto --dist loadfile $(ARGS)

lint: $(VENV)/.installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

install: $(VENV)/.installed-dev

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ $(VENV)/.installed
