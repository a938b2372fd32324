BIN := .venv/bin
export PYTHONPATH := $(CURDIR)/book/_ext

.PHONY: page
page:
	@$(BIN)/python -m vacq_book.preview $(PAGE) --shots $(SHOTS) $(if $(PDF),--pdf)
