"""The workbook reference, in Markdown."""

from . import schema


def reference_tables() -> str:
    lines = []
    for sheet in schema.SHEETS:
        settings = sheet is schema.SETTINGS
        lines += [f"### {sheet.name}{' (required)' if sheet.required else ''}", ""]
        lines += [sheet.meaning + (" Its columns are Setting and Value." if settings else ""), ""]
        lines.append(f"| {'Setting' if settings else 'Column'} | Value | Blank means | Meaning |")
        lines.append("|---|---|---|---|")
        for column in schema.SETTING_ROWS if settings else sheet.columns:
            name = column.name if column.blank else f"**{column.name}**"
            cells = name, column.kind.description, column.blank or "", column.meaning
            lines.append(f"| {' | '.join(cells)} |")
        if refused := schema.UNSUPPORTED_SETTINGS if settings else sheet.unsupported:
            lines += ["", f"Not supported: {', '.join(refused)}."]
        lines.append("")
    lines += ["### Sheets that are not supported", "", f"{', '.join(schema.UNSUPPORTED_SHEETS)}."]
    return "\n".join(lines) + "\n"
