from importlib.resources import files


def test_no_style_sheet_queries_a_style():
    """Safari has style queries only from version 18, and Firefox ESR 140 lacks them."""
    sheets = {sheet.name: sheet.read_text("utf-8") for sheet in files("herbivory.assets").joinpath("styles").iterdir()}
    assert "@container" in sheets["page.css"]
    assert [name for name, text in sheets.items() if "style(" in text] == []
