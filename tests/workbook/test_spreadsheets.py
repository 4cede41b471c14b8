import io
from pathlib import Path

import pytest
from openpyxl import load_workbook

from pyomo_process.workbook import schema
from pyomo_process.workbook.reference import reference_tables
from spreadsheets.write import workbooks

ROOT = Path(__file__).parents[2]


def described(workbook):
    return {
        sheet.title: (
            [(c.coordinate, c.value, c.comment and c.comment.text) for r in sheet for c in r],
            [(str(rule.sqref), rule.formula1) for rule in sheet.data_validations.dataValidation],
        )
        for sheet in workbook
    }


@pytest.mark.parametrize(("name", "content"), workbooks().items(), ids=workbooks())
def test_the_saved_spreadsheets_are_current(name, content):
    saved = load_workbook(ROOT / "spreadsheets" / name)
    assert described(saved) == described(load_workbook(io.BytesIO(content))), "run write.py"


def test_the_reference_is_current():
    assert reference_tables() in (ROOT / "docs" / "workbook.md").read_text("utf-8"), "run write.py"


def test_the_template_guides_its_user():
    template = load_workbook(ROOT / "spreadsheets" / "batch-template.xlsx")
    assert template.sheetnames[0] == "Help"
    for sheet in (schema.SETTINGS, *schema.sheets_for("batch")):
        assert template[sheet.name].freeze_panes == "A2"
        assert all(cell.comment.text for cell in template[sheet.name][1])
    lists = {rule.formula1 for rule in template["Recipes"].data_validations.dataValidation}
    assert {'"in,out"', "Materials!$A$2:$A$5000"} <= lists
