"""The workbook reference, in Markdown."""

from pyomo_process.plant import Plant
from pyomo_process.plant.scope import OBJECTIVES, problems_with

from . import schema


def reference_tables() -> str:
    lines = []
    for sheet in schema.SHEETS:
        settings = sheet is schema.SETTINGS
        lines += [f"### {sheet.name}{' (required)' if sheet.required else ''}", ""]
        lines += [
            sheet.meaning
            + _only(sheet.record)
            + (" Its columns are Setting and Value." if settings else ""),
            "",
        ]
        lines.append(f"| {'Setting' if settings else 'Column'} | Value | Blank means | Meaning |")
        lines.append("|---|---|---|---|")
        for column in schema.SETTING_ROWS if settings else sheet.columns:
            name = column.name if column.blank else f"**{column.name}**"
            meaning = column.meaning
            if not _only(sheet.record):
                meaning += _only(sheet.record or Plant, column.field)
            cells = name, column.kind.description, column.blank or "", meaning
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


def _only(kind: type, field: str = "") -> str:
    problems = problems_with(kind, field)
    others = [name for name in OBJECTIVES if name not in problems]
    if len(problems) <= len(others):
        return f" For `{'` and `'.join(problems)}` only."
    return f" Not for `{'` or `'.join(others)}`." if others else ""
